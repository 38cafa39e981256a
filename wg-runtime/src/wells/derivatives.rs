//! How what wells supply depends on K.
//!
//! A well's connections are calibrated on the cells round it, in ways that have no formula. So the
//! derivatives are difference quotients, by the K of each cell that the calibration looks at.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, PoisonError},
};

use nalgebra::Matrix3;
use rayon::prelude::*;
use wg_mesh::CellId;

use super::{
    connections::{Connection, connect},
    ground::Ground,
    inflow::Inflow,
    placing::Placed,
};
use crate::{
    Error, Field, Tensor,
    assembly::Model,
    data::{Coefficient, Control, Requirement, State},
    numerics::{dense::dot, parallel::in_order},
    space::Unknowns,
};

/// The step of a quotient, relative to K.
const STEP: f64 = 1e-5;

/// Sets a vector to a function's unknowns in one cell.
type Gather<'s> = &'s (dyn Fn(CellId, &mut Vec<f64>) + Sync);

impl<'a> Model<'a> {
    /// The derivatives by some cells' K of `sum of q_i l_i(z)`, where q_i are the connections' rates.
    pub(crate) fn well_derivatives(
        &self,
        u: &Unknowns,
        z: Gather<'_>,
    ) -> Result<Vec<(CellId, Matrix3<f64>)>, Error> {
        let (coupling, d) = (&self.equation.wells, self.space().mesh.dimension());
        let of_well = |(w, well): (usize, &Placed<'a>)| {
            let connections = &coupling.connections.all[coupling.connections.of_well[w].clone()];
            let is_shared = well.is_shared();
            let mut ground = Ground::new(&self.statement, &State::uniform(0.0, 0.0))?;
            let cells = match connections {
                _ if is_shared && well.is_idle() => BTreeSet::new(),
                [only] if is_shared => BTreeSet::from([only.cell]),
                _ => self.cells_seen(&mut ground, well, connections)?,
            };
            let unchanged = tested_supply(&ground, well, u, z)?;
            let mut derivative = |cell: CellId| {
                let k = self.equation.conductivity.at_centroid(cell)?.matrix(d);
                let mut slopes = Matrix3::zeros();
                for (a, b) in (0..d).flat_map(|a| (a..d).map(move |b| (a, b))) {
                    let (step, mut change) =
                        (STEP * (k[(a, a)] * k[(b, b)]).sqrt(), Matrix3::zeros());
                    change[(a, b)] += step / 2.0;
                    change[(b, a)] += step / 2.0;
                    let mut supplied = |change: Matrix3<f64>| {
                        ground.conductivity = self.changed_in(cell, change);
                        tested_supply(&ground, well, u, z)
                    };
                    slopes[(a, b)] =
                        slope([supplied(-change)?, unchanged, supplied(change)?], step);
                    slopes[(b, a)] = slopes[(a, b)];
                }
                Ok((cell, slopes))
            };
            cells.into_iter().map(&mut derivative).collect::<Result<Vec<_>, Error>>()
        };
        Ok(in_order(self.statement.wells.list.par_iter().enumerate().map(of_well))?.concat())
    }

    /// The cells whose K a well's calibration reads, and those of its connections.
    fn cells_seen(
        &self,
        ground: &mut Ground<'_, 'a>,
        well: &Placed<'a>,
        connections: &[Connection],
    ) -> Result<BTreeSet<CellId>, Error> {
        let seen = Arc::new(Mutex::new(BTreeSet::from_iter(connections.iter().map(|c| c.cell))));
        let noted = seen.clone();
        ground.conductivity = self.conductivity_with(move |cell, k| {
            noted.lock().unwrap_or_else(PoisonError::into_inner).insert(cell);
            k
        });
        connect(ground, well)?;
        Ok(seen.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }

    fn changed_in(&self, changed: CellId, change: Matrix3<f64>) -> Coefficient<'a, Tensor> {
        let d = self.space().mesh.dimension();
        self.conductivity_with(move |cell, k| match cell == changed {
            true => (k.matrix(d) + change).into(),
            false => k,
        })
    }

    /// K, with each value passed through a function.
    fn conductivity_with(
        &self,
        map: impl Fn(CellId, Tensor) -> Tensor + Send + Sync + 'a,
    ) -> Coefficient<'a, Tensor> {
        let k = self.equation.conductivity.clone();
        let field = Field::batched(move |at, out: &mut [Tensor]| {
            for ((out, &cell), k) in out.iter_mut().zip(at.cells()).zip(k.unchecked(at)) {
                *out = map(cell, k);
            }
        });
        Coefficient::of(self.space().mesh, field, Requirement::CONDUCTIVITY)
    }
}

/// The slope through three values a step apart. A calibration makes choices, such as the nearest
/// wall, and jumps where they tie. The least of the three quotients does not span the jump.
fn slope([before, at, after]: [f64; 3], step: f64) -> f64 {
    let (backward, forward) = ((at - before) / step, (after - at) / step);
    let central = f64::midpoint(backward, forward);
    if (forward - backward).abs() <= 1e-2 * central.abs() {
        return central;
    }
    [backward, forward].into_iter().fold(central, |a, b| if b.abs() < a.abs() { b } else { a })
}

/// `sum of q_i l_i(z)` for one well, connected anew to this ground.
fn tested_supply<'a>(
    ground: &Ground<'_, 'a>,
    well: &Placed<'a>,
    u: &Unknowns,
    z: Gather<'_>,
) -> Result<f64, Error> {
    let (connections, datum) = (&connect(ground, well)?, well.datum(0.0, 0.0)?);
    let readings: Vec<f64> =
        connections.iter().map(|c| ground.space.weigh(u, c.cell, &c.functional)).collect();
    let (conductivity, dimension) = (&ground.conductivity, ground.mesh().dimension());
    let inflow = Inflow { well, connections, conductivity, readings: &readings, dimension };
    let conductances = inflow.conductances(0.0);
    let carried = |p: f64| conductances.iter().zip(&readings).map(|(c, u)| c * (p - u)).collect();
    let rates: Vec<f64> = match well.control {
        Control::Value => carried(datum),
        Control::Rate if well.is_levelled() => {
            carried((datum + dot(&conductances, &readings)) / conductances.iter().sum::<f64>())
        }
        Control::Rate => inflow.shares().iter().map(|share| share * datum).collect(),
    };
    let mut local = Vec::new();
    let tested = |(connection, rate): (&Connection, f64)| {
        z(connection.cell, &mut local);
        rate * dot(&connection.functional, &local)
    };
    Ok(connections.iter().zip(rates).map(tested).sum())
}
