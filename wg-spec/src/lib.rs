//! What a weak Galerkin element is: its cell, its spaces and the named methods.
//!
//! This crate holds no numerics. The exact generator and the run-time kernel both start from
//! it, so a method's spaces are described here and nowhere else.

mod cell;
mod certificate;
mod error;
mod method;
mod names;
#[doc(hidden)]
pub mod program;
mod space;
mod spaces;
#[doc(hidden)]
pub mod tables;

pub use cell::{Cell, Coordinate, Topology};
pub use certificate::Certificate;
pub use error::{Part, SpecError};
pub use method::{CellSize, Family, Method};
pub use names::{UnknownName, look_up, nearest};
pub use space::{Extra, Space, Supplement};
pub use spaces::{Spaces, max_degree, max_gradient_degree};
