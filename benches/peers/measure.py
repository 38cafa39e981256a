"""Timing processes from start to exit, and printing tables. It needs no packages."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
THREADS = 2
Word = str | float | Path
Table = Iterator[list[str]]


@dataclass
class Run:
    seconds: float
    megabytes: float
    # What was printed: lines of JSON, or one document.
    documents: list[Any]

    @property
    def report(self) -> Any:
        return self.documents[0]


def run(command: Sequence[Word], folder: Path = ROOT, limit: float | None = None) -> Run:
    """Runs a command. After `limit` seconds it is stopped, with a TimeoutError."""
    # NGSolve's threads would compete with those of its BLAS.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": str(THREADS)}
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=out, stderr=errors, cwd=folder, env=environment)
        timer = threading.Timer(limit or 0, child.kill)
        if limit is not None:
            timer.start()
        try:
            _, child.returncode, usage = os.wait4(child.pid, 0)
        except ChildProcessError:
            # The timer found the child finished, and collected it.
            raise TimeoutError from None
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        if limit is not None and seconds >= limit:
            raise TimeoutError
        out.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{errors.read()}failed: {' '.join(words)}")
        output = out.read()
    documents = [output] if output.startswith("{\n") else output.splitlines()
    kibibytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Run(seconds, kibibytes / 1024, [json.loads(document) for document in documents])


def repeated(once: Callable[[], Run], done: Sequence[Run] = ()) -> list[Run]:
    """Up to three runs, each a fresh process, counting those `done`. None starts after 3 s."""
    runs = list(done)
    while len(runs) < 3 and sum(run.seconds for run in runs) < 3:
        runs.append(once())
    return runs


def fastest(runs: Sequence[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


def built_program() -> Path:
    subprocess.run(["cargo", "build", "--quiet", "--release", "-p", "wg-cli"], check=True, cwd=ROOT)
    return TARGET / "release" / "wgfem"


def print_table(table: Table) -> None:
    """Prints Markdown, row by row. The first row is the heading."""
    for index, row in enumerate(table):
        print("| " + " | ".join(row) + " |", flush=True)
        if index == 0:
            print("|" + " --- |" * len(row))
    print()
