//! Assembly, solutions and post-processing for wgfem. Use it through the `wgfem` crate.
//!
//! The modules read best in this order: `numerics`, `geometry`, `data`, `local`, `space` with `batch`,
//! `assembly` with `narrow` and `wells`, `sequence`, `estimate`, `solution`, and then `pipeline`,
//! `transient`, `adapt`, `upscale`, `sensitivity` and `custom`.

mod adapt;
mod assembly;
mod batch;
pub mod custom;
mod data;
mod error;
mod estimate;
mod geometry;
mod local;
mod narrow;
mod numerics;
mod pipeline;
mod scheme;
mod sensitivity;
mod sequence;
mod solution;
mod space;
mod transient;
mod upscale;
mod wells;

#[doc(hidden)]
pub use adapt::Adapter;
pub use adapt::{Adapt, Adaptation, Adapted, Meshes, Stop};
pub use data::{Cells, Faces, Field, Nonlinear, Problem, Sites, Tensor, Time, Uses, Well};
pub use error::Error;
pub use pipeline::{Factorized, System, kernel_run};
pub use scheme::{Kernels, Scheme};
pub use sensitivity::{Objective, Sensitivity};
pub use solution::{
    Budget, CellSolution, Errors, Estimate, Exact, Norm, Solution, Summary, Timings, WellState,
};
pub use space::{default_family, reference_cells, suitable_families};
pub use transient::Evolution;
pub use upscale::{Upscaled, Upscaling};
