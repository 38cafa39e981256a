//! Degenerate and faulty input, for every solver.

use std::sync::Arc;

use wg_solve::{BlockMatrix, CoarseSpace, LinearSolver, LinearSystem, SolveError, Solver};

use crate::face_grid::*;

fn solvers() -> [Solver; 3] {
    [Solver::auto(), Solver::cholesky(), Solver::multigrid()]
}

#[test]
fn empty_diagonal_and_unloaded_systems_are_solved() {
    let empty = LinearSystem::new(Arc::new(BlockMatrix::new(3, vec![0], vec![], vec![]).unwrap()));
    for solver in solvers() {
        recover(&solver, &empty, 0.0);
        recover(&solver, &banded(1, 0, |_, _| 3.0), 1e-15);
        recover(&solver, &banded(2000, 0, |i, _| 1.0 + i as f64), 1e-14);
        let (x, report) = solve(&solver, &banded(3, 0, |_, _| 1.0), &[0.0; 3]).unwrap();
        assert_eq!((x, report.residual()), (vec![0.0; 3], 0.0));
    }
}

#[test]
fn values_that_are_not_finite_are_named() {
    let (matrix, _) = FaceGrid::new(2, 20, 2).assemble();
    let rhs = known_solution(&matrix);
    for solver in solvers() {
        for bad in [f64::NAN, f64::INFINITY] {
            for sum in [0, 1, 2] {
                let system = altered(&matrix, |i, j, a| if i + j == sum { bad } else { a });
                assert!(matches!(solve(&solver, &system, &rhs), Err(SolveError::NotFinite)));
            }
            let outcome = solve(&solver, &banded(2, 0, |_, _| 1.0), &[0.0, bad]);
            assert!(matches!(outcome, Err(SolveError::NotFinite)));
        }
        let overflow = solve(&solver, &banded(1, 0, |_, _| 1e-200), &[1e200]);
        assert!(matches!(overflow, Err(SolveError::NotFinite)));
    }
}

#[test]
fn a_missing_diagonal_is_singular() {
    let matrix = BlockMatrix::new(1, vec![0, 1, 1], vec![0], vec![1.0]).unwrap();
    let system = LinearSystem::new(Arc::new(matrix));
    for solver in solvers() {
        let outcome = solver.prepare(&system);
        assert!(matches!(outcome, Err(SolveError::NotPositiveDefinite { unknown: 1, .. })));
    }
}

#[test]
fn an_unsymmetric_matrix_never_gives_a_wrong_answer() {
    let (matrix, _) = FaceGrid::new(2, 20, 2).assemble();
    let system = altered(&matrix, |i, j, a| if i < j { 0.9 * a } else { a });
    let exact = known_solution(&matrix);
    for solver in solvers() {
        if let Ok((x, _)) = solve(&solver, &system, &product(system.matrix(), &exact)) {
            assert!(largest_gap(&x, &exact) < 1e-9);
        }
    }
}

#[test]
fn wrong_hints_settings_and_lengths_are_refused() {
    let system = || banded(2, 0, |_, _| 1.0);
    let space = |size, starts: &[usize], value| {
        system().with_coarse_space(CoarseSpace::new(size, starts.to_vec(), vec![0], vec![value]))
    };
    let systems = [
        system().with_dimension(4),
        system().with_positions(vec![[0.0; 3]]),
        space(1, &[], 1.0),
        space(1, &[0, 1], 1.0),
        space(0, &[0, 1, 1], 1.0),
        space(usize::MAX, &[0, 1, 1], 1.0),
        space(1, &[0, 1, 1], f64::NAN),
    ];
    let is_refused = |outcome| matches!(outcome, Err(SolveError::InvalidInput(_)));
    for solver in solvers() {
        assert!(systems.iter().all(|system| is_refused(solve(&solver, system, &[1.0; 2]))));
        assert!(is_refused(solve(&solver, &system(), &[1.0; 3])));
        assert!(is_refused(solve(&solver.clone().max_iterations(0), &system(), &[1.0; 2])));
        for tolerance in [0.0, -1.0, 1.0, f64::NAN] {
            assert!(is_refused(solve(&solver.clone().tolerance(tolerance), &system(), &[1.0; 2])));
        }
    }
}
