//! The effective conductivity of a problem file's mesh.

use std::time::Instant;

use wgfem::{Mesh, Upscaling};

use super::{Log, Progress};
use crate::{
    failure::Result,
    layout::counted,
    problem::{Case, ProblemFile},
    report::UpscaleReport,
};

/// Finds the effective conductivity. Of the problem, only K and the interfaces count.
///
/// ```
/// use wg_problem::{ProblemFile, Upscale};
///
/// let text = "mesh = { generate = 'rectangles', n = 2 }
///             region = [{ where = 'y > 0.5', conductivity = 3 }]";
/// let file = ProblemFile::from_text("layers.toml", text, &[])?;
/// let k = Upscale::new().run(&file, &mut ())?.conductivity();
/// assert!((k[0][0] - 2.0).abs() < 1e-12 && (k[1][1] - 1.5).abs() < 1e-12);
/// # Ok::<(), wg_problem::Failure>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Upscale {
    conditions: Upscaling,
    skips_estimate: bool,
}

impl Upscale {
    /// An upscaling with periodic conditions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the conditions on the sides.
    pub fn conditions(self, conditions: Upscaling) -> Self {
        Self { conditions, ..self }
    }

    /// Whether to bracket the diagonal. By default it is.
    pub fn estimate(self, estimate: bool) -> Self {
        Self { skips_estimate: !estimate, ..self }
    }

    /// Solves once for each axis.
    pub fn run(&self, file: &ProblemFile, progress: &mut dyn Progress) -> Result<UpscaleReport> {
        let (start, mut log, conditions) = (Instant::now(), Log::new(progress), self.conditions);
        file.refuse_adapt("upscale")?;
        log.stage("making the mesh");
        let mesh = file.mesh_recipe()?.for_solving().unmatched(0)?;
        log.warn(mesh.warnings());
        // The default method has to suit the cells as they are after cutting.
        let mesh = conditions.matched_mesh(&mesh)?.unwrap_or(mesh);
        let case = Case::new(file, &mesh, None)?;
        log.warn(mesh.warnings().iter().chain(&case.formulas.warnings));
        log.warn(unused_permeability(file, &mesh));

        log.stage(format!("solving on {}", counted(mesh.cell_count(), "cell")));
        let found = match self.skips_estimate {
            true => case.problem.upscale(case.scheme.clone(), &case.solver, conditions),
            false => case.problem.upscale_bracketed(case.scheme.clone(), &case.solver, conditions),
        };
        let found = found.map_err(|error| case.explain(error))?;
        log.warn(found.warnings());
        let (k, axes) = (found.conductivity(), 0..mesh.dimension());
        let row = |i| axes.clone().map(|j| k.get(i, j)).collect();
        Ok(UpscaleReport {
            conductivity: axes.clone().map(row).collect(),
            brackets: found.brackets().to_vec(),
            caveat: found.caveat().map(String::from),
            conditions,
            method: case.method,
            is_default_method: case.is_default_method,
            cells: mesh.cell_count(),
            unknowns: found.unknowns(),
            time: start.elapsed(),
            warnings: log.into_warnings(),
        })
    }
}

/// A warning if the mesh has a permeability and the file no K, which is then 1.
fn unused_permeability(file: &ProblemFile, mesh: &Mesh) -> Option<&'static str> {
    let mut tables = file.root().get("equation").into_iter().chain(file.root().all("region"));
    let is_given = tables.any(|table| table.get("conductivity").is_some());
    (!is_given && mesh.cell_field("PERMX").is_ok()).then_some(
        "no `conductivity` is given, so K is 1; for the grid's own, write \
         conductivity = { field = \"PERMX\" } in [equation]",
    )
}
