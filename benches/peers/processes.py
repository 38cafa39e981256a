#!/usr/bin/env python3
"""Times wgfem under mpirun, beside its threaded solver, and prints Markdown tables.

It needs a build with the feature `mpi`. Run it on an idle machine. With more processes than
cores the iterations, the memory and the traffic still count, but the times do not.
"""

import argparse
import re
import tempfile
from pathlib import Path

from measure import TARGET, THREADS, Run, Table, Word, fastest, print_table, run

# About 2 million unknowns each.
JOBS = {"triangles": 578, "tetrahedra": 38}
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n"]
PROBLEM = """
mesh = {{ generate = "perturbed", shape = "{shape}", n = {n}, distortion = 0.15 }}
equation.source = "sin(pi*x) * cos(pi*y)"
boundary = [{{ on = "xmin", dirichlet = 1 }}, {{ on = "xmax", dirichlet = 0 }}]
solver.tolerance = 1e-10
"""


def megabytes_sent(log: str) -> float:
    """By the process that sends the most, as PETSc counts them. hypre's own are not among them."""
    found = re.search(r"MPI M\w+ Len[^:]*:\s+(\S+)", log)
    return float(found[1]) / 1e6 if found else 0.0


def table(program: Path, shape: str, n: int, repeats: int) -> Table:
    figures = ["Iterations", "Seconds", "Solve", "Largest peak MB", "MB sent", "Flow"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "p.toml").write_text(PROBLEM.format(shape=shape, n=n))
        solve: list[Word] = [program, "solve", "p.toml", "--json", "--no-estimate", "--threads"]
        ways: dict[str, list[Word]] = {f"Threads: {t}": [*solve, t] for t in (1, THREADS)}
        for count in (1, 2, 4, 8):
            ways[f"Processes: {count}"] = [*MPIRUN, count, *solve, 1, "--", "-log_view", ":log"]
        runs: dict[str, list[Run]] = {way: [] for way in ways}
        sent = {}
        for turn in range(repeats):
            for way, command in list(ways.items())[: 4 if turn else None]:
                runs[way].append(run(command, folder))
                log = folder / "log"
                sent[way] = f"{megabytes_sent(log.read_text()):.1f}" if "--" in command else ""
    yield [f"{shape}, {runs['Threads: 1'][0].report['unknowns']:,} unknowns", *figures]
    for way, best in ((way, fastest(some)) for way, some in runs.items()):
        report = best.report
        if way.startswith("Processes") and way != f"Processes: {report['ranks']}":
            raise SystemExit(f"{program} has no MPI; build it with --features mpi")
        times = [f"{seconds:.1f}" for seconds in (best.seconds, report["seconds"]["solve"])]
        flow = f"{report['boundary_flux']['xmax']:.8f}"
        iterations = str(report["solver"]["iterations"])
        yield [way, iterations, *times, f"{best.megabytes:.0f}", sent[way], flow]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=TARGET / "release" / "wgfem")
    parser.add_argument("--repeats", type=int, default=3, help="of the runs that fit the cores")
    options = parser.parse_args()
    for shape, n in JOBS.items():
        print_table(table(options.program.resolve(), shape, n, options.repeats))


if __name__ == "__main__":
    main()
