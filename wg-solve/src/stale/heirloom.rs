//! The factor or hierarchy of an earlier matrix A₀, and how far a later matrix A has drifted.
//!
//! The drift is the range of vᵀA v / vᵀA₀ v. It is sampled at both ends of the spectrum: on each
//! unknown alone, which shows changes of conductivity, and on one smooth function, which shows those
//! of a time step, a reaction or a boundary's coefficient.

use rayon::prelude::*;

use super::preconditioner::Preconditioner;
use crate::BlockMatrix;
use crate::cholesky::Factor;
use crate::iteration::Drift;
use crate::scaling::Scaling;
use crate::vectors::{CHUNK, parallel_dot};

pub(crate) struct Heirloom {
    pub(crate) preconditioner: Preconditioner,
    /// That of A₀.
    scaling: Scaling,
    /// A smooth v, and vᵀA₀ v.
    probe: Option<(Vec<f64>, f64)>,
    /// What drift has cost so far, in further iterations.
    pub(super) waste: f64,
}

impl Heirloom {
    pub(crate) fn new(preconditioner: Preconditioner, scaling: Scaling) -> Self {
        Self { preconditioner, scaling, probe: None, waste: 0.0 }
    }

    pub(crate) fn into_factor(self) -> Option<Factor> {
        match self.preconditioner {
            Preconditioner::Factor(factor) => Some(factor),
            Preconditioner::Multigrid(_) => None,
        }
    }

    /// The drift on single unknowns, of the matrix that has this `scaling`.
    pub(super) fn diagonal_drift(&self, scaling: &Scaling) -> Drift {
        let pairs = scaling.roots().par_iter().zip(self.scaling.roots()).with_min_len(CHUNK);
        let ratios = pairs.map(|(new, old)| Drift::uniform((new / old).powi(2)));
        ratios.reduce_with(Drift::union).unwrap_or(Drift::NONE)
    }

    /// The drift of `matrix` on a smooth function. On the first call, `previous` is A₀.
    pub(super) fn smooth_drift(&mut self, previous: &BlockMatrix, matrix: &BlockMatrix) -> Drift {
        let mut work = vec![0.0; matrix.size()];
        let (v, energy) = self.probe.get_or_insert_with(|| {
            // A step of inverse iteration. The first unknown of a block is a face's mean.
            let pairs = work.iter_mut().zip(self.scaling.roots()).step_by(matrix.block_size());
            pairs.for_each(|(load, root)| *load = *root);
            let mut v = vec![0.0; matrix.size()];
            self.preconditioner.operator()(&work, &mut v);
            previous.multiply(&v, &mut work);
            let energy = parallel_dot(&v, &work);
            (v, energy)
        });
        matrix.multiply(v, &mut work);
        Drift::uniform(parallel_dot(v, &work) / *energy)
    }
}
