"""Copies of functions that keep what their variables now stand for."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any


def snapshot(function: Callable[..., Any], heavy: type) -> Callable[..., Any]:
    """A copy that does not see later assignments to the variables that the function reads.

    So it is with the functions of its own module that it calls. Objects are not copied.
    If one is of the `heavy` type this gives the function itself, or else a loop in which each solve
    reads the last would keep them all.
    """
    read: list[Any] = []
    copies: dict[FunctionType, FunctionType] = {}
    module = getattr(function, "__globals__", None)

    def copy(old: Any) -> Any:
        read.append(old.__self__ if isinstance(old, MethodType) else old)
        if not isinstance(old, FunctionType) or old.__globals__ is not module:
            return old
        if old in copies:
            return copies[old]
        scope = {name: value for name, value in old.__globals__.items() if name.startswith("__")}
        cells = [(cell, CellType()) for cell in old.__closure__ or ()]
        closure = tuple(new for _, new in cells)
        copies[old] = new = FunctionType(old.__code__, scope, None, old.__defaults__, closure)
        new.__kwdefaults__, new.__dict__ = old.__kwdefaults__, old.__dict__
        for name in set(_names(old.__code__)) & old.__globals__.keys():
            scope[name] = copy(old.__globals__[name])
        for cell, own in cells:
            with suppress(ValueError):  # It has no value yet.
                own.cell_contents = copy(cell.cell_contents)
        return new

    copied: Callable[..., Any] = copy(function)
    return function if any(isinstance(value, heavy) for value in read) else copied


def _names(code: CodeType) -> Iterator[str]:
    """Those that may be global variables."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
