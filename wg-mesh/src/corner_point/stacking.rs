//! Which cells of a grid are in the mesh, and how those of a column lie on each other.

use super::geometry::Geometry;
use super::some_cells;
use crate::bounds::Bounds;
use crate::rounding::noise;

/// A gap of less than this fraction of the cells' thickness comes from rounding in the file.
const HAIRLINE: f64 = 1e-3;

pub struct Stack {
    /// Whether each cell is active and has a volume.
    pub is_present: Vec<bool>,
    /// Depths that differ by no more than this are the same.
    pub tolerance: f64,
    /// Whether i, j and k are.
    pub is_left_handed: bool,
    pub warnings: Vec<String>,
}

/// The cells that a warning is about.
#[derive(Default)]
struct Flaws {
    moved: Vec<usize>,
    below_gap: Vec<usize>,
    below_pinch: Vec<usize>,
    inverted: Vec<usize>,
}

/// Moves corners so that no two cells of a column overlap. A simulator would join cells across
/// inactive ones up to the thickness `pinch`.
pub fn stack(geometry: &mut Geometry, active: &[bool], pinch: Option<f64>) -> Stack {
    let cells = || (0..active.len()).filter(|&cell| active[cell]);
    let Bounds { lower, upper } = Bounds::of(cells().flat_map(|cell| geometry.corners(cell)));
    let tolerance = 1e-9 * (upper.z - lower.z) + 16.0 * noise(lower.amax().max(upper.amax()));
    let (mut is_present, mut flaws) = (active.to_vec(), Flaws::default());
    for column in 0..geometry.shape[0] * geometry.shape[1] {
        let (mut above, mut is_filled) = (None::<usize>, false);
        for cell in geometry.column(column) {
            let (given, thickness) = (geometry.depths[cell], geometry.thickness(cell));
            if !active[cell] || thickness <= tolerance {
                is_filled |= thickness > tolerance;
                is_present[cell] = false;
                continue;
            }
            let mut depths = given;
            if let Some(above) = above {
                let floor = &geometry.depths[above][4..];
                let gap = (0..4).map(|c| given[c] - floor[c]).fold(0.0, f64::max);
                let hairline = HAIRLINE * thickness.min(geometry.thickness(above));
                let closes = gap <= tolerance || !is_filled && gap <= hairline;
                (0..4).for_each(|c| {
                    depths[c] = if closes { floor[c] } else { floor[c].max(given[c]) }
                });
                if !closes && !is_filled {
                    flaws.below_gap.push(cell);
                } else if !closes && pinch.is_some_and(|pinch| gap <= pinch) {
                    flaws.below_pinch.push(cell);
                }
            }
            (0..4).for_each(|c| depths[c + 4] = depths[c + 4].max(depths[c]));
            if (0..8).any(|c| (depths[c] - given[c]).abs() > tolerance) {
                flaws.moved.push(cell);
            }
            geometry.depths[cell] = depths;
            is_present[cell] = geometry.thickness(cell) > tolerance;
            if is_present[cell] {
                (above, is_filled) = (Some(cell), false);
            }
        }
    }
    let present: Vec<_> = cells().filter(|&cell| is_present[cell]).collect();
    let volumes: Vec<_> = present.iter().map(|&cell| geometry.volume(cell)).collect();
    let sense = volumes.iter().sum::<f64>().signum();
    for (cell, volume) in present.into_iter().zip(volumes) {
        // Pillars that coincide leave a column no width.
        let extent = Bounds::of(geometry.corners(cell)).extent().norm();
        let least = 1e-3 * tolerance * extent * geometry.thickness(cell);
        is_present[cell] = sense * volume > least;
        flaws.inverted.extend((sense * volume < -least).then_some(cell));
    }
    let warnings = flaws.warnings(geometry.shape);
    Stack { is_present, tolerance, is_left_handed: sense < 0.0, warnings }
}

impl Flaws {
    fn warnings(&self, shape: [usize; 3]) -> Vec<String> {
        let remarks = [
            (&self.moved, "moved corners of", "to undo overlaps and hairline gaps between layers"),
            (
                &self.below_gap,
                "there is a gap above",
                "and nothing flows across it, although it does in a simulator; close it in `ZCORN`",
            ),
            (
                &self.below_pinch,
                "`PINCH` bridges the thin inactive cells above",
                "but is not applied, so nothing flows across them; make them active",
            ),
            (&self.inverted, "left out", "whose pillars cross so that they are inside out"),
        ];
        let remark = |(cells, before, after): (&Vec<usize>, &str, &str)| {
            Some(format!("{before} {}, {after}", some_cells(shape, cells)?))
        };
        remarks.into_iter().filter_map(remark).collect()
    }
}
