//! Weak Galerkin finite elements, derived in exact arithmetic and verified at compile time.
//!
//! ```
#![doc = include_str!("../examples/first.rs")]
//! ```
//!
//! | To | Start from |
//! | --- | --- |
//! | make or read a mesh | [`Grid`], [`Mesh::read`], [`mesh::MeshBuilder`] |
//! | choose an element | [`element!`], [`builtin`], [`catalogue`], [`Derived`] |
//! | state and solve a problem | [`Problem`], then [`Solution`] |
//! | step through time, or let data depend on u | [`Problem::evolve`], [`Time`], [`Field::of_u`] |
//! | know how wrong a solution may be | [`Solution::estimate`] |
//! | refine where the error is | [`Problem::adapt`], [`Mesh::refine_cells`] |
//! | reuse a factorisation, or get the matrix | [`Problem::assemble`], [`Solver`], [`solver`] |
//! | fit K, c or f to measurements | [`Factorized::sensitivity`], [`Objective`] |
//! | write your own equation | [`custom`] |
//! | see an element's rational matrices | [`exact`] |
//!
//! Work runs on rayon's current thread pool, and results do not depend on its size. Bad input gives
//! an [`Error`]. Only accessors that take a cell's or a face's id panic, as a slice does, when it
//! is not one of the mesh's.

pub mod catalogue;
mod declare;
mod derived;
pub mod exact;

#[doc(hidden)]
pub use declare::__private;
pub use derived::Derived;
/// The linear algebra crate of the local matrices and the solvers.
pub use faer;
/// The linear algebra crate that tensors convert from, and exact matrices convert to.
pub use nalgebra;
pub use wg_kernel::Element;
pub use wg_mesh::{CellId, FaceId, Grid, GridKind, Mesh, Partition, Point, Shape};
pub use wg_runtime::{Adapt, Adaptation, Adapted, Meshes, Stop};
#[doc(hidden)]
pub use wg_runtime::{Adapter, reference_cells};
pub use wg_runtime::{
    Budget, CellSolution, Cells, Error, Errors, Estimate, Evolution, Exact, Faces, Factorized,
    Field, Kernels, Nonlinear, Norm, Objective, Problem, Scheme, Sensitivity, Sites, Solution,
    Summary, System, Tensor, Time, Timings, Upscaled, Upscaling, Uses, Well, WellState, custom,
    default_family, suitable_families,
};
pub use wg_solve::Solver;
pub use wg_spec::{
    Cell, CellSize, Certificate, Coordinate, Family, Method, Part, Space, Spaces, SpecError,
    Supplement, UnknownName,
};
pub use wg_team::{Fault, Team};

/// Meshes: generators, refinement, readers and writers.
pub mod mesh {
    pub use wg_mesh::{
        CellField, CellId, FaceId, Grid, GridKind, Group, Location, MAX_CELLS, MAX_SIDES,
        MAX_VERTICES, Mesh, MeshBuilder, MeshError, Multiplier, Partition, PeriodicSides, Point,
        Quality, Refined, Shape, VertexId, Vtu,
    };
}

/// Linear solvers, and the interface for plugging in your own.
pub mod solver {
    pub use wg_solve::{
        BlockMatrix, Inverse, LinearSolver, LinearSystem, SolveError, SolveReport, Solver,
    };
}

/// The scheme of a named method, with the built-in generated kernels. One that is not built in is
/// derived when a mesh has enough cells to repay that.
pub fn builtin(method: Method) -> Scheme {
    let derive = |method, cell| Some(Derived::of_method(method, cell).ok()?.generated());
    Scheme::from_catalogue(Some(method), catalogue::elements()).deriving(derive)
}

#[cfg(all(doctest, feature = "catalogue"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/elements.md")]
#[doc = include_str!("../docs/adaptivity.md")]
#[doc = include_str!("../docs/sensitivities.md")]
struct Manual;
