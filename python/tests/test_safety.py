"""Bad input, exceptions, threads and signals: none of them may take the interpreter down."""

import gc
import multiprocessing
import signal
import threading
import time
import traceback
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import wgfem

MESH = wgfem.Mesh.grid("triangles", 4)
POINTS = [[0, 0], [1, 0], [0, 1]]
LOOP = {}
LOOP["mesh"] = LOOP


def solve(mesh=MESH, **data):
    return wgfem.Problem(mesh, **data).dirichlet("xmin", 0).solve()


def outflow(source):
    return solve(source=source).boundary_flux("xmin")


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: solve(conductivity=np.ones(31)), "31 rows.*32 cells"),
        (lambda: solve(source=[1.0] * 31), "31 rows.*32 cells"),
        (lambda: solve(source=np.ones(3)), "3 rows.*32 cells"),
        (lambda: solve(reaction=np.ones((32, 2))), "one number for each cell"),
        (lambda: solve(conductivity=np.ones((32, 0))), "a tensor for each cell"),
        (lambda: solve(conductivity=-np.ones(32)), "positive definite"),
        (lambda: solve(conductivity=np.ma.masked_all(32)), "NaN in cell 0"),
        (lambda: solve(conductivity=1j * np.ones(32)), "real numbers"),
        (lambda: solve(conductivity=float("inf")), "finite"),
        (lambda: solve(conductivity=object()), "cannot be"),
        (lambda: solve(source="sin(x"), "source"),
        (lambda: solve(source="\ud800"), "not valid text"),
        (lambda: solve(source=lambda x, w: x), "unknown `w`"),
        (lambda: solve(source=lambda x: None), "real numbers"),
        (lambda: solve(source=lambda x: np.ones(3)), "a number for each point"),
        (lambda: solve(source=lambda x: np.sin(x[0]) * x[1]), "one number for many points"),
        (lambda: solve(source=lambda x: np.full_like(x, np.nan)), "source is NaN"),
        (lambda: solve().boundary_flux("xmn"), "did you mean `xmin`"),
        (lambda: solve().value([1, 2, 3, 4]), "last axis"),
        (lambda: solve().write("u.txt"), "vtu"),
        (lambda: solve().plot(field="head"), "field"),
        (lambda: solve().sensitivity([[9, 9]]), "inside the mesh"),
        (lambda: solve().sensitivity([[0, 0]], [1, 2]), "weights"),
        (lambda: solve(conductivity="1 + u").sensitivity(flows="xmin"), "steady and linear"),
        (lambda: wgfem.Problem(MESH).dirichlet("inlet").solve(), "inlet"),
        (lambda: wgfem.Problem(MESH).solve("raviart"), "raviart-thomas"),
        (lambda: wgfem.Problem(MESH).solve(degre=2), "did you mean `degree`"),
        (lambda: wgfem.Problem(MESH).solve(degree=-1), "whole number"),
        (lambda: wgfem.Problem(MESH).solve(threads=0), "threads"),
        (lambda: wgfem.Problem(POINTS), "needs a wgfem.Mesh"),
        (lambda: wgfem.Mesh(POINTS, [[0, 1, 3]]), "uses point 3"),
        (lambda: wgfem.Mesh(POINTS, [[0, 1, -1]]), "count from 0"),
        (lambda: wgfem.Mesh(POINTS, [[0, 1, 1.5]]), "whole numbers"),
        (lambda: wgfem.Mesh(POINTS, []), "no 2D or 3D cells"),
        (lambda: wgfem.Mesh(POINTS, [[0, 1, 2]], regions={"a": [5]}), "cell 5"),
        (lambda: wgfem.Mesh(POINTS, [[0, 1, 2]], boundaries={"a": [5]}), "point 5"),
        (lambda: wgfem.Mesh(np.full((3, 2), np.nan), [[0, 1, 2]]), "finite"),
        (lambda: wgfem.Mesh.read("nowhere.msh"), "nowhere.msh"),
        (lambda: wgfem.Mesh.grid("tetrahedra", 10**5), "limit"),
        (lambda: wgfem.element("triangle", "reduced", 99), "99"),
        (lambda: wgfem.element([(0, 0), (1, 1), (2, 2)], "reduced", 1), "polygon"),
        (lambda: wgfem.solve(LOOP), "holds itself"),
        (lambda: wgfem.solve({"mesh": MESH, "equaton": {}}), "did you mean `equation`"),
        (lambda: wgfem.solve(3), "name of a file"),
    ],
)
def test_bad_input_is_an_error_that_names_the_cause(attempt, words):
    with pytest.raises(wgfem.Error, match=f"(?s){words}") as caught:
        attempt()
    assert not isinstance(caught.value, wgfem.SolveError)


def test_a_failed_run_is_an_error_too():
    problem = wgfem.Problem(MESH, conductivity="exp(5*u)", source=9).dirichlet("xmin", 0)
    with pytest.raises(wgfem.SolveError, match="did not converge"):
        problem.solve(nonlinear={"max_iterations": 2})


def test_warnings_point_at_the_users_line():
    with pytest.warns(wgfem.Warning, match="`storage` has no effect") as caught:
        solve(storage=2)
    assert caught[0].filename == __file__


def test_an_exception_in_a_function_reaches_the_caller():
    def broken(x):
        raise KeyError("porosity")

    with pytest.raises(KeyError, match="porosity") as caught:
        solve(wgfem.Mesh.grid("triangles", 64), source=broken)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"
    assert outflow(1) == approx(1)


def test_a_function_may_use_another_solution():
    first = solve(source=2)
    # It is 2 x - x^2, whose integral is 2/3.
    assert outflow(lambda x, y: first.value(np.c_[x, y])) == approx(2 / 3, rel=1e-6)


def test_a_solution_outlives_what_it_was_made_from():
    solution = solve(wgfem.Mesh.grid("triangles", 3), conductivity=lambda y: 1 + 0 * y, source=2)
    gc.collect()
    assert solution.flux([0.4, 0.5]) == approx([-1.2, 0], abs=1e-10)


def test_a_solution_that_its_own_function_refers_to_is_collected():
    def cycle():
        box = []
        box.append(solve(source=lambda x: 1 + x + len(box)))
        return weakref.ref(box[0])

    left = cycle()
    gc.collect()
    assert left() is None


def test_threads_and_forked_processes_solve_side_by_side():
    sources = [1, 2, 3, 4]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(outflow, [lambda x, f=f: f + 0 * x for f in sources])) == approx(
            sources
        )
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(outflow, sources).get(60) == approx(sources)


def test_ctrl_c_stops_a_solve_that_would_take_hours():
    # The timer's thread needs the GIL to send the signal.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    problem = wgfem.Problem(wgfem.Mesh.grid("triangles", 64), source=1)
    with pytest.raises(KeyboardInterrupt):
        problem.solve(time={"end": 1, "step": 1e-7})
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.1)
        if time.process_time() - before < 0.01:
            break
    else:
        pytest.fail("the work goes on")
    assert outflow(1) == approx(1)
