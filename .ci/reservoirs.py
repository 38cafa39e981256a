#!/usr/bin/env python3
"""Checks corner-point grids and upscaling on public data that are kept outside the repository."""

import math
import sys
import tempfile
from functools import partial
from pathlib import Path

from shared_data import TENSORS, TOLERANCE, Checks, main, quoted, report, require, solve

# Cells of some thickness, and their volume as trilinear cells.
GRIDS = {
    "2_3_node_pinch": (3, 3.0),
    "model3_5_5_5": (70, 5040586.416),
    "model3_20_20_50": (14675, 7086232.608),
    "SPE9": (9000, 1.9386e10),
    "Hummocky": (4073, 5.076e-4),
    "PeriodicTilted": (3760, 256000.0),
}

# By OPM's upscale_perm, from tests/input_data/reference_solutions of github.com/OPM/opm-upscaling.
OPM = {
    ("Hummocky", "fixed"): {"xx": 146.257, "yy": 149.446, "zz": 10.063},
    # OPM's scheme has not converged on these cells. This is its limit, as docs/reservoirs.md explains.
    ("Hummocky", "periodic"): {"xx": 146.55, "yy": 150.42, "zz": 11.21, "xz": -3.23},
    ("PeriodicTilted", "periodic"): {"xx": 472.996, "yy": 549.996, "zz": 254.094, "xz": -144.893},
}

# Boxes whose opposite sides are meshed differently, or are linked by Gmsh.
BLOCKS = [
    "fvca5/mesh3_2.typ2",
    "fvca5/mesh5.typ2",
    "fvca5/hexa1_1.typ2",
    "polyhedra/voro-4.ele",
    "polyhedra/tet_cube.3.ele",
    "polyhedra/randomhex_gcube.1.ele",
    "gmsh/mfem_periodic-cube.msh",
    "corner-point/2_3_node_pinch.grdecl",
]


def upscale(program: Path, problem: str, conditions: str) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.toml")
        path.write_text(problem, encoding="utf-8")
        found = report(program, "upscale", path, "--conditions", conditions)
    conductivity: list[list[float]] = found["conductivity"]
    return conductivity


def linear_pressure_crosses_faults(program: Path, path: Path, cells: int, volume: float) -> None:
    mesh = report(program, "mesh", path)
    require(mesh["cells"] == cells, f"{mesh['cells']} cells, not {cells}")
    require(math.isclose(mesh["measure"], volume, rel_tol=1e-10), f"volume {mesh['measure']}")
    require(mesh["pieces"] == 1, f"{mesh['pieces']} pieces")
    require(not mesh["warnings"], f"warnings: {mesh['warnings']}")
    slopes = [1 / (high - low) for low, high in zip(mesh["lower"], mesh["upper"], strict=True)]
    terms = zip(slopes, "xyz", mesh["lower"], strict=True)
    found = solve(
        program,
        f"""
        mesh.file = {quoted(path)}
        exact.solution = "{" + ".join(f"{slope} * ({x} - {low})" for slope, x, low in terms)}"
        solver = {{ name = "multigrid", max_iterations = 60 }}
        """,
    )
    error = found["errors"]["flux"] / math.sqrt(volume) / math.hypot(*slopes)
    require(error <= TOLERANCE, f"the relative flux error is {error:.1e}")


def agrees_with_opm(program: Path, path: Path, conditions: str, entries: dict[str, float]) -> None:
    """To 5% of sqrt(K_ii K_jj), which bounds K_ij. See docs/reservoirs.md for the differences."""
    problem = f"mesh.file = {quoted(path)}\nequation.conductivity.field = 'PERMX'"
    k = upscale(program, problem, conditions)
    for name, expected in entries.items():
        a, b = name[0], name[1]
        found, scale = k["xyz".index(a)]["xyz".index(b)], math.sqrt(entries[a + a] * entries[b + b])
        require(abs(found - expected) <= 0.05 * scale, f"K{a}{b} is {found}, not {expected}")


def one_material_gives_itself(program: Path, path: Path) -> None:
    tensor = TENSORS[report(program, "mesh", path)["dimension"]]
    problem = f"mesh.file = {quoted(path)}\nequation.conductivity = {tensor}"
    k = upscale(program, problem, "periodic")
    error = max(map(math.dist, k, tensor))
    require(error <= TOLERANCE, f"K is {k}")


def checks(program: Path, data: Path) -> Checks:
    for name, facts in GRIDS.items():
        path = data / f"corner-point/{name}.grdecl"
        yield f"solve {name}", partial(linear_pressure_crosses_faults, program, path, *facts)
    for (name, conditions), entries in OPM.items():
        path = data / f"corner-point/{name}.grdecl"
        yield f"{conditions} {name}", partial(agrees_with_opm, program, path, conditions, entries)
    for name in BLOCKS:
        yield f"periodic {name}", partial(one_material_gives_itself, program, data / name)


if __name__ == "__main__":
    sys.exit(main(checks, __doc__))
