"""The program and the peers that a benchmark runs."""

import argparse
import contextlib
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from measure import TARGET, Run, Word, built_program, fastest, repeated, run
from problems import Job, prepared, solve

HERE = Path(__file__).resolve().parent


@dataclass
class Setup:
    """What to run. Each part is made when it is first needed."""

    options: argparse.Namespace

    @cached_property
    def program(self) -> Path:
        return Path(self.options.program or built_program()).resolve()

    @cached_property
    def python(self) -> Path:
        if self.options.python:
            return Path(self.options.python).absolute()
        python = TARGET / "peers" / "bin" / "python"
        if not python.exists():
            subprocess.run([sys.executable, "-m", "venv", TARGET / "peers"], check=True)
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"]
        subprocess.run([python, *install, HERE / "requirements.txt"], check=True)
        return python

    def sized(self, job: Job) -> Job:
        return job.shrunk() if self.options.quick else job

    def wgfem(self, job: Job, threads: int = 2) -> list[Run]:
        with prepared(job) as folder:
            return solve(self.program, job, folder, threads)

    def ngsolve(
        self, job: Job, method: str, degree: int, solver: str, limit: float | None = None
    ) -> Run:
        command: list[Word] = [self.python, HERE / "ngsolve_peer.py", method, degree]
        command += [job.shape, job.n, solver, "--conductivity", job.conductivity, *job.flags]
        with prepared(job) as folder:
            return run(command + ["--errors"] * job.errors, folder, limit)

    def best_ngsolve(
        self, job: Job, method: str, degree: int, solvers: list[str]
    ) -> tuple[str, Run]:
        """The fastest of the solvers, and its run. Each is stopped once it has lost."""
        winner, best = solvers[0], self.ngsolve(job, method, degree, solvers[0])
        for solver in solvers[1:]:
            with contextlib.suppress(TimeoutError):
                winner, best = solver, self.ngsolve(job, method, degree, solver, best.seconds)
        return winner, fastest(repeated(partial(self.ngsolve, job, method, degree, winner), [best]))


def cost(run: Run) -> list[str]:
    return [f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]


def setup_parser(description: str | None) -> argparse.ArgumentParser:
    """The options of a `Setup`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--program", help="a build of wgfem [default: build it]")
    parser.add_argument("--python", help="an interpreter that has the peers [default: make one]")
    parser.add_argument("--quick", action="store_true", help="tiny jobs, to test the script")
    return parser
