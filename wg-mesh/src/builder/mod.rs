//! From arrays of unknown quality to a valid mesh. Every reader goes through here.

mod contact;
mod finish;
mod fitted;
mod names;
mod orient;
mod repair;
mod sets;
mod tiling;

use std::path::PathBuf;
use std::sync::Arc;

use crate::cells::{BREAK, Cells, Kind};
use crate::corner_point::Lattice;
use crate::lists::Lists;
use crate::lookup::Aside;
use crate::marks::Marks;
use crate::memory::{Census, reserve};
use crate::periodic::Linked;
use crate::{
    CellField, CellId, Group, MAX_CELLS, MAX_SIDES, MAX_VERTICES, Mesh, MeshError, Point, Vector,
    VertexId,
};

/// Between these two, the fourth power of a length neither overflows nor underflows.
pub(crate) const MAX_COORDINATE: f64 = 1e50;
pub(crate) const MIN_LENGTH: f64 = 1e-50;

/// Where a file lists a cell, for messages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    /// 0 in binary data.
    pub line: usize,
    /// The cell's number as the file counts.
    pub number: usize,
}

/// Makes a mesh from your own arrays.
///
/// Points and cells are numbered from 0 in the order they are added, and cells keep their numbers.
/// [`build`](Self::build) checks everything, repairs what has one sensible repair, and says so in
/// [`Mesh::warnings`]. Cells and faces may have either orientation.
///
/// ```
/// let mut builder = wg_mesh::MeshBuilder::new(2);
/// builder.add_points([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]]);
/// let lower = builder.add_cell(&[0, 1, 2]);
/// builder.add_cell(&[0, 2, 3]);
/// builder.add_region("clay", [lower]);
/// builder.add_boundary("inlet", [[0, 3]]);
/// builder.add_cell_field("porosity", 1, vec![0.4, 0.25]);
/// assert_eq!(builder.build()?.boundary("inlet")?.len(), 1);
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    pub(crate) dimension: usize,
    pub(crate) points: Vec<Vector>,
    pub(crate) cells: Cells,
    pub(crate) regions: Vec<Group<CellId>>,
    /// The members are indices into `named_faces`.
    pub(crate) boundaries: Vec<Group<usize>>,
    pub(crate) named_faces: Lists<VertexId>,
    /// The one member of each is the list of its nodes in `named_faces`.
    pub(crate) links: Vec<Linked<usize>>,
    pub(crate) marks: Marks,
    point_sets: Vec<Group<VertexId>>,
    pub(crate) fields: Vec<CellField>,
    pub(crate) lattice: Option<Arc<Lattice>>,
    pub(crate) asides: Vec<Aside>,
    /// The file that lists the cells.
    pub(crate) file: Option<PathBuf>,
    /// All files that were read.
    pub(crate) files: Vec<PathBuf>,
    /// Empty, or one for each cell.
    pub(crate) sources: Vec<Source>,
    /// Points that are known not to be corners, such as the inner nodes of curved cells.
    pub(crate) spare: Vec<VertexId>,
    /// The relative error of coordinates that were stored with less than double precision.
    pub(crate) rounding: f64,
    pub(crate) warnings: Vec<String>,
    merge: Option<bool>,
}

/// Out-of-range indices stay out of range, and are reported when the mesh is built.
fn saturate(index: usize) -> u32 {
    index.min(BREAK.index() - 1) as u32
}

fn vertex_ids(indices: &[usize]) -> impl Iterator<Item = VertexId> {
    indices.iter().map(|&v| VertexId(saturate(v)))
}

impl MeshBuilder {
    /// An empty mesh of dimension 2 or 3.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    /// Adds a point and returns its number. In 2D all points must have the same z.
    pub fn add_point(&mut self, point: Point) -> usize {
        self.points.push(point.into());
        self.points.len() - 1
    }

    /// Adds several points.
    pub fn add_points(&mut self, points: impl IntoIterator<Item = Point>) {
        self.points.extend(points.into_iter().map(Vector::from));
    }

    /// Adds a cell by its vertices and returns its number.
    ///
    /// In 2D they go round a polygon. In 3D, four make a tetrahedron and five a pyramid, apex last.
    /// A larger even number makes a prism: round the base, then round the top in the same order,
    /// as in VTK's and Gmsh's wedge and hexahedron.
    pub fn add_cell(&mut self, vertices: &[usize]) -> usize {
        self.cells.kinds.push(match (self.dimension, vertices.len()) {
            (2, _) => Kind::Polygon,
            (_, ..=5) => Kind::Pyramid,
            _ => Kind::Prism,
        });
        self.cells.nodes.push_all(vertex_ids(vertices));
        self.cells.len() - 1
    }

    /// Adds a polyhedron by its faces, each a loop of vertices, and returns its number.
    pub fn add_polyhedron(
        &mut self,
        faces: impl IntoIterator<Item = impl AsRef<[usize]>>,
    ) -> usize {
        let mut nodes = Vec::new();
        for face in faces {
            nodes.extend(vertex_ids(face.as_ref()).chain([BREAK]));
        }
        nodes.pop();
        self.cells.push(Kind::Polyhedron, &nodes);
        self.cells.len() - 1
    }

    /// Names some cells. Calls with the same name add up.
    pub fn add_region(&mut self, name: &str, cells: impl IntoIterator<Item = usize>) {
        self.add_cell_set((Some(name.into()), None), &Vec::from_iter(cells));
    }

    /// Names some faces, each given by the loop of its vertices. Calls with the same name add up.
    pub fn add_boundary(
        &mut self,
        name: &str,
        faces: impl IntoIterator<Item = impl AsRef<[usize]>>,
    ) {
        let members = faces.into_iter().map(|face| self.add_named_face(face.as_ref())).collect();
        self.boundaries.push(Group::new(Some(name.into()), None, members));
    }

    pub(crate) fn add_named_face(&mut self, vertices: &[usize]) -> usize {
        self.named_faces.push_all(vertex_ids(vertices));
        self.named_faces.len() - 1
    }

    /// Adds an array with `components` values for each cell, cell after cell.
    pub fn add_cell_field(&mut self, name: &str, components: usize, values: Vec<f64>) {
        self.fields.push(CellField { name: name.into(), components, values });
    }

    /// Whether to merge distinct points at the same place: all of them, or none.
    ///
    /// By default they are merged where that joins separate pieces, and kept apart within one
    /// piece, where they are the two lips of a slit. With `false`, hanging nodes are left alone
    /// too, so that cells are joined only by the faces that they list alike.
    pub fn merge_coincident_points(&mut self, merge: bool) {
        self.merge = Some(merge);
    }

    /// Checks and repairs the input, and makes the mesh.
    pub fn build(mut self) -> Result<Mesh, MeshError> {
        let file = self.file.take();
        let checked = self.check_arrays().and_then(|()| self.check_memory());
        let built = checked.and_then(|()| {
            self.resolve_point_sets();
            if self.is_fitted() { self.build_fitted() } else { self.repair() }
        });
        built.map_err(|error| error.in_file(file.as_deref()))
    }

    /// Checks counts and indices, so that the later steps can rely on them.
    fn check_arrays(&self) -> Result<(), MeshError> {
        let (cells, points) = (self.cells.len(), self.points.len());
        if !matches!(self.dimension, 2 | 3) {
            return Err(MeshError::unsupported(format!(
                "a mesh has dimension 2 or 3, not {}",
                self.dimension
            )));
        }
        if cells == 0 {
            return Err(MeshError::invalid("the mesh has no 2D or 3D cells"));
        }
        MeshError::check_limit(cells, MAX_CELLS, "cells")?;
        MeshError::check_limit(points, MAX_VERTICES, "vertices")?;
        for (c, (kind, nodes)) in self.cells.iter().enumerate() {
            let fault = |cause: String| {
                MeshError::invalid(format!("cell {} {cause}", self.number(c))).on_line(self.line(c))
            };
            if let Some(v) = nodes.iter().find(|&&v| v != BREAK && v.index() >= points) {
                return Err(fault(format!(
                    "uses point {v}, but there are only {points}, numbered from 0"
                )));
            }
            let n = nodes.len();
            let faces = || crate::cells::faces_of(nodes).map(<[_]>::len);
            let (valid, sides) = match kind {
                Kind::Polygon => (n >= 3, n),
                Kind::Pyramid => (n >= 4, n),
                Kind::Prism => (n % 2 == 0, n / 2),
                Kind::Polyhedron if self.dimension == 2 => {
                    return Err(fault("is a polyhedron, but the mesh is 2D".into()));
                }
                Kind::Polyhedron if faces().count() < 4 || faces().any(|n| n < 3) => {
                    return Err(fault(
                        "needs at least 4 faces, of at least 3 vertices each".into(),
                    ));
                }
                Kind::Polyhedron => (true, faces().fold(faces().count(), usize::max)),
            };
            if !valid {
                return Err(fault(format!(
                    "has {n} vertices, which make no {}D cell",
                    self.dimension
                )));
            }
            MeshError::check_limit(sides, MAX_SIDES, "sides in one cell or face")
                .map_err(|e| e.on_line(self.line(c)))?;
        }
        for region in &self.regions {
            if let Some(c) = region.members.iter().find(|c| c.index() >= cells) {
                return Err(MeshError::invalid(format!(
                    "region `{}` lists cell {c}, but there are only {cells}",
                    region.label()
                )));
            }
        }
        let in_sets = self.point_sets.iter().flat_map(|set| &set.members);
        if let Some(v) =
            self.named_faces.items().iter().chain(in_sets).find(|v| v.index() >= points)
        {
            return Err(MeshError::invalid(format!(
                "a boundary uses point {v}, but there are only {points}"
            )));
        }
        for CellField { name, components, values } in &self.fields {
            if *components == 0 || Some(values.len()) != components.checked_mul(cells) {
                let cause = format!(
                    "cell field `{name}` has {} values, not {components} for each of {cells} cells",
                    values.len()
                );
                return Err(MeshError::invalid(cause));
            }
        }
        Ok(())
    }

    fn check_memory(&self) -> Result<(), MeshError> {
        let census = Census::of(self.dimension, &self.cells);
        reserve(census.face_bytes(), || census.job())
    }

    fn number(&self, cell: usize) -> usize {
        self.sources.get(cell).map_or(cell, |source| source.number)
    }

    fn line(&self, cell: usize) -> usize {
        self.sources.get(cell).map_or(0, |source| source.line)
    }
}
