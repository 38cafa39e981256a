//! Data that are narrower than a cell, which a fixed rule would miss or overcount.
//!
//! Scattered `probes` find such data. Sources and boundary data are then integrated by an
//! `adaptive` rule. For K and c that would not help, since the solution is as narrow as they are,
//! so they get a warning.

mod adaptive;
mod conductivity;
mod probes;
mod sources;
mod warnings;

pub(crate) use adaptive::face_rule;
pub(crate) use conductivity::{conductivity_warning, unresolved_cell};
pub(crate) use sources::source_moments;
pub(crate) use warnings::{reaction_warning, source_warning};

use wg_mesh::Point;

use crate::Error;

/// A function's values at some points of one cell or face.
trait Function: Fn(&[Point]) -> Result<Vec<f64>, Error> {}

impl<F: Fn(&[Point]) -> Result<Vec<f64>, Error>> Function for F {}
