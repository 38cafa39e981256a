"""Weak Galerkin finite elements for Darcy flow, heat conduction and a fourth-order model.

>>> import wgfem
>>> problem = wgfem.Problem(wgfem.Mesh.grid("triangles", 4), conductivity=2)
>>> solution = problem.dirichlet("xmin", 1).dirichlet("xmax", 0).solve()
>>> round(solution.boundary_flux("xmax"), 9)
2.0

Keywords are the keys of a problem file, and mean what they mean there.
"""

from ._commands import converge, solve, upscale
from ._element import Certificate, Element, element
from ._errors import Error, SolveError, Warning
from ._mesh import Mesh
from ._native import VERSION
from ._problem import Problem
from ._solution import Estimate, Sensitivity, Solution

__version__: str = VERSION

__all__ = [
    "Certificate",
    "Element",
    "Error",
    "Estimate",
    "Mesh",
    "Problem",
    "Sensitivity",
    "Solution",
    "SolveError",
    "Warning",
    "converge",
    "element",
    "solve",
    "upscale",
]

# Tracebacks and `help` then show the names that users write.
for _name in __all__:
    globals()[_name].__module__ = __name__
