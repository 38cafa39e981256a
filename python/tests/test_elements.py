"""Elements that are derived while the program runs."""

from fractions import Fraction
from pathlib import Path

import matplotlib.figure
import pytest
from pytest import approx

import wgfem

MINE = {"interior": "P(2)", "trace": "P(1)", "gradient": "P(3)", "reduced": True}


def test_matrices_are_exact():
    mine = wgfem.element(cell="triangle", **MINE)
    mass = mine.matrix("mass")
    # Dubiner's function (p, q) has the square norm 1 / ((2p + 1)(2p + 2q + 2)).
    assert [mass[i][i] for i in range(3)] == [Fraction(1, 2), Fraction(1, 12), Fraction(1, 4)]
    assert all(isinstance(entry, Fraction) for entry in mass.flat)
    assert mine.certificate.order == 2 and "mass" in mine.matrix_names
    with pytest.raises(wgfem.Error, match="no matrix `mas`.*mass"):
        mine.matrix("mas")


def test_a_refusal_has_the_compilers_message():
    compiler = (Path(__file__).parents[2] / "tests/ui/not_convergent.stderr").read_text()
    with pytest.raises(wgfem.Error) as refusal:
        wgfem.element("triangle", interior="P(1)", trace="P(0)", gradient="P(2)")
    assert compiler.startswith(f"error: {str(refusal.value).splitlines()[0]}\n")


@pytest.mark.parametrize("how", [{"method": wgfem.element("triangle", **MINE)}, MINE])
def test_an_element_reproduces_the_polynomials_of_its_order(how):
    mesh = wgfem.Mesh.grid("perturbed", 4, shape="triangles")
    report = wgfem.Problem(mesh, exact="x*x + 3*x*y").solve(**how).report
    assert report["errors"]["l2"] < 1e-12
    assert report["kernels"] == {"generated": 32, "runtime": 0}
    assert report["method"]["spaces"] == "P(2), P(1); P(3), reduced"


def test_a_polygon_and_a_triangle_make_one_scheme():
    corners = [(0, 0), (1, 0), (1, 1), (Fraction(1, 2), 1.5), (0, 1)]
    mesh = wgfem.Mesh([*corners, (2, 0.5)], [range(5), [1, 5, 2]])
    elements = [wgfem.element(cell, "reduced", 1) for cell in (corners, "triangle")]
    solution = wgfem.Problem(mesh).dirichlet(None, "x + y").solve(elements)
    assert solution.report["kernels"]["generated"] == 2
    assert solution.value([0.5, 0.7]) == approx(1.2)


@pytest.mark.parametrize(("cell", "dots"), [("triangle", 3 + 3 * 2), ("cube", 8 + 6 * 4)])
def test_an_element_shows_itself(cell, dots):
    element = wgfem.element(cell, "raviart-thomas", 1)
    ax = element.plot(matplotlib.figure.Figure().subplots())
    assert sum(len(line.get_xdata()) for line in ax.lines if line.get_marker() == "o") == dots
    assert "RT(1)" in element._repr_html_()
