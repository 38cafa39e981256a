//! Solutions that own all that they were made from.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
};

use wgfem::{Error, Estimate, Mesh, Objective, Point, Sensitivity, Solution};

use super::bound::{Bound, Work};
use crate::{
    failure::{Failure, Result},
    output::{Output, check_distinct},
    plot::{self, Canvas, Heading, Image, Style},
    problem::ProblemFile,
    report::{Accuracy, Report},
};

/// The solutions of a problem file: one for each source, or for each reported time.
///
/// It borrows nothing, and so can be stored or sent to another thread. Methods that take the index
/// of a solution panic if it is not below [`count`](Self::count). After a solve on a team, all its
/// processes must make the same calls.
///
/// ```
/// use wg_problem::{ProblemFile, Solve};
///
/// let text = "mesh = { generate = 'triangles', n = 4 }
///             boundary = [{ on = 'xmin', dirichlet = 1 }, { on = 'xmax', dirichlet = 0 }]";
/// let solved = Solve::new().keep(&ProblemFile::from_text("bar.toml", text, &[])?, &mut ())?;
/// let u = solved.with_solution(0, |solution| solution.value([0.25, 0.3, 0.0]));
/// assert!((u.unwrap() - 0.75).abs() < 1e-12);
/// # Ok::<(), wg_problem::Failure>(())
/// ```
pub struct Solved {
    bound: Bound,
    report: Report,
    reports_estimates: bool,
    estimates: Vec<OnceLock<Result<Estimate, Error>>>,
}

impl Solved {
    pub(super) fn new(bound: Bound, report: Report, reports_estimates: bool) -> Self {
        let estimates = report.outcomes.iter().map(|_| OnceLock::new()).collect();
        Self { bound, report, reports_estimates, estimates }
    }

    /// The number of solutions.
    pub fn count(&self) -> usize {
        self.estimates.len()
    }

    /// The mesh that they are on.
    pub fn mesh(&self) -> Arc<Mesh> {
        self.bound.mesh()
    }

    /// Lends a solution to `look`.
    pub fn with_solution<T>(&self, index: usize, look: impl FnOnce(&Solution<'_>) -> T) -> T {
        self.bound.with_dependent(|_, work| look(&work.kept.solutions[index]))
    }

    /// The report of the whole run. The errors are estimated when it is first asked for.
    pub fn report(&self) -> Report {
        let mut report = self.report.clone();
        if self.has_estimates() {
            for (index, outcome) in report.outcomes.iter_mut().enumerate() {
                outcome
                    .accuracy
                    .get_or_insert_with(|| Accuracy::new(self.estimated(index).as_ref()));
            }
        }
        report
    }

    fn has_estimates(&self) -> bool {
        self.reports_estimates && self.bound.with_dependent(|_, work| work.case.has_estimate())
    }

    fn estimated(&self, index: usize) -> &Result<Estimate, Error> {
        // Not inside the lock: the work is parallel.
        self.estimates[index].get().unwrap_or_else(|| {
            let estimate = self.with_solution(index, |solution| solution.estimate());
            self.estimates[index].get_or_init(|| estimate)
        })
    }

    /// The estimate of a solution's error, which is worked out once.
    pub fn estimate(&self, index: usize) -> Result<&Estimate> {
        self.estimated(index).as_ref().map_err(Failure::input)
    }

    /// The flow through the faces that the report has under this name.
    pub fn flow(&self, index: usize, name: &str) -> Result<f64> {
        self.bound.with_dependent(|_, Work { case, kept }| {
            case.boundaries.find(name, "boundary")?.flow(&kept.solutions[index])
        })
    }

    /// The gradient of a weighted sum of values at points and of such flows.
    pub fn sensitivity(
        &self,
        index: usize,
        probes: &[(Point, f64)],
        flows: &[(String, f64)],
    ) -> Result<Sensitivity> {
        self.bound.with_dependent(|_, Work { case, kept }| {
            let lacking = || Failure::input("sensitivities need a steady and linear problem");
            let factorized = kept.factorized.as_ref().ok_or_else(lacking)?;
            let mut objective =
                probes.iter().fold(Objective::new(), |sum, &(at, w)| sum.probe(at, w));
            for (name, weight) in flows {
                objective = case.boundaries.find(name, "boundary")?.add_flow(objective, *weight);
            }
            let found = factorized.sensitivity(&kept.solutions[index], &objective);
            found.map_err(|error| case.explain(error))
        })
    }
}

/// What bindings need besides.
#[doc(hidden)]
impl Solved {
    /// Whether the solutions are those of several times.
    pub fn is_transient(&self) -> bool {
        self.report.steps.is_some()
    }

    /// Writes a solution as `--output` does, or as `--plot` does, by the file's extension.
    pub fn write(&self, index: usize, path: &Path) -> Result<()> {
        let output = Output::new("write", path, &["vtu", "png", "svg"])?;
        check_distinct([&output], self.bound.file(), &self.mesh())?;
        if !output.has_extension("vtu") {
            return plot::save(&self.draw(index)?, &output);
        }
        let estimate = self.has_estimates().then(|| self.estimate(index).ok()).flatten();
        Ok(self.with_solution(index, |solution| match estimate {
            Some(estimate) => solution.write_vtu_with(path, estimate),
            None => solution.write_vtu(path),
        })?)
    }

    /// That picture as a PNG.
    pub fn png(&self, index: usize) -> Result<Vec<u8>> {
        self.draw(index)?.png().map_err(Failure::run)
    }

    fn draw(&self, index: usize) -> Result<Canvas> {
        let (style, estimate) = self.style(index, self.bound.file())?;
        self.bound.with_dependent(|_, Work { case, kept }| {
            let solution = &kept.solutions[index];
            let heading = Heading::of(&self.bound.file().title(), case, solution, index);
            plot::solution(heading, &style, case, (solution, estimate))
        })
    }

    /// The values behind the picture that the [plot] table of any file asks for.
    pub fn image(&self, index: usize, file: &ProblemFile) -> Result<Image> {
        let (style, estimate) = self.style(index, file)?;
        self.bound.with_dependent(|_, Work { case, kept }| {
            Image::of_solution(&style, case, (&kept.solutions[index], estimate))
        })
    }

    /// A file's style, with the estimate if it shows that.
    fn style(&self, index: usize, file: &ProblemFile) -> Result<(Style, Option<&Estimate>)> {
        let style = self.bound.with_dependent(|_, work| Style::of(file, work.case.mesh))?;
        let estimate = style.shows_estimate().then(|| self.estimate(index)).transpose()?;
        Ok((style, estimate))
    }
}
