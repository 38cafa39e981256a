//! The block sparse matrix.

use std::io::{self, BufWriter, Write};

use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use rayon::prelude::*;

use crate::blocks::{BlockSize, add_product, with_block_size};
use crate::error::{SolveError, require};
use crate::rows::Rows;

/// Rows in one parallel task.
const ROWS_PER_TASK: usize = 2048;

/// A symmetric matrix in block compressed sparse row form.
///
/// All blocks are square and of one size. Both triangles are stored, columns increase along each
/// row, and each block is row-major.
#[derive(Clone, Debug, PartialEq)]
pub struct BlockMatrix {
    block_size: usize,
    rows: Rows,
}

impl BlockMatrix {
    /// Takes over the three arrays: block row `i` has the blocks `row_starts[i]..row_starts[i + 1]`,
    /// and block `k` lies in block column `columns[k]`.
    ///
    /// # Errors
    /// If the lengths disagree, or a row's columns are out of range or do not increase. A lack of
    /// symmetry is found only when a solver checks its residual.
    pub fn new(
        block_size: usize,
        row_starts: Vec<usize>,
        columns: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self, SolveError> {
        require(block_size > 0, || "the block size is 0".into())?;
        check_row_starts(&row_starts, columns.len())?;
        let rows = row_starts.len() - 1;
        require(rows.saturating_mul(block_size) <= i32::MAX as usize, || {
            format!("the matrix has more than {} rows", i32::MAX)
        })?;
        let expected = block_size.saturating_mul(block_size).saturating_mul(columns.len());
        require(values.len() == expected, || {
            format!("the blocks need {expected} values, but there are {}", values.len())
        })?;
        let faulty =
            row_starts.par_windows(2).with_min_len(8 * ROWS_PER_TASK).position_first(|w| {
                let row = &columns[w[0]..w[1]];
                !row.is_sorted_by(|a, b| a < b) || row.last().is_some_and(|&j| j as usize >= rows)
            });
        match faulty {
            Some(row) => Err(SolveError::InvalidInput(format!(
                "the columns of block row {row} must increase and be less than {rows}"
            ))),
            None => {
                let width = block_size.saturating_mul(block_size);
                Ok(Self { block_size, rows: Rows { width, starts: row_starts, columns, values } })
            }
        }
    }

    /// The transpose of a square matrix of scalars.
    pub(crate) fn from_transposed(rows: &Rows) -> Self {
        Self { block_size: 1, rows: rows.transpose(rows.len()) }
    }

    /// The block rows.
    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The side of each block.
    pub fn block_size(&self) -> usize {
        self.block_size
    }

    /// The number of block rows.
    pub fn block_rows(&self) -> usize {
        self.rows.len()
    }

    /// The number of scalar rows.
    pub fn size(&self) -> usize {
        self.block_rows() * self.block_size
    }

    /// The index of each block row's first block, followed by the number of blocks.
    pub fn row_starts(&self) -> &[usize] {
        &self.rows.starts
    }

    /// The block column of each block.
    pub fn columns(&self) -> &[u32] {
        &self.rows.columns
    }

    /// The entries, block after block.
    pub fn values(&self) -> &[f64] {
        &self.rows.values
    }

    /// Computes y = A x in parallel.
    ///
    /// # Panics
    /// If the length of `x` or `y` is not [`size`](Self::size).
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        assert!(
            x.len() == self.size() && y.len() == self.size(),
            "both vectors must have the matrix's size, {}",
            self.size()
        );
        let tasks = y.par_chunks_mut(ROWS_PER_TASK * self.block_size).enumerate();
        tasks.for_each(|(task, y)| self.multiply_rows(task * ROWS_PER_TASK, x, y));
    }

    /// Sets y to as much of A x as it holds, from block row `first` on.
    pub(crate) fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        with_block_size!(self.block_size, |size| self.multiply_blocks(size, first, x, y));
    }

    /// Whether the blocks of `other` have the same size and places.
    pub(crate) fn has_pattern_of(&self, other: &Self) -> bool {
        self.block_size == other.block_size
            && self.row_starts() == other.row_starts()
            && self.columns() == other.columns()
    }

    fn multiply_blocks(&self, size: impl BlockSize, first: usize, x: &[f64], y: &mut [f64]) {
        let mut sum = size.zeros();
        let sum = sum.as_mut();
        let b = size.get();
        for (i, y) in y.chunks_exact_mut(b).enumerate() {
            let (columns, blocks) = self.row(first + i);
            sum.fill(0.0);
            for (&j, block) in columns.iter().zip(blocks.chunks_exact(b * b)) {
                add_product(size, block, &x[j as usize * b..], sum);
            }
            y.copy_from_slice(sum);
        }
    }

    /// Copies the matrix, both triangles, into faer's compressed column form.
    pub fn to_faer(&self) -> SparseColMat<usize, f64> {
        let n = self.size();
        let mut starts = vec![0; n + 1];
        for (_, column, _) in self.entries() {
            starts[column + 1] += 1;
        }
        for column in 0..n {
            starts[column + 1] += starts[column];
        }
        let mut next = starts.clone();
        let mut rows = vec![0; self.values().len()];
        let mut values = vec![0.0; self.values().len()];
        for (row, column, value) in self.entries() {
            rows[next[column]] = row;
            values[next[column]] = value;
            next[column] += 1;
        }
        SparseColMat::new(SymbolicSparseColMat::new_checked(n, n, starts, None, rows), values)
    }

    /// Writes the lower triangle in the Matrix Market coordinate format, without loss of digits.
    ///
    /// # Errors
    /// Those of `writer`.
    pub fn write_matrix_market(&self, writer: impl Write) -> io::Result<()> {
        let mut writer = BufWriter::new(writer);
        let lower = || self.entries().filter(|(row, column, _)| row >= column);
        writeln!(writer, "%%MatrixMarket matrix coordinate real symmetric")?;
        writeln!(writer, "{0} {0} {1}", self.size(), lower().count())?;
        for (row, column, value) in lower() {
            writeln!(writer, "{} {} {value:e}", row + 1, column + 1)?;
        }
        writer.flush()
    }

    /// Every scalar entry as (row, column, value), row by row.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.size()).flat_map(|i| self.scalar_row(i).map(move |(j, value)| (i, j, value)))
    }

    /// The entries of scalar row `i` as (column, value).
    fn scalar_row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let b = self.block_size;
        let (columns, blocks) = self.row(i / b);
        let offset = i % b * b;
        columns.iter().zip(blocks.chunks_exact(b * b)).flat_map(move |(&column, block)| {
            (column as usize * b..).zip(block[offset..][..b].iter().copied())
        })
    }

    /// The columns and the entries of the blocks in block row `i`.
    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> (&[u32], &[f64]) {
        self.rows.row(i)
    }

    /// The scalar diagonal, with 0 where none is stored.
    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let b = self.block_size;
        let mut diagonal = vec![0.0; self.size()];
        diagonal.par_chunks_mut(b).with_min_len(ROWS_PER_TASK).enumerate().for_each(|(i, row)| {
            if let Some(block) = self.rows.diagonal(i) {
                row.iter_mut().zip(block.iter().step_by(b + 1)).for_each(|(d, a)| *d = *a);
            }
        });
        diagonal
    }
}

/// Checks that `row_starts` rises from 0 to `entries`.
pub(crate) fn check_row_starts(row_starts: &[usize], entries: usize) -> Result<(), SolveError> {
    let valid = row_starts.first() == Some(&0)
        && row_starts.last() == Some(&entries)
        && row_starts.is_sorted();
    require(valid, || format!("the row starts must rise from 0 to {entries}"))
}
