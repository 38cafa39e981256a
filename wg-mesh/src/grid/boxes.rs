//! Filling a grid's boxes with cells.

use rayon::prelude::*;

use super::{Grid, GridKind, Lines};
use crate::cells::Cells;
use crate::connectivity::Faces;
use crate::labels::Labels;
use crate::lists::Lists;
use crate::{Mesh, MeshError, Vector, VertexId};

/// The dodecagon, in twelfths of its box.
const DODECAGON: [[u8; 2]; 12] = [
    [6, 2],
    [8, 3],
    [9, 4],
    [10, 6],
    [9, 8],
    [8, 9],
    [6, 10],
    [4, 9],
    [3, 8],
    [2, 6],
    [3, 4],
    [4, 3],
];

/// All of a grid's boxes or some, with their corners. Both are numbered with x fastest.
struct Boxes<'a> {
    counts: [usize; 3],
    /// The numbers of the boxes and of their corners, ascending.
    chosen: Option<(&'a [usize], Vec<usize>)>,
}

pub(super) fn counts(lines: &Lines) -> [usize; 3] {
    lines.each_ref().map(|line| (line.len() - 1).max(1))
}

impl<'a> Boxes<'a> {
    fn new(lines: &Lines, chosen: Option<&'a [usize]>) -> Self {
        let all = Self { counts: counts(lines), chosen: None };
        let with_corners = |chosen: &'a [usize]| {
            let count = if lines[2].len() == 1 { 4 } else { 8 };
            let of_box = |&b: &usize| all.corners(b).into_iter().take(count);
            let mut corners: Vec<usize> = chosen.iter().flat_map(of_box).collect();
            corners.par_sort_unstable();
            corners.dedup();
            (chosen, corners)
        };
        Self { chosen: chosen.map(with_corners), ..all }
    }

    fn len(&self) -> usize {
        self.chosen.as_ref().map_or(self.counts.iter().product(), |chosen| chosen.0.len())
    }

    #[inline]
    fn number(&self, b: usize) -> usize {
        self.chosen.as_ref().map_or(b, |chosen| chosen.0[b])
    }

    /// The places of a box's corners among all these. In 2D the last four mean nothing.
    #[inline]
    fn corners(&self, b: usize) -> [usize; 8] {
        let ([nx, ny, _], b) = (self.counts, self.number(b));
        let (row, layer) = (nx + 1, (nx + 1) * (ny + 1));
        let first = b % nx + b / nx % ny * row + b / (nx * ny) * layer;
        let starts = [0, row, layer, layer + row].map(|offset| match &self.chosen {
            Some((_, corners)) => corners.partition_point(|&corner| corner < first + offset),
            None => first + offset,
        });
        std::array::from_fn(|c| starts[c >> 1] + (c & 1))
    }
}

impl Grid {
    /// The mesh of the `chosen` boxes, whose numbers ascend, or else of all.
    pub(super) fn fill(&self, lines: &Lines, chosen: Option<&[usize]>) -> Result<Mesh, MeshError> {
        let (boxes, node) = (Boxes::new(lines, chosen), |index: usize| self.node(lines, index));
        let mut points: Vec<Vector> = match &boxes.chosen {
            Some((_, corners)) => corners.par_iter().map(|&corner| node(corner)).collect(),
            None => {
                let all = 0..lines.iter().map(Vec::len).product();
                all.into_par_iter().with_min_len(4096).map(node).collect()
            }
        };
        let cells = match self.kind {
            GridKind::Dodecagons => self.dodecagons(&boxes, &mut points),
            _ => self.cells(&boxes),
        };
        if self.perturbation > 0.0 {
            let inverted =
                |c: usize| cells.kinds[c].signed_measure(&cells.nodes[c], &points) <= 0.0;
            if (0..cells.len()).into_par_iter().with_min_len(4096).any(inverted) {
                let cause = format!(
                    "the distortion {} turns a cell inside out; use a smaller one",
                    self.perturbation
                );
                return Err(MeshError::invalid(cause));
            }
        }
        let (faces, n) = (Faces::connect(&cells, points.len())?.0, self.kind.pattern().1.len());
        let labels = Labels {
            origins: chosen.map(|chosen| chosen.iter().flat_map(|b| b * n..(b + 1) * n).collect()),
            origin_count: self.cell_count(lines),
            cells_per_box: Some(n),
            ..Labels::default()
        };
        Ok(Mesh::assemble(self.kind.dimension(), points, cells, faces, labels))
    }

    pub(crate) fn cell_count(&self, lines: &Lines) -> usize {
        counts(lines).iter().product::<usize>() * self.kind.pattern().1.len()
    }

    /// The corner with this number.
    #[inline]
    fn node(&self, lines: &Lines, index: usize) -> Vector {
        let (nx, ny, d) = (lines[0].len(), lines[1].len(), self.kind.dimension());
        let at = [index % nx, index / nx % ny, index / (nx * ny)];
        let mut point = Vector::from_fn(|axis, _| lines[axis][at[axis]]);
        let inner = |axis: usize| at[axis] > 0 && at[axis] + 1 < lines[axis].len();
        let h = |axis: usize| {
            let x = &lines[axis][at[axis] - 1..];
            (x[1] - x[0]).min(x[2] - x[1])
        };
        if self.kind == GridKind::Trapezoids && at[1] % 2 == 1 && inner(1) {
            point[1] += self.distortion * if at[0].is_multiple_of(2) { -h(1) } else { h(1) };
        }
        if self.perturbation > 0.0 && (0..d).all(inner) {
            for axis in 0..d {
                point[axis] += self.perturbation * h(axis) * random(self.seed, 3 * index + axis);
            }
        }
        point
    }

    /// Cells whose vertices are all corners of their boxes.
    fn cells(&self, boxes: &Boxes) -> Cells {
        let (kind, pattern) = self.kind.pattern();
        let flat = pattern.concat();
        let mut nodes = vec![VertexId(0); boxes.len() * flat.len()];
        nodes.par_chunks_mut(flat.len()).enumerate().with_min_len(4096).for_each(|(b, nodes)| {
            let corners = boxes.corners(b);
            nodes.iter_mut().zip(&flat).for_each(|(node, &c)| *node = VertexId::new(corners[c]));
        });
        let nodes = Lists::uniform(nodes, pattern[0].len());
        Cells { kinds: vec![kind; boxes.len() * pattern.len()], nodes }
    }

    fn dodecagons(&self, boxes: &Boxes, points: &mut Vec<Vector>) -> Cells {
        let ((kind, pattern), nx, mut cells) =
            (self.kind.pattern(), boxes.counts[0], Cells::default());
        // The last midsides that were made, each with the box that will share it.
        let (mut below, mut left) = (vec![None; nx], None);
        for (b, corners) in (0..boxes.len()).map(|b| (boxes.number(b), boxes.corners(b))) {
            let p: [Vector; 4] = std::array::from_fn(|c| points[corners[c]]);
            let mut add = |twelfths: [u8; 2]| {
                let [s, t] = twelfths.map(|x| f64::from(x) / 12.0);
                let (bottom, top) = (p[0] + s * (p[1] - p[0]), p[2] + s * (p[3] - p[2]));
                points.push(bottom + t * (top - bottom));
                points.len() - 1
            };
            let shared = |made: Option<(usize, usize)>| Some(made.filter(|made| made.0 == b)?.1);
            let mut local = corners[..4].to_vec();
            local.extend([
                shared(below[b % nx]).unwrap_or_else(|| add([6, 0])),
                add([12, 6]),
                add([6, 12]),
            ]);
            local.push(shared(left).filter(|_| b % nx > 0).unwrap_or_else(|| add([0, 6])));
            local.extend(DODECAGON.map(add));
            (left, below[b % nx]) = (Some((b + 1, local[5])), Some((b + nx, local[6])));
            for cell in pattern {
                cells.kinds.push(kind);
                cells.nodes.push_all(cell.iter().map(|&i| VertexId::new(local[i])));
            }
        }
        cells
    }
}

/// Output number `index` of the SplitMix64 generator, mapped to [-1, 1).
fn random(seed: u64, index: usize) -> f64 {
    let mut z = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
