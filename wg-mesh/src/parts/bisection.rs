//! Dividing a whole mesh, by recursive coordinate bisection.

use std::ops::Range;

use rayon::prelude::*;

use super::record::Record;
use super::{Draft, Reach, Role};
use crate::bounds::Bounds;
use crate::{CellId, Mesh, MeshError, Vector};

/// Passes each of `count` parts to `take`, in order.
pub fn divide<E: From<MeshError>>(
    mesh: Mesh,
    reach: Reach,
    count: usize,
    take: &mut impl FnMut(Record) -> Result<(), E>,
) -> Result<(), E> {
    let role = |(number, is_common)| Role { number, owner: 0, is_common };
    let mut roles: Vec<Role> = reach.common(&mesh).into_iter().enumerate().map(role).collect();
    let centroid = |cell: usize| (mesh.cell_centroid(CellId::new(cell)).into(), cell);
    let mut centroids: Vec<_> = (0..mesh.cell_count()).into_par_iter().map(centroid).collect();
    assign(&mut centroids, 0..count, &mut roles);
    drop(centroids);
    halve(&Draft { total: mesh.cell_count(), mesh, roles, reach }, 0..count, take)
}

/// Gives each rank as many of the cells, by cuts across the longest side.
fn assign(cells: &mut [(Vector, usize)], ranks: Range<usize>, roles: &mut [Role]) {
    if ranks.len() == 1 || cells.is_empty() {
        return cells.iter().for_each(|cell| roles[cell.1].owner = ranks.start as u32);
    }
    let (half, axis) =
        (ranks.len() / 2, Bounds::of(cells.iter().map(|cell| cell.0)).extent().imax());
    let split = cells.len() * half / ranks.len();
    cells.select_nth_unstable_by(split, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (lower, upper) = cells.split_at_mut(split);
    assign(lower, ranks.start..ranks.start + half, roles);
    assign(upper, ranks.start + half..ranks.end, roles);
}

/// Taking each part straight from the whole mesh would cost a pass over all of it for each.
fn halve<E: From<MeshError>>(
    draft: &Draft,
    ranks: Range<usize>,
    take: &mut impl FnMut(Record) -> Result<(), E>,
) -> Result<(), E> {
    if ranks.len() == 1 {
        return take(Record::of(draft));
    }
    let middle = ranks.start + ranks.len() / 2;
    let halves = [ranks.start..middle, middle..ranks.end];
    halves.into_iter().try_for_each(|half| halve(&draft.needed_by(half.clone())?, half, take))
}
