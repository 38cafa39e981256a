//! The matrices of `(S u0, v0)`, one for each cell.

use rayon::prelude::*;
use wg_kernel::Lanes;

use super::moments::is_orthogonal;
use crate::{
    Error,
    batch::Batch,
    data::Coefficient,
    numerics::{
        batched::{Batched, gram},
        parallel::{CHUNK, combine, zeros},
    },
    space::Discretization,
};

pub(crate) struct Mass {
    /// The diagonals, or else whole matrices of order `interior_size`.
    entries: Vec<f64>,
    is_diagonal: bool,
}

/// `(S u0, v0)` on a batch, by the rule that the form takes for it.
pub(crate) fn batch_mass(batch: &Batch, s: &Coefficient<f64>) -> Result<Batched, Error> {
    let nodes = batch.nodes(batch.space.load_degree());
    let points = batch.frames.physical(&nodes.points);
    let mut weights = batch.sample(s, &points)?;
    weights.iter_mut().zip(&nodes.weights).for_each(|(s, &weight)| *s *= weight);
    batch.weigh(&mut weights, &points);
    Ok(gram(batch.interior_values(&nodes), &weights).times(batch.frames.volume))
}

impl Mass {
    pub(crate) fn new(space: &Discretization, s: &Coefficient<f64>) -> Result<Self, Error> {
        let n = space.interior_size;
        let is_diagonal =
            space.mesh.cells().all(|cell| s.is_constant_in(cell) && is_orthogonal(space, cell));
        let work = |batch: &Batch| {
            let mass = batch_mass(batch, s)?;
            let entry = |i: usize, j: usize| {
                if i.max(j) < mass.nrows() { mass[(i, j)] } else { Lanes::ZERO }
            };
            Ok(match is_diagonal {
                true => Batched::from_fn(n, 1, |i, _| entry(i, i)),
                false => Batched::from_fn(n, n, entry),
            })
        };
        let entries = space.map_cells(if is_diagonal { n } else { n * n }, |_, _| false, work)?;
        Ok(Self { entries, is_diagonal })
    }

    /// `factor M u`, where u is a sum of terms that are laid out as `Unknowns::cells`.
    pub(crate) fn times(
        &self,
        space: &Discretization,
        factor: f64,
        u: &[(f64, &[f64])],
    ) -> Vec<f64> {
        let (n, mut out) = (space.interior_size, zeros(u[0].1.len()));
        let runs = out.par_chunks_mut(CHUNK * n).enumerate();
        runs.for_each_init(Vec::new, |sums, (run, out): (usize, &mut [f64])| {
            let first = run * CHUNK * n;
            sums.resize(out.len(), 0.0);
            combine(u, first, sums);
            if self.is_diagonal {
                let terms = self.entries[first..].iter().zip(&*sums);
                return out.iter_mut().zip(terms).for_each(|(out, (m, u))| *out = factor * m * u);
            }
            for (row, out) in out.iter_mut().enumerate() {
                let terms =
                    self.entries[(first + row) * n..][..n].iter().zip(&sums[row - row % n..]);
                *out = factor * terms.map(|(m, u)| m * u).sum::<f64>();
            }
        });
        out
    }
}
