#!/usr/bin/env python3
"""Times wgfem's multigrid beside hypre's BoomerAMG on one thread, and prints a Markdown table.

Both set up and solve to 1e-10. hypre gets the fastest of several settings for each matrix, and
wgfem's time includes recovering the cell unknowns. It needs Debian's libhypre-dev, and an idle
machine.
"""

import argparse
import itertools
import json
import math
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from problems import write_aquifer

HERE = Path(__file__).resolve().parent
TOLERANCE = 1e-10

# The threshold of strength, the levels of aggressive coarsening, and whether sweeps are symmetric.
Setting = tuple[float, int, int]
SETTINGS: list[Setting] = list(itertools.product((0.25, 0.5, 0.7), (0, 1), (0, 1)))


@dataclass(order=True)
class Run:
    seconds: float
    iterations: int


@dataclass
class Matrix:
    block_size: int
    # Gives the problem file's text, and writes what it refers to into the folder.
    problem: Callable[[Path], str]


def simplices(shape: str, n: int, degree: int) -> Matrix:
    problem = f"""
        mesh = {{ generate = "perturbed", shape = "{shape}", n = {n}, distortion = 0.15 }}
        method = {{ name = "raviart-thomas", degree = {degree} }}
        equation = {{ source = 1 }}
        boundary = [{{ dirichlet = 0 }}]
    """
    face_dimension = 1 if shape == "triangles" else 2
    return Matrix(math.comb(degree + face_dimension, degree), lambda _: problem)


def aquifer(folder: Path) -> str:
    write_aquifer(folder / "aquifer.msh", 40, prisms=False)
    return """
        mesh = { file = "aquifer.msh" }
        method = { name = "reduced", degree = 1 }
        equation = { conductivity = [1e-4, 1e-4, 1e-5] }
        boundary = [{ on = ["xmin"], dirichlet = 1 }, { on = ["xmax"], dirichlet = 0 }]
    """


MATRICES = {
    "rt0-triangles": simplices("triangles", 400, 0),
    "rt1-triangles": simplices("triangles", 300, 1),
    "rt0-tetrahedra": simplices("tetrahedra", 32, 0),
    "rt1-tetrahedra": simplices("tetrahedra", 22, 1),
    "aquifer": Matrix(1, aquifer),
}


def report(*command: str | float | Path) -> Any:
    """The JSON that a command prints."""
    # Open MPI then starts no daemon for a single process.
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1"}
    words = [str(word) for word in command]
    return json.loads(subprocess.check_output(words, env=environment))


def compare(program: Path, driver: Path, matrix: Matrix, repeats: int) -> list[str]:
    """One row of the table. Times are the least of the repeats, which alternate."""
    problem, entries = driver.with_name("problem.toml"), driver.with_name("matrix.mtx")
    solver = f'solver = {{ name = "multigrid", tolerance = {TOLERANCE} }}\n'
    problem.write_text(matrix.problem(driver.parent) + solver)
    unknowns = report(program, "solve", problem, "--json", "--matrix", entries)["unknowns"]

    def wgfem() -> Run:
        run = report(program, "solve", problem, "--json", "--threads", 1)
        return Run(run["seconds"]["solve"], run["solver"]["iterations"])

    def hypre(setting: Setting) -> Run:
        run = report(driver, entries, matrix.block_size, TOLERANCE, *setting)
        return Run(run["seconds"] if run["converged"] else math.inf, run["iterations"])

    best = min(SETTINGS, key=hypre)
    pairs = [(hypre(best), wgfem()) for _ in range(repeats)]
    theirs, ours = (min(runs) for runs in zip(*pairs, strict=True))
    threshold, aggressive, symmetric = best
    return [
        str(unknowns),
        f"{threshold}{', aggressive' * aggressive}{', symmetric' * symmetric}",
        f"{theirs.seconds:.2f} ({theirs.iterations})",
        f"{ours.seconds:.2f} ({ours.iterations})",
        f"{theirs.seconds / ours.seconds:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="a release build of wgfem")
    parser.add_argument("--only", action="append", choices=MATRICES, help="may be repeated")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 100), metavar="N")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        driver = Path(folder, "hypre")
        flags = ["-O2", "-I/usr/include/hypre", "-lHYPRE"]
        subprocess.run(["mpicc", str(HERE / "hypre.c"), "-o", str(driver), *flags], check=True)
        print("| Matrix | Unknowns | hypre's best setting | hypre, s | wgfem, s | Ratio |")
        print("|" + " --- |" * 6)
        for name in arguments.only or MATRICES:
            row = compare(arguments.program.resolve(), driver, MATRICES[name], arguments.repeats)
            print("| " + " | ".join([name, *row]) + " |", flush=True)


if __name__ == "__main__":
    main()
