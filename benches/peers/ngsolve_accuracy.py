"""Finds NGSolve's least time to an L2 error with continuous elements, for a product of sines.

Each degree takes the coarsest uniform mesh that reaches the error, and the best of the solvers on
1 and on 2 threads. It prints a line of JSON for each degree that is not far behind. Times leave out
the imports, the mesh and the error norm.
"""

import argparse
import contextlib
import itertools
import json
import math
import time
from typing import Any

import ngsolve as ng
from ngsolve_meshes import grid
from ngsolve_methods import Method, System, distance, start

# The likely winners come first, so that the search can give up early on the others.
DEGREES = {"rectangles": [8, 7, 6, 9, 10, 11, 12, 5, 4, 3], "cuboids": [6, 7, 5, 8, 9, 4, 3]}
# What takes this many times as long as the best so far is given up.
HOPELESS = 4


def run(mesh: Any, degree: int, solver: str, threads: int, target: float) -> tuple[float, float]:
    """Seconds, and the error."""
    exact = math.prod(ng.sin(math.pi * x) for x in [ng.x, ng.y, ng.z][: mesh.dim])
    source = (mesh.dim * math.pi**2 * exact).Compile()
    with ng.TaskManager() if threads > 1 else contextlib.nullcontext():
        began = time.perf_counter()
        method = Method(mesh, False, degree, ".*")
        u = ng.GridFunction(method.space)
        System(method, solver).solve(source, u, target)
        seconds = time.perf_counter() - began
        return seconds, distance(mesh, u, exact, degree)


def best_of_degree(shape: str, degree: int, target: float, limit: float) -> dict[str, Any] | None:
    """The fastest way to the target, unless a mesh that is still too coarse takes over `limit`."""
    for n in itertools.count(1):
        mesh = grid(shape, n, 0)
        seconds, error = run(mesh, degree, "cholesky", 2, target)
        if error <= target:
            break
        # The second run guards against a stall of the machine.
        if seconds > limit and run(mesh, degree, "cholesky", 2, target)[0] > limit:
            return None
    found: list[dict[str, Any]] = []
    for solver, threads in itertools.product(["cholesky", "bddc", "multigrid"], [2, 1]):
        spent, count = 0.0, 0
        while count < 5 and spent < 0.3:
            seconds, error = run(mesh, degree, solver, threads, target)
            spent, count = spent + seconds, count + 1
            found.append({"solver": solver, "threads": threads, "seconds": seconds, "error": error})
    accurate = (way for way in found if way["error"] <= target)
    return {"degree": degree, "n": n, **min(accurate, key=lambda way: way["seconds"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shape", choices=DEGREES)
    parser.add_argument("error", type=float)
    parser.add_argument("--most-degree", type=int, default=12)
    options = parser.parse_args()
    start()
    best = math.inf
    for degree in (k for k in DEGREES[options.shape] if k <= options.most_degree):
        if way := best_of_degree(options.shape, degree, options.error, HOPELESS * best):
            best = min(best, way["seconds"])
            print(json.dumps(way))


if __name__ == "__main__":
    main()
