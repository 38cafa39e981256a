//! NumPy's arrays, in and out. Those that go out are flat, and Python shapes them.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use wg_problem::internal::Image;
use wgfem::Point;

pub type Numbers<'py> = Bound<'py, PyArray1<f64>>;
pub type Indices<'py> = Bound<'py, PyArray1<i64>>;

/// An [`Image`]: its axes, extent, edges, size and values.
pub type Picture<'py> = ([usize; 2], [[f64; 2]; 2], Numbers<'py>, [usize; 2], Numbers<'py>);

/// The rows of an array with up to three columns.
pub fn points(array: &PyReadonlyArray2<'_, f64>) -> Vec<Point> {
    let rows = array.as_array();
    rows.outer_iter().map(|x| [0, 1, 2].map(|axis| x.get(axis).copied().unwrap_or(0.0))).collect()
}

pub fn indices(py: Python<'_>, all: impl IntoIterator<Item = usize>) -> Indices<'_> {
    PyArray1::from_iter(py, all.into_iter().map(|index| index as i64))
}

pub fn picture(py: Python<'_>, image: Image) -> Picture<'_> {
    let Image { axes, extent, edges, size, values } = image;
    (axes, extent, edges.into_flattened().into_pyarray(py), size, values.into_pyarray(py))
}
