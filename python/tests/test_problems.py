"""Problems and their data, against solutions that are known in closed form."""

import json
import math
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wgfem

ROOT = Path(__file__).parents[2]
SQUARE = wgfem.Mesh.grid("triangles", 4)
LAYERS = wgfem.Mesh.grid("rectangles", [5, 1])


def bar(mesh=SQUARE, **data):
    return wgfem.Problem(mesh, **data).dirichlet("xmin", 1).dirichlet("xmax", 0)


def flow(mesh=SQUARE, **data):
    return bar(mesh, **data).solve().boundary_flux("xmax")


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(st.lists(st.floats(0.01, 100), min_size=5, max_size=5))
def test_layers_in_series_conduct_as_their_harmonic_mean(k):
    assert flow(LAYERS, conductivity=np.array(k)) == approx(5 / sum(1 / x for x in k), rel=1e-9)


@pytest.mark.parametrize(
    "mesh",
    [
        wgfem.Mesh.grid("triangles", 8).keep("x < 0.5"),
        wgfem.Mesh.grid("rectangles", 8).keep("x < 0.5 and y < 0.5").refine(),
    ],
)
def test_an_array_is_by_cell_where_there_are_as_many_cells_as_boxes(mesh):
    x, y = mesh.centroids.T
    height, k = mesh.points[:, 1].max(), np.where(x < 0.25, 1, 3)
    assert mesh.cell_count == 64
    assert flow(mesh, conductivity=k) == approx(3 * height)
    assert mesh.keep(y < height / 2).measures.sum() == approx(height / 4)
    study = bar(mesh, conductivity=k, source=0, exact=0).converge(levels=2)
    assert study["levels"][-1]["boundary_flux"]["xmax"] == approx(3 * height)


def test_a_default_of_0_stands_in_for_u():
    assert flow(conductivity=lambda x, u=0: 1 + u + 0 * x) == approx(1.5, rel=1e-3)


K = np.array([1, 2, 4, 2, 1])


@pytest.mark.parametrize(
    "k",
    [
        K.astype(np.uint8),
        K.astype(">f4"),
        K.astype(np.float16),
        K.astype(np.longdouble),
        K.astype(object),
        K[::-1],
        np.repeat(K, 2)[::2],
        K[:, None],
        K.tolist(),
        tuple(K),
        np.ma.array(K),
        np.asfortranarray(np.c_[K, 7 * K]),
        K[:, None, None] * np.eye(2),
        [K, 3],
        [[K, 0], [0, 1]],
        lambda x: K[(5 * x).astype(int)],
        lambda x, y: [K[(5 * x).astype(int)], 1],
        lambda x, y: [[K[(5 * x).astype(int)], 0], [0, 1]],
        lambda x, y, z: K[(5 * x).astype(int), None, None] * np.eye(2),
    ],
)
def test_a_conductivity_may_take_any_ordinary_form(k):
    assert flow(LAYERS, conductivity=k) == approx(5 / 3.25)


@pytest.mark.parametrize(
    "k", [3, np.float32(3), "1 + 2", [3, 9], np.diag([3, 9]), lambda: 3, lambda x: np.diag([3, 9])]
)
def test_a_constant_conductivity_too(k):
    assert flow(conductivity=k) == approx(3)


def test_arrays_are_copied_when_they_are_given():
    k = np.full(5, 2.0)
    problem = bar(LAYERS, conductivity=k)
    k[:] = 7
    assert problem.solve().boundary_flux("xmax") == approx(2)
    assert problem.equation(conductivity=k).solve().boundary_flux("xmax") == approx(7)


@pytest.mark.parametrize(
    "f",
    [
        "6*y",
        lambda x, y, z: 6 * y,
        lambda y: 6 * y,
        lambda a, b: 6 * b,
        lambda *x: 6 * x[1],
        lambda x, y, z, t: 6 * y + t,
        lambda x, scale=6, y=None: scale * y,
        partial(lambda x, y, scale: scale * y, scale=6),
        np.vectorize(lambda x, y: 6 * math.sqrt(y * y)),
    ],
)
def test_a_function_is_given_the_variables_that_it_names(f):
    problem = wgfem.Problem(SQUARE, source=f).dirichlet(None, lambda y: -(y**3))
    assert problem.solve(degree=3).value([0.3, 0.6]) == approx(-0.216)


def test_conditions_of_every_kind():
    def at_the_end(problem):
        return problem.dirichlet("xmin", 1).solve().value([1, 0.5])

    new = partial(wgfem.Problem, SQUARE)
    assert at_the_end(new().neumann("xmax", lambda nx: 2 * nx)) == approx(3)
    assert at_the_end(new().robin(lambda x: x == 1, 3, 1)) == approx(0.5)
    assert at_the_end(new().convection("xmax", 3, ambient=5)) == approx(4)
    u = at_the_end(new().radiation("xmax", 0.8, ambient=300))
    assert u - 1 == approx(0.8 * 5.670374419e-8 * (300**4 - u**4))


def test_regions_interfaces_and_periodic_sides():
    left = SQUARE.centroids[:, 0] < 0.5
    problem = (
        bar().region(left, conductivity=0.5, name="left").region(where="x > 0.5", name="right")
    )
    solution = problem.interface(resistance=2.5, between=["right", "left"], name="joint").solve()
    assert solution.boundary_flux("joint") == approx(-0.25)
    assert solution.report["summary"]["regions"]["left"]["mean"] == approx(0.875)
    ring = wgfem.Problem(SQUARE, conductivity=3).periodic("xmin", "xmax", jump=-1).solve()
    assert ring.flux([0.3, 0.3]) == approx([3, 0], abs=1e-10)


def test_a_well_draws_thiems_cone():
    mesh = wgfem.Mesh.grid("triangles", 16, lower=[-1, -1])
    problem = wgfem.Problem(mesh).dirichlet(None, lambda x, y: np.log(np.hypot(x, y)))
    solution = problem.well([0, 0], rate=-2 * np.pi, radius=1e-3, name="P").solve()
    assert solution.report["wells"][0]["value"] == approx(np.log(1e-3), rel=1e-2)


def test_functions_of_time_and_of_the_solution():
    nonlinear = wgfem.Problem(SQUARE, conductivity=lambda u: 1 + u).dirichlet("xmin", 1)
    assert nonlinear.dirichlet("xmax", 0).solve(degree=2).boundary_flux("xmax") == approx(1.5, 1e-5)

    heated = wgfem.Problem(SQUARE, source=lambda t: math.cos(t), storage=2)
    solution = heated.solve(time={"end": 3, "report": np.array([1, 2]), "tolerance": 1e-6})
    assert [(s.time, s.value([0.5, 0.5])) for s in solution.times] == [
        (t, approx(math.sin(t) / 2, abs=1e-5)) for t in (1, 2, 3)
    ]
    assert solution.time == 3 and solution.times[0].report["time"] == 1


def test_several_sources_share_a_factorisation():
    ones = np.ones(SQUARE.cell_count)
    for sources in ([1, 2, 3], [1, "2", lambda x: 3], np.outer([1, 2, 3], ones)):
        solution = wgfem.Problem(SQUARE, source=sources).dirichlet("xmin").solve()
        assert [s.boundary_flux("xmin") for s in solution.sources] == approx([1, 2, 3])


def test_studies_adaptivity_and_upscaling():
    sines = wgfem.Problem(SQUARE, exact="sin(pi*x)*sin(pi*y)")
    errors = [level["errors"]["l2"] for level in sines.converge(degree=2, levels=3)["levels"]]
    assert errors[1] / errors[2] == approx(8, rel=0.05)
    adapted = sines.solve(adapt=0.01)
    assert adapted.mesh.cell_count == len(adapted.cell_means) > SQUARE.cell_count
    assert adapted.report["errors"]["flux_energy"] <= adapted.estimate.error
    assert adapted.estimate.guaranteed and adapted.estimate.relative <= 0.01
    k = wgfem.Problem(LAYERS, conductivity=K).upscale()["conductivity"]
    assert np.diag(k) == approx([5 / 3.25, 2])


def test_an_exact_solution_may_be_a_function_if_nothing_is_derived_from_it():
    known = partial(wgfem.Problem, SQUARE, exact=lambda x, y: x * x)
    assert known(source=-2).solve(degree=2).report["errors"]["l2"] < 1e-12
    with pytest.raises(wgfem.Error, match="`source` cannot be derived from a function"):
        known().solve()


def test_the_matrix_goes_to_scipy():
    matrix, rhs = bar().assemble(degree=0)
    assert abs(matrix - matrix.T).max() < 1e-14
    x = SQUARE.face_centroids[:, 0]
    free = 1 - x[(x > 0) & (x < 1)]
    assert np.sort(scipy.sparse.linalg.spsolve(matrix, rhs)) == approx(np.sort(free))


def test_points_of_any_shape():
    solution = bar().solve()
    points = np.random.default_rng(0).random((3, 4, 2))
    assert solution.value(points) == approx(1 - points[..., 0])
    assert solution.flux(points).shape == (3, 4, 2)
    assert isinstance(solution.value((0.5, 0.5)), float)
    assert np.isnan(solution.value([[2, 0], [np.nan, 0], [np.inf, 0]])).all()
    assert solution.value([]).shape == (0,)
    assert solution.cell_means == approx(1 - SQUARE.centroids[:, 0])
    assert solution.face_fluxes == approx(SQUARE.face_normals[:, 0] * SQUARE.face_measures)


def test_a_file_gives_the_report_that_the_program_prints(tmp_path):
    file = ROOT / "examples" / "aquifer.toml"
    command = [sys.executable, "-m", "wgfem", "solve", file, "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    report = wgfem.solve(file, output=tmp_path / "u.vtu").report
    assert report | {"seconds": 0} == printed | {"seconds": 0}
    assert wgfem.solve(file).report["estimate"] == printed["estimate"]
    assert (tmp_path / "u.vtu").exists()


def test_a_dict_is_a_problem_file_whose_keys_can_be_set():
    tables = {
        "mesh": {"generate": "rectangles", "n": [5, 1]},
        "boundary": [{"on": "xmin", "dirichlet": 1}, {"on": ["xmax"], "dirichlet": 0}],
    }
    changes = {"equation.conductivity": K, "boundary.0.dirichlet": 2, "mesh.refine": 1}
    assert wgfem.solve(tables, set=changes).boundary_flux("xmax") == approx(10 / 3.25)
    assert wgfem.solve(tables | {"mesh": SQUARE}).mesh.cell_count == 32


@pytest.mark.parametrize("method", ["raviart-thomas", "fourth-order"])
def test_sensitivities_are_those_of_differences(method):
    random = np.random.default_rng(3)
    data = {key: 1 + random.random(32) for key in ("conductivity", "reaction", "source")}
    points, weights = random.random((3, 2)), np.array([1.0, -2.0, 0.5])

    def solve(**changed):
        problem = wgfem.Problem(SQUARE, **data | changed)
        if method == "fourth-order":
            return problem.clamped(name="out").solve(method)
        return problem.dirichlet("xmin", 1).robin(None, 2, name="out").solve(method)

    def objective(solution):
        return solution.value(points) @ weights + 0.01 * solution.boundary_flux("out")

    found = solve().sensitivity(points, weights, flows={"out": 0.01})
    assert found.value == approx(objective(solve()))
    for key, values in data.items():
        step = 1e-3 * random.normal(size=32)
        up, down = (objective(solve(**{key: values + sign * step})) for sign in (1, -1))
        assert getattr(found, key) @ step == approx((up - down) / 2, rel=1e-4)
