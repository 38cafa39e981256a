//! A linear system with the cell unknowns eliminated: its loads and its solutions.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use wg_mesh::CellId;
use wg_solve::{BlockMatrix, Inverse, LinearSolver, LinearSystem, SolveError, SolveReport};

use super::{
    CellMatrices, Numbering, Pattern,
    coarse::{bundles, needs_vertex_space, vertex_space},
    extension::Extension,
    matrix::{Additions, assemble},
};
use crate::{
    Error,
    numerics::{
        dense::apply,
        parallel::{CHUNK, ragged_chunks, zeros},
    },
    space::{Discretization, TraceId, Unknowns},
};

pub(crate) struct Condensed<'a> {
    pub(crate) space: Arc<Discretization<'a>>,
    pub(crate) cells: Arc<CellMatrices>,
    pub(crate) numbering: Arc<Numbering>,
    pub(crate) matrix: Arc<BlockMatrix>,
    /// Those of the free faces, in the whole mesh.
    pub(crate) unknowns: usize,
    extension: OnceLock<Option<Extension>>,
}

impl<'a> Condensed<'a> {
    pub(crate) fn new(
        (space, numbering, pattern): (Arc<Discretization<'a>>, Arc<Numbering>, &Pattern),
        cells: Arc<CellMatrices>,
        additions: &Additions,
    ) -> Result<Self, Error> {
        let matrix = Arc::new(assemble((&space, &numbering, pattern), &cells, additions)?);
        let unknowns = space.team().count(numbering.own_rows(&space).count()) * space.face_size;
        Ok(Self { space, cells, numbering, matrix, unknowns, extension: OnceLock::new() })
    }

    /// Spends some memory to make the loads and the recoveries to come quicker.
    pub(crate) fn expect_many_loads(&self) {
        // Not inside the lock: the work is parallel.
        if self.extension.get().is_none() {
            _ = self.extension.set(Extension::new(self));
        }
    }

    /// The matrix, with what helps a solver.
    pub(crate) fn system(
        &self,
        solver: &dyn LinearSolver,
        right_hand_sides: usize,
    ) -> Result<LinearSystem, Error> {
        let (space, second_order) = (&*self.space, !self.space.is_fourth_order());
        let system = LinearSystem::new(self.matrix.clone())
            .with_dimension(space.mesh.dimension())
            .with_second_order(second_order)
            .with_right_hand_sides(right_hand_sides);
        if space.mesh.is_part() && solver.is_distributed() {
            return Ok(system.with_distribution(self.numbering.distribution(space)));
        }
        space.mesh.require_whole("a linear solver of your own")?;
        let position = |&trace: &TraceId| space.mesh.face_centroid(space.trace_face(trace));
        let system = system
            .with_positions(self.numbering.traces.par_iter().map(position).collect())
            .with_bundles(bundles(space, &self.numbering));
        Ok(match second_order && needs_vertex_space(space) {
            true => system.with_coarse_space(vertex_space(space, &self.numbering)),
            false => system,
        })
    }

    pub(crate) fn prepare(
        &self,
        solver: &dyn LinearSolver,
        right_hand_sides: usize,
    ) -> Result<Box<dyn Inverse>, Error> {
        Ok(solver.prepare(&self.system(solver, right_hand_sides)?)?)
    }

    /// L^-1 f on one cell, where f is the load on its interior.
    #[inline]
    fn forward(&self, load: &Unknowns, cell: CellId, local: &mut Vec<f64>) {
        let factors = self.cells.get(&self.space, cell);
        local.clear();
        local.extend_from_slice(self.space.interior(&load.cells, cell));
        local.resize(factors.size, 0.0);
        factors.forward(local);
    }

    /// The faces' unknowns of one cell, after room for its interior.
    #[inline]
    fn gather(&self, faces: &[f64], cell: CellId, local: &mut Vec<f64>) {
        local.clear();
        local.resize(self.space.variant(cell).interior, 0.0);
        self.space.gather_faces(faces, cell, local);
    }

    /// The right-hand side. `given` holds the values of fixed traces, the jumps of images, and else 0.
    pub(crate) fn right_hand_side(&self, load: &Unknowns, given: &[f64]) -> Vec<f64> {
        if let Some(Some(extension)) = self.extension.get() {
            return extension.right_hand_side(self, load, given);
        }
        let is_fixed = |slot: usize| self.numbering.row(self.space.slot_trace(slot)).is_none();
        self.condense(load, |cell, local| {
            let has_given =
                self.space.cell_parts(cell).any(is_fixed) || self.numbering.is_periodic(cell);
            if has_given {
                self.gather(given, cell, local);
            }
            has_given
        })
    }

    /// The load on the free faces, less `S u` of each cell for which `known` gives a local u.
    pub(super) fn condense(
        &self,
        load: &Unknowns,
        known: impl Fn(CellId, &mut Vec<f64>) -> bool + Sync,
    ) -> Vec<f64> {
        let (space, b) = (&*self.space, self.space.face_size);
        let mut by_slot: Vec<f64> = zeros(space.slot_count() * b);
        let runs =
            ragged_chunks(&mut by_slot, space.mesh.cell_count(), |cell| space.slot_start(cell) * b);
        runs.for_each(|(cells, out)| {
            let (mut f, mut u, mut out) = (vec![], vec![], out.chunks_mut(b));
            for cell in cells.map(CellId::new) {
                let factors = self.cells.get(space, cell);
                self.forward(load, cell, &mut f);
                if known(cell, &mut u) {
                    (factors.interior..factors.size).for_each(|i| f[i] -= factors.schur_row(i, &u));
                }
                for ((slot, f), out) in
                    space.slots(cell).zip(f[factors.interior..].chunks(b)).zip(&mut out)
                {
                    space
                        .slot_unknowns(slot)
                        .iter()
                        .zip(f)
                        .for_each(|(&(index, sign), f)| out[index] = sign * f);
                }
            }
        });
        let mut rhs = zeros(self.matrix.size());
        rhs.par_chunks_mut(b).zip(&self.numbering.traces).with_min_len(CHUNK).for_each(
            |(rhs, &trace)| {
                rhs.copy_from_slice(&load.faces[space.face_range(trace)]);
                for (_, part) in space.trace_sides(trace) {
                    let side = &by_slot[space.whole_slot(part).0 * b..][..b];
                    match space.part(part) {
                        Some(_) => space.add_to_face(part, side, rhs),
                        None => rhs.iter_mut().zip(side).for_each(|(sum, f)| *sum += f),
                    }
                }
            },
        );
        for image in &self.numbering.images {
            let row = self.numbering.row(image.original).expect("periodic faces are free") as usize;
            let (_, slot) = space.sides(image.face).next().expect("a face has a cell");
            let terms = by_slot[slot * b..].iter().zip(&load.faces[space.face_range(image.face)]);
            let part =
                apply(image.transform.transpose(), &terms.map(|(f, g)| f + g).collect::<Vec<_>>());
            rhs[row * b..].iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
        }
        rhs
    }

    /// Fills in the free faces and the cells of u, which holds what is given.
    pub(crate) fn solve(
        &self,
        inverse: &dyn Inverse,
        rhs: &[f64],
        load: &Unknowns,
        u: &mut Unknowns,
    ) -> Result<SolveReport, SolveError> {
        let mut x = zeros(rhs.len());
        let report = inverse.solve(rhs, &mut x)?;
        self.recover(&x, load, u);
        Ok(report)
    }

    /// The unknowns of the linear system that a function has.
    pub(crate) fn restrict(&self, u: &Unknowns) -> Vec<f64> {
        let (space, mut x) = (&*self.space, zeros(self.matrix.size()));
        let rows =
            x.par_chunks_mut(space.face_size).zip(&self.numbering.traces).with_min_len(CHUNK);
        rows.for_each(|(x, &trace)| x.copy_from_slice(&u.faces[space.face_range(trace)]));
        x
    }

    /// Completes u's faces, which hold what is given, from the unknowns x of the linear system.
    pub(crate) fn spread(&self, x: &[f64], u: &mut Unknowns) {
        let (space, b) = (&*self.space, self.space.face_size);
        let images = &self.numbering.images;
        let jumps: Vec<f64> = images
            .iter()
            .flat_map(|image| &u.faces[space.face_range(image.face)])
            .copied()
            .collect();
        u.faces.par_chunks_mut(b).enumerate().with_min_len(CHUNK).for_each(|(trace, out)| {
            if let Some(row) = self.numbering.row(TraceId::new(trace)) {
                out.iter_mut().zip(&x[row as usize * b..]).for_each(|(out, x)| *out = *x);
            }
        });
        for (image, jump) in images.iter().zip(jumps.chunks(b)) {
            let own = &mut u.faces[space.face_range(image.face)];
            let values = apply(image.transform.as_ref(), own);
            (0..b).for_each(|i| own[i] = values[i] + jump[i]);
        }
    }

    /// Completes u's cells too, where x solves the linear system.
    pub(crate) fn recover(&self, x: &[f64], load: &Unknowns, u: &mut Unknowns) {
        self.spread(x, u);
        match self.extension.get() {
            Some(Some(extension)) => extension.recover(&self.space, load, u),
            _ => self.substitute_back(load, u),
        }
        self.space.update_ghosts(u);
    }

    fn substitute_back(&self, load: &Unknowns, u: &mut Unknowns) {
        let space = &*self.space;
        let runs =
            ragged_chunks(&mut u.cells, space.mesh.cell_count(), |cell| cell * space.interior_size);
        runs.for_each(|(cells, out)| {
            let (mut f, mut local) = (vec![], vec![]);
            for (cell, out) in cells.map(CellId::new).zip(out.chunks_mut(space.interior_size)) {
                let factors = self.cells.get(space, cell);
                self.forward(load, cell, &mut f);
                self.gather(&u.faces, cell, &mut local);
                factors.backward(&f, &mut local);
                out[..factors.interior].copy_from_slice(&local[..factors.interior]);
            }
        });
    }

    /// For each slot and part, the flow out of the cell through the face: `-a_T(u, {0, 1 on the face})`.
    pub(crate) fn outflows(&self, load: &Unknowns, u: &Unknowns) -> Vec<f64> {
        let space = &*self.space;
        let mut outflows = zeros(space.slot_count());
        ragged_chunks(&mut outflows, space.mesh.cell_count(), |cell| space.slot_start(cell))
            .for_each(|(cells, out)| {
                let (mut f, mut local, mut out) = (vec![], vec![], out.iter_mut());
                for cell in cells.map(CellId::new) {
                    let factors = self.cells.get(space, cell);
                    self.forward(load, cell, &mut f);
                    self.gather(&u.faces, cell, &mut local);
                    for (i, out) in
                        (factors.interior..factors.size).step_by(space.face_size).zip(&mut out)
                    {
                        *out = f[i] - factors.schur_row(i, &local);
                    }
                }
            });
        let of_parts = |cell: CellId| {
            let (factors, mut f, mut local) = (self.cells.get(space, cell), vec![], vec![]);
            self.forward(load, cell, &mut f);
            self.gather(&u.faces, cell, &mut local);
            (factors.interior..factors.size).for_each(|i| f[i] -= factors.schur_row(i, &local));
            space.on_means_of_parts(cell, &f[factors.interior..]).into_iter().map(|flow| flow.1)
        };
        if space.part_count() > space.slot_count() {
            let cells = (0..space.mesh.cell_count()).into_par_iter().map(CellId::new);
            let divided = cells.filter(|&cell| space.is_divided(space.slots(cell)));
            outflows.par_extend(divided.flat_map_iter(of_parts));
        }
        outflows
    }
}
