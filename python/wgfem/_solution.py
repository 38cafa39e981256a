"""Solutions, and what is read from them."""

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _drawing, _meshio, _native
from ._arrays import Path, Reals, file_name, reals, rows_of_points
from ._errors import Error, optional
from ._function import Function
from ._mesh import Mesh
from ._tables import plain


@dataclass(frozen=True, eq=False)
class Estimate:
    """How wrong the flux may be, in the energy norm.

    `error` is a bound if it is `guaranteed`; otherwise `caveat` says why not. `relative` is that
    over the norm of the flux. `flow` brackets a flow that two levels of u drive. The squares of the
    cells' `indicators` add up to about the square of the error.
    """

    error: float
    relative: float
    guaranteed: bool
    caveat: str | None
    flow: tuple[float, float] | None
    indicators: Reals


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """An objective's `value`, and its derivatives by each cell's data.

    `conductivity` is the derivative by a scalar K. For a tensor, the objective changes by the sum
    of `conductivity_tensors` times the changes of K's entries.
    """

    value: float
    conductivity: Reals
    conductivity_tensors: Reals
    reaction: Reals
    source: Reals


class Run:
    """What the solutions of one run share."""

    def __init__(self, solved: _native.Solved, functions: list[Function]) -> None:
        self._solved, self._functions = solved, functions
        self.times, self.is_transient = solved.times()
        for function in functions:
            function.settle(Solution)

    @property
    def solved(self) -> _native.Solved:
        for function in self._functions:
            function.is_in_doubt = True
        return self._solved

    @cached_property
    def mesh(self) -> Mesh:
        return Mesh._of(self.solved.mesh())

    @cached_property
    def reports(self) -> tuple[str, str]:
        return self.solved.report()

    def all(self) -> list["Solution"]:
        return [Solution(self, index) for index in range(len(self.times))]

    def main(self) -> "Solution":
        """That of the last time, or of the first source."""
        return Solution(self, len(self.times) - 1 if self.is_transient else 0)


class Solution:
    """A solved problem: at its last time, or for its first source. `times` and `sources` list all.

    It keeps what it needs of the mesh and the data. Points have their coordinates along the last
    axis of an array of any shape.
    """

    def __init__(self, run: Run, index: int) -> None:
        self._run, self._index = run, index

    @property
    def _solved(self) -> _native.Solved:
        return self._run.solved

    @property
    def mesh(self) -> Mesh:
        """The mesh that it is on, which adaptivity may have refined."""
        return self._run.mesh

    @property
    def time(self) -> float:
        """t, which is 0 for a steady solution."""
        return self._run.times[self._index]

    @property
    def times(self) -> list["Solution"]:
        """The solution at each reported time. A steady one is its own only time."""
        return self._run.all() if self._run.is_transient else [self]

    @property
    def sources(self) -> list["Solution"]:
        """The solution for each of a list of sources."""
        return [self] if self._run.is_transient else self._run.all()

    @property
    def unknowns(self) -> int:
        """The number of free face unknowns."""
        return self._solved.unknowns()

    @cached_property
    def report(self) -> dict[str, Any]:
        """What `wgfem solve --json` prints, with this time or source at the top level."""
        report = dict(json.loads(self._run.reports[0]))
        all = report.get("times") or report.get("sources")
        return report | (all[self._index] if all else {})

    def _probes(self, points: ArrayLike) -> Reals:
        rows, shape = rows_of_points(points, self.mesh.dimension)
        return self._solved.probes(self._index, rows).reshape(*shape, 4)

    def value(self, points: ArrayLike) -> Any:
        """u at each point. It is NaN outside the mesh."""
        rows, shape = rows_of_points(points, self.mesh.dimension)
        return self._solved.values(self._index, rows).reshape(shape)[()]

    def flux(self, points: ArrayLike) -> Reals:
        """-K grad u at each point, along the last axis. It is NaN outside the mesh."""
        return self._probes(points)[..., 1 : 1 + self.mesh.dimension].copy()

    def boundary_flux(self, name: str | int) -> float:
        """The outflow through a boundary of the mesh, or through a condition that has a `name`."""
        return self._solved.flow(self._index, str(name))

    @property
    def cell_means(self) -> Reals:
        """The mean of u in each cell."""
        return self._solved.cell_means(self._index)

    @property
    def cell_fluxes(self) -> Reals:
        """The flux at each cell's centroid."""
        return self._solved.cell_fluxes(self._index).reshape(-1, 3)[:, : self.mesh.dimension]

    @property
    def face_fluxes(self) -> Reals:
        """The flow through each face, out of its first cell. These balance in every cell."""
        return self._solved.face_fluxes(self._index)

    @property
    def estimate(self) -> Estimate:
        """The estimate of the error, of a steady second-order solution."""
        error, relative, caveat, flow, indicators = self._solved.estimate(self._index)
        bracket = None if flow is None else (flow[0], flow[1])
        return Estimate(error, relative, caveat is None, caveat, bracket, indicators)

    def sensitivity(
        self,
        points: ArrayLike = (),
        weights: ArrayLike = 1.0,
        *,
        flows: str | int | Sequence[str | int] | Mapping[str | int, float] = (),
    ) -> Sensitivity:
        """The gradient of a weighted sum of `value(points)` and of `boundary_flux` of the `flows`.

        `flows` is names, or a weight for each name. For the gradient of a misfit, weigh each reading
        by the misfit's derivative by it. It costs one more solve with the same factorisation, and
        needs a steady and linear problem.
        """
        d = self.mesh.dimension
        rows, shape = rows_of_points(points, d)
        factors = reals(weights, "weights")
        if factors.ndim and factors.shape != shape:
            raise Error(f"the points have the shape {shape}, but their weights {factors.shape}")
        terms = _weighted(flows)
        if not terms and not len(rows):
            raise Error("a sensitivity needs points or flows")
        each = np.broadcast_to(factors, shape).ravel().tolist()
        value, (by_k, by_c, by_f) = self._solved.sensitivity(self._index, rows, each, terms)
        tensors = by_k.reshape(-1, 3, 3)[:, :d, :d]
        return Sensitivity(value, np.trace(tensors, axis1=1, axis2=2), tensors, by_c, by_f)

    def write(self, path: Path) -> None:
        """Writes a .vtu for ParaView, or draws a .png or an .svg, as the program does."""
        self._solved.write(self._index, file_name(path, "where to write"))

    def to_meshio(self) -> Any:
        """The mesh as `Mesh.to_meshio` gives it, with `u` and `flux` at its vertices.

        The cell data have each cell's `mean`, and as `cell_flux` the flux at its centroid.
        """
        at_points = self._probes(self.mesh.points)
        on_points = {"u": at_points[:, 0].copy(), "flux": at_points[:, 1:].copy()}
        fluxes = self._solved.cell_fluxes(self._index).reshape(-1, 3)
        by_cell = self.mesh.fields | {"mean": self.cell_means, "cell_flux": fluxes}
        return _meshio.write(self.mesh._inner, on_points, by_cell)

    def to_pyvista(self) -> Any:
        """A `pyvista.UnstructuredGrid` of what a .vtu holds: `u` and `flux` at their full degree."""
        pyvista = optional("pyvista")
        with tempfile.TemporaryDirectory() as folder:
            self.write(path := os.path.join(folder, "solution.vtu"))
            return pyvista.read(path)

    def plot(
        self,
        ax: Any = None,
        *,
        field: str = "solution",
        slice: str | None = None,
        mesh: bool = False,
        colorbar: bool = True,
        logarithmic: bool = False,
        range: tuple[float, float] | None = None,
        **options: Any,
    ) -> Any:
        """Draws a field, and gives the Matplotlib axes. The options are those of `imshow`.

        `field` is "solution", "flux", "conductivity", "size" or "estimate". A 3D mesh is cut by a
        plane such as "x = 0.3", by default halfway up. `mesh` adds the cells' edges. `logarithmic` and
        `range` set the scale of the colours.
        """
        style = _drawing.style(**plain({"field": field, "slice": slice, "mesh": mesh}))
        if logarithmic:
            options = {"norm": "log"} | options
        if range is not None:
            if (ends := reals(range, "the ends of `range`")).shape != (2,):
                raise Error("`range` takes the lowest and the highest value")
            options = {"vmin": ends[0], "vmax": ends[1]} | options
        label = {"solution": "u", "flux": "|flux|"}.get(field, field) if colorbar else None
        return _drawing.field(ax, self._solved.picture(self._index, style), label, options)

    def __repr__(self) -> str:
        when = f" at t = {self.time:g}" if self._run.is_transient else ""
        return (
            f"<wgfem.Solution on {self.mesh.cell_count} cells{when}, with {self.unknowns} unknowns>"
        )

    def __str__(self) -> str:
        return self._run.reports[1]

    def _repr_png_(self) -> bytes | None:
        try:
            return self._solved.png(self._index)
        except Error:
            return None  # The plane misses every cell, and a notebook then shows the text.


def _weighted(flows: Any) -> list[tuple[str, float]]:
    """Each name with its weight."""
    if not isinstance(flows, Mapping):
        names = [] if flows is None else flows if isinstance(flows, list | tuple | set) else [flows]
        return [(str(name), 1.0) for name in names]
    weights = reals(list(flows.values()), "the weights of flows")
    if weights.ndim != 1:
        raise Error("each of the `flows` takes one weight")
    return list(zip(map(str, flows), weights.tolist()))
