//! What the cells offer each other, put together.

use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::CellId;

use super::{
    Caveat, Subject,
    hanging::Hanging,
    imbalance::Imbalance,
    local::{Local, Offer},
    numbers::NodeNumbers,
    potential::Votes,
    tables::CellTables,
    unresolved::Unresolved,
};
use crate::{
    Error,
    numerics::parallel::{in_order, zeros},
};

pub(super) struct Pooled {
    pub(super) votes: Votes,
    pub(super) imbalance: Imbalance,
    /// For each cell, R of `Metric::constants` for its smallest face.
    pub(super) resistances: Vec<f64>,
    pub(super) unresolved: Unresolved,
    pub(super) rough: Option<Caveat>,
}

/// The batches of one parallel task.
pub(super) type Run<const D: usize> = Vec<Local<D>>;

type Numbered<'a> = (NodeNumbers<'a>, Hanging);

/// The first pass over all cells. `numbering` runs beside its start.
///
/// One thread adds up the offers, so that the sums have one order. It does so for one wave of tasks
/// while the others work on the next, and so only two waves' offers take memory at a time.
pub(super) fn first_pass<'a, const D: usize>(
    subject: &Subject,
    tables: &[CellTables],
    numbering: impl FnOnce() -> Result<Numbered<'a>, Error> + Send,
) -> Result<(Vec<Run<D>>, Pooled, Numbered<'a>), Error> {
    let (space, is_plain) = (subject.space(), subject.is_plain());
    let task = |cells: &[CellId]| {
        let count = cells.len().div_ceil(Lanes::COUNT);
        let mut found = (Vec::with_capacity(count), Vec::with_capacity(count));
        space.for_batches(cells, |batch| {
            let tables = &tables[space.variant_index(batch.cells[0])];
            Local::new((subject, &batch, tables), is_plain).map(|own| found.extend([own]))
        })?;
        Ok::<(Run<D>, Vec<Offer>), Error>(found)
    };
    let wave = |cells: &[CellId]| in_order(cells.par_chunks(space.task_size()).map(task));
    let mut waves = space.order.chunks(8 * rayon::current_num_threads() * space.task_size());
    let (numbered, first) = rayon::join(numbering, || wave(waves.next().unwrap_or_default()));
    let (numbered, mut found, mut runs) = (numbered?, first?, Vec::new());
    let mut pooled = Pooled::new(subject, &numbered.0);
    while !found.is_empty() {
        let (numbers, cells) = (&numbered.0, waves.next().unwrap_or_default());
        let add = |(run, offers): (Run<D>, Vec<Offer>)| {
            pooled.add((subject, numbers), &run, &offers);
            run
        };
        found = rayon::join(|| runs.extend(found.into_iter().map(add)), || wave(cells)).1?;
    }
    Ok((runs, pooled, numbered))
}

impl Pooled {
    fn new(subject: &Subject, numbers: &NodeNumbers) -> Self {
        let (space, cells) = (subject.space(), subject.space().mesh.cell_count());
        let outflows = zeros(space.trace_count() * space.face_size);
        Self {
            votes: Votes::new(numbers),
            imbalance: Imbalance { outflows, excess: zeros(cells) },
            resistances: zeros(cells),
            unresolved: Unresolved::default(),
            rough: None,
        }
    }

    fn add<const D: usize>(
        &mut self,
        (subject, numbers): (&Subject, &NodeNumbers),
        locals: &[Local<D>],
        offers: &[Offer],
    ) {
        let Self { votes, imbalance, resistances, unresolved, rough } = self;
        let (space, b) = (subject.space(), subject.space().face_size);
        let mut side = vec![0.0; b];
        for (local, offer) in locals.iter().zip(offers) {
            let weight = local.metric.mean.trace();
            *rough = rough.or_else(|| offer.caveat(subject));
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
                unresolved.add(space.mesh, "the source", cell, offer.unresolved.0[lane]);
            }
        }
    }
}
