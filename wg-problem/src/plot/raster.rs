//! Which cell lies at each pixel of a section, and the values there.

use std::{
    ops::Range,
    sync::atomic::{AtomicU32, Ordering},
};

use rayon::prelude::*;
use wgfem::{CellId, Point};

use super::section::Section;
use crate::failure::Result;

/// The rows that one task evaluates. A cell that lies in several such bands is visited in each.
const BAND: usize = 32;
/// About how many points are evaluated in one call.
const RUN: usize = 4096;

/// The cells that cover the middles of the pixels, by rows from the top left.
pub struct Raster {
    /// The width and the height.
    pub size: [usize; 2],
    /// The number of cells that cover a pixel.
    pub cells: usize,
    /// 1 more than the index of each pixel's cell, or 0 outside the mesh.
    owners: Vec<u32>,
}

fn cell_of(owner: u32) -> Option<CellId> {
    owner.checked_sub(1).map(|index| CellId::new(index as usize))
}

/// Pixels of one cell, side by side in a band.
struct Span {
    cell: CellId,
    row: usize,
    columns: Range<usize>,
}

impl Raster {
    pub fn new(section: &Section<'_>, size: [usize; 2]) -> Self {
        let owners: Vec<_> = (0..size[0] * size[1]).map(|_| AtomicU32::new(0)).collect();
        let claim = |outline: &mut Outline, index: usize| {
            let mut shows = false;
            for &[enter, leave] in outline.spans(section, CellId::new(index), size) {
                shows |= enter < leave;
                // Where cells overlap the last one shows, whichever thread gets there first.
                for owner in &owners[enter..leave] {
                    owner.fetch_max(index as u32 + 1, Ordering::Relaxed);
                }
            }
            usize::from(shows)
        };
        let cells =
            (0..section.mesh.cell_count()).into_par_iter().map_init(Outline::default, claim).sum();
        Self { size, cells, owners: owners.into_iter().map(AtomicU32::into_inner).collect() }
    }

    /// The cell at a pixel, unless that is outside the mesh or the image.
    pub fn cell(&self, [column, row]: [usize; 2]) -> Option<CellId> {
        let inside = column < self.size[0] && row < self.size[1];
        cell_of(inside.then(|| self.owners[row * self.size[0] + column])?)
    }

    /// The number of pixels that have a cell.
    pub fn covered(&self) -> usize {
        self.owners.iter().filter(|&&owner| owner > 0).count()
    }

    /// The value of `field` at each pixel, or NaN outside the mesh. A pixel without a finite value
    /// counts as outside from now on. `field` gets runs of points, sorted by their cells.
    pub fn evaluate(
        &mut self,
        section: &Section<'_>,
        field: impl Fn(&[CellId], &[Point]) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<f64>> {
        let (size, width) = (self.size, self.size[0]);
        let mut image = vec![0.0; self.owners.len()];
        let bands =
            image.par_chunks_mut(BAND * width).zip(self.owners.par_chunks_mut(BAND * width));
        bands.enumerate().try_for_each(|(band, (image, owners))| -> Result<()> {
            image.fill(f64::NAN);
            let (mut cells, mut points, mut pixels) = (Vec::new(), Vec::new(), Vec::new());
            let mut spans = spans_by_cell(owners, width).into_iter().peekable();
            while let Some(Span { cell, row, columns }) = spans.next() {
                points.extend(
                    columns.clone().map(|column| section.point([column, BAND * band + row], size)),
                );
                pixels.extend(columns.map(|column| row * width + column));
                cells.resize(points.len(), cell);
                if spans.peek().is_none_or(|next| next.cell != cell && points.len() >= RUN) {
                    for (pixel, value) in pixels.drain(..).zip(field(&cells, &points)?) {
                        if value.is_finite() { image[pixel] = value } else { owners[pixel] = 0 }
                    }
                    cells.clear();
                    points.clear();
                }
            }
            Ok(())
        })?;
        Ok(image)
    }
}

fn spans_by_cell(owners: &[u32], width: usize) -> Vec<Span> {
    let mut spans = Vec::new();
    for (row, owners) in owners.chunks(width).enumerate() {
        let mut start = 0;
        for same in owners.chunk_by(|a, b| a == b) {
            let columns = start..start + same.len();
            start = columns.end;
            spans.extend(cell_of(same[0]).map(|cell| Span { cell, row, columns }));
        }
    }
    spans.sort_by_key(|span| span.cell);
    spans
}

/// Room to work on one cell after another.
#[derive(Default)]
struct Outline {
    ends: Vec<[f64; 2]>,
    crossings: Vec<usize>,
}

impl Outline {
    /// The ranges of pixels in a cell, by the even-odd rule, which needs no order among its sides.
    fn spans(&mut self, section: &Section<'_>, cell: CellId, size: [usize; 2]) -> &[[usize; 2]] {
        let Self { ends, crossings } = self;
        ends.clear();
        crossings.clear();
        if !section.cuts(cell) {
            return &[];
        }
        section.mesh.cell_faces(cell).iter().for_each(|&face| section.push_segments(face, ends));
        let Section { lower, upper, .. } = section;
        let in_pixels =
            |x: f64, i: usize| (x - lower[i]) / (upper[i] - lower[i]) * size[i] as f64 - 0.5;
        let next_centre = |x: f64, i: usize| (x.ceil() as usize).min(size[i]);
        for segment in ends.as_chunks::<2>().0 {
            let [a, b] = segment.map(|[x, y]| [in_pixels(x, 0), in_pixels(y, 1)]);
            for row in next_centre(a[1].min(b[1]), 1)..next_centre(a[1].max(b[1]), 1) {
                let x = a[0] + (row as f64 - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
                crossings.push((size[1] - 1 - row) * size[0] + next_centre(x, 0));
            }
        }
        crossings.sort_unstable();
        crossings.as_chunks().0
    }
}

#[cfg(test)]
mod tests {
    use wgfem::{Grid, GridKind};

    use super::{super::section::Plane, *};

    #[test]
    fn each_pixel_is_evaluated_at_its_middle_in_the_cell_that_holds_it() {
        for kind in [GridKind::Dodecagons, GridKind::Tetrahedra, GridKind::Cuboids] {
            let mesh = Grid::new(kind, 5).perturbed(0.15, 1).build().unwrap();
            let z = if mesh.dimension() == 3 { 0.41 } else { 0.0 };
            let section = Section::new(&mesh, Plane { axis: 2, position: z });
            let mut raster = Raster::new(&section, [173, 71]);
            let image = raster.evaluate(&section, |cells, points| {
                assert!(cells.is_sorted());
                assert!(cells.iter().zip(points).all(|(&cell, &at)| mesh.locate(at) == Some(cell)));
                Ok(points.iter().map(|[x, y, _]| x + 10.0 * y).collect())
            });
            for (pixel, value) in image.unwrap().into_iter().enumerate() {
                let (column, row) = ((pixel % 173) as f64, (pixel / 173) as f64);
                let expected = (column + 0.5) / 173.0 + 10.0 * (1.0 - (row + 0.5) / 71.0);
                assert!((value - expected).abs() < 1e-12, "{kind}");
            }
        }
    }
}
