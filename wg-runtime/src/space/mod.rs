//! The weak finite element space on a mesh: each cell's element, and its unknowns.

mod degrees;
mod discretization;
mod ghosts;
mod kernel;
mod locality;
mod orders;
mod parts;
mod penalty;
mod revolution;
mod sharing;
mod slivers;
mod suitability;
mod traces;
mod unknowns;
mod variant;

pub(crate) use discretization::Discretization;
pub(crate) use kernel::{FoundGradient, Kernel};
pub(crate) use orders::Orders;
pub(crate) use revolution::is_on_axis;
pub use suitability::{default_family, reference_cells, suitable_families};
pub(crate) use traces::TraceId;
pub(crate) use unknowns::Unknowns;
pub(crate) use variant::Variant;
