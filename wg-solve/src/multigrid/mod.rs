//! The multigrid preconditioner. A first coarse space takes the blocks to scalars, and classical
//! algebraic multigrid makes the rest of the levels, down to a Cholesky factorisation.
//!
//! With a level's matrix split as L + D + U, its V-cycle is M = (D + U)⁻¹ N (D + L)⁻¹, where
//! N = D + Q M' Qᵀ, M' is the cycle of the next level and Q is the [`Transfer`]. Whatever Q is, M
//! is symmetric and positive definite.

mod branches;
mod chunk;
mod coarse_space;
mod coarsening;
mod envelope;
mod galerkin;
mod interpolation;
mod order;
mod patches;
mod smoother;
mod transfer;

use std::borrow::Cow;
use std::sync::Arc;

use interpolation::interpolate;
use order::Order;
use patches::Patches;
use smoother::Smoother;
use transfer::{Transfer, inverse_roots};

use crate::cholesky::{Factor, Structure};
use crate::rows::Rows;
use crate::scaling::breakdown;
use crate::{BlockMatrix, LinearSystem, SolveError};

/// A level with at most this many unknowns is factorised.
const COARSEST_SIZE: usize = 500;

/// The share of Pᵀ D P that is added to the diagonal of the first coarse matrix. It makes that
/// matrix definite when the coarse functions are linearly dependent, and is otherwise too small
/// to matter.
const SHIFT: f64 = 2e-15;

pub(crate) struct Multigrid {
    levels: Vec<Level>,
    coarsest: Factor,
}

struct Level {
    smoother: Smoother,
    transfer: Transfer,
}

/// The vectors that a cycle needs on the way from one level to the next, and on that next level.
pub(crate) struct Scratch {
    parts: Vec<Vec<f64>>,
    coarse: [Vec<f64>; 2],
}

impl Level {
    /// `weights` is P, and `coarse` is Pᵀ A P. Fails with an unknown whose pivot is not positive.
    fn new(matrix: &Rows, patches: Patches, weights: Rows, coarse: &Rows) -> Result<Self, usize> {
        let smoother = Smoother::new(matrix, Order::new(matrix, patches, &weights))?;
        let transfer = Transfer::new((matrix, &smoother), &weights, coarse);
        Ok(Self { smoother, transfer })
    }
}

impl Multigrid {
    /// Builds the levels. `roots` are the square roots of the matrix's diagonal.
    pub(crate) fn new(system: &LinearSystem, roots: &[f64]) -> Result<Self, SolveError> {
        let (fine, b) = (system.matrix.rows(), system.matrix.block_size());
        let (mut patches, mut prolongation, origin) = coarse_space::choose(system, roots);
        let (mut matrix, mut levels) = (Cow::Borrowed(fine), Vec::<Level>::new());
        // A fault on a coarse level is reported at a fine unknown in the same place.
        let mut anchors: Vec<Vec<u32>> = Vec::new();
        let fault = |anchors: &[Vec<u32>], unknown: usize| {
            let finer = anchors.iter().rfold(unknown, |i, anchors| anchors[i] as usize);
            breakdown(&system.matrix, if anchors.is_empty() { unknown } else { finer * b })
        };
        loop {
            let is_fine = levels.is_empty();
            let coarse = prolongation.project(&matrix, is_fine.then_some((SHIFT, roots)));
            anchors.push(prolongation.anchors().collect());
            let weights = prolongation.into_blocks();
            let has_stalled = !is_fine && 10 * coarse.len() > 9 * matrix.len();
            let goes_on = coarse.len() > COARSEST_SIZE && !has_stalled;
            // Choosing coarse points is serial, so other work runs beside it.
            let (level, next) = rayon::join(
                || Level::new(&matrix, patches, weights, &coarse),
                || goes_on.then(|| interpolate(&coarse, origin)),
            );
            let level = level.map_err(|unknown| fault(&anchors[..levels.len()], unknown))?;
            if let Some(finer) = levels.last_mut() {
                finer.transfer.renumber(&level.smoother.order.places);
            }
            levels.push(level);
            let Some(next) = next else {
                return match factorise(coarse) {
                    Ok(coarsest) => Ok(Self { levels, coarsest }),
                    Err(SolveError::NotPositiveDefinite { unknown }) => {
                        Err(fault(&anchors, unknown))
                    }
                    Err(error) => Err(error),
                };
            };
            (patches, prolongation) = (Patches::single(coarse.len()), next);
            matrix = Cow::Owned(coarse);
        }
    }

    /// The multiplications in one cycle, counting a few for each unknown's share of the overhead.
    pub(crate) fn work(&self) -> usize {
        let level = |Level { smoother, transfer }: &Level| {
            smoother.work() + transfer.work() + 8 * smoother.size()
        };
        self.levels.iter().map(level).sum::<usize>() + 2 * self.coarsest.structure().entries()
    }

    /// The smoother of the finest level.
    pub(crate) fn smoother(&self) -> &Smoother {
        &self.levels[0].smoother
    }

    pub(crate) fn scratch(&self) -> Vec<Scratch> {
        let scratch = |Level { transfer, .. }: &Level| Scratch {
            parts: transfer.scratch(),
            coarse: [(); 2].map(|()| vec![0.0; transfer.coarse_size()]),
        };
        self.levels.iter().map(scratch).collect()
    }

    /// z = M r, in the matrix's unknowns.
    pub(crate) fn cycle(
        &self,
        r: &[f64],
        z: &mut [f64],
        work: &mut [f64],
        scratch: &mut [Scratch],
    ) {
        let smoother = self.smoother();
        smoother.enter(r, 1.0, z);
        smoother.solve_lower(z);
        self.correct(z, work, scratch);
        smoother.solve_upper(work);
        z.fill(0.0);
        smoother.add_leaving(work, 1.0, z);
    }

    /// z = N y, on the level at which `scratch` begins.
    pub(crate) fn correct(&self, y: &[f64], z: &mut [f64], scratch: &mut [Scratch]) {
        let depth = self.levels.len() - scratch.len();
        let Level { smoother, transfer } = &self.levels[depth];
        let (own, deeper) = scratch.split_first_mut().expect("each level has scratch space");
        let Scratch { parts, coarse: [rhs, x] } = own;
        transfer.restrict(smoother, y, rhs, parts);
        if let Some(Level { smoother, .. }) = self.levels.get(depth + 1) {
            smoother.solve_lower(rhs);
            self.correct(rhs, x, deeper);
            smoother.solve_upper(x);
        } else {
            self.coarsest.solve(rhs, x);
        }
        transfer.prolong(smoother, (y, x), z, parts);
    }
}

/// The factor of D^-½ A D^-½, for a scalar matrix A with the diagonal D.
fn factorise(mut matrix: Rows) -> Result<Factor, SolveError> {
    let scales = inverse_roots(&matrix);
    for i in 0..matrix.len() {
        for k in matrix.starts[i]..matrix.starts[i + 1] {
            matrix.values[k] *= scales[i] * scales[matrix.columns[k] as usize];
        }
    }
    let matrix = BlockMatrix::from_transposed(&matrix);
    Factor::new(&matrix, Arc::new(Structure::new(&matrix, None)?))
}
