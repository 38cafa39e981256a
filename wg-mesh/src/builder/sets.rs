//! Named sets as other programs hold them: of elements of any dimension, or of points alone.

use std::collections::{BTreeMap, HashSet};

use super::{MeshBuilder, saturate, vertex_ids};
use crate::hanging::sorted;
use crate::{CellId, Group, VertexId};

/// A set's name and its tag. It has at least one of them.
type Label = (Option<String>, Option<i64>);

#[doc(hidden)]
impl MeshBuilder {
    /// Adds a set of cells.
    pub fn add_cell_set(&mut self, (name, tag): Label, cells: &[usize]) {
        let members = cells.iter().map(|&cell| CellId(saturate(cell))).collect();
        self.regions.push(Group::new(name, tag, members));
    }

    /// Adds a set of points, lines or faces of this `dimension`, each given by its nodes.
    pub fn add_element_set(&mut self, (name, tag): Label, dimension: usize, all: &[Vec<usize>]) {
        if dimension + 1 == self.dimension {
            let members = all.iter().map(|face| self.add_named_face(face)).collect();
            return self.boundaries.push(Group::new(name, tag, members));
        }
        let all: Vec<Vec<VertexId>> = all.iter().map(|nodes| vertex_ids(nodes).collect()).collect();
        self.add_mark(dimension, Group::new(name, tag, all.iter().map(Vec::as_slice).collect()));
    }

    /// Adds a set of points. It names the boundary faces that have all their vertices in it, or else
    /// such interior faces, or else the points themselves.
    pub fn add_point_set(&mut self, (name, tag): Label, points: &[usize]) {
        self.point_sets.push(Group::new(name, tag, vertex_ids(points).collect()));
    }

    /// Says that some points are no corners, as the inner nodes of curved cells are not.
    pub fn add_spare_points(&mut self, points: &[usize]) {
        let count = self.points.len();
        self.spare.extend(vertex_ids(points).filter(|point| point.index() < count));
    }
}

impl MeshBuilder {
    /// Turns the sets of points into boundaries and marks. The cells have been checked.
    pub(super) fn resolve_point_sets(&mut self) {
        for set in std::mem::take(&mut self.point_sets) {
            let members: HashSet<VertexId> = set.members.iter().copied().collect();
            let mut faces = BTreeMap::new();
            for (kind, nodes) in self.cells.iter() {
                kind.for_each_face(nodes, |ring| {
                    if ring.iter().all(|vertex| members.contains(vertex)) {
                        faces.entry(sorted(ring)).or_insert((ring.to_vec(), 0)).1 += 1;
                    }
                });
            }
            let Some(fewest) = faces.values().map(|&(_, cells)| cells).min() else {
                self.add_mark(0, set.with(vec![&set.members[..]]));
                continue;
            };
            let first = self.named_faces.len();
            let chosen = faces.values().filter(|&&(_, cells)| cells == fewest);
            chosen.for_each(|(ring, _)| self.named_faces.push(ring));
            self.boundaries.push(set.with((first..self.named_faces.len()).collect()));
        }
    }
}
