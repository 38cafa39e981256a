//! The short way to a mesh, for cells that were cut to fit each other.

use super::MeshBuilder;
use super::contact::HangingNodes;
use crate::{Mesh, MeshError};

impl MeshBuilder {
    /// Whether the cells are just those of a corner-point grid. They are oriented and conforming
    /// by construction, and the repairs would take their thin layers and slivers for faults.
    pub(super) fn is_fitted(&self) -> bool {
        self.lattice.as_ref().is_some_and(|lattice| lattice.boxes.len() == self.cells.len())
    }

    pub(super) fn build_fitted(mut self) -> Result<Mesh, MeshError> {
        self.compact();
        let (faces, index) = self.connect()?;
        // It is ordinary for faults to be interior, and to share faces.
        let warnings = std::mem::take(&mut self.warnings);
        let boundaries = self.resolve_boundaries(&faces, &index, &HangingNodes::new());
        self.warnings = warnings;
        drop(index);
        Ok(self.finish(faces, boundaries, Vec::new()))
    }
}
