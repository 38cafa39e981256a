//! Sparse symmetric positive definite solvers for wgfem. They know nothing of elements or meshes.
//!
//! ```
//! use std::sync::Arc;
//! use wg_solve::{BlockMatrix, LinearSolver, LinearSystem, Solver};
//!
//! let matrix = BlockMatrix::new(1, vec![0, 2, 4], vec![0, 1, 0, 1], vec![2.0, -1.0, -1.0, 2.0])?;
//! let inverse = Solver::auto().prepare(&LinearSystem::new(Arc::new(matrix)))?;
//! let mut x = [0.0; 2];
//! inverse.solve(&[0.0, 3.0], &mut x)?;
//! assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] - 2.0).abs() < 1e-14);
//! # Ok::<(), wg_solve::SolveError>(())
//! ```

mod accumulator;
mod auto;
mod blocks;
mod cholesky;
mod conjugate_gradients;
mod costs;
mod distributed;
mod error;
mod interface;
mod iteration;
mod locked;
mod matrix;
mod multigrid;
mod prepared;
mod rows;
mod scaling;
mod solver;
mod stale;
mod system;
mod vectors;

#[doc(hidden)]
pub use distributed::Distribution;
pub use error::SolveError;
pub use interface::{Inverse, LinearSolver, SolveReport};
pub use matrix::BlockMatrix;
pub use solver::Solver;
pub use system::{CoarseSpace, LinearSystem};
