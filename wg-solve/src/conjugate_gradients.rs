//! Conjugate gradients, preconditioned by multigrid.
//!
//! The finest level has A = L + D + U, and the preconditioner M = (D + U)⁻¹ N (D + L)⁻¹. The
//! iteration keeps y = (D + L)⁻¹ r in place of the residual r, and p = (D + U) t beside the
//! direction t. The two sweeps then give the product with A as well (Eisenstat's trick).

use rayon::prelude::*;

use crate::iteration::{Drift, Iteration, Limits, Progress, Start, Watch};
use crate::locked::Locked;
use crate::multigrid::Multigrid;
use crate::scaling::{Scaling, breakdown};
use crate::vectors::{CHUNK, add_scaled, dot, parallel_dot, sum_in_order};
use crate::{LinearSystem, SolveError, SolveReport};

pub(crate) const NAME: &str = "multigrid";

pub(crate) struct ConjugateGradients {
    iteration: Iteration,
    multigrid: Multigrid,
    tally: Locked<Tally>,
}

/// What the solves so far have done.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) solves: usize,
    pub(crate) iterations: usize,
    /// The logarithm of the factor by which they were to reduce their errors.
    pub(crate) gain: f64,
}

impl ConjugateGradients {
    pub(crate) fn new(system: &LinearSystem, limits: Limits) -> Result<Self, SolveError> {
        let matrix = system.matrix.clone();
        let scaling = Scaling::new(&matrix)?;
        let multigrid = rayon::scope(|_| Multigrid::new(system, scaling.roots()))?;
        let iteration = Iteration { name: NAME, matrix, scaling, limits, drift: Drift::NONE };
        Ok(Self { iteration, multigrid, tally: Locked::default() })
    }

    pub(crate) fn into_parts(self) -> (Multigrid, Scaling) {
        (self.multigrid, self.iteration.scaling)
    }

    /// The multiplications in one iteration.
    pub(crate) fn work(&self) -> usize {
        self.multigrid.work()
    }

    pub(crate) fn tally(&self) -> Tally {
        self.tally.get()
    }

    /// Solves, unless `has_stalled` says so.
    pub(crate) fn solve(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        start: Start,
        has_stalled: &mut Watch,
    ) -> Result<SolveReport, SolveError> {
        let mut gain = None;
        let mut watch = |gaps: &[f64]| {
            gain.get_or_insert(gaps[0]);
            has_stalled(gaps)
        };
        let report = self
            .iteration
            .solve((rhs, x), start, &mut watch, |load, x, progress| self.pass(load, x, progress))?;
        self.tally.update(|tally| {
            tally.solves += 1;
            tally.iterations += report.iterations();
            tally.gain += gain.unwrap_or(0.0);
        });
        Ok(report)
    }

    /// Adds A⁻¹ r to x, as [`Iteration::solve`] asks.
    fn pass(
        &self,
        (r, unit): (&[f64], f64),
        x: &mut [f64],
        progress: &mut Progress,
    ) -> Result<f64, SolveError> {
        let (smoother, mut scratch) = (self.multigrid.smoother(), self.multigrid.scratch());
        let [mut y, mut p, mut t, mut work, mut sum] = [(); 5].map(|()| vec![0.0; x.len()]);
        smoother.enter(r, unit.recip(), &mut y);
        smoother.solve_lower(&mut y);
        let (mut previous, mut longest) = (f64::INFINITY, 0.0_f64);
        loop {
            self.multigrid.correct(&y, &mut work, &mut scratch);
            let rz = parallel_dot(&y, &work);
            if progress.is_done(rz)? {
                smoother.add_leaving(&sum, unit, x);
                return Ok(longest / parallel_dot(&sum, &sum).sqrt());
            }

            let beta = rz / previous;
            p.par_chunks_mut(CHUNK).zip(work.par_chunks(CHUNK)).for_each(|(p, z)| {
                p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
            });
            smoother.solve_upper_and_multiply(&p, &mut t, &mut work);
            // tᵀA t = tᵀ(D + U) t + tᵀU t.
            let chunks = (t.par_chunks(CHUNK), p.par_chunks(CHUNK), work.par_chunks(CHUNK));
            let curvature =
                sum_in_order(chunks.into_par_iter().map(|(t, p, ut)| dot(t, p) + dot(t, ut)));
            if !(curvature > 0.0 && rz > 0.0) {
                return Err(breakdown(&self.iteration.matrix, smoother.peak(&t)));
            }
            // (D + L)⁻¹ A t = t + (D + L)⁻¹ U t.
            smoother.solve_lower(&mut work);
            let step = rz / curvature;
            let chunks = sum.par_chunks_mut(CHUNK).zip(y.par_chunks_mut(CHUNK));
            let square = sum_in_order(chunks.enumerate().map(|(chunk, (sum, y))| {
                let (t, work) = (&t[chunk * CHUNK..][..y.len()], &work[chunk * CHUNK..]);
                add_scaled(sum, step, t);
                y.iter_mut().zip(t).zip(work).for_each(|((y, t), w)| *y -= step * (t + w));
                dot(t, t)
            }));
            longest = longest.max(step * square.sqrt());
            previous = rz;
        }
    }
}
