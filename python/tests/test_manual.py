"""The code in the manual and the examples, the docstrings, and the installed program."""

import doctest
import inspect
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from pytest import approx

import wgfem

matplotlib.use("agg")
ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    """A comment after a call of print is what that call prints."""
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    if page != "README.md":
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec(compile(code, page, "exec"), {})  # noqa: S102
    expected = re.findall(r"print\(.*\)  +# (.*)", code)
    assert expected and capsys.readouterr().out.splitlines() == expected


def test_the_aquifer_is_calibrated():
    found = runpy.run_path(ROOT / "examples/python/aquifer.py")
    assert found["fit"].x == approx(found["truth"], abs=0.01)


def test_the_inclusion_is_found():
    assert runpy.run_path(ROOT / "examples/python/inclusion.py")["fit"].x == approx([31, 19], 1e-3)


def test_all_that_is_public_has_a_docstring_and_annotations():
    for name in wgfem.__all__:
        thing = getattr(wgfem, name)
        own = vars(thing) if inspect.isclass(thing) else {}
        for part in [thing, *(getattr(thing, key) for key in own if not key.startswith("_"))]:
            assert inspect.getdoc(part), (name, part)
            assert not inspect.isfunction(part) or "return" in part.__annotations__
    assert doctest.testmod(wgfem).failed == 0


def test_the_program_is_installed_with_the_package(tmp_path):
    def run(*arguments):
        program = Path(sys.executable).with_name("wgfem")
        return subprocess.run([program, *arguments], cwd=tmp_path, capture_output=True, check=False)

    assert run("init").returncode == run("solve", "problem.toml").returncode == 0
    assert run("solve", "nowhere.toml").returncode == 2
