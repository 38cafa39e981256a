//! The space of weak functions on a mesh.

use std::{fmt, sync::Arc};

use faer::Mat;
use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId, Mesh};

use super::{CellOperators, FaceSystem, Load, WeakFunction};
use crate::{
    Error, Faces, Field, Scheme,
    assembly::{
        Additions, CellMatrices, Condensed, FaceQuadrature, Numbering, Pattern, batch_moments,
    },
    batch::Batch,
    data::{Coefficient, Requirement},
    numerics::{batched::Batched, elimination::solve, parallel::in_order},
    space::{Discretization, Unknowns},
};

/// The weak functions `{v0, vb}` that a scheme gives a mesh.
#[derive(Clone)]
pub struct WeakSpace<'a>(pub(super) Arc<Discretization<'a>>);

impl<'a> WeakSpace<'a> {
    /// The space of a [`Scheme`] or of a declared element.
    pub fn new(mesh: &'a Mesh, scheme: impl Into<Scheme>) -> Result<Self, Error> {
        mesh.require_whole("`custom`")?;
        Ok(Self(Arc::new(Discretization::new(mesh, scheme.into())?)))
    }

    /// The mesh.
    pub fn mesh(&self) -> &'a Mesh {
        self.0.mesh
    }

    /// One cell's operators.
    pub fn cell(&self, cell: CellId) -> Result<CellOperators<'_>, Error> {
        Error::check_index("cell", cell.index(), self.mesh().cell_count())?;
        let mut operators = CellOperators::of_batch(Batch::of_cell(&self.0, cell));
        Ok(operators.next().expect("the batch has one cell"))
    }

    /// The function 0.
    pub fn zero(&self) -> WeakFunction<'a> {
        self.function(self.0.zero())
    }

    pub(super) fn function(&self, unknowns: Unknowns) -> WeakFunction<'a> {
        WeakFunction { space: self.clone(), unknowns }
    }

    /// `Q_h u`: the L2 projections of u onto each cell and each face. A fourth-order function's
    /// flux is left 0.
    pub fn project<'f>(&self, u: impl Into<Field<'f>>) -> Result<WeakFunction<'a>, Error> {
        self.projection(&u.into(), None)
    }

    /// `Q_h u` at fourth order. `flux` is `K grad u . n`, for the normals that
    /// [`Sites`](crate::Sites) gives it.
    pub fn project_with_flux<'f>(
        &self,
        u: impl Into<Field<'f>>,
        flux: impl Into<Field<'f>>,
    ) -> Result<WeakFunction<'a>, Error> {
        self.projection(&u.into(), Some(&flux.into()))
    }

    fn projection(
        &self,
        u: &Field<'_>,
        flux: Option<&Field<'_>>,
    ) -> Result<WeakFunction<'a>, Error> {
        let (space, degree) = (&*self.0, self.0.accurate_degree());
        let u = Coefficient::new(space.mesh, u, Requirement::finite("function"))?;
        let flux = flux
            .map(|flux| Coefficient::new(space.mesh, flux, Requirement::finite("flux")))
            .transpose()?;
        let project = |batch: &Batch| {
            Ok(solve(&batch.element().mass(), &batch_moments(batch, degree, &u, |u| u)?))
        };
        let cells = space.map_interiors(|_, _| false, project)?;
        let on_face = |face: usize| {
            FaceQuadrature::new(space, FaceId::new(face), degree).project(&u, flux.as_ref())
        };
        let faces = in_order((0..space.mesh.face_count()).into_par_iter().map(on_face))?.concat();
        Ok(self.function(Unknowns { cells, faces }))
    }

    /// Adds up each cell's local vector, which is computed in parallel.
    pub fn assemble_load(
        &self,
        local: impl Fn(&CellOperators<'_>) -> Result<Vec<f64>, Error> + Sync,
    ) -> Result<Load<'a>, Error> {
        let (space, mut load) = (&*self.0, self.0.zero());
        let of_batch = |batch: Batch| {
            CellOperators::of_batch(batch)
                .map(|cell| Ok((cell.id(), local(&cell)?)))
                .collect::<Result<Vec<_>, Error>>()
        };
        for (cell, vector) in space.map_batches(of_batch)?.flatten() {
            Error::check_length("a local vector", vector.len(), space.local_size(cell))?;
            space.scatter(cell, &vector, &mut load);
        }
        Ok(Load(self.function(load)))
    }

    /// Condenses each cell's local matrix, which is computed in parallel, and assembles the system
    /// for all faces but the `fixed` ones. The form must be symmetric and positive definite.
    pub fn assemble(
        &self,
        fixed: impl Into<Faces>,
        local: impl Fn(&CellOperators<'_>) -> Result<Mat<f64>, Error> + Sync,
    ) -> Result<FaceSystem<'a>, Error> {
        let space = &*self.0;
        let numbering =
            Numbering::new(space, fixed.into().resolve(space.mesh)?.iter().copied(), vec![]);
        let checked = |cell: CellOperators| {
            let (a, n) = (local(&cell)?, cell.size());
            Error::check_length("a column of a local matrix", a.nrows(), n)?;
            Error::check_length("a row of a local matrix", a.ncols(), n)?;
            let tolerance = 1e-10 * a.norm_max();
            match (0..n).all(|i| (0..=i).all(|j| (a[(i, j)] - a[(j, i)]).abs() <= tolerance)) {
                true => Ok(a),
                false => Err(Error::UnsymmetricMatrix { cell: cell.id() }),
            }
        };
        let cells = CellMatrices::of_matrices(space, |batch| {
            let n = batch.size();
            let matrices: Vec<Mat<f64>> =
                CellOperators::of_batch(batch).map(checked).collect::<Result<_, _>>()?;
            Ok(Batched::from_fn(n, n, |i, j| Lanes::gather(&matrices, |a| a[(i, j)])))
        })?;
        let pattern = Pattern::new(space, &numbering);
        let layout = (self.0.clone(), Arc::new(numbering), &pattern);
        Ok(FaceSystem(Arc::new(Condensed::new(layout, Arc::new(cells), &Additions::default())?)))
    }
}

impl fmt::Debug for WeakSpace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakSpace").field("spaces", self.0.spaces()).finish_non_exhaustive()
    }
}
