//! What a backend's linear solver is given, and what it tells.

use crate::Fault;

/// Sets the columns of a block row, and their blocks, each row by row.
type Fill<'a> = &'a dyn Fn(usize, &mut Vec<usize>, &mut Vec<f64>);

/// One process's block rows of a matrix.
pub struct Rows<'a> {
    /// The side of each block.
    pub block_size: usize,
    /// Their numbers. Those of the processes follow each other.
    pub own: std::ops::Range<usize>,
    /// The number of all block rows.
    pub total: usize,
    /// It counts this process's rows from 0.
    pub fill: Fill<'a>,
}

/// How to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Conjugate gradients with algebraic multigrid, for a domain of this dimension.
    Multigrid(usize),
    /// A factorisation.
    Cholesky,
}

/// When an iteration may stop. Errors are in the energy norm.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The factor by which the error is to fall,
    pub reduction: f64,
    /// or else the error to reach.
    pub error: f64,
    /// The iterations after which it gives up.
    pub max_iterations: usize,
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It reached its goal.
    Converged,
    /// It gave up.
    Stalled,
    /// The matrix is not positive definite.
    Indefinite,
}

/// How a solve went. It is the same on all processes.
#[derive(Clone, Debug)]
pub struct Course {
    /// `multigrid`, `cholesky`, or the backend's name for what its own options chose.
    pub name: String,
    /// 0 for a factorisation.
    pub iterations: usize,
    /// The reduction that was aimed for, which those options may have changed.
    pub reduction: f64,
    /// Why it ended.
    pub ending: Ending,
}

/// A prepared solver for one matrix A.
pub trait Operator: Send + Sync {
    /// Solves A x = b, given this process's rows of both. It is collective.
    fn solve(&self, b: &[f64], x: &mut [f64], goal: Goal) -> Result<Course, Fault>;
}
