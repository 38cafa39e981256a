//! The linear system of a problem file.

use wgfem::System;

use super::{Log, Progress};
use crate::{
    failure::{Failure, Result},
    problem::{Case, ProblemFile},
};

/// Assembles a steady linear problem, and passes its system to `take`.
pub fn with_system<T>(
    file: &ProblemFile,
    progress: &mut dyn Progress,
    take: impl FnOnce(&System<'_>) -> Result<T, wgfem::Error>,
) -> Result<T> {
    let mesh = file.mesh_recipe()?.for_solving().build()?;
    let case = Case::new(file, &mesh, None)?;
    if case.schedule.is_some() {
        return Err(Failure::input("a transient problem has no single matrix; leave out [time]"));
    }
    if case.sources.len() > 1 {
        return Err(Failure::input(
            "a system has one right-hand side; give one source, not a list",
        ));
    }
    Log::new(progress).warn(case.warnings());
    let system = case.problem.assemble(case.scheme.clone());
    system.and_then(|system| take(&system)).map_err(|error| case.explain(error))
}
