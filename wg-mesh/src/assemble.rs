//! The last steps that every mesh takes: shapes, planar faces and the sides of the bounding box.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::cells::{Cells, Few, Kind, corners, with_corners};
use crate::connectivity::{Connectivity, Faces, OUTSIDE};
use crate::corner_point::Lattice;
use crate::hanging::Divided;
use crate::lists::Lists;
use crate::lookup::Aside;
use crate::marks::Marks;
use crate::periodic::Linked;
use crate::polygon::{self, sides};
use crate::refine::Marking;
use crate::rounding::{mean, noise};
use crate::{CellField, CellId, FaceId, Group, Mesh, Shape, Vector, VertexId};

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

/// The mesh before its warped faces were split. Refinement starts from it, so that a warped
/// hexahedron gives eight hexahedra.
#[derive(Clone, Debug)]
pub struct Unsplit {
    pub connectivity: Connectivity,
    /// Face f became the faces `parts[f]..parts[f + 1]`.
    pub parts: Vec<u32>,
}

impl Mesh {
    /// Completes a mesh of valid, oriented cells.
    pub(crate) fn assemble(
        dimension: usize,
        points: Vec<Vector>,
        cells: Cells,
        faces: Faces,
        labels: Labels,
    ) -> Self {
        Self::unnamed(dimension, points, cells, faces, labels).completed(Vec::new())
    }

    /// Completes an [`unnamed`](Self::unnamed) mesh, some of whose sides may be divided.
    pub(crate) fn completed(mut self, divided: Vec<Divided>) -> Self {
        let joined = (!divided.is_empty()).then(|| self.join_sides(divided));
        if self.shapes.contains(&Shape::Polyhedron) {
            self.split_warped_faces();
        }
        if let Some(joined) = joined {
            self.remember_sides(joined);
        }
        self.name_box_sides();
        self
    }

    /// The mesh with its faces as they are, and without the sides of its bounding box.
    pub(crate) fn unnamed(
        dimension: usize,
        points: Vec<Vector>,
        cells: Cells,
        faces: Faces,
        labels: Labels,
    ) -> Self {
        let shape = |c| Shape::of(cells.kinds[c], &cells.nodes[c], &points);
        let shapes = (0..cells.len()).into_par_iter().with_min_len(4096).map(shape).collect();
        let chunks = points.par_chunks(1 << 14).map(|chunk| Bounds::of(chunk.iter().copied()));
        Self {
            dimension,
            bounds: chunks.reduce(|| Bounds::EMPTY, Bounds::union),
            points,
            shapes,
            connectivity: Connectivity::new(cells, faces),
            unsplit: None,
            hanging: None,
            labels,
            part: None,
            measure: OnceLock::new(),
            tree: OnceLock::new(),
        }
    }

    /// The cells with their warped faces and their divided sides whole.
    pub(crate) fn unsplit_connectivity(&self) -> &Connectivity {
        if let Some(hanging) = &self.hanging {
            return &hanging.whole;
        }
        self.unsplit.as_ref().map_or(&self.connectivity, |unsplit| &unsplit.connectivity)
    }

    /// The unsplit face of which this is the first part, if it is a first part. The mesh has no
    /// hanging nodes.
    pub(crate) fn unsplit_face(&self, face: FaceId) -> Option<FaceId> {
        match &self.unsplit {
            Some(unsplit) => unsplit.parts.binary_search(&face.0).ok().map(FaceId::new),
            None => Some(face),
        }
    }

    /// The faces that an unsplit face has become.
    pub(crate) fn split_faces(
        &self,
        whole: FaceId,
    ) -> impl ExactSizeIterator<Item = FaceId> + use<> {
        let (f, unsplit) = (whole.index(), self.unsplit.as_ref());
        let parts = || unsplit.map_or(whole.0..whole.0 + 1, |u| u.parts[f]..u.parts[f + 1]);
        match &self.hanging {
            Some(hanging) => Few::from_slice(&hanging.faces[f]).into_iter(),
            None => parts().map(FaceId).collect::<Few<_>>().into_iter(),
        }
    }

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

    fn is_warped(&self, face: FaceId) -> bool {
        let (ring, cells) = (self.face_vertices(face), self.connectivity.faces.cells[face.index()]);
        ring.len() > 3
            && cells.iter().all(|&c| c == OUTSIDE || self.cell_shape(c) == Shape::Polyhedron)
            && !with_corners(ring, &self.points, polygon::is_planar)
    }

    /// Replaces each warped face by triangles about the mean of its vertices, or by triangles
    /// between its vertices if the mean does not see every side.
    fn split_warped_faces(&mut self) {
        let faces = (0..self.face_count()).into_par_iter().with_min_len(1024);
        let warped: Vec<bool> = faces.map(|f| self.is_warped(FaceId::new(f))).collect();
        if !warped.contains(&true) {
            return;
        }
        let (old, vertex_count) = (&self.connectivity, self.points.len());
        let (mut faces, mut parts) = (Faces::default(), vec![0]);
        for (f, ring) in old.faces.vertices.iter().enumerate() {
            let star_centre = |p: &[Vector]| {
                Some(mean(p.iter().copied())).filter(|&centre| polygon::is_star_about(p, centre))
            };
            if !warped[f] {
                faces.vertices.push(ring);
            } else if let Some(centre) = with_corners(ring, &self.points, star_centre) {
                let apex = VertexId::new(self.points.len());
                self.points.push(centre);
                sides(ring).for_each(|(a, b)| faces.vertices.push(&[a, b, apex]));
            } else {
                polygon::triangulate(&corners(ring, &self.points))
                    .iter()
                    .for_each(|t| faces.vertices.push(&t.map(|i| ring[i])));
            }
            faces.cells.resize(faces.vertices.len(), old.faces.cells[f]);
            parts.push(faces.len() as u32);
        }
        let parts_of = |f: &FaceId| (parts[f.index()]..parts[f.index() + 1]).map(FaceId);
        let (mut kinds, mut vertices, mut all) = (old.kinds.clone(), Lists::default(), Vec::new());
        for (c, whole) in old.faces.of_cell.iter().enumerate() {
            faces.of_cell.push_all(whole.iter().flat_map(parts_of));
            all.clear();
            all.extend_from_slice(&old.vertices[c]);
            for f in whole.iter().filter(|f| warped[f.index()]) {
                let apex = faces.vertices[parts[f.index()] as usize][2];
                all.extend((apex.index() >= vertex_count).then_some(apex));
                kinds[c] = Kind::Polyhedron;
            }
            vertices.push(&all);
        }
        let linked = self.labels.links.iter_mut().map(|link| &mut link.images);
        for group in self.labels.boundaries.iter_mut().chain(linked) {
            group.members = group.members.iter().flat_map(parts_of).collect();
        }
        let connectivity =
            std::mem::replace(&mut self.connectivity, Connectivity { kinds, vertices, faces });
        self.unsplit = Some(Unsplit { connectivity, parts });
    }

    pub(crate) fn name_box_sides(&mut self) {
        const NAMES: [[&str; 2]; 3] = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];
        let Bounds { lower, upper } = self.bounds;
        let exterior: Vec<FaceId> = self.connectivity.faces.exterior().map(FaceId::new).collect();
        for axis in 0..self.dimension {
            for (name, level) in NAMES[axis].into_iter().zip([lower[axis], upper[axis]]) {
                if self.boundaries().iter().any(|group| group.name() == Some(name)) {
                    continue;
                }
                let rounding = self.labels.rounding * level.abs() + noise(level);
                let tolerance = 1e-7 * (upper[axis] - lower[axis]) + rounding;
                let depth = |vertices: &[VertexId]| {
                    vertices
                        .iter()
                        .map(|&v| (self.position(v)[axis] - level).abs())
                        .fold(0.0, f64::max)
                };
                // The second test keeps out the flanks of cells thinner than the tolerance.
                let in_side = |&face: &FaceId| {
                    let offset = depth(self.face_vertices(face));
                    offset <= tolerance
                        && offset <= 0.01 * depth(self.cell_vertices(self.face_cells(face).0))
                };
                let members = exterior.iter().copied().filter(in_side).collect();
                self.labels.boundaries.push(Group {
                    name: Some(name.into()),
                    tag: None,
                    side: true,
                    members,
                });
            }
        }
    }
}
