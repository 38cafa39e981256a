//! Guesses, and sequences of systems with one pattern.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rayon::prelude::*;
use wg_solve::{BlockMatrix, Inverse, LinearSolver, LinearSystem, SolveError, SolveReport, Solver};

use crate::face_grid::*;

fn solvers() -> [Solver; 3] {
    [Solver::auto(), Solver::cholesky(), Solver::multigrid()]
}

/// The system with `mass` times its diagonal added, and all its hints.
fn with_mass(system: &LinearSystem, mass: f64) -> LinearSystem {
    let heavier = altered(system.matrix(), |i, j, a| if i == j { a * (1.0 + mass) } else { a });
    system.clone().with_matrix(heavier.matrix().clone())
}

/// ‖x - y‖ in the energy norm.
fn distance(matrix: &BlockMatrix, x: &[f64], y: &[f64]) -> f64 {
    let gap: Vec<_> = x.iter().zip(y).map(|(x, y)| x - y).collect();
    product(matrix, &gap).iter().zip(&gap).map(|(a, b)| a * b).sum::<f64>().sqrt()
}

/// Improves a guess that is wrong by about `error`, in a smooth and a rough way. Checks that the
/// error falls as asked, up to the factor by which multigrid misjudges it.
#[track_caller]
fn improve(
    inverse: &dyn Inverse,
    matrix: &BlockMatrix,
    error: f64,
    reduction: Option<f64>,
) -> SolveReport {
    let (exact, b) = (known_solution(matrix), matrix.block_size());
    let wrong = |(i, x): (usize, &f64)| x + error * (f64::from(i % b == 0) + 0.1 * noise(3 * i));
    let mut x: Vec<_> = exact.iter().enumerate().map(wrong).collect();
    let [before, whole] = [&x, &vec![0.0; x.len()]].map(|x| distance(matrix, x, &exact));
    let report = inverse.improve(&product(matrix, &exact), &mut x, reduction).unwrap();
    let bound = 3.0 * (reduction.unwrap_or(0.0) * before).max(1e-12 * whole);
    let after = distance(matrix, &x, &exact);
    assert!(after <= bound, "{after:e} against {bound:e} with {report:?}");
    report
}

/// The reports on a sequence of systems, each solved once.
fn follow(solver: &Solver, systems: &[LinearSystem], reduction: Option<f64>) -> Vec<SolveReport> {
    let mut inverse = None;
    let next = |system: &LinearSystem| {
        let prepared = match inverse.take() {
            Some(earlier) => solver.prepare_after(system, earlier),
            None => solver.prepare(system),
        };
        improve(&**inverse.insert(prepared.unwrap()), system.matrix(), 1e-3, reduction)
    };
    systems.iter().map(next).collect()
}

#[test]
fn a_better_guess_or_a_smaller_reduction_saves_iterations() {
    let system = FaceGrid::new(2, 30, 2).system();
    let inverse = Solver::multigrid().prepare(&system).unwrap();
    let count =
        |error, reduction| improve(&*inverse, system.matrix(), error, reduction).iterations();
    let from_zero = recover(&Solver::multigrid(), &system, 1e-9).iterations();
    assert!(count(1e-6, None) <= 2 * from_zero / 3 && count(1e-3, Some(1e-2)) <= from_zero / 3);
    assert_eq!([count(0.0, None), count(1e-15, Some(1e-2))], [0, 0]);
    // A guess that is worse than 0 is dropped.
    assert_eq!(count(1e9, None), from_zero);
}

#[test]
fn faulty_guesses_are_dropped_and_faulty_requests_refused() {
    let system = FaceGrid::new(2, 8, 2).system();
    let exact = known_solution(system.matrix());
    let (rhs, n) = (product(system.matrix(), &exact), exact.len());
    for solver in solvers() {
        let inverse = solver.prepare(&system).unwrap();
        // Often enough to meet solves that Cholesky checks, and solves that it does not.
        for bad in [f64::NAN, f64::INFINITY, 1e300].repeat(2) {
            let mut x = vec![bad; n];
            inverse.improve(&rhs, &mut x, None).unwrap();
            assert!(largest_gap(&x, &exact) < 1e-10);
            let outcome = inverse.improve(&vec![f64::NAN; n], &mut x, None);
            assert!(matches!(outcome, Err(SolveError::NotFinite)));
            for (len, reduction) in [(n - 1, 0.1), (n, -0.1), (n, bad)] {
                let outcome = inverse.improve(&rhs, &mut x[..len], Some(reduction));
                assert!(matches!(outcome, Err(SolveError::InvalidInput(_))));
            }
        }
        let mut x = exact.clone();
        inverse.improve(&vec![0.0; n], &mut x, Some(0.1)).unwrap();
        assert!(x.iter().all(|&x| x == 0.0));
    }
}

#[test]
fn a_factor_is_kept_until_that_has_cost_a_new_one() {
    let system = FaceGrid::new(3, 5, 3).system();
    let creeping: Vec<_> = (0..30).map(|k| with_mass(&system, 1e-3 * f64::from(k))).collect();
    let reports = follow(&Solver::cholesky(), &creeping, Some(1e-3));
    assert!(reports.iter().all(|report| report.name() == "cholesky"));
    let factorisations = reports.iter().filter(|report| report.iterations() == 0).count();
    assert!((2..10).contains(&factorisations), "{factorisations}");
}

#[test]
fn a_factor_is_renewed_for_many_solves_or_a_large_change() {
    let system = FaceGrid::new(3, 5, 3).system();
    let many = with_mass(&system, 1e-3).with_right_hand_sides(100);
    for next in [many, with_mass(&system, 10.0)] {
        let solver = Solver::cholesky();
        let renewed = solver.prepare_after(&next, solver.prepare(&system).unwrap()).unwrap();
        let (rhs, mut x) = (known_solution(next.matrix()), vec![0.0; next.matrix().size()]);
        let report = renewed.solve(&rhs, &mut x).unwrap();
        assert!((x, report) == solve(&solver, &next, &rhs).unwrap());
    }
}

/// Weakening the only anchor of a floating body hardly changes the diagonal, and changes the level
/// of the solution wholly.
#[test]
fn a_change_that_only_smooth_functions_feel_is_noticed() {
    let floating = FaceGrid { boundary: Boundary::Floating, ..FaceGrid::new(2, 30, 2) }.system();
    for solver in solvers() {
        let (firm, loose) = (with_mass(&floating, 1e-3), with_mass(&floating, 1e-9));
        let inverse = solver.prepare_after(&loose, solver.prepare(&firm).unwrap()).unwrap();
        let exact: Vec<_> = known_solution(loose.matrix());
        let wrong = |(i, x): (usize, &f64)| x + f64::from(i % 2 == 0) + 1e-4 * noise(3 * i);
        let mut x: Vec<_> = exact.iter().enumerate().map(wrong).collect();
        inverse.improve(&product(loose.matrix(), &exact), &mut x, Some(1e-2)).unwrap();
        assert!(largest_gap(&x, &exact) < 0.1);
    }
}

#[test]
fn a_later_matrix_that_is_faulty_is_an_error() {
    let system = FaceGrid::new(2, 20, 2).system();
    let rhs = known_solution(system.matrix());
    let indefinite = with_mass(&system, -0.1);
    let not_finite = altered(system.matrix(), |i, j, a| if i + j == 1 { f64::NAN } else { a });
    for solver in solvers() {
        let outcome = |next: &LinearSystem| {
            let inverse = solver.prepare_after(next, solver.prepare(&system)?)?;
            inverse.solve(&rhs, &mut vec![0.0; rhs.len()])
        };
        assert!(matches!(outcome(&indefinite), Err(SolveError::NotPositiveDefinite { .. })));
        assert!(matches!(outcome(&not_finite), Err(SolveError::NotFinite)));
    }
}

#[test]
fn any_earlier_solver_and_pattern_will_do() {
    let [system, other] = [9, 10].map(|n| FaceGrid::new(2, n, 2).system());
    let empty = LinearSystem::new(Arc::new(BlockMatrix::new(2, vec![0], vec![], vec![]).unwrap()));
    for earlier in solvers() {
        for (solver, name) in solvers().into_iter().zip([None, Some("cholesky"), Some("multigrid")])
        {
            for (first, next) in [(&system, &system), (&other, &system), (&empty, &empty)] {
                let inverse = solver.prepare_after(next, earlier.prepare(first).unwrap()).unwrap();
                let report = improve(&*inverse, next.matrix(), 0.1, None);
                assert!(name.is_none_or(|name| name == report.name()));
            }
        }
    }
}

#[test]
fn auto_iterates_on_a_nonlinear_sequence_and_factorises_for_time_steps() {
    let system = FaceGrid::new(3, 8, 3).system();
    let masses = [0.0, 0.3, 0.1, 0.11, 0.111];
    let reports = follow(&Solver::auto(), &masses.map(|m| with_mass(&system, m)), Some(1e-2));
    assert!(reports.iter().all(|report| report.name() == "multigrid"));

    // Told of the steps or not.
    let inverse = Solver::auto().prepare(&system).unwrap();
    let names: Vec<_> =
        (0..20).map(|_| improve(&*inverse, system.matrix(), 0.1, None).name().to_owned()).collect();
    assert_eq!([&names[0], &names[19]], ["multigrid", "cholesky"]);
    let next = with_mass(&system, 0.1).with_right_hand_sides(60);
    let earlier = Solver::auto().prepare(&system).unwrap();
    let inverse = Solver::auto().prepare_after(&next, earlier).unwrap();
    assert_eq!(improve(&*inverse, next.matrix(), 0.1, None).name(), "cholesky");
}

#[test]
fn sequences_have_the_same_bits_on_any_number_of_threads() {
    let system = FaceGrid::new(2, 70, 2).system();
    let systems = [0.0, 1e-4, 2e-4, 1.0].map(|mass| with_mass(&system, mass));
    for solver in [Solver::cholesky(), Solver::multigrid()] {
        let [one, three] =
            [1, 3].map(|n| with_threads(n, || follow(&solver, &systems, Some(1e-2))));
        assert_eq!(one, three);
    }
}

#[test]
fn solves_side_by_side_survive_a_refresh() {
    let system = FaceGrid::new(2, 40, 2).system();
    let (solver, next) = (Solver::cholesky(), with_mass(&system, 1e-3));
    let inverse = solver.prepare_after(&next, solver.prepare(&system).unwrap()).unwrap();
    with_threads(3, || {
        (0..12).into_par_iter().for_each(|_| _ = improve(&*inverse, next.matrix(), 0.1, None));
    });
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_result_is_accurate_on_its_own_matrix(
        b in 1_usize..5,
        changes in prop::collection::vec((-5.0..1.0_f64, 0.0..1.0_f64), 2..6),
        reduction in prop::option::of(1e-4..0.1),
    ) {
        let grid = FaceGrid::new(2, 14, b);
        let conductivity = |[i, j, _]: [usize; 3]| 3_f64.powf(noise(100 * i + j));
        let (system, rough) = (grid.system(), FaceGrid { conductivity, ..grid }.assemble().0);
        let mix = |&(power, share): &(f64, f64)| {
            let values = system.matrix().values().iter().zip(rough.values());
            let values = values.map(|(a, b)| (1.0 - share) * a + share * b).collect();
            let (starts, columns) = (rough.row_starts().to_vec(), rough.columns().to_vec());
            let matrix = Arc::new(BlockMatrix::new(b, starts, columns, values).unwrap());
            with_mass(&system.clone().with_matrix(matrix), 10_f64.powf(power))
        };
        let systems: Vec<_> = changes.iter().map(mix).collect();
        for solver in solvers() {
            follow(&solver, &systems, reduction);
        }
    }
}
