use wg_solve::{BlockMatrix, SolveError};

use crate::face_grid::{FaceGrid, known_solution, largest_gap, product};

/// [4 1 0 -1; 1 5 2 0; 0 2 6 0.5; -1 0 0.5 7]
fn small() -> BlockMatrix {
    let blocks = [[4., 1., 1., 5.], [0., -1., 2., 0.], [0., 2., -1., 0.], [6., 0.5, 0.5, 7.]];
    BlockMatrix::new(2, vec![0, 2, 4], vec![0, 1, 0, 1], blocks.concat()).unwrap()
}

#[test]
fn blocks_are_row_major() {
    let mut y = [f64::NAN; 4];
    small().multiply(&[1.0, 2.0, 3.0, 4.0], &mut y);
    assert_eq!(y, [2.0, 17.0, 24.0, 28.5]);
}

#[test]
fn products_are_right_for_every_block_size() {
    for block_size in 1..=17 {
        let (matrix, _) =
            FaceGrid::new(2, if block_size < 3 { 30 } else { 3 }, block_size).assemble();
        let x = known_solution(&matrix);
        let mut y = vec![f64::NAN; x.len()];
        matrix.multiply(&x, &mut y);
        assert!(largest_gap(&y, &product(&matrix, &x)) < 1e-12);
    }
}

#[test]
fn faer_gets_the_same_entries() {
    let expected =
        faer::mat![[4., 1., 0., -1.], [1., 5., 2., 0.], [0., 2., 6., 0.5], [-1., 0., 0.5, 7.]];
    assert_eq!(small().to_faer().to_dense(), expected);
}

#[test]
fn matrix_market_holds_the_lower_triangle() {
    let mut text = Vec::new();
    small().write_matrix_market(&mut text).unwrap();
    let expected = "%%MatrixMarket matrix coordinate real symmetric\n4 4 10\n1 1 4e0\n2 1 1e0\n\
                    2 2 5e0\n3 1 0e0\n3 2 2e0\n3 3 6e0\n4 1 -1e0\n4 2 0e0\n4 3 5e-1\n4 4 7e0\n";
    assert_eq!(String::from_utf8(text).unwrap(), expected);
}

#[test]
fn malformed_arrays_are_refused() {
    let cases: [(usize, &[usize], &[u32], usize); 9] = [
        (0, &[0], &[], 0),
        (1, &[], &[], 0),
        (1, &[1, 1], &[0], 1),
        (1, &[0, 3, 2], &[0, 1], 2),
        (1, &[0, 1], &[1], 1),
        (1, &[0, 2, 2], &[1, 0], 2),
        (1, &[0, 2, 2], &[0, 0], 2),
        (2, &[0, 1], &[0], 3),
        (usize::MAX, &[0, 1], &[0], 1),
    ];
    for (b, starts, columns, values) in cases {
        let outcome = BlockMatrix::new(b, starts.to_vec(), columns.to_vec(), vec![1.0; values]);
        assert!(matches!(outcome, Err(SolveError::InvalidInput(_))), "{starts:?} {columns:?}");
    }
}
