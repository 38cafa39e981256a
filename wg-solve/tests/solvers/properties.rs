use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wg_solve::{BlockMatrix, LinearSystem, Solver};

use crate::face_grid::*;

/// A diagonally dominant matrix on the graph with `edges`, which need not be connected. Unless
/// `mirrored`, each edge is stored in one triangle only.
fn dominant(n: usize, b: usize, edges: &[(usize, usize)], mirrored: bool) -> LinearSystem {
    let mut rows: Vec<Vec<usize>> = (0..n).map(|i| vec![i]).collect();
    for &(i, j) in edges {
        rows[i % n].push(j % n);
        rows[j % n].extend(mirrored.then_some(i % n));
    }
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for (i, row) in rows.iter_mut().enumerate() {
        row.sort_unstable();
        row.dedup();
        for &j in row.iter() {
            columns.push(j as u32);
            values.extend(
                (0..b * b).map(|k| (i * b + k / b, j * b + k % b)).map(|(p, q)| {
                    if p == q { (row.len() * b) as f64 } else { noise(p * q + p + q) }
                }),
            );
        }
        starts.push(columns.len());
    }
    LinearSystem::new(Arc::new(BlockMatrix::new(b, starts, columns, values).unwrap()))
        .with_positions((0..n).map(|i| [i as f64, noise(i), 0.0]).collect())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_pattern_is_solved(
        n in 1_usize..200,
        b in 1_usize..9,
        edges in prop::collection::vec(any::<(usize, usize)>(), 0..600),
    ) {
        for solver in [Solver::cholesky(), Solver::multigrid()] {
            recover(&solver, &dominant(n, b, &edges, true), 1e-10);
        }
    }

    #[test]
    fn a_one_sided_pattern_is_refused_or_solved(
        n in 1_usize..200,
        b in 1_usize..9,
        edges in prop::collection::vec(any::<(usize, usize)>(), 0..1500),
    ) {
        let system = dominant(n, b, &edges, false);
        let exact = known_solution(system.matrix());
        for solver in [Solver::cholesky(), Solver::multigrid().max_iterations(50)] {
            if let Ok((x, _)) = solve(&solver, &system, &product(system.matrix(), &exact)) {
                prop_assert!(largest_gap(&x, &exact) < 1e-9);
            }
        }
    }

    #[test]
    fn powers_of_four_change_no_bit(matrix_power in -150..150, rhs_power in -300..300) {
        let (matrix, _) = FaceGrid::new(2, 16, 2).assemble();
        let (a_scale, b_scale) = (4_f64.powi(matrix_power), 4_f64.powi(rhs_power));
        let (plain, scaled) = (altered(&matrix, |_, _, a| a), altered(&matrix, |_, _, a| a * a_scale));
        let rhs = known_solution(&matrix);
        let scaled_rhs: Vec<_> = rhs.iter().map(|b| b * b_scale).collect();
        for solver in [Solver::cholesky(), Solver::multigrid()] {
            let (x, report) = solve(&solver, &plain, &rhs).unwrap();
            let (y, scaled_report) = solve(&solver, &scaled, &scaled_rhs).unwrap();
            prop_assert_eq!(report, scaled_report);
            prop_assert!(x.iter().zip(y).all(|(x, y)| x * (b_scale / a_scale) == y));
        }
    }
}
