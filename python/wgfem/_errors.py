"""Exceptions and warnings."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class Error(Exception):
    """Bad input. The message names the cause."""


class SolveError(Error):
    """A run that failed on valid input: it did not converge, did not fit or could not be written."""


class Warning(UserWarning):
    """Something about the mesh, the data or the solution that deserves a look."""


def warn(messages: Iterable[str]) -> None:
    """Issues warnings at the nearest line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, Warning, stacklevel=level)


def optional(module: str) -> Any:
    """Imports a module of a package that wgfem does not install."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}") from error
