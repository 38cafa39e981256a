#!/usr/bin/env python3
"""Prints what the estimate of the error adds to whole runs on 2 threads, as a Markdown table.

Each figure is the least of some runs, with and without `--no-estimate` in turn. It needs no packages.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from measure import THREADS, Run, Table, Word, built_program, print_table, run
from problems import JOBS, Job, prepared

# The default method on boxes takes no moved nodes.
BOXES = Job("rectangles", 256, "default", distortion=0)
CASES = {
    "triangles, RT_0": Job("triangles", 256, degree=0),
    "triangles, RT_1": JOBS["plain"],
    "triangles, RT_2": Job("triangles", 160, degree=2),
    "triangles, RT_1, varying K": JOBS["varying"],
    "rectangles, default": BOXES,
    "quadrilaterals, default": replace(BOXES, distortion=0.15),
    "tetrahedra, RT_0": Job("tetrahedra", 24, degree=0),
    "tetrahedra, RT_1": JOBS["plain-3d"],
    "tetrahedra, RT_1, varying K": JOBS["varying-3d"],
    "cuboids, default": replace(BOXES, shape="cuboids", n=32),
    "reservoir, RT_0": replace(JOBS["reservoir"], n=32),
    "layers": JOBS["layers"],
    "layers-prisms": JOBS["layers-prisms"],
    "polygons": JOBS["polygons"],
}


def table(jobs: dict[str, Job], program: Path, rounds: int) -> Table:
    yield ["Job", "Cells", "Seconds", "Added", "Peak MB", "With the estimate"]
    command: list[Word] = [program, "solve", "problem.toml", "--json", "--threads", THREADS]
    for name, job in jobs.items():
        runs: tuple[list[Run], list[Run]] = ([], [])
        with prepared(job) as folder:
            for _ in range(rounds):
                runs[0].append(run([*command, "--no-estimate"], folder))
                runs[1].append(run(command, folder))
        plain, estimated = (min(each.seconds for each in own) for own in runs)
        peaks = [f"{min(each.megabytes for each in own):.0f}" for own in runs]
        cells = str(runs[0][0].report["cells"])
        yield [name, cells, f"{plain:.2f}", f"{estimated / plain - 1:.0%}", *peaks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=CASES, help="a job; may be repeated")
    parser.add_argument("--program", type=Path, help="a build of wgfem [default: build it]")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each kind [default: 3]")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to test the script")
    options = parser.parse_args()
    names = options.only or CASES
    jobs = {name: CASES[name].shrunk() if options.quick else CASES[name] for name in names}
    print_table(table(jobs, (options.program or built_program()).resolve(), options.rounds))


if __name__ == "__main__":
    main()
