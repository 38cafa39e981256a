//! Quantities that vary over the mesh.

use std::{fmt, sync::Arc};

use nalgebra::{Matrix2, Matrix3};
use wg_mesh::{CellId, FaceId, Point, Refined};

use super::{Sites, Tensor, Uses};

type Function<'a, T> = dyn Fn(&Sites<'_>, &mut [T]) + Send + Sync + 'a;

#[derive(Clone)]
enum Values<'a, T> {
    Constant(T),
    ByCell(Arc<[T]>),
    Function(Arc<Function<'a, T>>, Uses),
}

/// A number, [`Tensor`] or vector at each point of the mesh.
///
/// Constants and closures such as `|[x, y, _]: Point| x * y` convert to fields. A conductivity and
/// a reaction that are constant or given [by cell](Self::by_cell) assemble fastest. Fields
/// may also depend on t and on u.
#[derive(Clone)]
pub struct Field<'a, T = f64>(Values<'a, T>);

impl<'a, T: Copy> Field<'a, T> {
    /// One value for each cell of the mesh.
    pub fn by_cell(values: impl IntoIterator<Item = impl Into<T>>) -> Self {
        Self(Values::ByCell(values.into_iter().map(Into::into).collect()))
    }

    /// A function that fills in the values at many points in one call.
    pub fn batched(function: impl Fn(&Sites<'_>, &mut [T]) + Send + Sync + 'a) -> Self {
        Self(Values::Function(Arc::new(function), Uses::POSITION))
    }

    /// Says what a [`batched`](Self::batched) function depends on. By default that is the position.
    #[must_use]
    pub fn using(self, uses: Uses) -> Self {
        match self.0 {
            Values::Function(function, _) => Self(Values::Function(function, uses)),
            _ => self,
        }
    }

    /// A function of t alone.
    pub fn of_t<V: Into<T>>(function: impl Fn(f64) -> V + Send + Sync + 'a) -> Self {
        Self::batched(move |at, out| out.fill(function(at.time()).into())).using(Uses::TIME)
    }

    /// A function of u alone.
    pub fn of_u<V: Into<T>>(function: impl Fn(f64) -> V + Send + Sync + 'a) -> Self {
        let fill = move |at: &Sites<'_>, out: &mut [T]| {
            out.iter_mut().zip(at.solution()).for_each(|(value, &u)| *value = function(u).into());
        };
        Self::batched(fill).using(Uses::SOLUTION)
    }

    /// A function of the point and t.
    pub fn of_x_t<V: Into<T>>(function: impl Fn(Point, f64) -> V + Send + Sync + 'a) -> Self {
        let fill = move |at: &Sites<'_>, out: &mut [T]| {
            let values = out.iter_mut().zip(at.points());
            values.for_each(|(value, &x)| *value = function(x, at.time()).into());
        };
        Self::batched(fill).using(Uses::POSITION | Uses::TIME)
    }

    /// A function of the point, t and u.
    pub fn of_x_t_u<V: Into<T>>(
        function: impl Fn(Point, f64, f64) -> V + Send + Sync + 'a,
    ) -> Self {
        let fill = move |at: &Sites<'_>, out: &mut [T]| {
            let values = out.iter_mut().zip(at.points().iter().zip(at.solution()));
            values.for_each(|(value, (&x, &u))| *value = function(x, at.time(), u).into());
        };
        Self::batched(fill).using(Uses::POSITION | Uses::TIME | Uses::SOLUTION)
    }

    /// The same field on a finer mesh. A function is still told the coarser one's cells and faces.
    pub(crate) fn refined(&self, refined: &'a Refined) -> Self
    where
        T: 'a,
    {
        let parents = refined.parents();
        match self.0.clone() {
            // A wrong number of values is reported where the field is used.
            Values::ByCell(values) if values.len() == parents[parents.len() - 1].index() + 1 => {
                Self::by_cell(parents.iter().map(|parent| values[parent.index()]))
            }
            Values::Function(function, uses) => Self::batched(move |at, out| {
                let cells: Vec<_> = at.cells().iter().map(|cell| parents[cell.index()]).collect();
                let faces: Option<Vec<FaceId>> =
                    at.faces().iter().map(|face| refined.face_parents()[face.index()]).collect();
                function(&at.known_as(&cells, &faces.unwrap_or_default()), out);
            })
            .using(uses),
            values => Self(values),
        }
    }

    pub(crate) fn uses(&self) -> Uses {
        if let Values::Function(_, uses) = self.0 { uses } else { Uses::NOTHING }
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
        matches!(self.0, Values::Function(..))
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
            Values::Function(..) => None,
        }
    }

    pub(crate) fn evaluate(&self, at: &Sites<'_>, out: &mut [T]) {
        match &self.0 {
            Values::Constant(value) => out.fill(*value),
            Values::ByCell(values) => {
                out.iter_mut()
                    .zip(at.cells())
                    .for_each(|(value, cell)| *value = values[cell.index()]);
            }
            Values::Function(function, _) => function(at, out),
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Field<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Values::Constant(value) => write!(f, "Field({value:?})"),
            Values::ByCell(values) => write!(f, "Field({} cells)", values.len()),
            Values::Function(..) => f.write_str("Field(function)"),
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
