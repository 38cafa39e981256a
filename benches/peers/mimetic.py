#!/usr/bin/env python3
"""Upscales a corner-point grid with periodic sides, by wgfem and by a mimetic scheme like OPM's.

Both run on the same decks, in which each column of the given one is divided into n x n. The grid
must be a box with evenly spaced, vertical pillars and no faults. It needs numpy and scipy.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

Array = Any


@dataclass
class Grid:
    """`nodes[k, j, i]` is a corner, and `permeability[k, j, i]` belongs to a cell."""

    nodes: Array
    permeability: Array

    def divided(self, n: int) -> "Grid":
        nodes = self.nodes
        for axis in (1, 2):
            old = np.arange(nodes.shape[axis])
            new = np.linspace(0, old[-1], n * old[-1] + 1)
            hats = np.maximum(0, 1 - abs(new[:, None] - old))
            nodes = np.moveaxis(np.tensordot(hats, nodes, (1, axis)), 0, axis)
        return Grid(nodes, self.permeability.repeat(n, 1).repeat(n, 2))

    def deck(self) -> str:
        zcorn = self.nodes[..., 2]
        for axis in range(3):
            zcorn = np.delete(zcorn.repeat(2, axis), [0, -1], axis)
        arrays = {
            "SPECGRID": np.array(self.permeability.shape[::-1]),
            "COORD": np.concatenate([self.nodes[0], self.nodes[-1]], -1),
            "ZCORN": zcorn,
            "PERMX": self.permeability,
        }
        return "".join(f"{k}\n{' '.join(map(str, v.flat))} /\n" for k, v in arrays.items())


def read(path: Path) -> Grid:
    text = re.sub(r"--.*", "", path.read_text(encoding="latin-1"))

    def words(keyword: str) -> list[str]:
        return re.split(rf"\b{keyword}\b", text)[1].split("/")[0].split()

    def array(keyword: str) -> Array:
        runs = [word.rpartition("*") for word in words(keyword)]
        return np.repeat([float(run[2]) for run in runs], [int(run[0] or 1) for run in runs])

    nx, ny, nz = map(int, words("SPECGRID")[:3])
    zcorn = array("ZCORN").reshape(2 * nz, 2 * ny, 2 * nx)
    z = zcorn[np.ix_(*([0, *range(1, 2 * n, 2)] for n in (nz, ny, nx)))]
    if not np.allclose(zcorn, z[np.ix_(*((np.arange(2 * n) + 1) // 2 for n in (nz, ny, nx)))]):
        raise SystemExit("the grid has faults or gaps")
    x, y = array("COORD").reshape(ny + 1, nx + 1, 6).transpose(2, 0, 1)[:2]
    return Grid(np.stack(np.broadcast_arrays(x, y, z), -1), array("PERMX").reshape(nz, ny, nx))


def quadrilaterals(nodes: Array, axis: int) -> tuple[Array, Array]:
    """The area times the mean normal, and the centroid, of the faces across an axis of `nodes`."""
    p = np.moveaxis(nodes, (axis, (axis + 2) % 3, (axis + 1) % 3), (0, 1, 2))
    ring = np.stack([p[:, :-1, :-1], p[:, 1:, :-1], p[:, 1:, 1:], p[:, :-1, 1:]])
    middle, following = ring.mean(0), np.roll(ring, -1, 0)
    triangles = np.cross(ring - middle, following - middle) / 2
    areas = np.linalg.norm(triangles, axis=-1, keepdims=True) + 1e-300
    normal = triangles.sum(0) / (np.linalg.norm(triangles.sum(0), axis=-1, keepdims=True) + 1e-300)
    centroid = (areas * (ring + following + middle) / 3).sum(0) / areas.sum(0)
    back = (0, 1, 2), (axis, (axis + 2) % 3, (axis + 1) % 3)
    return np.moveaxis(normal * areas.sum(0), *back), np.moveaxis(centroid, *back)


def faces(nodes: Array, present: Array) -> Iterator[tuple[Array, ...]]:
    """The cells before and after some faces, their vector areas, and their centroids in each."""
    cells, period = (
        np.arange(present.size).reshape(present.shape),
        nodes[-1, -1, -1] - nodes[0, 0, 0],
    )
    area, centroid = quadrilaterals(nodes, 0)
    for j, i in np.ndindex(present.shape[1:]):
        k = np.flatnonzero(present[:, j, i])
        below = np.roll(k, -1)
        ends = centroid[k + 1, j, i], centroid[below, j, i]
        yield cells[k, j, i], cells[below, j, i], area[k + 1, j, i], *ends
    for axis in (1, 2):
        c, p = np.moveaxis(cells, axis, 0), np.moveaxis(nodes, axis, 0)
        area, centroid = (np.moveaxis(a, axis, 0)[1:-1] for a in quadrilaterals(nodes, axis))
        yield c[:-1].ravel(), c[1:].ravel(), *(a.reshape(-1, 3) for a in (area, centroid, centroid))
        # The overlaps of the layers on two opposite sides, by the midpoint rule along the side.
        s, along = (np.arange(200)[:, None] + 0.5) / 200, np.eye(3)[2 - axis]
        for n in range(p.shape[2] - 1):
            last, first = ((1 - s) * p[e, :, None, n] + s * p[e, :, None, n + 1] for e in (-1, 0))
            top = np.maximum(last[:-1, None, :, 2], first[None, :-1, :, 2])
            bottom = np.minimum(last[1:, None, :, 2], first[None, 1:, :, 2])
            a, b = np.nonzero((bottom > top).any(-1))
            height, points = np.maximum(bottom - top, 0)[a, b], last[a].copy()
            points[..., 2] = (top + bottom)[a, b] / 2
            middle = (height[..., None] * points).sum(1) / height.sum(1)[:, None]
            area = np.outer(height.mean(1), along) * np.linalg.norm(p[0, 0, n + 1] - p[0, 0, n])
            yield c[-1, a, n], c[0, b, n], area, middle, middle - along * period


def volumes_and_centroids(nodes: Array) -> tuple[Array, Array]:
    """By Gauss's rule across each column."""
    volume, moment = 0, 0
    for s, t in product(0.5 + np.array([-1, 1]) / np.sqrt(12), repeat=2):
        p = (1 - s) * nodes[:, :-1] + s * nodes[:, 1:]
        p = (1 - t) * p[:, :, :-1] + t * p[:, :, 1:]
        weight = np.diff(p[..., 2:], axis=0) * np.prod((nodes[0, 1, 1] - nodes[0, 0, 0])[:2]) / 4
        volume, moment = volume + weight, moment + weight * (p[:-1] + p[1:]) / 2
    return np.ravel(volume), np.reshape(moment / np.maximum(volume, 1e-300), (-1, 3))


def mimetic(grid: Grid, t: float) -> Array:
    """A cell's fluxes are K (N N' + t A (I - P) A) / V times the drops from it to its faces.

    N has the faces' vector areas and A their areas. P projects onto the range of A C, where C has
    the steps from the cell's centroid to the faces'.
    """
    volume, centroid = volumes_and_centroids(grid.nodes)
    present = volume > 1e-9 * volume.max()
    found = zip(*faces(grid.nodes, present.reshape(grid.permeability.shape)), strict=True)
    before, after, normal, here, there = map(np.concatenate, found)
    area = np.linalg.norm(normal, axis=1)
    kept = np.tile((area > 1e-9 * area.max()) & present[before] & present[after], 2)
    box, normal, place = (
        np.concatenate(a)[kept] for a in [(before, after), (normal, -normal), (here, there)]
    )
    area, cell = np.tile(area, 2)[kept], np.cumsum(present)[box] - 1
    rows, cells = np.arange(len(cell)), present.sum()

    def by_cell(vectors: Array) -> Array:
        columns = 3 * cell[:, None] + np.arange(3)
        return sparse.csr_array((vectors.ravel(), (rows.repeat(3), columns.ravel())))

    n, c = by_cell(normal), by_cell(area[:, None] * (place - centroid[box]))
    gram = sparse.bsr_array(c.T @ c, blocksize=(3, 3))
    gram.data = np.linalg.inv(gram.data)
    a, weight = sparse.diags_array(area), (grid.permeability.ravel()[box] / volume[box])
    fluxes = sparse.diags_array(weight) @ (n @ n.T + t * (a @ a - a @ c @ gram @ c.T @ a))
    # The pressure is linear plus periodic, and the periodic part is 0 in the first cell.
    ones, face = np.ones(len(rows)), cells + rows % (len(rows) // 2)
    drop = sparse.csc_array((np.r_[ones, -ones], (np.r_[rows, rows], np.r_[cell, face])))[:, 1:]
    linear = centroid[box] - place
    matrix = sparse.csc_array(drop.T @ fluxes @ drop)
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    drops = linear - drop @ factors.solve(drop.T @ (fluxes @ linear))
    return drops.T @ (fluxes @ drops) / volume.sum()


def wgfem(program: Path, grid: Grid, degree: int) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.grdecl").write_text(grid.deck(), encoding="utf-8")
        problem = Path(folder, "problem.toml")
        problem.write_text(
            "mesh.file = 'grid.grdecl'\nequation.conductivity.field = 'PERMX'\n"
            f"method = {{ name = 'reduced', degree = {degree} }}",
            encoding="utf-8",
        )
        output = subprocess.check_output([program, "upscale", problem, "--json"])
    return np.array(json.loads(output)["conductivity"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the wgfem executable")
    parser.add_argument("grid", type=Path, help="a GRDECL file with PERMX")
    parser.add_argument("--divide", type=int, nargs="+", default=[1], metavar="N")
    parser.add_argument("--t", type=float, nargs="*", default=[6.0], help="OPM's is 6")
    parser.add_argument("--degree", type=int, nargs="*", default=[1], help="wgfem's degrees")
    args = parser.parse_args()

    def show(n: int, scheme: str, k: Array) -> None:
        entries = (f"{entry:.3f}" for entry in [*np.diag(k), k[0, 2]])
        print(f"| {n} | {scheme} | {' | '.join(entries)} |", flush=True)

    print("| n | Scheme | xx | yy | zz | xz |")
    for n in args.divide:
        grid = read(args.grid).divided(n)
        for t in args.t:
            show(n, f"mimetic, t = {t:g}", mimetic(grid, t))
        for degree in args.degree:
            show(n, f"wgfem, degree {degree}", wgfem(args.program, grid, degree))


if __name__ == "__main__":
    main()
