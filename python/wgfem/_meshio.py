"""Meshes from meshio, and back."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import _native
from ._arrays import Reals, frozen, indices, reals
from ._errors import Error, optional, warn

Label = tuple[str | None, int | None]

# The dimension and the corners of each kind of cell. Further nodes curve it.
KINDS = {
    "vertex": (0, 1),
    "line": (1, 2),
    "curve": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "quadrilateral": (2, 4),
    "polygon": (2, None),
    "tetra": (3, 4),
    "tetrahedron": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
    "polyhedron": (3, None),
}
NAMES = {
    (2, 3): "triangle",
    (2, 4): "quad",
    (3, 4): "tetra",
    (3, 5): "pyramid",
    (3, 6): "wedge",
    (3, 8): "hexahedron",
}
# The cell data in which formats keep their tags.
TAGS = (
    "gmsh:physical",
    "medit:ref",
    "cell_tags",
    "tetgen:ref",
    "triangle:ref",
    "netgen:index",
    "su2:tag",
    "ugrid:ref",
    "nastran:ref",
    "avsucd:material",
)
# More values than this in other cell data are numbers, and not tags.
MOST_TAGS = 1000


def field(name: str, values: Any) -> tuple[str, int, Reals]:
    """An array by cell, with the number of its components."""
    array = reals(values, f"the values of `{name}`")
    return name, int(np.prod(array.shape[1:])), array.ravel()


def _kind(block: Any) -> tuple[int, int | None]:
    name = re.sub(r"^vtk_lagrange_|\d+$", "", block.type.lower())
    if name not in KINDS:
        raise Error(f"cells of the type `{block.type}` are not supported")
    return KINDS[name]


def read(mesh: Any) -> _native.Mesh:
    """The mesh of the cells of the highest dimension. The others serve to name faces and wells."""
    if not all(hasattr(mesh, part) for part in ("points", "cells", "cell_sets", "point_sets")):
        raise Error(f"a meshio.Mesh is needed, not a {type(mesh).__name__}")
    kinds = [_kind(block) for block in mesh.cells]
    dimension = max((kind[0] for kind, b in zip(kinds, mesh.cells) if len(b)), default=0)
    if dimension < 2:
        raise Error("the mesh has no 2D or 3D cells")
    blocks: list[Any] = []
    spare: list[int] = []
    for block, (_, corners) in zip(mesh.cells, kinds):
        if block.type.startswith("polyhedron"):
            blocks.append([[indices(f, "nodes").tolist() for f in cell] for cell in block.data])
            continue
        nodes = indices(block.data, "nodes").reshape(len(block), -1 if len(block) else 0)
        blocks.append(np.ascontiguousarray(nodes[:, :corners]))
        spare += np.unique(nodes[:, corners or nodes.shape[1] :]).tolist()
    if spare:
        warn(["cells of higher order are taken by their corners, and so have flat faces"])

    main = [i for i, kind in enumerate(kinds) if kind[0] == dimension]
    starts = dict(zip(main, np.cumsum([0, *(len(blocks[i]) for i in main)])))
    sets: list[Any] = []
    for label, block, members in _cell_sets(mesh, kinds, dimension):
        if block >= len(blocks) or members.max() >= len(blocks[block]):
            raise Error(f"the set `{label[0]}` has cells that its block {block} does not")
        if block in starts:
            sets.append((label, indices(starts[block] + members, "cells")))
        else:
            sets.append((label, kinds[block][0], blocks[block][members].tolist()))
    sets = _joined(sets)
    # Formats may name both faces and their points. A region's namesake still makes a boundary.
    named = {label[0] for label, *rest in sets if len(rest) > 1}
    sets += [((name, None), nodes) for name, nodes in _point_sets(mesh) if name not in named]

    fields = [
        field(name, np.concatenate([arrays[i] for i in main]))
        for name, arrays in mesh.cell_data.items()
        if all(np.asarray(arrays[i]).dtype.kind in "biuf" for i in main)
    ]
    points = reals(mesh.points, "points")
    return _native.Mesh(dimension, points, [blocks[i] for i in main], sets, fields, spare)


def _cell_sets(
    mesh: Any, kinds: list[tuple[int, int | None]], dimension: int
) -> Iterator[tuple[Label, int, Any]]:
    """Each set's label, with its members in one block."""
    physical = {}
    if "gmsh:physical" in mesh.cell_data:
        physical = {(int(v[0]), int(v[1])): name for name, v in mesh.field_data.items()}
    families: Mapping[int, list[str]] = getattr(mesh, "cell_tags", {})
    sets = {name: parts for name, parts in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    tags_by_name = {name: tag for (tag, _), name in physical.items()}
    for name, parts in sets.items():
        for block, members in enumerate(parts):
            if members is not None and len(members):
                yield (name, tags_by_name.get(name)), block, indices(members, "cells").astype(int)

    whole = [key for key, arrays in mesh.cell_data.items() if _are_tags(arrays)]
    # XDMF and VTK have no name of their own for tags, so any will do if it is the only one.
    keys = [key for key in TAGS if key in whole] or [k for k in whole if k != "cell"]
    if len(keys) > 1 and keys[0] not in TAGS:
        return
    for block, tags in enumerate(mesh.cell_data[keys[0]] if keys else []):
        values = np.unique(tags).tolist()
        if keys[0] not in TAGS and kinds[block][0] == dimension and len(values) > MOST_TAGS:
            continue
        for tag in values:
            members, name = np.flatnonzero(tags == tag), physical.get((tag, kinds[block][0]))
            if tag in families:
                yield from (((family, None), block, members) for family in families[tag])
            elif name not in sets and (tag != 0 or keys[0] not in TAGS):
                yield (name, tag), block, members


def _are_tags(arrays: list[Any]) -> bool:
    return all(np.asarray(a).dtype.kind in "iu" and np.size(a) == len(a) for a in arrays)


def _point_sets(mesh: Any) -> Iterator[tuple[str, list[int]]]:
    for name, nodes in mesh.point_sets.items():
        yield name, indices(nodes, "nodes").ravel().tolist()
    families: Mapping[int, list[str]] = getattr(mesh, "point_tags", {})
    for name in sorted({name for names in families.values() for name in names}):
        tags = [tag for tag, names in families.items() if name in names]
        yield name, np.flatnonzero(np.isin(mesh.point_data["point_tags"], tags)).tolist()


def _joined(sets: list[Any]) -> list[Any]:
    """One set for each label and dimension."""
    parts: dict[Any, list[Any]] = {}
    for *key, members in sets:
        parts.setdefault(tuple(key), []).append(members)
    return [
        (*key, np.concatenate(all) if len(key) == 1 else [e for part in all for e in part])
        for key, all in parts.items()
    ]


def cells(mesh: _native.Mesh) -> Any:
    """An array with a row for each cell, or a list if they differ. A polyhedron is a list of faces."""
    counts, lengths, nodes = mesh.cell_nodes()
    if len(counts) == len(lengths) and np.all(lengths == lengths[0]):
        return frozen(nodes.reshape(len(counts), -1))
    lists = iter(np.split(nodes, np.cumsum(lengths)[:-1]))
    return [
        next(lists).tolist() if count == 1 else [next(lists).tolist() for _ in range(count)]
        for count in counts
    ]


def _faces(cell: list[Any]) -> list[list[int]]:
    """The outward faces of a polyhedron, a pyramid or a prism."""
    if isinstance(cell[0], list):
        return cell
    n = len(cell) - 1 if len(cell) < 6 else len(cell) // 2
    base, top = cell[:n], cell[n:]
    sides = [(i, (i + 1) % n) for i in range(n)]
    if len(top) == 1:
        return [base[::-1], *([base[i], base[j], top[0]] for i, j in sides)]
    return [base[::-1], top, *([base[i], base[j], top[j], top[i]] for i, j in sides)]


def write(mesh: _native.Mesh, on_points: Mapping[str, Reals], by_cell: Mapping[str, Any]) -> Any:
    """A `meshio.Mesh` with these data."""
    meshio, (dimension, _, _, count), all = optional("meshio"), mesh.counts(), cells(mesh)
    if isinstance(all, np.ndarray) and (dimension, all.shape[1]) in NAMES:
        order, blocks = [np.arange(count)], [(NAMES[dimension, all.shape[1]], all.copy())]
    else:
        order, blocks = _sorted(all.tolist() if isinstance(all, np.ndarray) else all, dimension)
    data = {"cell": np.arange(count), **by_cell}
    return meshio.Mesh(
        mesh.points().reshape(-1, 3),
        blocks,
        point_data=dict(on_points),
        cell_data={name: [values[own] for own in order] for name, values in data.items()},
        cell_sets={
            name: [np.flatnonzero(np.isin(own, members)) for own in order]
            for name, members in mesh.regions()
        },
    )


def _sorted(all: list[Any], dimension: int) -> tuple[list[Any], list[tuple[str, Any]]]:
    """The cells of each kind, by number and as a block. meshio mixes polyhedra with no others."""
    is_plain = dimension == 2 or not any(
        isinstance(cell[0], list) or (3, len(cell)) not in NAMES for cell in all
    )
    all = all if is_plain else [_faces(cell) for cell in all]
    sizes = np.array([len(c) if is_plain else len({v for f in c for v in f}) for c in all])
    order = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
    blocks: list[tuple[str, Any]] = []
    for own in order:
        size, chosen = int(sizes[own[0]]), [all[i] for i in own]
        if is_plain:
            blocks.append((NAMES.get((dimension, size), "polygon"), np.array(chosen)))
        else:
            blocks.append((f"polyhedron{size}", [[np.array(f) for f in c] for c in chosen]))
    return order, blocks
