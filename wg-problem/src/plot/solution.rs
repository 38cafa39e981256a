//! A solution in colour, with its mesh and its flux.

use rayon::prelude::*;
use wgfem::{CellId, Estimate, Point, Solution};

use super::{
    canvas::{Brush, Canvas, DENSITY, INK, Spot},
    panel::{ColourBar, Heading, Panel},
    raster::Raster,
    scale::Scale,
    section::{AXES, Section},
    style::{Quantity, Style},
};
use crate::{
    failure::{Failure, Result},
    layout,
    problem::Case,
};

/// The room for the domain.
const ROOM: [f64; 2] = [880.0, 520.0];
/// A domain that is more slender than this is stretched.
const MAX_ASPECT: f64 = 5.0;
const ARROW_PITCH: f32 = 26.0;
/// Cells that are smaller than this on average would hide the colours under their edges.
const SMALLEST_CELL: f32 = 4.0;

struct Picture<'a> {
    case: &'a Case<'a>,
    solution: &'a Solution<'a>,
    section: Section<'a>,
    panel: Panel,
    raster: Raster,
}

impl Heading {
    /// For the solution of one source, or at one time.
    pub fn of(title: &str, case: &Case<'_>, solution: &Solution<'_>, source: usize) -> Self {
        let mut detail =
            format!("{}, {}", case.method, layout::counted(case.mesh.cell_count(), "cell"));
        if case.sources.len() > 1 {
            detail += &format!(", source {}", source + 1);
        }
        if case.schedule.is_some() {
            detail += &format!(", t = {}", layout::rounded(solution.time(), 7));
        }
        Self { title: title.into(), detail }
    }
}

pub fn draw(
    mut heading: Heading,
    style: &Style,
    case: &Case<'_>,
    (solution, estimate): (&Solution<'_>, Option<&Estimate>),
) -> Result<Canvas> {
    let section = Section::new(case.mesh, style.plane);
    let aspect = (section.upper[0] - section.lower[0]) / (section.upper[1] - section.lower[1]);
    let shown = aspect.clamp(1.0 / MAX_ASPECT, MAX_ASPECT);
    let height = ROOM[1].min(ROOM[0] / shown);
    let scales = [0, 1].map(|i| Scale::linear(section.lower[i], section.upper[i]));
    let panel = Panel::new([height * shown, height].map(|side| side.round() as f32), scales);
    let size = panel.size.map(|side| (side * DENSITY) as usize);
    let mut raster = Raster::new(&section, size);
    if raster.cells == 0 {
        return Err(Failure::input(
            "no cell shows in the plot; in 3D, choose another plane with --slice",
        ));
    }
    let values = raster.evaluate(&section, |cells, points| {
        sample(style.quantity, case, (solution, estimate), cells, points)
    })?;
    let picture = Picture { case, solution, section, panel, raster };

    heading.title = style.title.clone().unwrap_or(heading.title);
    if case.mesh.dimension() == 3 {
        heading.detail +=
            &format!(", {} = {}", AXES[style.plane.axis], layout::rounded(style.plane.position, 7));
    }
    if shown != aspect {
        heading.detail += ", not to scale";
    }
    let (low, high) = extremes(values.iter().copied());
    let bar = ColourBar::new(colour_scale(style, (low, high))?, &picture.panel);
    let mut canvas = picture.panel.page(&heading, bar.size());
    let colours = values.into_par_iter().map(|value| bar.colour(value)).collect();
    canvas.image(picture.panel.corner, size[0], colours);
    picture.draw_edges(&mut canvas, style);
    // The flux of a constant solution is rounding noise.
    let is_still = style.quantity == Quantity::Solution && high - low <= 1e-11 * high.abs();
    if style.arrows.unwrap_or(!is_still && !style.shows_estimate()) {
        picture.draw_arrows(&mut canvas, picture.fluxes_on_grid()?);
    }
    picture.panel.draw_axes(&mut canvas, picture.section.axes.map(|axis| AXES[axis]), 5.0);
    let name = match style.quantity {
        Quantity::Solution => "u",
        Quantity::Flux => "magnitude of the flux",
        Quantity::Conductivity => "conductivity",
        Quantity::Size => "diameter of the cell",
        Quantity::Estimate => "each cell's part of the error",
    };
    bar.draw(&mut canvas, &picture.panel, name);
    Ok(canvas)
}

/// The least and the greatest of the values that are not NaN.
fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn colour_scale(style: &Style, extremes: (f64, f64)) -> Result<Scale> {
    let (low, high) = style.range.unwrap_or(extremes);
    let is_positive = matches!(style.quantity, Quantity::Conductivity | Quantity::Estimate);
    let spans_decades = is_positive && low > 0.0 && high > 50.0 * low;
    let is_graded = style.quantity == Quantity::Size && high > 4.0 * low;
    if !style.logarithmic.unwrap_or(spans_decades || is_graded) {
        return Ok(Scale::linear(low, high));
    }
    if high <= 0.0 {
        return Err(Failure::input("a logarithmic plot needs positive values, and there are none"));
    }
    // Where the values pass through zero, six decades are shown.
    Ok(Scale::logarithmic(if low > 0.0 { low } else { 1e-6 * high }, high))
}

fn length(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |sum, &component| sum.hypot(component))
}

/// The quantity at each point, given its cell.
pub(super) fn sample(
    quantity: Quantity,
    case: &Case<'_>,
    (solution, estimate): (&Solution<'_>, Option<&Estimate>),
    cells: &[CellId],
    points: &[Point],
) -> Result<Vec<f64>> {
    let d = case.mesh.dimension();
    Ok(match quantity {
        Quantity::Solution => solution.values_in(cells, points)?,
        Quantity::Flux => {
            solution.fluxes_in(cells, points)?.iter().map(|flux| length(&flux[..d])).collect()
        }
        Quantity::Size => cells.iter().map(|&cell| case.mesh.cell_diameter(cell)).collect(),
        Quantity::Estimate => {
            let lacking = || Failure::run("this solution has no estimate to plot");
            let indicators = estimate.ok_or_else(lacking)?.indicators();
            cells.iter().map(|cell| indicators[cell.index()]).collect()
        }
        Quantity::Conductivity => {
            let tensors = case.conductivity(solution, cells, points)?.into_iter();
            tensors.map(|k| (0..d).map(|i| k.get(i, i)).sum::<f64>() / d as f64).collect()
        }
    })
}

impl Picture<'_> {
    /// Draws the edges of the cells, the borders of regions, and the boundary.
    fn draw_edges(&self, canvas: &mut Canvas, style: &Style) {
        let mesh = self.case.mesh;
        let mut draw = |chosen: &dyn Fn(CellId, Option<CellId>) -> bool, brush| {
            let mut ends = Vec::new();
            for face in mesh.faces() {
                let (first, second) = mesh.face_cells(face);
                if chosen(first, second) {
                    self.section.push_segments(face, &mut ends);
                }
            }
            let segments = ends.as_chunks::<2>().0.iter();
            canvas.chains(segments.map(|ends| ends.map(|end| self.panel.spot(end))), brush);
        };
        let cell_size = (self.raster.covered() as f32 / self.raster.cells as f32).sqrt() / DENSITY;
        if style.quantity == Quantity::Size && style.mesh.is_none() {
            let extent = self.section.upper[0] - self.section.lower[0];
            let least = f64::from(SMALLEST_CELL / self.panel.size[0]) * extent;
            let is_seen = |cell| mesh.cell_diameter(cell) >= least;
            draw(
                &|first, second| second.is_some() && is_seen(first),
                Brush::Line([10, 12, 24, 120], 0.5),
            );
        } else if style.mesh.unwrap_or(cell_size >= SMALLEST_CELL) {
            let opacity = (6.0 * cell_size).clamp(35.0, 120.0) as u8;
            draw(&|_, second| second.is_some(), Brush::Line([10, 12, 24, opacity], 0.5));
        }
        let zone = |cell| self.case.zone(cell);
        draw(&|a, b| b.is_some_and(|b| zone(a) != zone(b)), Brush::Line([10, 12, 24, 215], 1.0));
        draw(&|_, second| second.is_none(), Brush::Line(INK, 1.1));
    }

    /// The pixel at a spot that is measured from the panel's corner, with its cell.
    fn cell_at(&self, spot: Spot) -> Option<([usize; 2], CellId)> {
        let pixel = spot.map(|x| (x * DENSITY).floor() as isize as usize);
        Some((pixel, self.raster.cell(pixel)?))
    }

    /// The flux at the spots of a regular grid that lie in the mesh.
    fn fluxes_on_grid(&self) -> Result<Vec<(Spot, Point)>> {
        let size = self.panel.size;
        let [columns, rows] = size.map(|side| (side / ARROW_PITCH).round().max(1.0) as usize);
        let site = |i: usize| {
            let shares = [
                ((i % columns) as f32 + 0.5) / columns as f32,
                ((i / columns) as f32 + 0.5) / rows as f32,
            ];
            let spot = [0, 1].map(|axis| shares[axis] * size[axis]);
            let (pixel, cell) = self.cell_at(spot)?;
            Some((spot, cell, self.section.point(pixel, self.raster.size)))
        };
        let mut sites: Vec<_> = (0..columns * rows).filter_map(site).collect();
        sites.sort_by_key(|site| site.1);
        let (spots, cells, points): (Vec<_>, Vec<_>, Vec<_>) = sites.into_iter().collect();
        Ok(spots.into_iter().zip(self.solution.fluxes_in(&cells, &points)?).collect())
    }

    /// Draws the part of the flux that lies in the plane. Lengths go as the root of its size, so
    /// that slow flow still shows its direction.
    fn draw_arrows(&self, canvas: &mut Canvas, fluxes: Vec<(Spot, Point)>) {
        let Self { section, panel, .. } = self;
        let arrow = |(spot, flux): (Spot, Point)| {
            let strength = length(&section.axes.map(|axis| flux[axis]));
            let [dx, dy] = [0, 1].map(|i| {
                flux[section.axes[i]] * f64::from(panel.size[i])
                    / (section.upper[i] - section.lower[i])
            });
            let direction = [dx, -dy].map(|component| (component / dx.hypot(dy)) as f32);
            (strength > 1e-6 * length(&flux)).then_some((spot, direction, strength))
        };
        let mut arrows: Vec<_> = fluxes.into_iter().filter_map(arrow).collect();
        arrows.sort_by(|a, b| a.2.total_cmp(&b.2));
        // A few strong arrows beside a singularity must not dwarf all the rest.
        let Some(&(.., full)) = arrows.get(arrows.len() * 19 / 20) else { return };
        let outlines = arrows.into_iter().filter_map(|([x, y], [dx, dy], strength)| {
            let half = 0.41 * ARROW_PITCH * (strength / full).min(1.0).sqrt() as f32;
            let at =
                |along: f32, aside: f32| [x + along * dx - aside * dy, y + along * dy + aside * dx];
            let fits =
                half > 1.5 && [half, -half].iter().all(|&end| self.cell_at(at(end, 0.0)).is_some());
            let (head, shaft) = (half.min(2.0 + 0.4 * half), 0.3 + 0.03 * half);
            let (neck, barb) = (half - head, 0.45 * head);
            let outline = [
                (half, 0.0),
                (neck, barb),
                (neck, shaft),
                (-half, shaft),
                (-half, -shaft),
                (neck, -shaft),
                (neck, -barb),
                (half, 0.0),
            ];
            let placed =
                outline.map(|(along, aside)| [0, 1].map(|i| panel.corner[i] + at(along, aside)[i]));
            fits.then_some(placed)
        });
        let outlines: Vec<_> = outlines.collect();
        canvas.chains(&outlines, Brush::Line([10, 12, 24, 110], 1.0));
        canvas.chains(&outlines, Brush::Fill([255, 255, 255, 245]));
    }
}
