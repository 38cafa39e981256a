"""Meshes from arrays and from meshio, and solutions on their way to other packages."""

import warnings

import matplotlib
import meshio
import numpy as np
import pytest
from pytest import approx

import wgfem

matplotlib.use("agg")

POINTS = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]])
TRIANGLES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
CUBE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def flow(mesh, clay="clay", inlet="inlet"):
    """Through a unit of K = 1/4 and then one of K = 1, that is 1/5."""
    problem = wgfem.Problem(mesh, conductivity=1).region(clay, conductivity=0.25)
    return -problem.dirichlet(inlet, 1).dirichlet("xmax", 0).solve().boundary_flux(inlet)


@pytest.mark.parametrize(
    ("cells", "clay", "inlet"),
    [
        (TRIANGLES, [0, 1], [[0, 3]]),
        (TRIANGLES.astype(np.uint8), np.arange(4) < 2, POINTS[:, 0] == 0),
        (np.asfortranarray(TRIANGLES, dtype=float), range(2), np.array([3, 0])),
        ([[0, 1, 4, 3], [1, 2, 5], (1, 5, 4)], [0], np.array([[3, 0]])),
        ([np.array([[0, 1, 4, 3]]), TRIANGLES[2:]], [0], [0, 3]),
    ],
)
def test_arrays_make_a_mesh_with_names(cells, clay, inlet):
    mesh = wgfem.Mesh(POINTS, cells, regions={"clay": clay}, boundaries={"inlet": inlet})
    assert flow(mesh) == approx(0.2)


@pytest.mark.parametrize("cells", [[range(8)], [FACES], [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]])
def test_solids(cells):
    mesh = wgfem.Mesh(CUBE, cells)
    assert mesh.dimension == 3 and mesh.measures.sum() == approx(1)
    assert wgfem.Mesh(mesh.points, mesh.cells).centroids == approx(mesh.centroids)


def test_refining_keeping_and_locating():
    mesh = wgfem.Mesh(POINTS, TRIANGLES, fields={"k": [1, 2, 3, 4]})
    assert np.bincount(mesh.refine(2).fields["k"].astype(int))[1:].tolist() == [16] * 4
    assert mesh.refine(at=[0, 0]).cell_count > 4
    assert mesh.keep(lambda x: x > 1).fields["k"].tolist() == [3, 4]
    assert mesh.keep(np.array([True, False, False, False])).cell_count == 1
    assert mesh.locate([[0.9, 0.1], [1.1, 0.9], [5, 5]]).tolist() == [0, 3, -1]


def named(**names):
    cells = [("line", [[0, 3]]), ("triangle", TRIANGLES)]
    return meshio.Mesh(np.c_[POINTS, np.zeros(6)], cells, **names)


def with_families():
    mesh = named(cell_data={"cell_tags": [np.array([-1]), np.array([-2, -2, 0, 0])]})
    mesh.cell_tags = {-1: ["inlet"], -2: ["clay"]}
    return mesh


TAGS = [np.array([7]), np.array([3, 3, 4, 4])]
GMSH = {"gmsh:physical": TAGS, "gmsh:geometrical": TAGS}
NODES = {"inlet": np.array([0, 3])}


@pytest.mark.parametrize(
    ("file", "mesh", "names"),
    [
        ("a.inp", named(cell_sets={"inlet": [[0], []], "clay": [[], [0, 1]]}), ()),
        ("a.inp", named(cell_sets={"clay": [[], [0, 1]]}, point_sets=NODES), ()),
        (
            "a.inp",
            named(cell_sets={"clay": [[], [0, 1]], "inlet": [[], [2]]}, point_sets=NODES),
            (),
        ),
        ("a.med", with_families(), ()),
        ("a.mesh", named(cell_data={"medit:ref": TAGS}), (3, 7)),
        ("a.xdmf", named(cell_data={"markers": TAGS}), (3, 7)),
        ("a.exo", named(point_sets=NODES), (lambda x: x < 1, "inlet")),
        ("a.msh", named(cell_data=GMSH, field_data={"inlet": [7, 1], "clay": [3, 2]}), ("clay", 7)),
    ],
)
def test_names_come_through_meshios_formats(tmp_path, file, mesh, names):
    mesh.write(tmp_path / file, "gmsh22" if file == "a.msh" else None)
    assert flow(wgfem.Mesh.from_meshio(meshio.read(tmp_path / file)), *names) == approx(0.2)


def test_curved_cells_are_taken_by_their_corners():
    points = [[0, 0], [1, 0], [0, 1], [0.5, 0], [0.6, 0.6], [0, 0.5]]
    with pytest.warns(wgfem.Warning, match="flat faces") as caught:
        mesh = wgfem.Mesh.from_meshio(meshio.Mesh(points, [("triangle6", [range(6)])]))
    assert mesh.measures == approx([0.5]) and len(caught) == 1


@pytest.mark.parametrize("kind", ["triangles", "dodecagons", "tetrahedra", "cuboids", "polyhedra"])
def test_solutions_go_to_meshio_and_pyvista(tmp_path, kind):
    mesh = wgfem.Mesh(CUBE, [FACES]) if kind == "polyhedra" else wgfem.Mesh.grid(kind, 2)
    solution = wgfem.Problem(mesh).dirichlet(None, "1 + 2*x").solve()
    solution.to_meshio().write(tmp_path / "u.vtu")
    back = meshio.read(tmp_path / "u.vtu")
    assert back.point_data["u"] == approx(1 + 2 * back.points[:, 0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        again = wgfem.Mesh.from_meshio(back)
    assert again.fields["mean"] == approx(1 + 2 * again.centroids[:, 0])
    grid = solution.to_pyvista()
    assert np.asarray(grid["u"]) == approx(1 + 2 * np.asarray(grid.points[:, 0]))


@pytest.mark.parametrize("kind", ["triangles", "cuboids"])
def test_pictures_and_tables(kind):
    mesh = wgfem.Mesh.grid(kind, 2)
    solution = wgfem.Problem(mesh).dirichlet(None, "y").solve()
    image = solution.plot(mesh=True).images[0]
    assert image.get_array()[[0, -1], 5].tolist() == approx([1, 0], abs=1e-3)
    assert solution.plot(field="flux").images[0].get_array().mean() == approx(1)
    ends = np.array(mesh.plot(color="red").collections[0].get_segments())
    length = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()
    assert length == approx(6 + 2 * np.sqrt(2) * (kind == "triangles"))
    assert solution._repr_png_().startswith(b"\x89PNG")
    assert "xmax" in mesh._repr_html_() and "Outflow" in str(solution)
    matplotlib.pyplot.close("all")
