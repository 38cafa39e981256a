"""What the program does with problem files, for those and for the same tables as dicts."""

import json
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from . import _native
from ._arrays import Path, file_name
from ._errors import Error
from ._function import Function
from ._solution import Run, Solution
from ._tables import Tables, functions, plain

Source = Path | Mapping[str, Any]


def document(
    problem: Source, changes: Mapping[str, Any] | None
) -> tuple[_native.Document, list[Function]]:
    """The checked tables, and their functions, which the compiled module holds only weakly."""
    if not isinstance(changes, Mapping | None):
        raise Error('`set` must be a dict, such as {"mesh.n": 32}')
    source: Tables | str
    if isinstance(problem, Mapping):
        source = plain(problem)
        assert isinstance(source, dict)
        if isinstance(source.get("mesh"), _native.Mesh):
            source["mesh"] = {"file": source["mesh"]}
    else:
        source = file_name(problem, "a problem that is not a dict")
    values = {str(k): None if v is None else plain(v, str(k)) for k, v in (changes or {}).items()}
    if isinstance(values.get("mesh"), _native.Mesh):
        values["mesh"] = {"file": values["mesh"]}
    return _native.Document(source, values), functions([source, values])


def _whole(number: Any, what: str) -> Any:
    if number is not None and not (isinstance(number, Integral) and 0 <= int(number) < 2**31):
        raise Error(f"`{what}` must be a small whole number, not {number!r}")
    return number


def _optional_file(path: Path | None, what: str) -> str | None:
    return None if path is None else file_name(path, f"`{what}`")


def solve(
    problem: Source,
    *,
    set: Mapping[str, Any] | None = None,
    estimate: bool = True,
    output: Path | None = None,
    plot: Path | None = None,
    csv: Path | None = None,
    threads: int | None = None,
) -> Solution:
    """Solves a problem file, or the same tables as a dict, as `wgfem solve` does.

    Data in a dict may be arrays and functions too, and its `mesh` may be a `Mesh`. `set` changes
    keys, as in `{"mesh.n": 32, "equation.conductivity": k}`, and None there removes one.
    `output`, `plot` and `csv` are files to write. The estimate of the error is made only when
    a file or the report needs it; `estimate=False` leaves it out of those.
    """
    tables, held = document(problem, set)
    files = [_optional_file(*file) for file in ((output, "output"), (plot, "plot"), (csv, "csv"))]
    solved = tables.solve(files, bool(estimate), _whole(threads, "threads"))
    return Run(solved, held).main()


def converge(
    problem: Source,
    levels: int = 4,
    *,
    set: Mapping[str, Any] | None = None,
    refine: str | None = None,
    plot: Path | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Solves on finer and finer meshes or time steps, and gives what `wgfem converge --json` prints.

    `refine` is "space", "time" or "both".
    """
    tables, _held = document(problem, set)
    refinement, picture = None if refine is None else str(refine), _optional_file(plot, "plot")
    study = tables.converge(
        _whole(levels, "levels") or 0, refinement, picture, _whole(threads, "threads")
    )
    return dict(json.loads(study))


def upscale(
    problem: Source,
    conditions: str = "periodic",
    *,
    set: Mapping[str, Any] | None = None,
    estimate: bool = True,
    threads: int | None = None,
) -> dict[str, Any]:
    """Finds the effective conductivity, and gives what `wgfem upscale --json` prints.

    `conditions` is "periodic", "fixed" or "linear".
    """
    tables, _held = document(problem, set)
    report = tables.upscale(str(conditions), bool(estimate), _whole(threads, "threads"))
    return dict(json.loads(report))
