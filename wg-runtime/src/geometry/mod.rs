//! Cells and faces as images of reference domains.

mod bilinear;
mod cell;
mod face;
mod frame;
mod orientation;
mod patch;
mod placement;
mod template;

pub(crate) use bilinear::Bilinear;
pub(crate) use cell::CellGeometry;
pub(crate) use face::face_patch;
pub(crate) use frame::{Frame, inverse, position};
pub(crate) use orientation::{Orientation, Orientations};
pub(crate) use patch::{Domain, Patch, Piece};
pub(crate) use placement::Placement;
pub(crate) use template::{Template, Twist};
