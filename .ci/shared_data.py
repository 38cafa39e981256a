#!/usr/bin/env python3
"""Checks wgfem on public meshes and permeability fields that are kept outside the repository."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Checks = Iterator[tuple[str, Callable[[], None]]]

TOLERANCE = 1e-8
TILTED_PLANE = "gmsh/gridap_plane.msh"
TENSORS: dict[int, list[list[float]]] = {
    2: [[2, 1], [1, 3]],
    3: [[3, 1, 0.5], [1, 2, -0.4], [0.5, -0.4, 4]],
}

# In coordinates that span at most [0, 1], so that the quadratic and its variation are of size 1.
QUADRATIC = "r - 2*s + t + r^2 - 3*r*s + 2*s^2 + r*t - 2*s*t - t^2"

# Mixed RT0/P0 by NeoPZ, from examples/results/spe10 of github.com/ipes-lncc/pymhm.
SPE10_FLUX = 0.138182430747534


class CheckError(Exception):
    """The program did not do what a check asks."""


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise CheckError(otherwise)


def require_close(what: str, found: float, expected: float) -> None:
    close = math.isclose(found, expected, rel_tol=TOLERANCE)
    require(close, f"{what} is {found}, not {expected}")


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False)


def report(*command: str | Path) -> Json:
    result = run(*command, "--json")
    require(result.returncode == 0, f"exit {result.returncode}: {result.stderr}")
    parsed: Json = json.loads(result.stdout)
    return parsed


def solve(program: Path, problem: str) -> Json:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.toml")
        path.write_text(problem, encoding="utf-8")
        return report(program, "solve", path, "--threads", "1")


def quoted(path: Path) -> str:
    return json.dumps(str(path), ensure_ascii=False)


def mesh_is_read(program: Path, path: Path, facts: Json) -> None:
    found = report(program, "mesh", path)
    cells = found["cells"]
    require(cells == facts["cells"], f"{cells} cells, not {facts['cells']}")
    require_close("the measure", found["measure"], facts["measure"])


def tilted_plane_is_refused(program: Path, path: Path) -> None:
    result = run(program, "mesh", path, "--json")
    require(result.returncode == 2, f"exit {result.returncode}, not 2")
    require("tilted" in result.stderr, f"the cause is not named: {result.stderr}")


def quadratic_is_reproduced(program: Path, path: Path, facts: Json) -> None:
    lower, upper = facts["bbox"]
    length = max(high - low for low, high in zip(lower, upper, strict=True))
    r, s, t = (f"({x} - {low}) / {length}" for x, low in zip("xyz", lower, strict=True))
    errors = solve(
        program,
        f"""
        mesh.file = {quoted(path)}
        method = {{ name = "reduced", degree = 2 }}
        parameters = {{ r = "{r}", s = "{s}", t = "{t if facts["dim"] == 3 else 0}" }}
        equation.conductivity = {TENSORS[facts["dim"]]}
        exact.solution = "{QUADRATIC}"
        """,
    )["errors"]
    size = math.sqrt(facts["measure"])
    for norm, scale in [("l2", size), ("flux", size / length)]:
        error = errors[norm] / scale
        require(error <= TOLERANCE, f"the relative {norm} error is {error:.1e}")


def names_select_regions_and_boundaries(program: Path, path: Path) -> None:
    inclusions = 10
    found = solve(
        program,
        f"""
        mesh.file = {quoted(path)}
        region = [
            {{ on = ["matrix"], conductivity = 1 }},
            {{ on = ["inclusions"], conductivity = {inclusions} }},
        ]
        boundary = [{{ on = ["left"], dirichlet = 1 }}, {{ on = ["right"], dirichlet = 0 }}]
        """,
    )
    flux = found["boundary_flux"]
    require_close("the inflow", -flux["left"], flux["right"])
    leak = (abs(flux["top"]) + abs(flux["bottom"])) / abs(flux["right"])
    require(leak <= TOLERANCE, f"{leak:.1e} of the flow leaves through closed sides")
    defect = found["conservation_defect"]
    require(defect <= TOLERANCE, f"the conservation defect is {defect:.1e}")
    # On a unit square the flow is the effective K. One material alone would give either end.
    mixed = 1.01 < flux["right"] < 0.99 * inclusions
    require(mixed, f"the flow {flux['right']} is not that of a mixture")


def spe10_flux_is_the_published_one(program: Path, path: Path) -> None:
    found = solve(
        program,
        f"""
        mesh = {{ generate = "triangles", n = [60, 220], upper = [1200, 2200] }}
        method = {{ name = "raviart-thomas", degree = 0 }}
        equation.conductivity = {{ file = {quoted(path)}, column = 1 }}
        boundary = [{{ on = ["ymin"], dirichlet = 1 }}, {{ on = ["ymax"], dirichlet = 0 }}]
        """,
    )
    require_close("the flux", found["boundary_flux"]["ymax"], SPE10_FLUX)


def checks(program: Path, data: Path) -> Checks:
    for facts in json.loads((data / "manifest.json").read_text(encoding="utf-8")):
        name, path = facts["path"], data / facts["path"]
        if name == TILTED_PLANE:
            yield f"refuse {name}", partial(tilted_plane_is_refused, program, path)
        else:
            yield f"read {name}", partial(mesh_is_read, program, path, facts)
            yield f"solve {name}", partial(quadratic_is_reproduced, program, path, facts)
    ferrite = data / "gmsh/ferrite_matrix-inclusion.msh"
    yield "names", partial(names_select_regions_and_boundaries, program, ferrite)
    layer = data / "spe10/model2_layer36.txt"
    yield "SPE10", partial(spe10_flux_is_the_published_one, program, layer)


def main(checks: Callable[[Path, Path], Checks], description: str | None) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("program", type=Path, help="the wgfem executable")
    parser.add_argument("shared", type=Path, help="the folder with data/manifest.json")
    args = parser.parse_args()
    passed = failed = 0
    for name, check in checks(args.program.resolve(), args.shared.resolve() / "data"):
        start = time.monotonic()
        try:
            check()
            passed += 1
        except CheckError as error:
            print(f"FAILED {name}: {error}", flush=True)
            failed += 1
        if (seconds := time.monotonic() - start) > 5:
            print(f"slow: {name} took {seconds:.0f} s", flush=True)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(checks, __doc__))
