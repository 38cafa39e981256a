//! Algebraic prolongation for a scalar matrix: the "extended+i" interpolation of De Sterck,
//! Falgout, Nolting and Yang, extended only through neighbours that share no coarse point.

use super::coarsening::{Origin, coarse_points, strong_couplings};
use super::galerkin::Prolongation;
use crate::accumulator::Accumulator;
use crate::rows::Rows;

/// A fine point keeps only this many of its weights, so that coarse matrices stay sparse.
const MOST_WEIGHTS: usize = 4;

struct Scratch {
    row: Accumulator,
    /// Pairs (place in `row`, coupling).
    shares: Vec<(usize, f64)>,
}

/// Chooses coarse points in `matrix`, and interpolates the others from them.
pub(super) fn interpolate(matrix: &Rows, origin: Origin) -> Prolongation {
    let n = matrix.len();
    let strong = strong_couplings(matrix, origin);
    let numbers = coarse_points(&strong);
    let most = strong.longest().pow(2) + 1;
    let scratch =
        || (Scratch { row: Accumulator::new(n, most, 1), shares: Vec::new() }, Vec::new());
    let prolongation = Rows::build(1, n, scratch, |(work, weights), i, rows| {
        if let Some(number) = numbers[i] {
            rows.push(number, &[1.0]);
            return rows.end_row();
        }
        let diagonal = collapse_row(matrix, &strong, &numbers, i, work);
        let row = &mut work.row;
        weights.clear();
        let scale = -diagonal.recip();
        row.drain(1, |j, a| {
            if let Some(number) = numbers[j as usize] {
                weights.push((number, scale * a[0]));
            }
        });
        truncate(weights);
        weights.iter().for_each(|&(number, weight)| rows.push(number, &[weight]));
        rows.end_row();
    });
    Prolongation::new(prolongation, numbers.iter().flatten().count())
}

/// Rewrites row i of A e = 0 in terms of e_i and the coarse points near it.
/// Leaves their coefficients in `work.row`, and returns that of e_i. The row sum does not change, so
/// constants are interpolated exactly where A annihilates them.
fn collapse_row(
    matrix: &Rows,
    strong: &Rows,
    numbers: &[Option<u32>],
    i: usize,
    work: &mut Scratch,
) -> f64 {
    let row = &mut work.row;
    let is_coarse = |j: u32| numbers[j as usize].is_some();
    let own = row.place(i as u32);
    let neighbours = strong.columns(i);
    neighbours.iter().filter(|&&j| is_coarse(j)).for_each(|&j| _ = row.place(j));
    // Reaching further only where it is needed keeps the coarse matrices sparse.
    for &j in neighbours.iter().filter(|&&j| !is_coarse(j)) {
        let sources = strong.columns(j as usize);
        if !sources.iter().any(|&k| row.find(k).is_some_and(|place| place != own)) {
            sources.iter().filter(|&&k| is_coarse(k)).for_each(|&k| _ = row.place(k));
        }
    }

    let (columns, values) = matrix.row(i);
    let mut neighbours = neighbours.iter().peekable();
    for (&j, &a) in columns.iter().zip(values) {
        let is_strong = neighbours.next_if_eq(&&j).is_some();
        if let Some(place) = work.row.find(j) {
            work.row.values_mut()[place] += a;
        } else if !(is_strong && distribute(matrix, j as usize, a, work)) {
            work.row.values_mut()[own] += a;
        }
    }
    work.row.values_mut()[own]
}

/// Shares `amount` among the points of the row, in proportion to their negative couplings with j.
/// Returns whether there are any.
fn distribute(matrix: &Rows, j: usize, amount: f64, work: &mut Scratch) -> bool {
    let Scratch { row, shares } = work;
    let (columns, values) = matrix.row(j);
    shares.resize(columns.len().max(shares.len()), (0, 0.0));
    let mut count = 0;
    // Without a branch, since no pattern tells which couplings count.
    for (&k, &a) in columns.iter().zip(values) {
        let place = row.find(k);
        shares[count] = (place.unwrap_or(0), a);
        count += usize::from(place.is_some() & (a < 0.0));
    }
    let factor = amount / shares[..count].iter().map(|(_, a)| a).sum::<f64>();
    for &(place, a) in &shares[..count] {
        row.values_mut()[place] += factor * a;
    }
    count > 0
}

/// Keeps the largest positive weights, scaled so that the sum of all is unchanged.
fn truncate(weights: &mut Vec<(u32, f64)>) {
    let sum = |weights: &[(u32, f64)]| weights.iter().map(|(_, weight)| weight).sum::<f64>();
    let whole = sum(weights);
    weights.retain(|(_, weight)| *weight > 0.0 && whole.is_finite());
    if weights.len() > MOST_WEIGHTS {
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        weights.truncate(MOST_WEIGHTS);
    }
    let factor = whole / sum(weights);
    weights.iter_mut().for_each(|(_, weight)| *weight *= factor);
}
