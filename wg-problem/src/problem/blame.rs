//! Finds the lines of a problem file that an error of the library is about.

use wgfem::{CellId, Error, FaceId, Point, solver::SolveError};

use super::{Case, Value, boundary::Extent, cell_data, choice, wells};
use crate::{expression::Input, failure::Failure, source::Place};

impl<'m> Case<'m> {
    /// Adds to an error of the library the lines of the file that it is about.
    pub fn explain(&self, error: Error) -> Failure {
        let cause = match &error {
            Error::Stopped { cause, .. } => cause,
            error => error,
        };
        if let (Error::Method(error), Some(table)) = (cause, self.file.root().get("method")) {
            return choice::blame(table, error);
        }
        let invalid = match *cause {
            Error::InvalidValue { what, cell, .. } => Some((what, cell)),
            _ => None,
        };
        let failure = self.places(cause).into_iter().fold(error.into(), Failure::at);
        let Some((what, cell)) = invalid else { return failure };
        let material = &self.materials.by_zone[self.zone(cell)];
        let exprs = match what {
            "conductivity" => &material.conductivity.value[..],
            "reaction" => &[material.reaction.value],
            "storage" => &[material.storage.value],
            "source" => &material.sources.value,
            _ => &[],
        };
        let failure = self.in_grid(what, cell).into_iter().fold(failure, Failure::noting);
        let is_at_guess = self.schedule.is_none()
            && self.formulas.graph.depends_on(exprs, |input| input == Input::Solution);
        let failure = match is_at_guess {
            true => failure
                .noting("that is for the first guess of u, which `initial` in [nonlinear] sets"),
            false => failure,
        };
        cell_data::trace(failure, cell, exprs, &self.formulas, self.file, self.mesh)
    }

    /// A cell as its deck counts it. Decks often have active cells with no permeability.
    fn in_grid(&self, what: &str, cell: CellId) -> Option<String> {
        let ([nx, ny, _], n) = (self.mesh.corner_point_shape()?, self.mesh.cell_box(cell)?);
        let [i, j, k] = [n % nx, n / nx % ny, n / (nx * ny)].map(|index| index + 1);
        let remedy = "; drop impermeable cells with keep = { field = \"PERMX\" } in [mesh], or \
                      name the array under [parameters] and write \"max(k, 1e-6)\"";
        let remedy = if what == "conductivity" { remedy } else { "" };
        Some(format!("that is cell ({i}, {j}, {k}) of the grid{remedy}"))
    }

    fn place(&self, table: &str, key: &str) -> Option<&Place> {
        Some(&self.file.root().get(table)?.get(key)?.place)
    }

    fn places(&self, error: &Error) -> Vec<&Place> {
        let place = match error {
            Error::UnsuitableCell { .. } => self.place("method", "name"),
            // A fixed gradient degree is the likely cause of a singular matrix.
            Error::SingularCell { .. } | Error::Solve(SolveError::NotPositiveDefinite { .. }) => {
                self.place("method", "gradient_degree")
            }
            Error::InvalidValue { what, cell, at, .. } => self.origin_of(what, *cell, *at),
            Error::ConflictingConditions { face, .. } => {
                let covering = self.extents.iter().filter(|extent| extent.covers(*face));
                return covering.map(Extent::place).take(2).collect();
            }
            Error::InvalidCondition { faces, .. } => {
                let by = |test: fn(&str, &str) -> bool| {
                    self.extents.iter().find(|extent| test(&extent.label(), faces))
                };
                // A periodic table is labelled by both its sides.
                let part = || by(|own, faces| own.split(", ").any(|side| faces.contains(side)));
                by(|own, faces| own == faces).or_else(part).map(Extent::place)
            }
            Error::InvalidSetting { what, .. } => {
                let table = if what.contains("time") { "time" } else { "nonlinear" };
                what.rsplit(' ').next().and_then(|key| self.place(table, key))
            }
            Error::InvalidWell { index, reason, .. } => {
                Some(wells::blame(self.wells[*index], reason))
            }
            Error::NotConverged { .. } => self.place("nonlinear", "max_iterations"),
            _ => None,
        };
        place.into_iter().collect()
    }

    /// Where the quantity that the library calls `what` was written, for one cell.
    fn origin_of(&self, what: &str, cell: CellId, at: Point) -> Option<&Place> {
        let material = &self.materials.by_zone[self.zone(cell)];
        let exact = self.place("exact", "solution");
        match what {
            "conductivity" => material.conductivity.place.as_ref(),
            "reaction" => material.reaction.place.as_ref(),
            "storage" => material.storage.place.as_ref(),
            "source" => material.sources.place.as_ref().or(exact),
            _ if what.contains("guess") => self.place("nonlinear", "initial"),
            _ if what.starts_with("initial") => {
                let own = material.initial.as_ref().and_then(|initial| initial.place.as_ref());
                own.or(self.place("time", "initial")).or(exact)
            }
            _ if what.starts_with("exact") => exact,
            _ => self.datum(what, cell, at).map(|value| &value.place).or(exact),
        }
    }

    /// A datum such as the "Robin coefficient", on the face of a cell that is nearest to a point.
    fn datum(&self, what: &str, cell: CellId, at: Point) -> Option<&'m Value> {
        let (mesh, what) = (self.mesh, what.to_lowercase());
        let words = || what.split([' ', ',']);
        let height = |face: FaceId| {
            let (centre, normal) = (mesh.face_centroid(face), mesh.face_normal(face));
            (0..3).map(|i| (at[i] - centre[i]) * normal[i]).sum::<f64>().abs()
        };
        let mut faces = mesh.cell_faces(cell).to_vec();
        faces.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
        let on = |face| self.extents.iter().filter(move |extent| extent.covers(face));
        let mut tables = faces.into_iter().flat_map(on).map(|extent| extent.table);
        let condition = tables.find_map(|table| words().find_map(|key| table.get(key)))?;
        Some(words().find_map(|key| condition.get(key)).unwrap_or(condition))
    }
}
