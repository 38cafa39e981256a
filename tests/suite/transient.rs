//! Time stepping.

use std::{
    f64::consts::PI,
    sync::atomic::{AtomicUsize, Ordering},
};

use proptest::prelude::*;
use wgfem::{
    Cells, Error, Faces, Field, Grid, GridKind, Mesh, Point, Problem, Scheme, Solution, Solver,
    Time, builtin,
    solver::{Inverse, LinearSolver, LinearSystem, SolveError},
};

use crate::support::*;

fn bar(n: usize) -> Mesh {
    Grid::new(GridKind::Rectangles, 1).counts(&[n, 1]).build().unwrap()
}

fn run<'a>(problem: &Problem<'a>, scheme: Scheme, time: Time<'a>) -> Vec<Solution<'a>> {
    let solutions: Vec<_> =
        problem.evolve(scheme, &Solver::auto(), time).unwrap().map(Result::unwrap).collect();
    solutions
        .iter()
        .for_each(|solution| assert_eq!(solution.warnings(), [""; 0], "at {}", solution.time()));
    solutions
}

fn last<'a>(problem: &Problem<'a>, scheme: Scheme, time: Time<'a>) -> Solution<'a> {
    run(problem, scheme, time).pop().unwrap()
}

fn mean(solution: &Solution) -> f64 {
    solution.summary(Cells::all()).unwrap().mean()
}

#[test]
fn every_method_has_order_three_in_time() {
    // u = (1 + x) sin(t), which each holds exactly in space.
    for mesh in halved() {
        let problem = Problem::new(&mesh)
            .storage(2.0)
            .source(Field::of_x_t(|[x, ..], t| 2.0 * (1.0 + x) * t.cos()))
            .dirichlet("xmin", Field::of_t(f64::sin))
            .neumann("xmax", Field::of_t(f64::sin));
        for method in second_order(&mesh, 1) {
            let error = |step| {
                (last(&problem, builtin(method), Time::until(1.0).step(step))
                    .value([0.7, 0.4, 0.4])
                    .unwrap()
                    - 1.7 * 1_f64.sin())
                .abs()
            };
            let order = (error(0.05) / error(0.025)).log2();
            assert!(order > 2.7, "{method}: {order}");
        }
    }
}

/// The bar [0, 1] from u = 0, with u = 1 at x = 0 and no flow at x = 1.
fn quenched(x: f64, t: f64) -> f64 {
    let mode = |n: i32| {
        let k = (f64::from(n) + 0.5) * PI;
        2.0 / k * (k * x).sin() * (-k * k * t).exp()
    };
    1.0 - (0..200).map(mode).sum::<f64>()
}

struct Counting(AtomicUsize);

impl LinearSolver for Counting {
    fn prepare(&self, system: &LinearSystem) -> Result<Box<dyn Inverse>, SolveError> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Solver::cholesky().prepare(system)
    }
}

#[test]
fn errors_follow_the_tolerance_after_a_sudden_start() {
    let mesh = bar(64);
    for (tolerance, offset) in [(1e-3, 0.0), (1e-4, 293.0), (1e-6, 0.0)] {
        let (problem, solver) =
            (Problem::new(&mesh).dirichlet("xmin", offset + 1.0), Counting(0.into()));
        let time = Time::until(1.0).initial(offset).report([0.01, 0.1, 1.0]).tolerance(tolerance);
        let solutions: Vec<_> =
            problem.evolve(usual(&mesh, 3), &solver, time).unwrap().map(Result::unwrap).collect();
        let reported: Vec<_> = solutions.iter().filter(|solution| solution.is_reported()).collect();
        assert_eq!(
            reported.iter().map(|solution| solution.time()).collect::<Vec<_>>(),
            [0.01, 0.1, 1.0]
        );
        let errors = reported.iter().flat_map(|u| {
            [0.05, 0.2, 0.9]
                .map(|x| (u.value([x, 0.5, 0.0]).unwrap() - offset - quenched(x, u.time())).abs())
        });
        let (error, factorisations) = (errors.fold(0.0, f64::max), solver.0.into_inner());
        assert!(error < tolerance && 2 * factorisations < solutions.len());
    }
}

#[test]
fn a_fixed_step_takes_one_factorisation_and_damps_stiff_modes() {
    let (mesh, solver) = (bar(64), Counting(0.into()));
    let problem = Problem::new(&mesh).dirichlet("xmin", 1.0);
    let steps = problem
        .evolve(usual(&mesh, 1), &solver, Time::until(3e5).step(1e4).report([1e4, 1e5]))
        .unwrap();
    let solutions: Vec<_> = steps.map(Result::unwrap).collect();
    assert_eq!((solutions.len(), solver.0.into_inner()), (31, 1));
    assert_close(mean(&solutions[1]), 1.0, 1e-3);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn what_flows_in_until_a_jump_is_stored(mesh in 0..5_usize, degree in 0..3_u32, stop in 0.1..0.9_f64, is_named: bool, is_fixed: bool) {
        let meshes = halved();
        let (mesh, is_named) = (&meshes[mesh], is_named || is_fixed);
        let problem = Problem::new(mesh).storage(4.0).source(1.0).interface(plane(mesh, 0, 0.5), 0.3).periodic("ymin", "ymax", 0.0);
        let problem = problem.neumann("xmin", Field::of_t(move |t| if t < stop { 3.0 } else { 0.0 }));
        let time = Time::until(1.0).initial(|[x, ..]: Point| x).jumps(is_named.then_some(stop));
        let solutions = run(&problem, usual(mesh, degree.max(1)), if is_fixed { time.step(0.25) } else { time });
        assert_close(mean(&solutions[solutions.len() - 1]), 0.5 + (1.0 + 3.0 * stop) / 4.0, if is_named { 1e-10 } else { 1e-3 });
        for solution in &solutions[1..] {
            assert_close(solution.budget().stored(), if solution.time() <= stop { 4.0 } else { 1.0 }, 1e-6);
        }
    }
}

#[test]
fn coefficients_may_depend_on_t_and_storage_may_vanish() {
    let mesh = bar(16);
    let mode = |[x, ..]: Point| (PI * x).sin();
    let held = Problem::new(&mesh).dirichlet("xmin", 0.0).dirichlet("xmax", 0.0);
    // The amplitude has (1 + t) a' = -(t pi^2 + 1) a.
    let changing = held
        .clone()
        .storage(Field::of_t(|t| 1.0 + t))
        .conductivity(Field::of_t(|t| t))
        .reaction(1.0);
    let solution = last(&changing, usual(&mesh, 2), Time::until(1.0).initial(mode).tolerance(1e-5));
    assert_close(
        solution.value([0.5, 0.5, 0.0]).unwrap(),
        (-PI * PI).exp() * 2_f64.powf(PI * PI - 1.0),
        1e-4,
    );

    let following = held.storage(0.0).source(Field::of_t(|t| 8.0 * t));
    let solution = last(&following, usual(&mesh, 1), Time::until(2.0).initial(5.0));
    assert_close(solution.value([0.5, 0.5, 0.0]).unwrap(), 2.0, 1e-9);
    assert!(solution.steps() < 40);
}

#[test]
fn a_steady_start_stays_until_the_data_change() {
    let mesh = bar(32);
    let problem =
        Problem::new(&mesh).dirichlet("xmin", Field::of_t(|t| if t < 1.0 { 7.0 } else { 8.0 }));
    let solutions = run(
        &problem,
        usual(&mesh, 3),
        Time::until(1.1).from_steady().jumps([1.0]).report([0.0, 1.0, 1.1]),
    );
    let values =
        solutions.iter().filter(|u| u.is_reported()).map(|u| u.value([0.3, 0.5, 0.0]).unwrap());
    values
        .zip([7.0, 7.0, 7.0 + quenched(0.3, 0.1)])
        .for_each(|(found, expected)| assert_close(found, expected, 1e-5));
}

#[test]
fn a_storage_that_depends_on_u_conserves_its_content() {
    let mesh = grid(GridKind::Triangles, 2);
    // u + u^2 / 2 = t.
    let smooth = Problem::new(&mesh).source(1.0).storage(Field::of_u(|u| 1.0 + u));
    assert_close(mean(&last(&smooth, usual(&mesh, 1), Time::until(4.0).step(2.0))), 2.0, 1e-9);
    // One step crosses a latent heat of 5.
    let melting = smooth.storage(Field::of_u(|u| if (u - 1.0).abs() < 0.05 { 51.0 } else { 1.0 }));
    assert_close(mean(&last(&melting, usual(&mesh, 1), Time::until(8.0).step(8.0))), 3.0, 1e-8);
}

#[test]
fn a_melting_front_moves_as_stefan_found() {
    // With a Stefan number of 1 the front is at 2 lambda sqrt(t), where sqrt(pi) lambda exp(lambda^2) erf(lambda) = 1.
    let (mesh, lambda, erf_lambda) = (bar(100), 0.620_062_633_3_f64, 0.619_459_600_7);
    let problem = Problem::new(&mesh)
        .dirichlet("xmin", 1.0)
        .storage(Field::of_u(|u| if (-0.01..0.0).contains(&u) { 101.0 } else { 1.0 }));
    let solution =
        last(&problem, usual(&mesh, 0), Time::until(0.25).initial(-0.01).tolerance(1e-3));
    assert_close(
        -solution.boundary_flux("xmin").unwrap(),
        1.0 / (erf_lambda * (PI * 0.25).sqrt()),
        0.01,
    );
    assert!(
        solution.value([0.95 * lambda, 0.5, 0.0]).unwrap() > 0.0
            && solution.value([1.05 * lambda, 0.5, 0.0]).unwrap() < 0.0
    );
}

#[test]
fn a_nonlinear_diffusion_follows_its_separated_solution() {
    // u = (1 + x)^2 / (12 - 6 t) has u_t = (u u_x)_x.
    let (mesh, exact) = (bar(8), |[x, ..]: Point, t: f64| (1.0 + x) * (1.0 + x) / (12.0 - 6.0 * t));
    let problem = Problem::new(&mesh)
        .conductivity(Field::of_u(|u| u))
        .dirichlet(Faces::all(), Field::of_x_t(exact));
    let solution =
        last(&problem, usual(&mesh, 2), Time::until(1.5).initial(move |x| exact(x, 0.0)));
    assert_close(solution.value([0.3, 0.5, 0.0]).unwrap(), exact([0.3; 3], 1.5), 1e-4);
}

#[test]
fn a_blow_up_and_bad_settings_are_reported() {
    let (mesh, solver) = (bar(2), Solver::auto());
    let runaway = Problem::new(&mesh).source(Field::of_u(|u| u * u));
    let outcome = runaway
        .evolve(usual(&mesh, 0), &solver, Time::until(2.0).initial(1.0).tolerance(1e-3))
        .unwrap()
        .last()
        .unwrap();
    let Err(Error::Stopped { time, .. }) = outcome else { panic!("{outcome:?}") };
    assert_close(time, 1.0, 0.01);

    for time in [
        Time::until(0.0),
        Time::until(1.0).step(-1.0),
        Time::until(1.0).report([2.0]),
        Time::until(1.0).tolerance(0.0),
    ] {
        assert!(matches!(
            runaway.evolve(usual(&mesh, 0), &solver, time),
            Err(Error::InvalidSetting { .. })
        ));
    }
    let message = runaway
        .storage(-1.0)
        .evolve(usual(&mesh, 0), &solver, Time::until(1.0))
        .unwrap_err()
        .to_string();
    assert!(message.contains("storage is -1"), "{message}");
}
