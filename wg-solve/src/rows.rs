//! Rectangular sparse matrices, built a row at a time.

use rayon::prelude::*;

/// A task builds at least this many rows.
const ROWS_PER_TASK: usize = 512;

/// Large matrices are built in this many rounds, which share their buffers.
const ROUNDS: usize = 16;

/// A matrix in compressed sparse row form whose entries are vectors of `width` numbers. The
/// columns of a row are in no particular order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows {
    pub(crate) width: usize,
    pub(crate) starts: Vec<usize>,
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Rows {
    pub(crate) fn empty(width: usize) -> Self {
        Self { width, starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    /// Calls `fill` for each of `0..count` in parallel, and joins the rows that it ends, in order.
    /// Each task gets its own scratch space from `scratch`.
    pub(crate) fn build<S: Send>(
        width: usize,
        count: usize,
        scratch: impl Fn() -> S + Send + Sync,
        fill: impl Fn(&mut S, usize, &mut Self) + Send + Sync,
    ) -> Self {
        let tasks = (2 * rayon::current_num_threads()).min(count.div_ceil(ROWS_PER_TASK)).max(1);
        let per_task = count.div_ceil(ROUNDS * tasks).max(ROWS_PER_TASK);
        let mut scratches: Vec<S> = (0..tasks).map(|_| scratch()).collect();
        let [mut filling, mut filled] = [(); 2].map(|()| vec![Self::empty(width); tasks]);
        let mut whole = Self::empty(width);
        for first in (0..count).step_by(tasks * per_task) {
            wg_interrupt::checkpoint();
            let parts = filling.par_iter_mut().zip(&mut scratches).enumerate();
            let fill_part = |(task, (part, scratch)): (usize, (&mut Self, &mut S))| {
                // Neighbours in a slice share cache lines, so each task works on its own stack.
                let mut own = std::mem::replace(part, Self::empty(width));
                for i in (first + task * per_task..count).take(per_task) {
                    fill(scratch, i, &mut own);
                }
                *part = own;
            };
            rayon::join(|| whole.take_from(&mut filled), || parts.for_each(fill_part));
            std::mem::swap(&mut filling, &mut filled);
            if first == 0 {
                let entries: usize = filled.iter().map(|part| part.columns.len()).sum();
                whole.reserve(count, 2 * entries * count.div_ceil(tasks * per_task));
            }
        }
        whole.take_from(&mut filled);
        whole.columns.shrink_to_fit();
        whole.values.shrink_to_fit();
        whole
    }

    fn reserve(&mut self, rows: usize, entries: usize) {
        self.starts.reserve_exact(rows);
        self.columns.reserve_exact(entries);
        self.values.reserve_exact(entries * self.width);
    }

    /// Moves the rows of `parts` to the end.
    fn take_from(&mut self, parts: &mut [Self]) {
        for part in parts {
            self.starts.extend(part.starts.drain(1..).map(|start| start + self.columns.len()));
            self.columns.append(&mut part.columns);
            self.values.append(&mut part.values);
        }
    }

    /// Appends an entry to the open row.
    #[inline]
    pub(crate) fn push(&mut self, column: u32, value: &[f64]) {
        self.columns.push(column);
        self.values.extend(value.iter().copied());
    }

    /// Closes the open row, and opens the next.
    #[inline]
    pub(crate) fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries in the longest row.
    pub(crate) fn longest(&self) -> usize {
        self.starts.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0)
    }

    /// The columns of row `i`.
    #[inline(always)]
    pub(crate) fn columns(&self, i: usize) -> &[u32] {
        &self.columns[self.starts[i]..self.starts[i + 1]]
    }

    /// The columns and the values of row `i`.
    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let (start, end) = (self.starts[i], self.starts[i + 1]);
        (&self.columns[start..end], &self.values[start * self.width..end * self.width])
    }

    /// Row `i` as pairs (column, value). The caller repeats the `width`, as a constant if it can.
    #[inline(always)]
    pub(crate) fn entries(&self, i: usize, width: usize) -> impl Iterator<Item = (u32, &[f64])> {
        let (start, end) = (self.starts[i], self.starts[i + 1]);
        let values = self.values[start * width..end * width].chunks_exact(width);
        self.columns[start..end].iter().copied().zip(values)
    }

    /// The entry (`i`, `i`), if it is stored.
    #[inline(always)]
    pub(crate) fn diagonal(&self, i: usize) -> Option<&[f64]> {
        let (columns, values) = self.row(i);
        let k = columns.iter().position(|&j| j as usize == i)?;
        Some(&values[k * self.width..][..self.width])
    }

    /// The transpose, which has `count` rows, each of them sorted.
    pub(crate) fn transpose(&self, count: usize) -> Self {
        let width = self.width;
        // Entry j + 1 is first the start of row j, and moves to its end as the row fills.
        let mut starts = vec![0; count + 2];
        for &j in &self.columns {
            starts[j as usize + 2] += 1;
        }
        for j in 1..=count {
            starts[j + 1] += starts[j];
        }
        let mut columns = vec![0; self.columns.len()];
        let mut values = vec![0.0; self.values.len()];
        for (i, row) in self.starts.windows(2).enumerate() {
            for (k, &j) in (row[0]..).zip(&self.columns[row[0]..row[1]]) {
                let end = &mut starts[j as usize + 1];
                let slot = *end;
                *end += 1;
                columns[slot] = i as u32;
                for c in 0..width {
                    values[slot * width + c] = self.values[k * width + c];
                }
            }
        }
        starts.pop();
        Self { width, starts, columns, values }
    }
}
