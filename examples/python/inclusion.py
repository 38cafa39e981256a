"""Locates an absorbing inclusion from the light of three sources, measured at eight points."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import wgfem

Array = NDArray[np.float64]

mesh = wgfem.Mesh.grid("triangles", 20, upper=[50, 50])
angles = np.arange(8) * np.pi / 4
detectors = 25 + 19 * np.c_[np.cos(angles), np.sin(angles)]
lamps = [f"exp(-((x - {x})^2 + (y - {y})^2) / 18)" for x, y in [(10, 10), (40, 12), (24, 42)]]
problem = wgfem.Problem(mesh, conductivity=1 / 3, source=lamps).clamped()
WIDTH = 4.0


def blob(centre: Array) -> Array:
    return np.asarray(0.05 * np.exp(-((mesh.centroids - centre) ** 2).sum(axis=1) / (2 * WIDTH**2)))


def light(centre: Array) -> list[wgfem.Solution]:
    return problem.equation(reaction=0.01 + blob(centre)).solve("fourth-order", 2).sources


truth = np.array([31.0, 19.0])
measured = [solution.value(detectors) for solution in light(truth)]


def misfit(centre: Array) -> tuple[float, Array]:
    total, by_cell = 0.0, np.zeros(mesh.cell_count)
    for solution, readings in zip(light(centre), measured):
        residuals = solution.value(detectors) / readings - 1
        total += residuals @ residuals / 2
        by_cell += solution.sensitivity(detectors, weights=residuals / readings).reaction
    return total, (by_cell * blob(centre)) @ (mesh.centroids - centre) / WIDTH**2


fit = minimize(misfit, np.array([25.0, 25.0]), jac=True, method="L-BFGS-B", tol=1e-12)
print(f"After {fit.nfev} solves, the inclusion is found at ({fit.x[0]:.2f}, {fit.x[1]:.2f}).")
