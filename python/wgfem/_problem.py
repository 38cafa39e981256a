"""A problem, stated one call at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _commands
from ._arrays import Path, Reals
from ._element import Element
from ._errors import Error, optional
from ._mesh import Mesh
from ._solution import Solution
from ._tables import Data, Tables, Where, picking, plain

Method = str | Element | Sequence[Element] | None


class Problem:
    """S du/dt - div(K grad u) + c u = f on a mesh, or at fourth order (-div(K grad) + c)^2 u = f.

    `conductivity`, `reaction`, `source` and `storage` are K, c, f and S. Each is a number, an
    array with a row for each cell, an expression or a function of any of x, y, z, t and u, which
    gets arrays. By default K = S = 1, c = f = 0, and nothing flows through the boundary.

    `exact` is a known solution to measure errors by, and `parameters` names values for expressions.
    Methods that add to the problem return it, and copy the arrays that they are given. Where they
    take `on`, that is names or tags of the mesh, or a function that is true at the centroids that
    are meant. Everything is checked when the problem is solved.
    """

    def __init__(
        self,
        mesh: Mesh,
        *,
        conductivity: Data | None = None,
        reaction: Data | None = None,
        source: Data | None = None,
        storage: Data | None = None,
        exact: Data | None = None,
        parameters: Mapping[str, Data] | None = None,
        axisymmetric: bool = False,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise Error(f"a problem needs a wgfem.Mesh, not a {type(mesh).__name__}")
        self._mesh = mesh
        self._tables: Tables = plain(
            {
                "mesh": {"file": mesh, "axisymmetric": axisymmetric or None},
                "parameters": parameters,
                "exact": None if exact is None else {"solution": exact},
            }
        )
        self.equation(conductivity=conductivity, reaction=reaction, source=source, storage=storage)

    @property
    def mesh(self) -> Mesh:
        """The mesh."""
        return self._mesh

    def __repr__(self) -> str:
        counts = [f"{len(all)} {key}" for key, all in self._tables.items() if isinstance(all, list)]
        return f"<wgfem.Problem on {self._mesh.cell_count} cells: {', '.join(counts) or 'no conditions'}>"

    def _add(self, table: str, keys: Tables) -> "Problem":
        self._tables[table] = [*self._tables.get(table, []), plain(keys, table)]
        return self

    def equation(self, **data: Data | None) -> "Problem":
        """Replaces some of `conductivity`, `reaction`, `source` and `storage`."""
        self._tables["equation"] = self._tables.get("equation", {}) | plain(data)
        return self

    def region(self, on: Where = None, *, where: Data | None = None, **keys: Any) -> "Problem":
        """Overrides those, or `initial`, in some cells. With a `name` they are reported too."""
        return self._add("region", picking(on, where) | keys)

    def boundary(self, on: Where = None, *, where: Data | None = None, **keys: Any) -> "Problem":
        """Adds a `[[boundary]]` table. With neither `on` nor `where` it takes what no other does.

        `name` reports its flow, and `interior=True` lets `where` pick faces inside the mesh. The
        methods for each kind of condition take these three too.
        """
        return self._add("boundary", picking(on, where) | keys)

    def dirichlet(self, on: Where = None, value: Data = 0.0, **keys: Any) -> "Problem":
        """Imposes u = value."""
        return self.boundary(on, dirichlet=value, **keys)

    def neumann(self, on: Where = None, value: Data = 0.0, **keys: Any) -> "Problem":
        """Imposes K grad u . n = value, with n outward, so that a positive value flows in."""
        return self.boundary(on, neumann=value, **keys)

    def robin(self, on: Where, coefficient: Data, value: Data = 0.0, **keys: Any) -> "Problem":
        """Imposes K grad u . n + coefficient u = value."""
        return self.boundary(on, robin={"coefficient": coefficient, "value": value}, **keys)

    def convection(self, on: Where, coefficient: Data, ambient: Data, **keys: Any) -> "Problem":
        """Lets coefficient (u - ambient) flow out."""
        law = {"coefficient": coefficient, "ambient": ambient}
        return self.boundary(on, convection=law, **keys)

    def radiation(self, on: Where, emissivity: Data, ambient: Data, **keys: Any) -> "Problem":
        """Lets emissivity sigma (u^4 - ambient^4) flow out, in SI units and kelvin."""
        return self.boundary(on, radiation={"emissivity": emissivity, "ambient": ambient}, **keys)

    def clamped(
        self, on: Where = None, value: Data = 0.0, flux: Data = 0.0, **keys: Any
    ) -> "Problem":
        """Imposes both u = value and K grad u . n = flux, as a fourth-order problem needs."""
        return self.boundary(on, dirichlet=value, neumann=flux, **keys)

    def interface(
        self,
        on: Where = None,
        resistance: Data | None = None,
        *,
        where: Data | None = None,
        **keys: Any,
    ) -> "Problem":
        """Makes u fall by `resistance` times the flux, across faces or `between` two regions."""
        return self._add("interface", picking(on, where) | {"resistance": resistance} | keys)

    def periodic(
        self, first: Where = None, second: Where = None, jump: Data | None = None, **keys: Any
    ) -> "Problem":
        """Makes u on the second side u on the first plus `jump`. No sides means the mesh's links."""
        between = None if first is None and second is None else [first, second]
        return self._add("periodic", {"between": between, "jump": jump} | keys)

    def well(
        self, at: ArrayLike | None = None, to: ArrayLike | None = None, **keys: Any
    ) -> "Problem":
        """Adds a well at a point, along a screen from there `to` another, or `on` a named one.

        It takes a `rate`, which adds if it is positive, or a `value`; and a `radius` and a `name`.
        """
        return self._add("well", {"at" if to is None else "from": at, "to": to} | keys)

    def probe(self, at: ArrayLike, name: str | None = None) -> "Problem":
        """Adds a point whose value and flux go into the report, and into a `csv` at every step."""
        return self._add("probe", {"at": at, "name": name})

    def line(self, start: ArrayLike, end: ArrayLike, **keys: Any) -> "Problem":
        """Adds a line for a `csv` to sample, with a `name` and a number of `points`."""
        return self._add("line", {"from": start, "to": end} | keys)

    def _with(self, method: Method, degree: int | None, options: Tables) -> Tables:
        """The tables, with those that `options` hold. Its other keys are the method's."""
        tables = {key: options.pop(key, None) for key in ("solver", "time", "nonlinear", "adapt")}
        if isinstance(tables["solver"], str):
            tables["solver"] = {"name": tables["solver"]}
        if not isinstance(tables["time"], Mapping | None):
            tables["time"] = {"end": tables["time"]}
        if not isinstance(tables["adapt"], Mapping | bool | None):
            tables["adapt"] = {"tolerance": tables["adapt"]}
        return self._tables | tables | {"method": {"name": method, "degree": degree} | options}

    def solve(
        self,
        method: Method = None,
        degree: int | None = None,
        *,
        estimate: bool = True,
        output: Path | None = None,
        plot: Path | None = None,
        csv: Path | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> Solution:
        """Solves the problem. By default the method suits the mesh, and its degree is 1.

        `method` is a name, an `Element`, or one for each shape of cell. Among the `options`,
        `solver`, `time`, `nonlinear` and `adapt` are dicts with the keys of those tables. A solver's
        name, an end time or a tolerance to adapt to may stand for its dict. Other options are keys
        of `[method]`. The rest are those of `wgfem.solve`.
        """
        tables = self._with(method, degree, options)
        return _commands.solve(
            tables, estimate=estimate, output=output, plot=plot, csv=csv, threads=threads
        )

    def converge(
        self,
        method: Method = None,
        degree: int | None = None,
        *,
        levels: int = 4,
        refine: str | None = None,
        plot: Path | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Gives errors and orders on finer and finer meshes or steps, as `wgfem.converge` does."""
        tables = self._with(method, degree, options)
        return _commands.converge(tables, levels, refine=refine, plot=plot, threads=threads)

    def upscale(
        self,
        method: Method = None,
        degree: int | None = None,
        *,
        conditions: str = "periodic",
        estimate: bool = True,
        threads: int | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Gives the effective conductivity of the mesh, as `wgfem.upscale` does."""
        tables = self._with(method, degree, options)
        return _commands.upscale(tables, conditions, estimate=estimate, threads=threads)

    def assemble(
        self, method: Method = None, degree: int | None = None, **options: Any
    ) -> tuple[Any, Reals]:
        """The matrix of the free faces' unknowns, as SciPy's `csr_array`, and the right-hand side.

        The matrix is symmetric and positive definite. The problem must be steady and linear.
        """
        sparse = optional("scipy.sparse")
        tables, _held = _commands.document(self._with(method, degree, options), None)
        block, values, columns, starts, rhs = tables.system()
        blocks = (values.reshape(-1, block, block), columns, starts)
        matrix = sparse.bsr_array(blocks, shape=(len(rhs), len(rhs))).tocsr()
        # Compiled solvers, such as PyAMG, take no other indices.
        if matrix.nnz < 2**31:
            matrix.indices, matrix.indptr = (
                a.astype("int32") for a in (matrix.indices, matrix.indptr)
            )
        return matrix, rhs
