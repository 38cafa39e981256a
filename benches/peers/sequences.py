#!/usr/bin/env python3
"""Times a transient and a nonlinear job of a million unknowns beside NGSolve, as Markdown tables.

Both are on the unit square, cut into triangles, with a log-normal conductivity k for each box. u is
0 on xmax, and no flow crosses ymin and ymax. The error is that of the outflow through xmax.

- transient: du/dt = div(k grad u) from u = 0, with u = 1 - cos(20 pi t) on xmin, until t = 0.2.
- nonlinear: div(k (1 + u)^2 grad u) = 0, with u = 1 on xmin.

Mixed methods give too little flow and continuous ones too much, so the reference is halfway between
wgfem's degree 2 and NGSolve's P_3. Run it on an idle machine.
"""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import Run, Table, Word, fastest, print_table, run
from peers import HERE, Setup, cost, setup_parser
from problems import correlated_layer, toml

END, STEPS = 0.2, 40
TOLERANCE = 1e-8
# Each of NGSolve's spaces, with the solvers that may be its fastest.
PEERS = {
    "transient": [("mixed", 1, ["cholesky"])]
    + [("continuous", k, ["cholesky"]) for k in (1, 2, 3)],
    "nonlinear": [("mixed", 1, ["multigrid", "cholesky"])]
    + [("continuous", k, ["multigrid", "cholesky", "newton"]) for k in (1, 2, 3)],
}


def tables(job: str, n: int) -> dict[str, Any]:
    problem: dict[str, Any] = {
        "mesh": {"generate": "triangles", "n": n},
        "parameters": {"k": {"file": "k.txt"}},
        "equation": {"conductivity": "k" if job == "transient" else "k * (1 + u)^2"},
        "boundary": [
            {"on": "xmin", "dirichlet": "1 - cos(20*pi*t)" if job == "transient" else 1},
            {"on": "xmax", "dirichlet": 0},
        ],
    }
    if job == "transient":
        return {**problem, "time": {"end": END, "step": END / STEPS}}
    return {**problem, "nonlinear": {"tolerance": TOLERANCE}}


def twice(once: Callable[[], Run]) -> Run:
    """The faster of two runs, unless one is so long that the first touch of memory hardly counts."""
    first = once()
    return fastest([first, once()]) if first.seconds < 15 else first


def table(setup: Setup, job: str, n: int, folder: Path) -> Table:
    lines = [f"{key} = {toml(value)}\n" for key, value in tables(job, n).items()]
    (folder / "problem.toml").write_text("".join(lines))

    def ours(*settings: str) -> Run:
        options = [word for setting in settings for word in ("--set", setting)]
        return twice(
            lambda: run(
                [setup.program, "solve", "problem.toml", "--json", "--no-estimate", *options],
                folder,
            )
        )

    def theirs(kind: str, degree: int, solver: str, limit: float | None = None) -> Run:
        command: list[Word] = [setup.python, HERE / "ngsolve_sequences.py", job, kind, degree]
        return twice(lambda: run([*command, solver, n, END, STEPS, TOLERANCE], folder, limit))

    variants = {"wgfem, k = 1": [], "wgfem, k = 2": ["method.degree=2"]}
    rows: list[tuple[str, Run, int, float]] = []
    for label, settings in variants.items():
        this = ours(*settings)
        count = this.report["steps" if job == "transient" else "nonlinear_iterations"]
        rows.append((label, this, count, this.report["boundary_flux"]["xmax"]))
    for kind, degree, solvers in PEERS[job]:
        winner, best = solvers[0], theirs(kind, degree, solvers[0])
        for solver in solvers[1:]:
            with contextlib.suppress(TimeoutError):
                winner, best = solver, theirs(kind, degree, solver, best.seconds)
        label = f"NGSolve {'RT' if kind == 'mixed' else 'P'}_{degree}, {winner}"
        rows.append((label, best, best.report["count"], best.report["flow"]))

    reference, counted = (rows[1][3] + rows[-1][3]) / 2, "Steps" if job == "transient" else "Passes"
    yield [job.capitalize(), "Unknowns", counted, "Error", "Seconds", "Peak MB", "Ratio"]
    for label, this, count, flow in rows:
        figures = [str(this.report["unknowns"]), str(count), f"{flow / reference - 1:+.1e}"]
        yield [label, *figures, *cost(this), f"{this.seconds / rows[0][1].seconds:.1f}"]


def main() -> None:
    parser = setup_parser(__doc__)
    parser.add_argument("--only", choices=PEERS, help="one of the jobs")
    options = parser.parse_args()
    n = 40 if options.quick else 410
    with tempfile.TemporaryDirectory() as folder:
        values = (f"{10 ** (exponent / 2):.6g}\n" for exponent in correlated_layer(n, n))
        Path(folder, "k.txt").write_text("".join(values))
        for job in [options.only] if options.only else PEERS:
            print_table(table(Setup(options), job, n, Path(folder)))


if __name__ == "__main__":
    main()
