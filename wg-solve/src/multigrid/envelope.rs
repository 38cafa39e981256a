//! The matrices of patches, factorised as (I + E) Δ (I + Eᵀ) with E strictly lower triangular.
//!
//! Each row of E is stored from its first nonzero entry on, an envelope that holds all fill.

use std::ops::Range;

use crate::vectors::{add_scaled, dot};

/// The factors of several patches, one after another.
pub(super) struct Envelopes {
    starts: Vec<usize>,
    values: Vec<f64>,
    /// Δ⁻¹.
    inverses: Vec<f64>,
}

impl Envelopes {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], values: Vec::new(), inverses: Vec::new() }
    }

    /// The number of rows.
    pub(super) fn len(&self) -> usize {
        self.inverses.len()
    }

    /// The number of entries.
    pub(super) fn size(&self) -> usize {
        self.values.len() + self.inverses.len()
    }

    /// Eliminates one more row, whose diagonal entry is 1 and comes right after `row`. Returns
    /// whether the pivot is positive beyond rounding. Overwrites `row`.
    pub(super) fn push(&mut self, row: &mut [f64]) -> bool {
        let first = self.len() - row.len();
        for j in 1..row.len() {
            let other = self.row(first + j);
            let shared = other.len().min(j);
            row[j] -= dot(&other[other.len() - shared..], &row[j - shared..]);
        }
        let start = self.values.len();
        self.values.extend(row.iter().zip(&self.inverses[first..]).map(|(a, d)| a * d));
        let pivot = 1.0 - dot(row, &self.values[start..]);
        self.starts.push(self.values.len());
        self.inverses.push(pivot.recip());
        pivot > f64::EPSILON
    }

    #[inline(always)]
    fn row(&self, i: usize) -> &[f64] {
        &self.values[self.starts[i]..self.starts[i + 1]]
    }

    /// The `rows` of one patch, numbered from 0, without the first, which is empty.
    #[inline(always)]
    fn rows(&self, rows: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, &[f64])> {
        let bounds = self.starts[rows.start + 1..=rows.end].windows(2).enumerate();
        bounds.map(|(i, bounds)| (i + 1, &self.values[bounds[0]..bounds[1]]))
    }

    /// x ← D⁻¹ x, for the patch D whose rows begin at `first`.
    #[inline(always)]
    pub(super) fn solve(&self, first: usize, x: &mut [f64]) {
        let rows = first..first + x.len();
        for (i, row) in self.rows(rows.clone()) {
            x[i] -= short_dot(row, &x[i - row.len()..i]);
        }
        x.iter_mut().zip(&self.inverses[first..]).for_each(|(x, inverse)| *x *= inverse);
        for (i, row) in self.rows(rows).rev() {
            let known = x[i];
            add_scaled(&mut x[i - row.len()..i], -known, row);
        }
    }

    /// x ← D x, for the patch D whose rows begin at `first`.
    #[inline(always)]
    pub(super) fn multiply(&self, first: usize, x: &mut [f64]) {
        let rows = first..first + x.len();
        for (i, row) in self.rows(rows.clone()) {
            let known = x[i];
            add_scaled(&mut x[i - row.len()..i], known, row);
        }
        x.iter_mut().zip(&self.inverses[first..]).for_each(|(x, inverse)| *x /= inverse);
        for (i, row) in self.rows(rows).rev() {
            x[i] += short_dot(row, &x[i - row.len()..i]);
        }
    }
}

/// xᵀy for a few entries, the last of which may only just have been computed.
#[inline(always)]
fn short_dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}
