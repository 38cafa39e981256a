//! wgfem's problem files as a library: read one, run it, and get its report.
//!
//! ```
//! use wg_problem::{ProblemFile, Solve};
//!
//! let text = "mesh = { generate = 'triangles', n = 4 }
//!             boundary = [{ on = 'xmin', dirichlet = 1 }, { on = 'xmax', dirichlet = 0 }]";
//! let file = ProblemFile::from_text("bar.toml", text, &[])?;
//! let report = Solve::new().run(&file, &mut ())?.json();
//! assert!((report["boundary_flux"]["xmax"].as_f64().unwrap() - 1.0).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Work runs on rayon's current thread pool.

mod describe;
mod escape;
mod expression;
mod failure;
mod frames;
#[doc(hidden)]
pub mod layout;
mod output;
mod plot;
mod problem;
mod report;
mod run;
mod samples;
mod sheet;
mod source;
mod table;
#[cfg(test)]
mod testing;

pub use failure::Failure;
pub use problem::ProblemFile;
pub use report::Report;
pub use report::{Study, UpscaleReport};
pub use run::{Converge, Progress, Refinement, Solve, Solved, Upscale};

/// What the `wgfem` program and the Python package need besides. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        describe::{ElementSummary, MeshSummary},
        failure::{Result, printable},
        output::Output,
        plot::Image,
        problem::{Array, Function, Kind, Value},
        run::with_system,
        source::Source,
    };
}
