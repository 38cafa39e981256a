//! From a problem to the linear system on its faces, and back.

mod boundary;
mod cell_matrices;
mod coarse;
mod condensed;
mod equation;
mod floating;
mod load;
mod matrix;
mod model;
mod numbering;
mod traces;

pub(crate) use cell_matrices::CellMatrices;
pub(crate) use condensed::Condensed;
pub(crate) use equation::Equation;
pub(crate) use load::{batch_moments, moments, unit_moments};
pub(crate) use matrix::Additions;
pub(crate) use model::Model;
pub(crate) use numbering::Numbering;
pub(crate) use traces::FaceQuadrature;
