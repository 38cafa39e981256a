"""The meshes of the jobs for NGSolve. They are made from arrays, which is its fastest way."""

import itertools
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.meshing import Mesh as NetgenMesh
from problems import AQUIFER_LAYERS, PLANAR, aquifer_point


def connectivity(numbers: Any, simplices: bool) -> Any:
    """The cells of the grid with this array of vertex numbers, positively oriented."""
    d = numbers.ndim
    unit = np.identity(d, dtype=int)
    if simplices or d == 1:
        walks = [
            np.vstack([np.zeros(d, int), unit[list(order)].cumsum(axis=0)])
            for order in itertools.permutations(range(d))
        ]
        shapes = [w if np.linalg.det(w[1:]) > 0 else w[[1, 0, *range(2, d + 1)]] for w in walks]
    else:
        ring = np.array([0 * unit[0], unit[0], unit[0] + unit[1], unit[1]])
        shapes = [ring if d == 2 else np.vstack([ring, ring + unit[2]])]
    origins = np.argwhere(np.ones([size - 1 for size in numbers.shape]))
    corners = origins[:, None, None, :] + np.array(shapes)
    return numbers[tuple(np.moveaxis(corners, -1, 0))].reshape(-1, len(shapes[0]))


def lattice_mesh(points: Any, counts: list[int], simplices: bool) -> Any:
    """A mesh of boxes, whose points are listed with the last axis fastest."""
    d = len(counts)
    numbers = np.arange(len(points), dtype=np.int32).reshape([count + 1 for count in counts])
    mesh = NetgenMesh(dim=d)
    mesh.AddPoints(np.pad(points, [(0, 0), (0, 3 - d)]))
    walls = [np.take(numbers, side, axis) for axis in range(d) for side in (0, -1)]
    parts = [("inside", [numbers]), ("xmin", walls[:1]), ("xmax", walls[1:2]), ("rest", walls[2:])]
    for name, blocks in parts:
        cells = np.concatenate([connectivity(block, simplices) for block in blocks])
        dimension = blocks[0].ndim
        mesh.AddElements(dimension, mesh.AddRegion(name, dim=dimension), cells, base=0)
    return ng.Mesh(mesh)


def grid(shape: str, n: int, distortion: float) -> Any:
    """The unit square or cube, with its interior nodes moved at random."""
    d = 2 if shape in PLANAR else 3
    lattice = np.argwhere(np.ones([n + 1] * d))
    interior = (lattice % n != 0).all(axis=1, keepdims=True)
    moves = np.random.default_rng(0).uniform(-distortion, distortion, lattice.shape)
    simplices = shape in ("triangles", "tetrahedra")
    return lattice_mesh((lattice + interior * moves) / n, [n] * d, simplices)


def aquifer(n: int) -> Any:
    """The hexahedra that wgfem reads from a file."""
    counts = [n, n, AQUIFER_LAYERS]
    cube = np.argwhere(np.ones([count + 1 for count in counts])) / counts
    return lattice_mesh(np.array([aquifer_point(*at) for at in cube.tolist()]), counts, False)
