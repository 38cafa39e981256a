//! Data that depend on u.

use std::f64::consts::PI;

use proptest::prelude::*;
use wgfem::{
    Error, Exact, Field, Grid, GridKind, Mesh, Nonlinear, Norm, Point, Problem, Solver, builtin,
};

use crate::support::*;

const SIGMA: f64 = 5.670374419e-8;

fn bar(n: usize) -> Mesh {
    Grid::new(GridKind::Rectangles, 1).counts(&[n, 1]).build().unwrap()
}

#[track_caller]
fn check(problem: Problem, mesh: &Mesh, (x, expected): (f64, f64), tolerance: f64, most: usize) {
    let solution = problem.solve(usual(mesh, 2)).unwrap();
    let count = solution.nonlinear_iterations();
    assert_close(solution.value([x, 0.5, 0.5]).unwrap(), expected, tolerance);
    assert!(count <= most, "{count} iterations");
    assert_eq!(solution.warnings(), [""; 0]);
    let (budget, flow) = (solution.budget(), solution.boundary_flux("xmax").unwrap());
    assert!(
        budget.imbalance().abs()
            <= 1e-8 * (1.0 + flow.abs() + budget.source().abs() + budget.absorbed().abs())
    );
}

#[test]
fn every_method_keeps_its_order_under_a_conductivity_that_depends_on_u() {
    // (1 + u)^3 is harmonic.
    let exact = |[x, y, _]: Point| (2.0 + x.exp() * y.cos()).cbrt() - 1.0;
    for (kind, n) in [
        (GridKind::Rectangles, 4),
        (GridKind::Triangles, 6),
        (GridKind::Dodecagons, 4),
        (GridKind::Cuboids, 2),
    ] {
        let meshes = [n, 2 * n].map(|n| grid(kind, n));
        for method in (0..2).flat_map(|degree| second_order(&meshes[0], degree)) {
            let solutions = meshes.each_ref().map(|mesh| {
                let problem =
                    Problem::new(mesh).conductivity(Field::of_u(|u| (1.0 + u) * (1.0 + u)));
                problem.dirichlet(wgfem::Faces::all(), exact).solve(builtin(method)).unwrap()
            });
            let [coarse, fine] = solutions
                .each_ref()
                .map(|u| u.errors(&Exact::new(exact)).unwrap().get(Norm::L2Projected).unwrap());
            let (order, expected) =
                ((coarse / fine).log2(), solutions[1].expected_order(Norm::L2Projected).unwrap());
            assert!(order > expected - 0.4, "{method} on {kind}: {order} for {expected}");
            assert!(solutions[1].nonlinear_iterations() <= 12);
        }
    }
}

#[test]
fn steep_conductivities_converge_from_the_default_guess() {
    let mesh = bar(200);
    let ends = |k: fn(f64) -> f64, [a, b]: [f64; 2]| {
        Problem::new(&mesh).conductivity(Field::of_u(k)).dirichlet("xmin", a).dirichlet("xmax", b)
    };
    // In each, the integral of K over u is linear or quadratic in x.
    check(
        ends(|u| (5.0 * u).exp(), [0.0, 1.0]),
        &mesh,
        (0.5, ((1.0 + 5_f64.exp()) / 2.0).ln() / 5.0),
        1e-5,
        25,
    );
    check(ends(|u| u.powi(3), [1.0, 3.0]), &mesh, (0.5, 41_f64.powf(0.25)), 1e-6, 25);
    check(ends(|u| u, [1.0, 1.0]).source(1e4), &mesh, (0.5, 2501_f64.sqrt()), 1e-5, 25);
    check(
        ends(|u| u.powi(3), [1.0, 1.0]).source(200.0),
        &mesh,
        (0.5, 101_f64.powf(0.25)),
        1e-5,
        25,
    );
    check(ends(|u| u, [0.0, 1.0]), &mesh, (0.5, 0.5_f64.sqrt()), 1e-3, 25);
    check(ends(|u| 1.0 / u, [300.0, 1500.0]), &mesh, (0.5, 450_000_f64.sqrt()), 1e-8, 25);
}

#[test]
fn reactions_and_sources_that_depend_on_u_converge() {
    let mesh = bar(64);
    let held = |a: f64, b: f64| Problem::new(&mesh).dirichlet("xmin", a).dirichlet("xmax", b);
    // u = 6 / (x + 0.2)^2 has u'' = u^2.
    check(held(150.0, 6.0 / 1.44).reaction(Field::of_u(|u| u)), &mesh, (0.5, 6.0 / 0.49), 1e-6, 10);
    // Bratu's problem, whose lower solution is 2 ln cosh(theta / 4) in the middle.
    let theta = 3.0_f64;
    let lambda = theta * theta / (2.0 * (theta / 4.0).cosh().powi(2));
    check(
        held(0.0, 0.0).source(Field::of_u(move |u| lambda * u.exp())),
        &mesh,
        (0.5, 2.0 * (theta / 4.0).cosh().ln()),
        1e-8,
        15,
    );
    // Only the reaction holds this one, and it has no slope at 0.
    check(
        Problem::new(&mesh).source(27.0).reaction(Field::of_u(|u| u * u)),
        &mesh,
        (0.3, 3.0),
        1e-9,
        8,
    );
    let drained = Problem::new(&mesh).source(Field::of_u(|u| 1.0 - 2.0 * (u - 10.0).max(0.0)));
    check(drained, &mesh, (0.3, 10.5), 1e-9, 8);
}

#[test]
fn a_saturating_sink_does_not_jump_its_pole() {
    // u'^2 / 2 = V (u - k ln(k + u)) + constant, and next to nothing reaches the far end.
    let mesh = bar(32);
    for (v, k) in [(10.0, 0.1), (30.0, 0.3), (10.0, 0.01)] {
        let sink = Field::of_u(move |u| -v * u / (k + u));
        let solution =
            Problem::new(&mesh).source(sink).dirichlet("xmin", 1.0).solve(usual(&mesh, 2)).unwrap();
        let inflow = f64::sqrt(2.0 * v * (1.0 - k * f64::ln(1.0 + 1.0 / k)));
        assert_close(-solution.boundary_flux("xmin").unwrap(), inflow, 1e-3);
        assert!(solution.nonlinear_iterations() <= 25, "{}", solution.nonlinear_iterations());
    }
}

#[test]
fn a_first_guess_is_found_above_a_sloping_base() {
    let mesh = bar(16);
    let k = Field::of_x_t_u(|[x, ..], _, u| u - 5.0 * x);
    let solution =
        Problem::new(&mesh).conductivity(k).dirichlet("xmin", 2.0).dirichlet("xmax", 8.0);
    // With the thickness b and the flow q, b (b' + 5) = q, so 5 = -1 - q/5 ln((q - 15) / (q - 10)).
    let q = solution.solve(usual(&mesh, 2)).unwrap().boundary_flux("xmin").unwrap();
    assert_close(q / 5.0 * ((q - 10.0) / (q - 15.0)).ln(), 6.0, 1e-4);
}

#[test]
fn a_conductivity_that_jumps_in_u_gives_an_answer() {
    // Kirchhoff's transform is harmonic: 2.2 u below 0, and 0.6 u above.
    let mesh = grid(GridKind::Rectangles, 8);
    let k = Field::of_u(|u| if u < 0.0 { 2.2 } else { 0.6 });
    let problem = Problem::new(&mesh)
        .conductivity(k)
        .dirichlet("xmin", -10.0)
        .dirichlet("xmax", |[_, y, _]: Point| 20.0 * y);
    assert_close(
        problem.solve(usual(&mesh, 1)).unwrap().boundary_flux("xmin").unwrap(),
        28.0,
        0.02,
    );
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_radiating_bar_finds_its_temperature(surface in 50.0..3000.0_f64, ambient in 0.0..40.0_f64, h in 0.0..20.0_f64, is_held: bool, iterates: bool) {
        let (mesh, solver) = (grid(GridKind::Triangles, 3), if iterates { Solver::multigrid() } else { Solver::cholesky() });
        let flow = 0.8 * SIGMA * (surface.powi(4) - ambient.powi(4)) + h * (surface - ambient) - 0.1;
        let outside = Problem::new(&mesh).conductivity(50.0).radiation("xmax", 0.8, ambient).convection("xmax", h, ambient).neumann("xmax", 0.1);
        let problem = if is_held { outside.dirichlet("xmin", surface + flow / 50.0) } else { outside.neumann("xmin", flow) };
        let solution = problem.solve_with(usual(&mesh, 1), &solver).unwrap();
        assert_close(solution.value([1.0, 0.4, 0.0]).unwrap(), surface, 1e-8);
        prop_assert!(solution.nonlinear_iterations() <= 25, "{}", solution.nonlinear_iterations());
    }
}

#[test]
fn a_contact_and_a_pure_neumann_problem_may_depend_on_u() {
    let mesh = bar(16);
    // The mean of the two sides is 1/2, so the resistance is 1.
    let contact = Problem::new(&mesh)
        .dirichlet("xmin", 1.0)
        .dirichlet("xmax", 0.0)
        .interface(plane(&mesh, 0, 0.5), Field::of_u(|u| 2.0 * u));
    check(contact, &mesh, (0.25, 0.875), 1e-9, 10);
    // u = cos(pi x) has a mean of 0.
    let source = |[x, ..]: Point| PI * PI * (2.0 * (PI * x).cos() + (2.0 * PI * x).cos());
    let floating = Problem::new(&mesh).conductivity(Field::of_u(|u| 2.0 + u)).source(source);
    let solution = floating.solve_with(usual(&mesh, 3), &Solver::multigrid()).unwrap();
    assert_close(solution.value([0.25, 0.5, 0.0]).unwrap(), 0.5_f64.sqrt(), 1e-6);
}

#[test]
fn a_failure_says_how_far_it_got() {
    let mesh = bar(16);
    // Bratu's problem has no solution past 3.52.
    let runaway = Problem::new(&mesh)
        .dirichlet("xmin", 0.0)
        .dirichlet("xmax", 0.0)
        .source(Field::of_u(|u| 4.0 * u.exp()));
    let error = runaway.solve(usual(&mesh, 1)).unwrap_err();
    assert!(matches!(error, Error::NotConverged { .. }) && !error.is_input(), "{error}");
    let hasty = runaway
        .clone()
        .nonlinear(Nonlinear::new().max_iterations(2))
        .solve(usual(&mesh, 1))
        .unwrap_err();
    assert!(hasty.to_string().contains("after 2 iterations"), "{hasty}");
    assert!(matches!(runaway.assemble(usual(&mesh, 1)), Err(Error::InvalidCombination { .. })));

    let celsius = Problem::new(&mesh)
        .dirichlet("xmin", -20.0)
        .radiation("xmax", 0.9, 0.0)
        .solve(usual(&mesh, 1))
        .unwrap();
    assert!(celsius.warnings()[0].contains("kelvin"));
}
