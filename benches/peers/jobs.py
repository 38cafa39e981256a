#!/usr/bin/env python3
"""Times ordinary jobs from start to exit on 2 threads, and prints a Markdown table.

Times are the least of up to three runs. It needs no packages. Run it on an idle machine.
"""

import argparse
from pathlib import Path

from measure import Run, Table, built_program, fastest, print_table
from problems import JOBS, Job, prepared, solve


def figures(run: Run) -> list[str]:
    return [f"{run.seconds:.2f}", f"{run.megabytes:.0f}", str(run.report["solver"]["iterations"])]


def table(jobs: dict[str, Job], program: Path, baseline: Path | None) -> Table:
    heading = ["Job", "Cells", "Unknowns", "Seconds", "Peak MB", "Iterations"]
    beside = ["Baseline, s", "Its MB", "Its iterations", "Times as fast", "Change in flow"]
    yield heading + (beside if baseline else [])
    for name, job in jobs.items():
        with prepared(job) as folder:
            new = fastest(solve(program, job, folder))
            old = fastest(solve(baseline, job, folder)) if baseline else None
        row = [name, str(new.report["cells"]), str(new.report["unknowns"]), *figures(new)]
        if old:
            flow, earlier = (run.report["boundary_flux"]["xmax"] for run in (new, old))
            row += [*figures(old), f"{old.seconds / new.seconds:.1f}"]
            row.append(f"{abs(flow / earlier - 1):.0e}")
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=JOBS, help="a job; may be repeated")
    parser.add_argument("--program", type=Path, help="a build of wgfem [default: build it]")
    parser.add_argument("--baseline", type=Path, help="a second build, to run beside the first")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to test the script")
    options = parser.parse_args()
    names = options.only or JOBS
    jobs = {name: JOBS[name].shrunk() if options.quick else JOBS[name] for name in names}
    program = (options.program or built_program()).resolve()
    print_table(table(jobs, program, options.baseline and options.baseline.resolve()))


if __name__ == "__main__":
    main()
