//! Elements of all dimensions, as Gmsh and VTK list them. Those of the highest dimension become
//! cells, those one below name faces, and the rest are named points and curves.

use std::collections::BTreeMap;

use super::Result;
use crate::builder::Source;
use crate::error::counted;
use crate::lookup::Aside;
use crate::{CellId, Group, MeshBuilder, MeshError, Point, VertexId};

/// A dimension and a tag.
pub type GroupKey = (usize, i64);

#[derive(Default)]
pub struct Elements {
    pub points: Vec<Point>,
    /// The elements of each dimension. Only their cells and sources are used.
    pub layers: [MeshBuilder; 4],
    /// Indices into the layer of the group's dimension.
    pub groups: BTreeMap<GroupKey, Vec<usize>>,
    pub names: BTreeMap<GroupKey, String>,
    pub warnings: Vec<String>,
    pub asides: Vec<Aside>,
    curved: [usize; 4],
    spare: Vec<VertexId>,
}

impl Elements {
    /// Adds an element whose first `corners` nodes are its vertices, and returns its index.
    pub fn add(
        &mut self,
        dimension: usize,
        nodes: &[usize],
        corners: usize,
        source: Source,
    ) -> usize {
        self.curved[dimension] += usize::from(corners < nodes.len());
        self.spare.extend(nodes[corners..].iter().map(|&v| VertexId::new(v)));
        let layer = &mut self.layers[dimension];
        layer.dimension = dimension;
        layer.sources.push(source);
        layer.add_cell(&nodes[..corners])
    }

    /// Notes nodes that may be in no cell, with no need for a warning.
    pub fn excuse(&mut self, nodes: &[usize]) {
        let known = nodes.iter().filter(|&&v| v < self.points.len());
        self.spare.extend(known.map(|&v| VertexId::new(v)));
    }

    /// Whether any element of a dimension has nodes besides its corners.
    pub fn has_curved(&self, dimension: usize) -> bool {
        self.curved[dimension] > 0
    }

    /// The highest dimension that has elements.
    pub fn dimension(&self) -> usize {
        (1..=3).rev().find(|&d| self.layers[d].cells.len() > 0).unwrap_or(0)
    }

    /// `advice` ends the error for a file with no cells.
    pub fn into_builder(mut self, advice: &str) -> Result<MeshBuilder> {
        let dimension = self.dimension();
        if dimension < 2 {
            return Err(MeshError::invalid(format!("the file has no 2D or 3D cells{advice}")));
        }
        let mut builder = std::mem::take(&mut self.layers[dimension]);
        builder.dimension = dimension;
        builder.points = self.points.into_iter().map(Into::into).collect();
        (builder.spare, builder.warnings, builder.asides) =
            (self.spare, self.warnings, self.asides);
        if self.curved[dimension] > 0 {
            let cells = counted(self.curved[dimension].min(builder.cells.len()), "cell");
            builder.warnings.push(format!(
                "used only the corners of {cells} of second or higher order, so curved sides are \
                 straight"
            ));
        }
        for ((d, tag), members) in self.groups {
            let name = self.names.remove(&(d, tag)).filter(|name| !name.is_empty());
            if d == dimension {
                builder.regions.push(Group::new(
                    name,
                    Some(tag),
                    members.into_iter().map(CellId::new).collect(),
                ));
            } else if d + 1 == dimension {
                let add = |element: usize| {
                    builder.named_faces.push(&self.layers[d].cells.nodes[element]);
                    builder.named_faces.len() - 1
                };
                let members = members.into_iter().map(add).collect();
                builder.boundaries.push(Group::new(name, Some(tag), members));
            } else if tag != 0 || name.is_some() {
                let nodes = |element: usize| &self.layers[d].cells.nodes[element];
                builder.add_mark(
                    d,
                    Group::new(name, Some(tag), members.into_iter().map(nodes).collect()),
                );
            }
        }
        builder.asides.extend(self.names.iter().map(|(&(_, tag), name)| {
            let what = "a group with no elements";
            Aside { name: Some(name.clone()), tag: Some(tag), what: what.into() }
        }));
        let empty: Vec<_> = self
            .names
            .iter()
            .filter(|(key, _)| key.0 + 1 >= dimension)
            .map(|(_, name)| format!("`{name}`"))
            .collect();
        if !empty.is_empty() {
            builder.warnings.push(format!(
                "the file names groups that it has no elements for: {}",
                empty.join(", ")
            ));
        }
        Ok(builder)
    }
}
