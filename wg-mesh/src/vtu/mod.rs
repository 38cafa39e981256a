//! Writing VTK's XML format for unstructured grids.

mod lagrange;
mod layout;
mod pieces;
mod xml;

use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use crate::{CellField, CellId, Group, Mesh, Point, VertexId, write_atomically};
use layout::Layout;
use xml::{Array, array};

/// The cell array of region numbers. A field-data array `region:NAME` holds the number of a name.
pub(crate) const REGION: &str = "region";

const MAX_DEGREE: usize = 16;

/// Fills in the values at points, given the cell of each.
type Sampler<'a> = dyn Fn(&[CellId], &[Point], &mut [f64]) + Sync + 'a;

/// A `.vtu` file of a mesh with discontinuous fields, for ParaView, VTK and meshio.
///
/// Each cell has its own points. Triangles, convex quadrilaterals, tetrahedra and hexahedra are
/// Lagrange cells of the chosen degree; other cells are polygons and polyhedra, sampled at their
/// vertices. meshio cannot mix polyhedra with other cells, so if a 3D mesh needs one, all its cells
/// are written as polyhedra and sorted by their number of vertices; the cell array `cell` then
/// holds their numbers in the mesh.
///
/// ```
/// # use wg_mesh::{Grid, GridKind, Vtu};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("u.vtu");
/// let mesh = Grid::new(GridKind::Triangles, 4).build()?;
/// Vtu::new(&mesh).degree(2).point_field("u", 1).write(path, |_cell, points, values| {
///     for (value, [x, y, _]) in values.iter_mut().zip(points) {
///         *value = x * y;
///     }
/// })?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Vtu<'a> {
    mesh: &'a Mesh,
    degree: usize,
    point_fields: Vec<(String, usize)>,
    cell_fields: Vec<CellField>,
}

impl<'a> Vtu<'a> {
    /// The mesh and its regions, at degree 1.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, degree: 1, point_fields: Vec::new(), cell_fields: Vec::new() }
    }

    /// The degree of the Lagrange cells, taken as at least 1 and at most 16.
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: degree.clamp(1, MAX_DEGREE), ..self }
    }

    /// Declares a field that is sampled at the points of each cell.
    pub fn point_field(mut self, name: impl Into<String>, components: usize) -> Self {
        self.point_fields.push((name.into(), components));
        self
    }

    /// Adds a field with `components` values for each cell, cell after cell.
    pub fn cell_field(
        mut self,
        name: impl Into<String>,
        components: usize,
        values: Vec<f64>,
    ) -> Self {
        self.cell_fields.push(CellField { name: name.into(), components, values });
        self
    }

    /// Writes the file, as [`write_atomically`] does.
    ///
    /// A name that ends in `.pvtu` gets an index, with a piece for each process in a folder beside it.
    /// A mesh in parts needs such a name, and all its processes make the call.
    ///
    /// `sample` is called once for each cell, in parallel, with the cell's points. For each point
    /// in turn it fills in the components of all point fields, in the order of their declaration.
    pub fn write(
        &self,
        path: impl AsRef<Path>,
        sample: impl Fn(CellId, &[Point], &mut [f64]) + Sync,
    ) -> io::Result<()> {
        self.write_batched(path, cell_by_cell(sample))
    }

    /// Like [`Self::write`], to any writer.
    pub fn write_to(
        &self,
        out: &mut dyn Write,
        sample: impl Fn(CellId, &[Point], &mut [f64]) + Sync,
    ) -> io::Result<()> {
        self.mesh.require_whole("writing to a stream")?;
        self.check_fields()?;
        self.write_piece(out, &Layout::new(self.mesh, self.degree), &cell_by_cell(sample))
    }

    /// Like [`Self::write`], but `sample` is called for runs of many cells, with the cell of each
    /// point. A cell's points are consecutive, and all in one run.
    #[doc(hidden)]
    pub fn write_batched(
        &self,
        path: impl AsRef<Path>,
        sample: impl Fn(&[CellId], &[Point], &mut [f64]) + Sync,
    ) -> io::Result<()> {
        let path = path.as_ref();
        self.mesh.team().together(|| {
            self.check_fields()?;
            let layout = Layout::new(self.mesh, self.degree);
            match path.extension().is_some_and(|own| own.eq_ignore_ascii_case("pvtu")) {
                true => self.write_pieces(path, &layout, &sample),
                false if self.mesh.is_part() => Err(io::Error::new(
                    io::ErrorKind::InvalidFilename,
                    "a mesh that is divided among processes needs a name that ends in .pvtu",
                )),
                false => write_atomically(path, |out| self.write_piece(out, &layout, &sample)),
            }
        })
    }

    /// A whole `.vtu` file, of this process's own cells.
    fn write_piece(
        &self,
        out: &mut dyn Write,
        layout: &Layout,
        sample: &Sampler,
    ) -> io::Result<()> {
        wg_memory::check(size_of::<f64>() * self.width() * layout.point_count).map_err(
            |short| {
                io::Error::new(io::ErrorKind::OutOfMemory, format!("sampling the fields {short}"))
            },
        )?;
        // The mesh comes first in the file, so that it is written while the fields are sampled.
        let mut runs = Vec::new();
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| runs = self.sample_runs(layout, sample));
            self.write_heading(out, layout)?;
            self.write_mesh(out, layout)?;
            self.write_cell_data(out, layout)
        })?;
        self.write_point_data(out, layout, &runs)?;
        writeln!(out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    }

    /// The number of values at one point.
    fn width(&self) -> usize {
        self.point_fields.iter().map(|field| field.1).sum()
    }

    /// The values of each run of cells.
    fn sample_runs(&self, layout: &Layout, sample: &Sampler) -> Vec<Vec<f64>> {
        let sample_run = |(owners, points): &mut (Vec<CellId>, Vec<Point>), run: &[CellId]| {
            owners.clear();
            points.clear();
            for &cell in run {
                layout.push_points(cell, points);
                owners.resize(points.len(), cell);
            }
            let mut values = vec![0.0; self.width() * points.len()];
            sample(owners, points, &mut values);
            values
        };
        let runs = layout.cells.par_chunks(layout.run_length());
        runs.map_init(Default::default, sample_run).collect()
    }

    fn check_fields(&self) -> io::Result<()> {
        let refuse = |name: &str, fault: &str| {
            Err(io::Error::new(io::ErrorKind::InvalidInput, format!("the field `{name}` {fault}")))
        };
        let point_fields = self.point_fields.iter().map(|(name, n)| (true, name, *n));
        let mut seen = HashSet::new();
        for (on_points, name, n) in
            point_fields.chain(self.cell_fields.iter().map(|f| (false, &f.name, f.components)))
        {
            if name.is_empty() || !seen.insert((on_points, name)) {
                return refuse(name, "needs a name of its own");
            } else if n == 0 {
                return refuse(name, "has no components");
            }
        }
        let cells = self.mesh.cell_count();
        match self
            .cell_fields
            .iter()
            .find(|f| Some(f.values.len()) != f.components.checked_mul(cells))
        {
            Some(f) => refuse(
                &f.name,
                &format!(
                    "has {} values, not {} for each of {cells} cells",
                    f.values.len(),
                    f.components
                ),
            ),
            None => Ok(()),
        }
    }

    fn is_free(&self, name: &str) -> bool {
        self.cell_fields.iter().all(|field| field.name != name)
    }

    /// The regions to write, each with its number: its tag, or else one past all tags.
    fn numbered_regions(&self) -> Vec<(&Group<CellId>, i64)> {
        let regions = if self.is_free(REGION) { self.mesh.regions() } else { &[] };
        let mut last = regions.iter().filter_map(|region| region.tag).max().unwrap_or(0);
        let mut number = |tag: Option<i64>| {
            last = last.saturating_add(i64::from(tag.is_none()));
            tag.unwrap_or(last)
        };
        regions.iter().map(|region| (region, number(region.tag))).collect()
    }

    fn write_heading(&self, out: &mut dyn Write, layout: &Layout) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" \
             header_type=\"UInt64\">"
        )?;
        writeln!(out, "<UnstructuredGrid>\n<FieldData>")?;
        for (region, number) in self.numbered_regions() {
            if let Some(name) = region.name() {
                array(out, &format!("{REGION}:{name}"), (1, 1), [number])?;
            }
        }
        let (points, cells) = (layout.point_count, layout.cells.len());
        writeln!(out, "</FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">")
    }

    fn write_mesh(&self, out: &mut dyn Write, layout: &Layout) -> io::Result<()> {
        let (count, cells) = (layout.point_count, layout.cells.len());
        writeln!(out, "<Points>")?;
        let (mut coordinates, mut points) = (Array::open(out, "Points", (count, 3))?, Vec::new());
        for &cell in &layout.cells {
            points.clear();
            layout.push_points(cell, &mut points);
            coordinates.extend(points.as_flattened().iter().copied())?;
        }
        coordinates.close()?;
        writeln!(out, "</Points>\n<Cells>")?;
        array(out, "connectivity", (count, 1), 0..count as i64)?;
        array(out, "offsets", (cells, 1), layout.ranges().map(|range| range.end as i64))?;
        array(out, "types", (cells, 1), layout.cells.iter().map(|&cell| layout.cell_type(cell)))?;
        if layout.polyhedral {
            self.write_faces(out, layout)?;
        }
        writeln!(out, "</Cells>")
    }

    fn write_faces(&self, out: &mut dyn Write, layout: &Layout) -> io::Result<()> {
        let (mut stream, mut ends) = (Vec::new(), Vec::new());
        for (&cell, Range { start, .. }) in layout.cells.iter().zip(layout.ranges()) {
            let all = match self.mesh.cell_shape(cell) {
                crate::Shape::Polyhedron => &self.mesh.connectivity.faces,
                _ => &self.mesh.unsplit_connectivity().faces,
            };
            let (vertices, faces) = (self.mesh.cell_vertices(cell), &all.of_cell[cell.index()]);
            let point =
                |v: &VertexId| vertices.iter().position(|u| u == v).map(|i| (start + i) as i64);
            stream.push(faces.len() as i64);
            for &face in faces {
                let ring = all.outward(face, cell.index());
                stream.push(ring.len() as i64);
                stream.extend(ring.iter().filter_map(point));
            }
            ends.push(stream.len() as i64);
        }
        array(out, "faces", (stream.len(), 1), stream)?;
        array(out, "faceoffsets", (ends.len(), 1), ends)
    }

    fn write_cell_data(&self, out: &mut dyn Write, layout: &Layout) -> io::Result<()> {
        let cells = layout.cells.len();
        writeln!(out, "<CellData>")?;
        for CellField { name, components: n, values } in &self.cell_fields {
            let rows = layout.cells.iter().flat_map(|cell| &values[n * cell.index()..][..*n]);
            array(out, name, (cells, *n), rows.copied())?;
        }
        let mut regions =
            Vec::from_iter(self.numbered_regions().into_iter().zip(&layout.region_sizes));
        if !regions.is_empty() {
            // A cell in several regions shows the smallest, which says the most.
            regions.sort_by_key(|(_, size)| std::cmp::Reverse(*size));
            let mut numbers = vec![-1; self.mesh.cell_count()];
            for ((region, number), _) in &regions {
                region.members.iter().for_each(|cell| numbers[cell.index()] = *number);
            }
            array(out, REGION, (cells, 1), layout.cells.iter().map(|cell| numbers[cell.index()]))?;
        }
        if layout.polyhedral && self.is_free("cell") {
            array(
                out,
                "cell",
                (cells, 1),
                layout.cells.iter().map(|&cell| self.mesh.cell_number(cell) as i64),
            )?;
        }
        writeln!(out, "</CellData>")
    }

    /// The attributes that name the fields which viewers show first.
    fn roles(&self) -> String {
        let attribute = |(role, components): (&str, usize)| {
            let (name, _) = self.point_fields.iter().find(|field| field.1 == components)?;
            Some(format!(" {role}=\"{}\"", xml::escape(name)))
        };
        [("Scalars", 1), ("Vectors", 3)].into_iter().filter_map(attribute).collect()
    }

    fn write_point_data(
        &self,
        out: &mut dyn Write,
        layout: &Layout,
        runs: &[Vec<f64>],
    ) -> io::Result<()> {
        writeln!(out, "<PointData{}>", self.roles())?;
        let (width, mut first) = (self.width(), 0);
        for (name, n) in &self.point_fields {
            let mut field = Array::open(out, name, (layout.point_count, *n))?;
            for row in runs.iter().flat_map(|run| run.chunks_exact(width)) {
                field.extend(row[first..first + n].iter().copied())?;
            }
            field.close()?;
            first += n;
        }
        writeln!(out, "</PointData>")
    }
}

/// A sampler of runs, from one of single cells.
fn cell_by_cell(
    sample: impl Fn(CellId, &[Point], &mut [f64]) + Sync,
) -> impl Fn(&[CellId], &[Point], &mut [f64]) + Sync {
    move |cells, points, values| {
        let (width, mut start) = (values.len() / points.len(), 0);
        for same in cells.chunk_by(|a, b| a == b) {
            let end = start + same.len();
            sample(same[0], &points[start..end], &mut values[width * start..width * end]);
            start = end;
        }
    }
}
