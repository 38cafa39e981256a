//! The wells' part of a linear problem.
//!
//! Connection i adds `(g_i - C_i l_i(u)) l_i(v)`. The conductance C_i goes into its cell's matrix,
//! and the strength g_i into the load. With a given value p, `g_i = C_i p`. So it is for a levelled
//! screen, whose p has one more equation, for its rate. Other rates are shared out, with C_i = 0
//! unless they depend on u.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use wg_mesh::CellId;

use super::{
    Drive,
    connections::{Connection, Connections},
    inflow::Inflow,
    placing::Placed,
};
use crate::{
    Error, Tensor, Uses, WellState,
    assembly::{Model, Statement, difference_step},
    batch::Batch,
    data::{Coefficient, Control, State},
    numerics::{batched::Batched, dense::dot},
    space::{Discretization, Unknowns},
};

/// The operator's part, for one t and one u.
#[derive(Default)]
pub(crate) struct Coupling {
    pub(super) connections: Arc<Connections>,
    pub(super) conductances: Vec<f64>,
    shares: Vec<f64>,
    /// l(u) for that u.
    readings: Vec<f64>,
    /// Each well's value for that u, where its rate needs that.
    values: Vec<f64>,
    pub(super) levelled: Vec<Levelled>,
}

/// A screen with the equation `sum of C_i (p - l_i(u)) = supply - slope p`.
pub(super) struct Levelled {
    well: usize,
    pub(super) connections: Range<usize>,
    pub(super) slope: f64,
}

/// The load's part.
#[derive(Clone, Default)]
pub(crate) struct Feed {
    /// 0 for the connections of levelled screens.
    pub(super) strengths: Vec<f64>,
    pub(super) supplies: Vec<f64>,
}

impl Feed {
    pub(crate) fn numbers(&self) -> Vec<f64> {
        [&self.strengths[..], &self.supplies].concat()
    }
}

impl Coupling {
    pub(crate) fn new<'a>(statement: &Statement<'a>, state: &State<'a>) -> Result<Self, Error> {
        if statement.wells.list.is_empty() {
            return Ok(Self::default());
        }
        let connections = Connections::of(statement, state)?;
        let readings =
            connections.all.iter().map(|c| state.solution.weigh(c.cell, &c.functional)).collect();
        let mut coupling = Self { connections, readings, ..Self::default() };
        let (conductivity, time) =
            (statement.conductivity.when(state.time, &state.lifted), state.time);
        for (w, well) in statement.wells.list.iter().enumerate() {
            let inflow = coupling.inflow(statement, w, &conductivity, &coupling.readings);
            let needs_value = well.is_nonlinear()
                || well.is_levelled() && conductivity.uses().any(Uses::SOLUTION);
            let p = match well.control {
                Control::Value => well.datum(time, 0.0)?,
                Control::Rate if needs_value => {
                    inflow.value(|p| well.datum(time, p)).unwrap_or_else(|| inflow.level())
                }
                Control::Rate => inflow.level(),
            };
            // A rate that rises with u gets a level line, which keeps the matrix definite.
            let (mut slope, step) = (0.0, difference_step(p, state.scale));
            if well.is_nonlinear() {
                let rate = well.datum(time, p)?;
                slope = ((rate - well.datum(time, p + step).unwrap_or(rate)) / step).max(0.0);
            }
            let (mut conductances, shares) = (inflow.conductances(p), inflow.shares());
            let total: f64 = conductances.iter().sum();
            if well.is_levelled() {
                let connections = coupling.connections.of_well[w].clone();
                coupling.levelled.push(Levelled { well: w, connections, slope });
            } else if well.control == Control::Rate {
                let in_series = if slope > 0.0 { slope * total / (slope + total) } else { 0.0 };
                conductances = shares.iter().map(|share| share * in_series).collect();
            }
            coupling.conductances.extend(conductances);
            coupling.shares.extend(shares);
            coupling.values.push(p);
        }
        Ok(coupling)
    }

    fn inflow<'s, 'a>(
        &'s self,
        statement: &'s Statement<'a>,
        w: usize,
        conductivity: &'s Coefficient<'a, Tensor>,
        readings: &'s [f64],
    ) -> Inflow<'s, 'a> {
        let (range, dimension) =
            (self.connections.of_well[w].clone(), statement.space.mesh.dimension());
        let (connections, readings) = (&self.connections.all[range.clone()], &readings[range]);
        Inflow { well: &statement.wells.list[w], connections, conductivity, readings, dimension }
    }

    pub(crate) fn feed(&self, statement: &Statement, time: f64) -> Result<Feed, Error> {
        let (mut feed, mut levelled) = (Feed::default(), self.levelled.iter().peekable());
        for (w, well) in statement.wells.list.iter().enumerate() {
            let (datum, range) =
                (well.datum(time, self.values[w])?, self.connections.of_well[w].clone());
            let screen = levelled.next_if(|screen| screen.well == w);
            feed.supplies.extend(screen.map(|screen| datum + screen.slope * self.values[w]));
            feed.strengths.extend(range.map(|i| match well.control {
                _ if screen.is_some() => 0.0,
                Control::Value => self.conductances[i] * datum,
                Control::Rate => self.shares[i] * datum + self.conductances[i] * self.readings[i],
            }));
        }
        Ok(feed)
    }

    /// The feed of an adjoint problem that reads the residuals of some cells, tested with x. A
    /// screen's value enters those through its strengths `C_i p`.
    pub(crate) fn adjoint_feed(&self, x: &BTreeMap<CellId, Vec<f64>>) -> Feed {
        let term = |i: usize| {
            let Connection { cell, functional, .. } = &self.connections.all[i];
            x.get(cell).map_or(0.0, |x| self.conductances[i] * dot(functional, x))
        };
        let supply = |screen: &Levelled| screen.connections.clone().map(term).sum();
        let supplies = self.levelled.iter().map(supply).collect();
        Feed { strengths: vec![0.0; self.conductances.len()], supplies }
    }

    /// The number of levelled screens.
    pub(crate) fn screens(&self) -> usize {
        self.levelled.len()
    }

    /// Makes a feed the one for u - datum.
    pub(crate) fn lower(&self, feed: &mut Feed, datum: f64) {
        feed.strengths.iter_mut().zip(&self.conductances).for_each(|(g, c)| *g -= c * datum);
        for (screen, supply) in self.levelled.iter().zip(&mut feed.supplies) {
            feed.strengths[screen.connections.clone()].fill(0.0);
            *supply -= screen.slope * datum;
        }
    }

    #[inline]
    pub(crate) fn conducts_in(&self, cell: CellId) -> bool {
        self.connections
            .of_cell
            .get(&cell)
            .is_some_and(|own| own.iter().any(|&i| self.conductances[i] > 0.0))
    }

    /// Adds `C l(u) l(v)` to the lower triangles of a batch's forms.
    pub(crate) fn add_to_form(&self, batch: &Batch, form: &mut Batched) {
        for (lane, cell) in batch.cells.iter().enumerate() {
            for &own in self.connections.of_cell.get(cell).into_iter().flatten() {
                let (c, l) = (self.conductances[own], &self.connections.all[own].functional);
                for j in 0..l.len() {
                    (j..l.len()).for_each(|i| form[(i, j)].0[lane] += c * l[i] * l[j]);
                }
            }
        }
    }

    /// The cells whose level a well holds, each with a conductance.
    pub(crate) fn held(&self) -> impl Iterator<Item = (CellId, f64)> {
        let floats = |i: usize| {
            self.levelled
                .iter()
                .any(|screen| screen.slope == 0.0 && screen.connections.contains(&i))
        };
        let conducting =
            (0..self.conductances.len()).filter(move |&i| self.conductances[i] > 0.0 && !floats(i));
        conducting.map(|i| (self.connections.all[i].cell, self.conductances[i]))
    }

    /// Pairs of cells that a screen joins.
    pub(crate) fn links(&self) -> impl Iterator<Item = [CellId; 2]> {
        let screens =
            self.levelled.iter().map(|screen| &self.connections.all[screen.connections.clone()]);
        screens.flat_map(|all| all.windows(2).map(|pair| [pair[0].cell, pair[1].cell]))
    }

    /// What wells add to pieces that they do not hold, each rate with a cell of its piece.
    pub(crate) fn supplied(&self, feed: &Feed) -> impl Iterator<Item = (CellId, f64)> {
        let screens =
            self.levelled.iter().map(|screen| screen.connections.start).zip(&feed.supplies);
        feed.strengths
            .iter()
            .enumerate()
            .chain(screens)
            .map(|(i, &rate)| (self.connections.all[i].cell, rate))
    }

    /// Each connection's l(u).
    pub(super) fn read(&self, space: &Discretization, u: &Unknowns) -> Vec<f64> {
        self.connections.all.iter().map(|c| space.weigh(u, c.cell, &c.functional)).collect()
    }
}

impl Model<'_> {
    /// Each well's rate and value. Wells are `at_rest` when u was given, and has not felt them yet.
    pub(crate) fn well_states(
        &self,
        feed: &Feed,
        u: &Unknowns,
        time: f64,
        at_rest: bool,
    ) -> Vec<WellState> {
        let (coupling, statement) = (&self.equation.wells, &self.statement);
        let (readings, rates) =
            (coupling.read(self.space(), u), Drive::new(self, feed, Some(u)).rates(u));
        let conductivity = statement.conductivity.when(time, &State::uniform(time, 0.0).solution);
        let state = |(w, well): (usize, &Placed)| {
            let inflow = coupling.inflow(statement, w, &conductivity, &readings);
            let given = well.datum(time, 0.0).ok().filter(|_| !well.is_nonlinear());
            let carried =
                || rates[coupling.connections.of_well[w].clone()].iter().map(|rate| rate.1).sum();
            let rate = given.filter(|_| well.control == Control::Rate).unwrap_or_else(carried);
            let value = match well.control {
                Control::Value => given,
                Control::Rate => {
                    well.radius.and_then(|_| inflow.value(|_| Ok(if at_rest { 0.0 } else { rate })))
                }
            };
            let (name, middle, radius) = (well.name.clone(), well.middle.1, well.radius);
            let is_dry = well.control == Control::Rate && radius.is_some() && value.is_none();
            WellState { name, middle, radius, rate, value, is_dry }
        };
        statement.wells.list.iter().enumerate().map(state).collect()
    }
}
