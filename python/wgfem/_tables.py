"""The tables of a problem, reduced to the few types that the compiled module takes."""

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import reals
from ._errors import Error
from ._function import Function

Tables = dict[str, Any]
# A number, an expression, an array by cell, a function, cell data or a series in a table, or a
# list of those.
Data = ArrayLike | Callable[..., Any] | Mapping[str, Any] | Sequence[Any]
# Names or tags of the mesh, or a function that says where.
Where = str | int | Sequence[str | int] | Callable[..., Any] | None

DEEPEST = 16


class Wrapper:
    """An object that stands for one of the compiled module's."""

    _inner: Any


def plain(value: Any, key: str = "problem", depth: int = 0) -> Any:
    """A copy that is made of dicts, lists, text, flags, floats, arrays and compiled objects.

    Entries that are None are left out. A list of numbers becomes an array, in a tuple of one.
    """
    if depth > DEEPEST:
        raise Error(f"`{key}` is nested too deeply, or holds itself")
    if isinstance(value, Wrapper):
        return value._inner
    if isinstance(value, _native.Mesh | _native.Element | _Listed):
        return value
    if isinstance(value, Function):
        return Function(value.function, value.key)
    if callable(value):
        return Function(value, key)
    if isinstance(value, str | os.PathLike):
        return _text(os.fsdecode(value), key)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Mapping):
        entries = ((_text(str(name), key), entry) for name, entry in value.items())
        return {name: plain(v, name, depth + 1) for name, v in entries if v is not None}
    if isinstance(value, numbers.Number) or hasattr(value, "__array__"):
        return _array(value, key, depth)
    if isinstance(value, list | tuple | range | set):
        return _list(list(value), key, depth)
    raise Error(f"`{key}` cannot be {'None' if value is None else f'a {type(value).__name__}'}")


def functions(tables: Any) -> list[Function]:
    """Those in plain tables."""
    if isinstance(tables, dict | list):
        entries = tables.values() if isinstance(tables, dict) else tables
        return [function for entry in entries for function in functions(entry)]
    return [tables] if isinstance(tables, Function) else []


class _Listed(tuple[Any]):
    """An array that was written as a list."""


def _text(text: str, key: str) -> str:
    if not text.isascii() and text != text.encode(errors="replace").decode():
        raise Error(f"`{key}` holds {text!a}, which is not valid text")
    return str(text)


def _array(value: Any, key: str, depth: int) -> Any:
    if np.asarray(value).dtype.kind == "U":
        return plain(np.asarray(value).tolist(), key, depth + 1)
    array = reals(value, f"the values of `{key}`")
    return array if array.ndim else float(array)


def _list(items: list[Any], key: str, depth: int) -> Any:
    first: Any = items
    for _ in range(3):
        first = first[0] if isinstance(first, list | tuple) and first else first
    if isinstance(first, numbers.Number | np.bool_):
        try:
            if (array := np.array(items)).dtype.kind in "biuf":
                return _Listed([array.astype(np.float64)])
        except ValueError:
            pass  # Not all are numbers, as in [[1, k], [k, 2]].
    return [plain(item, key, depth + 1) for item in items]


def picking(on: Where, where: Data | None) -> Tables:
    """The keys that pick cells or faces. A function or a mask in place of names is a `where`."""
    is_condition = callable(on) or (isinstance(on, np.ndarray) and on.dtype == bool)
    if is_condition and where is not None:
        raise Error("two conditions are given; pick by names and one `where`, or join them")
    return {"where": on} if is_condition else {"on": on, "where": where}
