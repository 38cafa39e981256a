#!/usr/bin/env python3
"""Benchmarks wgfem beside FFCx and NGSolve, back to back on 2 threads, and prints Markdown tables.

It builds wgfem, and installs the peers in a virtual environment under the target folder. FFCx
needs a C compiler. The tables of kernels and of accuracy run `cargo bench`, whatever the program.
Run it on an idle machine.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from measure import Table, Word, fastest, print_table, repeated, run
from peers import HERE, Setup, cost, setup_parser
from problems import JOBS, Job

SOLVERS = ["multigrid", "cholesky", "bddc"]


@cache
def bench(name: str, *arguments: Word) -> list[Any]:
    return run(["cargo", "bench", "--quiet", "--bench", name, "--", "--json", *arguments]).documents


def against_ffcx(setup: Setup) -> Table:
    yield [
        "Condensed matrix, ns per cell",
        "FFCx",
        "wgfem",
        "Ratio",
        "Share of peak",
        "From the mesh",
    ]
    ours = {row.get("name"): row for row in bench("kernels")}
    for cell, d, k in [("Triangle", 2, k) for k in (1, 2, 3)] + [
        ("Tetrahedron", 3, k) for k in (1, 2)
    ]:
        theirs = run([setup.python, HERE / "ffcx_peer.py", d, k]).report
        row = ours[f"RaviartThomas{cell}{k}"]
        time = row["alone"]
        yield [
            f"RT_{k}, {cell.lower()}",
            f"{theirs:.0f}",
            f"{time:.0f}",
            f"{theirs / time:.1f}",
            f"{row['share']:.0%}",
            f"{row['generated']:.0f}",
        ]


def against_quadrature(_: Setup) -> Table:
    yield [
        "Built-in elements, k >= 1",
        "Count",
        "Least ratio",
        "At",
        "Greatest ratio",
        "Share of peak",
    ]
    rows = [row for row in bench("kernels") if row.get("degree", 0) >= 1]
    for cell in dict.fromkeys(row["cell"] for row in rows):
        ratios = sorted(
            (row["runtime"] / row["generated"], row["name"]) for row in rows if row["cell"] == cell
        )
        shares = sorted(row["share"] for row in rows if row["cell"] == cell)
        (least, name), (greatest, _) = ratios[0], ratios[-1]
        yield [
            cell,
            str(len(ratios)),
            f"{least:.0f}",
            name,
            f"{greatest:.0f}",
            f"{shares[0]:.0%} to {shares[-1]:.0%}",
        ]


def derived(_: Setup) -> Table:
    """The time of an element that is derived while the program runs, over that of its kernel."""
    yield ["Derived over compiled", "Count", "Least", "Median", "Greatest", "At"]
    rows = [row for row in bench("kernels") if "derived" in row]
    for cell in dict.fromkeys(row["cell"] for row in rows):
        ratios = sorted(
            (row["derived"] / row["generated"], row["name"]) for row in rows if row["cell"] == cell
        )
        figures = [f"{ratios[i][0]:.1f}" for i in (0, len(ratios) // 2, -1)]
        yield [cell, str(len(ratios)), *figures, ratios[-1][1]]


def assembly(setup: Setup) -> Table:
    """The first assembly of a fresh process. On quadrilaterals AC_k stands against RT_[k]."""
    yield ["Assembly, s", "K", "Cells", "NGSolve", "wgfem", "Ratio", "2 threads over 1"]
    sizes = {"triangles": [256, 170, 110], "rectangles": [256, 160], "tetrahedra": [20, 13]}
    for shape, k, n in [(shape, k, n) for shape, ns in sizes.items() for k, n in enumerate(ns, 1)]:
        for conductivity in ["1", "1 + x*y"]:
            # The solve is not timed, so it may stop early.
            job = setup.sized(Job(shape, n, "arbogast-correa", k, conductivity, tolerance=1e-2))
            peer = repeated(partial(setup.ngsolve, job, "mixed", k, "none"))
            theirs = min(run.report["assembly"] for run in peer)
            runs = [setup.wgfem(job, threads) for threads in (1, 2)]
            one, two = (min(run.report["seconds"]["assembly"] for run in some) for some in runs)
            times = [f"{theirs:.2f}", f"{two:.3f}", f"{theirs / two:.1f}", f"{one / two:.2f}"]
            yield [f"{shape}, k = {k}", conductivity, str(runs[0][0].report["cells"]), *times]


def beside_ngsolve(setup: Setup, jobs: dict[str, Job], continuous: bool) -> Table:
    """Processes from start to exit. The last ratio spares NGSolve the start of Python.

    NGSolve's mixed method is wgfem's discretisation. Its continuous ones have fewer unknowns, and
    no flux that balances cell by cell. The flow through xmax shows that all did the same job.
    """
    figures = ["Seconds", "Peak MB", "Flow", "L2 error", "Ratio", "Without start-up"]
    yield ["Whole run", "Method", "Unknowns", *figures]
    # The solvers are tried on the first job of each mesh.
    solvers: dict[tuple[str, int, str], list[str]] = {}
    for name, job in ((name, setup.sized(job)) for name, job in jobs.items()):
        ours = fastest(setup.wgfem(job))
        report, method = ours.report, ours.report["method"]
        label = f"wgfem {method['name']}, k = {method['degree']}, {report['solver']['name']}"
        error = f"{report['errors']['l2']:.2e}" if job.errors else ""
        found = [f"{report['boundary_flux']['xmax']:.6g}", error, "", ""]
        yield [name, label, str(report["unknowns"]), *cost(ours), *found]

        peers = [("mixed", 1, "RT_1")] + [("continuous", 2, "P_2")] * continuous
        for kind, degree, space in [("continuous", 1, "Q_1")] if job.shape == "layers" else peers:
            key = (job.shape, job.n, kind)
            solver, theirs = setup.best_ngsolve(job, kind, degree, solvers.get(key, SOLVERS))
            solvers[key], report = [solver], theirs.report
            found = [f"{report['flow']:.6g}", f"{report['l2']:.2e}" if job.errors else ""]
            ratios = [f"{time / ours.seconds:.1f}" for time in (theirs.seconds, report["total"])]
            label = f"NGSolve {space}, {solver}"
            yield ["", label, str(report["unknowns"]), *cost(theirs), *found, *ratios]


def whole_runs(setup: Setup) -> Table:
    names = ["plain", "vtu", "errors", "varying", "vtu-3d", "varying-3d", "layers"]
    return beside_ngsolve(setup, {name: JOBS[name] for name in names}, continuous=True)


def large_runs(setup: Setup) -> Table:
    """About a million unknowns."""
    jobs = {"triangles": Job("triangles", 410), "tetrahedra": Job("tetrahedra", 31)}
    return beside_ngsolve(setup, jobs, continuous=False)


def accuracy(setup: Setup) -> Table:
    """Each side's best degree, on the coarsest uniform mesh that reaches the error."""
    yield ["Time to an L2 error", "Method", "n", "Error", "Seconds", "Ratio"]
    quick = setup.options.quick
    targets = {"rectangles": 1e-4 if quick else 1e-10, "cuboids": 1e-3 if quick else 1e-7}
    results = bench("accuracy", *targets.values())

    def figures(way: Any) -> list[str]:
        return [str(way["n"]), f"{way['error']:.1e}", f"{way['seconds']:.4f}"]

    for (shape, target), ours in zip(targets.items(), results, strict=True):
        label = f"wgfem, k = {ours['degree']}, lifted"
        yield [f"{target:.0e} on {shape}", label, *figures(ours), ""]
        search: list[Word] = [setup.python, HERE / "ngsolve_accuracy.py", shape, target]
        ways = run(search + ["--most-degree", "4"] * quick).documents
        for way in sorted(ways, key=lambda way: way["seconds"])[:3]:
            threads = "1 thread" if way["threads"] == 1 else "2 threads"
            label = f"NGSolve Q_{way['degree']}, {way['solver']}, {threads}"
            yield ["", label, *figures(way), f"{way['seconds'] / ours['seconds']:.1f}"]


def scaling(setup: Setup) -> Table:
    """The last two columns are relative to the smaller problem."""
    relative = ["Time per unknown", "Memory per unknown"]
    yield ["Scaling, RT_1", "Unknowns", "Iterations", "Seconds", "Peak MB", *relative]
    for small, n in [(Job("triangles", 410), 1292), (Job("tetrahedra", 31), 66)]:
        runs = [fastest(setup.wgfem(setup.sized(job))) for job in (small, replace(small, n=n))]
        for this in runs:
            size = this.report["unknowns"] / runs[0].report["unknowns"]
            growth = [this.seconds / runs[0].seconds, this.megabytes / runs[0].megabytes]
            counts = [str(this.report["unknowns"]), str(this.report["solver"]["iterations"])]
            yield [small.shape, *counts, *cost(this), *(f"{g / size:.2f}" for g in growth)]


PARTS: dict[str, Callable[[Setup], Table]] = {
    "whole_runs": whole_runs,
    "large_runs": large_runs,
    "assembly": assembly,
    "accuracy": accuracy,
    "against_ffcx": against_ffcx,
    "against_quadrature": against_quadrature,
    "derived": derived,
    "scaling": scaling,
}


def main() -> None:
    parser = setup_parser(__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="a table; may be repeated")
    options = parser.parse_args()
    setup = Setup(options)
    for name in options.only or PARTS:
        print_table(PARTS[name](setup))


if __name__ == "__main__":
    main()
