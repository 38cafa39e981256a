//! Solving a problem file on a sequence of meshes.

use std::path::PathBuf;

use wgfem::mesh::MAX_CELLS;

use super::{
    Log, Progress,
    pipeline::{self, Clock},
};
use crate::{
    failure::{Failure, Result},
    output::{Output, check_distinct},
    plot,
    problem::{Case, ProblemFile, keeps_its_shapes},
    study::{Level, Study},
};

/// A study of how the errors fall on finer and finer meshes.
#[derive(Clone, Debug)]
#[must_use]
pub struct Converge {
    levels: u32,
    plot: Option<PathBuf>,
}

impl Converge {
    /// A study of this many meshes, from 1 to 20.
    pub fn new(levels: u32) -> Self {
        Self { levels, plot: None }
    }

    /// Draws the errors on logarithmic axes, as PNG or SVG.
    pub fn plot(self, path: impl Into<PathBuf>) -> Self {
        Self { plot: Some(path.into()), ..self }
    }

    /// Solves on every mesh.
    pub fn run(&self, file: &ProblemFile, progress: &mut dyn Progress) -> Result<Study> {
        if !(1..=20).contains(&self.levels) {
            return Err(Failure::input(format!("a study has 1 to 20 levels, not {}", self.levels)));
        }
        let output = |path: &PathBuf| Output::new("--plot", path, plot::EXTENSIONS);
        let (plot, mut log) = (self.plot.as_ref().map(output).transpose()?, Log::new(progress));
        let levels = solve_levels(file, self.levels, plot.as_ref(), &mut log)?;
        let study = Study::new(file.title(), levels, log.into_warnings());
        if let Some(output) = &plot {
            plot::save(&study.plot(), output)?;
        }
        Ok(study)
    }
}

fn solve_levels(
    file: &ProblemFile,
    count: u32,
    plot: Option<&Output>,
    log: &mut Log<'_>,
) -> Result<Vec<Level>> {
    let recipe = file.mesh_recipe()?.for_solving();
    if file.root().get("exact").is_none() {
        return Err(Failure::input(
            "errors need an [exact] table with a `solution`, and the file has none",
        ));
    }
    let mut clock = Clock::start();
    log.stage("making the mesh");
    let mut mesh = recipe.build(0)?;
    let finest = mesh.cell_count() as f64 * 2f64.powi(mesh.dimension() as i32 * (count as i32 - 1));
    if finest > MAX_CELLS as f64 {
        return Err(Failure::input(format!(
            "--levels {count} ends at {finest:.1e} cells, more than the limit of {MAX_CELLS}"
        )));
    }
    let (mut levels, mut family) = (Vec::new(), None);
    for level in 0..count {
        log.round("level", level as usize, count as usize);
        clock.mesh_is_ready();
        let case = Case::new(file, &mesh, family)?;
        check_distinct(plot, file, &mesh)?;
        // Refinement can change the kinds of cell, but a study is of one method.
        family = Some(case.method.family());
        // Cell data belong to the first mesh, and only refinement keeps track of its cells.
        let regenerates = recipe.counts(0).is_some() && case.formulas.columns.is_empty();
        if level + 1 < count && (regenerates || level > 0 || keeps_its_shapes(&mesh)) {
            let cells = mesh.cell_count() << (mesh.dimension() as u32 * (count - 1 - level));
            case.problem.check_memory_for(case.scheme.clone(), cells)?;
        }
        let report = pipeline::run(&case, clock, &mut (), log)?;
        levels.push(Level { counts: recipe.counts(level), report });
        drop(case);
        clock = Clock::start();
        if level + 1 < count {
            log.stage("making the next mesh");
            mesh = if regenerates {
                recipe.build(level + 1)?
            } else {
                mesh.refine().map_err(Failure::input)?
            };
        }
    }
    Ok(levels)
}
