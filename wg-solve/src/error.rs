//! What can go wrong in a linear solve.

/// Why a linear system could not be built or solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A matrix, vector, hint or setting is malformed.
    #[error("invalid input to the linear solver: {0}")]
    InvalidInput(String),

    /// The matrix, the right-hand side or the solution holds an infinity or a NaN.
    #[error("the linear system holds a value that is not finite; check the coefficients and data")]
    NotFinite,

    /// The matrix is indefinite, or singular to working precision.
    #[error(
        "the matrix is singular or indefinite to working precision (found at unknown {unknown}); \
         check that the method is stable on this mesh, that the boundary conditions fix the \
         solution and that the contrast in the coefficients is not extreme"
    )]
    #[non_exhaustive]
    NotPositiveDefinite {
        /// The scalar unknown at which this showed.
        unknown: usize,
    },

    /// The Cholesky factor does not fit in memory.
    #[error(
        "the Cholesky factor needs {:.1} GB, more memory than is available; use the multigrid \
         solver or a coarser mesh",
        *bytes as f64 / 1e9
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The memory that was needed.
        bytes: usize,
    },

    /// The iteration stalled or reached its limit.
    #[error(
        "multigrid stopped at a relative residual of {residual:.1e} after {iterations} \
         iterations, short of the tolerance {tolerance:.1e}; use the cholesky solver, allow more \
         iterations or loosen the tolerance"
    )]
    #[non_exhaustive]
    NotConverged {
        /// The iterations that were made.
        iterations: usize,
        /// The relative residual that was reached.
        residual: f64,
        /// The relative residual that was asked for.
        tolerance: f64,
    },

    /// Multigrid was asked for on a system that is not of second order.
    #[error("multigrid serves second-order equations only; use the cholesky or auto solver")]
    NotSecondOrder,

    /// The solver that several processes share has failed.
    #[error(transparent)]
    Distributed(#[from] wg_team::Fault),

    /// A failure of a user's own [`LinearSolver`](crate::LinearSolver).
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
}

/// Fails with [`SolveError::InvalidInput`] unless `condition` holds.
pub(crate) fn require(condition: bool, fault: impl FnOnce() -> String) -> Result<(), SolveError> {
    if condition { Ok(()) } else { Err(SolveError::InvalidInput(fault())) }
}
