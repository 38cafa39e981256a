//! The legacy format, up to version 5.1: keywords in text, and data in text or big-endian binary.

use super::Dataset;
use super::attributes::Owner;
use super::cells::{POLY_LINE, POLY_VERTEX, POLYGON, STRIP, split_faces};
use super::lattice::Structured;
use super::numbers::{self, NumberType};
use crate::lists::Lists;
use crate::read::Result;
use crate::read::scanner::Scanner;
use crate::{MAX_CELLS, MAX_VERTICES, MeshBuilder, MeshError};

pub(super) struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub binary: bool,
    pub dataset: Dataset,
    pub owner: Owner,
    /// The components of the last array.
    pub components: usize,
    lattice: Structured,
}

pub fn read(mut scanner: Scanner) -> Result<MeshBuilder> {
    scanner.skip_past(b"#");
    // The version, and the title.
    scanner.raw_line();
    scanner.raw_line();
    let binary = scanner.accept("BINARY");
    if !binary {
        scanner.expect("ASCII")?;
    }
    scanner.expect("DATASET")?;
    let kind = scanner.keyword();
    let kinds = [
        "UNSTRUCTURED_GRID",
        "POLYDATA",
        "STRUCTURED_GRID",
        "RECTILINEAR_GRID",
        "STRUCTURED_POINTS",
    ];
    if !kinds.contains(&kind.as_str()) {
        return Err(scanner.unexpected(kind.as_bytes(), &format!("one of {}", kinds.join(", "))));
    }
    let (dataset, owner) = (Dataset::default(), Owner::Dataset);
    let mut reader =
        Reader { scanner, binary, dataset, owner, components: 3, lattice: Structured::new() };
    while reader.scanner.peek().is_some() {
        let line = reader.scanner.line;
        reader.section().map_err(|error| error.on_line(line))?;
    }
    (reader.lattice.fill(kind == "STRUCTURED_POINTS", &mut reader.dataset))
        .map_err(|error| error.on_line(reader.scanner.line))?;
    let (cells, types) = (reader.dataset.nodes.len(), reader.dataset.types.len());
    if cells != types {
        return Err(reader.scanner.error(format!(
            "there are {cells} cells but {types} CELL_TYPES; the file is truncated, or a count \
             is wrong"
        )));
    }
    if kind == "POLYDATA" {
        sort_polygonal(&mut reader.dataset);
    }
    reader.dataset.into_builder()
}

/// Puts the cells in the order that their data have, whatever the order of the sections was.
fn sort_polygonal(dataset: &mut Dataset) {
    let rank = |kind: &u8| [POLY_VERTEX, POLY_LINE, POLYGON, STRIP].iter().position(|k| k == kind);
    if dataset.types.is_sorted_by_key(rank) {
        return;
    }
    let mut order: Vec<usize> = (0..dataset.types.len()).collect();
    order.sort_by_key(|&cell| rank(&dataset.types[cell]));
    let mut nodes = Lists::default();
    order.iter().for_each(|&cell| nodes.push(&dataset.nodes[cell]));
    dataset.nodes = nodes;
    dataset.types = order.iter().map(|&cell| dataset.types[cell]).collect();
    dataset.lines = order.iter().map(|&cell| *dataset.lines.get(cell).unwrap_or(&0)).collect();
}

impl Reader<'_> {
    fn section(&mut self) -> Result<()> {
        let keyword = self.scanner.keyword();
        match keyword.as_str() {
            "POINTS" => {
                let count = self.scanner.count("points", MAX_VERTICES)?;
                self.dataset.points = numbers::points(&self.coordinates(3 * count)?);
            }
            "CELLS" => self.cells(None)?,
            "VERTICES" => self.cells(Some(POLY_VERTEX))?,
            "LINES" => self.cells(Some(POLY_LINE))?,
            "POLYGONS" => self.cells(Some(POLYGON))?,
            "TRIANGLE_STRIPS" => self.cells(Some(STRIP))?,
            "CELL_TYPES" => {
                let count = self.scanner.count("cell types", MAX_CELLS)?;
                self.dataset.types = numbers::cell_types(self.values("int", count)?)?;
            }
            "DIMENSIONS" => {
                let mut points = || self.scanner.natural("a number of points");
                self.lattice.counts = Some([points()?, points()?, points()?]);
            }
            "EXTENT" => self.extent()?,
            "BLANKING" => {
                let (count, kind) =
                    (self.scanner.count("flags", MAX_VERTICES)?, self.scanner.keyword());
                let visible = self.values(&kind, count)?;
                self.dataset.hidden_points = visible.iter().map(|&flag| flag == 0.0).collect();
            }
            "ORIGIN" => self.lattice.origin = self.scanner.point(3)?,
            "SPACING" | "ASPECT_RATIO" => self.lattice.spacing = self.scanner.point(3)?,
            "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                let count = self.scanner.count("coordinates", MAX_VERTICES)?;
                self.lattice.axes[usize::from(keyword.as_bytes()[0] - b'X')] =
                    Some(self.coordinates(count)?);
            }
            "POINT_DATA" => {
                self.owner = Owner::Points(self.scanner.natural("the number of points")?)
            }
            "CELL_DATA" => self.owner = Owner::Cells(self.scanner.natural("the number of cells")?),
            "FIELD" => self.field()?,
            "METADATA" => self.skip_metadata(),
            _ => self.attribute(&keyword)?,
        }
        Ok(())
    }

    /// The first and the last index along each axis.
    fn extent(&mut self) -> Result<()> {
        let mut counts = [0; 3];
        for axis in 0..3 {
            let (first, last) =
                (self.scanner.integer("an index")?, self.scanner.integer("an index")?);
            counts[axis] = last.saturating_sub(first).saturating_add(1).try_into().unwrap_or(0);
            self.lattice.first[axis] = first;
        }
        self.lattice.counts = Some(counts);
        Ok(())
    }

    pub fn skip_metadata(&mut self) {
        self.scanner.raw_line();
        loop {
            match self.scanner.raw_line().trim_ascii() {
                b"" => return,
                // A component with no name has a blank line, which does not end the block.
                b"COMPONENT_NAMES" => {
                    (0..self.components.min(1 << 16)).for_each(|_| _ = self.scanner.raw_line())
                }
                _ => {}
            }
        }
    }

    fn number_type(&self, name: &str) -> Result<NumberType> {
        NumberType::new(name)
            .ok_or_else(|| self.scanner.unexpected(name.as_bytes(), "a data type such as `double`"))
    }

    fn coordinates(&mut self, count: usize) -> Result<Vec<f64>> {
        let kind = self.scanner.keyword();
        let number_type = self.number_type(&kind)?;
        self.dataset.rounding = number_type.rounding(!self.binary);
        if self.binary {
            return self.values(&kind, count);
        }
        self.scanner.reserve(count, "coordinates", size_of::<f64>())?;
        let coordinate = |_| self.scanner.point(1).map(|p| p[0]);
        let mut values: Vec<f64> = (0..count).map(coordinate).collect::<Result<_>>()?;
        number_type.restore_precision(&mut values);
        Ok(values)
    }

    pub fn values(&mut self, kind: &str, count: usize) -> Result<Vec<f64>> {
        if kind == "BIT" && self.binary {
            self.scanner.raw_line();
            let bytes = self.scanner.bytes(count.div_ceil(8), "an array of bits")?;
            self.scanner.reserve(count, "values", size_of::<f64>())?;
            return Ok(numbers::bits(bytes, count));
        }
        let kind = self.number_type(if kind == "BIT" { "char" } else { kind })?;
        self.scanner.check_count(count, "values", usize::MAX)?;
        self.scanner.reserve(count, "values", size_of::<f64>())?;
        if !self.binary {
            return (0..count).map(|_| self.scanner.any_real("a number")).collect();
        }
        self.scanner.raw_line();
        Ok(kind.decode(self.scanner.bytes(count * kind.width, "the rest of an array")?, true))
    }

    /// A list of cells. In polygonal data its keyword gives their type.
    fn cells(&mut self, kind: Option<u8>) -> Result<()> {
        let count = self.scanner.count("cells", MAX_CELLS + 1)?;
        let size = self.scanner.count("indices", usize::MAX)?;
        self.scanner.reserve(size.saturating_sub(count), "indices", size_of::<usize>())?;
        let before = self.dataset.nodes.items().len();
        if self.scanner.accept("OFFSETS") {
            let offsets = self.indices(count, "OFFSETS")?;
            if self.scanner.accept("METADATA") {
                self.skip_metadata();
            }
            self.scanner.expect("CONNECTIVITY")?;
            let nodes = self.indices(size, "CONNECTIVITY")?;
            let cells =
                numbers::split(&nodes, offsets.get(1..).unwrap_or_default(), "CONNECTIVITY")?;
            cells.iter().for_each(|cell| self.dataset.nodes.push(cell));
        } else {
            if self.binary {
                let stream = [
                    vec![count],
                    numbers::indices(self.values("int", size)?, "the list of cells")?,
                ]
                .concat();
                split_faces(&stream)
                    .iter()
                    .flatten()
                    .for_each(|cell| self.dataset.nodes.push(cell));
            } else {
                (0..count).try_for_each(|_| self.text_cell())?;
            }
            if self.dataset.nodes.items().len() - before + count != size {
                return Err(MeshError::invalid(format!(
                    "the {count} cells do not take the {size} numbers that the header says"
                )));
            }
        }
        if let Some(kind) = kind {
            self.dataset.types.resize(self.dataset.nodes.len(), kind);
        }
        Ok(())
    }

    fn text_cell(&mut self) -> Result<()> {
        self.dataset.lines.push(self.scanner.next_line());
        let length = self.scanner.natural("the number of points in a cell")?;
        for _ in 0..length {
            self.dataset.nodes.push_item(self.scanner.natural("the number of a point")?);
        }
        self.dataset.nodes.close(length);
        Ok(())
    }

    fn indices(&mut self, count: usize, name: &str) -> Result<Vec<usize>> {
        let kind = self.scanner.keyword();
        numbers::indices(self.values(&kind, count)?, name)
    }
}
