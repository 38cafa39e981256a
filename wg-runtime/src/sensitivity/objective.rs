//! What is read from a solution, as weights of its unknowns and of its cells' residuals.

use std::collections::BTreeMap;

use nalgebra::Matrix3;
use wg_mesh::{CellId, FaceId, Point};

use crate::{Error, Faces, Solution, batch::Batch, error::place, space::Unknowns};

/// A weighted sum of values at points and of flows through faces.
///
/// For the gradient of a misfit, weigh each reading by the misfit's derivative by that reading.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Objective {
    probes: Vec<(Point, f64)>,
    flows: Vec<(Faces, f64)>,
    face_fluxes: Vec<(FaceId, f64)>,
}

/// An objective, bound to a solution.
pub(super) struct Terms {
    pub(super) value: f64,
    /// g, for each basis function.
    pub(super) readings: Unknowns,
    /// x_T, as local unknowns.
    pub(super) tests: BTreeMap<CellId, Vec<f64>>,
    /// dJ/dK for a fixed u. Where cells meet, a probe weighs them by their K.
    pub(super) slopes: Vec<(CellId, Matrix3<f64>)>,
}

impl Objective {
    /// A sum of no terms.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `weight` times [`Solution::value`] at a point.
    pub fn probe(mut self, at: Point, weight: f64) -> Self {
        self.probes.push((at, weight));
        self
    }

    /// Adds `weight` times [`Solution::boundary_flux`] through some faces.
    pub fn flow(mut self, faces: impl Into<Faces>, weight: f64) -> Self {
        self.flows.push((faces.into(), weight));
        self
    }

    /// Adds `weight` times [`Solution::face_flux`].
    pub fn face_flux(mut self, face: FaceId, weight: f64) -> Self {
        self.face_fluxes.push((face, weight));
        self
    }

    pub(super) fn terms(&self, solution: &Solution<'_>) -> Result<Terms, Error> {
        let (readings, mesh) = (solution.model().space().zero(), solution.mesh());
        let mut terms = Terms { value: 0.0, readings, tests: BTreeMap::new(), slopes: vec![] };
        let points: Vec<Point> = self.probes.iter().map(|probe| probe.0).collect();
        for (&(at, weight), found) in self.probes.iter().zip(solution.probes(&points)) {
            let (value, _) = found.ok_or_else(|| Error::InvalidSetting {
                what: "probe",
                value: format!("at {}", place(&at)),
                required: "inside the mesh".into(),
            })?;
            terms.add_probe(solution, (at, value), finite(weight)?)?;
        }
        for (faces, weight) in &self.flows {
            terms.value += finite(*weight)? * solution.boundary_flux(faces.clone())?;
            let faces = faces.resolve(mesh)?;
            for (&face, sign) in faces.iter().zip(solution.flow_signs(&faces)) {
                match sign {
                    Some(sign) => terms.add_face_flux(solution, face, sign * weight),
                    None => terms.add_outflows(solution, face, [*weight; 2]),
                }
            }
        }
        for &(face, weight) in &self.face_fluxes {
            Error::check_index("face", face.index(), mesh.face_count())?;
            terms.value += finite(weight)? * solution.face_flux(face);
            terms.add_face_flux(solution, face, weight);
        }
        Ok(terms)
    }
}

fn finite(weight: f64) -> Result<f64, Error> {
    let (what, required) = ("weight of a term", "finite".into());
    let invalid = || Error::InvalidSetting { what, value: weight.to_string(), required };
    Some(weight).filter(|weight| weight.is_finite()).ok_or_else(invalid)
}

impl Terms {
    /// A cell's share w of a probe goes as the square of its K's largest eigenvalue.
    fn add_probe(
        &mut self,
        solution: &Solution<'_>,
        (at, value): (Point, f64),
        weight: f64,
    ) -> Result<(), Error> {
        let (model, d) = (solution.model(), solution.mesh().dimension());
        self.value += weight * value;
        for (cell, share) in solution.probed_cells(at) {
            let functional =
                Batch::of_cell(model.space(), cell).functional(&[(at, weight * share)]);
            model.space().scatter(cell, &functional, &mut self.readings);
            let k = model.equation.conductivity.at_centroid(cell)?;
            let excess = solution.cell(cell).value(at) - value;
            let slope = 2.0 * weight * share * excess / k.largest_eigenvalue(d);
            self.slopes.push((cell, slope * k.largest_eigenvalue_gradient(d)));
        }
        Ok(())
    }

    /// As `Solution::face_flux` has it.
    fn add_face_flux(&mut self, solution: &Solution<'_>, face: FaceId, weight: f64) {
        let (model, mesh) = (solution.model(), solution.mesh());
        if model.space().is_fourth_order() {
            let flux = model.space().mean_flux_unknown(face);
            self.readings.faces[flux] -= weight * mesh.face_measure(face);
            return;
        }
        let is_shared = model.condensed.numbering.across(model.space(), face).count() == 2
            && solution.flow_signs(&[face])[0].is_some();
        let weights = if is_shared { [weight / 2.0, -weight / 2.0] } else { [weight, 0.0] };
        self.add_outflows(solution, face, weights);
    }

    /// Adds what flows out of each cell of a face, with a weight for each.
    fn add_outflows(&mut self, solution: &Solution<'_>, face: FaceId, weights: [f64; 2]) {
        let (model, space) = (solution.model(), solution.model().space());
        for ((cell, part), weight) in model.condensed.numbering.across(space, face).zip(weights) {
            let test = self.tests.entry(cell).or_insert_with(|| vec![0.0; space.local_size(cell)]);
            let mut constant = vec![0.0; space.face_size];
            constant[0] = weight;
            let side = space.whole_slot(part).0 - space.slots(cell).start;
            let first = space.variant(cell).interior + side * space.face_size;
            space.add_to_side(part, &constant, &mut test[first..][..space.face_size]);
        }
    }
}
