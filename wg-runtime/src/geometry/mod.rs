//! Cells and faces as images of reference domains.

mod bilinear;
mod cell;
mod face;
mod frame;
mod patch;
mod placement;

pub(crate) use bilinear::Bilinear;
pub(crate) use cell::CellGeometry;
pub(crate) use face::{Orientation, Orientations, face_patch};
pub(crate) use frame::{Frame, inverse, position};
pub(crate) use patch::{Domain, Patch, Piece};
pub(crate) use placement::{Placement, Template, Twist};
