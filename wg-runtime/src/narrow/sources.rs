//! The moments of a source, adaptively in the cells where it is rough.

use rayon::prelude::*;
use wg_mesh::{CellId, Point};

use super::{
    adaptive::adapt,
    probes::{self, MOST_PROBES, Probes},
};
use crate::{
    Error, Sites,
    assembly::moments,
    data::Coefficient,
    numerics::{dense::column, parallel::CHUNK, quadrature::Rule, tabulated::Tabulated},
    space::Discretization,
};

/// About how many probes all cells have together, and how many points the rough ones. Each cell
/// has a least number of its own.
const PROBES: usize = 1 << 16;
const POINTS: usize = 1 << 21;

pub(crate) struct SourceMoments {
    /// (f, v0), laid out as `Unknowns::cells`.
    pub(crate) moments: Vec<f64>,
    /// An estimate of the error in the integral over the rough cells.
    pub(crate) error: f64,
    /// The centroid of the cell that has the most of that error.
    pub(crate) roughest: Option<Point>,
    /// Whether all moments are 0.
    pub(crate) is_zero: bool,
}

/// A rule that the user chose is kept as it is.
pub(crate) fn source_moments(
    space: &Discretization,
    degree: u32,
    f: &Coefficient<f64>,
) -> Result<SourceMoments, Error> {
    let moments = moments(space, degree, f, |f| f)?;
    let mut found = SourceMoments { moments, error: 0.0, roughest: None, is_zero: false };
    if f.uses_position() && space.scheme.quadrature_points.is_none() {
        improve(&mut found, space, degree, f);
    }
    found.is_zero = space.team().all(found.moments.iter().all(|&moment| moment == 0.0));
    Ok(found)
}

fn improve(found: &mut SourceMoments, space: &Discretization, degree: u32, f: &Coefficient<f64>) {
    let survey = SourceSurvey { space, degree, f, moments: &found.moments };
    let (mesh, cells) = (space.mesh, survey.rough_cells());
    let count = mesh.count_cells(&cells);

    let integrate = |&cell: &CellId| {
        let patch = space.placement(cell).patch();
        // Small pieces need no high degree.
        let degree = degree.min(space.variant(cell).spaces.interior().degree() + 4);
        let points = count.max(1) * Rule::simplex(patch.dimension, degree).len();
        let mut adapted =
            adapt(&patch, degree, (POINTS / points).clamp(32, 2048), &survey.in_cell(cell))?;
        let points = patch.frame.points(&adapted.rule);
        adapted.values.iter_mut().zip(points).for_each(|(f, x)| *f *= space.weight(|| x));
        let basis = patch.basis(space.variant(cell).spaces.interior());
        let moments =
            Tabulated::new(&basis, adapted.rule).moments(basis.len(), column(&adapted.values));
        Some((cell, moments, adapted.error * space.weight(|| space.mesh.cell_centroid(cell))))
    };
    let (integrals, mut worst): (Vec<_>, _) =
        (cells.par_iter().filter_map(integrate).collect(), None);
    for (cell, moments, error) in integrals {
        let own = &mut found.moments[cell.index() * space.interior_size..];
        own[..moments.nrows()].copy_from_slice(moments.entries());
        found.error += if mesh.owns(cell) { error } else { 0.0 };
        if error > worst.map_or(0.0, |(largest, _)| largest) {
            worst = Some((error, cell));
        }
    }
    found.error = mesh.team().sum(found.error);
    found.roughest =
        mesh.team().least(worst.map(|(error, cell)| (-error, mesh.cell_centroid(cell))));
}

struct SourceSurvey<'a> {
    space: &'a Discretization<'a>,
    degree: u32,
    f: &'a Coefficient<'a, f64>,
    /// By the fixed rule.
    moments: &'a [f64],
}

impl SourceSurvey<'_> {
    fn in_cell(&self, cell: CellId) -> impl Fn(&[Point]) -> Result<Vec<f64>, Error> {
        move |points| self.f.at(cell, points)
    }

    fn probe_count(&self) -> usize {
        (PROBES / self.space.mesh.total_cell_count()).clamp(4, MOST_PROBES)
    }

    /// The cell's mean by the fixed rule, which may have seen what the probes have not.
    fn mean(&self, cell: CellId) -> f64 {
        self.space.interior(self.moments, cell)[0] / self.space.cell_measure(cell)
    }

    /// For each of these cells, the least and the greatest of its probes and its mean.
    fn ranges(&self, cells: &[CellId]) -> Vec<[f64; 2]> {
        let (count, mut points, mut owners) = (self.probe_count(), Vec::new(), Vec::new());
        for &cell in cells {
            probes::in_cell(self.space.mesh, cell, count, &mut points);
            owners.resize(points.len(), cell);
        }
        // What is not a number at a probe is passed over.
        let values = self.f.unchecked(&Sites::new(&points, &owners));
        let range = |(&cell, values): (&CellId, &[f64])| {
            let values = values.iter().copied().filter(|f| f.is_finite());
            values.fold([self.mean(cell); 2], |[low, high], f| [low.min(f), high.max(f)])
        };
        cells.iter().zip(values.chunks(count)).map(range).collect()
    }

    /// The cells in which f is rough, and their neighbours, which may hold the rest of a feature.
    /// Only cells in which f varies much, or far more than in most, are looked at closely.
    fn rough_cells(&self) -> Vec<CellId> {
        let (mesh, varies) = (self.space.mesh, |cell: &CellId| !self.f.is_constant_in(*cell));
        let cells: Vec<CellId> = mesh.cells().filter(varies).collect();
        let ranges: Vec<Vec<[f64; 2]>> =
            cells.par_chunks(CHUNK).map(|run| self.ranges(run)).collect();
        let (ranges, spread) = (ranges.concat(), |[low, high]: [f64; 2]| high - low);
        let own = || cells.iter().zip(&ranges).filter(|own| mesh.owns(*own.0)).map(|own| *own.1);
        let sizes = own().map(|[low, high]| low.abs().max(high.abs()));
        let (largest, total) = sizes.fold((0.0, 0.0), |(max, sum), f| (f.max(max), sum + f));
        let (team, count) = (mesh.team(), mesh.count_cells(&cells));
        if count == 0 {
            return vec![];
        }
        let (largest, total) = (team.max(largest), team.sum(total));
        let usual = team.nth(own().map(spread).collect(), count / 2);
        // A rule of higher degree follows more of a smooth change.
        let much = (f64::from(self.degree) / 16.0).min(0.75) * largest;
        let least = much.min(8.0 * usual).max(1e-6 * total / count as f64);

        let suspects = cells.iter().zip(ranges).filter(|&(_, range)| spread(range) > least);
        let suspects: Vec<CellId> = suspects.map(|(&cell, _)| cell).collect();
        let rough: Vec<CellId> =
            suspects.into_par_iter().filter(|&cell| self.is_rough(cell)).collect();
        let faces = rough.iter().flat_map(|&cell| mesh.cell_faces(cell));
        let sides = faces.flat_map(|&face| self.space.sides(face));
        let mut all: Vec<CellId> = sides.map(|(cell, _)| cell).filter(varies).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The probes include the points of the fixed rule.
    fn is_rough(&self, cell: CellId) -> bool {
        let (f, patch) = (self.in_cell(cell), self.space.placement(cell).patch());
        let mut points = patch.frame.points(&patch.rule(self.degree));
        probes::in_cell(self.space.mesh, cell, self.probe_count(), &mut points);
        f(&points).is_ok_and(|values| Probes::new(&points, &values).is_rough(&f))
    }
}
