//! Polytopal meshes for wgfem: generators, refinement, readers and writers.
//!
//! A [`Mesh`] is conforming, positively oriented and has planar faces, wherever it came from: a
//! [`Grid`], a file or a [`MeshBuilder`].
//!
//! ```
//! use wg_mesh::{Grid, GridKind};
//!
//! let mesh = Grid::new(GridKind::Triangles, 4).build()?;
//! assert_eq!(mesh.cell_count(), 32);
//! assert_eq!(mesh.boundary("xmin")?.len(), 4);
//! # Ok::<(), wg_mesh::MeshError>(())
//! ```

mod assemble;
mod atomic;
mod bounds;
mod box_tree;
mod builder;
mod cells;
mod connectivity;
mod corner_point;
mod disjoint_sets;
mod distance;
mod error;
mod geometry;
mod grid;
mod groups;
mod hanging;
mod ids;
mod labels;
mod lists;
mod locate;
mod lookup;
mod marks;
mod memory;
mod mesh;
mod parts;
mod periodic;
mod polygon;
mod quality;
mod read;
mod refine;
mod rounding;
mod shape;
pub mod text;
mod vtu;
mod warped;

pub use builder::MeshBuilder;
pub use corner_point::Multiplier;
#[doc(hidden)]
pub use disjoint_sets::DisjointSets;
pub use error::{Location, MeshError};
pub use grid::{Grid, GridKind};
pub use groups::{CellField, Group};
pub use ids::{CellId, FaceId, VertexId};
pub use mesh::Mesh;
pub use parts::Partition;
pub use periodic::PeriodicSides;
pub use quality::Quality;
#[doc(hidden)]
pub use refine::Depths;
pub use refine::Refined;
pub use shape::Shape;
pub use text::write_atomically;
pub use vtu::Vtu;

/// A position or a direction. In two dimensions z is 0.
pub type Point = [f64; 3];

/// A [`Point`] inside this crate.
type Vector = nalgebra::Vector3<f64>;

/// The most cells that a mesh, or one process's part of one, may have.
pub const MAX_CELLS: usize = 100_000_000;
/// The most vertices that a mesh may have.
pub const MAX_VERTICES: usize = 400_000_000;
/// The most vertices of one polygon, and the most faces of one polyhedron.
pub const MAX_SIDES: usize = 1024;
