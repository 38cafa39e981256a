"""NGSolve's adaptive loop on the L-shape or on Fichera's corner, with continuous elements.

It is the loop of NGSolve's tutorial: the gradient is recovered in H(div), and its distance from
that marks cells for bisection. It prints a line of JSON for each mesh. Times leave out the imports,
the first mesh and the error norm.
"""

import argparse
import contextlib
import itertools
import json
import math
import time
from collections import Counter
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.meshing import Mesh as NetgenMesh
from ngsolve_meshes import connectivity
from ngsolve_methods import Method, System, start

# Far below the errors that are asked for.
TOLERANCE = 1e-7


def first_mesh(d: int) -> Any:
    """That of the file in examples/adaptive."""
    n = 4 if d == 2 else 2
    points = 2 * np.argwhere(np.ones([n + 1] * d)) / n - 1
    cells = connectivity(np.arange(len(points)).reshape([n + 1] * d), simplices=True)
    cut_out = np.array([1, -1] if d == 2 else [1, 1, 1])
    cells = cells[~(points[cells].mean(axis=1) * cut_out > 0).all(axis=1)]
    used, numbers = np.unique(cells, return_inverse=True)
    cells = numbers.reshape(cells.shape).astype(np.int32)
    faces = Counter(face for cell in cells for face in itertools.combinations(sorted(cell), d))
    walls = np.array([face for face, count in faces.items() if count == 1], dtype=np.int32)
    mesh = NetgenMesh(dim=d)
    mesh.AddPoints(np.pad(points[used], [(0, 0), (0, 3 - d)]))
    mesh.AddElements(d, mesh.AddRegion("inside", dim=d), cells, base=0)
    mesh.AddElements(d - 1, mesh.AddRegion("wall", dim=d - 1), walls, base=0)
    return ng.Mesh(mesh)


def data(d: int) -> tuple[Any, Any]:
    """The solution and the source."""
    x, y, z = ng.x, ng.y, ng.z
    if d == 3:
        square = x * x + y * y + z * z
        return square**0.25, (-0.75 * square**-0.75).Compile()
    theta = ng.atan2(-x - y, y - x) + 3 * math.pi / 4
    return (x * x + y * y) ** (1 / 3) * ng.sin(2 * theta / 3), None


def marked(squares: Any, marking: str) -> Any:
    """`max:t` takes the squared errors above t times the largest, `bulk:t` that share of them."""
    rule, share = marking.split(":")
    if rule == "max":
        return squares >= float(share) * squares.max()
    falling = np.sort(squares)[::-1]
    return squares >= falling[np.searchsorted(falling.cumsum(), float(share) * falling.sum())]


def adapt(d: int, degree: int, solver: str, marking: str, target: float) -> None:
    mesh, (exact, source), seconds = first_mesh(d), data(d), 0.0
    gradient = ng.CF(tuple(exact.Diff(x) for x in [ng.x, ng.y, ng.z][:d])).Compile()
    while True:
        began = time.perf_counter()
        method = Method(mesh, False, degree, "wall")
        u = ng.GridFunction(method.space)
        u.Set(exact, ng.BND)
        System(method, solver).solve(source, u, TOLERANCE)
        seconds += time.perf_counter() - began

        gap = (ng.grad(u) - gradient).Compile()
        error = ng.Integrate(gap * gap, mesh, order=2 * degree + 4) ** 0.5
        unknowns = method.space.FreeDofs(coupling=True).NumSet()
        print(json.dumps({"unknowns": unknowns, "error": error, "seconds": seconds}), flush=True)
        if error <= target:
            return

        began = time.perf_counter()
        recovered = ng.GridFunction(ng.HDiv(mesh, order=degree - 1))
        recovered.Set(ng.grad(u))
        gap = (ng.grad(u) - recovered).Compile()
        squares = ng.Integrate(gap * gap, mesh, order=2 * degree, element_wise=True).NumPy()
        elements = mesh.ngmesh.Elements2D() if d == 2 else mesh.ngmesh.Elements3D()
        elements.NumPy()["refine"] = marked(squares, marking)
        if d == 3:
            mesh.ngmesh.Elements2D().NumPy()["refine"] = False
        mesh.Refine()
        seconds += time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dimension", type=int, choices=[2, 3])
    parser.add_argument("degree", type=int)
    parser.add_argument("solver", choices=["cholesky", "multigrid", "bddc"])
    parser.add_argument("marking", help="such as bulk:0.5 or max:0.25")
    parser.add_argument("error", type=float, help="in the energy norm")
    parser.add_argument("--threads", type=int, choices=[1, 2], default=2)
    options = parser.parse_args()
    start()
    with ng.TaskManager() if options.threads > 1 else contextlib.nullcontext():
        adapt(options.dimension, options.degree, options.solver, options.marking, options.error)


if __name__ == "__main__":
    main()
