use std::sync::Arc;

use wg_solve::{CoarseSpace, LinearSystem, SolveError, Solver};

use crate::face_grid::*;

/// The iterations to a tolerance of 1e-10 for a unit load, checked against a factorisation.
#[track_caller]
fn iterations(system: &LinearSystem) -> usize {
    let b = system.matrix().block_size();
    let rhs: Vec<_> = (0..system.matrix().size()).map(|i| f64::from(i % b == 0)).collect();
    let (x, report) = solve(&Solver::multigrid().tolerance(1e-10), system, &rhs).unwrap();
    let (direct, _) = solve(&Solver::cholesky(), system, &rhs).unwrap();
    let error = largest_gap(&x, &direct) / largest_gap(&direct, &vec![0.0; x.len()]);
    assert!(error < 1e-6 && report.residual() <= 1e-10, "error {error:e} with {report:?}");
    assert_eq!(report.name(), "multigrid");
    report.iterations()
}

#[test]
fn solves_with_every_block_size() {
    for block_size in (1..=7).chain([10, 15, 16]) {
        for (dimension, n) in [(2, 12), (3, 3)] {
            recover(&Solver::multigrid(), &FaceGrid::new(dimension, n, block_size).system(), 1e-9);
        }
    }
}

#[test]
fn iterations_do_not_grow_with_the_mesh() {
    for (dimension, small, large) in [(2, 25, 100), (3, 5, 12)] {
        let [few, many] =
            [small, large].map(|n| iterations(&FaceGrid::new(dimension, n, dimension).system()));
        assert!(many <= 40 && many <= few + 5, "{few} and {many} in {dimension}D");
    }
}

#[test]
fn conductors_that_touch_at_vertices_do_not_slow_it() {
    let conductivity = |[i, j, _]: [usize; 3]| 10_f64.powf(3.5 * noise(i / 2 * 1000 + j / 2));
    let count = iterations(&FaceGrid { conductivity, ..FaceGrid::new(2, 60, 2) }.system());
    assert!(count <= 40, "{count}");
}

#[test]
fn a_checkerboard_in_3d_does_not_slow_it() {
    let conductivity = |[i, j, k]: [usize; 3]| if (i + j + k) % 2 == 0 { 1e6 } else { 1.0 };
    let count = iterations(&FaceGrid { conductivity, ..FaceGrid::new(3, 7, 3) }.system());
    assert!(count <= 40, "{count}");
}

#[test]
fn a_floating_inclusion_of_contrast_1e10_is_not_singular() {
    let conductivity = |[i, j, _]: [usize; 3]| if i / 10 == 1 && j / 10 == 1 { 1e10 } else { 1.0 };
    for (n, block_size) in [(30, 1), (30, 2), (60, 2)] {
        let system = FaceGrid { conductivity, ..FaceGrid::new(2, n, block_size) }.system();
        // Rounding the right-hand side moves the inclusion's level by about ε 1e10 √faces.
        for tolerance in [1e-10, 1e-12, 1e-14] {
            recover(&Solver::multigrid().tolerance(tolerance), &system, 1e-3);
        }
    }
}

#[test]
fn a_pinned_neumann_problem_is_as_fast() {
    let grid = FaceGrid::new(2, 60, 2);
    let pinned = iterations(&FaceGrid { boundary: Boundary::Pinned, ..grid }.system());
    assert!(pinned <= iterations(&grid.system()) + 5, "{pinned}");
}

#[test]
fn the_coarse_space_may_be_missing_empty_or_dependent() {
    for block_size in [1, 3] {
        let grid = FaceGrid::new(2, 30, block_size);
        let (matrix, faces) = grid.assemble();
        let empty = CoarseSpace::new(0, vec![0; matrix.size() + 1], vec![], vec![]);
        let bare = LinearSystem::new(Arc::new(matrix));
        assert!(iterations(&bare) <= 40);
        assert!(iterations(&bare.clone().with_coarse_space(grid.vertex_space(&faces, 4))) <= 40);
        iterations(&bare.with_coarse_space(empty));
    }
}

#[test]
fn results_have_the_same_bits_on_any_number_of_threads() {
    let conductivity = |[i, j, _]: [usize; 3]| 10_f64.powf(2.0 * noise(i * 1000 + j));
    let system = FaceGrid { conductivity, ..FaceGrid::new(2, 90, 2) }.system();
    let rhs = known_solution(system.matrix());
    let [one, three] =
        [1, 3].map(|n| with_threads(n, || solve(&Solver::multigrid(), &system, &rhs).unwrap()));
    assert!(one == three);
}

#[test]
fn the_residual_is_that_of_the_returned_solution() {
    let system = FaceGrid::new(2, 20, 2).system();
    let (matrix, rhs) = (system.matrix(), known_solution(system.matrix()));
    let (x, report) = solve(&Solver::multigrid().tolerance(1e-4), &system, &rhs).unwrap();
    let ax = product(matrix, &x);
    let mut squares = [0.0; 3];
    for (i, _, d) in entries(matrix).into_iter().filter(|(i, j, _)| i == j) {
        squares[0] += (rhs[i] - ax[i]).powi(2) / d;
        squares[1] += rhs[i].powi(2) / d;
        squares[2] += x[i].powi(2) * d;
    }
    let [r, b, x] = squares.map(f64::sqrt);
    assert!((report.residual() * (b + x) / r - 1.0).abs() < 1e-6);
}

#[test]
fn a_tolerance_below_rounding_stops_at_rounding() {
    let system = FaceGrid::new(2, 40, 3).system();
    let report = recover(&Solver::multigrid().tolerance(1e-300), &system, 1e-12);
    assert!(report.iterations() <= 60 && report.residual() < 4e-15);
}

#[test]
fn an_unconverged_result_is_an_error() {
    let system = FaceGrid::new(2, 20, 2).system();
    let rhs = known_solution(system.matrix());
    let outcome = solve(&Solver::multigrid().max_iterations(3), &system, &rhs);
    assert!(matches!(outcome, Err(SolveError::NotConverged { iterations: 3, .. })));
}

#[test]
fn singular_and_indefinite_systems_are_errors() {
    let singular = FaceGrid { boundary: Boundary::Floating, ..FaceGrid::new(2, 40, 2) }.system();
    let (matrix, _) = FaceGrid::new(2, 40, 2).assemble();
    let indefinite = altered(&matrix, |i, j, a| if i == j { 0.9 * a } else { a });
    for system in [singular, indefinite] {
        let outcome = solve(&Solver::multigrid(), &system, &known_solution(system.matrix()));
        assert!(
            matches!(outcome, Err(SolveError::NotPositiveDefinite { .. })),
            "{:?}",
            outcome.err()
        );
    }
}
