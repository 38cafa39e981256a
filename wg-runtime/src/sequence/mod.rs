//! Solves that follow each other on one statement: iterations, and the stages of time steps.

mod approximation;
mod first_guess;
mod line_search;
mod linear;
mod mixing;
mod nonlinear;
mod projection;
mod stopping;

pub(crate) use linear::{Past, Sequence, Solved};
pub(crate) use projection::project;
pub(crate) use stopping::Stopping;
