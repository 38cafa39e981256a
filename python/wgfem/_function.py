"""Users' functions, as the compiled module calls them."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Reals, reals
from ._errors import Error
from ._snapshot import snapshot

COORDINATES = ("x", "y", "z")
TIMES = ("t", "time")
VARIABLES = (*COORDINATES, *TIMES, "u", "nx", "ny", "nz")
# With this many points, an axis of points cannot be mistaken for one of a tensor.
FEWEST_POINTS = 4
# About this many points of a call are kept, to see later whether the function is still the same.
WITNESSES = 16

# The arguments of a call, and the values with the points along the last axis.
Sample = tuple[list[Reals], int | None, Reals]


class Function:
    """A vectorised function in one solve. The names of its parameters say what it depends on."""

    def __init__(self, function: Callable[..., Any], key: str) -> None:
        self.function = function
        self.key = key
        self.arguments, self.keywords = _parameters(function)
        # The time of the last call that gave one number for all points, and that number.
        self._single: tuple[float, float] | None = None
        self._calls = 0
        self._samples: list[Sample] = []
        self._is_settled = False
        # Whether the user's code may have run since the samples were last checked.
        self.is_in_doubt = False

    def settle(self, heavy: type) -> None:
        """Ends the solve. A flux or an estimate must find the function as it is now."""
        self.function, self._is_settled = snapshot(self.function, heavy), True

    def __str__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"{name}({', '.join(self.arguments)})"

    def __call__(self, arrays: list[Reals], count: int, tensor: int | None) -> Reals:
        """The values at `count` points; for tensors, one entry after another, row by row."""
        if self.is_in_doubt:
            self._check_unchanged()
        self._calls += 1
        if self._is_settled or self._calls.bit_count() > 1:
            return self._values(arrays, count, tensor).ravel()
        some = np.s_[..., :: max(count // WITNESSES, 1)]
        kept = [array[some].copy() for array in arrays]
        values = self._values(arrays, count, tensor)
        self._samples.append((kept, tensor, values[some].copy()))
        return values.ravel()

    def _check_unchanged(self) -> None:
        for arrays, tensor, old in self._samples:
            new = self._values([array.copy() for array in arrays], old.shape[-1], tensor)
            slack = 1e-6 * np.abs(old[np.isfinite(old)]).max(initial=0)
            if not np.allclose(new, old, rtol=0, atol=slack, equal_nan=True):
                raise Error(
                    f"the function for `{self.key}` no longer gives what it gave in the solve; "
                    "give it a copy of any array or object that you change afterwards"
                )
        self.is_in_doubt = False

    def _values(self, arrays: list[Reals], count: int, tensor: int | None) -> Reals:
        size = max(count, FEWEST_POINTS)
        if size > count:
            arrays = [np.resize(array, size) for array in arrays]
        given = [float(a[0]) if name in TIMES else a for name, a in zip(self.arguments, arrays)]
        first = len(given) - len(self.keywords)
        result = self.function(*given[:first], **dict(zip(self.keywords, given[first:])))
        values = self._array(result, size)
        if values.ndim == 0 and any(isinstance(value, np.ndarray) for value in given):
            self._check_constant(sum(t for t in given if isinstance(t, float)), float(values))
        return self._entries(values, size, tensor)[..., :count]

    def _array(self, result: Any, size: int) -> Reals:
        """Lists may mix numbers and arrays, as [[k, 0], [0, 1]] does."""
        if not isinstance(result, list | tuple) or len(result) not in (2, 3):
            return reals(result, f"the values of the function for `{self.key}`")
        parts = [self._array(part, size) for part in result]
        parts = [np.full(size, part) if part.ndim == 0 else part for part in parts]
        return reals(parts, f"the entries that the function for `{self.key}` gives")

    def _check_constant(self, time: float, value: float) -> None:
        earlier, self._single = self._single, (time, value)
        if earlier is not None and earlier[0] == time and abs(earlier[1] - value) > 0:
            raise Error(
                f"the function for `{self.key}` gives one number for many points, and not always "
                "the same; each of x, y and z is an array with an entry for each point"
            )

    def _entries(self, values: Reals, size: int, d: int | None) -> Reals:
        """The values with the points along the last axis, after the two of a tensor."""
        shape = values.shape
        if shape in ((), (size,), (size, 1)):
            values = values.ravel() if shape else np.full(size, values)
            return values if d is None else np.eye(d)[:, :, None] * values
        if shape in ((size, d), (size, d, d)):
            values = np.moveaxis(values, 0, -1)
        elif shape in ((d,), (d, d)):
            values = np.repeat(values[..., None], size, axis=-1)
        if d is not None and values.shape == (d, size):
            return np.eye(d)[:, :, None] * values
        if values.shape == (d, d, size):
            return values
        wanted = "a number" if d is None else f"a number, a diagonal or a {d} x {d} matrix"
        raise Error(
            f"the function for `{self.key}` must give {wanted} for each point, "
            f"but for {size} points it gives the shape {shape}"
        )


def _parameters(function: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """The variables that a function takes, and the last of them, which it takes by keyword.

    Several parameters of which none is named after a variable stand for the coordinates; a lone one
    could be any. One with a default keeps it, unless it is x, y, z, t or u and that is 0 or None.
    """
    if isinstance(function, np.ufunc):
        return list(COORDINATES[: function.nin]), []
    if isinstance(function, np.vectorize):
        return _parameters(function.pyfunc)
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return list(COORDINATES), []
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    is_named = len(required) == 1 or any(name in VARIABLES for name in required)
    positional: list[str] = []
    keywords: list[str] = []
    for place, parameter in enumerate(parameters):
        name, is_required = parameter.name, parameter.default is parameter.empty
        is_passed = is_required or (
            name in (*COORDINATES, *TIMES, "u") and _is_zero(parameter.default)
        )
        if parameter.kind == parameter.VAR_POSITIONAL:
            positional += COORDINATES[place:]
        elif parameter.kind == parameter.VAR_KEYWORD or not is_passed:
            continue
        elif parameter.kind == parameter.KEYWORD_ONLY or len(positional) < place:
            keywords.append(name)
        else:
            positional.append(
                name if is_named or place > 2 or not is_required else COORDINATES[place]
            )
    return positional + keywords, keywords


def _is_zero(default: object) -> bool:
    """`z=0` and `t=None` stand in for a variable, whereas `x=x0` binds a value."""
    return default is None or (isinstance(default, int | float) and default == 0)
