"""The jobs that are timed, and their problem files. It needs no packages.

In each, u is 1 on the side xmin and 0 on xmax, and nothing flows through the other sides. In the
unit square and cube the source is such that, for K = 1,

    u = 1 - x + sin(pi x) cos(pi y) [cos(pi z)].
"""

import itertools
import json
import math
import random
import subprocess
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import measure

PLANAR = ("triangles", "rectangles", "dodecagons")
# Nodes move at random by up to this share of a box, so that no two cells share a matrix.
DISTORTION = 0.15
TOLERANCE = 1e-10
AQUIFER_LAYERS = 15
AQUIFER_CONDUCTIVITY = [1e-4, 1e-4, 1e-5]


@dataclass(frozen=True)
class Job:
    # A generator's cells, or "layers", "layers-prisms" or "reservoir".
    shape: str
    n: int
    method: str = "raviart-thomas"
    degree: int = 1
    conductivity: str = "1"
    errors: bool = False
    flags: tuple[str, ...] = ()
    tolerance: float = TOLERANCE
    distortion: float = DISTORTION

    def shrunk(self) -> "Job":
        """A size that only shows whether the job runs."""
        return replace(self, n=max(2, round(math.sqrt(self.n))))


VTU = ("--output", "u.vtu")
JOBS = {
    "plain": Job("triangles", 256),
    "vtu": Job("triangles", 256, flags=VTU),
    "plot": Job("triangles", 256, flags=("--plot", "u.png")),
    "errors": Job("triangles", 256, errors=True),
    "varying": Job("triangles", 256, conductivity="1 + x*y"),
    "plain-3d": Job("tetrahedra", 20),
    "vtu-3d": Job("tetrahedra", 20, flags=VTU),
    "varying-3d": Job("tetrahedra", 20, conductivity="1 + x*y*z"),
    "warped": Job("cuboids", 20, "reduced"),
    "layers": Job("layers", 40, "default"),
    "layers-prisms": Job("layers-prisms", 40, "default"),
    "polygons": Job("dodecagons", 60, "reduced", 2),
    "reservoir": Job("reservoir", 60, degree=0),
}


def aquifer_point(s: float, t: float, height: float) -> tuple[float, float, float]:
    """The image of a point of the unit cube: 5 km square, 30 to 70 m thick, and folded."""
    x, y = 5000 * s, 5000 * t
    floor = 40 * math.sin(x / 900) * math.cos(y / 1300)
    return x, y, floor + height * (50 + 20 * math.cos(x / 700 + y / 1100))


def write_aquifer(path: Path, n: int, prisms: bool) -> None:
    """A Gmsh file of n x n x 15 flat hexahedra with warped tops, or of twice as many prisms."""
    layers, row, sheet = AQUIFER_LAYERS, n + 1, (n + 1) ** 2
    bases = [[0, 1, row + 1], [0, row + 1, row]] if prisms else [[0, 1, row + 1, row]]
    with path.open("w") as file:
        print("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", file=file)
        print(sheet * (layers + 1), file=file)
        nodes = itertools.product(range(layers + 1), range(row), range(row))
        for tag, (k, j, i) in enumerate(nodes, 1):
            print(tag, *aquifer_point(i / n, j / n, k / layers), file=file)
        print(f"$EndNodes\n$Elements\n{layers * n * n * len(bases)}", file=file)
        cells = itertools.product(range(layers), range(n), range(n), bases)
        for tag, (k, j, i, base) in enumerate(cells, 1):
            below = [1 + i + row * j + sheet * k + corner for corner in base]
            above = [node + sheet for node in below]
            print(tag, 6 if prisms else 5, "2 1 1", *below, *above, file=file)
        print("$EndElements", file=file)


def correlated_layer(nx: int, ny: int, generator: random.Random | None = None) -> Iterator[float]:
    """Normal values with a spread of 1: a (left + behind) - a^2 (diagonal) + noise."""
    a, generator, behind = 0.8, generator or random.Random(1), [0.0] * (nx + 1)
    for _ in range(ny):
        row = [0.0]
        for i in range(1, nx + 1):
            noise = generator.gauss(0, 1 - a * a)
            row.append(a * (row[-1] + behind[i]) - a * a * behind[i - 1] + noise)
        yield from row[1:]
        behind = row


def write_reservoir(path: Path, counts: list[int]) -> None:
    """An Eclipse file of log-normal permeabilities, which span some ten decades."""
    (nx, ny, nz), generator, exponents = counts, random.Random(1), array("d")
    for _ in range(nz):
        level = generator.gauss(1, 0.7)
        exponents.extend(level + exponent for exponent in correlated_layer(nx, ny, generator))
    with path.open("w") as file:
        for keyword, factor in [("PERMX", 1.0), ("PERMY", 1.0), ("PERMZ", 0.01)]:
            print(keyword, file=file)
            for start in range(0, len(exponents), 6):
                line = (f"{factor * 10**exponent:.6g}" for exponent in exponents[start : start + 6])
                print(" ".join(line), file=file)
            print("/", file=file)


def tables(job: Job, folder: Path) -> dict[str, Any]:
    """The tables of a job's problem file. The files that they name are written in `folder`."""
    problem: dict[str, Any] = {
        "boundary": [{"on": "xmin", "dirichlet": 1}, {"on": "xmax", "dirichlet": 0}],
        "solver": {"tolerance": job.tolerance},
    }
    if job.method != "default":
        problem["method"] = {"name": job.method, "degree": job.degree}
    if job.shape.startswith("layers"):
        write_aquifer(folder / "layers.msh", job.n, job.shape == "layers-prisms")
        problem["mesh"] = {"file": "layers.msh"}
        problem["equation"] = {"conductivity": AQUIFER_CONDUCTIVITY}
    elif job.shape == "reservoir":
        counts = [job.n, 3 * job.n, job.n]
        write_reservoir(folder / "k.inc", counts)
        upper = [count * size for count, size in zip(counts, [20, 10, 2], strict=True)]
        data = {"file": "k.inc", "keywords": ["PERMX", "PERMY", "PERMZ"]}
        problem["mesh"] = {"generate": "cuboids", "n": counts, "upper": upper}
        problem["equation"] = {"conductivity": data}
    else:
        factors = ["sin(pi*x)", "cos(pi*y)"] + ["cos(pi*z)"] * (job.shape not in PLANAR)
        wave = "*".join(factors)
        source = f"{len(factors)}*pi^2*{wave}"
        grid = {"shape": job.shape, "n": job.n, "distortion": job.distortion}
        problem["mesh"] = {"generate": "perturbed", **grid}
        problem["equation"] = {"conductivity": job.conductivity, "source": source}
        if job.errors:
            problem["exact"] = {"solution": f"1 - x + {wave}"}
    return problem


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


@contextmanager
def prepared(job: Job) -> Iterator[Path]:
    """A temporary folder with the job's problem.toml."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lines = [f"{key} = {toml(table)}\n" for key, table in tables(job, folder).items()]
        (folder / "problem.toml").write_text("".join(lines))
        yield folder


def has_estimate(program: Path) -> bool:
    usage = subprocess.run([program, "solve", "--help"], capture_output=True, text=True, check=True)
    return "--no-estimate" in usage.stdout


def solve(
    program: Path, job: Job, folder: Path, threads: int = measure.THREADS
) -> list[measure.Run]:
    """Repeated runs of a prepared job."""
    command: list[measure.Word] = [program, "solve", "problem.toml", "--json", *job.flags]
    # No peer has an estimate, and nor has an early baseline.
    command += ["--no-estimate"] * has_estimate(program)
    return measure.repeated(lambda: measure.run([*command, "--threads", threads], folder))
