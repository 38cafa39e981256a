//! All work on cells, a batch at a time: forms, loads, liftings, fluxes and values at points.
//!
//! A [`Batch`] is a few cells with one element, one in each SIMD lane. Its operators on the
//! reference cell come from the generator's exact tables (`generated`) or, where there are none,
//! from integrals over the faces (`polytope`). The rest is the same for both (`vectorised`). What
//! neither serves goes through the quadrature kernel, a cell at a time (`quadrature`).

mod cells;
mod conduction;
mod element;
mod fields;
mod flux;
mod form;
mod frames;
mod generated;
mod grouping;
mod nodes;
mod polytope;
mod quadrature;
mod reference;
mod sampling;
mod sides;
mod stability;
mod vectorised;

pub(crate) use cells::{Batch, Shared};
pub(crate) use element::Material;
pub(crate) use frames::{Frames, apply};
pub(crate) use nodes::Nodes;
pub(crate) use quadrature::Prototypes;
pub(crate) use sampling::{Conductivity, EqualEntries, Sampled};
pub(crate) use sides::Sides;
