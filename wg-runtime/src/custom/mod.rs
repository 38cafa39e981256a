//! The lower layer: weak functions, each cell's operators, and assembly, for your own equations.
//!
//! A cell's *local unknowns* are those of its interior, then those of each face. Local matrices
//! and vectors are in that order and in the cell's own bases; assembly takes care of how
//! neighbours see a face.

mod batch;
mod function;
mod operators;
mod space;
mod system;

pub use function::{Load, WeakFunction};
pub use operators::CellOperators;
pub use space::WeakSpace;
pub use system::{FaceSolver, FaceSystem};
