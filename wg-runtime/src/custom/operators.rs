//! One cell's matrices.

use std::{fmt, ops::Range, sync::Arc};

use faer::{Mat, MatRef};
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId, Point};

use super::batch::BatchOperators;
use crate::{
    Error, Field, Tensor,
    batch::Batch,
    data::{Coefficient, Requirement},
    numerics::batched::Batched,
    space::Discretization,
};

/// The operators of one cell. Each matrix has a column for each local unknown.
///
/// Each is computed when it is first asked for. During assembly that is done for several cells at
/// once, one in each SIMD lane, and from the element's exact matrices where it has them.
pub struct CellOperators<'a> {
    pub(super) space: &'a Discretization<'a>,
    cell: CellId,
    all: Arc<BatchOperators<'a>>,
    lane: usize,
}

impl<'a> CellOperators<'a> {
    /// Those of each cell of a batch.
    pub(super) fn of_batch(batch: Batch<'a>) -> impl Iterator<Item = Self> {
        let (space, all) = (batch.space, Arc::new(BatchOperators::new(batch)));
        let lanes = 0..all.batch.cells.len();
        lanes.map(move |lane| Self { space, cell: all.batch.cells[lane], all: all.clone(), lane })
    }

    /// The cell.
    pub fn id(&self) -> CellId {
        self.cell
    }

    /// The number of local unknowns.
    pub fn size(&self) -> usize {
        self.space.local_size(self.cell)
    }

    /// The number of local unknowns that belong to the interior. They come first.
    pub fn interior_size(&self) -> usize {
        self.space.variant(self.cell).interior
    }

    /// The faces, each with its local unknowns. A side with hanging nodes is listed once, by its
    /// first face. Its unknowns are the L2 projection of those on all its faces.
    pub fn faces(&self) -> impl Iterator<Item = (FaceId, Range<usize>)> + '_ {
        let starts = (self.interior_size()..).step_by(self.space.face_size);
        let faces = self.space.slots(self.cell).map(|slot| self.space.slot_face(slot));
        faces.zip(starts.map(|start| start..start + self.space.face_size))
    }

    /// The matrix of the scheme's form for a constant K and c: at second order,
    /// `(K grad_w u, grad_w v) + c (u0, v0) + s(u, v)`.
    ///
    /// The fourth-order form is right only if all cells have the same c. Otherwise take `form(k, 0.0)`,
    /// and add `c^2 M - c (M E + E' M)`, with M the [`mass`](Self::mass) and E
    /// [`weak_elliptic`](Self::weak_elliptic), filled up with rows of zeros.
    pub fn form(&self, k: impl Into<Tensor>, c: f64) -> Result<Mat<f64>, Error> {
        let (k, mesh) = (k.into(), self.space.mesh);
        Requirement::CONDUCTIVITY.check(mesh, &k, self.cell, None)?;
        Requirement::non_negative("reaction").check(mesh, &c, self.cell, None)?;
        let form = self.all.form(k, c);
        Ok(Mat::from_fn(self.size(), self.size(), |i, j| form[(i.max(j), i.min(j))].0[self.lane]))
    }

    /// The matrix of `(u0, v0)`. It is 0 for the faces' unknowns.
    pub fn mass(&self) -> Mat<f64> {
        self.own(self.all.mass().as_ref(), self.size())
    }

    /// The weak gradient, in a basis of its space that is orthonormal on the cell. With G this
    /// matrix, `G' G` is that of `(grad_w u, grad_w v)`.
    pub fn weak_gradient(&self) -> Mat<f64> {
        let (gradient, rows) =
            (self.all.gradient(), self.all.batch.element().gradient_rows(self.lane));
        Mat::from_fn(rows.len(), self.size(), |i, j| gradient[(rows[i], j)].0[self.lane])
    }

    /// The weak `div(K grad)` of a fourth-order element, in the first functions of the interior
    /// basis.
    pub fn weak_elliptic(&self, k: impl Into<Tensor>) -> Result<Mat<f64>, Error> {
        let (k, mesh) = (k.into(), self.space.mesh);
        Requirement::CONDUCTIVITY.check(mesh, &k, self.cell, None)?;
        if !self.space.is_fourth_order() {
            return Err(Error::InvalidScheme {
                reason: "only a fourth-order element has an E_w".into(),
            });
        }
        let elliptic = self.all.elliptic(k);
        Ok(self.own(Batched::as_ref(&elliptic), elliptic.nrows()))
    }

    /// The vector of `(f, v0)`.
    pub fn load<'f>(&self, f: impl Into<Field<'f>>) -> Result<Vec<f64>, Error> {
        let f = f.into();
        let values = Coefficient::in_one_cell(
            self.space.mesh,
            &f,
            Requirement::finite("source"),
            self.cell,
            &self.points(),
        )?;
        let (basis, mut load) = (self.all.values(), vec![0.0; self.size()]);
        for (j, load) in load[..basis.ncols()].iter_mut().enumerate() {
            let terms = values.iter().zip(self.weights()).enumerate();
            *load = terms.map(|(i, (f, w))| f * w * basis[(i, j)].0[self.lane]).sum();
        }
        Ok(load)
    }

    /// The points of the cell's quadrature rule, which integrates the product of two weak
    /// gradients and a coefficient to the method's order.
    pub fn points(&self) -> Vec<Point> {
        let points = &self.all.quadrature().points[..self.weights().len()];
        points.iter().map(|x| [0, 1, 2].map(|axis| x[axis].0[self.lane])).collect()
    }

    /// The weights of the rule. They add up to the cell's measure.
    pub fn weights(&self) -> &[f64] {
        &self.all.quadrature().weights[self.lane]
    }

    /// v0, with a row for each point of the rule.
    pub fn values(&self) -> Mat<f64> {
        self.own(self.all.values(), self.weights().len())
    }

    /// Each component of `grad_w v`, with a row for each point of the rule.
    pub fn gradients(&self) -> Vec<Mat<f64>> {
        let rows = self.weights().len();
        self.all.gradients().iter().map(|component| self.own(component.as_ref(), rows)).collect()
    }

    /// This cell's matrix, cut or filled with zeros to this many rows and all local unknowns.
    fn own(&self, all: MatRef<Lanes>, rows: usize) -> Mat<f64> {
        let has = |i: usize, j: usize| i < all.nrows() && j < all.ncols();
        Mat::from_fn(
            rows,
            self.size(),
            |i, j| if has(i, j) { all[(i, j)].0[self.lane] } else { 0.0 },
        )
    }
}

impl fmt::Debug for CellOperators<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CellOperators").field("cell", &self.cell).finish_non_exhaustive()
    }
}
