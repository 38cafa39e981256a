//! The first pass over the cells: all that each can tell by itself.

use smallvec::SmallVec;
use wg_kernel::Lanes;
use wg_mesh::CellId;

use super::{
    Caveat, Subject,
    fit::potential,
    metric::{Metric, distortion},
    residual::{CellBalance, Fields, Residual},
    samples::{physical, stretch},
    tables::CellTables,
    unevenness::{Unevenness, linear_gain},
};
use crate::{
    Error,
    batch::Batch,
    numerics::batched::{Batched, dot},
};

/// What is kept of a batch until the continuous potential is known.
pub(super) struct Local<const D: usize> {
    pub(super) cells: SmallVec<[CellId; Lanes::COUNT]>,
    pub(super) metric: Metric<D>,
    /// The modes of q_h.
    pub(super) flux: Vec<Lanes>,
    /// Those of `sigma - q_h`. Empty if that is 0.
    pub(super) correction: Vec<Lanes>,
    /// In a body of revolution, 2 pi x at the points of the metric's rule. Otherwise empty.
    pub(super) circles: Vec<Lanes>,
    pub(super) residual: Residual,
    /// None where the rules are exact.
    pub(super) inexact: Option<Box<Inexact>>,
}

/// Margins for the error of Gauss's rules, where G is no polynomial.
pub(super) struct Inexact {
    /// Relative to the defect, whose square leaves the rule few degrees to spare.
    pub(super) defect: Lanes,
    /// Relative to the flux: the part of the defect that may be 0 at every point of the rule.
    pub(super) unseen: Lanes,
    /// Relative to the energy.
    pub(super) energy: Lanes,
}

/// What a batch's cells tell their neighbours.
pub(super) struct Offer {
    /// At the nodes.
    pub(super) potential: Vec<Lanes>,
    /// The moments of `sigma . n` on each side.
    pub(super) outflows: Vec<Lanes>,
    /// R of `Metric::constants`.
    pub(super) resistance: Lanes,
    /// As in `CellBalance`.
    pub(super) excess: Lanes,
    pub(super) unresolved: Lanes,
    /// A cell in which a coefficient is rough, and the coefficient's name.
    pub(super) rough: Option<(CellId, &'static str)>,
}

impl Offer {
    pub(super) fn caveat(&self, subject: &Subject) -> Option<Caveat> {
        self.rough.map(|(cell, what)| Caveat::Rough(what, subject.space().mesh.cell_centroid(cell)))
    }
}

impl<const D: usize> Local<D> {
    pub(super) fn new(
        (subject, batch, tables): (&Subject, &Batch, &CellTables),
        is_plain: bool,
    ) -> Result<(Self, Offer), Error> {
        let (u, coefficient) = (batch.gather(subject.u), &subject.model.equation.conductivity);
        let k = batch.conductivity(coefficient)?;
        let flux = tables.flux::<D>(batch, &k, &u);
        let (metric, unevenness) = Metric::<D>::new((batch, tables), coefficient, k)?;
        let [poincare, resistance] = metric.constants(tables, &batch.frames);

        let mut potential = potential(tables, &metric, &flux, u[(0, 0)]);
        if tables.is_bent() {
            level((batch, tables), &u, &mut potential);
        }
        let outflows = match batch.variant().spaces.is_stabilized() {
            true => stabilised_outflows(subject, batch, &u),
            false => tables.outflows.apply(&flux),
        };
        let correction = correction(tables, &flux, &outflows);
        let corrected: Vec<Lanes> = correction.iter().zip(&flux).map(|(&x, &y)| x + y).collect();
        let fields = Fields {
            sigma: if correction.is_empty() { &flux } else { &corrected },
            outflow: outflows.iter().step_by(batch.space.face_size).copied().sum(),
            potential: &potential,
        };
        let CellBalance { residual, excess, unresolved, rough_lane } =
            CellBalance::new((subject, batch, tables), is_plain, fields, poincare)?;

        let rough = [(unevenness.rough_lane(), "the conductivity"), (rough_lane, "the reaction")];
        let rough =
            rough.into_iter().find_map(|(lane, what)| Some((*batch.cells.get(lane?)?, what)));
        let local = Self {
            cells: SmallVec::from_slice(&batch.cells),
            circles: circles((batch, tables), metric.degree),
            inexact: (!metric.is_constant())
                .then(|| Box::new(Inexact::new(batch, metric.degree, unevenness))),
            metric,
            flux,
            correction,
            residual,
        };
        Ok((local, Offer { potential, outflows, resistance, excess, unresolved, rough }))
    }
}

impl Inexact {
    fn new(batch: &Batch, degree: u32, k: Unevenness) -> Self {
        let distortion = distortion(&batch.frames.shape);
        Self {
            defect: k.swing.map(|swing| linear_gain(swing).powi(2))
                + k.misfit
                + distortion * distortion / 4.0,
            unseen: k.tail(degree / 2 + 1),
            energy: k.tail(degree + 1) * 4.0,
        }
    }
}

/// Empty if it is only rounding, as for `superconvergent` with a diagonal G.
fn correction(tables: &CellTables, flux: &[Lanes], outflows: &[Lanes]) -> Vec<Lanes> {
    let Some(table) = &tables.correction else { return vec![] };
    let correction = table.apply(&[flux, outflows].concat());
    let size =
        |modes: &[Lanes]| modes.iter().map(|x| x.map(f64::abs)).fold(Lanes::ZERO, Lanes::max);
    let (own, rounding) = (size(&correction), size(flux) * 2e-14);
    if (0..Lanes::COUNT).all(|i| own.0[i] <= rounding.0[i]) { vec![] } else { correction }
}

/// With a stabiliser, a side's outflow is not that of the flux, but follows from the cell's matrix.
fn stabilised_outflows(subject: &Subject, batch: &Batch, u: &Batched) -> Vec<Lanes> {
    let count = batch.size() - batch.variant().interior;
    let (mut outflows, mut rows) = (vec![Lanes::ZERO; count], vec![0.0; count]);
    for lane in 0..Lanes::COUNT {
        if let Some(&cell) = batch.cells.get(lane) {
            subject
                .model
                .condensed
                .cells
                .get(batch.space, cell)
                .face_rows(u.lane(lane).entries(), &mut rows);
        }
        outflows.iter_mut().zip(&rows).for_each(|(outflow, row)| outflow.0[lane] = -row);
    }
    outflows
}

/// Gives the potential the mean of u0 over a quadrilateral, where neither basis is orthogonal.
fn level((batch, tables): (&Batch, &CellTables), u: &Batched, potential: &mut [Lanes]) {
    let (mass, samples) = (batch.element().mass(), tables.samples(tables.source_degree()));
    let values = samples.value(tables).apply(potential);
    let terms = values.iter().zip(samples.rule.points.iter().zip(&samples.rule.weights));
    let mean: Lanes = terms.map(|(&p, (st, &w))| p * stretch(&batch.frames.shape, st) * w).sum();
    let shift = dot(mass.col_as_slice(0), u.entries()) / mass[(0, 0)] - mean;
    potential.iter_mut().for_each(|p| *p += shift);
}

fn circles((batch, tables): (&Batch, &CellTables), degree: u32) -> Vec<Lanes> {
    if !batch.space.is_axisymmetric {
        return vec![];
    }
    let points = physical(&batch.frames, &tables.samples(degree).rule.points);
    let mut circles = vec![Lanes::ONE; points.len()];
    batch.weigh(&mut circles, &points);
    circles
}
