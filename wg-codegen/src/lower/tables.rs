//! Rounding the operators that the runtime evaluates with.

use wg_spec::tables::{Operator, Tables};

use super::{factors::FactorList, slots::Slots, table};
use crate::{
    derive::{Basis, Operators},
    verify::recovered_degree,
};

/// A `Tables` that owns its parts.
#[derive(Debug)]
pub(crate) struct OwnedTables {
    matrices: Vec<(Operator, [usize; 2])>,
    factors: FactorList,
    table: Vec<u8>,
    recovered_degree: u32,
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
        let (table, recovered_degree) =
            (table::encode(&slots.combinations), recovered_degree(operators, lifting));
        Self { matrices, table, factors: slots.factors, recovered_degree }
    }

    pub(crate) fn borrowed(&self) -> Tables<'_> {
        let Self { matrices, factors, table, recovered_degree } = self;
        Tables { matrices, factors: factors.borrowed(), table, recovered_degree: *recovered_degree }
    }
}
