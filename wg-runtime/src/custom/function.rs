//! One function of a weak space.

use std::sync::Arc;

use wg_mesh::{FaceId, Point};

use super::{CellOperators, WeakSpace};
use crate::{
    Error, Field,
    batch::Batch,
    data::{Coefficient, Requirement},
    numerics::{
        batched::{distance, product},
        dense::apply,
    },
    space::{Discretization, Unknowns},
};

/// A linear form on a [`WeakSpace`], such as `(f, v0)`.
#[derive(Clone, Debug)]
pub struct Load<'a>(pub(super) WeakFunction<'a>);

/// A function of a [`WeakSpace`].
#[derive(Clone, Debug)]
pub struct WeakFunction<'a> {
    pub(super) space: WeakSpace<'a>,
    pub(super) unknowns: Unknowns,
}

impl WeakFunction<'_> {
    /// The unknowns, if the function belongs to this very space.
    pub(super) fn within(&self, space: &Discretization) -> Result<&Unknowns, Error> {
        match std::ptr::addr_eq(Arc::as_ptr(&self.space.0), space) {
            true => Ok(&self.unknowns),
            false => Err(Error::ForeignFunction),
        }
    }

    /// A cell's local unknowns.
    pub fn local(&self, cell: &CellOperators<'_>) -> Result<Vec<f64>, Error> {
        let mut local = Vec::with_capacity(cell.size());
        cell.space.gather(self.within(cell.space)?, cell.id(), &mut local);
        Ok(local)
    }

    /// A face's unknowns, in the face's own basis. The first is its mean value. None for a face
    /// that is not the mesh's.
    pub fn face(&self, face: FaceId) -> Option<&[f64]> {
        self.unknowns.faces.get(self.space.0.face_range(face))
    }

    /// The value of the interior part at a point. None outside the mesh.
    pub fn value(&self, point: Point) -> Option<f64> {
        let (space, cell) = (&*self.space.0, self.space.mesh().locate(point)?);
        let patch = space.placement(cell).patch();
        let values = patch.basis(space.variant(cell).spaces.interior()).values(&[patch
            .frame
            .to_reference()(
            point.into()
        )]);
        Some(apply(values.as_ref(), space.interior(&self.unknowns.cells, cell))[0])
    }

    /// The L2 norm of `u - u0`.
    pub fn l2_error<'f>(&self, u: impl Into<Field<'f>>) -> Result<f64, Error> {
        let (space, u) = (&*self.space.0, u.into());
        let u = Coefficient::new(space.mesh, &u, Requirement::finite("exact solution"))?;
        let square = |batch: Batch| {
            let nodes = batch.nodes(space.accurate_degree());
            let (basis, unknowns) = (batch.interior_values(&nodes), batch.gather(&self.unknowns));
            let u0 = product(basis, unknowns.subrows(0, basis.ncols()));
            let u = batch.sample(&u, &batch.frames.physical(&nodes.points))?;
            Ok(batch.total(distance(&nodes.weights, &u, u0.entries()) * batch.frames.volume))
        };
        Ok(space.map_batches(square)?.sum::<f64>().abs().sqrt())
    }

    /// `a self + b other`, for two functions of one space.
    pub fn combine(mut self, a: f64, b: f64, other: &WeakFunction<'_>) -> Result<Self, Error> {
        let (Unknowns { cells, faces }, other) = (&mut self.unknowns, other.within(&self.space.0)?);
        let pairs = cells.iter_mut().zip(&other.cells).chain(faces.iter_mut().zip(&other.faces));
        pairs.for_each(|(x, y)| *x = a * *x + b * y);
        Ok(self)
    }

    /// The largest difference between the unknowns of two functions of one space.
    pub fn distance(&self, other: &WeakFunction<'_>) -> Result<f64, Error> {
        let (a, b) = (&self.unknowns, other.within(&self.space.0)?);
        let pairs = a.cells.iter().zip(&b.cells).chain(a.faces.iter().zip(&b.faces));
        Ok(pairs.map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0))
    }
}
