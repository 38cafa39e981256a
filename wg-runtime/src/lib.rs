//! Assembly, solutions and post-processing for wgfem. Use it through the `wgfem` crate.
//!
//! Each module builds on those before it: `numerics`, `geometry`, `data`, `local`, `space`,
//! `batch`, `assembly`, `solution`, and then `pipeline` and `custom`.

mod assembly;
mod batch;
pub mod custom;
mod data;
mod error;
mod geometry;
mod local;
mod numerics;
mod pipeline;
mod scheme;
mod solution;
mod space;

pub use data::{Cells, Faces, Field, Problem, Sites, Tensor};
pub use error::Error;
pub use pipeline::{Factorized, System, kernel_run};
pub use scheme::{Kernels, Scheme};
pub use solution::{CellSolution, Errors, Exact, Norm, Solution, Timings};
pub use space::{default_family, suitable_families};
