//! The coefficients of the equation, in the forms that the kernels take.

use std::sync::Arc;

use wg_kernel::{CellData, Lanes};
use wg_mesh::{CellId, Mesh};

use super::Statement;
use crate::{
    Error, Field, Sites, Tensor, Uses,
    batch::{Batch, Material},
    data::{Coefficient, Requirement, State},
    space::Discretization,
    wells::Coupling,
};

/// What a stage of a time step adds to the form: `rate (S u0, v0)`.
#[derive(Clone)]
pub(crate) struct Storage<'a> {
    pub(crate) rate: f64,
    pub(crate) coefficient: Coefficient<'a, f64>,
    /// Whether S depends on t or on u.
    pub(crate) changes: bool,
}

/// A linear equation: the statement's, at one time and linearised about one u.
#[derive(Clone)]
pub(crate) struct Equation<'a> {
    pub(crate) conductivity: Coefficient<'a, Tensor>,
    /// c or, if `c u - f` is not linear, its slope.
    pub(crate) reaction: Coefficient<'a, f64>,
    pub(crate) storage: Option<Storage<'a>>,
    pub(crate) wells: Arc<Coupling>,
    /// As in `Material`. Compiled kernels do not have that form.
    pub(super) is_squared: bool,
}

/// The step in u of a difference quotient, where u varies by about `scale`.
pub(crate) fn difference_step(u: f64, scale: f64) -> f64 {
    1e-7 * scale + 1e-10 * u.abs()
}

impl<'a> Statement<'a> {
    pub(crate) fn equation(
        &self,
        state: &State<'a>,
        storage: Option<Storage<'a>>,
    ) -> Result<Equation<'a>, Error> {
        let conductivity = self.conductivity.when(state.time, &state.lifted).tabulated()?;
        let reaction = match self.has_nonlinear_reaction() {
            true => self.tangent(state, Requirement::non_negative("reaction"), |slope, _| slope)?,
            false => self.reaction.when(state.time, &state.solution).tabulated()?,
        };
        let is_squared = self.space.is_fourth_order() && !reaction.is_one_constant();
        let wells = Arc::new(Coupling::new(self, state)?);
        Ok(Equation { conductivity, reaction, storage, wells, is_squared })
    }

    /// The g in Newton's line `b u - g` through `c u - f`, less an f that does not depend on u.
    pub(super) fn linearised_source(
        &self,
        state: &State<'a>,
    ) -> Result<Coefficient<'a, f64>, Error> {
        let what = if self.source.uses().any(Uses::SOLUTION) { "source" } else { "reaction" };
        self.tangent(state, Requirement::finite(what), |_, g| g)
    }

    /// `pick` of that line's b and g. Where `c u - f` falls, the line is level, which keeps the
    /// matrix definite.
    fn tangent(
        &self,
        state: &State<'a>,
        requirement: Requirement<f64>,
        pick: fn(f64, f64) -> f64,
    ) -> Result<Coefficient<'a, f64>, Error> {
        let (&State { time, scale, takes_chords, .. }, mesh) = (state, self.space.mesh);
        let c = self.reaction.when(time, &state.solution);
        let f =
            self.source.uses().any(Uses::SOLUTION).then(|| self.source.when(time, &state.solution));
        let uses = c.uses() | Uses::union(f.iter().map(Coefficient::uses));
        let sink = move |at: &Sites<'_>, u: &[f64]| {
            let at = at.with_solution(u);
            let mut sinks: Vec<f64> = c.unchecked(&at).iter().zip(u).map(|(c, u)| c * u).collect();
            if let Some(f) = &f {
                sinks.iter_mut().zip(f.unchecked(&at)).for_each(|(sink, f)| *sink -= f);
            }
            sinks
        };
        let line = move |at: &Sites<'_>, out: &mut [f64]| {
            let u = at.solution();
            let beside: Vec<f64> = u.iter().map(|&u| u + difference_step(u, scale)).collect();
            let (q, q_beside) = (sink(at, u), sink(at, &beside));
            let at_zero = takes_chords.then(|| sink(at, &vec![0.0; u.len()]));
            for i in 0..out.len() {
                let chord =
                    at_zero.as_ref().map(|q0| (q[i] - q0[i]) / u[i]).filter(|c| c.is_finite());
                let slope =
                    ((q_beside[i] - q[i]) / (beside[i] - u[i])).max(chord.unwrap_or(0.0)).max(0.0);
                out[i] = pick(slope, slope * u[i] - q[i]);
            }
        };
        Coefficient::of(mesh, Field::batched(line).using(uses), requirement)
            .when(time, &state.solution)
            .tabulated()
    }
}

impl<'a> Equation<'a> {
    /// `-div(K grad u)` alone, for one K.
    pub(crate) fn of_conduction(mesh: &'a Mesh, k: Tensor) -> Self {
        Self {
            conductivity: Coefficient::of(mesh, k.into(), Requirement::CONDUCTIVITY),
            reaction: Coefficient::of(mesh, 0.0.into(), Requirement::non_negative("reaction")),
            storage: None,
            wells: Arc::default(),
            is_squared: false,
        }
    }

    /// Whether K, c and S are known to be constant in a cell.
    #[inline]
    pub(super) fn is_constant_in(&self, cell: CellId) -> bool {
        self.conductivity.is_constant_in(cell)
            && self.reaction.is_constant_in(cell)
            && self.storage.as_ref().is_none_or(|storage| storage.coefficient.is_constant_in(cell))
    }

    /// None unless the cell has a reference shape and constant coefficients.
    #[inline]
    pub(super) fn cell_data(&self, space: &Discretization, cell: CellId) -> Option<CellData> {
        let stored = match &self.storage {
            _ if space.is_axisymmetric || self.wells.conducts_in(cell) => return None,
            Some(storage) => storage.rate * storage.coefficient.in_cell(cell)?,
            None => 0.0,
        };
        space.cell_data(
            cell,
            &self.conductivity.in_cell(cell)?,
            self.reaction.in_cell(cell)? + stored,
        )
    }

    pub(crate) fn material(&self, batch: &Batch) -> Result<Material, Error> {
        self.material_with(batch, self.storage.as_ref())
    }

    pub(crate) fn steady_material(&self, batch: &Batch) -> Result<Material, Error> {
        self.material_with(batch, None)
    }

    fn material_with(&self, batch: &Batch, storage: Option<&Storage>) -> Result<Material, Error> {
        let (space, mut penalties) = (batch.space, [[0.0; 2]; Lanes::COUNT]);
        if batch.variant().spaces.is_stabilized() {
            for (penalty, &cell) in penalties.iter_mut().zip(&batch.cells) {
                let weight = space.weight(|| space.mesh.cell_centroid(cell));
                *penalty =
                    space.penalty(cell, &self.conductivity.at_centroid(cell)?).map(|p| weight * p);
            }
        }
        let reaction = match storage {
            Some(storage) => {
                batch.reaction(&[(1.0, &self.reaction), (storage.rate, &storage.coefficient)])
            }
            None => batch.reaction(&[(1.0, &self.reaction)]),
        };
        Ok(Material {
            conductivity: batch.weighted_conductivity(&self.conductivity)?,
            reaction: reaction?,
            penalty: [0, 1]
                .map(|i| Lanes::gather(&penalties[..batch.cells.len()], |penalty| penalty[i])),
            is_squared: self.is_squared,
        })
    }
}
