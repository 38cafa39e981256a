//! Laying matrices out among a program's slots.

use wg_spec::program::View;

use super::factors::FactorList;
use crate::{algebra::Expansion, derive::Basis};

/// A slot's factors and their coefficients, if the table is to fill it.
pub(super) type Combination = Option<Vec<(usize, f64)>>;

pub(super) struct Slots {
    pub(super) factors: FactorList,
    pub(super) combinations: Vec<Combination>,
}

impl Slots {
    pub(super) fn allocate(&mut self, rows: usize, columns: usize) -> View {
        let start = self.combinations.len();
        self.combinations.resize(start + rows * columns, None);
        View { start, stride: columns }
    }

    /// Fills a matrix, with its rows and columns in these bases.
    pub(super) fn fill(&mut self, view: View, matrix: &Expansion, bases: [&Basis; 2]) {
        self.fill_from(view, matrix, bases, |_| 0);
    }

    /// Fills the upper triangle of a symmetric matrix.
    pub(super) fn fill_upper(&mut self, view: View, matrix: &Expansion, basis: &Basis) {
        self.fill_from(view, matrix, [basis, basis], |i| i);
    }

    fn fill_from(
        &mut self,
        view: View,
        matrix: &Expansion,
        [rows, columns]: [&Basis; 2],
        first_column: fn(usize) -> usize,
    ) {
        for i in 0..rows.len() {
            self.combinations[view.at(i, first_column(i))..view.at(i, columns.len())]
                .fill(Some(Vec::new()));
        }
        self.add(view, matrix, [rows, columns], first_column);
    }

    /// Lists the terms of the entries that are not zero, from a column in each row on.
    pub(super) fn add(
        &mut self,
        view: View,
        matrix: &Expansion,
        [rows, columns]: [&Basis; 2],
        first_column: fn(usize) -> usize,
    ) {
        for (weight, term) in matrix.terms() {
            let mut factor = None;
            for (i, j, value) in rows.entries(term, columns) {
                if j >= first_column(i) {
                    let term =
                        (*factor.get_or_insert_with(|| self.factors.number(weight)), value.round());
                    self.combinations[view.at(i, j)].get_or_insert_default().push(term);
                }
            }
        }
    }
}
