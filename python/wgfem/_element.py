"""Elements that are derived and verified while the program runs."""

import html
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _drawing, _native
from ._errors import Error
from ._tables import Wrapper, plain


class Certificate(NamedTuple):
    """What was proved of an element, in exact arithmetic.

    `order` is that of the energy error for any K, and `order_diagonal` that for a diagonal K on
    boxes. `gradient_order` limits the order of the flux. `shapes` says for which cells it holds.
    """

    order: int
    order_diagonal: int
    gradient_order: int
    kernel_dimension: int
    divergence_in_interior: bool
    normal_in_trace: bool
    commutes: bool
    shapes: str


class Element(Wrapper):
    """An element that is stable and converges. `wgfem.element` makes one."""

    _inner: _native.Element

    def __init__(self, inner: _native.Element) -> None:
        self._inner = inner

    @property
    def cell(self) -> str:
        """The kind of cell that it serves."""
        return self._inner.cell()

    @property
    def spaces(self) -> str:
        """Its spaces, as in "P(2), P(1); P(3), reduced"."""
        return self._inner.spaces()

    @property
    def certificate(self) -> Certificate:
        """What was proved of it."""
        return Certificate(*self._inner.certificate())

    @property
    def matrix_names(self) -> list[str]:
        """The names of its matrices that are not zero."""
        return self._inner.matrix_names()

    def matrix(self, name: str) -> NDArray[np.object_]:
        """A matrix on the reference cell, such as "mass". Its entries are `fractions.Fraction`s."""
        rows = self._inner.matrix(str(name))
        return np.array([[Fraction(entry) for entry in row] for row in rows], dtype=object)

    def latex(self) -> str:
        """The certificate and the matrices, for a paper."""
        return self._inner.latex()

    def plot(self, ax: Any = None) -> Any:
        """Draws the reference cell with a dot for each unknown, and gives the Matplotlib axes."""
        return _drawing.element(ax, self._inner.outline(), self._inner.facts()[0][1])

    def __repr__(self) -> str:
        return f"<wgfem.Element {self.spaces} on a {self.cell}, of order {self.certificate.order}>"

    def _repr_html_(self) -> str:
        row = '<tr><th style="text-align: left">{}</th><td style="text-align: left">{}</td></tr>'
        rows = (row.format(*map(html.escape, fact)) for fact in self._inner.facts())
        return f"<table>{''.join(rows)}</table>"


def element(
    cell: Any, method: str | None = None, degree: int | None = None, **keys: Any
) -> Element:
    """Derives and verifies an element, or raises the error that the compiler would give.

    `cell` is "triangle", "parallelogram", "quadrilateral", "tetrahedron", "parallelepiped" or the
    vertices of a polygon. Give a `method` with its `degree` and options, or else the spaces
    `interior`, `trace` and `gradient`, such as "P(2)", with any of `reduced`, `stabilizer`, `flux`
    and `supplement`.
    """
    name = cell if isinstance(cell, str) else _polygon(cell)
    table = plain({"cell": name, "name": method, "degree": degree} | keys, "element")
    return Element(_native.Element(table))


def _polygon(vertices: Any) -> str:
    """A float stands for the simplest fraction that rounds to it, as 1 / 3 does."""
    try:
        exact = [[Fraction(str(x)).limit_denominator(10**9) for x in point] for point in vertices]
        return f"polygon[{', '.join(f'({x}, {y})' for x, y in exact)}]"
    except (TypeError, ValueError, ZeroDivisionError):
        raise Error("`cell` must be a name, or a list of vertices (x, y)") from None
