//! The text of one `.vtu` file.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use super::layout::Layout;
use super::xml::{Array, array};
use super::{REGION, Sampler, Vtu, xml};
use crate::{CellField, CellId, Point, VertexId};

impl<'a> Vtu<'a> {
    /// A whole `.vtu` file, of this process's own cells.
    pub(super) fn write_piece(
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
    pub(super) fn roles(&self) -> String {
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
