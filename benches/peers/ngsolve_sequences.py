"""Does a job of sequences.py with NGSolve, once, and prints one line of JSON.

It is given what wgfem does: one factorisation for all steps of an L-stable method of order 3, and
Picard's iteration with Anderson's mixing, inexact solves and a preconditioner that is set up once.
The solver `newton` is NGSolve's own iteration instead.
"""

import argparse
import json
import math
from typing import Any

import ngsolve as ng
import numpy as np
from ngsolve.krylovspace import CGSolver
from ngsolve.solvers import Newton
from ngsolve_meshes import lattice_mesh
from ngsolve_methods import Method, System, start

# Alexander's method.
GAMMA = 0.435866521508459
TIMES = [GAMMA, (1 + GAMMA) / 2, 1]
WEIGHTS = [
    [],
    [(1 - GAMMA) / 2],
    [-(6 * GAMMA**2 - 16 * GAMMA + 1) / 4, (6 * GAMMA**2 - 20 * GAMMA + 5) / 4],
]
DEPTH = 5


def medium(n: int) -> tuple[Any, Any]:
    """The mesh and k. Mirrored in y, the diagonals are wgfem's, and the flow stays the same."""
    mesh = lattice_mesh(np.argwhere(np.ones([n + 1] * 2)) / n, [n, n], True)
    k = ng.GridFunction(ng.L2(mesh, order=0))
    k.vec.FV().NumPy()[:] = np.loadtxt("k.txt").reshape(n, n)[::-1].T.repeat(2)
    return mesh, k


def transient(method: Method, end: float, steps: int) -> tuple[Any, int]:
    rate = steps / (GAMMA * end)
    method.form += rate * method.trial * method.test * ng.dx
    system, space = System(method, "cholesky"), method.space
    if method.mixed:
        cells = space.embeddings[1]
        mass = cells @ space.components[1].Mass(1) @ cells.T
    else:
        mass = ng.BilinearForm(method.trial * method.test * ng.dx, symmetric=True).Assemble().mat
    inverse, one = system.inverse(0), method.one_on("xmin").vec
    u = ng.GridFunction(space)
    before, known, load, *increments = (one.CreateVector() for _ in range(5))
    for step in range(steps):
        before.data = u.vec
        for stage, (time, weights) in enumerate(zip(TIMES, WEIGHTS, strict=True)):
            known.data = before
            for weight, increment in zip(weights, increments, strict=False):
                known.data += weight * increment
            load.data = rate * mass * known
            u.vec.data = (1 - math.cos(20 * math.pi * (step + time) * end / steps)) * one
            outflows = system.complete(inverse, load, u, is_last=(step, stage) == (steps - 1, 2))
            if stage < 2:
                increments[stage].data = (1 / GAMMA) * (u.vec - known)
    return outflows, steps


def picard(method: Method, iterate: Any, solver: str, tolerance: float) -> tuple[Any, int]:
    """`iterate` is the function that the method's conductivity is made of."""
    system, u = System(method, solver), method.one_on("xmin")
    stale = system.inverse(0) if solver == "cholesky" else system.preconditioned()
    inverse = CGSolver(system.a.mat, stale, tol=1e-2, maxiter=1000)
    coupling, x = method.space.FreeDofs(coupling=True), iterate.vec.FV().NumPy()
    is_inside = np.array(method.space.FreeDofs() & ~coupling, dtype=bool)
    images: list[Any] = []
    residuals: list[Any] = []
    for count in range(1, 100):
        u.vec.FV().NumPy()[is_inside] = 0
        outflows = system.complete(inverse, ng.GridFunction(method.space).vec, u)
        image = method.fields(u)[0].vec.FV().NumPy()
        if abs(image - x).max() <= tolerance:
            return outflows, count
        images, residuals = [*images[-DEPTH:], image.copy()], [*residuals[-DEPTH:], image - x]
        changes = np.diff(residuals, axis=0)
        weights = np.linalg.lstsq(changes @ changes.T, changes @ residuals[-1])[0]
        x[:] = image - weights @ np.diff(images, axis=0)
        system.a.Assemble()
    raise RuntimeError("the iteration did not converge")


def newton(method: Method, k: Any, tolerance: float) -> tuple[Any, int]:
    trial, u = method.trial, ng.GridFunction(method.space)
    form = (k * (1 + trial) ** 2 * ng.grad(trial) * ng.grad(method.test)).Compile()
    a = ng.BilinearForm(form * ng.dx)
    u.Set(1 - ng.x)
    _, count = Newton(a, u, maxerr=math.sqrt(tolerance), inverse="umfpack", printing=False)
    outflows = u.vec.CreateVector()
    a.Apply(u.vec, outflows)
    outflows *= -1
    return outflows, count


def run(options: argparse.Namespace) -> dict[str, Any]:
    (mesh, k), mixed, degree = medium(options.n), options.method == "mixed", options.degree
    if options.job == "transient":
        method = Method(mesh, mixed, degree, "xmin|xmax", k)
        outflows, count = transient(method, options.end, options.steps)
    elif options.solver == "newton":
        method = Method(mesh, mixed, degree, "xmin|xmax")
        outflows, count = newton(method, k, options.tolerance)
    else:
        iterate = ng.GridFunction((ng.L2 if mixed else ng.H1)(mesh, order=degree))
        iterate.Set(0.5)
        method = Method(mesh, mixed, degree, "xmin|xmax", (k * (1 + iterate) ** 2).Compile())
        outflows, count = picard(method, iterate, options.solver, options.tolerance)
    flow = ng.InnerProduct(method.one_on("xmax").vec, outflows)
    return {"unknowns": method.space.FreeDofs(coupling=True).NumSet(), "count": count, "flow": flow}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["transient", "nonlinear"])
    parser.add_argument("method", choices=["mixed", "continuous"])
    parser.add_argument("degree", type=int)
    parser.add_argument("solver", choices=["cholesky", "multigrid", "newton"])
    for name, kind in [("n", int), ("end", float), ("steps", int), ("tolerance", float)]:
        parser.add_argument(name, type=kind)
    options = parser.parse_args()
    start()
    with ng.TaskManager():
        report = run(options)
    print(json.dumps(report))


if __name__ == "__main__":
    main()
