//! Wells with time, nonlinearity, symmetry and interfaces.

use std::f64::consts::{PI, TAU};

use wgfem::{Faces, Field, Grid, GridKind, Point, Problem, Solver, Tensor, Time, Well, builtin};

use super::{assert_balanced, assert_pair, distance, raviart_thomas, second_order, sides, value};
use crate::support::{assert_close, scrambled};

const RADIUS: f64 = 1e-3;

/// Theis's drawdown for T = 500, S = 2e-4 and a rate of 1000, by the series of E1.
fn theis(r: f64, t: f64) -> f64 {
    let u = r * r * 2e-4 / (2000.0 * t);
    let e1 = -0.577_215_664_9 - u.ln() + u - u * u / 4.0 + u.powi(3) / 18.0;
    if t > 0.0 { 1000.0 / (2000.0 * PI) * e1 } else { 0.0 }
}

#[test]
fn a_pumping_test_and_its_recovery_follow_theis() {
    let radii: Vec<f64> = [0.0].into_iter().chain((0..=10).map(|i| 20.0 * 2_f64.powi(i))).collect();
    let plane = Grid::tensor(GridKind::Rectangles, &[&radii, &radii]).build().unwrap();
    let section = Grid::tensor(GridKind::Rectangles, &[&radii, &[0.0, 0.5, 1.0]]).build().unwrap();
    let quarter = (Problem::new(&plane), Well::at([0.0; 3]), 250.0);
    let revolved =
        (Problem::new(&section).axisymmetric(), Well::screen([0.0; 3], [0.0, 1.0, 0.0]), 1000.0);
    for (problem, well, rate) in [quarter, revolved] {
        let well = well.radius(0.1).rate(Field::of_t(move |t| if t < 0.5 { rate } else { 0.0 }));
        let problem = problem.conductivity(500.0).storage(2e-4).well(well);
        let (solver, time) =
            (Solver::auto(), Time::until(1.0).report([0.0, 0.01, 0.1, 1.0]).jumps([0.5]));
        let all = problem.evolve(raviart_thomas(1), &solver, time).unwrap().map(Result::unwrap);
        let reported: Vec<_> = all.filter(|solution| solution.is_reported()).collect();
        assert_eq!((reported.len(), value(&reported[0], 0)), (4, 0.0));
        for solution in &reported[1..] {
            let exact = |r: f64| theis(r, solution.time()) - theis(r, solution.time() - 0.5);
            assert_close(value(solution, 0), exact(0.1), 0.01);
            assert_close(solution.value([100.0, 0.0, 0.0]).unwrap(), exact(100.0), 0.01);
        }
        assert_balanced(&reported[2]);
    }
}

/// With K = u, half the square of u is harmonic. The well draws the water table down by 70%.
#[test]
fn an_unconfined_well_follows_dupuit_until_it_runs_dry() {
    let rate = -0.91 * PI / (0.5 / RADIUS).ln();
    for (kind, at) in
        [(GridKind::Triangles, [0.5, 0.5, 0.0]), (GridKind::Rectangles, [0.49, 0.44, 0.0])]
    {
        let mesh = Grid::new(kind, 8).build().unwrap();
        let u = move |x: Point| (1.0 - rate / PI * (2.0 * distance(x, at)).ln()).sqrt();
        let problem = Problem::new(&mesh)
            .conductivity(Field::<Tensor>::of_u(|u| u))
            .dirichlet(Faces::all(), u);
        let well = Well::at(at).radius(RADIUS);
        for scheme in second_order(&mesh, 0..=1).into_iter().map(builtin) {
            let held = problem.clone().well(well.clone().value(0.3)).solve(scheme.clone()).unwrap();
            assert_close(held.wells()[0].rate(), rate, 0.01);
            assert!(held.nonlinear_iterations() <= 25);
            assert_balanced(&held);
            let pumped = problem.clone().well(well.clone().rate(rate)).solve(scheme).unwrap();
            assert_close(1.0 - value(&pumped, 0).powi(2), 0.91, 0.01);
        }
        let dry = problem.well(well.rate(1.3 * rate)).solve(raviart_thomas(1)).unwrap();
        assert!(dry.wells()[0].value().is_none() && dry.warnings()[0].contains("has run dry"));
    }
}

/// The square drains like a circle of 0.53935 times its side, its conformal radius. The cells at
/// the well are wider than it, then about as wide, and then narrower.
#[test]
fn an_unconfined_well_converges_on_graded_meshes() {
    let wall = (400.0 - 100.0 / PI * 5393.5_f64.ln()).sqrt();
    for levels in [7, 10, 13] {
        let graded = (0..=levels).rev().map(|i| 500.0 / 2_f64.powi(i));
        let lines: Vec<f64> = [0.0].into_iter().chain(graded).collect();
        let mesh = Grid::tensor(GridKind::Rectangles, &[&lines, &lines]).build().unwrap();
        let problem = Problem::new(&mesh)
            .conductivity(Field::<Tensor>::of_u(|u| 10.0 * u))
            .dirichlet(sides(&mesh, &["xmax", "ymax"]), 20.0);
        let well = Well::at([0.0; 3]).radius(0.1);
        for well in [well.clone().rate(-250.0), well.value(wall)] {
            let solution = problem.clone().well(well).solve(raviart_thomas(1)).unwrap();
            assert_close(20.0 - value(&solution, 0), 20.0 - wall, 0.01);
            assert_close(solution.wells()[0].rate(), -250.0, 0.01);
            assert!(solution.nonlinear_iterations() <= 15, "{}", solution.nonlinear_iterations());
        }
    }
}

/// A skin of conductance C lies in series with the aquifer, and holds the level of u.
#[test]
fn a_rate_may_depend_on_the_wells_value() {
    let resistance = 4.0 / PI * ((2f64.sqrt() / RADIUS).ln() - 0.617_385_7);
    let square = Grid::new(GridKind::Rectangles, 6).build().unwrap();
    let cube = Grid::new(GridKind::Cuboids, 6).counts(&[6, 6, 2]).build().unwrap();
    for mesh in [&square, &cube] {
        let well = |x: f64| match mesh.dimension() {
            2 => Well::at([x, x, 0.0]).radius(RADIUS),
            _ => Well::screen([x, x, 0.0], [x, x, 1.0]).radius(RADIUS),
        };
        let outlet = well(1.0).rate(Field::of_u(|u: f64| 50.0 * (3.0 - u)));
        let solution = Problem::new(mesh)
            .well(well(0.0).rate(2.0))
            .well(outlet)
            .solve(raviart_thomas(1))
            .unwrap();
        assert_close(value(&solution, 1), 3.04, 1e-7);
        assert_close(value(&solution, 0), 3.04 + 2.0 * resistance, 0.01);
        assert!(solution.nonlinear_iterations() <= 10);
        assert_balanced(&solution);
    }
}

/// A row of wells, 1 apart and 1 from a river on each side.
#[test]
fn a_well_on_or_near_a_periodic_side_is_one_of_a_row() {
    let grid = Grid::new(GridKind::Triangles, 6).counts(&[6, 12]).bounds(&[0.0, -1.0], &[1.0, 1.0]);
    let mesh = scrambled(&grid.build().unwrap(), 5, |x| x);
    let problem = Problem::new(&mesh)
        .periodic("xmin", "xmax", 0.0)
        .dirichlet(sides(&mesh, &["ymin", "ymax"]), 0.0);
    for x in [0.0, 0.01, 0.4, 1.0] {
        let wall = 0.5 - (TAU * RADIUS).ln() / TAU;
        assert_pair(
            &problem,
            Well::at([x, 0.0, 0.0]).radius(RADIUS),
            raviart_thomas(1),
            [1.0, wall],
        );
    }
}

#[test]
fn a_sealed_interface_is_a_wall() {
    let mesh = Grid::new(GridKind::Rectangles, 12).bounds(&[-1.0; 2], &[1.0; 2]).build().unwrap();
    let seam: Vec<_> =
        mesh.faces().filter(|&face| mesh.face_centroid(face)[1].abs() < 1e-9).collect();
    let at = [0.04, 0.01, 0.0];
    let u = move |x: Point| {
        -(distance(x, at).max(RADIUS) * distance(x, [at[0], -at[1], 0.0])).ln() / TAU
    };
    let problem = Problem::new(&mesh).interface(seam, 1e9).dirichlet(Faces::all(), u);
    assert_pair(&problem, Well::at(at).radius(RADIUS), raviart_thomas(1), [1.0, u(at)]);
}

/// A thin ring of radius R has the capacity `4 pi^2 R / ln(8 R / a)`.
#[test]
fn a_body_of_revolution_has_balls_on_its_axis_and_rings_off_it() {
    let mesh = Grid::new(GridKind::Triangles, 8).build().unwrap();
    for r in [0.0, 0.05, 0.43] {
        let around = move |x: Point, i: i32| {
            let angle = PI * (f64::from(i) + 0.5) / 32.0;
            distance(x, [r * angle.cos(), 0.47, r * angle.sin()]).recip()
        };
        let u = move |x: Point| (0..32).map(|i| around(x, i)).sum::<f64>() / (128.0 * PI);
        let wall = if r == 0.0 {
            1.0 / (4.0 * PI * RADIUS)
        } else {
            (8.0 * r / RADIUS).ln() / (4.0 * PI * PI * r)
        };
        let problem = Problem::new(&mesh)
            .axisymmetric()
            .dirichlet(sides(&mesh, &["xmax", "ymin", "ymax"]), u);
        assert_pair(
            &problem,
            Well::at([r, 0.47, 0.0]).radius(RADIUS),
            raviart_thomas(1),
            [1.0, wall],
        );
    }
}
