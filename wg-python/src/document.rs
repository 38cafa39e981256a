//! A problem's tables, and the commands that take them.

use std::path::PathBuf;

use numpy::IntoPyArray;
use pyo3::{prelude::*, types::PyDict};
use wg_problem::{
    Converge, Failure, ProblemFile, Refinement, Solve, Upscale, internal::with_system,
};

use crate::{
    Error,
    arrays::{Indices, Numbers, indices},
    mesh::Mesh,
    solved::Solved,
    values::convert,
    worker::{exception, run_with},
};

/// A problem whose keys have been checked.
#[pyclass(frozen, module = "wgfem._native")]
pub struct Document(pub ProblemFile);

#[pymethods]
impl Document {
    #[new]
    fn new(source: &Bound<'_, PyAny>, changes: &Bound<'_, PyDict>) -> PyResult<Self> {
        let file = match source.is_instance_of::<PyDict>() {
            true => ProblemFile::from_value("problem", convert(source, "", "")?),
            false => ProblemFile::read(source.extract::<PathBuf>()?, &[]),
        };
        let mut file = file.map_err(exception)?;
        for (path, value) in changes {
            let path: String = path.extract()?;
            let mut names = path.rsplit(['.', '[', ']']);
            let key =
                names.find(|part| part.starts_with(|c: char| !c.is_ascii_digit())).unwrap_or("");
            let value = (!value.is_none()).then(|| convert(&value, key, &path)).transpose()?;
            file = file.with(&path, value).map_err(exception)?;
        }
        Ok(Self(file))
    }

    fn mesh(&self, py: Python<'_>) -> PyResult<Mesh> {
        let file = self.0.clone();
        Mesh::made_by(py, move || file.mesh())
    }

    fn solve(
        &self,
        py: Python<'_>,
        files: [Option<PathBuf>; 3],
        estimate: bool,
        threads: Option<i64>,
    ) -> PyResult<Solved> {
        let ([output, plot, csv], file) = (files, self.0.clone());
        let mut solve = Solve::new().estimate(estimate);
        solve = output.into_iter().fold(solve, Solve::output);
        solve = plot.into_iter().fold(solve, Solve::plot);
        solve = csv.into_iter().fold(solve, Solve::csv);
        run_with(py, threads, move |progress| Ok(Solved(solve.keep(&file, progress)?.into())))
    }

    fn converge(
        &self,
        py: Python<'_>,
        levels: u32,
        refine: Option<&str>,
        plot: Option<PathBuf>,
        threads: Option<i64>,
    ) -> PyResult<String> {
        let study = plot.into_iter().fold(Converge::new(levels), Converge::plot);
        let study = match refine {
            None => study,
            Some("space") => study.refine(Refinement::Space),
            Some("time") => study.refine(Refinement::Time),
            Some("both") => study.refine(Refinement::Both),
            Some(_) => return Err(Error::new_err("`refine` must be space, time or both")),
        };
        let file = self.0.clone();
        run_with(py, threads, move |progress| Ok(study.run(&file, progress)?.json().to_string()))
    }

    fn upscale(
        &self,
        py: Python<'_>,
        conditions: String,
        estimate: bool,
        threads: Option<i64>,
    ) -> PyResult<String> {
        let file = self.0.clone();
        run_with(py, threads, move |progress| {
            let upscale = Upscale::new().conditions(conditions.parse().map_err(Failure::input)?);
            Ok(upscale.estimate(estimate).run(&file, progress)?.json().to_string())
        })
    }

    /// The size of the blocks, their values, their columns, the rows' starts and the right-hand side.
    fn system<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(usize, Numbers<'py>, Indices<'py>, Indices<'py>, Numbers<'py>)> {
        let file = self.0.clone();
        let (matrix, rhs) = run_with(py, None, move |progress| {
            with_system(&file, progress, |system| {
                Ok((system.matrix().clone(), system.right_hand_side()?))
            })
        })?;
        Ok((
            matrix.block_size(),
            matrix.values().to_vec().into_pyarray(py),
            indices(py, matrix.columns().iter().map(|&column| column as usize)),
            indices(py, matrix.row_starts().iter().copied()),
            rhs.into_pyarray(py),
        ))
    }
}
