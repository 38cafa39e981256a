//! Evaluating an element's exact operators for a batch of shapes.

use pulp::{Scalar, Simd};
use wg_spec::tables::{Operator, Tables};

use crate::{
    CellData, Lanes,
    factors::Values,
    table,
    unrolled::detect,
    vector::{Vector, apart},
};

/// Hands `each` every matrix, with its size and its entries by rows.
pub(crate) fn evaluate(
    tables: &Tables,
    dimension: usize,
    shape: [Lanes; 2],
    mut each: impl FnMut(Operator, [usize; 2], &[Lanes]),
) {
    let cells: [CellData; Lanes::COUNT] = std::array::from_fn(|lane| CellData {
        shape: shape.map(|parameter| parameter.0[lane]),
        ..CellData::default()
    });
    let entries = match detect() {
        Some(simd) => expand(simd, tables, dimension, &cells),
        None => expand(Scalar::new(), tables, dimension, &cells),
    };
    let mut rest = &entries[..];
    for &(operator, [rows, columns]) in tables.matrices {
        let matrix;
        (matrix, rest) = rest.split_at(rows * columns);
        each(operator, [rows, columns], matrix);
    }
}

fn expand<S: Simd>(simd: S, tables: &Tables, dimension: usize, cells: &[CellData]) -> Vec<Lanes> {
    let count = tables.matrices.iter().map(|(_, [rows, columns])| rows * columns).sum();
    let mut factors = Values::new(simd, dimension, &tables.factors);
    let mut slots = vec![Vector::splat(simd, 0.0); count];
    let mut entries = vec![Lanes::ZERO; count];
    for (part, cells) in cells.chunks(Vector::<S>::LANES).enumerate() {
        let values = factors.all(cells);
        apart!(simd, {
            table::expand(tables.table, values, &mut slots);
            slots.iter().zip(&mut entries).for_each(|(slot, entry)| slot.store(&mut entry.0, part));
        });
    }
    entries
}
