//! Quantities that vary over the mesh.

use std::{fmt, ops::Range, sync::Arc};

use nalgebra::{Matrix2, Matrix3};
use wg_mesh::{CellId, Point};

use super::Tensor;

/// The places at which a [`Field::batched`] function is asked for its values.
#[derive(Clone, Copy, Debug)]
pub struct Sites<'a> {
    points: &'a [Point],
    cells: &'a [CellId],
    normals: &'a [Point],
}

impl<'a> Sites<'a> {
    pub(crate) fn new(points: &'a [Point], cells: &'a [CellId], normals: &'a [Point]) -> Self {
        Self { points, cells, normals }
    }

    /// The points.
    pub fn points(&self) -> &'a [Point] {
        self.points
    }

    /// The cell of each point.
    pub fn cells(&self) -> &'a [CellId] {
        self.cells
    }

    /// The outward unit normal at each point, when the points are on faces. Otherwise empty.
    pub fn normals(&self) -> &'a [Point] {
        self.normals
    }

    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        let normals = self.normals.get(range.clone()).unwrap_or_default();
        Self::new(&self.points[range.clone()], &self.cells[range], normals)
    }
}

type Function<'a, T> = dyn Fn(&Sites<'_>, &mut [T]) + Send + Sync + 'a;

#[derive(Clone)]
enum Values<'a, T> {
    Constant(T),
    ByCell(Arc<[T]>),
    Function(Arc<Function<'a, T>>),
}

/// A number, [`Tensor`] or vector at each point of the mesh.
///
/// Constants and closures such as `|[x, y, _]: Point| x * y` convert to fields. A conductivity and
/// a reaction that are constant or given [by cell](Self::by_cell) assemble fastest.
#[derive(Clone)]
pub struct Field<'a, T = f64>(Values<'a, T>);

impl<'a, T: Copy> Field<'a, T> {
    /// One value for each cell of the mesh.
    pub fn by_cell(values: impl IntoIterator<Item = impl Into<T>>) -> Self {
        Self(Values::ByCell(values.into_iter().map(Into::into).collect()))
    }

    /// A function that fills in the values at many points in one call.
    pub fn batched(function: impl Fn(&Sites<'_>, &mut [T]) + Send + Sync + 'a) -> Self {
        Self(Values::Function(Arc::new(function)))
    }

    pub(crate) fn constant(value: T) -> Self {
        Self(Values::Constant(value))
    }

    fn pointwise(function: impl Fn(Point) -> T + Send + Sync + 'a) -> Self {
        Self::batched(move |at, out| {
            out.iter_mut().zip(at.points()).for_each(|(value, &point)| *value = function(point));
        })
    }

    /// How many cells the field is given for, if it is given by cell.
    pub(crate) fn cell_count(&self) -> Option<usize> {
        if let Values::ByCell(values) = &self.0 { Some(values.len()) } else { None }
    }

    pub(crate) fn is_function(&self) -> bool {
        matches!(self.0, Values::Function(_))
    }

    pub(crate) fn as_constant(&self) -> Option<T> {
        if let Values::Constant(value) = self.0 { Some(value) } else { None }
    }

    /// The value in a cell, if it is known to be constant there.
    #[inline]
    pub(crate) fn in_cell(&self, cell: CellId) -> Option<T> {
        match &self.0 {
            Values::Constant(value) => Some(*value),
            Values::ByCell(values) => Some(values[cell.index()]),
            Values::Function(_) => None,
        }
    }

    pub(crate) fn evaluate(&self, at: &Sites<'_>, out: &mut [T]) {
        match &self.0 {
            Values::Constant(value) => out.fill(*value),
            Values::ByCell(values) => {
                out.iter_mut()
                    .zip(at.cells)
                    .for_each(|(value, cell)| *value = values[cell.index()]);
            }
            Values::Function(function) => function(at, out),
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Field<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Values::Constant(value) => write!(f, "Field({value:?})"),
            Values::ByCell(values) => write!(f, "Field({} cells)", values.len()),
            Values::Function(_) => f.write_str("Field(function)"),
        }
    }
}

macro_rules! from_constants {
    ($($given:ty => $value:ty),*) => {$(
        impl From<$given> for Field<'_, $value> {
            fn from(value: $given) -> Self {
                Self::constant(value.into())
            }
        }
    )*};
}

from_constants!(
    f64 => f64, Point => Point, Tensor => Tensor, f64 => Tensor, [f64; 2] => Tensor,
    [f64; 3] => Tensor, [[f64; 2]; 2] => Tensor, [[f64; 3]; 3] => Tensor,
    Matrix2<f64> => Tensor, Matrix3<f64> => Tensor
);

impl<'a, F: Fn(Point) -> f64 + Send + Sync + 'a> From<F> for Field<'a, f64> {
    fn from(function: F) -> Self {
        Self::pointwise(function)
    }
}

impl<'a, F: Fn(Point) -> Point + Send + Sync + 'a> From<F> for Field<'a, Point> {
    fn from(function: F) -> Self {
        Self::pointwise(function)
    }
}

impl<'a, K: Into<Tensor>, F: Fn(Point) -> K + Send + Sync + 'a> From<F> for Field<'a, Tensor> {
    fn from(function: F) -> Self {
        Self::pointwise(move |point| function(point).into())
    }
}
