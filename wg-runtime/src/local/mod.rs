//! The quadrature kernel: one cell's weak operators, by quadrature.
//!
//! It serves the cells that no vectorised kernel does. It derives every operator by itself, so it is
//! also the oracle that those kernels are tested against.

mod element;
mod extras;
mod form;
mod gradient_space;
mod lifting;
mod stability;

pub(crate) use element::{LocalElement, face_basis};
pub(crate) use form::{Coefficients, InCell};
pub(crate) use stability::{FAINT, STABLE};
