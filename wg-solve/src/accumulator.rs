//! One sparse row in the making, whose entries arrive in any order.

use std::hint::select_unpredictable;

use crate::rows::Rows;

/// The alignment keeps the accumulators of different threads on different cache lines.
#[repr(align(64))]
pub(crate) struct Accumulator {
    width: usize,
    len: usize,
    /// For each column, one more than its place in `columns`, or 0.
    places: Vec<u32>,
    columns: Vec<u32>,
    /// Zero beyond the entries.
    values: Vec<f64>,
}

impl Accumulator {
    /// An empty row with `count` columns, and room for `most` entries of `width` numbers.
    pub(crate) fn new(count: usize, most: usize, width: usize) -> Self {
        let room = most.min(count);
        let (columns, values) = (vec![0; room], vec![0.0; room * width]);
        Self { width, len: 0, places: vec![0; count], columns, values }
    }

    /// The columns that have entries, in order of arrival.
    #[inline(always)]
    pub(crate) fn columns(&self) -> &[u32] {
        &self.columns[..self.len]
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> &[f64] {
        &self.values[..self.len * self.width]
    }

    #[inline(always)]
    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values[..self.len * self.width]
    }

    /// Where `column` is among the columns, if it has an entry.
    #[inline(always)]
    pub(crate) fn find(&self, column: u32) -> Option<usize> {
        (self.places[column as usize] as usize).checked_sub(1)
    }

    /// Where `column` is among the columns, after giving it zeros if it had no entry.
    #[inline(always)]
    pub(crate) fn place(&mut self, column: u32) -> usize {
        place(&mut self.places, &mut self.columns, &mut self.len, column)
    }

    /// Lets `add` change the numbers in the column of each term. The caller repeats the `width`, as
    /// a constant if it can.
    #[inline(always)]
    pub(crate) fn add<T>(
        &mut self,
        terms: impl Iterator<Item = (u32, T)>,
        width: usize,
        add: impl Fn(T, &mut [f64]),
    ) {
        // Local copies stay in registers.
        let (places, columns) = (&mut self.places[..], &mut self.columns[..]);
        let (values, mut len) = (&mut self.values[..columns.len() * width], self.len);
        for (column, term) in terms {
            let place = place(places, columns, &mut len, column);
            add(term, &mut values[place * width..][..width]);
        }
        self.len = len;
    }

    /// Hands over each entry, and starts afresh. The caller repeats the `width`.
    #[inline(always)]
    pub(crate) fn drain(&mut self, width: usize, mut take: impl FnMut(u32, &mut [f64])) {
        let (places, len) = (&mut self.places[..], std::mem::take(&mut self.len));
        for (&column, value) in self.columns[..len].iter().zip(self.values.chunks_exact_mut(width))
        {
            take(column, value);
            places[column as usize] = 0;
            value.fill(0.0);
        }
    }

    /// The numbers in `column`. The caller repeats the `width`, as a constant if it can.
    #[inline(always)]
    pub(crate) fn entry(&mut self, column: u32, width: usize) -> &mut [f64] {
        let place = self.place(column);
        &mut self.values[place * width..(place + 1) * width]
    }

    /// Appends the row to `rows`, and starts afresh.
    pub(crate) fn move_to(&mut self, rows: &mut Rows) {
        rows.columns.extend_from_slice(self.columns());
        rows.values.extend_from_slice(self.values());
        rows.end_row();
        self.clear();
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        for &column in &self.columns[..self.len] {
            self.places[column as usize] = 0;
        }
        self.values_mut().fill(0.0);
        self.len = 0;
    }
}

#[inline(always)]
fn place(places: &mut [u32], columns: &mut [u32], len: &mut usize, column: u32) -> usize {
    let known = &mut places[column as usize];
    // Without a branch, since no pattern tells which columns are new.
    let is_new = *known == 0;
    *len += usize::from(is_new);
    *known = select_unpredictable(is_new, *len as u32, *known);
    let place = (*known as usize).wrapping_sub(1);
    columns[place] = column;
    place
}
