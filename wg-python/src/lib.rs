//! The module `wgfem._native`. It converts arguments and results, and leaves all else to `wg-problem`.
//!
//! `python/wgfem/_native.pyi` describes it.

mod arrays;
mod document;
mod element;
mod mesh;
mod solved;
mod values;
mod worker;

use pyo3::prelude::*;

pyo3::import_exception!(wgfem._errors, Error);
pyo3::import_exception!(wgfem._errors, SolveError);

#[pymodule]
#[pyo3(name = "_native")]
mod native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{document::Document, element::Element, mesh::Mesh, solved::Solved};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The exceptions are looked up now, since nothing can be imported while Python shuts down.
    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.py().get_type::<crate::Error>();
        module.py().get_type::<crate::SolveError>();
        Ok(())
    }

    /// Runs the program `wgfem`, and gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| wg_cli::run(arguments))
    }
}
