"""Does a job of problems.py with NGSolve, once, and prints one line of JSON.

The solver `none` stops after assembly. `total` leaves out only the start of Python and its imports.
"""

import argparse
import json
import math
import time
from typing import Any

import ngsolve as ng
from ngsolve_meshes import aquifer, grid
from ngsolve_methods import Method, System, distance, start
from problems import AQUIFER_CONDUCTIVITY, DISTORTION, TOLERANCE

CONDUCTIVITIES = {"1": None, "1 + x*y": 1 + ng.x * ng.y, "1 + x*y*z": 1 + ng.x * ng.y * ng.z}


def run(options: argparse.Namespace) -> dict[str, Any]:
    began = time.perf_counter()
    if options.shape == "layers":
        mesh, source, exact = aquifer(options.n), None, None
        xx, yy, zz = AQUIFER_CONDUCTIVITY
        conductivity = ng.CF((xx, 0, 0, 0, yy, 0, 0, 0, zz), dims=(3, 3))
    else:
        mesh = grid(options.shape, options.n, DISTORTION)
        factors = [ng.sin(math.pi * ng.x), ng.cos(math.pi * ng.y), ng.cos(math.pi * ng.z)]
        wave = math.prod(factors[: mesh.dim])
        source, exact = (mesh.dim * math.pi**2 * wave).Compile(), 1 - ng.x + wave
        conductivity = CONDUCTIVITIES[options.conductivity]
    method = Method(mesh, options.method == "mixed", options.degree, "xmin|xmax", conductivity)
    report = {"unknowns": method.space.FreeDofs(coupling=True).NumSet()}

    numbered = time.perf_counter()
    system = System(method, options.solver)
    report["assembly"] = time.perf_counter() - numbered
    if options.solver == "none":
        return report

    solution = method.one_on("xmin")
    outflows = system.solve(source, solution, TOLERANCE)
    report["flow"] = ng.InnerProduct(outflows, method.one_on("xmax").vec)
    u, flux = method.fields(solution)
    if options.errors and exact is not None:
        exact_flux = ng.CF(tuple(-exact.Diff(x) for x in [ng.x, ng.y, ng.z][: mesh.dim]))
        report["l2"] = distance(mesh, u, exact, options.degree)
        report["flux"] = distance(mesh, flux, exact_flux, options.degree)
    if options.output:
        # Quadratic cells in double precision, as wgfem writes for RT_1.
        name = options.output.removesuffix(".vtu")
        ng.VTKOutput(mesh, [u, flux], ["u", "flux"], name, order=2, floatsize="double").Do()
    return {**report, "total": time.perf_counter() - began}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["mixed", "continuous"])
    parser.add_argument("degree", type=int)
    shapes = ["triangles", "rectangles", "tetrahedra", "cuboids", "layers"]
    parser.add_argument("shape", choices=shapes)
    parser.add_argument("n", type=int)
    parser.add_argument("solver", choices=["none", "cholesky", "multigrid", "bddc"])
    parser.add_argument("--conductivity", choices=CONDUCTIVITIES, default="1")
    parser.add_argument("--errors", action="store_true", help="measure those of u and the flux")
    parser.add_argument("--output", metavar="FILE.vtu", help="write u and the flux")
    options = parser.parse_args()
    start()
    with ng.TaskManager():
        report = run(options)
    print(json.dumps(report))


if __name__ == "__main__":
    main()
