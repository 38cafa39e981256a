//! Places rows by their columns of coordinates.

use rayon::prelude::*;
use wgfem::{CellId, Point};

use super::{Fitting, RowOrder, Unit};
use crate::{
    failure::{Failure, Result},
    layout,
    source::Place,
    table::{
        Boxes, Column, Coordinates, Points, SINGLE_PRECISION,
        boxes::{AGREEMENT, product},
    },
};

const NO_ROW: usize = usize::MAX;

/// The values of a column without repeats, in increasing order.
fn levels(column: &Column) -> Vec<f64> {
    let mut values = column.values.clone();
    values.dedup();
    values.par_sort_unstable_by(f64::total_cmp);
    let noise = SINGLE_PRECISION * (values[values.len() - 1] - values[0]);
    values.dedup_by(|next, kept| *next - *kept <= noise);
    values
}

/// A column of coordinates, with its levels.
struct Axis<'a> {
    column: &'a Column,
    levels: Vec<f64>,
}

/// The row of each box, if the `axes` have a level for each layer of boxes and no two rows agree.
/// An axis may be left out where the mesh is one box thick.
fn lattice(axes: &[&Axis<'_>], counts: &[usize], rows: usize) -> Option<Vec<usize>> {
    let axes: Vec<_> = axes.iter().filter(|axis| axis.levels.len() > 1).collect();
    if !axes
        .iter()
        .map(|axis| axis.levels.len())
        .eq(counts.iter().copied().filter(|count| *count > 1))
    {
        return None;
    }
    let mut order = vec![NO_ROW; counts.iter().product()];
    for row in 0..rows {
        let index = axes.iter().rev().try_fold(0, |index, Axis { column, levels }| {
            let rank =
                levels.partition_point(|level| *level <= column.values[row]).checked_sub(1)?;
            Some(index * levels.len() + rank)
        })?;
        if std::mem::replace(&mut order[index], row) != NO_ROW {
            return None;
        }
    }
    Some(order)
}

/// Whether each level is within this fraction of a box of that box's middle.
fn lie_within(axes: &[&Axis<'_>], boxes: &Boxes, reach: f64) -> bool {
    let long = boxes.lines.iter().filter(|sides| sides.len() > 2);
    axes.iter().filter(|axis| axis.levels.len() > 1).zip(long).all(|(axis, sides)| {
        let is_near = |(level, ends): (&f64, &[f64])| {
            (level - ends[0].midpoint(ends[1])).abs() <= reach * (ends[1] - ends[0])
        };
        axis.levels.iter().zip(sides.windows(2)).all(is_near)
    })
}

fn is_identity(order: &[usize]) -> bool {
    order.iter().enumerate().all(|(index, row)| index == *row)
}

impl Fitting<'_> {
    pub(super) fn points(
        &mut self,
        points: &Points,
        locate: &dyn Fn(usize) -> Option<Place>,
    ) -> Result<RowOrder> {
        let all: Vec<_> =
            points.columns.iter().map(|column| Axis { column, levels: levels(column) }).collect();
        // A plane may come with three coordinates, of which one is constant or an elevation.
        let (mut axes, dimension): (Vec<_>, _) = (all.iter().collect(), self.mesh.dimension());
        if axes.len() > dimension {
            axes.remove(axes.iter().rposition(|axis| axis.levels.len() == 1).unwrap_or(dimension));
        }
        let names: Vec<_> = axes.iter().map(|axis| format!("`{}`", axis.column.label)).collect();
        let subject = format!("{}: the columns {}", self.file, names.join(", "));
        if let Some(rows) = self.on_lattice(points.kind, &axes, &subject) {
            return Ok(rows);
        }
        match points.kind {
            Coordinates::Lengths if axes.len() == dimension => {}
            Coordinates::Indices if self.boxes_of_rows().is_some() => {
                let spans: Vec<_> = axes.iter().map(|axis| axis.levels.len()).collect();
                let counts = self.boxes.map(Boxes::counts).unwrap_or_default();
                self.warnings.push(format!(
                    "{subject} span {} places, which are not the mesh's {} boxes once each. The \
                     rows go to the cells in the file's order; check `n`",
                    product(&spans),
                    product(&counts)
                ));
                return self.in_order();
            }
            _ => return self.in_order(),
        }
        let point = |row: usize| -> Point {
            std::array::from_fn(|i| axes.get(i).map_or(0.0, |axis| axis.column.values[row]))
        };
        let fault = match self.by_location(&point) {
            Ok(rows) => return Ok(rows),
            Err(fault) => fault,
        };
        let cause = match fault {
            Fault::Shared(row) | Fault::Outside(row) => {
                let place = locate(row).map_or(self.file.into(), |place| place.brief());
                let what = if matches!(fault, Fault::Shared(_)) {
                    "shares its cell with another"
                } else {
                    "is outside the mesh"
                };
                format!("the point {} at {place} {what}", layout::point(&point(row)[..dimension]))
            }
            Fault::Empty(cell, at) => {
                format!("cell {cell} at {} has none", layout::point(&at[..dimension]))
            }
        };
        let facts = format!(
            "{subject} do not give one point in each cell: {cause}. The mesh {}",
            layout::extent(self.mesh)
        );
        self.warnings.push(format!(
            "{facts}. The rows go to the cells in the file's order; correct the coordinates, or \
             rename the columns"
        ));
        self.in_order().map_err(|failure| Failure::input(format!("{failure}\n{facts}")))
    }

    /// Places the rows by the order of their coordinates, whatever the units and the origin.
    fn on_lattice(
        &mut self,
        kind: Coordinates,
        axes: &[&Axis<'_>],
        subject: &str,
    ) -> Option<RowOrder> {
        let (boxes, mesh) = (self.boxes?, self.mesh);
        let counts = boxes.counts();
        // numpy counts rows, which run along y, with its first index.
        let reversed: Vec<_> = axes.iter().rev().copied().collect();
        let by_rows =
            || lattice(&reversed, &counts, self.rows).filter(|_| kind == Coordinates::Indices);
        let order = lattice(axes, &counts, self.rows).or_else(by_rows)?;
        if mesh.team().any(mesh.cells().any(|cell| order[Unit::Box.of(mesh, cell)] == NO_ROW)) {
            return None;
        }
        match kind {
            _ if is_identity(&order) => {}
            Coordinates::Unnamed if !lie_within(axes, boxes, AGREEMENT) => {
                self.warnings.push(format!(
        "the first columns of {} look like coordinates in another order than the mesh's. The \
         rows go to the cells in the file's order; head those columns x, y and z to place them",
        self.file
    ));
                return None;
            }
            Coordinates::Lengths if !lie_within(axes, boxes, 0.5 + AGREEMENT) => {
                self.warnings.push(format!(
                    "{subject} do not lie in the boxes of the mesh, which {}. The rows are \
                     placed in the order of their coordinates; check `lower` and `upper`",
                    layout::extent(mesh)
                ));
            }
            Coordinates::Indices
                if by_rows().is_some_and(|other| other != order && is_identity(&other)) =>
            {
                self.warnings.push(format!(
                    "{subject} are taken to count along x, y and z in turn, so the rows are \
                     reordered; if the first counts along y, swap the headings"
                ));
            }
            _ => {}
        }
        Some(RowOrder { unit: Unit::Box, order: Some(order) })
    }

    /// Places each row in the unit that holds its point.
    fn by_location(&self, point: &(dyn Fn(usize) -> Point + Sync)) -> Result<RowOrder, Fault> {
        let (mesh, cells): (_, Vec<_>) = (self.mesh, self.mesh.cells().collect());
        let in_order = self.in_order().ok();
        // Most tables hold the centroids in order. That needs no search, and suits any shape.
        if let Some(RowOrder { unit, .. }) = in_order {
            let is_centred = |&cell: &CellId| {
                let (given, own) = (point(unit.of(mesh, cell)), mesh.cell_centroid(cell));
                let thickness = mesh.cell_measure(cell)
                    / mesh.cell_diameter(cell).powi(mesh.dimension() as i32 - 1);
                (0..3).all(|axis| (given[axis] - own[axis]).abs() <= 0.1 * thickness)
            };
            if mesh.team().all(cells.par_iter().all(is_centred)) {
                return Ok(RowOrder { unit, order: None });
            }
        }
        let locate = |row| {
            Some(point(row))
                .filter(|at| at.iter().all(|x| x.is_finite()))
                .and_then(|at| mesh.cells_at(at).first().copied())
                .filter(|&cell| mesh.owns(cell))
        };
        let holders: Vec<_> = (0..self.rows).into_par_iter().map(locate).collect();
        let attempt = |unit: Unit| {
            let mut order = vec![NO_ROW; unit.count(mesh).unwrap_or(0)];
            let own = holders
                .iter()
                .enumerate()
                .filter_map(|(row, cell)| Some((row, unit.of(mesh, (*cell)?))));
            let mut placed = mesh.team().concat(own.collect());
            placed.sort_unstable();
            for &(row, unit) in &placed {
                if std::mem::replace(&mut order[unit], row) != NO_ROW {
                    return Err(Fault::Shared(row));
                }
            }
            let empty = cells.iter().copied().find(|&cell| order[unit.of(mesh, cell)] == NO_ROW);
            let outside =
                (0..self.rows).find(|&row| placed.get(row).is_none_or(|own| own.0 != row));
            match mesh.of_first(empty, |cell| (mesh.cell_number(cell), mesh.cell_centroid(cell))) {
                None => Ok(RowOrder { unit, order: Some(order) }),
                Some((cell, at)) => Err(outside.map_or(Fault::Empty(cell, at), Fault::Outside)),
            }
        };
        let first = attempt(in_order.map_or(Unit::Origin, |rows| rows.unit));
        let mut others = Unit::ALL.into_iter().filter(|unit| unit.count(mesh).is_some());
        first.or_else(|fault| others.find_map(|unit| attempt(unit).ok()).ok_or(fault))
    }
}

/// Why points cannot be matched with cells.
#[derive(Clone, Copy)]
enum Fault {
    Outside(usize),
    Shared(usize),
    /// A cell's number and centroid.
    Empty(usize, Point),
}
