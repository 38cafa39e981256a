//! What the cells offer each other, put together.

use wg_mesh::CellId;

use super::{
    Caveat, Subject,
    exchanges::Exchange,
    imbalance::{Imbalance, Wanted},
    local::{Local, Offer},
    numbers::NodeNumbers,
    potential::Votes,
};
use crate::numerics::parallel::zeros;

pub(super) struct Pooled {
    pub(super) votes: Votes,
    pub(super) imbalance: Imbalance,
    /// For each cell, R of `Metric::constants` for its smallest face.
    pub(super) resistances: Vec<f64>,
    pub(super) unresolved: Unresolved,
    pub(super) rough: Option<Caveat>,
}

impl Pooled {
    /// One thread adds them up, so that the sums have one order.
    pub(super) fn new<const D: usize>(
        (subject, numbers): (&Subject, &NodeNumbers),
        locals: &[Local<D>],
        offers: Vec<Offer>,
    ) -> Self {
        let (space, cells, b) =
            (subject.space(), subject.space().mesh.cell_count(), subject.space().face_size);
        let (mut votes, mut unresolved) = (Votes::new(numbers), Unresolved::default());
        let mut imbalance =
            Imbalance { outflows: zeros(space.trace_count() * b), excess: zeros(cells) };
        let (mut resistances, rough) =
            (zeros(cells), offers.iter().find_map(|offer| offer.caveat(subject)));
        let mut side = vec![0.0; b];
        for (local, offer) in locals.iter().zip(offers) {
            let weight = local.metric.mean.trace();
            for (lane, &cell) in local.cells.iter().enumerate() {
                votes.add(numbers.of(cell), (&offer.potential, weight), lane);
                let mut least_share: f64 = 1.0;
                for (slot, moments) in space.slots(cell).zip(offer.outflows.chunks_exact(b)) {
                    side.iter_mut().zip(moments).for_each(|(own, all)| *own = all.0[lane]);
                    for part in space.parts(slot) {
                        let own = &mut imbalance.outflows[space.face_range(space.slot_trace(part))];
                        space.add_to_face(part, &side, own);
                        least_share = least_share.min(space.whole_slot(part).1);
                    }
                }
                imbalance.excess[cell.index()] = offer.excess.0[lane];
                resistances[cell.index()] = offer.resistance.0[lane] / least_share;
                unresolved.add("the source", cell, offer.unresolved.0[lane]);
            }
        }
        Self { votes, imbalance, resistances, unresolved, rough }
    }
}

/// The squares that stand for data on whose integrals the load's rule and the bound's disagree.
#[derive(Default)]
pub(super) struct Unresolved {
    cells: Vec<(CellId, f64)>,
    total: f64,
    /// The largest, with its cell and the name of its data.
    worst: Option<(f64, CellId, &'static str)>,
}

impl Unresolved {
    #[inline]
    fn add(&mut self, what: &'static str, cell: CellId, square: f64) {
        if square > 0.0 {
            self.cells.push((cell, square));
            self.total += square;
            self.worst =
                self.worst.filter(|worst| worst.0 >= square).or(Some((square, cell, what)));
        }
    }

    pub(super) fn add_faces(
        &mut self,
        subject: &Subject,
        (exchanges, wanted): (&[Exchange], &Wanted),
        resistances: &[f64],
    ) {
        for exchange in exchanges {
            let Some(wanted) = wanted.get(&exchange.face) else { continue };
            let (cell, resistance) = exchange.cells(subject.space(), resistances)[0];
            let gap = exchange.outflow() - wanted[0];
            self.add("the boundary data", cell, resistance * gap * gap);
        }
    }

    /// Adds each to its cell's square, and returns their sum.
    pub(super) fn add_to(&self, squares: &mut [f64]) -> f64 {
        self.cells.iter().for_each(|&(cell, square)| squares[cell.index()] += square);
        self.total
    }

    pub(super) fn caveat(&self, subject: &Subject, negligible: f64) -> Option<Caveat> {
        let (_, cell, what) = self.worst.filter(|_| self.total.sqrt() > negligible)?;
        Some(Caveat::Rough(what, subject.space().mesh.cell_centroid(cell)))
    }
}
