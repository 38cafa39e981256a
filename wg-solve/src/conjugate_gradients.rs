//! Conjugate gradients, preconditioned by multigrid.
//!
//! The finest level has A = L + D + U, and the preconditioner M = (D + U)⁻¹ N (D + L)⁻¹. The
//! iteration keeps y = (D + L)⁻¹ r in place of the residual r, and p = (D + U) t beside the
//! direction t. The two sweeps then give the product with A as well (Eisenstat's trick).

use std::sync::Arc;

use rayon::prelude::*;

use crate::multigrid::Multigrid;
use crate::scaling::{SINGULAR_QUOTIENT, Scaling, breakdown, note_rounding};
use crate::vectors::{CHUNK, add_scaled, dot, parallel_dot, sum_in_order};
use crate::{BlockMatrix, Inverse, LinearSystem, SolveError, SolveReport};

/// A backward error this small is rounding, which no iteration removes.
const ROUNDING_RESIDUAL: f64 = 16.0 * f64::EPSILON;

/// How often the iteration starts again from the true residual, if that is too large.
const RESTARTS: usize = 3;

/// Rounding errors grow with the longest step. If that is this many times the solution, as it can be
/// at a very high contrast, the iteration starts again from the true residual.
const NOTABLE_DETOUR: f64 = 16.0;

pub(crate) struct ConjugateGradients {
    matrix: Arc<BlockMatrix>,
    scaling: Scaling,
    multigrid: Multigrid,
    tolerance: f64,
    max_iterations: usize,
}

impl ConjugateGradients {
    pub(crate) fn new(
        system: &LinearSystem,
        tolerance: f64,
        max_iterations: usize,
    ) -> Result<Self, SolveError> {
        let matrix = system.matrix.clone();
        let scaling = Scaling::new(&matrix)?;
        let multigrid = rayon::scope(|_| Multigrid::new(system, scaling.roots()))?;
        let tolerance = tolerance.max(f64::EPSILON);
        Ok(Self { matrix, scaling, multigrid, tolerance, max_iterations })
    }

    /// Adds A⁻¹ r to x, until √(rᵀM r) has fallen by the factor `reduction`. As M ≈ A⁻¹, that
    /// norm is close to the energy norm of the error. The work is done in multiples of `unit`.
    ///
    /// Returns the detour: the length of the longest step over that of their sum.
    fn iterate(
        &self,
        (r, unit): (&[f64], f64),
        x: &mut [f64],
        reduction: f64,
        iterations: &mut usize,
        has_stalled: &mut impl FnMut(&[f64]) -> bool,
    ) -> Result<f64, SolveError> {
        let (smoother, mut scratch) = (self.multigrid.smoother(), self.multigrid.scratch());
        let [mut y, mut p, mut t, mut work, mut sum] = [(); 5].map(|()| vec![0.0; x.len()]);
        smoother.enter(r, unit.recip(), &mut y);
        smoother.solve_lower(&mut y);
        let (mut first, mut gaps) = (None, Vec::new());
        let (mut previous, mut longest) = (f64::INFINITY, 0.0_f64);
        loop {
            self.multigrid.correct(&y, &mut work, &mut scratch);
            let rz = parallel_dot(&y, &work);
            let reached = (rz / *first.get_or_insert(rz)).abs().sqrt();
            if reached <= reduction {
                smoother.add_leaving(&sum, unit, x);
                return Ok(longest / parallel_dot(&sum, &sum).sqrt());
            }
            gaps.push((reached / reduction).ln());
            if *iterations == self.max_iterations || has_stalled(&gaps) {
                return Err(self.not_converged(*iterations, reached));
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
                return Err(breakdown(&self.matrix, smoother.peak(&t)));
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
            *iterations += 1;
        }
    }

    fn not_converged(&self, iterations: usize, residual: f64) -> SolveError {
        SolveError::NotConverged { iterations, residual, tolerance: self.tolerance }
    }

    /// The multiplications in one iteration.
    pub(crate) fn work(&self) -> usize {
        self.multigrid.work()
    }

    /// Solves, unless `has_stalled` says so. It is given ln(error / goal) at the start and after
    /// each iteration so far.
    pub(crate) fn solve_unless(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        mut has_stalled: impl FnMut(&[f64]) -> bool + Send,
    ) -> Result<SolveReport, SolveError> {
        let unit = self.scaling.unit(rhs, x)?;
        x.fill(0.0);
        let Some(unit) = unit else {
            return Ok(SolveReport::new("multigrid", 0, 0.0));
        };
        let goal = self.tolerance.max(ROUNDING_RESIDUAL);
        let mut r = Vec::new();
        let (mut iterations, mut residual, mut reduction) = (0, 1.0, self.tolerance);
        for start in 0..=RESTARTS {
            let load = if start == 0 { rhs } else { &r };
            // On a thread of the pool, the many short parallel steps need not wake this one.
            let detour = rayon::scope(|_| {
                self.iterate((load, unit), x, reduction, &mut iterations, &mut has_stalled)
            })?;
            r.resize(x.len(), 0.0);
            residual = self.scaling.residual(&self.matrix, (rhs, unit), x, &mut r);
            if !residual.is_finite() {
                return Err(SolveError::NotFinite);
            }
            if start == 0 && detour > NOTABLE_DETOUR {
                reduction = 0.1 * detour.recip().min(goal / residual);
                continue;
            }
            if residual <= goal {
                // A singular matrix can give a huge x with a small backward error.
                let quotient = self.scaling.quotient((rhs, unit), x);
                return if quotient > SINGULAR_QUOTIENT {
                    Ok(note_rounding(SolveReport::new("multigrid", iterations, residual), quotient))
                } else {
                    Err(SolveError::NotPositiveDefinite { unknown: self.scaling.peak(x) })
                };
            }
            // A restart that fell short has spent its reduction on an error of low energy, which
            // rounding puts back. So the next one must ask for more.
            reduction = 0.1 * goal / residual * if start == 0 { 1.0 } else { reduction };
        }
        Err(self.not_converged(iterations, residual))
    }
}

impl Inverse for ConjugateGradients {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        self.solve_unless(rhs, x, |_| false)
    }
}
