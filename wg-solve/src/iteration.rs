//! What all iterations share: where they start, when they stop, and the check of their result.
//!
//! With a preconditioner M ≈ A⁻¹ and the residual r, √(rᵀM r) is close to the energy norm of the
//! error. A *pass* is one run of conjugate gradients, which starts from a true residual.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::require;
use crate::scaling::{SINGULAR_QUOTIENT, Scaling, note_rounding, work_done};
use crate::vectors::CHUNK;
use crate::{BlockMatrix, SolveError, SolveReport};

/// A backward error this small is rounding, which no iteration removes.
pub(crate) const ROUNDING_RESIDUAL: f64 = 16.0 * f64::EPSILON;

/// How often the iteration starts again from the true residual, if that is too large.
pub(crate) const RESTARTS: usize = 3;

/// Rounding errors grow with the longest step. If that is this many times the solution, as it can be
/// at a very high contrast, the iteration starts again from the true residual.
const NOTABLE_DETOUR: f64 = 16.0;

#[derive(Clone, Copy)]
pub(crate) enum Start {
    Zero,
    /// From x. It is enough to reduce its error by this factor, which may be 0.
    Guess {
        reduction: f64,
    },
}

impl Start {
    pub(crate) fn guess(reduction: Option<f64>) -> Result<Self, SolveError> {
        let reduction = reduction.unwrap_or(0.0);
        require((0.0..=1.0).contains(&reduction), || {
            format!("the reduction is {reduction}, but must lie between 0 and 1")
        })?;
        Ok(Self::Guess { reduction })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
}

/// The least and the greatest eigenvalue of M A, beyond what M leaves on its own matrix.
#[derive(Clone, Copy)]
pub(crate) struct Drift {
    pub(crate) least: f64,
    pub(crate) greatest: f64,
}

impl Drift {
    pub(crate) const NONE: Self = Self { least: 1.0, greatest: 1.0 };

    /// That of a matrix that was multiplied by `ratio`.
    pub(crate) fn uniform(ratio: f64) -> Self {
        Self { least: ratio, greatest: ratio }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    /// The factor by which the condition number has grown.
    pub(crate) fn spread(self) -> f64 {
        self.greatest / self.least
    }
}

pub(crate) struct Iteration {
    /// The method, for reports.
    pub(crate) name: &'static str,
    pub(crate) matrix: Arc<BlockMatrix>,
    pub(crate) scaling: Scaling,
    pub(crate) limits: Limits,
    pub(crate) drift: Drift,
}

/// Says whether to give up, given ln(error / goal) at the start of a pass and after each iteration.
pub(crate) type Watch<'a> = dyn FnMut(&[f64]) -> bool + Send + 'a;

/// The course of one pass.
pub(crate) struct Progress<'a, 'w> {
    iteration: &'a Iteration,
    has_stalled: &'a mut Watch<'w>,
    /// The pass ends when the error has fallen by this factor,
    reduction: f64,
    /// or when it is within the tolerance of the solution, if the energy of x is given here.
    energy: Option<f64>,
    first: f64,
    gaps: Vec<f64>,
    /// The iterations of all passes so far.
    count: usize,
}

impl Progress<'_, '_> {
    /// Takes rᵀM r at the start and after each iteration, and says whether the goal is reached.
    pub(crate) fn is_done(&mut self, rz: f64) -> Result<bool, SolveError> {
        wg_interrupt::checkpoint();
        let Iteration { limits, drift, .. } = *self.iteration;
        if self.gaps.is_empty() {
            self.first = rz;
            if let Some(energy) = self.energy {
                // The solution's energy is that of x and that of the error together.
                let whole = (1.0 + energy * drift.greatest / rz.abs()).sqrt();
                self.reduction = self.reduction.max(limits.tolerance * whole);
            }
            self.reduction /= drift.spread().sqrt();
        } else {
            self.count += 1;
        }
        let reached = if rz == 0.0 { 0.0 } else { (rz / self.first).abs().sqrt() };
        if reached <= self.reduction {
            return Ok(true);
        }
        self.gaps.push((reached / self.reduction).ln());
        if self.count == limits.max_iterations || (self.has_stalled)(&self.gaps) {
            return Err(self.iteration.not_converged(self.count, reached));
        }
        Ok(false)
    }
}

impl Iteration {
    /// Solves A x = b. `pass((r, unit), x, progress)` adds A⁻¹ r to x, working in multiples of
    /// `unit`, and returns its detour: the length of the longest step over that of their sum. A
    /// pass that fails leaves x as it was.
    pub(crate) fn solve(
        &self,
        (rhs, x): (&[f64], &mut [f64]),
        start: Start,
        has_stalled: &mut Watch,
        pass: impl Fn((&[f64], f64), &mut [f64], &mut Progress) -> Result<f64, SolveError> + Sync,
    ) -> Result<SolveReport, SolveError> {
        let Some(unit) = self.scaling.unit(rhs, x)? else {
            x.fill(0.0);
            return Ok(SolveReport::new(self.name, 0, 0.0));
        };
        let (mut r, mut reduction, mut energy) = (None, 0.0, 0.0);
        if let Start::Guess { reduction: asked } = start {
            let residual = self.residual(rhs, x);
            // This is by how much the error of x has less energy than that of 0.
            let gain = work_done((rhs, unit), x) + work_done((&residual, unit), x);
            if gain > 0.0 && gain.is_finite() {
                (r, energy) = (Some(residual), gain);
            }
            reduction = asked;
        }
        if r.is_none() {
            x.fill(0.0);
        }
        let goal = self.limits.tolerance.max(ROUNDING_RESIDUAL).max(reduction);
        let (mut count, mut residual) = (0, 1.0);
        for restart in 0..=RESTARTS {
            if restart > 0 {
                r = Some(self.residual(rhs, x));
            }
            let (energy, gaps) = ((restart == 0).then_some(energy), Vec::new());
            let mut progress = Progress {
                iteration: self,
                has_stalled,
                reduction,
                energy,
                first: 0.0,
                gaps,
                count,
            };
            // On a thread of the pool, the many short parallel steps need not wake this one.
            let detour =
                rayon::scope(|_| pass((r.as_deref().unwrap_or(rhs), unit), x, &mut progress))?;
            count = progress.count;
            residual = self.scaling.backward_error(&self.matrix, (rhs, unit), x);
            if !residual.is_finite() {
                return Err(SolveError::NotFinite);
            }
            if restart == 0 && detour > NOTABLE_DETOUR {
                reduction = 0.1 * detour.recip().min(goal / residual);
                continue;
            }
            if residual <= goal {
                // A singular matrix can give a huge x with a small backward error.
                let quotient = self.scaling.quotient((rhs, unit), x);
                return if quotient > SINGULAR_QUOTIENT {
                    Ok(note_rounding(SolveReport::new(self.name, count, residual), quotient))
                } else {
                    Err(SolveError::NotPositiveDefinite { unknown: self.scaling.peak(x) })
                };
            }
            // A restart that fell short has spent its reduction on an error of low energy, which
            // rounding puts back. So the next one must ask for more.
            reduction = 0.1 * goal / residual * if restart == 0 { 1.0 } else { reduction };
        }
        Err(self.not_converged(count, residual))
    }

    /// b - A x.
    fn residual(&self, rhs: &[f64], x: &[f64]) -> Vec<f64> {
        let mut r = vec![0.0; x.len()];
        self.matrix.multiply(x, &mut r);
        r.par_iter_mut().zip(rhs).with_min_len(CHUNK).for_each(|(r, b)| *r = b - *r);
        r
    }

    fn not_converged(&self, iterations: usize, residual: f64) -> SolveError {
        SolveError::NotConverged { iterations, residual, tolerance: self.limits.tolerance }
    }
}

/// The iterations that would close the last of the `gaps`, at the rate of their later half. There
/// must be at least three.
pub(crate) fn forecast(gaps: &[f64]) -> f64 {
    let (middle, last) = (gaps.len() / 2, gaps.len() - 1);
    let rate = (gaps[middle] - gaps[last]) / (last - middle) as f64;
    if rate > 0.0 { gaps[last] / rate } else { f64::INFINITY }
}
