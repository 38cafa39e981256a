"""Meshes."""

import html
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _drawing, _meshio, _native
from ._arrays import Integers, Path, Reals, file_name, frozen, indices, reals, rows_of_points
from ._errors import Error
from ._tables import Data, Tables, Where, Wrapper, picking, plain


class Mesh(Wrapper):
    """A conforming mesh of polygons or polyhedra. It is checked, repaired where that is safe, and fixed.

    `points` has a row for each point. `cells` has a row of point numbers for each cell, from 0. It
    may be a list of rows of different lengths, or of such arrays. In 2D a row goes round a polygon.
    In 3D it is a tetrahedron, a pyramid, a prism or a hexahedron in Gmsh's order, or a list of the
    faces of any polyhedron. Cells keep their numbers.

    `regions` names cells, by their numbers or by a mask. `boundaries` names faces, by a row of
    point numbers for each, or by the numbers or a mask of all their points. `fields` names arrays by
    cell. Every mesh has the boundaries "xmin" to "zmax" too.
    """

    _inner: _native.Mesh

    def __init__(
        self,
        points: ArrayLike,
        cells: Any,
        *,
        regions: Mapping[str | int, ArrayLike] | None = None,
        boundaries: Mapping[str | int, Any] | None = None,
        fields: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        xyz, blocks = reals(points, "points"), _blocks(cells)
        if xyz.ndim != 2 or xyz.shape[1] not in (2, 3):
            raise Error(f"points need the shape (n, 2) or (n, 3), not {xyz.shape}")
        has_triangles = any(isinstance(b, np.ndarray) and b.shape[1] == 3 for b in blocks)
        is_flat = xyz.shape[1] == 2 or has_triangles or bool(np.all(xyz[:, 2] == xyz[:1, 2]))
        dimension, count = 2 if is_flat else 3, sum(map(len, blocks))
        sets: list[Any] = []
        for name, members in _items(regions, "regions"):
            sets.append((_label(name), _members(members, count, f"the cells of `{name}`")))
        for name, members in _items(boundaries, "boundaries"):
            what = f"the points of `{name}`"
            if hasattr(members, "__len__") and len(members) and np.ndim(next(iter(members))) > 0:
                faces = [indices(face, what) for face in members]
                if any(face.ndim != 1 for face in faces):
                    raise Error(f"each face of `{name}` must be a row of point numbers")
                sets.append((_label(name), dimension - 1, [face.tolist() for face in faces]))
            else:
                sets.append((_label(name), _members(members, len(xyz), what).tolist()))
        arrays = [_meshio.field(str(name), values) for name, values in _items(fields, "fields")]
        self._inner = _native.Mesh(dimension, xyz, blocks, sets, arrays, [])

    @classmethod
    def _of(cls, inner: _native.Mesh) -> "Mesh":
        mesh = cls.__new__(cls)
        mesh._inner = inner
        return mesh

    @classmethod
    def _made(cls, tables: Tables) -> "Mesh":
        held = plain(tables)
        return cls._of(_native.Document(held, {}).mesh())

    @classmethod
    def read(cls, path: Path) -> "Mesh":
        """Reads a Gmsh, VTK, FVCA, RF, TetGen or Triangle file, or a corner-point grid."""
        return cls._of(_native.Mesh.read(file_name(path, "a mesh to read")))

    @classmethod
    def grid(cls, kind: str, n: ArrayLike | None = None, **keys: Any) -> "Mesh":
        """Generates a mesh with `n` boxes along each axis, by default on the unit box.

        `kind` is "rectangles", "triangles", "trapezoids", "dodecagons", "cuboids", "tetrahedra" or
        "perturbed". The `keys` are those of `[mesh]`, such as `lower`, `upper`, `lines` and `keep`.
        """
        return cls._made({"mesh": {"generate": kind, "n": n} | keys})

    @classmethod
    def from_meshio(cls, mesh: Any) -> "Mesh":
        """Takes the cells of the highest dimension from a `meshio.Mesh`, block after block.

        Its named sets and its tags become regions and boundaries, and its cell data become fields.
        """
        return cls._of(_meshio.read(mesh))

    def to_meshio(self) -> Any:
        """A `meshio.Mesh` with a block for each kind of cell, and the regions and fields.

        Its cell data `cell` are the numbers that the cells have here.
        """
        return _meshio.write(self._inner, {}, self.fields)

    def refine(
        self,
        levels: int = 1,
        *,
        on: Where = None,
        where: Data | None = None,
        at: ArrayLike | None = None,
    ) -> "Mesh":
        """A finer mesh. All cells are divided `levels` times, or those that the other keys pick."""
        if on is None and where is None and at is None:
            return self._made({"mesh": {"file": self, "refine": levels}})
        chosen = picking(on, where) | {"at": at, "levels": levels}
        return self._made({"mesh": {"file": self}, "refine": [chosen]})

    def keep(self, where: Data) -> "Mesh":
        """The mesh of the cells where a mask, a function or an expression is true."""
        return self._made({"mesh": {"file": self, "keep": where}})

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self._inner.counts()[0]

    @property
    def face_count(self) -> int:
        """The number of faces, which in 2D are edges."""
        return self._inner.counts()[2]

    @property
    def cell_count(self) -> int:
        """The number of cells."""
        return self._inner.counts()[3]

    @cached_property
    def points(self) -> Reals:
        """A row for each vertex. Points that no cell uses have been dropped."""
        return frozen(self._inner.points().reshape(-1, 3)[:, : self.dimension])

    @cached_property
    def cells(self) -> Any:
        """The vertices of each cell, as the constructor takes them: an array, if all have as many."""
        return _meshio.cells(self._inner)

    @cached_property
    def _cell_geometry(self) -> Reals:
        return frozen(self._inner.cell_geometry().reshape(-1, 4))

    @cached_property
    def _face_geometry(self) -> Reals:
        return frozen(self._inner.face_geometry().reshape(-1, 7))

    @property
    def centroids(self) -> Reals:
        """A row for each cell."""
        return self._cell_geometry[:, : self.dimension]

    @property
    def measures(self) -> Reals:
        """The area or the volume of each cell."""
        return self._cell_geometry[:, 3]

    @property
    def face_centroids(self) -> Reals:
        """A row for each face."""
        return self._face_geometry[:, : self.dimension]

    @property
    def face_normals(self) -> Reals:
        """The unit normal of each face, out of its first cell."""
        return self._face_geometry[:, 3 : 3 + self.dimension]

    @property
    def face_measures(self) -> Reals:
        """The length or the area of each face."""
        return self._face_geometry[:, 6]

    @cached_property
    def face_cells(self) -> Integers:
        """The first and the second cell of each face. On the boundary the second is -1."""
        return frozen(self._inner.face_cells().reshape(-1, 2))

    @property
    def regions(self) -> dict[str, Integers]:
        """The cells of each region."""
        return dict(self._inner.regions())

    @property
    def boundaries(self) -> dict[str, Integers]:
        """The faces of each boundary."""
        return dict(self._inner.boundaries())

    @property
    def fields(self) -> dict[str, Reals]:
        """The arrays by cell."""
        rows = {name: all.reshape(self.cell_count, -1) for name, all in self._inner.fields()}
        return {name: all[:, 0] if all.shape[1] == 1 else all for name, all in rows.items()}

    @property
    def summary(self) -> dict[str, Any]:
        """What `wgfem mesh --json` prints: counts, names, quality and the methods that suit it."""
        return dict(json.loads(self._inner.summary()[0]))

    def locate(self, points: ArrayLike) -> Any:
        """The cell that holds each point, or -1."""
        rows, shape = rows_of_points(points, self.dimension)
        return self._inner.locate(rows).reshape(shape)[()]

    def plot(self, ax: Any = None, *, slice: str | None = None, **options: Any) -> Any:
        """Draws the edges, and gives the Matplotlib axes. The options are a `LineCollection`'s.

        A 3D mesh is cut by a plane such as "x = 0.3", by default halfway up.
        """
        picture = self._inner.picture(_drawing.style(**plain({"slice": slice})))
        return _drawing.edges(ax, picture, **options)

    def __repr__(self) -> str:
        return f"<wgfem.Mesh of {self.cell_count} cells in {self.dimension}D>"

    def __str__(self) -> str:
        return self._inner.summary()[1]

    def _repr_html_(self) -> str:
        lines = (line.strip().split("  ", 1) for line in str(self).splitlines() if line)
        cell = '<td style="text-align: left">{}</td>'.format
        rows = (
            "".join(cell(html.escape(part.strip())) for part in parts)
            if len(parts) > 1
            else f'<th colspan="2" style="text-align: left">{html.escape(parts[0])}</th>'
            for parts in lines
        )
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _items(table: Mapping[Any, Any] | None, what: str) -> list[tuple[Any, Any]]:
    if not isinstance(table, Mapping | None):
        raise Error(f"`{what}` must be a dict, with an entry for each name")
    return list((table or {}).items())


def _label(name: Any) -> tuple[str | None, int | None]:
    return (None, int(name)) if isinstance(name, int | np.integer) else (str(name), None)


def _members(chosen: Any, count: int, what: str) -> Any:
    """The numbers of some items, given those or a mask of all `count`."""
    numbers = indices(chosen, what).ravel()
    if np.asarray(chosen).dtype != bool:
        return numbers
    if len(numbers) != count:
        raise Error(f"the mask for {what} has {len(numbers)} entries, not {count}")
    return indices(np.flatnonzero(numbers), what)


def _blocks(cells: Any) -> list[Any]:
    """Runs of cells: arrays with a row for each, or lists of polyhedra."""
    what = "the cells' point numbers"
    if not hasattr(cells, "__len__") or isinstance(cells, str | Mapping):
        raise Error(f"cells must be an array or a list, not a {type(cells).__name__}")
    if hasattr(cells, "__array__") and np.asarray(cells).dtype != object:
        array = indices(np.asarray(cells), what)
        if array.ndim not in (2, 3):
            raise Error(f"cells need a row for each, but their shape is {array.shape}")
        return [array if array.ndim == 2 else array.tolist()]
    runs: list[tuple[int, list[Any]]] = []
    for cell in cells:
        if isinstance(cell, np.ndarray) and cell.ndim == 2:
            runs.append((cell.shape[1], list(cell)))
            continue
        if not isinstance(cell, Sequence | np.ndarray) or np.isscalar(cell) or len(cell) == 0:
            raise Error("each cell must be a list of point numbers, or of faces")
        width = 0 if hasattr(cell[0], "__len__") else len(cell)
        if not runs or runs[-1][0] != width:
            runs.append((width, []))
        runs[-1][1].append(cell)
    return [
        indices(run, what).reshape(-1, width)
        if width
        else [[indices(face, what).ravel().tolist() for face in cell] for cell in run]
        for width, run in runs
    ]
