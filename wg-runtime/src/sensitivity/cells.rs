//! The derivatives of `l_T(z) - a_T(u, z)` by the data of each cell.
//!
//! They come from the forms that assembly uses. Those are linear in K, c and the stabilisers' weights
//! at second order. At fourth order they are quadratic, so a central difference of any length is exact.

use nalgebra::Matrix3;
use wg_kernel::Lanes;
use wg_mesh::CellId;

use super::{Sensitivity, adjoint::Adjoint};
use crate::{
    Error, Tensor,
    assembly::{Model, batch_mass},
    batch::{Batch, Material, Sampled},
    data::{Coefficient, Requirement},
    numerics::{batched::Batched, dense::dot},
    space::Unknowns,
};

/// All but the value.
pub(super) fn derivatives(
    model: &Model<'_>,
    u: &Unknowns,
    z: &Adjoint<'_>,
) -> Result<Sensitivity, Error> {
    let (space, d) = (model.space(), model.space().mesh.dimension());
    let entries: Vec<[usize; 2]> = (0..d).flat_map(|a| (a..d).map(move |b| [a, b])).collect();
    let of_batch = |batch: &Batch| {
        let pairing = Pairing::new(model, batch, u, z)?;
        let by_k = entries.iter().map(|&entry| pairing.by_conductivity(unit(entry)));
        let all = by_k.chain([pairing.by_reaction()]).collect::<Result<Vec<Lanes>, Error>>()?;
        Ok(Batched::from_entries(all.len(), all).times(-Lanes::ONE))
    };
    let stride = entries.len() + 1;
    let (slopes, ones) =
        (space.map_cells(stride, |_, _| false, of_batch)?, model.statement.unit_moments()?);
    let conductivity = |own: &[f64]| {
        let mut g = Matrix3::zeros();
        for (&[a, b], &slope) in entries.iter().zip(own) {
            (g[(a, b)], g[(b, a)]) = (slope, slope);
        }
        g
    };
    let reaction = |(cell, own): (CellId, &[f64])| match model.floating.piece(cell) {
        Some(_) => f64::NAN,
        None => own[entries.len()],
    };
    let source = |cell| dot(space.interior(ones, cell), space.interior(&z.solution.cells, cell));
    Ok(Sensitivity {
        value: 0.0,
        conductivity: slopes.chunks(stride).map(conductivity).collect(),
        reaction: space.mesh.cells().zip(slopes.chunks(stride)).map(reaction).collect(),
        source: space.mesh.cells().map(source).collect(),
    })
}

/// The symmetric part of the matrix with a single 1.
fn unit([a, b]: [usize; 2]) -> Matrix3<f64> {
    let single = Matrix3::from_fn(|i, j| f64::from([i, j] == [a, b]));
    (single + single.transpose()) / 2.0
}

/// `a_T(u, z)` on a batch, as a function of the coefficients.
struct Pairing<'s> {
    model: &'s Model<'s>,
    batch: &'s Batch<'s>,
    u: Batched,
    z: Batched,
    /// K at the centroids.
    tensors: Vec<Tensor>,
}

impl<'s> Pairing<'s> {
    fn new(
        model: &'s Model<'s>,
        batch: &'s Batch<'s>,
        u: &Unknowns,
        z: &Adjoint<'_>,
    ) -> Result<Self, Error> {
        let tensors = batch.cells.iter().map(|&cell| model.equation.conductivity.at_centroid(cell));
        let (u, z) = (batch.gather(u), batch.gather_by(|cell, local| z.gather(cell, local)));
        Ok(Self { model, batch, u, z, tensors: tensors.collect::<Result<_, _>>()? })
    }

    /// The derivative where K changes along `direction`.
    fn by_conductivity(&self, direction: Matrix3<f64>) -> Result<Lanes, Error> {
        let (batch, penalty) = (self.batch, self.penalty_slopes(direction));
        if !batch.space.is_fourth_order() {
            let k = Tensor::from(direction).into();
            let k = Coefficient::of(batch.space.mesh, k, Requirement::ANY);
            let (conductivity, reaction) =
                (batch.weighted_conductivity(&k)?, Sampled::Constant(Lanes::ZERO));
            let change = Material { conductivity, reaction, penalty, is_squared: false };
            return Ok(contract(&batch.form(&change), &self.variation(), &self.z));
        }
        self.difference(self.eigenvalues(), |material, step| {
            if let Sampled::Constant(k) = &mut material.conductivity {
                k.zip_apply(&direction, |k, change| *k += step * change);
            }
            material.penalty = [0, 1].map(|i| material.penalty[i] + step * penalty[i]);
        })
    }

    fn by_reaction(&self) -> Result<Lanes, Error> {
        let batch = self.batch;
        if !batch.space.is_fourth_order() {
            let one = Coefficient::of(batch.space.mesh, 1.0.into(), Requirement::finite("unit"));
            return Ok(contract(&batch_mass(batch, &one)?, &self.u, &self.z));
        }
        let sizes = Lanes::gather(&batch.cells, |&cell| batch.space.mesh.cell_diameter(cell));
        self.difference(self.eigenvalues() / (sizes * sizes), |material, step| {
            // The other form holds only while all cells have one c.
            material.is_squared = true;
            match &mut material.reaction {
                Sampled::Constant(c) => *c += step,
                Sampled::AtNodes(_, values) => values.iter_mut().for_each(|c| *c += step),
            }
        })
    }

    /// The central difference quotient of a quadratic.
    fn difference(
        &self,
        step: Lanes,
        shift: impl Fn(&mut Material, Lanes),
    ) -> Result<Lanes, Error> {
        let form = |step: Lanes| {
            let mut material = self.model.equation.material(self.batch)?;
            shift(&mut material, step);
            Ok::<Batched, Error>(self.batch.form(&material))
        };
        let mut change = form(step)?;
        change.add_block([0, 0], -Lanes::ONE, form(-step)?.as_ref());
        Ok(contract(&change, &self.u, &self.z) / (step * 2.0))
    }

    /// u less its mean, which K does not act on and which may be large.
    fn variation(&self) -> Batched {
        let (mut u, first) = (self.u.clone(), self.batch.variant().interior);
        let means = (first..self.batch.size()).step_by(self.batch.space.face_size).chain([0]);
        means.for_each(|i| u[(i, 0)] -= self.u[(0, 0)]);
        u
    }

    fn eigenvalues(&self) -> Lanes {
        Lanes::gather(&self.tensors, |k| k.largest_eigenvalue(self.batch.frames.dimension))
    }

    /// How the stabilisers' weights change. They are at most quadratic in K's largest eigenvalue.
    fn penalty_slopes(&self, direction: Matrix3<f64>) -> [Lanes; 2] {
        let (space, d) = (self.batch.space, self.batch.frames.dimension);
        if !self.batch.variant().spaces.is_stabilized() {
            return [Lanes::ZERO; 2];
        }
        let slopes = |(&cell, k): (&CellId, &Tensor)| {
            let (lambda, rise) = (k.largest_eigenvalue(d), k.largest_eigenvalue_gradient(d));
            let [high, low] = [1.5, 0.5].map(|part| space.penalty(cell, &(part * lambda).into()));
            let weight = space.weight(|| space.mesh.cell_centroid(cell));
            [0, 1].map(|i| weight * (high[i] - low[i]) / lambda * rise.dot(&direction))
        };
        let slopes: Vec<[f64; 2]> =
            self.batch.cells.iter().zip(&self.tensors).map(slopes).collect();
        [0, 1].map(|i| Lanes::gather(&slopes, |slope| slope[i]))
    }
}

/// `z' A u` on the first unknowns, from the lower triangle of a symmetric A.
fn contract(a: &Batched, u: &Batched, z: &Batched) -> Lanes {
    let (u, z) = (u.entries(), z.entries());
    let column = |j: usize| {
        let below = (j + 1..a.nrows()).map(|i| a[(i, j)] * (z[i] * u[j] + z[j] * u[i]));
        a[(j, j)] * z[j] * u[j] + below.sum::<Lanes>()
    };
    (0..a.ncols()).map(column).sum()
}
