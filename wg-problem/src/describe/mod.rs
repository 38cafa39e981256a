//! Meshes and elements, for people and as JSON.

mod element;
mod mesh;

pub use element::ElementSummary;
pub use mesh::MeshSummary;
