//! The wells' loads in a solve. They lie in a few cells, so each step adds their part to its result.
//!
//! Levelled screens border the matrix A, each with a column b. Their values p follow from the small
//! Schur complement of A, which costs one solve for each screen and matrix.

use std::collections::BTreeMap;

use wg_mesh::CellId;
use wg_solve::{Inverse, SolveReport};

use super::{Coupling, Feed, coupling::Levelled};
use crate::{
    Error,
    assembly::{Condensed, Load, Model},
    numerics::{
        dense::{Cholesky, Matrix},
        parallel::{combination, zeros},
    },
    space::Unknowns,
};

/// A strength for each connection, with those of levelled screens for certain values.
pub(crate) struct Drive<'s, 'a> {
    condensed: &'s Condensed<'a>,
    coupling: &'s Coupling,
    strengths: Vec<f64>,
    values: Vec<f64>,
}

impl<'s, 'a> Drive<'s, 'a> {
    /// Screens take the values at which they have their rates, given u. Without u they take 0.
    pub(crate) fn new(model: &'s Model<'a>, feed: &Feed, u: Option<&Unknowns>) -> Self {
        let mut drive = Self { strengths: feed.strengths.clone(), ..Self::idle(model) };
        let Some(u) = u.filter(|_| !feed.supplies.is_empty()) else { return drive };
        let shortfalls = drive.shortfalls(&feed.supplies, &drive.coupling.read(model.space(), u));
        let screens = drive.coupling.levelled.iter().zip(shortfalls);
        let values: Vec<f64> =
            screens.map(|(screen, shortfall)| shortfall / drive.stiffness(screen)).collect();
        drive.raise(&values);
        drive
    }

    fn idle(model: &'s Model<'a>) -> Self {
        let coupling = &*model.equation.wells;
        let (strengths, values) =
            (vec![0.0; coupling.conductances.len()], vec![0.0; coupling.levelled.len()]);
        Self { condensed: &model.condensed, coupling, strengths, values }
    }

    fn stiffness(&self, screen: &Levelled) -> f64 {
        let sum = screen.slope
            + self.coupling.conductances[screen.connections.clone()].iter().sum::<f64>();
        sum.max(f64::MIN_POSITIVE)
    }

    /// Adds to the screens' values.
    fn raise(&mut self, changes: &[f64]) {
        for ((screen, value), change) in
            self.coupling.levelled.iter().zip(&mut self.values).zip(changes)
        {
            *value += change;
            screen
                .connections
                .clone()
                .for_each(|i| self.strengths[i] = self.coupling.conductances[i] * *value);
        }
    }

    /// By how much each screen misses its rate, for these l(u).
    fn shortfalls(&self, supplies: &[f64], readings: &[f64]) -> Vec<f64> {
        let shortfall = |((screen, &p), supply): ((&Levelled, &f64), &f64)| {
            let carried = screen
                .connections
                .clone()
                .map(|i| self.coupling.conductances[i] * (p - readings[i]));
            supply - screen.slope * p - carried.sum::<f64>()
        };
        self.coupling.levelled.iter().zip(&self.values).zip(supplies).map(shortfall).collect()
    }

    /// The load on each cell that has one, for all its unknowns.
    pub(crate) fn loads(&self) -> impl Iterator<Item = (CellId, Vec<f64>)> {
        let connections = &self.coupling.connections;
        connections.of_cell.iter().map(|(&cell, own)| {
            let term = |j: usize| {
                own.iter().map(|&i| self.strengths[i] * connections.all[i].functional[j]).sum()
            };
            (cell, (0..self.condensed.space.local_size(cell)).map(term).collect())
        })
    }

    /// That load, for the function v.
    pub(crate) fn dot(&self, v: &Unknowns) -> f64 {
        let readings = self.coupling.read(&self.condensed.space, v);
        // Each process has all wells, but may round in its own way.
        self.condensed
            .space
            .team()
            .max(self.strengths.iter().zip(readings).map(|(g, l)| g * l).sum())
    }

    /// What each connection adds to its cell.
    pub(crate) fn rates(&self, u: &Unknowns) -> Vec<(CellId, f64)> {
        let Coupling { connections, conductances, .. } = self.coupling;
        let readings = self.coupling.read(&self.condensed.space, u).into_iter().enumerate();
        readings
            .map(|(i, reading)| {
                (connections.all[i].cell, self.strengths[i] - conductances[i] * reading)
            })
            .collect()
    }

    pub(crate) fn add_to_right_hand_side(&self, rhs: &mut [f64]) {
        self.loads()
            .for_each(|(cell, load)| self.condensed.add_to_right_hand_side(cell, load, rhs));
    }

    pub(crate) fn add_to_outflows(&self, outflows: &mut [f64]) {
        self.loads().for_each(|(cell, load)| self.condensed.add_to_outflows(cell, load, outflows));
    }

    /// Each l(u), where x solves the system for these strengths and, if any, a load and given faces.
    fn read(&self, x: &[f64], data: Option<(&Unknowns, &Unknowns)>) -> Vec<f64> {
        let solve = |(cell, load)| (cell, self.condensed.solve_cell(cell, load, x, data));
        let local: BTreeMap<CellId, Vec<f64>> = self.loads().map(solve).collect();
        let all = self.coupling.connections.all.iter();
        all.map(|c| c.functional.iter().zip(&local[&c.cell]).map(|(l, u)| l * u).sum()).collect()
    }

    /// Completes u, which holds what is given, from the solution x for these strengths. First the
    /// screens' values change, and x with them, so that they have their rates.
    pub(crate) fn recover(
        mut self,
        border: &Border,
        mut x: Vec<f64>,
        load: &Load,
        u: &mut Unknowns,
    ) {
        if let Some(schur) = &border.schur {
            let shortfalls =
                self.shortfalls(&load.wells.supplies, &self.read(&x, Some((&load.moments, u))));
            let changes = schur.solve(Matrix::from_fn(shortfalls.len(), 1, |i, _| shortfalls[i]));
            let terms =
                changes.entries().iter().copied().zip(border.responses.iter().map(Vec::as_slice));
            x = combination(&terms.chain([(1.0, &x[..])]).collect::<Vec<_>>());
            self.raise(changes.entries());
        }
        self.condensed.recover(&x, &load.moments, u);
        self.loads().for_each(|(cell, load)| self.condensed.add_to_interior(cell, load, u));
    }
}

/// What levelled screens need of one matrix.
#[derive(Default)]
pub(crate) struct Border {
    /// `A^-1 b` for each.
    responses: Vec<Vec<f64>>,
    /// None if there are no such screens.
    schur: Option<Cholesky>,
    /// How each of those solves went.
    reports: Vec<SolveReport>,
}

impl Border {
    /// The responses of an earlier border are guesses for the new ones.
    pub(crate) fn new(model: &Model, inverse: &dyn Inverse, earlier: Self) -> Result<Self, Error> {
        let (count, size) = (model.equation.wells.screens(), model.condensed.matrix.size());
        let (mut responses, mut schur) = (earlier.responses, Matrix::zeros(count, count));
        responses.resize_with(count, || zeros(size));
        let mut reports = Vec::new();
        for (j, x) in responses.iter_mut().enumerate() {
            let (mut drive, mut rhs) = (Drive::idle(model), zeros(size));
            drive.raise(&(0..count).map(|i| f64::from(i == j)).collect::<Vec<_>>());
            drive.add_to_right_hand_side(&mut rhs);
            reports.push(inverse.improve(&rhs, x, None)?);
            let shortfalls = drive.shortfalls(&vec![0.0; count], &drive.read(x, None));
            shortfalls
                .into_iter()
                .enumerate()
                .for_each(|(i, shortfall)| schur[(i, j)] = -shortfall);
        }
        Ok(Self { responses, schur: (count > 0).then(|| Cholesky::of_gram(&schur)), reports })
    }

    /// The longest of its solves and another. That one is idle if screens drive all the flow.
    pub(crate) fn longest(&self, other: SolveReport) -> SolveReport {
        self.reports
            .iter()
            .cloned()
            .chain([other])
            .max_by_key(SolveReport::iterations)
            .expect("there is the other")
    }
}
