//! Rounding the operators that the runtime evaluates with.

use wg_spec::tables::{Operator, Tables};

use super::{factors::FactorList, slots::Slots, table};
use crate::derive::{Basis, Operators};

/// A `Tables` that owns its parts.
#[derive(Debug)]
pub(crate) struct OwnedTables {
    matrices: Vec<(Operator, [usize; 2])>,
    factors: FactorList,
    table: Vec<u8>,
}

impl OwnedTables {
    /// `lifting` is the degree that the element lifts to, if any.
    pub(crate) fn new(operators: &Operators, lifting: Option<u32>) -> Self {
        let mut slots =
            Slots { factors: FactorList::new(operators.reference), combinations: Vec::new() };
        let mut matrices = Vec::new();
        for (operator, matrix) in operators.tables(lifting) {
            let [rows, columns] = matrix.size();
            let view = slots.allocate(rows, columns);
            slots.add(view, &matrix, [rows, columns].map(Basis::identity).each_ref(), |_| 0);
            matrices.push((operator, [rows, columns]));
        }
        Self { matrices, table: table::encode(&slots.combinations), factors: slots.factors }
    }

    pub(crate) fn borrowed(&self) -> Tables<'_> {
        Tables { matrices: &self.matrices, factors: self.factors.borrowed(), table: &self.table }
    }
}
