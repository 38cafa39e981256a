//! Conjugate gradients on one matrix, with the factor or the hierarchy of another.

use rayon::prelude::*;

use crate::cholesky::{self, Factor};
use crate::costs::{self, FactorCosts, MultigridCosts};
use crate::iteration::{Drift, Progress};
use crate::multigrid::Multigrid;
use crate::vectors::{CHUNK, add_scaled, dot, parallel_dot, sum_in_order};
use crate::{BlockMatrix, SolveError, conjugate_gradients};

pub(crate) enum Preconditioner {
    Factor(Factor),
    Multigrid(Multigrid),
}

/// Sets its second argument to M times its first.
type Operator<'a> = Box<dyn FnMut(&[f64], &mut [f64]) + 'a>;

impl Preconditioner {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Factor(_) => cholesky::NAME,
            Self::Multigrid(_) => conjugate_gradients::NAME,
        }
    }

    pub(super) fn operator(&self) -> Operator<'_> {
        match self {
            Self::Factor(factor) => Box::new(|r, z| _ = factor.solve(r, z)),
            Self::Multigrid(multigrid) => {
                let (mut work, mut scratch) = (Vec::new(), multigrid.scratch());
                Box::new(move |r, z| {
                    work.resize(r.len(), 0.0);
                    multigrid.cycle(r, z, &mut work, &mut scratch);
                })
            }
        }
    }

    /// Adds A⁻¹ r to x, as [`Iteration::solve`](crate::iteration::Iteration::solve) asks.
    pub(super) fn pass(
        &self,
        matrix: &BlockMatrix,
        (load, unit): (&[f64], f64),
        x: &mut [f64],
        progress: &mut Progress,
    ) -> Result<f64, SolveError> {
        let mut precondition = self.operator();
        let mut r: Vec<f64> = load.par_iter().with_min_len(CHUNK).map(|r| r / unit).collect();
        let [mut p, mut work, mut sum] = [(); 3].map(|()| vec![0.0; x.len()]);
        let (mut previous, mut longest) = (f64::INFINITY, 0.0_f64);
        loop {
            precondition(&r, &mut work);
            let rz = parallel_dot(&r, &work);
            if progress.is_done(rz)? {
                let chunks = x.par_chunks_mut(CHUNK).zip(sum.par_chunks(CHUNK));
                chunks.for_each(|(x, sum)| add_scaled(x, unit, sum));
                return Ok(longest / parallel_dot(&sum, &sum).sqrt());
            }
            let beta = rz / previous;
            p.par_chunks_mut(CHUNK).zip(work.par_chunks(CHUNK)).for_each(|(p, z)| {
                p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
            });
            matrix.multiply(&p, &mut work);
            let step = rz / parallel_dot(&p, &work);
            if !(rz > 0.0 && step > 0.0 && step.is_finite()) {
                // A fresh solver takes over, and finds the place.
                return Err(SolveError::NotPositiveDefinite { unknown: 0 });
            }
            let (known, changed) = (p.par_chunks(CHUNK), sum.par_chunks_mut(CHUNK));
            let chunks = (known, work.par_chunks(CHUNK), changed, r.par_chunks_mut(CHUNK));
            let square = sum_in_order(chunks.into_par_iter().map(|(p, ap, sum, r)| {
                add_scaled(sum, step, p);
                add_scaled(r, -step, ap);
                dot(p, p)
            }));
            longest = longest.max(step * square.sqrt());
            previous = rz;
        }
    }
}

/// The costs of keeping a preconditioner, and of replacing it. A *gap* is ln(error / goal).
pub(super) struct Prices {
    /// Making a fresh preconditioner.
    pub(super) refresh: f64,
    /// An iteration with the stale one.
    stale: f64,
    /// An iteration with a fresh one, and the gap that it closes.
    fresh: f64,
    rate: f64,
}

impl Prices {
    pub(super) fn new(kept: &Preconditioner, matrix: &BlockMatrix, usual: MultigridCosts) -> Self {
        let (refresh, fresh, rate) = match kept {
            Preconditioner::Factor(factor) => {
                let costs = FactorCosts::of(factor.structure());
                (costs.renewal(), costs.substitution(), f64::INFINITY)
            }
            Preconditioner::Multigrid(_) => (usual.set_up(), usual.iteration, usual.rate),
        };
        Self { refresh, stale: fresh + costs::product(matrix), fresh, rate }
    }

    /// The iterations that close a gap. With the condition number κ, each closes 2 atanh(κ^-½).
    pub(super) fn iterations(&self, gap: f64, drift: Drift) -> f64 {
        let rate = 2.0 * ((self.rate / 2.0).tanh() / drift.spread().sqrt()).atanh();
        (gap / rate).ceil().max(1.0)
    }

    /// What closing a gap in these `iterations` costs, beyond doing it with a fresh preconditioner.
    /// The test for the end applies the preconditioner once more.
    pub(super) fn waste(&self, gap: f64, iterations: f64) -> f64 {
        ((iterations + 1.0) * self.stale - (gap / self.rate + 1.0) * self.fresh).max(0.0)
    }

    /// The part of that waste which is due to drift. The rest recurs with each new matrix, however
    /// recent the preconditioner.
    pub(super) fn waste_by_drift(&self, gap: f64, iterations: f64) -> f64 {
        (iterations - self.iterations(gap, Drift::NONE)).max(0.0) * self.stale
    }
}
