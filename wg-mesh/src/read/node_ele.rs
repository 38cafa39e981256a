//! Meshes in a `.node` and an `.ele` file: RF's polyhedra, TetGen's tetrahedra and Triangle's
//! triangles. The last two keep the markers of faces in a third file.

use std::path::{Path, PathBuf};

use super::benchmarks::{VERTEX, indices, sides};
use super::elements::Elements;
use super::scanner::Scanner;
use super::{Result, load, prepare};
use crate::builder::Source;
use crate::{CellField, MAX_CELLS, MAX_VERTICES, MeshBuilder, MeshError};

/// One of the two files.
#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Node,
    Ele,
}

impl FileKind {
    /// Tells the file by its first line of numbers.
    pub fn of(head: &str) -> Option<Self> {
        let text = prepare(head.as_bytes(), false);
        match header(&mut Scanner::new(&text)).ok()?[..] {
            [_, 2 | 3, _, _] => Some(Self::Node),
            [_, 0] | [_, 3 | 4 | 6 | 10, _] => Some(Self::Ele),
            _ => None,
        }
    }
}

/// The whole numbers on the next line.
fn header(scanner: &mut Scanner) -> Result<Vec<usize>> {
    let (line, mut numbers) = (scanner.next_line(), Vec::new());
    while numbers.is_empty() || (scanner.peek().is_some() && scanner.line == line) {
        numbers.push(scanner.natural("a count")?);
    }
    Ok(numbers)
}

fn sibling(path: &Path, extension: &str) -> PathBuf {
    let upper_case = path.with_extension(extension.to_uppercase());
    if upper_case.exists() { upper_case } else { path.with_extension(extension) }
}

fn scan<T>(path: &Path, bytes: &[u8], read: impl FnOnce(&mut Scanner) -> Result<T>) -> Result<T> {
    read(&mut Scanner::new(&prepare(bytes, false))).map_err(|error| error.in_file(Some(path)))
}

/// Reads the mesh, given the `bytes` of one `part`.
pub fn read(bytes: &[u8], path: Option<&Path>, part: FileKind) -> Result<MeshBuilder> {
    let path = path.ok_or_else(|| {
        MeshError::unsupported(
            "an RF, TetGen or Triangle mesh is a .node and an .ele file; read it by the path of \
             either",
        )
    })?;
    let other = sibling(path, if part == FileKind::Node { "ele" } else { "node" });
    let mut parts = [(path, bytes), (&other, &load(&other)?)];
    if part == FileKind::Ele {
        parts.reverse();
    }
    let [(node, points), (ele, cells)] = parts;
    let mut reader = scan(node, points, Reader::new)?;
    let is_rf = scan(ele, cells, |scanner| reader.cells(scanner))?;
    let mut files = vec![other.clone()];
    let extensions = match reader.dimension {
        _ if is_rf => &[][..],
        2 => &["edge", "poly"],
        _ => &["face"],
    };
    for extension in extensions {
        let file = sibling(path, extension);
        if file.is_file() {
            scan(&file, &load(&file)?, |scanner| reader.faces(scanner, *extension == "poly"))?;
            files.push(file);
            break;
        }
    }
    let mut builder = reader.elements.into_builder("")?;
    (builder.fields, builder.file, builder.files) = (reader.fields, Some(ele.into()), files);
    Ok(builder)
}

fn expect_end(scanner: &mut Scanner) -> Result<()> {
    match scanner.word() {
        b"" => Ok(()),
        word => Err(scanner.unexpected(word, "the end of the file, as the count is reached")),
    }
}

struct Reader {
    dimension: usize,
    /// The number of the first vertex, which is 0 or 1.
    first: usize,
    elements: Elements,
    fields: Vec<CellField>,
}

impl Reader {
    /// Reads the `.node` file.
    fn new(scanner: &mut Scanner) -> Result<Self> {
        let count = scanner.count("vertices", MAX_VERTICES)?;
        let dimension = scanner.natural("the dimension")?;
        if !matches!(dimension, 2 | 3) {
            return Err(scanner.unsupported(format!("the dimension is {dimension}, not 2 or 3")));
        }
        let attributes = scanner.natural("the number of attributes")?;
        let extras = attributes.saturating_add(scanner.natural("the number of markers")?);
        let mut points = Vec::new();
        for _ in 0..count {
            let (line, number) = (scanner.next_line(), scanner.natural(VERTEX)?);
            points.push((number, line, scanner.point(dimension)?));
            (0..extras).try_for_each(|_| scanner.any_real("an attribute").map(drop))?;
        }
        expect_end(scanner)?;
        points.sort_by_key(|point| point.0);
        let first = points.first().map_or(0, |point| point.0.min(1));
        for (expected, &(number, line, _)) in (first..).zip(&points) {
            if number != expected {
                let cause = match number < expected {
                    true => format!("vertex {number} is listed twice"),
                    false => format!("there is a vertex {number}, but no vertex {expected}"),
                };
                return Err(MeshError::invalid(cause).on_line(line));
            }
        }
        let mut elements = Elements::default();
        elements.points = points.iter().map(|point| point.2).collect();
        Ok(Self { dimension, first, elements, fields: Vec::new() })
    }

    fn nodes(&self, scanner: &mut Scanner, length: usize) -> Result<Vec<usize>> {
        indices(scanner, length, VERTEX, self.first, self.elements.points.len())
    }

    /// Reads the `.ele` file, and returns whether it is RF's.
    fn cells(&mut self, scanner: &mut Scanner) -> Result<bool> {
        let count = scanner.count("cells", MAX_CELLS)?;
        let nodes = scanner.natural("the number of nodes in a cell")?;
        match (self.dimension, nodes) {
            (3, 0) => self.polyhedra(scanner, count)?,
            (2, 3 | 6) | (3, 4 | 10) => self.simplices(scanner, count, nodes)?,
            (d, _) => {
                return Err(scanner.error(format!(
                    "cells of {nodes} nodes make no RF, TetGen or Triangle mesh of {d}D points"
                )));
            }
        }
        expect_end(scanner).map(|()| nodes == 0)
    }

    fn polyhedra(&mut self, scanner: &mut Scanner, count: usize) -> Result<()> {
        for _ in 0..count {
            let source = source(scanner)?;
            let mut faces = Vec::new();
            for _ in 0..sides(scanner)? {
                scanner.natural("a face number")?;
                let length = sides(scanner)?;
                faces.push(self.nodes(scanner, length)?);
            }
            self.elements.layers[3].add_polyhedron(faces);
            self.elements.layers[3].sources.push(source);
        }
        Ok(())
    }

    /// The attributes make a field. Both programs put that of a cell's region last.
    fn simplices(&mut self, scanner: &mut Scanner, count: usize, nodes: usize) -> Result<()> {
        let (d, components) = (self.dimension, scanner.natural("the number of attributes")?);
        let mut values = Vec::new();
        for _ in 0..count {
            let source = source(scanner)?;
            let nodes = self.nodes(scanner, nodes)?;
            self.elements.add(d, &nodes, d + 1, source);
            for _ in 0..components {
                values.push(scanner.any_real("an attribute")?);
            }
            scanner.end_record(source.line, "a cell")?;
        }
        if components > 0 {
            let tags = values.iter().skip(components - 1).step_by(components);
            if tags.clone().all(|tag| tag.fract() == 0.0) {
                for (cell, &tag) in tags.enumerate() {
                    self.elements.groups.entry((d, tag as i64)).or_default().push(cell);
                }
            }
            self.fields.push(CellField { name: "attribute".into(), components, values });
        }
        Ok(())
    }

    /// Reads the markers of a `.face`, `.edge` or `.poly` file. Marker 0 stands for none.
    fn faces(&mut self, scanner: &mut Scanner, is_poly: bool) -> Result<()> {
        // A `.poly` file with vertices of its own is Triangle's input, with other numbers.
        if is_poly && header(scanner)?[0] > 0 {
            return Ok(());
        }
        let [count, 1] = header(scanner)?[..] else { return Ok(()) };
        let d = self.dimension;
        // TetGen lists the three midpoints of a second-order face before its marker.
        let skipped = if d == 3 && self.elements.has_curved(d) { 3 } else { 0 };
        for _ in 0..scanner.check_count(count, "faces", usize::MAX)? {
            let source = source(scanner)?;
            let nodes = self.nodes(scanner, d)?;
            let mut rest = Vec::new();
            while rest.is_empty() || (scanner.peek().is_some() && scanner.line == source.line) {
                rest.push(scanner.integer("a marker")?);
            }
            let marker = *rest.get(skipped).unwrap_or(&rest[0]);
            if marker != 0 {
                let face = self.elements.add(d - 1, &nodes, d, source);
                self.elements.groups.entry((d - 1, marker)).or_default().push(face);
            }
        }
        Ok(())
    }
}

fn source(scanner: &mut Scanner) -> Result<Source> {
    Ok(Source { line: scanner.next_line(), number: scanner.natural("the number of an element")? })
}
