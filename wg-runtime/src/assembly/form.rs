//! A model's bilinear form, for two whole functions.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};

use super::{Load, Model};
use crate::{
    numerics::{dense::Matrix, parallel::CHUNK},
    space::Unknowns,
    wells::Drive,
};

impl Model<'_> {
    /// `a(u, v)`.
    pub(crate) fn form(&self, u: &Unknowns, v: &Unknowns) -> f64 {
        let space = self.space();
        let gather = |u: &Unknowns, cell: CellId, local: &mut Vec<f64>| {
            space.gather(u, cell, local);
            self.remove_constant(cell, local);
        };
        let in_cells = space.order.par_chunks(CHUNK).map(|cells| {
            let (mut a, mut b, mut sum) = (vec![], vec![], 0.0);
            for &cell in cells.iter().filter(|&&cell| space.mesh.owns(cell)) {
                gather(u, cell, &mut a);
                gather(v, cell, &mut b);
                sum += self.condensed.cells.get(space, cell).form(&a, &b);
            }
            sum
        });
        let jump = |u: &Unknowns, face: FaceId, i: usize| {
            let [first, second] = space.on_both_sides(u, face);
            first[i] - second[i]
        };
        let trace = |u: &Unknowns, face: FaceId, i: usize| u.faces[space.face_range(face)][i];
        let on_faces =
            |blocks: &[(FaceId, Matrix)], part: &dyn Fn(&Unknowns, FaceId, usize) -> f64| -> f64 {
                let entries =
                    || (0..space.face_size).flat_map(|i| (0..space.face_size).map(move |j| (i, j)));
                let of = |(face, block): &(FaceId, Matrix)| {
                    entries()
                        .map(|(i, j)| part(v, *face, i) * block[(i, j)] * part(u, *face, j))
                        .sum::<f64>()
                };
                blocks.iter().filter(|own| space.mesh.owns_face(own.0)).map(of).sum()
            };
        let own = in_cells.collect::<Vec<f64>>().iter().sum::<f64>()
            + on_faces(&self.contacts, &jump)
            + on_faces(&self.exchanges, &trace);
        space.team().sum(own)
    }

    /// `a(u, v) - load(v)`. For a model that is linearised about u, this is the residual of the
    /// nonlinear problem.
    pub(crate) fn residual(&self, load: &Load, u: &Unknowns, v: &Unknowns) -> f64 {
        self.form(u, v)
            - self.space().dot(&load.moments, v)
            - Drive::new(self, &load.wells, Some(u)).dot(v)
    }

    /// Takes the mean out of a cell's unknowns, if constants cost nothing there. Then they need not
    /// cancel in rounding.
    pub(super) fn remove_constant(&self, cell: CellId, local: &mut [f64]) {
        let space = self.space();
        if self.absorption.conductance(space, cell) == 0.0 && !self.equation.wells.conducts_in(cell)
        {
            let (mean, first) = (std::mem::take(&mut local[0]), space.variant(cell).interior);
            local[first..].iter_mut().step_by(space.face_size).for_each(|x| *x -= mean);
        }
    }
}
