//! Solves that follow each other on one statement: iterations, and the stages of time steps.

mod approximation;
mod first_guess;
mod line_search;
mod linear;
mod mixing;
mod nonlinear;
mod projection;

pub(crate) use linear::{Past, Sequence, Solved};
pub(crate) use nonlinear::Stopping;
pub(crate) use projection::project;
