//! A solution's flows, and what its user should know about it.

use super::{Budget, Solution, WellState, balance::Balance};
use crate::{assembly::Load, error::place};

pub(super) struct Audit {
    pub(super) balance: Balance,
    pub(super) budget: Budget,
    pub(super) warnings: Vec<String>,
}

impl Audit {
    pub(super) fn new(solution: &Solution<'_>, load: &Load) -> Self {
        let Solution { model, u, source, report, moment, .. } = solution;
        let (space, balance) = (model.space(), Balance::new(model, &load.moments, &load.wells, u));
        let mut warnings = model.warnings().to_vec();
        warnings.extend(model.stray_samples(source));
        warnings.extend(load.warnings.iter().chain(report.warnings()).cloned());
        if !moment.is_given {
            warnings.extend(balance.warnings(model));
        }
        let wells = model.well_states(&load.wells, u, moment.time, moment.is_given);
        warnings.extend(wells.iter().filter_map(WellState::warning));
        warnings.extend(model.statement.wells.cramped());
        let (low, high) = space.range(u);
        let is_negative =
            |&face: &wg_mesh::FaceId| u.faces[space.face_range(face).start] < -1e-3 * (high - low);
        let cold = model.statement.boundary.radiating_faces().find(is_negative);
        warnings.extend(space.team().first(cold.map(|face| space.mesh.face_centroid(face))).map(|at| {
            let at = place(&at);
            format!("u is negative on the radiating face at {at}, but radiation takes temperatures in kelvin")
        }));
        Self { budget: Budget::new(model, load, u, &balance), balance, warnings }
    }
}
