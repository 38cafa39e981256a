//! Expressions in x, y, z, t and u.
//!
//! Text is parsed into a [`Graph`], where it can be differentiated and combined with other
//! expressions, and is then compiled to a [`Tape`] that evaluates batches of points.

mod bessel;
mod curve;
mod derivative;
mod elementary;
mod events;
mod graph;
mod lexer;
mod operation;
mod parser;
mod tape;
#[cfg(test)]
mod tests;

pub use curve::Curve;
pub use events::{Events, MAX_EVENTS};
pub use graph::{Expr, Graph, Input};
pub use parser::{Scope, is_reserved, parse};
pub use tape::Tape;

/// Why a text is not an expression.
#[derive(Debug, PartialEq)]
pub struct SyntaxError {
    pub message: String,
    /// The bytes at fault.
    pub span: std::ops::Range<usize>,
}
