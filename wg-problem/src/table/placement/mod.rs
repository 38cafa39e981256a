//! Finds the row of a table that belongs to each cell of a mesh.

mod pixels;
mod points;

use wgfem::{CellId, Mesh};

use super::{
    Boxes, Layout, Table,
    boxes::{self, product},
};
use crate::{
    failure::{Failure, Result, quoted},
    layout::counted,
    source::Place,
};

/// What one row stands for.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    /// A cell as read or generated.
    Origin,
    Box,
    /// A cell that a corner-point grid marks as active.
    Active,
    /// A cell after `keep` and `refine`.
    Cell,
    /// The same among those that this process holds.
    Held,
}

impl Unit {
    const ALL: [Self; 4] = [Self::Origin, Self::Box, Self::Active, Self::Cell];

    fn count(self, mesh: &Mesh) -> Option<usize> {
        match self {
            Self::Origin => Some(mesh.origin_count()),
            Self::Box => mesh.box_count(),
            Self::Active => mesh.active_count(),
            Self::Cell => Some(mesh.total_cell_count()),
            Self::Held => None,
        }
    }

    fn of(self, mesh: &Mesh, cell: CellId) -> usize {
        match self {
            Self::Origin => mesh.cell_origin(cell),
            Self::Box => mesh.cell_box(cell).unwrap_or(0),
            Self::Active => mesh.active_index(cell).unwrap_or(0),
            Self::Cell => mesh.cell_number(cell),
            Self::Held => cell.index(),
        }
    }
}

/// The row of each unit.
struct RowOrder {
    unit: Unit,
    /// None if the rows are in the order of the units.
    order: Option<Vec<usize>>,
}

/// A table on its way on to a mesh.
struct Fitting<'a> {
    file: &'a str,
    mesh: &'a Mesh,
    boxes: Option<&'a Boxes>,
    rows: usize,
    warnings: Vec<String>,
}

pub struct Placement<'m> {
    mesh: &'m Mesh,
    rows: RowOrder,
    /// Those of the table too.
    pub warnings: Vec<String>,
}

impl<'m> Placement<'m> {
    /// The numbers of rows that fit `mesh`, the likeliest first.
    pub fn counts(mesh: &Mesh) -> Vec<usize> {
        let units = [Unit::Box, Unit::Origin, Unit::Active, Unit::Cell];
        units.iter().filter_map(|unit| unit.count(mesh)).collect()
    }

    pub fn new(
        table: &Table<'_>,
        file: &str,
        mesh: &'m Mesh,
        boxes: Option<&Boxes>,
    ) -> Result<Self> {
        let mut fitting =
            Fitting { file, mesh, boxes, rows: table.rows(), warnings: table.warnings.clone() };
        let rows = match &table.layout {
            Layout::List => fitting.in_order()?,
            Layout::Lines(width) => fitting.lines(*width)?,
            Layout::Declared(shape, place) => {
                fitting.declared(*shape, place).map_err(|failure| failure.at(place))?
            }
            Layout::Raster(frame) => fitting.pixels(frame)?,
            Layout::Points(points) => fitting.points(points, &|row| (table.locate)(0, row))?,
        };
        let mut placement = Self { mesh, rows, warnings: fitting.warnings };
        for (warning, marked) in &table.caveats {
            if mesh.team().any(mesh.cells().any(|cell| marked[placement.row(cell)])) {
                placement.warnings.push(warning.clone());
            }
        }
        Ok(placement)
    }

    /// For so many `rows` of what messages call `name`, which say nothing of where they lie.
    pub fn in_order(rows: usize, name: &str, mesh: &'m Mesh) -> Result<Self> {
        let fitting = Fitting { file: name, mesh, boxes: None, rows, warnings: Vec::new() };
        Ok(Self { mesh, rows: fitting.in_order()?, warnings: Vec::new() })
    }

    pub fn row(&self, cell: CellId) -> usize {
        let unit = self.rows.unit.of(self.mesh, cell);
        self.rows.order.as_ref().map_or(unit, |order| order[unit])
    }
}

impl Fitting<'_> {
    /// One row after the other, for the units that there are as many of.
    fn in_order(&self) -> Result<RowOrder> {
        let mesh = self.mesh;
        if let Some(unit) = Unit::ALL.into_iter().find(|unit| unit.count(mesh) == Some(self.rows)) {
            return Ok(RowOrder { unit, order: None });
        }
        let (rows, cells) = (counted(self.rows, "row"), counted(mesh.origin_count(), "cell"));
        let mut text = format!("{} has {rows} of data, but the mesh has {cells}", self.file);
        if let Some(boxes) = mesh.box_count().filter(|boxes| *boxes != mesh.origin_count()) {
            text += &format!(" in {boxes} {}", if boxes == 1 { "box" } else { "boxes" });
        }
        if let Some(active) = mesh.active_count().filter(|&n| Some(n) != mesh.box_count()) {
            text += &format!(", {active} of them active");
        }
        if mesh.total_cell_count() != mesh.origin_count() {
            text += &format!(" as given, and {} as solved", mesh.total_cell_count());
        }
        Err(Failure::input(text))
    }

    /// The boxes, if there is a row for each.
    fn boxes_of_rows(&self) -> Option<&Boxes> {
        self.boxes.filter(|_| self.mesh.box_count() == Some(self.rows))
    }

    /// Lines may be wrapped anywhere, so only a `width` that is another axis's is suspect.
    fn lines(&mut self, width: usize) -> Result<RowOrder> {
        let (rows, lines) = (self.in_order()?, self.rows / width.max(1));
        let Some(boxes) = self.boxes.filter(|_| width > 1 && lines > 1) else { return Ok(rows) };
        let counts = boxes.counts();
        let mut long = counts.iter().copied().filter(|count| *count > 1);
        let [nx, ny, nz] = [(); 3].map(|()| long.next().unwrap_or(1));
        let has_line_for_each_x = lines == nx && width != nx && lines != nz;
        let has_other_rows =
            [ny, nz].contains(&width) && !nx.is_multiple_of(width) && !width.is_multiple_of(nx);
        let (file, shape) = (self.file, product(&counts));
        if self.boxes_of_rows().is_some() && (has_line_for_each_x || has_other_rows) {
            self.warnings.push(format!(
                "{file} has {lines} lines of {width} values, but the mesh has {shape} boxes, \
                 which take their values with x fastest; transpose the table, or write {nx} \
                 values on each line"
            ));
        } else if self.is_refined(&rows) && (1..20).any(|times| width == counts[0] << times) {
            self.warnings
                .push(self.not_by_rows(&format!("{file} has {lines} lines of {width} values")));
        }
        Ok(rows)
    }

    fn is_refined(&self, rows: &RowOrder) -> bool {
        rows.unit == Unit::Cell && self.rows > self.mesh.origin_count()
    }

    fn not_by_rows(&self, fact: &str) -> String {
        format!(
            "{fact}, but refined cells are not numbered row by row; give that size as `n`, in \
             place of `refine`"
        )
    }

    fn declared(&mut self, shape: [usize; 3], place: &Place) -> Result<RowOrder> {
        let (rows, cells) = (self.in_order()?, product(&shape));
        let fact = format!(
            "{}: {} declares {cells} cells",
            place.brief(),
            quoted(place.split_line().1.trim())
        );
        let total = boxes::cells(shape);
        if total != self.rows {
            self.warnings
                .push(format!("{fact}, but the arrays have {} values; correct it", self.rows));
        } else if let Some(own) = self.mesh.corner_point_shape().filter(|own| *own != shape) {
            let own = product(&own);
            self.warnings
                .push(format!("{fact}, but the grid has {own}, so values go to the wrong cells"));
        } else if self.boxes.is_some() && self.is_refined(&rows) {
            self.warnings.push(self.not_by_rows(&fact));
        } else if let Some(boxes) = self.boxes.filter(|boxes| boxes.axes_in(shape).is_none()) {
            let (counts, [nx, ny, nz]) = (product(&boxes.counts()), shape);
            let n = if nz == 1 && self.mesh.dimension() == 2 {
                format!("{nx}, {ny}")
            } else {
                format!("{nx}, {ny}, {nz}")
            };
            self.warnings.push(format!(
                "{fact}, but the mesh has {counts} boxes, so values go to the wrong cells; set \
                 n = [{n}]"
            ));
        }
        Ok(rows)
    }
}
