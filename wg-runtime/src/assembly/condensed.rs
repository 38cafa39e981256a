//! A linear system with the cell unknowns eliminated: its loads and its solutions.

use std::sync::Arc;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};
use wg_solve::{BlockMatrix, Inverse, LinearSolver, LinearSystem, SolveReport};

use super::{
    CellMatrices, Numbering,
    coarse::{needs_vertex_space, vertex_space},
    matrix::{Additions, assemble},
};
use crate::{
    Error,
    numerics::parallel::{CHUNK, ragged_chunks, zeros},
    space::{Discretization, Unknowns},
};

pub(crate) struct Condensed<'a> {
    pub(crate) space: Arc<Discretization<'a>>,
    pub(crate) cells: CellMatrices,
    pub(crate) numbering: Numbering,
    pub(crate) matrix: Arc<BlockMatrix>,
}

impl<'a> Condensed<'a> {
    pub(crate) fn new(
        space: Arc<Discretization<'a>>,
        factors: CellMatrices,
        numbering: Numbering,
        additions: &Additions,
    ) -> Result<Self, Error> {
        let matrix = Arc::new(assemble(&space, &factors, &numbering, additions)?);
        Ok(Self { space, cells: factors, numbering, matrix })
    }

    pub(crate) fn prepare(
        &self,
        solver: &dyn LinearSolver,
        right_hand_sides: usize,
    ) -> Result<Box<dyn Inverse>, Error> {
        let (mesh, second_order) = (self.space.mesh, !self.space.is_fourth_order());
        let mut system = LinearSystem::new(self.matrix.clone())
            .with_dimension(mesh.dimension())
            .with_positions(
                self.numbering.faces.par_iter().map(|&face| mesh.face_centroid(face)).collect(),
            )
            .with_second_order(second_order)
            .with_right_hand_sides(right_hand_sides);
        if second_order && needs_vertex_space(&self.space) {
            system = system.with_coarse_space(vertex_space(&self.space, &self.numbering));
        }
        Ok(solver.prepare(&system)?)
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

    /// The right-hand side. `given` holds the values on the fixed faces, and 0 on the free ones.
    pub(crate) fn right_hand_side(&self, load: &Unknowns, given: &[f64]) -> Vec<f64> {
        let (space, b) = (&*self.space, self.space.face_size);
        let mut by_slot: Vec<f64> = zeros(space.slot_count() * b);
        let runs =
            ragged_chunks(&mut by_slot, space.mesh.cell_count(), |cell| space.slot_start(cell) * b);
        runs.for_each(|(cells, out)| {
            let (mut f, mut u, mut out) = (vec![], vec![], out.chunks_mut(b));
            for cell in cells.map(CellId::new) {
                let factors = self.cells.get(space, cell);
                self.forward(load, cell, &mut f);
                if space.slots(cell).any(|slot| self.numbering.row(space.slot_face(slot)).is_none())
                {
                    self.gather(given, cell, &mut u);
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
        rhs.par_chunks_mut(b).zip(&self.numbering.faces).with_min_len(CHUNK).for_each(
            |(rhs, &face)| {
                rhs.copy_from_slice(&load.faces[space.face_range(face)]);
                for (_, slot) in space.sides(face) {
                    rhs.iter_mut().zip(&by_slot[slot * b..]).for_each(|(sum, part)| *sum += part);
                }
            },
        );
        rhs
    }

    /// Fills in the free faces and the cells of u, whose fixed faces are given.
    pub(crate) fn solve(
        &self,
        inverse: &dyn Inverse,
        rhs: &[f64],
        load: &Unknowns,
        u: &mut Unknowns,
    ) -> Result<SolveReport, Error> {
        let (space, b) = (&*self.space, self.space.face_size);
        let mut x = zeros(rhs.len());
        let report = inverse.solve(rhs, &mut x)?;
        u.faces.par_chunks_mut(b).enumerate().with_min_len(CHUNK).for_each(|(face, out)| {
            if let Some(row) = self.numbering.row(FaceId::new(face)) {
                out.copy_from_slice(&x[row as usize * b..][..b]);
            }
        });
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
        Ok(report)
    }

    /// For each slot, the flow out of the cell through the face: `-a_T(u, {0, 1 on the face})`.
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
        outflows
    }
}
