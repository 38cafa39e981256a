//! From a problem to the linear system on its faces, and back.
//!
//! A `Statement` is a problem bound to its space. `Numbering` maps each side of a cell to its
//! unknowns, and the matrix's `Pattern` follows from that. A `Model` is the operator for one t and
//! one u; a later one refills the same pattern. A `Load` goes with it.

mod absorption;
mod boundary;
mod cell_loads;
mod cell_matrices;
mod claims;
mod coarse;
mod condensed;
mod contacts;
mod corners;
mod equation;
mod extension;
mod face_data;
mod floating;
mod form;
mod interpolant;
mod load;
mod mass;
mod matrix;
mod memory;
mod model;
mod moments;
mod multipliers;
mod numbering;
mod pattern;
mod periodic;
mod pieces;
mod polish;
mod statement;
mod survey;
mod ties;

pub(crate) use boundary::Bound;
pub(crate) use cell_matrices::CellMatrices;
pub(crate) use condensed::Condensed;
pub(crate) use equation::{Equation, Storage, difference_step};
pub(crate) use face_data::FaceQuadrature;
pub(crate) use load::{Load, SourceLoad};
pub(crate) use mass::{Mass, batch_mass};
pub(crate) use matrix::Additions;
pub(crate) use model::Model;
pub(crate) use moments::{batch_moments, is_orthogonal, moments, unit_moments};
pub(crate) use numbering::Numbering;
pub(crate) use pattern::Pattern;
pub(crate) use periodic::Image;
pub(crate) use pieces::Pieces;
pub(crate) use statement::Statement;
