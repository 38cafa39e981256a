//! The right-hand side of a model, before it is condensed.

use rayon::prelude::*;
use wg_mesh::CellId;

use super::{Model, moments};
use crate::{
    Error, Uses,
    data::{Coefficient, Control, State},
    narrow::{source_moments, source_warning},
    numerics::parallel::{CHUNK, range, zeros},
    space::{Discretization, Unknowns},
    wells::{Drive, Feed},
};

/// The load of a source at one time, and for one u.
pub(crate) struct SourceLoad<'a> {
    pub(crate) f: Coefficient<'a, f64>,
    /// (f, v0). Empty if f = 0.
    moments: Vec<f64>,
    /// The error that adaptive rules have left in the integral.
    pub(super) uncertainty: f64,
    /// Whether the moments are left to the linearisation of `c u - f`.
    is_nonlinear: bool,
    checksum: f64,
    warning: Option<String>,
}

impl<'a> SourceLoad<'a> {
    pub(crate) fn new(
        space: &Discretization,
        f: &Coefficient<'a, f64>,
        state: &State<'a>,
    ) -> Result<Self, Error> {
        let (is_nonlinear, changes) = (f.uses().any(Uses::SOLUTION), f.uses().changes());
        let f = f.when(state.time, &state.solution).tabulated()?;
        let mut load = Self {
            f,
            moments: vec![],
            uncertainty: 0.0,
            is_nonlinear,
            checksum: 0.0,
            warning: None,
        };
        if is_nonlinear {
            load.moments = moments(space, space.load_degree(), &load.f, |f| f)?;
        } else if !load.f.is_zero() {
            let found = source_moments(space, space.load_degree(), &load.f)?;
            // A source that changes may well be 0 for a while.
            let is_idle = changes && found.is_zero;
            load.warning = source_warning(space, &load.f, &found).filter(|_| !is_idle);
            (load.moments, load.uncertainty) = (found.moments, found.error);
        }
        Ok(Self { checksum: if changes { checksum(&load.moments) } else { 0.0 }, ..load })
    }

    /// Frees the moments, when no further load will be made.
    pub(crate) fn forget_moments(&mut self) {
        self.moments = vec![];
    }

    /// The integral of f.
    pub(crate) fn total(&self, space: &Discretization) -> f64 {
        space.total(&self.moments)
    }
}

pub(crate) struct Load {
    /// The load's value for each basis function.
    pub(crate) moments: Unknowns,
    /// What wells add, which `moments` leaves out.
    pub(crate) wells: Feed,
    /// The integral of f.
    pub(crate) supplied: f64,
    /// The integral of what the past adds in a time step.
    pub(crate) recalled: f64,
    /// Of the data. While it stays the same, they do.
    pub(crate) checksum: f64,
    pub(crate) warnings: Vec<String>,
}

impl Load {
    pub(crate) fn of(moments: Unknowns, wells: Feed) -> Self {
        Self { moments, wells, supplied: 0.0, recalled: 0.0, checksum: 0.0, warnings: vec![] }
    }
}

impl<'a> Model<'a> {
    /// The load, and the solution as far as conditions give it. `past` holds what the past adds to
    /// the cells' loads in a time step.
    pub(crate) fn load(
        &self,
        source: &SourceLoad<'a>,
        state: &State<'a>,
        past: Option<Vec<f64>>,
    ) -> Result<(Load, Unknowns), Error> {
        let (space, boundary) = (self.space(), &self.statement.boundary);
        let recalled = past.as_ref().map_or(0.0, |past| space.total(past));
        let mut given = space.zero();
        let cells = past.unwrap_or_else(|| zeros(given.cells.len()));
        let blank = Unknowns { cells, faces: zeros(given.faces.len()) };
        let mut load = Load {
            supplied: source.total(space),
            recalled,
            checksum: source.checksum,
            warnings: source.warning.iter().cloned().collect(),
            ..Load::of(blank, self.equation.wells.feed(&self.statement, state.time)?)
        };
        load.checksum += checksum(&load.wells.numbers());
        if !source.is_nonlinear {
            add(&mut load.moments.cells, &source.moments);
        }
        if self.statement.has_nonlinear_reaction() {
            let g = self.statement.linearised_source(state)?;
            let moments = moments(space, space.load_degree(), &g, |g| g)?;
            load.checksum += checksum(&moments);
            add(&mut load.moments.cells, &moments);
        }
        for (face, moments) in boundary.loads(space, state)? {
            load.checksum += checksum(&moments);
            let own = &mut load.moments.faces[space.face_range(face)];
            own.iter_mut().zip(moments).for_each(|(sum, g)| *sum += g);
        }
        for (face, values) in
            boundary.values(space, state)?.into_iter().chain(boundary.jumps(space, state)?)
        {
            load.checksum += checksum(&values);
            given.faces[space.face_range(face)].copy_from_slice(&values);
        }
        load.checksum = space.team().sum(load.checksum);
        self.floating.balance((self, state), source, &mut load)?;
        Ok((load, given))
    }

    /// Changes the cells' loads to those that u solves, as if a past had led to it.
    pub(crate) fn fit_load(&self, load: &mut Load, u: &Unknowns) {
        let space = self.space();
        let before = space.total(&load.moments.cells);
        let cells =
            load.moments.cells.par_chunks_mut(space.interior_size).enumerate().with_min_len(CHUNK);
        cells.for_each_init(Vec::new, |local, (cell, out)| {
            space.gather(u, CellId::new(cell), local);
            self.condensed.cells.get(space, CellId::new(cell)).interior_rows(local, out);
        });
        for (cell, fed) in Drive::new(self, &load.wells, Some(u)).loads() {
            let own = &mut load.moments.cells[cell.index() * space.interior_size..];
            own.iter_mut().zip(&fed[..space.variant(cell).interior]).for_each(|(f, g)| *f -= g);
        }
        load.recalled += space.total(&load.moments.cells) - before;
    }

    /// Makes the problem one for u - datum, and returns the datum: the value nearest 0 in the range
    /// of the Dirichlet data and the wells' values. Pressures and heads often share many leading digits, which would
    /// otherwise be lost to the flows.
    pub(crate) fn remove_datum(&self, load: &mut Load, given: &mut Unknowns) -> f64 {
        let space = self.space();
        let means =
            || self.statement.boundary.fixed_faces().map(|face| space.face_range(face).start);
        let of_wells = self.statement.wells.given(Control::Value, 0.0, 0.0).unwrap_or_default();
        let own = range(means().map(|mean| given.faces[mean]).chain(of_wells));
        let (low, high) = space.team().range(own);
        if low > high || !self.absorption.reaction.is_empty() {
            return 0.0;
        }
        let datum = 0.0_f64.clamp(low, high);
        means().for_each(|mean| given.faces[mean] -= datum);
        self.equation.wells.lower(&mut load.wells, datum);
        for (face, block) in &self.exchanges {
            let load = load.moments.faces[space.face_range(*face)].iter_mut();
            load.zip(block.col_as_slice(0)).for_each(|(g, b)| *g -= datum * b);
        }
        datum
    }
}

/// Unequal weights tell data that move from data that stay.
fn checksum(values: &[f64]) -> f64 {
    values.iter().enumerate().map(|(i, x)| (1 + i % 13) as f64 * x).sum()
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.par_iter_mut().zip(terms).with_min_len(1 << 14).for_each(|(sum, term)| *sum += term);
}
