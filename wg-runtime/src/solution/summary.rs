//! Means and extremes over cells or faces.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};
use wg_team::Team;

use super::{Solution, extremes::Place};
use crate::{
    Cells, Error, Faces, Uses,
    assembly::{FaceQuadrature, is_orthogonal},
    numerics::{dense::dot, parallel::CHUNK},
};

/// What u is like on some cells or faces. Over none, all but the measure is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    measure: f64,
    mean: f64,
    range: (f64, f64),
}

impl Summary {
    /// Their length, area or volume. In an axisymmetric problem it is that in the whole body.
    pub fn measure(&self) -> f64 {
        self.measure
    }

    /// The integral of u over them, divided by that.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The least value that a probe finds on them.
    pub fn min(&self) -> f64 {
        self.range.0
    }

    /// The greatest.
    pub fn max(&self) -> f64 {
        self.range.1
    }
}

/// The sums of some pairs over all processes, in an order that does not depend on the threads. Items
/// that another process owns give none.
#[track_caller]
fn totals<T: Sync>(
    team: &Team,
    items: &[T],
    terms: impl Fn(&T) -> Option<[f64; 2]> + Sync,
) -> [f64; 2] {
    let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
    let sums =
        items.par_chunks(4 * CHUNK).map(|run| run.iter().filter_map(&terms).fold([0.0; 2], add));
    team.sums(sums.collect::<Vec<_>>().into_iter().fold([0.0; 2], add))
}

impl Solution<'_> {
    /// The mean and the extremes of u over some cells.
    pub fn summary(&self, cells: impl Into<Cells>) -> Result<Summary, Error> {
        let (space, cells) = (self.model.space(), cells.into().resolve(self.mesh())?);
        let needs_moments = cells.iter().any(|&cell| !is_orthogonal(space, cell));
        let unit = if needs_moments { self.model.statement.unit_moments()? } else { &[] };
        let [measure, integral] = totals(space.team(), &cells, |&cell: &CellId| {
            let u0 = space.interior(&self.u.cells, cell);
            space.mesh.owns(cell).then(|| match needs_moments {
                true => [space.interior(unit, cell)[0], dot(space.interior(unit, cell), u0)],
                false => [1.0, u0[0]].map(|u| u * space.cell_measure(cell)),
            })
        });
        let places = cells.iter().map(|&cell| Place::Cell(cell));
        Ok(Summary { measure, mean: integral / measure, range: self.extremes(places)? })
    }

    /// The mean of u in each cell that this process holds.
    pub fn means(&self) -> Result<Vec<f64>, Error> {
        let (space, unit) = (self.model.space(), self.model.statement.unit_moments()?);
        let mean = |cell| {
            let unit = space.interior(unit, cell);
            dot(unit, space.interior(&self.u.cells, cell)) / unit[0]
        };
        Ok(self.mesh().cells().map(mean).collect())
    }

    /// The mean and the extremes over some faces. Both sides of an interface count.
    pub fn summary_on(&self, faces: impl Into<Faces>) -> Result<Summary, Error> {
        let (space, faces) = (self.model.space(), faces.into().resolve(self.mesh())?);
        let of_sides = |face: FaceId, of: &dyn Fn(&[f64]) -> f64| {
            space.on_both_sides(&self.u, face).map(of).iter().sum::<f64>() / 2.0
        };
        let in_section = |&face: &FaceId| {
            [1.0, of_sides(face, &|u| u[0])].map(|u| u * space.mesh.face_measure(face))
        };
        let in_body = |&face: &FaceId| {
            let mass = FaceQuadrature::new(space, face, space.accurate_degree())
                .mass(Uses::NOTHING, |at| Ok(vec![1.0; at.points().len()]));
            mass.map_or([f64::NAN; 2], |mass| {
                [mass[(0, 0)], of_sides(face, &|u| dot(mass.col_as_slice(0), u))]
            })
        };
        let total = |terms: &(dyn Fn(&FaceId) -> [f64; 2] + Sync)| {
            totals(space.team(), &faces, |face| space.mesh.owns_face(*face).then(|| terms(face)))
        };
        let section = total(&in_section);
        let body = if space.is_axisymmetric { total(&in_body) } else { section };
        // The axis has no area, but it has a mean.
        let [measure, integral] = if body[0] > 0.0 { body } else { section };
        let places = faces
            .iter()
            .flat_map(|&face| space.sides(face).map(move |(cell, _)| Place::Side(cell, face)));
        Ok(Summary { measure: body[0], mean: integral / measure, range: self.extremes(places)? })
    }
}
