#!/usr/bin/env python3
"""Times wgfem from Python: beside its Rust library, and beside scikit-fem at equal error.

Run it on an idle machine, with an interpreter that has wgfem, scikit-fem and PyAMG. All times are
the least of three, within one process, and leave out the imports and the mesh.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import skfem_peer
from measure import THREADS, Table, print_table, run

import wgfem

SHAPES = {2: "triangles", 3: "tetrahedra"}


def least(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """The seconds of some work, and its result."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 10:
        result, start = None, time.perf_counter()
        result = work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times), result


def solve(mesh: wgfem.Mesh, conductivity: Any, source: Any, degree: int = 1) -> wgfem.Solution:
    problem = wgfem.Problem(mesh, conductivity=conductivity, source=source).dirichlet()
    return problem.solve(degree=degree, threads=THREADS)


def in_rust(shape: str, n: int, k: Any, f: Any) -> float:
    """What the program's report gives for the library's assembly, load and solve alone."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "data.txt"), np.c_[k, f])
        Path(folder, "p.toml").write_text(f"""
            mesh = {{ generate = "{shape}", n = {n} }}
            equation.conductivity = {{ file = "data.txt", column = 1 }}
            equation.source = {{ file = "data.txt", column = 2 }}
            boundary = [{{ dirichlet = 0 }}]
        """)
        command = [sys.executable, "-m", "wgfem", "solve", "p.toml", "--json", "--no-estimate"]
        reports = [run(command, Path(folder)).report["seconds"] for _ in range(3)]
    return min(float(each["assembly"] + each["load"] + each["solve"]) for each in reports)


def beside_rust() -> Table:
    yield ["RT_1, s", "Cells", "Rust", "Arrays", "Ratio", "f an expression", "f a function"]
    for shape, n in [("triangles", 64), ("triangles", 256), ("triangles", 512), ("tetrahedra", 20)]:
        mesh = wgfem.Mesh.grid(shape, n)
        k, f = np.exp(np.random.default_rng(0).normal(size=(2, mesh.cell_count)))
        sources = [f, "sin(3*x)*y", lambda x, y: np.sin(3 * x) * y]
        rust, times = in_rust(shape, n, k, f), [least(solve, mesh, k, g)[0] for g in sources]
        seconds = [f"{t:.3f}" for t in (rust, *times)]
        yield [shape, str(mesh.cell_count), *seconds[:2], f"{times[0] / rust:.2f}", *seconds[2:]]


def beside_scikit_fem() -> Table:
    """Each takes the coarsest mesh on which its flux is as accurate, and the peer its best solver."""
    yield ["Error of the flux", "Method", "n", "Error", "Seconds", "Ratio", "With functions"]
    for d, degree, n in [(2, 0, 384), (2, 1, 192), (2, 2, 96), (3, 0, 32), (3, 1, 16)]:
        mesh, axes = wgfem.Mesh.grid(SHAPES[d], n), "xyz"[:d]
        exact = "*".join(f"sin(pi*{x})" for x in axes)
        known = wgfem.Problem(mesh, exact=exact).solve(degree=degree, estimate=False)
        error = known.report["errors"]["flux_energy"]
        ours, _ = least(solve, mesh, 1, f"{d}*pi^2*{exact}", degree)
        called, _ = least(solve, mesh, 1, lambda *x, d=d: skfem_peer.source(x[:d]), degree)
        figures = [str(n), f"{error:.2e}", f"{ours:.2f}"]
        yield [SHAPES[d], f"wgfem RT_{degree}", *figures, "", f"{called:.2f}"]
        for order in skfem_peer.ELEMENTS[d]:
            if order not in (degree + 1, degree + 2):
                continue
            size, peer = skfem_peer.coarsest(d, order, error)
            ways = [
                (*least(skfem_peer.solve, peer, order, s), s)
                for s in skfem_peer.solvers(peer, order)
            ]
            theirs, result, solver = min(ways, key=lambda way: way[0])
            figures = [str(size), f"{skfem_peer.error(*result):.2e}", f"{theirs:.2f}"]
            ratios = [f"{theirs / seconds:.1f}" for seconds in (ours, called)]
            yield ["", f"scikit-fem P_{order}, {solver}", *figures, *ratios]


if __name__ == "__main__":
    print_table(beside_rust())
    print_table(beside_scikit_fem())
