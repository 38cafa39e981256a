//! Solutions. Each method takes the index of a source, or of a reported time.

use std::{path::PathBuf, sync::Arc};

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use wg_problem::Failure;
use wgfem::{Point, Solution, Tensor};

use crate::{
    arrays::{Numbers, Picture, picture, points},
    document::Document,
    mesh::Mesh,
    worker::run,
};

/// The error, the relative error, the caveat, the range of the flow and the cells' indicators.
type Estimate<'py> = (f64, f64, Option<String>, Option<[f64; 2]>, Numbers<'py>);

/// The solutions of one run, with all that they were made from.
#[pyclass(frozen, module = "wgfem._native")]
pub struct Solved(pub Arc<wg_problem::Solved>);

impl Solved {
    /// What `work` finds, without the GIL.
    fn find<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&wg_problem::Solved) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let solved = self.0.clone();
        run(py, move || work(&solved))
    }

    /// The same for numbers that one solution gives.
    fn numbers<'py>(
        &self,
        (py, index): (Python<'py>, usize),
        work: impl FnOnce(&Solution<'_>) -> Result<Vec<f64>, wgfem::Error> + Send + 'static,
    ) -> PyResult<Numbers<'py>> {
        Ok(self.find(py, move |solved| Ok(solved.with_solution(index, work)?))?.into_pyarray(py))
    }
}

#[pymethods]
impl Solved {
    /// The time of each solution, and whether those differ.
    fn times(&self) -> (Vec<f64>, bool) {
        let time = |index| self.0.with_solution(index, |solution| solution.time());
        ((0..self.0.count()).map(time).collect(), self.0.is_transient())
    }

    fn unknowns(&self) -> usize {
        self.0.with_solution(0, |solution| solution.unknowns())
    }

    fn mesh(&self) -> Mesh {
        Mesh(self.0.mesh())
    }

    /// As JSON, and as text.
    fn report(&self, py: Python<'_>) -> PyResult<(String, String)> {
        self.find(py, |solved| {
            let report = solved.report();
            Ok((report.json().to_string(), report.text()))
        })
    }

    /// The value at each point. It is NaN outside the mesh.
    fn values<'py>(&self, index: usize, at: PyReadonlyArray2<'py, f64>) -> PyResult<Numbers<'py>> {
        let all = points(&at);
        self.numbers((at.py(), index), move |solution| {
            Ok(solution.values(&all).into_iter().map(|u| u.unwrap_or(f64::NAN)).collect())
        })
    }

    /// The value and the flux at each point. They are NaN outside the mesh.
    fn probes<'py>(&self, index: usize, at: PyReadonlyArray2<'py, f64>) -> PyResult<Numbers<'py>> {
        let all = points(&at);
        self.numbers((at.py(), index), move |solution| {
            let row = |found: Option<(f64, Point)>| {
                found.map_or([f64::NAN; 4], |(u, [x, y, z])| [u, x, y, z])
            };
            Ok(solution.probes(&all).into_iter().flat_map(row).collect())
        })
    }

    fn cell_means<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Numbers<'py>> {
        self.numbers((py, index), |solution| solution.means())
    }

    fn cell_fluxes<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Numbers<'py>> {
        self.numbers((py, index), |solution| {
            let mesh = solution.mesh();
            let (cells, centroids): (Vec<_>, Vec<_>) =
                mesh.cells().map(|c| (c, mesh.cell_centroid(c))).unzip();
            Ok(solution.fluxes_in(&cells, &centroids)?.into_flattened())
        })
    }

    fn face_fluxes<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Numbers<'py>> {
        self.numbers((py, index), |solution| {
            Ok(solution.mesh().faces().map(|face| solution.face_flux(face)).collect())
        })
    }

    fn flow(&self, py: Python<'_>, index: usize, name: String) -> PyResult<f64> {
        self.find(py, move |solved| solved.flow(index, &name))
    }

    fn estimate<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Estimate<'py>> {
        let found = self.find(py, move |solved| solved.estimate(index).cloned())?;
        let (caveat, indicators) = (found.caveat().map(String::from), found.indicators().to_vec());
        Ok((found.error(), found.relative(), caveat, found.flow(), indicators.into_pyarray(py)))
    }

    /// The objective, and its derivatives by each cell's tensor K, c and f.
    fn sensitivity<'py>(
        &self,
        index: usize,
        at: PyReadonlyArray2<'py, f64>,
        weights: Vec<f64>,
        flows: Vec<(String, f64)>,
    ) -> PyResult<(f64, [Numbers<'py>; 3])> {
        let probes: Vec<(Point, f64)> = points(&at).into_iter().zip(weights).collect();
        let found = self.find(at.py(), move |solved| solved.sensitivity(index, &probes, &flows))?;
        let entries = |g: Tensor| (0..9).map(move |i| g.get(i / 3, i % 3));
        let by_k = found.conductivity_tensors().into_iter().flat_map(entries).collect();
        let all = [by_k, found.reaction().to_vec(), found.source().to_vec()];
        Ok((found.value(), all.map(|numbers| numbers.into_pyarray(at.py()))))
    }

    fn write(&self, py: Python<'_>, index: usize, path: PathBuf) -> PyResult<()> {
        self.find(py, move |solved| solved.write(index, &path))
    }

    fn png(&self, py: Python<'_>, index: usize) -> PyResult<Vec<u8>> {
        self.find(py, move |solved| solved.png(index))
    }

    /// As the document's `plot` table asks.
    fn picture<'py>(
        &self,
        py: Python<'py>,
        index: usize,
        style: &Document,
    ) -> PyResult<Picture<'py>> {
        let style = style.0.clone();
        Ok(picture(py, self.find(py, move |solved| solved.image(index, &style))?))
    }
}
