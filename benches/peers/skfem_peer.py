"""scikit-fem's continuous elements on -div grad u = f, where u is a product of sines."""

import math
from typing import Any

import numpy as np
import pyamg
import skfem
from scipy.sparse.linalg import splu
from skfem.models import laplace

ELEMENTS: dict[int, dict[int, Any]] = {
    2: {
        1: skfem.ElementTriP1,
        2: skfem.ElementTriP2,
        3: skfem.ElementTriP3,
        4: skfem.ElementTriP4,
    },
    3: {1: skfem.ElementTetP1, 2: skfem.ElementTetP2},
}


def source(x: Any) -> Any:
    return len(x) * np.pi**2 * math.prod(np.sin(np.pi * along) for along in x)


def grid(d: int, n: int) -> Any:
    return (skfem.MeshTri if d == 2 else skfem.MeshTet).init_tensor(*[np.linspace(0, 1, n + 1)] * d)


def solvers(mesh: Any, order: int) -> list[str]:
    """A factorisation of a large system in 3D takes minutes."""
    is_large = mesh.dim() == 3 and mesh.nvertices * order**3 > 20_000
    return ["classical AMG", "aggregation"] + ["SuperLU"] * (not is_large)


def solve(mesh: Any, order: int, solver: str) -> tuple[Any, Any]:
    """The basis, and the solution in it. Iterations stop far below the error of the method."""
    basis = skfem.Basis(mesh, ELEMENTS[mesh.dim()][order]())
    load = skfem.LinearForm(lambda v, w: source(w.x) * v).assemble(basis)
    matrix, rhs, u, free = skfem.condense(laplace.assemble(basis), load, D=basis.get_dofs())
    if solver == "SuperLU":
        symmetric = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        u[free] = splu(matrix.tocsc(), "MMD_AT_PLUS_A", **symmetric).solve(rhs)
    else:
        is_classical = solver == "classical AMG"
        hierarchy = pyamg.ruge_stuben_solver if is_classical else pyamg.smoothed_aggregation_solver
        u[free] = hierarchy(matrix).solve(rhs, tol=1e-8, accel="cg", maxiter=500)
    return basis, u


def error(basis: Any, u: Any) -> float:
    """The L2 error of the gradient."""

    def square(w: Any) -> Any:
        sines, axes = np.sin(np.pi * w.x), range(len(w.x))
        others = [math.prod(sines[b] for b in axes if b != a) for a in axes]
        return ((w.u.grad - np.pi * np.cos(np.pi * w.x) * others) ** 2).sum(axis=0)

    finer = skfem.Basis(basis.mesh, basis.elem, intorder=2 * basis.elem.maxdeg + 1)
    return math.sqrt(skfem.Functional(square).assemble(finer, u=finer.interpolate(u)))


def coarsest(d: int, order: int, target: float) -> tuple[int, Any]:
    """The mesh that has about this error, from that of a small one and the order of convergence."""
    n = 16
    found = error(*solve(grid(d, n), order, "aggregation"))
    n = max(1, round(n * (found / target) ** (1 / order)))
    return n, grid(d, n)
