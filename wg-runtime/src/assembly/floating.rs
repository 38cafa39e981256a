//! Pieces of the mesh on which the solution is determined only up to a constant.
//!
//! One face of each is pinned, so that every solver gets a definite matrix. With a load that adds
//! up to 0 the pin carries no flow, and the solution is then shifted to a mean of 0.

use wg_mesh::{CellId, Point};

use super::{CellMatrices, Load, Model, Numbering, Pieces, SourceLoad, moments, unit_moments};
use crate::{
    Error,
    data::State,
    narrow::source_moments,
    space::{Discretization, TraceId, Unknowns},
};

#[derive(Default)]
pub(crate) struct Floating {
    /// For each cell, its piece if that floats. Empty if none does.
    piece_of: Vec<Option<u32>>,
    /// The number and the centroid of each floating piece's first cell.
    cells: Vec<(usize, Point)>,
    measures: Vec<f64>,
    /// (1, v0).
    unit_moments: Vec<f64>,
}

impl Floating {
    /// The `links` are cut or periodic faces and screens, which join some of the mesh's `pieces`.
    /// `held` are the cells that absorb or store, or whose level a well or a face holds.
    pub(super) fn new(
        space: &Discretization,
        pieces: Pieces,
        links: impl Iterator<Item = [CellId; 2]>,
        held: impl Iterator<Item = CellId>,
    ) -> Result<Self, Error> {
        let (mesh, mut held) = (space.mesh, held.peekable());
        if mesh.team().all(pieces.count == 1 && held.peek().is_some()) {
            return Ok(Self::default());
        }
        let pieces = pieces.linked(links).united(mesh);
        let mut is_held = vec![false; pieces.count];
        held.for_each(|cell| is_held[pieces.of(cell)] = true);
        let (mut is_known, mut firsts) =
            (mesh.team().reduce_each(is_held, |a, b| a | b), Vec::new());
        for cell in mesh.own_cells() {
            if !std::mem::replace(&mut is_known[pieces.of(cell)], true) {
                firsts.push((pieces.of(cell), (mesh.cell_number(cell), mesh.cell_centroid(cell))));
            }
        }
        let mut firsts = mesh.team().concat(firsts);
        if firsts.is_empty() {
            return Ok(Self::default());
        }
        firsts.sort_unstable_by_key(|(_, first)| first.0);
        let (mut numbers, mut floating) = (vec![None; pieces.count], Self::default());
        for (piece, first) in firsts {
            if numbers[piece].is_none() {
                numbers[piece] = Some(floating.cells.len() as u32);
                floating.cells.push(first);
            }
        }
        floating.piece_of = mesh.cells().map(|cell| numbers[pieces.of(cell)]).collect();
        floating.unit_moments = unit_moments(space)?;
        floating.measures = floating.integrals(space, &floating.unit_moments);
        Ok(floating)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// The face of each piece with the largest diagonal entry. A weaker pin would leave the
    /// piece's best conductor nearly afloat.
    pub(super) fn pins(
        &self,
        space: &Discretization,
        numbering: &Numbering,
        factors: &CellMatrices,
    ) -> Vec<TraceId> {
        if self.is_empty() {
            return Vec::new();
        }
        let (rank, mut pins) = (space.team().rank(), vec![TraceId::new(0); self.cells.len()]);
        let mut best = vec![(f64::NEG_INFINITY, rank); self.cells.len()];
        let is_own = |trace| {
            numbering.row(trace).is_some_and(|row| space.owns_trace(numbering.traces[row as usize]))
        };
        for cell in space.mesh.cells() {
            let (Some(piece), schur) = (self.piece(cell), factors.get(space, cell)) else {
                continue;
            };
            for (slot, i) in space.slots(cell).zip((schur.interior..).step_by(space.face_size)) {
                if schur.get(i, i) > best[piece].0 && is_own(space.slot_trace(slot)) {
                    (best[piece].0, pins[piece]) = (schur.get(i, i), space.slot_trace(slot));
                }
            }
        }
        let best =
            space.team().reduce_each(best, |a: (f64, usize), b| if b.0 > a.0 { b } else { a });
        pins.into_iter().zip(best).filter(|(_, best)| best.1 == rank).map(|(pin, _)| pin).collect()
    }

    /// The floating piece of a cell.
    pub(crate) fn piece(&self, cell: CellId) -> Option<usize> {
        self.piece_of.get(cell.index()).copied().flatten().map(|piece| piece as usize)
    }

    /// Each term counts for the owner of its cell.
    #[track_caller]
    fn sums(&self, space: &Discretization, terms: impl Iterator<Item = (CellId, f64)>) -> Vec<f64> {
        let mut sums = vec![0.0; self.cells.len()];
        terms
            .filter(|&(cell, _)| space.mesh.owns(cell))
            .filter_map(|(cell, term)| Some((self.piece(cell)?, term)))
            .for_each(|(piece, term)| sums[piece] += term);
        space.team().sums(sums)
    }

    /// The integral over each piece of the function with these moments.
    fn integrals(&self, space: &Discretization, moments: &[f64]) -> Vec<f64> {
        self.sums(
            space,
            space.mesh.cells().zip(moments.iter().copied().step_by(space.interior_size)),
        )
    }

    /// The mean over each piece of the function with these moments.
    pub(crate) fn means(&self, space: &Discretization, moments: &[f64]) -> Vec<f64> {
        self.integrals(space, moments)
            .iter()
            .zip(&self.measures)
            .map(|(sum, measure)| sum / measure)
            .collect()
    }

    /// The integrals over each piece's boundary of map(g).
    fn inflows<'a>(
        &self,
        (model, state): (&Model<'a>, &State<'a>),
        degree: u32,
        map: fn(f64) -> f64,
    ) -> Result<Vec<f64>, Error> {
        let space = model.space();
        let loads = model.statement.boundary.loads_by((space, degree, state), map)?;
        Ok(self.sums(
            space,
            loads.iter().map(|(face, moments)| (space.mesh.face_cells(*face).0, moments[0])),
        ))
    }

    /// Spreads what the load fails to add up to over each piece, if quadrature can explain it.
    pub(super) fn balance<'a>(
        &self,
        (model, state): (&Model<'a>, &State<'a>),
        &SourceLoad { f: ref source, uncertainty, .. }: &SourceLoad,
        load: &mut Load,
    ) -> Result<(), Error> {
        const NEGLIGIBLE: f64 = 1e-6;
        if self.is_empty() {
            return Ok(());
        }
        let (space, mesh) = (model.space(), model.space().mesh);
        let rates = || model.equation.wells.supplied(&load.wells);
        let (pumped, pumping) =
            (self.sums(space, rates()), self.sums(space, rates().map(|(cell, q)| (cell, q.abs()))));
        let imbalances = self.imbalances(model, load);
        // A fixed rule may miss a narrow source, which the load has.
        let cell_totals = load.moments.cells.iter().step_by(space.interior_size).map(|f| f.abs());
        let loaded = self.sums(space, mesh.cells().zip(cell_totals));
        let sizes_by = |degree: u32| {
            let sources = self.integrals(space, &moments(space, degree, source, f64::abs)?);
            let inflows = self.inflows((model, state), degree, f64::abs)?;
            Ok::<Vec<f64>, Error>(
                (0..loaded.len())
                    .map(|i| sources[i].max(loaded[i]) + inflows[i] + pumping[i])
                    .collect(),
            )
        };
        let sizes = sizes_by(space.load_degree())?;
        let suspects: Vec<usize> =
            (0..sizes.len()).filter(|&i| imbalances[i].abs() > NEGLIGIBLE * sizes[i]).collect();
        if !suspects.is_empty() {
            let degree = space.accurate_degree() + 4;
            let sources = self.integrals(space, &source_moments(space, degree, source)?.moments);
            let (inflows, finer_sizes) =
                (self.inflows((model, state), degree, |g| g)?, sizes_by(degree)?);
            let mut worst: f64 = 0.0;
            for i in suspects {
                let (finer, (number, at)) = (sources[i] + pumped[i] + inflows[i], self.cells[i]);
                let explained =
                    NEGLIGIBLE * sizes[i] + 4.0 * ((finer - imbalances[i]).abs() + uncertainty);
                if finer.abs() > explained.min(finer_sizes[i] / 10.0) {
                    return Err(Error::Incompatible {
                        cell: mesh.cell_of_number(number).unwrap_or(CellId::new(0)),
                        number,
                        at,
                        sources: sources[i] + pumped[i],
                        inflow: inflows[i],
                    });
                }
                worst = worst.max(imbalances[i].abs() / sizes[i]);
            }
            load.warnings.push(format!(
                "quadrature leaves the pure Neumann data out of balance by {worst:.1e} of their size, which was \
                 spread over the source; a finer mesh or more quadrature_points would reduce it"
            ));
        }
        self.spread(space, &imbalances, load);
        Ok(())
    }

    /// Makes any load add up to 0 on each piece.
    pub(crate) fn level(&self, model: &Model, load: &mut Load) {
        if !self.is_empty() {
            self.spread(model.space(), &self.imbalances(model, load), load);
        }
    }

    /// What a load adds up to on each piece.
    fn imbalances(&self, model: &Model, Load { moments, wells, .. }: &Load) -> Vec<f64> {
        let (space, mesh) = (model.space(), model.space().mesh);
        let in_cells = mesh.cells().zip(moments.cells.iter().copied().step_by(space.interior_size));
        let on_faces = (0..space.trace_count()).map(TraceId::new).filter_map(|trace| {
            Some((space.trace_sides(trace).next()?.0, moments.faces[space.face_range(trace).start]))
        });
        self.sums(space, in_cells.chain(on_faces).chain(model.equation.wells.supplied(wells)))
    }

    /// Takes an even source off each piece, with this total.
    fn spread(&self, space: &Discretization, totals: &[f64], load: &mut Load) {
        let stride = space.interior_size;
        let cells = load.moments.cells.chunks_mut(stride).zip(self.unit_moments.chunks(stride));
        for (cell, (load, unit)) in space.mesh.cells().zip(cells) {
            let Some(piece) = self.piece(cell) else { continue };
            let density = totals[piece] / self.measures[piece];
            load.iter_mut().zip(unit).for_each(|(f, unit)| *f -= density * unit);
        }
    }

    /// Shifts u to a mean of 0 on each piece.
    pub(crate) fn centre(&self, space: &Discretization, u: &mut Unknowns) {
        if self.is_empty() {
            return;
        }
        let (mesh, stride) = (space.mesh, space.interior_size);
        let integral =
            |(u, unit): (&[f64], &[f64])| u.iter().zip(unit).map(|(u, unit)| u * unit).sum();
        let sums = self.sums(
            space,
            mesh.cells()
                .zip(u.cells.chunks(stride).zip(self.unit_moments.chunks(stride)).map(integral)),
        );
        let mean =
            |cell: CellId| self.piece(cell).map_or(0.0, |piece| sums[piece] / self.measures[piece]);
        mesh.cells().for_each(|cell| u.cells[cell.index() * stride] -= mean(cell));
        for trace in (0..space.trace_count()).map(TraceId::new) {
            u.faces[space.face_range(trace).start] -=
                space.trace_sides(trace).next().map_or(0.0, |(cell, _)| mean(cell));
        }
    }
}
