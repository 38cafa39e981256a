//! The bound, on simplices, boxes and quadrilaterals.
//!
//! | Stage | Gives |
//! | --- | --- |
//! | `local` | In each cell, the flux, its `correction` to a conservative sigma, and a potential that `fit`s it |
//! | `potential` | The continuous s |
//! | `defect` | The first term |
//! | `residual`, `exchanges`, `imbalance` | rho, from the cells, the faces and the solver |
//! | `dirichlet` | What s lacks of the boundary data |
//!
//! Where levels of u alone drive the flow, the exact energy is that of s less the energy of `u - s`,
//! which the same terms bound with sigma in place of q_h.

use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::CellId;

use super::{
    Caveat, Found, Subject,
    defect::Squares,
    dirichlet::Remainder,
    exchanges::{Exchange, FaceTables},
    imbalance::{Imbalance, wanted_outflows},
    local::{Local, Offer},
    numbers::NodeNumbers,
    potential::{Potential, Spring, Votes},
    shares,
    tables::CellTables,
};
use crate::{Error, numerics::parallel::zeros};

pub(super) fn bound<const D: usize>(subject: &Subject) -> Result<Found, Error> {
    let (space, is_plain) = (subject.space(), subject.is_plain());
    // One degree more than the flux needs, so that the error of s is the smaller one.
    let degree =
        space.variants.iter().map(|variant| variant.orders(true).flux + 1).fold(2, u32::max);
    let tables: Vec<CellTables> =
        space.variants.iter().map(|own| CellTables::new(own, degree)).collect();
    let faces = FaceTables::new(space, degree);

    let first_pass = || {
        let local = |batch: crate::batch::Batch| {
            Local::<D>::new(
                (subject, &batch, &tables[space.variant_index(batch.cells[0])]),
                is_plain,
            )
        };
        space.map_batches(local).map(Iterator::unzip::<_, _, Vec<Local<D>>, Vec<Offer>>)
    };
    let (numbers, found) = rayon::join(|| NodeNumbers::new(space, &tables), first_pass);
    let (numbers, (locals, offers)) = (numbers?, found?);
    let Pooled { votes, imbalance, resistances, mut unresolved, rough } =
        Pooled::new((subject, &numbers), &locals, offers);

    let exchanges = Exchange::all(subject, &faces)?;
    let wanted = if is_plain { wanted_outflows(subject)? } else { <_>::default() };
    for (exchange, wanted) in exchanges.iter().filter_map(|own| Some((own, wanted.get(&own.face)?)))
    {
        let (cell, resistance) = exchange.cells(space, &resistances)[0];
        unresolved.add(
            "the boundary data",
            cell,
            resistance * (exchange.outflow() - wanted[0]).powi(2),
        );
    }

    let second_pass = || {
        let springs = |own: &Exchange| own.springs((space, &numbers, &faces), &resistances);
        let springs: Vec<Spring> = exchanges.par_iter().flat_map_iter(springs).collect();
        let potential = Potential::new((subject, &numbers, &faces.lagrange), votes, &springs);
        let mut sums =
            Sums::on_faces((subject, &numbers, &faces), &exchanges, &resistances, &potential);
        sums.add_cells((subject, &numbers, &tables), locals, &potential);
        (sums, potential.caveat)
    };
    let solver =
        || is_plain.then(|| imbalance.norm(subject, &wanted, (&faces.norms, &resistances)));
    let ((mut sums, conflict), solver) = rayon::join(second_pass, solver);

    for &(cell, square) in &unresolved.cells {
        sums.squares[cell.index()] += square;
    }
    let (solver, rounding) = (solver.unwrap_or(0.0), sums.rounding.sqrt());
    let (rho, slack) =
        ((sums.residual + unresolved.total).sqrt() + solver, sums.remainder.sqrt() + rounding);
    let error = sums.defect.sqrt().hypot(rho) + slack;
    let least = sums.energy - sums.margin - (sums.corrected.sqrt() + solver).powi(2);
    let energy =
        [(least.max(0.0).sqrt() - slack).max(0.0), (sums.energy + sums.margin).sqrt() + slack];

    let narrow = subject.model.survey().is_narrow.then_some(Caveat::Narrow);
    let caveats = [
        conflict,
        Caveat::of_problem(subject.model),
        narrow,
        rough,
        sums.rough_values(subject),
        unresolved.caveat(subject, (0.01 * error).max(10.0 * rounding)),
    ];
    Ok(Found {
        error,
        norm: sums.flux.sqrt(),
        rounding,
        caveat: caveats.into_iter().flatten().next(),
        energy: Some(energy.map(|root| root * root)),
        indicators: shares(sums.squares, error),
    })
}

/// The cells' offers, put together.
struct Pooled {
    votes: Votes,
    imbalance: Imbalance,
    resistances: Vec<f64>,
    unresolved: Unresolved,
    rough: Option<Caveat>,
}

impl Pooled {
    /// One thread adds them up, so that the sums have one order.
    fn new<const D: usize>(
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
        for (local, offer) in locals.iter().zip(offers) {
            let weight = local.metric.mean.trace();
            for (lane, &cell) in local.cells.iter().enumerate() {
                votes.add(numbers.of(cell), (&offer.potential, weight), lane);
                for (slot, moments) in space.slots(cell).zip(offer.outflows.chunks_exact(b)) {
                    let own = &mut imbalance.outflows[space.face_range(space.slot_trace(slot))];
                    for (&(index, sign), moment) in space.slot_unknowns(slot).iter().zip(moments) {
                        own[index] += sign * moment.0[lane];
                    }
                }
                imbalance.excess[cell.index()] = offer.excess.0[lane];
                resistances[cell.index()] = offer.resistance.0[lane];
                unresolved.add("the source", cell, offer.unresolved.0[lane]);
            }
        }
        Self { votes, imbalance, resistances, unresolved, rough }
    }
}

/// The squares that stand for data on whose integrals the load's rule and the bound's disagree.
#[derive(Default)]
struct Unresolved {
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

    fn caveat(&self, subject: &Subject, negligible: f64) -> Option<Caveat> {
        let (_, cell, what) = self.worst.filter(|_| self.total.sqrt() > negligible)?;
        Some(Caveat::Rough(what, subject.space().mesh.cell_centroid(cell)))
    }
}

/// Sums of squares over the mesh. The names are those of `Squares`.
#[derive(Default)]
struct Sums {
    defect: f64,
    corrected: f64,
    flux: f64,
    energy: f64,
    rounding: f64,
    /// rho^2, without the solver's part.
    residual: f64,
    /// The energy of `Remainder`'s w.
    remainder: f64,
    /// The largest |w|, and its cell.
    largest: Option<(f64, CellId)>,
    /// What inexact rules may do to the energy.
    margin: f64,
    /// Each cell's part of the error's square.
    squares: Vec<f64>,
    /// For each cell, the sum over its exchanges of the roots of `Split::free`, and of the integrals of
    /// b. Empty if there are none.
    exchanges: Vec<[f64; 2]>,
}

impl Sums {
    fn on_faces(
        (subject, numbers, tables): (&Subject, &NodeNumbers, &FaceTables),
        exchanges: &[Exchange],
        resistances: &[f64],
        potential: &Potential,
    ) -> Self {
        let mut sums = Self { squares: zeros(resistances.len()), ..Self::default() };
        sums.exchanges = zeros(if exchanges.is_empty() { 0 } else { resistances.len() });
        let terms =
            |own: &Exchange| own.terms((subject.space(), numbers, tables), resistances, potential);
        let terms: Vec<_> = exchanges.par_iter().with_min_len(32).map(terms).collect();
        for (exchange, terms) in exchanges.iter().zip(terms) {
            sums.residual += terms.held;
            sums.energy += terms.energy;
            sums.corrected += terms.defect;
            for &(cell, free) in &terms.free {
                sums.squares[cell.index()] += terms.held / terms.free.len() as f64;
                sums.exchanges[cell.index()][0] += free.sqrt();
                sums.exchanges[cell.index()][1] += exchange.conductance();
            }
        }
        sums
    }

    fn add_cells<const D: usize>(
        &mut self,
        (subject, numbers, tables): (&Subject, &NodeNumbers, &[CellTables]),
        locals: Vec<Local<D>>,
        potential: &Potential,
    ) {
        let (space, remainder) = (subject.space(), Remainder::new(subject, numbers, tables));
        let measure = |local: &Local<D>| {
            let tables = &tables[space.variant_index(local.cells[0])];
            let s = potential.gather(numbers, &local.cells, tables.lagrange.len());
            let (mut squares, split) =
                (Squares::new(tables, local, &s), local.residual.split(tables, &s));
            let [free, exchanging] = [0, 1].map(|i| {
                Lanes::gather(&local.cells, |cell| {
                    self.exchanges.get(cell.index()).map_or(0.0, |own| own[i])
                })
            });
            let free = free + split.free.sqrt() + squares.correction.sqrt();
            let mut margin = Lanes::ZERO;
            if let Some(inexact) = &local.inexact {
                margin = inexact.energy * squares.energy;
                squares.defect += inexact.defect * squares.defect;
            }
            let w =
                remainder.as_ref().and_then(|w| w.measure((subject, numbers, tables), local, &s));
            let [remainder, largest] = w.map_or([Lanes::ZERO; 2], |[square, largest]| {
                let absorbing = Lanes::gather(&local.cells, |&cell| {
                    subject.model.absorption.conductance(space, cell)
                });
                // In 2D, w is 0 on every other side.
                let holding = absorbing + exchanging * f64::from(D == 3);
                [square + holding * largest * largest, largest]
            });
            (squares, [free * free + split.held, remainder, largest, margin])
        };
        let run = |locals: &[Local<D>]| {
            let mut sums = Self::default();
            for local in locals {
                let (squares, [residual, remainder, largest, margin]) = measure(local);
                let total = |terms: Lanes| terms.0[..local.cells.len()].iter().sum::<f64>();
                sums.defect += total(squares.defect);
                sums.corrected += total(squares.corrected);
                sums.flux += total(squares.flux);
                sums.energy += total(squares.energy);
                sums.rounding += total(squares.rounding);
                sums.residual += total(residual);
                sums.remainder += total(remainder);
                sums.margin += total(margin);
                sums.squares
                    .extend(&(squares.defect + residual + remainder).0[..local.cells.len()]);
                for (&cell, w) in local.cells.iter().zip(largest.0) {
                    sums.largest = larger(sums.largest, Some((w, cell)));
                }
            }
            sums
        };
        const RUN: usize = 64;
        let runs: Vec<Self> = locals.par_chunks(RUN).map(run).collect();
        for (run, locals) in runs.into_iter().zip(locals.chunks(RUN)) {
            let cells = locals.iter().flat_map(|local| &local.cells);
            cells.zip(&run.squares).for_each(|(cell, square)| self.squares[cell.index()] += square);
            self.defect += run.defect;
            self.corrected += run.corrected;
            self.flux += run.flux;
            self.energy += run.energy;
            self.rounding += run.rounding;
            self.residual += run.residual;
            self.remainder += run.remainder;
            self.margin += run.margin;
            self.largest = larger(self.largest, run.largest);
        }
    }

    /// Dirichlet data that are far from their interpolant may be far from that of w too.
    fn rough_values(&self, subject: &Subject) -> Option<Caveat> {
        let (w, cell) = self.largest.filter(|&(w, _)| w > 0.0)?;
        let size = subject.spread() + 1e-10 * subject.u.largest();
        (w > 0.05 * size)
            .then(|| Caveat::Rough("the fixed values", subject.space().mesh.cell_centroid(cell)))
    }
}

#[inline]
fn larger(a: Option<(f64, CellId)>, b: Option<(f64, CellId)>) -> Option<(f64, CellId)> {
    if a.map(|a| a.0) >= b.map(|b| b.0) { a } else { b }
}
