//! Bodies of revolution.

use std::f64::consts::PI;

use wgfem::{Cells, Exact, Faces, Grid, GridKind, Norm, Point, Problem, Solver, Time, builtin};

use crate::support::*;

/// `u = cos(r^2) exp(z)`, which is smooth on the axis.
fn exact() -> Exact<'static> {
    Exact::new(value).gradient(|[r, z, _]: Point| {
        [-2.0 * r * (r * r).sin() * z.exp(), (r * r).cos() * z.exp(), 0.0]
    })
}

fn value([r, z, _]: Point) -> f64 {
    (r * r).cos() * z.exp()
}

#[test]
fn every_method_keeps_its_orders_with_and_without_the_axis() {
    // -(1 / r) (r u_r)_r - u_zz + 2 u.
    let source =
        |[r, z, _]: Point| (4.0 * (r * r).sin() + (4.0 * r * r + 1.0) * (r * r).cos()) * z.exp();
    for (kind, inner) in [
        (GridKind::Triangles, 0.0),
        (GridKind::Rectangles, 0.0),
        (GridKind::Rectangles, 0.3),
        (GridKind::Trapezoids, 0.0),
    ] {
        let mesh =
            |n| Grid::new(kind, n).bounds(&[inner, 0.0], &[inner + 1.0, 1.0]).build().unwrap();
        for method in (0..3).flat_map(|degree| second_order(&mesh(2), degree).collect::<Vec<_>>()) {
            // A stabiliser of weight 1 / h^3 outweighs the rest only on finer meshes.
            let n = if method.family() == wgfem::Family::Stabilized { 32 } else { 8 };
            let meshes = [n, 2 * n].map(mesh);
            let solutions = meshes.each_ref().map(|mesh| {
                let problem = Problem::new(mesh).axisymmetric().reaction(2.0).source(source);
                problem.dirichlet(Faces::all(), value).solve(builtin(method)).unwrap()
            });
            let [coarse, fine] =
                solutions.each_ref().map(|solution| solution.errors(&exact()).unwrap());
            for norm in [Norm::L2, Norm::L2Projected, Norm::L2Lifted, Norm::Flux, Norm::Energy] {
                let Some((error, expected)) = fine.get(norm).zip(solutions[1].expected_order(norm))
                else {
                    continue;
                };
                let order = (coarse.get(norm).unwrap() / error).log2();
                assert!(
                    order > expected - 0.25,
                    "{method} on {kind}, {norm}: {order} for {expected}"
                );
            }
            assert_eq!(solutions[1].warnings(), [""; 0]);
        }
    }
}

#[test]
fn flows_and_measures_are_those_of_the_whole_body() {
    let mesh = Grid::new(GridKind::Rectangles, 8).bounds(&[1.0, 0.0], &[2.0, 3.0]).build().unwrap();
    let pipe = Problem::new(&mesh).axisymmetric().conductivity(5.0).dirichlet("xmin", 1.0);
    let solution = pipe
        .convection("xmax", 4.0, 0.0)
        .interface(plane(&mesh, 0, 1.5), 0.1)
        .solve(usual(&mesh, 2))
        .unwrap();
    let resistance = (2_f64.ln() / 5.0 + 0.1 / 1.5 + 1.0 / 8.0) / (2.0 * PI * 3.0);
    assert_close(solution.boundary_flux("xmax").unwrap(), resistance.recip(), 1e-8);
    assert_close(
        solution.flux([1.25, 1.0, 0.0]).unwrap()[0],
        1.0 / (resistance * 2.0 * PI * 1.25 * 3.0),
        1e-4,
    );
    assert_close(solution.summary(Cells::all()).unwrap().measure(), 9.0 * PI, 1e-12);
    assert_close(solution.summary_on("ymax").unwrap().measure(), 3.0 * PI, 1e-12);
}

#[test]
fn a_rod_cools_as_its_first_bessel_mode() {
    // J0 has its first zero at 2.404825557695773, and the mean of 1 has 4 / zero^2 of that mode.
    let (mesh, zero, solver) =
        (grid(GridKind::Rectangles, 8), 2.404825557695773_f64, Solver::auto());
    let rod = Problem::new(&mesh).axisymmetric().dirichlet("xmax", 0.0);
    let last = rod
        .evolve(usual(&mesh, 2), &solver, Time::until(0.6).initial(1.0).tolerance(1e-5))
        .unwrap()
        .last();
    let mean = last.unwrap().unwrap().summary(Cells::all()).unwrap().mean();
    assert_close(mean, 4.0 / zero.powi(2) * (-0.6 * zero * zero).exp(), 5e-5);
}

#[test]
fn what_is_no_section_is_refused() {
    let message = |problem: Problem, mesh| {
        problem.axisymmetric().solve(usual(mesh, 1)).unwrap_err().to_string()
    };
    let (square, cube) = (grid(GridKind::Rectangles, 2), grid(GridKind::Cuboids, 1));
    let across =
        Grid::new(GridKind::Rectangles, 2).bounds(&[-1.0, 0.0], &[1.0, 1.0]).build().unwrap();
    assert!(message(Problem::new(&cube), &cube).contains("2D mesh"));
    assert!(message(Problem::new(&across), &across).contains("x = -1"));
    assert!(message(Problem::new(&square).dirichlet("xmin", 1.0), &square).contains("on the axis"));
    assert!(
        message(Problem::new(&square).periodic("xmin", "xmax", 0.0), &square)
            .contains("different radii")
    );
}
