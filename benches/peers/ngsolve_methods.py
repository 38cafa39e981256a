"""NGSolve's discretisations of -div(K grad u) = f, and its solvers.

`mixed` is the hybridised Raviart-Thomas method, and `continuous` the H1 one. Both condense their
cell unknowns.
"""

from dataclasses import dataclass
from typing import Any

import ngsolve as ng
from ngsolve.krylovspace import CGSolver


def start() -> None:
    ng.ngsglobals.msg_level = 0
    ng.SetHeapSize(1 << 26)
    ng.SetNumThreads(2)


@dataclass
class Method:
    mesh: Any
    mixed: bool
    degree: int
    # The names of the boundaries where u is given, as a regular expression.
    dirichlet: str
    # None for K = 1, or a scalar, or for the continuous method a matrix.
    conductivity: Any = None

    def __post_init__(self) -> None:
        mesh, k, conductivity = self.mesh, self.degree, self.conductivity
        if not self.mixed:
            self.space = ng.H1(mesh, order=k, dirichlet=self.dirichlet)
            self.trial, self.test = self.space.TnT()
            self.form = self.conducted(ng.grad(self.trial)) * ng.grad(self.test) * ng.dx
            return
        self.space = (
            ng.HDiv(mesh, order=k, RT=True, discontinuous=True)
            * ng.L2(mesh, order=k, lowest_order_wb=False)
            * ng.FacetFESpace(mesh, order=k, dirichlet=self.dirichlet)
        )
        (p, self.trial, ub), (q, self.test, vb) = self.space.TnT()
        n = ng.specialcf.normal(mesh.dim)
        resistance = p * q if conductivity is None else p * q / conductivity
        in_cells = self.trial * ng.div(q) + self.test * ng.div(p) - resistance
        on_faces = -(ub * (q * n) + vb * (p * n))
        self.form = in_cells.Compile() * ng.dx + on_faces.Compile() * ng.dx(element_boundary=True)

    def conducted(self, vector: Any) -> Any:
        return vector if self.conductivity is None else self.conductivity * vector

    def fields(self, solution: Any) -> tuple[Any, Any]:
        """The value and the flux."""
        if self.mixed:
            return solution.components[1], solution.components[0]
        return solution, -self.conducted(ng.grad(solution))

    def one_on(self, boundary: str) -> Any:
        """The function that is 1 on a boundary, and has no other unknowns."""
        function = ng.GridFunction(self.space)
        trace = function.components[2] if self.mixed else function
        trace.Set(1, definedon=self.mesh.Boundaries(boundary))
        return function


class VertexMultigrid(ng.BaseMatrix):  # type: ignore[misc]
    """Symmetric Gauss-Seidel round algebraic multigrid for the continuous linear functions."""

    def __init__(self, scheme: Method, matrix: Any, free: Any) -> None:
        super().__init__()
        space = scheme.space
        linear = Method(space.mesh, False, 1, scheme.dirichlet, scheme.conductivity)
        self.laplacian = ng.BilinearForm(linear.form)
        self.hierarchy = ng.Preconditioner(self.laplacian, "h1amg")
        self.laplacian.Assemble()
        if scheme.mixed:
            lift = space.embeddings[2] @ ng.ConvertOperator(linear.space, space.components[2])
        else:
            lift = ng.Embedding(space.ndof, ng.IntRange(0, linear.space.ndof))
        self.coarse = lift @ self.hierarchy.mat @ lift.T
        self.fine, self.sweeps = matrix, matrix.CreateSmoother(free)
        self.defect = matrix.CreateColVector()

    def Shape(self) -> Any:
        return self.fine.shape

    def Mult(self, rhs: Any, out: Any) -> None:
        out[:] = 0
        self.sweeps.Smooth(out, rhs)
        self.defect.data = rhs - self.fine * out
        out.data += self.coarse * self.defect
        self.sweeps.SmoothBack(out, rhs)


class System:
    """An assembled matrix, for the solver "cholesky", "multigrid" or "bddc"."""

    def __init__(self, method: Method, solver: str) -> None:
        self.method, self.solver = method, solver
        space = method.space
        self.condenses = space.FreeDofs().NumSet() > space.FreeDofs(coupling=True).NumSet()
        self.a = ng.BilinearForm(method.form, symmetric=True, condense=self.condenses)
        # These two are set up during assembly.
        self.preconditioner = None
        if solver == "bddc":
            self.preconditioner = ng.Preconditioner(self.a, "bddc", coarsetype="h1amg")
        elif solver == "multigrid" and not method.mixed and method.degree == 1:
            self.preconditioner = ng.Preconditioner(self.a, "h1amg")
        self.a.Assemble()

    def preconditioned(self) -> Any:
        if self.preconditioner is not None:
            return self.preconditioner.mat
        return VertexMultigrid(self.method, self.a.mat, self.method.space.FreeDofs(coupling=True))

    def inverse(self, tolerance: float) -> Any:
        if self.solver == "cholesky":
            free = self.method.space.FreeDofs(coupling=True)
            return self.a.mat.Inverse(free, inverse="sparsecholesky")
        return CGSolver(self.a.mat, self.preconditioned(), tol=tolerance, maxiter=100_000)

    def solve(self, source: Any, u: Any, tolerance: float) -> Any:
        """Completes `u` from its Dirichlet values. Returns the outflows at those unknowns."""
        f = ng.GridFunction(self.method.space).vec
        if source is not None:
            f = ng.LinearForm(source * self.method.test * ng.dx(bonus_intorder=2)).Assemble().vec
        return self.complete(self.inverse(tolerance), f, u)

    def complete(self, inverse: Any, f: Any, u: Any, is_last: bool = True) -> Any:
        """The same for a load, which is overwritten. Only a last solve works out the outflows."""
        a, residual = self.a, f.CreateVector()
        if self.condenses:
            f.data += a.harmonic_extension_trans * f
        residual.data = f - a.mat * u.vec
        u.vec.data += inverse * residual
        if is_last:
            residual.data = f - a.mat * u.vec
        if self.condenses:
            u.vec.data += a.harmonic_extension * u.vec
            u.vec.data += a.inner_solve * f
        return residual


def distance(mesh: Any, found: Any, exact: Any, degree: int) -> float:
    """The L2 norm of a difference."""
    error = found - exact
    square = ng.InnerProduct(error, error).Compile()
    return float(ng.Integrate(square, mesh, order=2 * degree + 4) ** 0.5)
