//! Expressions in x, y and z.
//!
//! Text is parsed into a [`Graph`], where it can be differentiated and combined with other
//! expressions, and is then compiled to a [`Tape`] that evaluates batches of points.

mod derivative;
mod elementary;
mod graph;
mod lexer;
mod operation;
mod parser;
mod tape;
#[cfg(test)]
mod tests;

pub use graph::{Expr, Graph, Input};
pub use parser::{Scope, is_reserved, parse};
pub use tape::{Results, Tape};

/// Why a text is not an expression.
#[derive(Debug, PartialEq)]
pub struct SyntaxError {
    pub message: String,
    /// The bytes at fault.
    pub span: std::ops::Range<usize>,
}
