"""Arrays of any ordinary type and layout, as the compiled module takes them."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]
Path = str | os.PathLike[str]


def reals(values: Any, what: str) -> Reals:
    """A new contiguous array of doubles. Masked entries become NaN."""
    try:
        kind = np.asarray(values).dtype.kind
        if kind not in "biufO" or values is None:
            raise TypeError(f"they are {np.asarray(values).dtype}")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise Error(f"{what} must be real numbers, in rows of one length: {error}") from None
    if isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    return array


def indices(values: Any, what: str) -> NDArray[np.uintp]:
    """A contiguous array of whole numbers from 0."""
    array = values if isinstance(values, np.ndarray) and values.dtype.kind in "iu" else None
    if array is None:
        array = reals(values, what)
        if not np.all((np.floor(array) == array) & (np.abs(array) < 2**53)):
            raise Error(f"{what} must be whole numbers")
    if array.size and array.min() < 0:
        raise Error(f"{what} count from 0, but one is {int(array.min())}")
    return np.ascontiguousarray(array, dtype=np.uintp)


def rows_of_points(points: Any, dimension: int) -> tuple[Reals, tuple[int, ...]]:
    """Points with their coordinates along the last axis: as rows, and the shape of the rest."""
    array = reals(points, "points")
    if array.size == 0 and array.ndim == 1:
        array = array.reshape(0, dimension)
    if array.ndim == 0 or array.shape[-1] not in (dimension, 3):
        raise Error(
            f"points need their {dimension} coordinates along the last axis, "
            f"but their shape is {array.shape}"
        )
    return array.reshape(-1, array.shape[-1])[:, :dimension], array.shape[:-1]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The array, made read-only, since changing it would change nothing else."""
    array.flags.writeable = False
    return array


def file_name(path: Any, what: str) -> str:
    """A path as text."""
    if not isinstance(path, str | os.PathLike):
        raise Error(f"{what} must be the name of a file, not {type(path).__name__}")
    return os.fsdecode(path)
