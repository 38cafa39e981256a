use wg_solve::{LinearSolver, SolveError, Solver};

use crate::face_grid::*;

#[test]
fn solves_with_every_block_size() {
    for block_size in (1..=7).chain([10, 15, 30]) {
        for (dimension, n) in [(2, 6), (3, 2)] {
            let system = FaceGrid::new(dimension, n, block_size).system();
            let report = recover(&Solver::cholesky(), &system, 1e-12);
            assert_eq!((report.name(), report.iterations()), ("cholesky", 0));
            assert!(report.residual() < 1e-15 && report.warnings().is_empty());
        }
    }
}

#[test]
fn large_fronts_give_the_same_bits_on_any_number_of_threads() {
    let system = FaceGrid::new(3, 6, 6).system();
    recover(&Solver::cholesky(), &system, 1e-12);
    let rhs = known_solution(system.matrix());
    let [one, three] =
        [1, 3].map(|n| with_threads(n, || solve(&Solver::cholesky(), &system, &rhs).unwrap()));
    assert!(one == three);
}

#[test]
fn misleading_positions_cost_only_time() {
    let system = FaceGrid::new(3, 4, 10).system();
    let rows = system.matrix().block_rows();
    let positions: [fn(usize) -> [f64; 3]; 3] =
        [|_| [1.0; 3], |i| [noise(i), noise(2 * i), 0.0], |i| [f64::NAN, i as f64, f64::INFINITY]];
    for position in positions {
        let system = system.clone().with_positions((0..rows).map(position).collect());
        recover(&Solver::cholesky(), &system, 1e-12);
    }
}

#[test]
fn a_long_chain_does_not_overflow_the_stack() {
    let chain = banded(200_000, 1, |i, j| if i == j { 3.0 } else { -1.0 });
    recover(&Solver::cholesky(), &chain, 1e-14);
}

#[test]
fn singular_matrices_are_refused_at_any_scale() {
    for (dimension, n, b) in [(2, 1, 1), (2, 7, 2), (2, 20, 5), (2, 61, 1), (3, 3, 1), (3, 5, 3)] {
        let (matrix, _) =
            FaceGrid { boundary: Boundary::Floating, ..FaceGrid::new(dimension, n, b) }.assemble();
        for scale in [1e-30, 0.3, 1.0, 7.0, 1e20] {
            let outcome = Solver::cholesky().prepare(&altered(&matrix, |_, _, a| scale * a));
            assert!(matches!(outcome, Err(SolveError::NotPositiveDefinite { .. })), "{n} {scale}");
        }
    }
}

#[test]
fn an_indefinite_matrix_is_refused_where_it_fails() {
    let system = banded(50, 1, |i, j| match (i == j, i + j) {
        (true, _) => 4.0,
        (false, 41) => 5.0,
        _ => -1.0,
    });
    let outcome = Solver::cholesky().prepare(&system);
    assert!(matches!(outcome, Err(SolveError::NotPositiveDefinite { unknown: 20 | 21, .. })));
}

#[test]
fn a_floating_inclusion_of_contrast_1e10_is_not_singular() {
    let conductivity = |[i, j, _]: [usize; 3]| if i / 10 == 1 && j / 10 == 1 { 1e10 } else { 1.0 };
    let system = FaceGrid { conductivity, ..FaceGrid::new(2, 30, 2) }.system();
    // Rounding the right-hand side moves the inclusion's level by about ε 1e10 √faces.
    let report = recover(&Solver::cholesky(), &system, 1e-3);
    assert!(report.warnings()[0].contains("ill-conditioned"));
}

#[test]
fn a_fourth_order_matrix_is_not_singular() {
    // A clamped beam, whose condition number is 16 n⁴ / 500 = 5e11.
    let beam = banded(2000, 2, |i, j| [6.0, -4.0, 1.0][i.abs_diff(j)]);
    recover(&Solver::cholesky(), &beam, 1e-4);
}
