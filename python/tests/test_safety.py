"""Bad input, exceptions, threads and signals: none of them may take the interpreter down."""

import gc
import multiprocessing
import signal
import subprocess
import sys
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
        (lambda: solve(conductivity=lambda T: 1 + T), "unknown `T`"),
        (lambda: solve(conductivity=np.poly1d([3, 1])), "unknown `val`"),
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
        (lambda: solve().sensitivity(flows={"xmin": [1, 2]}), "one weight"),
        (lambda: solve().plot("flux"), "axes"),
        (lambda: solve().plot(range=1), "lowest and the highest"),
        (lambda: wgfem.Problem(MESH, source=[1, 2]).assemble(), "one source"),
        (lambda: wgfem.Problem(MESH).converge(levels=np.array([1, 2])), "whole number"),
        (lambda: wgfem.Mesh(POINTS, [{0, 1, 2}]), "list of point numbers"),
        (lambda: wgfem.Mesh(POINTS, [[0, 1, 2]], boundaries={"a": [[[0, 1]]]}), "row of point"),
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


def test_a_solution_keeps_the_values_that_its_function_read():
    def scale():
        return a

    problem = wgfem.Problem(MESH, conductivity=lambda x: scale() + 0 * x)
    problem.dirichlet("xmin", 1).dirichlet("xmax", 0)
    solutions = []
    for a in (1, 2, 3):
        solutions.append(problem.solve())
    a = None
    assert [solution.flux([0.3, 0.4])[0] for solution in solutions] == approx([1, 2, 3])
    assert solutions[0].estimate.flow == approx((1, 1))


def test_a_loop_that_reads_its_last_solution_keeps_no_earlier_one():
    last = solve(source=2)
    first = weakref.ref(last)
    for _ in range(2):
        last = solve(source=lambda x, y: last.value(np.c_[x, y]))  # noqa: B023
    gc.collect()
    assert first() is None


def test_a_function_whose_array_has_changed_is_refused():
    k = np.array([1.0, 2.0])
    solution = solve(conductivity=lambda x: k[0] + k[1] * x, source=2)
    before = solution.flux([0.4, 0.5])
    k[1] = 3
    with pytest.raises(wgfem.Error, match="no longer gives"):
        solution.flux([0.4, 0.5])
    assert solution.boundary_flux("xmin") == approx(2)
    k[1] = 2
    assert solution.flux([0.4, 0.5]) == approx(before)


def test_a_function_that_solves_its_own_problem_is_stopped():
    def source(x):
        return outflow(source) + x

    with pytest.raises(RecursionError):
        outflow(source)


def test_a_solution_may_be_used_while_python_shuts_down():
    script = """
import wgfem
class Last:
    def __del__(self): self.solution.flux([0.3, 0.3])
last = Last()
last.solution = wgfem.Problem(wgfem.Mesh.grid("triangles", 4), conductivity=lambda x: 1 + x).solve(threads=1)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False, timeout=60).returncode == 0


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
    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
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
