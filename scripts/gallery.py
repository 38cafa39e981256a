#!/usr/bin/env python3
"""Runs the standard jobs of examples/benchmarks, checks their answers and writes docs/gallery.md.

Jobs that need third-party data run only with --data. Without it they keep their part of the page.
With Pillow installed, pictures are made small enough to keep in the repository.
"""

import argparse
import contextlib
import json
import lzma
import math
import re
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from common import ROOT, Json, build, markdown, output_of, tally

JOBS = ROOT / "examples/benchmarks"
PAGE = ROOT / "docs/gallery.md"
MOST_ROWS = 6

INTRODUCTION = """\
# Gallery

Standard jobs in heat transfer, groundwater and reservoir engineering, each beside its reference
values. Every one is a short file in [`examples/benchmarks`](../examples/benchmarks), to run with
`wgfem solve` unless another command is shown. The tests check all the values, and
[`references.toml`](../examples/benchmarks/references.toml) says where the allowances come from.
`python3 scripts/gallery.py` makes this page.
"""


def settings(job: Json, data: Path, scratch: Path) -> Iterator[str]:
    """The options that point a job at its third-party files."""
    for key, name in job.get("data", {}).items():
        path = data / name
        if path.suffix == ".xz":
            (scratch / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
            path = scratch / path.stem
        yield from ["--set", f"{key}={json.dumps(str(path))}"]


def found(report: Any, pointer: str) -> float:
    for key in pointer.split("/")[1:]:
        report = report[int(key) if isinstance(report, list) else key]
    return float(report)


def allowance(check: Json) -> float:
    if "percent" in check:
        return float(abs(check["reference"]) * check["percent"] / 100)
    return float(check["within"])


def usage(check: Json, value: float) -> float:
    """The part of its allowance that a value takes."""
    if "most" in check:
        return float(value / check["most"])
    error = float(abs(value - check["reference"]))
    return error / allowance(check) if allowance(check) else math.inf * error if error else 0.0


def row(check: Json, value: float) -> list[str]:
    if "most" in check:
        return [check["what"], "", f"{value:.2g}", f"at most {check['most']:g}"]
    allowed = f"{check['percent']:g}%" if "percent" in check else f"{check['within']:g}"
    digits = 10 if allowance(check) < 1e-7 * abs(value) else 7
    return [check["what"], f"{check['reference']:.{digits}g}", f"{value:.{digits}g}", allowed]


def picture(job: Json) -> Path:
    name = re.sub(r"[^a-z0-9]+", "-", job["title"].lower()).strip("-")
    return PAGE.parent / "gallery" / f"{name}.png"


def shrink(path: Path) -> None:
    with contextlib.suppress(ImportError):
        from PIL import Image

        image = Image.open(path)
        image.reduce(max(1, round(image.width / 1000))).quantize(128).save(path, optimize=True)


def section(job: Json, results: list[tuple[Json, float]]) -> str:
    """A long table is cut to its first row and the worst of the others."""
    worst = sorted(range(1, len(results)), key=lambda i: -usage(*results[i]))[: MOST_ROWS - 1]
    rows = [row(*results[i]) for i in [0, *sorted(worst)]]
    cut = f" Of {len(results)} values, the first and the worst are shown."
    command = f", with `wgfem {' '.join(job['command'])}`" if "command" in job else ""
    link = f"[`{job['file']}`](../examples/benchmarks/{job['file']})"
    image = picture(job).relative_to(PAGE.parent).as_posix()
    return (
        f"### {job['title']}\n\n"
        f'<img src="{image}" alt="{job["title"]}" width="480">\n\n'
        f"{job['about']} {link}{command}.\n\n"
        f"{markdown(['', 'Reference', 'wgfem', 'Allowed'], rows)}\n\n"
        f"Reference: {job['source']}{cut * (len(results) > MOST_ROWS)}\n"
    )


def run(job: Json, program: Path, data: Path, draws: bool) -> list[tuple[Json, float]]:
    with tempfile.TemporaryDirectory() as scratch:
        problem: list[str | Path] = [JOBS / job["file"], *settings(job, data, Path(scratch))]
        report = json.loads(
            output_of([program, *job.get("command", ["solve"]), *problem, "--json"])
        )
        if draws:
            title = f"plot.title={json.dumps(job['title'])}"
            output_of([program, "solve", *problem, "--set", title, "--plot", picture(job)])
            shrink(picture(job))
    return [(check, found(report, check["at"])) for check in job["checks"]]


def earlier_sections() -> dict[str, str]:
    text = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    parts = re.finditer(r"^### (.*)\n(?:(?!#).*\n)*", text, re.MULTILINE)
    return {part[1]: part[0].rstrip() + "\n" for part in parts}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, help="a build of wgfem [default: build it]")
    parser.add_argument("--data", type=Path, help="the folder with the third-party files")
    parser.add_argument("--check", action="store_true", help="only check the jobs that need those")
    options = parser.parse_args()
    if options.check and not options.data:
        parser.error("--check needs --data")
    program, data = (options.program or build()).resolve(), (options.data or Path()).resolve()
    jobs = tomllib.loads((JOBS / "references.toml").read_text(encoding="utf-8"))["job"]
    sections, faults = earlier_sections(), {}
    for job in jobs:
        if options.data if "data" in job else not options.check:
            picture(job).parent.mkdir(exist_ok=True)
            results = run(job, program, data, draws=not options.check)
            missed = [row(*result) for result in results if not usage(*result) <= 1]
            faults[job["title"]] = [
                f"{what} is {ours}, for {ref} ({a})" for what, ref, ours, a in missed
            ]
            sections[job["title"]] = section(job, results)
    if not options.check:
        parts = [INTRODUCTION]
        for group, members in groupby(jobs, lambda job: job["group"]):
            parts += [f"## {group}\n", *(sections.get(job["title"], "") for job in members)]
        PAGE.write_text("\n".join(filter(None, parts)), encoding="utf-8")
    return tally(faults)


if __name__ == "__main__":
    sys.exit(main())
