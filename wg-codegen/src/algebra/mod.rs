//! Exact arithmetic that is quick without optimisation, which is how Cargo builds macros.
//!
//! The heavy work is all in products of sparse integer matrices that have one common denominator,
//! so inner loops take no greatest common divisors.

mod expansion;
mod functions;
mod integer;
mod inverse;
mod matrix;
mod polynomial;
mod rational;

pub(crate) use expansion::{Expansion, Symbol, Weight};
pub(crate) use functions::Functions;
pub(crate) use integer::Integer;
pub(crate) use inverse::{independent_rows, rank};
pub(crate) use matrix::Matrix;
pub(crate) use polynomial::{Monomial, Polynomial, Substitution};
pub(crate) use rational::Rational;
