//! Writing VTK's XML format for unstructured grids.

mod index;
mod lagrange;
mod layout;
mod piece;
mod xml;

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;

use crate::{CellField, CellId, Group, Mesh, Point, write_atomically};
use layout::Layout;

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
