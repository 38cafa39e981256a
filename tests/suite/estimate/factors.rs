//! How far above the true error the estimate lies.

use std::f64::consts::{PI, TAU};

use wgfem::{Exact, Faces, Field, Grid, GridKind, Mesh, Point, Problem, Scheme, Solution};

use super::{factor, true_error};
use crate::support::*;

/// For `sin(pi x) sin(pi y)`, times `sin(pi z)` in 3D, or for a function that no method favours.
pub fn smooth(mesh: &Mesh, scheme: Scheme, is_generic: bool) -> f64 {
    let sines =
        |a: f64, [y, z]: [f64; 2]| Smooth::wave(a / 4.0, [0.0; 3], [PI, y * PI, z * PI], PI / 2.0);
    let u = match (is_generic, mesh.dimension()) {
        (true, d) => Smooth::generic(d),
        (false, 2) => Smooth::sines(),
        _ => sines(1.0, [1.0, 1.0])
            .plus(sines(-1.0, [1.0, -1.0]))
            .plus(sines(-1.0, [-1.0, 1.0]))
            .plus(sines(1.0, [-1.0, -1.0])),
    };
    let problem = u.problem(mesh, IDENTITY, 0.0).dirichlet(Faces::all(), u.field());
    factor(&problem.solve(scheme).unwrap(), &u.exact())
}

pub fn square(kind: GridKind, n: usize) -> Mesh {
    Grid::new(kind, n).bounds(&[-1.0; 2], &[1.0; 2]).build().unwrap()
}

/// A mixed method without a source projects the exact flux, so that the square of its error is what its
/// energy lacks of the exact one. No rule has to integrate the singularity.
fn factor_by_energy(solution: &Solution, energy: f64) -> f64 {
    let own = true_error(solution, &Exact::new(0.0).gradient([0.0; 3]));
    let estimate = solution.estimate().unwrap();
    assert!(estimate.is_guaranteed(), "{estimate:?}");
    estimate.error() / (energy - own * own).sqrt()
}

fn polar([x, y, _]: Point) -> (f64, f64) {
    (x.hypot(y), y.atan2(x).rem_euclid(TAU))
}

/// For `r^(2/3) sin(2 theta / 3)`, whose energy comes from integrating along rays.
pub fn l_shape(square: &Mesh, scheme: Scheme) -> f64 {
    let is_kept = |[x, y, _]: Point| x < 0.0 || y > 0.0;
    let mesh = square.retain(|cell| is_kept(square.cell_centroid(cell))).unwrap();
    let u = |x: Point| polar(x).0.powf(2.0 / 3.0) * (2.0 * polar(x).1 / 3.0).sin();
    let solution = Problem::new(&mesh).dirichlet(Faces::all(), u).solve(scheme).unwrap();
    factor_by_energy(&solution, 1.836226661875163)
}

/// For Kellogg's solution of the power 0.1, likewise.
pub fn kellogg(mesh: &Mesh, scheme: Scheme) -> f64 {
    let (gamma, rho, sigma) = (0.1, PI / 4.0, -19.0 * PI / 4.0);
    let quadrants = [
        (PI / 2.0 - sigma, PI / 2.0 - rho),
        (rho, PI - sigma),
        (sigma, PI + rho),
        (PI / 2.0 - rho, 1.5 * PI + sigma),
    ];
    let u = |x: Point| {
        let (r, theta) = polar(x);
        let (a, b) = quadrants[((theta / (PI / 2.0)) as usize).min(3)];
        r.powf(gamma) * (a * gamma).cos() * ((theta - b) * gamma).cos()
    };
    let k = |[x, y, _]: Point| if x * y > 0.0 { (PI / 40.0).tan().powi(-2) } else { 1.0 };
    let k = Field::by_cell(mesh.cells().map(|cell| k(mesh.cell_centroid(cell))));
    let solution =
        Problem::new(mesh).conductivity(k).dirichlet(Faces::all(), u).solve(scheme).unwrap();
    factor_by_energy(&solution, 0.319238044578543)
}
