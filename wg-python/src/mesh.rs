//! Meshes, from arrays and to them.

use std::{path::PathBuf, sync::Arc};

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use wg_problem::{
    Failure,
    internal::{Image, MeshSummary},
};
use wgfem::{
    CellId, Point,
    mesh::{Group, MeshBuilder},
};

use crate::{
    arrays::{Indices, Numbers, Picture, indices, picture, points},
    document::Document,
    worker::{run, run_with},
};

/// A set's name and its tag.
type Label = (Option<String>, Option<i64>);

/// Some cells: a row of vertices for each, or for each its faces.
#[derive(FromPyObject)]
enum Block<'py> {
    Rows(PyReadonlyArray2<'py, usize>),
    Polyhedra(Vec<Vec<Vec<usize>>>),
}

/// A named set: of cells, of elements of a lower dimension, or of points.
#[derive(FromPyObject)]
enum Set<'py> {
    Elements(Label, usize, Vec<Vec<usize>>),
    Cells(Label, PyReadonlyArray1<'py, usize>),
    Points(Label, Vec<usize>),
}

/// A checked mesh.
#[pyclass(frozen, module = "wgfem._native")]
pub struct Mesh(pub Arc<wgfem::Mesh>);

impl Mesh {
    /// Passes on the warnings of the mesh that `make` gives.
    pub fn made_by(
        py: Python<'_>,
        make: impl FnOnce() -> Result<wgfem::Mesh, Failure> + Send + 'static,
    ) -> PyResult<Self> {
        run_with(py, None, |progress| {
            let mesh = make()?;
            mesh.warnings().iter().for_each(|warning| progress.warning(warning));
            Ok(Self(mesh.into()))
        })
    }

    /// What `work` finds, without the GIL.
    fn find<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&wgfem::Mesh) -> T + Send + 'static,
    ) -> PyResult<T> {
        let mesh = self.0.clone();
        run(py, move || Ok(work(&mesh)))
    }
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(
        dimension: usize,
        coordinates: PyReadonlyArray2<'_, f64>,
        blocks: Vec<Block<'_>>,
        sets: Vec<Set<'_>>,
        fields: Vec<(String, usize, PyReadonlyArray1<'_, f64>)>,
        spare: Vec<usize>,
    ) -> PyResult<Self> {
        let mut builder = MeshBuilder::new(dimension);
        builder.add_points(points(&coordinates));
        builder.add_spare_points(&spare);
        for block in blocks {
            match block {
                Block::Rows(rows) => {
                    let (all, width) = (rows.as_slice()?, rows.as_array().ncols().max(1));
                    all.chunks(width).for_each(|row| _ = builder.add_cell(row));
                }
                Block::Polyhedra(cells) => cells.iter().for_each(|f| _ = builder.add_polyhedron(f)),
            }
        }
        for set in sets {
            match set {
                Set::Elements(label, dimension, all) => {
                    builder.add_element_set(label, dimension, &all)
                }
                Set::Cells(label, cells) => builder.add_cell_set(label, cells.as_slice()?),
                Set::Points(label, points) => builder.add_point_set(label, &points),
            }
        }
        for (name, components, values) in fields {
            builder.add_cell_field(&name, components, values.as_slice()?.to_vec());
        }
        Self::made_by(coordinates.py(), || builder.build().map_err(Failure::input))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::made_by(py, || wgfem::Mesh::read(path).map_err(Failure::input))
    }

    /// The dimension, and the numbers of vertices, faces and cells.
    fn counts(&self) -> [usize; 4] {
        [self.0.dimension(), self.0.vertex_count(), self.0.face_count(), self.0.cell_count()]
    }

    /// As JSON, and as text.
    fn summary(&self, py: Python<'_>) -> PyResult<(String, String)> {
        self.find(py, |mesh| {
            let summary = MeshSummary::new(mesh);
            (summary.json().to_string(), summary.text())
        })
    }

    fn points<'py>(&self, py: Python<'py>) -> Numbers<'py> {
        let all: Vec<Point> = self.0.vertices().map(|vertex| self.0.point(vertex)).collect();
        all.into_flattened().into_pyarray(py)
    }

    /// The centroid and the measure of each cell.
    fn cell_geometry<'py>(&self, py: Python<'py>) -> PyResult<Numbers<'py>> {
        let all = self.find(py, |mesh| {
            let of = |cell| mesh.cell_centroid(cell).into_iter().chain([mesh.cell_measure(cell)]);
            Vec::from_iter(mesh.cells().flat_map(of))
        });
        Ok(all?.into_pyarray(py))
    }

    /// The centroid, the normal and the measure of each face.
    fn face_geometry<'py>(&self, py: Python<'py>) -> PyResult<Numbers<'py>> {
        let all = self.find(py, |mesh| {
            let vectors = |face| mesh.face_centroid(face).into_iter().chain(mesh.face_normal(face));
            Vec::from_iter(
                mesh.faces().flat_map(|face| vectors(face).chain([mesh.face_measure(face)])),
            )
        });
        Ok(all?.into_pyarray(py))
    }

    /// The two cells of each face. A second of -1 is the outside.
    fn face_cells<'py>(&self, py: Python<'py>) -> Indices<'py> {
        let both = |(first, second)| [index(Some(first)), index(second)];
        Vec::from_iter(self.0.faces().map(|f| self.0.face_cells(f)).flat_map(both)).into_pyarray(py)
    }

    /// The number of each cell's lists of vertices, the length of each list, and their entries.
    fn cell_nodes<'py>(&self, py: Python<'py>) -> PyResult<[Indices<'py>; 3]> {
        let all = self.find(py, |mesh| {
            let (mut counts, mut lengths, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
            for lists in mesh.cells().map(|cell| mesh.cell_nodes(cell)) {
                counts.push(lists.len());
                lengths.extend(lists.iter().map(Vec::len));
                nodes.extend(lists.iter().flatten().map(|vertex| vertex.index()));
            }
            [counts, lengths, nodes]
        });
        Ok(all?.map(|list| indices(py, list)))
    }

    fn regions<'py>(&self, py: Python<'py>) -> Vec<(String, Indices<'py>)> {
        self.0.regions().iter().map(|group| members(py, group, |cell| cell.index())).collect()
    }

    fn boundaries<'py>(&self, py: Python<'py>) -> Vec<(String, Indices<'py>)> {
        self.0.boundaries().iter().map(|group| members(py, group, |face| face.index())).collect()
    }

    fn fields<'py>(&self, py: Python<'py>) -> Vec<(String, Numbers<'py>)> {
        let fields = self.0.cell_fields().iter();
        fields
            .map(|field| (field.name().into(), field.values().to_vec().into_pyarray(py)))
            .collect()
    }

    /// The cell of each point, or -1.
    fn locate<'py>(&self, at: PyReadonlyArray2<'py, f64>) -> PyResult<Indices<'py>> {
        let all = points(&at);
        let cells = self
            .find(at.py(), |mesh| Vec::from_iter(all.into_iter().map(|x| index(mesh.locate(x)))));
        Ok(cells?.into_pyarray(at.py()))
    }

    /// In the plane of the document's `plot` table.
    fn picture<'py>(&self, py: Python<'py>, style: &Document) -> PyResult<Picture<'py>> {
        let (mesh, file) = (self.0.clone(), style.0.clone());
        Ok(picture(py, run(py, move || Image::of_mesh(&mesh, &file))?))
    }
}

fn index(cell: Option<CellId>) -> i64 {
    cell.map_or(-1, |cell| cell.index() as i64)
}

fn members<'py, Id>(
    py: Python<'py>,
    group: &Group<Id>,
    index: fn(&Id) -> usize,
) -> (String, Indices<'py>) {
    (group.label(), indices(py, group.members().iter().map(index)))
}
