//! Adding up the terms, once the continuous potential is known.

use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::CellId;
use wg_team::Team;

use super::{
    Caveat, Subject,
    defect::Squares,
    dirichlet::Remainder,
    exchanges::{Exchange, FaceTables},
    local::Local,
    numbers::NodeNumbers,
    pooled::Run,
    potential::Potential,
    tables::CellTables,
};
use crate::numerics::parallel::zeros;

/// Sums of squares over the mesh. The names are those of `Squares`.
#[derive(Default)]
pub(super) struct Sums {
    pub(super) defect: f64,
    pub(super) corrected: f64,
    pub(super) flux: f64,
    pub(super) energy: f64,
    pub(super) rounding: f64,
    /// rho^2, without the solver's part.
    pub(super) residual: f64,
    /// The energy of `Remainder`'s w.
    pub(super) remainder: f64,
    /// The largest |w|, and its cell.
    largest: Option<(f64, CellId)>,
    /// What inexact rules may do to the energy.
    pub(super) margin: f64,
    /// Each cell's part of the error's square.
    pub(super) squares: Vec<f64>,
    /// For each cell, the sum over its exchanges of the roots of `Split::free`, and of the integrals of
    /// b. Empty if there are none.
    exchanges: Vec<[f64; 2]>,
}

impl Sums {
    pub(super) fn on_faces(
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
            if subject.space().mesh.owns_face(exchange.face) {
                sums.residual += terms.held;
                sums.energy += terms.energy;
                sums.corrected += terms.defect;
            }
            for &(cell, free) in &terms.free {
                sums.squares[cell.index()] += terms.held / terms.free.len() as f64;
                sums.exchanges[cell.index()][0] += free.sqrt();
                sums.exchanges[cell.index()][1] += exchange.conductance();
            }
        }
        sums
    }

    pub(super) fn add_cells<const D: usize>(
        &mut self,
        (subject, numbers, tables): (&Subject, &NodeNumbers, &[CellTables]),
        runs: Vec<Run<D>>,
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
                let unseen = inexact.unseen * squares.flux.sqrt();
                for square in [&mut squares.defect, &mut squares.corrected] {
                    let root = (*square + inexact.defect * *square).sqrt() + unseen;
                    *square = root * root;
                }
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
        let run = |locals: &Run<D>| {
            let mut sums = Self::default();
            for local in locals {
                let (squares, [residual, remainder, largest, margin]) = measure(local);
                let total = |terms: Lanes| space.total_in(&local.cells, terms);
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
                for (&cell, w) in
                    local.cells.iter().zip(largest.0).filter(|own| space.mesh.owns(*own.0))
                {
                    sums.largest = larger(sums.largest, Some((w, cell)));
                }
            }
            sums
        };
        let parts: Vec<Self> = runs.par_iter().map(run).collect();
        for (mut run, locals) in parts.into_iter().zip(runs) {
            let cells = locals.iter().flat_map(|local| &local.cells);
            cells.zip(&run.squares).for_each(|(cell, square)| self.squares[cell.index()] += square);
            self.terms().into_iter().zip(run.terms()).for_each(|(sum, term)| *sum += *term);
            self.largest = larger(self.largest, run.largest);
        }
    }

    /// Makes the sums those of all processes.
    pub(super) fn add_others(&mut self, team: &Team) {
        let all = team.sums(self.terms().map(|own| *own));
        self.terms().into_iter().zip(all).for_each(|(sum, all)| *sum = all);
    }

    fn terms(&mut self) -> [&mut f64; 8] {
        let Self { defect, corrected, flux, energy, rounding, residual, remainder, margin, .. } =
            self;
        [defect, corrected, flux, energy, rounding, residual, remainder, margin]
    }

    /// Whether w can stand for what s lacks of the Dirichlet data. Data that are far from their
    /// interpolant may be far from that of w too. And w is not continuous where hanging nodes have
    /// made s `stray` from them, so there it has to be a small part of the error.
    pub(super) fn fixed_values_caveat(
        &self,
        subject: &Subject,
        strayed: f64,
        error: f64,
    ) -> Option<Caveat> {
        let (low, high) = subject.space().range(subject.u);
        let (w, cell) = self.largest.filter(|&(w, _)| w > 0.0 || strayed > 0.0)?;
        let rounding = 1e-11 * high.max(-low);
        if w > 0.05 * (high - low) + rounding {
            return Some(Caveat::Rough(
                "the fixed values",
                subject.space().mesh.cell_centroid(cell),
            ));
        }
        let is_covered = strayed <= 2.0 * w && self.remainder.sqrt() <= 0.1 * error;
        (strayed > rounding && !is_covered).then_some(Caveat::Hanging)
    }
}

#[inline]
fn larger(a: Option<(f64, CellId)>, b: Option<(f64, CellId)>) -> Option<(f64, CellId)> {
    if a.map(|a| a.0) >= b.map(|b| b.0) { a } else { b }
}
