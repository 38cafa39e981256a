//! A user's form, condensed onto the faces.

use std::{fmt, ops::Range, sync::Arc};

use wg_mesh::FaceId;
use wg_solve::{BlockMatrix, Inverse, LinearSolver, SolveReport};

use super::{Load, WeakFunction, WeakSpace};
use crate::{Error, assembly::Condensed, space::Unknowns};

/// The linear system that [`WeakSpace::assemble`] gives.
#[derive(Clone)]
pub struct FaceSystem<'a>(pub(super) Arc<Condensed<'a>>);

impl<'a> FaceSystem<'a> {
    /// The matrix, with one block row for each free face.
    pub fn matrix(&self) -> &BlockMatrix {
        &self.0.matrix
    }

    /// The rows of a face's unknowns. None for a face that is fixed or not the mesh's.
    pub fn rows(&self, face: FaceId) -> Option<Range<usize>> {
        let (space, b) = (&self.0.space, self.0.space.face_size);
        let row =
            (face.index() < space.mesh.face_count()).then(|| self.0.numbering.row(face))?? as usize;
        Some(row * b..(row + 1) * b)
    }

    /// The condensed right-hand side for a load, where the fixed faces take their values from
    /// `given`.
    pub fn right_hand_side(
        &self,
        load: &Load<'_>,
        given: &WeakFunction<'_>,
    ) -> Result<Vec<f64>, Error> {
        Ok(self
            .0
            .right_hand_side(load.0.within(&self.0.space)?, &self.on_fixed_faces(given)?.faces))
    }

    /// Prepares a solver for the matrix, to be used for many loads.
    pub fn factorize(&self, solver: &dyn LinearSolver) -> Result<FaceSolver<'a>, Error> {
        self.factorize_for(solver, 1)
    }

    /// The same, telling the solver how many loads will be solved for.
    pub fn factorize_for(
        &self,
        solver: &dyn LinearSolver,
        loads: usize,
    ) -> Result<FaceSolver<'a>, Error> {
        Ok(FaceSolver { system: self.clone(), inverse: self.0.prepare(solver, loads)? })
    }

    fn on_fixed_faces(&self, given: &WeakFunction<'_>) -> Result<Unknowns, Error> {
        let space = &self.0.space;
        let mut u = given.within(space)?.clone();
        self.0
            .numbering
            .traces
            .iter()
            .for_each(|&trace| u.faces[space.face_range(trace)].fill(0.0));
        Ok(u)
    }
}

/// A [`FaceSystem`] with its solver prepared.
pub struct FaceSolver<'a> {
    system: FaceSystem<'a>,
    inverse: Box<dyn Inverse>,
}

impl<'a> FaceSolver<'a> {
    /// The u that equals `given` on the fixed faces and has `a(u, v) = load(v)` for every v that is
    /// 0 on them.
    pub fn solve(
        &self,
        load: &Load<'_>,
        given: &WeakFunction<'_>,
    ) -> Result<WeakFunction<'a>, Error> {
        Ok(self.solve_with_report(load, given)?.0)
    }

    /// The same, with the solver's report and its warnings.
    pub fn solve_with_report(
        &self,
        load: &Load<'_>,
        given: &WeakFunction<'_>,
    ) -> Result<(WeakFunction<'a>, SolveReport), Error> {
        let condensed = &self.system.0;
        let (load, mut u) = (load.0.within(&condensed.space)?, self.system.on_fixed_faces(given)?);
        let report = condensed.solve(
            &*self.inverse,
            &condensed.right_hand_side(load, &u.faces),
            load,
            &mut u,
        )?;
        Ok((WeakSpace(condensed.space.clone()).function(u), report))
    }
}

impl fmt::Debug for FaceSystem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FaceSystem")
            .field("unknowns", &self.matrix().size())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for FaceSolver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FaceSolver").field("system", &self.system).finish_non_exhaustive()
    }
}
