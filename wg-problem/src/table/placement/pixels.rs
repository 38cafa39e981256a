//! Lays a raster on a mesh.

use rayon::prelude::*;

use super::{Fitting, RowOrder, Unit};
use crate::{
    failure::{Failure, Result},
    layout,
    table::{
        boxes::{AGREEMENT, product},
        raster::Pixels,
    },
};

impl Fitting<'_> {
    pub(super) fn pixels(&mut self, frame: &Pixels) -> Result<RowOrder> {
        let ([nx, ny], file) = (frame.counts, self.file);
        let size = product(&frame.counts);
        // A raster may stand for a map, or for a vertical section.
        let matched = self.boxes.and_then(|boxes| {
            let counts = boxes.counts();
            let axes =
                [[0, 1], [0, 2], [1, 2]].into_iter().take(if counts.len() == 2 { 1 } else { 3 });
            let mut axes = axes.filter(|_| self.boxes_of_rows().is_some());
            axes.find(|axes| axes.map(|axis| counts[axis]) == frame.counts)
                .map(|axes| axes.map(|axis| &boxes.lines[axis]))
        });
        let by_box = || {
            let order = (0..nx * ny).map(|index| frame.row(index % nx, index / nx));
            RowOrder { unit: Unit::Box, order: Some(order.collect()) }
        };
        let Some(extent) = frame.extent else {
            let message = format!(
                "{file} has {size} pixels and no extent, so it needs a generated mesh with n = \
                 [{nx}, {ny}]"
            );
            return matched.map(|_| by_box()).ok_or_else(|| Failure::input(message));
        };
        let pixel =
            [0, 1].map(|axis| (extent[axis][1] - extent[axis][0]) / frame.counts[axis] as f64);
        let is_at = |axis: usize, edge: usize, x: f64| {
            (extent[axis][0] + edge as f64 * pixel[axis] - x).abs() <= AGREEMENT * pixel[axis]
        };
        let spans = |axis: usize, line: &[f64]| {
            is_at(axis, 0, line[0]) && is_at(axis, frame.counts[axis], line[line.len() - 1])
        };
        let [lower, upper] = [0, 1].map(|end| layout::point(&extent.map(|edges| edges[end])));
        let facts = format!(
            "{file} has {size} pixels from {lower} to {upper}, and the mesh {}",
            layout::extent(self.mesh)
        );
        let remedy = "give the mesh the raster's corners, with `lower` and `upper`";
        if let Some(lines) = matched {
            if !(0..2).all(|axis| spans(axis, lines[axis])) {
                self.warnings
                    .push(format!("{facts}. Each box takes one pixel all the same; {remedy}"));
                return Ok(by_box());
            }
            if (0..2)
                .all(|axis| lines[axis].iter().enumerate().all(|(edge, &x)| is_at(axis, edge, x)))
            {
                return Ok(by_box());
            }
        }
        let Some(order) = self.sample(frame, extent, pixel) else {
            let rows = self.in_order().ok().filter(|_| self.boxes.is_none());
            self.warnings.push(format!(
                "{facts}, which is not within it. The values go to the cells in the file's \
                 order; correct the header, or remove it"
            ));
            return rows.ok_or_else(|| {
                Failure::input(format!("{facts}, which is not within it; {remedy}"))
            });
        };
        let distinct = |mut rows: Vec<usize>| {
            rows.par_sort_unstable();
            rows.dedup();
            rows
        };
        let used = distinct(self.mesh.team().concat(distinct(order.clone()))).len();
        let (low, high) = self.mesh.bounding_box();
        let area =
            self.mesh.measure() / if self.mesh.dimension() == 3 { high[2] - low[2] } else { 1.0 };
        let is_swapped = self.boxes_of_rows().is_some()
            && !(0..2).all(|axis| spans(axis, &[low[axis], high[axis]]));
        if is_swapped
            || used == 1 && self.rows > 1 && area <= (1.0 + AGREEMENT) * pixel[0] * pixel[1]
        {
            self.warnings.push(format!(
                "{facts}, so only {used} of them count; {remedy}, and n = [{nx}, {ny}]"
            ));
        } else if (used as f64) < 0.9 * area / (pixel[0] * pixel[1]) {
            self.warnings.push(format!(
                "{file} has pixels that are smaller than the cells. Each cell takes the one at \
                 its centroid, so only {used} of {} count; refine the mesh, or average the \
                 raster",
                self.rows
            ));
        }
        Ok(RowOrder { unit: Unit::Held, order: Some(order) })
    }

    /// The pixel at the centroid of each cell, if all have one.
    fn sample(&self, frame: &Pixels, extent: [[f64; 2]; 2], pixel: [f64; 2]) -> Option<Vec<usize>> {
        let row = |cell| {
            let centroid = self.mesh.cell_centroid(cell);
            let [i, j] = [0, 1].map(|axis| {
                let (place, count) =
                    ((centroid[axis] - extent[axis][0]) / pixel[axis], frame.counts[axis]);
                // Rounding is not to decide between two pixels for a centroid on their edge.
                (0.0..=count as f64)
                    .contains(&place)
                    .then(|| ((place + 1e-6) as usize).min(count - 1))
            });
            Some(frame.row(i?, j?))
        };
        let rows: Option<_> =
            self.mesh.cells().collect::<Vec<_>>().into_par_iter().map(row).collect();
        self.mesh.team().all(rows.is_some()).then_some(rows)?
    }
}
