//! What a mesh knows besides its geometry, and how that passes to a mesh that is made from it.

use std::path::PathBuf;
use std::sync::Arc;

use crate::corner_point::Lattice;
use crate::lookup::Aside;
use crate::marks::Marks;
use crate::periodic::Linked;
use crate::refine::Marking;
use crate::{CellField, CellId, FaceId, Group, Mesh};

/// All that a mesh knows besides its geometry.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    pub regions: Vec<Group<CellId>>,
    pub boundaries: Vec<Group<FaceId>>,
    pub links: Vec<Linked>,
    pub marks: Marks,
    pub fields: Vec<CellField>,
    /// `None` while every cell is its own origin.
    pub origins: Option<Vec<usize>>,
    pub origin_count: usize,
    /// Where each cell will be cut, if bisection made it.
    pub markings: Option<Vec<Marking>>,
    pub cells_per_box: Option<usize>,
    pub lattice: Option<Arc<Lattice>>,
    /// Whether periodic sides were cut to match.
    pub is_recut: bool,
    /// The relative error of coordinates that were stored with less than double precision.
    pub rounding: f64,
    pub warnings: Vec<String>,
    pub asides: Vec<Aside>,
    pub files: Vec<PathBuf>,
}

impl Mesh {
    /// The groups of faces that carry over to a mesh made from this one.
    pub(crate) fn inherited_groups(&self) -> impl Iterator<Item = &Group<FaceId>> {
        let named = self.boundaries().iter().filter(|group| !group.side);
        named.chain(self.labels.links.iter().map(|link| &link.images))
    }

    /// The labels of a mesh whose cell i comes from `parents[i]`, which ascend. `children` adds
    /// the new faces that come from an unsplit face of this mesh.
    pub(crate) fn inherited_labels(
        &self,
        parents: &[CellId],
        children: impl Fn(FaceId, &mut Vec<FaceId>),
    ) -> Labels {
        let mut first = vec![0; self.cell_count() + 1];
        parents.iter().for_each(|parent| first[parent.index() + 1] += 1);
        (1..first.len()).for_each(|c| first[c] += first[c - 1]);
        let region = |group: &Group<CellId>| {
            let ranges = group.members.iter().flat_map(|c| first[c.index()]..first[c.index() + 1]);
            group.with(ranges.map(CellId).collect())
        };
        let boundary = |group: &Group<FaceId>| {
            let mut members = Vec::new();
            let whole = group.members.iter().filter_map(|&face| self.unsplit_face(face));
            whole.for_each(|face| children(face, &mut members));
            members.sort_unstable();
            group.with(members)
        };
        let field = |field: &CellField| {
            let n = field.components;
            let rows = parents.iter().flat_map(|c| &field.values[n * c.index()..][..n]);
            CellField { name: field.name.clone(), components: n, values: rows.copied().collect() }
        };
        Labels {
            regions: self.regions().iter().map(region).collect(),
            boundaries: self.boundaries().iter().filter(|g| !g.side).map(boundary).collect(),
            links: self.labels.links.iter().map(|link| link.with(boundary(&link.images))).collect(),
            marks: self.labels.marks.clone(),
            fields: self.cell_fields().iter().map(field).collect(),
            origins: Some(parents.iter().map(|&c| self.cell_origin(c)).collect()),
            markings: None,
            warnings: self.labels.warnings.clone(),
            lattice: self.labels.lattice.clone(),
            asides: self.labels.asides.clone(),
            files: self.labels.files.clone(),
            ..self.labels
        }
    }
}
