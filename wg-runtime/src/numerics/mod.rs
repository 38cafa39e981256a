//! Small numerical tools that know nothing of meshes.

pub(crate) mod basis;
pub(crate) mod batched;
pub(crate) mod calculus;
pub(crate) mod dense;
pub(crate) mod elimination;
pub(crate) mod lagrange;
mod matrix;
pub(crate) mod packed;
pub(crate) mod parallel;
pub(crate) mod polynomials;
pub(crate) mod quadrature;
pub(crate) mod square;
pub(crate) mod table;
pub(crate) mod tabulated;
