//! Elements' matrices as rational numbers, before any rounding.
//!
//! Every element has a function `exact`, as has a [`Derived`](crate::Derived) one. [`derive()`]
//! serves a named method without making its kernel.
//!
//! ```
//! use wgfem::{exact::BigRational, nalgebra::DMatrix};
//!
//! wgfem::element! {
//!     struct Lowest { method: RaviartThomas, cell: Triangle, degree: 0 }
//! }
//!
//! // The reference triangle has the area 1/2.
//! let exact = Lowest::exact();
//! assert_eq!(exact.matrix("mass").unwrap().get(0, 0), BigRational::new(1.into(), 2.into()));
//!
//! // Matrices convert to nalgebra's, of `f64` or of `BigRational`.
//! assert_eq!(DMatrix::<f64>::from(exact.matrix("mass").unwrap())[(0, 0)], 0.5);
//! ```

pub use wg_codegen::{BigRational, ExactElement, ExactMatrix};
use wg_codegen::{Cell, Declaration, Method, SpecError};

/// Derives and verifies a method's element on a cell, as `element!` does at compile time.
///
/// # Errors
///
/// If the method does not suit the cell, its degree or options are out of range, or it is unstable.
pub fn derive(method: Method, cell: Cell) -> Result<ExactElement, SpecError> {
    Declaration::of_method(method, cell).exact()
}
