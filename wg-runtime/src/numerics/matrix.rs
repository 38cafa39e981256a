//! A small dense matrix that lends faer views of itself.
//!
//! faer's own matrices are aligned to cache lines. A cell needs hundreds of tiny ones, and aligned
//! allocation would take a third of the run-time kernel's time.

use std::ops::{Index, IndexMut};

use faer::{ColRef, MatMut, MatRef};

/// One cell's matrix.
pub(crate) type Matrix = Dense<f64>;

/// Entries are stored by columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dense<T> {
    entries: Vec<T>,
    rows: usize,
    columns: usize,
}

impl<T: Copy + From<f64>> Dense<T> {
    #[inline(always)]
    pub(crate) fn full(rows: usize, columns: usize, value: T) -> Self {
        // Filling beats `calloc`, which bypasses the allocator's cache of small blocks.
        let mut entries = std::hint::black_box(Vec::with_capacity(rows * columns));
        entries.resize(rows * columns, value);
        Self { entries, rows, columns }
    }

    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self::full(rows, columns, 0.0.into())
    }

    pub(crate) fn identity(n: usize) -> Self {
        Self::from_fn(n, n, |i, j| f64::from(i == j).into())
    }

    pub(crate) fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        (0..columns).for_each(|j| entries.extend((0..rows).map(|i| entry(i, j))));
        Self { entries, rows, columns }
    }

    /// The matrix with these entries, column after column.
    pub(crate) fn from_entries(rows: usize, entries: Vec<T>) -> Self {
        Self { columns: entries.len() / rows, entries, rows }
    }

    pub(crate) fn into_entries(self) -> Vec<T> {
        self.entries
    }

    pub(crate) fn nrows(&self) -> usize {
        self.rows
    }

    pub(crate) fn ncols(&self) -> usize {
        self.columns
    }

    #[inline]
    pub(crate) fn as_ref(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.entries, self.rows, self.columns)
    }

    #[inline]
    pub(crate) fn as_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.rows, self.columns)
    }

    #[inline]
    pub(crate) fn col_as_slice(&self, j: usize) -> &[T] {
        &self.entries[j * self.rows..][..self.rows]
    }

    #[inline]
    pub(crate) fn col_as_slice_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.entries[j * self.rows..][..self.rows]
    }

    /// All the entries, column after column.
    #[inline]
    pub(crate) fn entries(&self) -> &[T] {
        &self.entries
    }

    #[inline]
    pub(crate) fn entries_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    pub(crate) fn col(&self, j: usize) -> ColRef<'_, T> {
        ColRef::from_slice(self.col_as_slice(j))
    }

    pub(crate) fn transpose(&self) -> MatRef<'_, T> {
        self.as_ref().transpose()
    }

    pub(crate) fn subrows(&self, first: usize, count: usize) -> MatRef<'_, T> {
        self.as_ref().subrows(first, count)
    }

    pub(crate) fn subcols(&self, first: usize, count: usize) -> MatRef<'_, T> {
        self.as_ref().subcols(first, count)
    }

    pub(crate) fn subrows_mut(&mut self, first: usize, count: usize) -> MatMut<'_, T> {
        self.as_mut().subrows_mut(first, count)
    }

    pub(crate) fn subcols_mut(&mut self, first: usize, count: usize) -> MatMut<'_, T> {
        self.as_mut().subcols_mut(first, count)
    }

    pub(crate) fn submatrix_mut(
        &mut self,
        i: usize,
        j: usize,
        rows: usize,
        columns: usize,
    ) -> MatMut<'_, T> {
        self.as_mut().submatrix_mut(i, j, rows, columns)
    }

    /// The leading n x n block.
    pub(crate) fn leading(&self, n: usize) -> Self {
        self.as_ref().submatrix(0, 0, n, n).into()
    }
}

/// A slice as a matrix of one column.
pub(crate) fn column<T>(values: &[T]) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

impl<T: Copy + From<f64>> From<MatRef<'_, T>> for Dense<T> {
    fn from(view: MatRef<'_, T>) -> Self {
        let (rows, columns) = view.shape();
        let Some(view) = view.try_as_col_major() else {
            return Self::from_fn(rows, columns, |i, j| view[(i, j)]);
        };
        let mut entries = Vec::with_capacity(rows * columns);
        view.col_iter().for_each(|column| entries.extend_from_slice(column.as_slice()));
        Self { entries, rows, columns }
    }
}

impl<T: Copy + From<f64>> Index<(usize, usize)> for Dense<T> {
    type Output = T;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.col_as_slice(j)[i]
    }
}

impl<T: Copy + From<f64>> IndexMut<(usize, usize)> for Dense<T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.col_as_slice_mut(j)[i]
    }
}
