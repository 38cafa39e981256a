//! One process's part of a grid, made without the rest.

use std::array;
use std::ops::Range;

use super::boxes::counts;
use super::{Grid, GridKind, Lines};
use crate::bounds::Bounds;
use crate::parts::{Draft, LAYERS, Reach, Role};
use crate::{Mesh, MeshError, Vector};

/// Boxes, by their places along each axis.
type Block = [Range<usize>; 3];

/// The block of one of `size` processes, and its rank. `is_lower` chooses at each cut, given the axis,
/// the first place above the cut and the first rank there.
fn descend(
    counts: [usize; 3],
    size: usize,
    is_lower: impl Fn(usize, usize, usize) -> bool,
) -> (Block, usize) {
    let (mut block, mut ranks) = (counts.map(|n| 0..n), 0..size);
    while ranks.len() > 1 {
        let (axis, half) = ((0..3).max_by_key(|&a| block[a].len()).unwrap_or(0), ranks.len() / 2);
        let cut = block[axis].start + (block[axis].len() * half + ranks.len() / 2) / ranks.len();
        match is_lower(axis, cut, ranks.start + half) {
            true => (block[axis].end, ranks.end) = (cut, ranks.start + half),
            false => (block[axis].start, ranks.start) = (cut, ranks.start + half),
        }
    }
    (block, ranks.start)
}

/// The boxes that meet a zone, and one more each way, since nodes may have moved. None if it is outside.
fn meeting(lines: &Lines, zone: Bounds) -> Option<Block> {
    let block: Block = array::from_fn(|axis| {
        let (line, n) = (&lines[axis], counts(lines)[axis]);
        let [below, within] =
            [zone.lower[axis], zone.upper[axis]].map(|x| line.partition_point(|&y| y < x));
        below.saturating_sub(2)..(within + 1).min(n)
    });
    let corner = |end: fn(&[f64]) -> f64| Vector::from_fn(|axis, _| end(&lines[axis]));
    let whole =
        Bounds { lower: corner(|line| line[0]), upper: corner(|line| line[line.len() - 1]) };
    whole.widened(1e-6 * whole.extent().amax()).meets(&zone).then_some(block)
}

impl Grid {
    /// The whole box as one cell, which has the grid's sides.
    pub(crate) fn outline(&self, lines: &Lines) -> Result<Mesh, MeshError> {
        let [lower, upper] = [true, false].map(|is_lower| {
            let end = |line: &Vec<f64>| line[if is_lower { 0 } else { line.len() - 1 }];
            Vec::from_iter(lines[..self.kind.dimension()].iter().map(end))
        });
        let kind =
            if self.kind.dimension() == 2 { GridKind::Rectangles } else { GridKind::Cuboids };
        Self::new(kind, 1).bounds(&lower, &upper).build()
    }

    pub(crate) fn part(
        &self,
        lines: &Lines,
        (rank, size): (usize, usize),
        reach: Reach,
    ) -> Result<Draft, MeshError> {
        let ([nx, ny, nz], d) = (counts(lines), self.kind.dimension());
        let stretch =
            if self.perturbation > 0.0 || self.kind == GridKind::Trapezoids { 2.0 } else { 1.0 };
        let size_in = |zone: Bounds| {
            let Some(block) = meeting(lines, zone) else { return 0.0 };
            let widest = |axis: usize| {
                block[axis].clone().map(|i| lines[axis][i + 1] - lines[axis][i]).fold(0.0, f64::max)
            };
            stretch * (0..d).map(|axis| widest(axis).powi(2)).sum::<f64>().sqrt()
        };
        let with_layers = |block: Block| {
            let [x, y, z] = array::from_fn(|axis| {
                let (n, wraps) =
                    ([nx, ny, nz][axis], reach.translations.iter().any(|by| by[axis] != 0.0));
                let places = block[axis].start as isize - LAYERS as isize
                    ..(block[axis].end + LAYERS) as isize;
                let places = places.filter(|i| wraps || (0..n as isize).contains(i));
                Vec::from_iter(places.map(|i| i.rem_euclid(n as isize) as usize))
            });
            let rows = z.iter().flat_map(|k| y.iter().map(move |j| (k * ny + j) * nx));
            Vec::from_iter(rows.flat_map(|row| x.iter().map(move |i| row + i)))
        };
        let own = descend([nx, ny, nz], size, |_, _, first| rank < first).0;
        let common = reach.zones(d, size_in).into_iter().filter_map(|zone| meeting(lines, zone));
        let mut boxes: Vec<usize> = common.chain([own]).flat_map(with_layers).collect();
        boxes.sort_unstable();
        boxes.dedup();

        let (mesh, n) = (self.fill(lines, Some(&boxes))?, self.kind.pattern().1.len());
        let owner = |b: usize| {
            let at = [b % nx, b / nx % ny, b / (nx * ny)];
            descend([nx, ny, nz], size, |axis, cut, _| at[axis] < cut).1 as u32
        };
        let cells =
            boxes.iter().flat_map(|&b| (b * n..(b + 1) * n).zip(std::iter::repeat(owner(b))));
        let role = |((number, owner), is_common)| Role { number, owner, is_common };
        let roles = cells.zip(reach.common(&mesh)).map(role).collect();
        Ok(Draft { mesh, roles, total: self.cell_count(lines), reach })
    }
}
