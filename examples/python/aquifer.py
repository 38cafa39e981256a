"""Calibrates an aquifer: finds the transmissivity of 16 zones from heads in 30 piezometers."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import wgfem

Array = NDArray[np.float64]

mesh = wgfem.Mesh.grid("triangles", 24, upper=[1000, 1000])
zone = (mesh.centroids // 250).astype(int) @ [1, 4]
random = np.random.default_rng(1)
piezometers = random.uniform(20, 980, (30, 2))

problem = wgfem.Problem(mesh, source=5e-4)  # recharge, in m/d
problem.dirichlet("xmin", 50).dirichlet("xmax", 45).well([640, 410], rate=-800, radius=0.15)


def solve(log_t: Array) -> wgfem.Solution:
    return problem.equation(conductivity=np.exp(log_t)[zone]).solve()


truth = np.log(100) + random.normal(0, 0.7, 16)
heads = solve(truth).value(piezometers)


def misfit(log_t: Array) -> tuple[float, Array]:
    solution = solve(log_t)
    residuals = solution.value(piezometers) - heads
    by_cell = solution.sensitivity(piezometers, weights=residuals).conductivity
    return residuals @ residuals / 2, np.exp(log_t) * np.bincount(zone, by_cell)


fit = minimize(misfit, np.full(16, np.log(100)), jac=True, method="BFGS", tol=1e-8)
error = np.abs(np.exp(fit.x - truth) - 1).max()
print(f"After {fit.nfev} solves, each zone's transmissivity is within {error:.2%}.")
