#!/usr/bin/env python3
"""Times adaptive runs beside NGSolve's, on the L-shape and Fichera's corner, as a Markdown table.

Both start from the same mesh, and have the same order q of the flux: RT_(q-1) against continuous
P_q. The error is the true one in the energy norm. The time to it is that of all solves, estimates
and refinements until a solution has it, interpolated between the two meshes round it. NGSolve's
solver, marking and threads are the best on a smaller trial. Run it on an idle machine.
"""

import contextlib
import itertools
import math
from typing import Any

from measure import ROOT, Table, Word, print_table, run
from peers import HERE, Setup, setup_parser

# The file, the dimension, the root of the solution's energy, q, and the error to reach.
JOBS = [
    ("l-shape", 2, 1.355, 1, 3e-3),
    ("l-shape", 2, 1.355, 2, 6e-5),
    ("l-shape", 2, 1.355, 3, 3e-6),
    ("fichera", 3, 1.443, 1, 7e-2),
    ("fichera", 3, 1.443, 2, 1e-2),
]
MARKINGS = ["bulk:0.8", "bulk:0.6", "max:0.1"]
SOLVERS = ["cholesky", "multigrid", "bddc"]
# A trial has this many times fewer unknowns.
TRIAL = 5
# The same as NGSolve's.
TOLERANCE = 1e-7


def reached(meshes: list[Any], target: float) -> tuple[float, int]:
    """The seconds and the unknowns at an error."""
    after = next(i for i, mesh in enumerate(meshes) if mesh["error"] <= target)
    if after == 0:
        return meshes[0]["seconds"], meshes[0]["unknowns"]
    a, b = meshes[after - 1], meshes[after]
    share = math.log(a["error"] / target) / math.log(a["error"] / b["error"])
    seconds, unknowns = (a[key] * (b[key] / a[key]) ** share for key in ("seconds", "unknowns"))
    return seconds, round(unknowns)


def ours(setup: Setup, name: str, q: int, tolerance: float) -> tuple[list[Any], float]:
    """The meshes, and the whole run's cost in last solves."""
    settings = [f"method.degree={q - 1}", f"solver.tolerance={min(TOLERANCE, tolerance / 1e3)}"]
    # NGSolve has a fixed rule for the source too.
    settings += [f"method.quadrature_points={q + 1}"]
    settings += [f"adapt={{tolerance={tolerance}, max_unknowns=1e7}}"]
    command: list[Word] = [setup.program, "solve", ROOT / "examples" / "adaptive" / f"{name}.toml"]
    report = run(command + ["--json", *(word for s in settings for word in ("--set", s))]).report
    meshes, spent = [], 0.0
    for mesh in report["adaptation"]:
        times, error = mesh["seconds"], mesh["errors"]["flux_energy"]
        seconds = spent + times["solve"]
        meshes.append({"unknowns": mesh["unknowns"], "error": error, "seconds": seconds})
        spent += sum(times.values())
    return meshes, report["seconds"]["total"] / report["adaptation"][-1]["seconds"]["solve"]


def theirs(setup: Setup, d: int, q: int, target: float) -> tuple[str, float, int]:
    """NGSolve's best settings, with their seconds and unknowns. One is varied at a time."""

    def once(way: tuple[str, ...], error: float, limit: float | None = None) -> Any:
        solver, marking, threads = way
        command: list[Word] = [setup.python, HERE / "ngsolve_adaptive.py", d, q, solver, marking]
        return run([*command, error, "--threads", threads], limit=limit)

    choices = [SOLVERS, MARKINGS, ["1", "2"]]
    best = tuple(options[0] for options in choices)
    coarse = target * TRIAL ** (q / d)
    first = once(best, coarse)
    least = reached(first.documents, coarse)[0]
    for place, options in enumerate(choices):
        for way in [(*best[:place], option, *best[place + 1 :]) for option in options[1:]]:
            with contextlib.suppress(TimeoutError):
                trial = once(way, coarse, 2 * first.seconds)
                least, best = min((least, best), (reached(trial.documents, coarse)[0], way))
    return ", ".join(best[:2]), *reached(once(best, target).documents, target)


def table(setup: Setup) -> Table:
    peer = ["NGSolve's settings", "Unknowns", "Seconds"]
    yield ["Problem", "q", "Error", *peer, "wgfem's unknowns", "Seconds", "Ratio", "Last solves"]
    for name, d, norm, q, error in JOBS:
        target = error * 4 ** (q / 2) if setup.options.quick else error
        settings, seconds, unknowns = theirs(setup, d, q, target)
        runs = itertools.starmap(ours, [(setup, name, q, target / norm)] * 2)
        (own_seconds, own_unknowns), cost = min((reached(run, target), c) for run, c in runs)
        row = [name, str(q), f"{target:.0e}", settings, str(unknowns), f"{seconds:.2f}"]
        row += [str(own_unknowns), f"{own_seconds:.2f}", f"{seconds / own_seconds:.1f}"]
        yield [*row, f"{cost:.1f}"]


def main() -> None:
    parser = setup_parser(__doc__)
    print_table(table(Setup(parser.parse_args())))


if __name__ == "__main__":
    main()
