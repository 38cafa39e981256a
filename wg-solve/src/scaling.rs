//! Measures that do not change when the unknowns or the right-hand side are rescaled.

use rayon::prelude::*;

use crate::error::require;
use crate::vectors::{CHUNK, dot, sum_in_order};
use crate::{BlockMatrix, SolveError, SolveReport};

/// A vector v with vᵀA v below this times vᵀD v is in the kernel of A, as far as the rounded
/// entries of A can tell.
pub(crate) const SINGULAR_QUOTIENT: f64 = 4.0 * f64::EPSILON;

/// Users are told if rounding may have changed a solution by more than this share.
const NOTABLE_ROUNDING: f64 = 1e-4;

/// Block rows of a residual that are held at once.
const RESIDUAL_ROWS: usize = 2048;

/// D^½, where D is the diagonal of a matrix A.
pub(crate) struct Scaling {
    roots: Vec<f64>,
}

impl Scaling {
    /// Fails unless the diagonal is positive.
    pub(crate) fn new(matrix: &BlockMatrix) -> Result<Self, SolveError> {
        let mut roots = matrix.diagonal();
        if let Some(unknown) = roots.iter().position(|&d| !(d > 0.0 && d.is_finite())) {
            return Err(breakdown(matrix, unknown));
        }
        roots.par_iter_mut().with_min_len(CHUNK).for_each(|d| *d = d.sqrt());
        Ok(Self { roots })
    }

    pub(crate) fn roots(&self) -> &[f64] {
        &self.roots
    }

    pub(crate) fn check_lengths(&self, rhs: &[f64], x: &[f64]) -> Result<(), SolveError> {
        let n = self.roots.len();
        require(rhs.len() == n && x.len() == n, || {
            format!("vectors of lengths {} and {} for {n} unknowns", rhs.len(), x.len())
        })
    }

    /// Checks the arguments of a solve, and returns a power of two near the largest entry of
    /// D^-½ b, or `None` if b = 0. In that unit no square overflows or underflows.
    pub(crate) fn unit(&self, rhs: &[f64], x: &[f64]) -> Result<Option<f64>, SolveError> {
        self.check_lengths(rhs, x)?;
        // Magnitudes are ordered like their bits, with NaN on top.
        let scaled = rhs.par_iter().zip(&self.roots).with_min_len(CHUNK);
        let largest = scaled.map(|(b, root)| (b / root).abs().to_bits()).max().unwrap_or(0);
        let power_of_two = f64::from_bits(largest & f64::INFINITY.to_bits());
        match largest {
            0 => Ok(None),
            _ if power_of_two.is_finite() => Ok(Some(power_of_two.max(f64::MIN_POSITIVE))),
            _ => Err(SolveError::NotFinite),
        }
    }

    /// ‖D^½ x‖ / `unit`.
    fn solution_norm(&self, x: &[f64], unit: f64) -> f64 {
        self.norm(x, unit, |x, root| x * root)
    }

    /// xᵀA x / xᵀD x, for the solution x of A x = b.
    pub(crate) fn quotient(&self, (rhs, unit): (&[f64], f64), x: &[f64]) -> f64 {
        work_done((rhs, unit), x) / self.solution_norm(x, unit).powi(2)
    }

    /// ‖D^-½ (b - A x)‖ / (‖D^-½ b‖ + ‖D^½ x‖).
    pub(crate) fn backward_error(
        &self,
        matrix: &BlockMatrix,
        (rhs, unit): (&[f64], f64),
        x: &[f64],
    ) -> f64 {
        let (b, factor) = (matrix.block_size(), unit.recip());
        let tasks = rhs.par_chunks(RESIDUAL_ROWS * b).zip(self.roots.par_chunks(RESIDUAL_ROWS * b));
        let squares = tasks.enumerate().map_init(Vec::new, |r, (task, (rhs, roots))| {
            r.resize(rhs.len(), 0.0);
            matrix.multiply_rows(task * RESIDUAL_ROWS, x, r);
            let terms = r.iter_mut().zip(rhs).zip(roots);
            terms.for_each(|((r, b), root)| *r = (b - *r) / root * factor);
            dot(r, r)
        });
        let load = self.norm(rhs, unit, |b, root| b / root);
        sum_in_order(squares).sqrt() / (load + self.solution_norm(x, unit))
    }

    /// The unknown at which D^½ x is largest.
    pub(crate) fn peak(&self, x: &[f64]) -> usize {
        let size = |i: &usize| (x[*i] * self.roots[*i]).abs();
        (0..x.len()).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(0)
    }

    fn norm(&self, v: &[f64], unit: f64, scale: impl Fn(f64, f64) -> f64 + Sync) -> f64 {
        let factor = unit.recip();
        let chunks = v.par_chunks(CHUNK).zip(self.roots.par_chunks(CHUNK));
        sum_in_order(chunks.map(|(v, roots)| {
            v.iter().zip(roots).map(|(&v, &root)| (scale(v, root) * factor).powi(2)).sum()
        }))
        .sqrt()
    }
}

/// bᵀx / `unit`².
pub(crate) fn work_done((rhs, unit): (&[f64], f64), x: &[f64]) -> f64 {
    let (factor, chunks) = (unit.recip(), rhs.par_chunks(CHUNK).zip(x.par_chunks(CHUNK)));
    sum_in_order(
        chunks.map(|(b, x)| b.iter().zip(x).map(|(b, x)| (b * factor) * (x * factor)).sum()),
    )
}

/// Rounding the entries of A changes vᵀA v by about ε vᵀD v, and so changes the part of a solution
/// along v by ε / `quotient`. No solver can undo that, so a large change earns a warning.
pub(crate) fn note_rounding(report: SolveReport, quotient: f64) -> SolveReport {
    let change = f64::EPSILON / quotient;
    if change <= NOTABLE_ROUNDING {
        return report;
    }
    report.with_warning(format!(
        "the linear system is so ill-conditioned that rounding may have changed the solution by \
         about {change:.0e} of its size; a lower contrast, a lower penalty or a coarser mesh helps"
    ))
}

/// The error for a pivot at `unknown` that is not positive.
pub(crate) fn breakdown(matrix: &BlockMatrix, unknown: usize) -> SolveError {
    if matrix.values().iter().all(|value| value.is_finite()) {
        SolveError::NotPositiveDefinite { unknown }
    } else {
        SolveError::NotFinite
    }
}
