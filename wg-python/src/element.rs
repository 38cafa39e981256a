//! Elements that are derived while the program runs.

use std::sync::Arc;

use pyo3::{prelude::*, types::PyDict};
use wg_problem::internal::ElementSummary;
use wgfem::{Cell, Certificate};

use crate::{values::convert, worker::run};

/// The vertices of the reference cell, each face's frame, and the unknowns inside and on a face.
type Outline = (Vec<[f64; 3]>, Vec<Vec<usize>>, [usize; 2]);

/// An element with its certificate and its exact matrices.
#[pyclass(frozen, module = "wgfem._native")]
pub struct Element(pub Arc<ElementSummary>);

#[pymethods]
impl Element {
    #[new]
    fn new(table: &Bound<'_, PyDict>) -> PyResult<Self> {
        let value = convert(table, "element", "element")?;
        run(table.py(), move || Ok(Self(ElementSummary::read(&value)?.into())))
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        self.0.facts().into()
    }

    fn cell(&self) -> String {
        self.0.derived().cell().to_string()
    }

    fn spaces(&self) -> String {
        self.0.derived().spaces().to_string()
    }

    fn certificate(&self) -> (u32, u32, u32, usize, bool, bool, bool, &'static str) {
        let c: Certificate = self.0.derived().certificate();
        (
            c.order,
            c.order_diagonal,
            c.gradient_order,
            c.kernel_dimension,
            c.divergence_in_interior,
            c.normal_in_trace,
            c.commutes,
            c.shapes,
        )
    }

    fn matrix_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let element = self.0.clone();
        run(py, move || Ok(element.exact().matrices().iter().map(|m| m.name().into()).collect()))
    }

    fn matrix(&self, py: Python<'_>, name: String) -> PyResult<Vec<Vec<String>>> {
        let element = self.0.clone();
        run(py, move || element.entries(&name))
    }

    fn latex(&self, py: Python<'_>) -> PyResult<String> {
        let element = self.0.clone();
        run(py, move || Ok(element.latex()))
    }

    fn outline(&self) -> Outline {
        let element = self.0.derived();
        let (cell, spaces, d) = (element.cell(), element.spaces(), element.cell().dimension());
        let sizes = [spaces.interior_size(d), spaces.face_size(d)];
        let Cell::Polygon(corners) = cell else {
            let vertices = cell.topology().vertices().iter().map(|x| x.map(f64::from));
            let faces = cell.topology().face_frames().iter().map(|frame| frame.to_vec());
            return (vertices.collect(), faces.collect(), sizes);
        };
        let real = |(numerator, denominator): (i64, i64)| numerator as f64 / denominator as f64;
        let vertices = corners.iter().map(|&[x, y]| [real(x), real(y), 0.0]);
        let faces = (0..corners.len()).map(|i| vec![i, (i + 1) % corners.len()]);
        (vertices.collect(), faces.collect(), sizes)
    }
}
