//! The order of a sweep.
//!
//! The patches are cut into chunks, which are coloured so that chunks of one colour are not
//! coupled. Sweeping colour by colour is then parallel, and yet exact Gauss-Seidel in an order
//! that the matrix alone fixes.

use std::ops::Range;

use rayon::prelude::*;

use super::patches::Patches;
use crate::rows::Rows;

/// A matrix is cut into at least this many chunks, unless it is small.
const CHUNKS: usize = 16;
/// There are more chunks, up to `MOST_CHUNKS`, if they would have more rows than this.
const CHUNK_ROWS: usize = 1 << 15;
const MOST_CHUNKS: usize = 1024;
/// A chunk holds at least about this many matrix entries.
const CHUNK_ENTRIES: usize = 1 << 16;

/// A *place* is the position of a block row in the sweep.
pub(super) struct Order {
    /// The row at each place.
    pub(super) rows: Vec<u32>,
    /// The place of each row.
    pub(super) places: Vec<u32>,
    /// For each place, whether it is in the same patch as the one before.
    pub(super) continues: Vec<bool>,
    /// The places of each chunk.
    pub(super) chunks: Vec<Range<usize>>,
    /// The chunks of each colour.
    pub(super) colours: Vec<Range<usize>>,
}

impl Order {
    pub(super) fn new(matrix: &Rows, patches: Patches, prolongation: &Rows) -> Self {
        let n = matrix.len();
        let runs = cut(matrix, &patches);
        let colour_of = colour(matrix, &patches, &runs);
        let (mut rows, mut continues) = (Vec::with_capacity(n), Vec::with_capacity(n));
        let (mut chunks, mut colours) = (Vec::new(), Vec::new());
        for colour in (0..).take_while(|colour| colour_of.contains(colour)) {
            let first = chunks.len();
            for (run, _) in runs.iter().zip(&colour_of).filter(|(_, c)| **c == colour) {
                chunks.push(rows.len()..rows.len() + run.len());
                let sorted = fewest_weights_first(&patches, run.clone(), prolongation);
                rows.extend(sorted.iter().flatten().map(|&k| patches.rows[k as usize]));
                continues.extend(sorted.iter().flatten().map(|&k| patches.continues[k as usize]));
            }
            colours.push(first..chunks.len());
        }
        let mut places = vec![0; n];
        for (place, &row) in rows.iter().enumerate() {
            places[row as usize] = place as u32;
        }
        Self { rows, places, continues, chunks, colours }
    }

    /// The patches in a run of `places`.
    pub(super) fn patches(&self, places: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let mut end = places.start;
        self.continues[places].chunk_by(|_, &continues| continues).map(move |patch| {
            end += patch.len();
            end - patch.len()..end
        })
    }

    /// Finds the `columns` whose places come before `limit`, as pairs (index, place).
    #[inline(always)]
    pub(super) fn before<'a>(
        &self,
        columns: &[u32],
        limit: usize,
        found: &'a mut [(u32, u32)],
    ) -> &'a [(u32, u32)] {
        let mut count = 0;
        // Without a branch, since no pattern tells which columns count.
        for (k, &j) in columns.iter().enumerate() {
            let place = self.places[j as usize];
            found[count] = (k as u32, place);
            count += usize::from((place as usize) < limit);
        }
        &found[..count]
    }

    /// Cuts a vector with `b` entries for each place into the parts of some consecutive `chunks`.
    pub(super) fn split<'a>(
        &self,
        chunks: Range<usize>,
        b: usize,
        vector: &'a mut [f64],
    ) -> Parts<'a> {
        let chunks = &self.chunks[chunks];
        let (earlier, mut later) = vector.split_at_mut(chunks.first().map_or(0, |c| c.start * b));
        let take = |chunk: &Range<usize>| {
            later.split_off_mut(..chunk.len() * b).expect("the vector covers every place")
        };
        let own = chunks.iter().map(take).collect();
        Parts { earlier, own, later }
    }
}

/// Some chunks of a vector, to write, and what lies on either side of them, to read.
pub(super) struct Parts<'a> {
    pub(super) earlier: &'a [f64],
    pub(super) own: Vec<&'a mut [f64]>,
    pub(super) later: &'a [f64],
}

/// Runs of whole patches, of about equal length.
fn cut(matrix: &Rows, patches: &Patches) -> Vec<Range<usize>> {
    let n = matrix.len();
    let count = n.div_ceil(4 * CHUNK_ROWS).saturating_mul(4).clamp(CHUNKS, MOST_CHUNKS);
    let count = count.min(1 << (matrix.values.len() / CHUNK_ENTRIES).max(1).ilog2());
    let boundary = |k: usize| (n * k / count..n).find(|&i| !patches.continues[i]).unwrap_or(n);
    (0..count).map(|k| boundary(k)..boundary(k + 1)).filter(|run| !run.is_empty()).collect()
}

/// Sorts the patches of a run by the number of weights in their first rows of P. Coarse points then
/// come first, which smooths better and makes L P sparser.
fn fewest_weights_first(
    patches: &Patches,
    run: Range<usize>,
    prolongation: &Rows,
) -> [Vec<u32>; 4] {
    let (mut classes, mut class) = (<[Vec<u32>; 4]>::default(), 0);
    for k in run {
        if !patches.continues[k] {
            class = prolongation.columns(patches.rows[k] as usize).len().clamp(1, 4) - 1;
        }
        classes[class].push(k as u32);
    }
    classes
}

/// Gives each run the first colour that no run coupled with it has.
fn colour(matrix: &Rows, patches: &Patches, runs: &[Range<usize>]) -> Vec<usize> {
    let mut run_of = vec![0_u16; matrix.len()];
    for (index, run) in runs.iter().enumerate() {
        patches.rows[run.clone()].iter().for_each(|&i| run_of[i as usize] = index as u16);
    }
    let neighbours = |run: &Range<usize>| {
        let mut coupled = vec![false; runs.len()];
        for &i in &patches.rows[run.clone()] {
            for &j in matrix.columns(i as usize) {
                coupled[usize::from(run_of[j as usize])] = true;
            }
        }
        coupled
    };
    let coupled: Vec<Vec<bool>> = runs.par_iter().map(neighbours).collect();
    let mut colours: Vec<usize> = Vec::with_capacity(runs.len());
    for run in 0..runs.len() {
        let touches = |other: usize| coupled[run][other] || coupled[other][run];
        let is_taken = |colour| (0..run).any(|other| colours[other] == colour && touches(other));
        colours.push((0..run).find(|&colour| !is_taken(colour)).unwrap_or(run));
    }
    colours
}
