//! What a solve found, as JSON and as text.

mod accuracy;
mod adaptation;
mod outcome;
mod study;
mod times;
mod upscale;
mod wells;

use std::{path::PathBuf, time::Duration};

pub use accuracy::{Accuracy, bracket};
pub use adaptation::Adaptation;
pub use outcome::Outcome;
use serde_json::{Map, Value as Json, json};
pub use study::{Level, Study};
pub use upscale::UpscaleReport;
use wgfem::{Solution, Stop};

use crate::{
    layout::{self, counted, scientific, section},
    problem::{Case, Choice},
    table::Summary,
};

/// What a [`Solve`](crate::Solve) found.
#[derive(Clone)]
pub struct Report {
    pub(crate) dimension: usize,
    pub(crate) cells: usize,
    ranks: usize,
    pub(crate) measure: f64,
    pub(crate) unknowns: usize,
    pub(crate) method: Choice,
    is_default_method: bool,
    generated_cells: usize,
    runtime_cells: usize,
    tables: Vec<Summary>,
    /// Each norm's name and value.
    pub(crate) errors: Vec<(&'static str, f64)>,
    /// The name of each norm that has an expected order, with that order.
    pub(crate) expected_orders: Vec<(&'static str, f64)>,
    /// One for each source, or for each reported time.
    pub(crate) outcomes: Vec<Outcome>,
    /// None for a steady problem.
    pub(crate) steps: Option<usize>,
    nonlinear_iterations: usize,
    is_axisymmetric: bool,
    pub(crate) seconds: Seconds,
    adaptation: Option<Adaptation>,
    warnings: Vec<String>,
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, Default)]
pub struct Seconds {
    pub mesh: Duration,
    pub assembly: Duration,
    pub load: Duration,
    pub solve: Duration,
    pub total: Duration,
}

impl Report {
    /// A report without outcomes, errors and seconds, given the last solution.
    pub(crate) fn new(case: &Case<'_>, solution: &Solution<'_>) -> Self {
        let cell_data = case.formulas.readings.iter().map(|reading| &reading.summary);
        Self {
            dimension: case.mesh.dimension(),
            cells: case.mesh.total_cell_count(),
            ranks: case.mesh.team().size(),
            measure: case.mesh.measure(),
            unknowns: solution.unknowns(),
            method: case.method,
            is_default_method: case.is_default_method,
            generated_cells: solution.generated_cells(),
            runtime_cells: solution.runtime_cells(),
            tables: cell_data.chain(&case.formulas.series).cloned().collect(),
            errors: Vec::new(),
            expected_orders: Vec::new(),
            outcomes: Vec::new(),
            steps: case.schedule.as_ref().map(|_| solution.steps()),
            nonlinear_iterations: solution.nonlinear_iterations(),
            is_axisymmetric: case.is_axisymmetric,
            seconds: Seconds::default(),
            adaptation: None,
            warnings: Vec::new(),
            files: Vec::new(),
        }
    }

    pub(crate) fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    /// Makes the report of the last mesh that of the whole run.
    pub(crate) fn with_adaptation(self, mut adaptation: Adaptation, stop: Stop) -> Self {
        adaptation.stop = Some(stop);
        Self { seconds: adaptation.seconds(), adaptation: Some(adaptation), ..self }
    }

    pub(crate) fn with_files(self, files: Vec<PathBuf>) -> Self {
        Self { files, ..self }
    }

    /// What the user should know about the mesh, the data and the solution.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The report as `wgfem solve --json` prints it.
    pub fn json(&self) -> Json {
        let mut report = self.results();
        report["warnings"] = self.warnings.as_slice().into();
        report
    }

    pub(crate) fn method_json(&self) -> Json {
        let mut method = self.method.json();
        method["default"] = self.is_default_method.into();
        method
    }

    pub(crate) fn method_text(&self) -> String {
        let remark = if self.is_default_method { ", the default for this mesh" } else { "" };
        format!("{}{remark}", self.method)
    }

    /// The outcome that stands for all: that of the first source, or of the last time.
    fn main_outcome(&self) -> &Outcome {
        &self.outcomes[if self.steps.is_some() { self.outcomes.len() - 1 } else { 0 }]
    }

    /// The mean length of the time steps.
    pub(crate) fn mean_step(&self) -> Option<f64> {
        Some(self.main_outcome().time / self.steps? as f64)
    }

    /// The main outcome stands at the top level. `times`, or `sources` if there are several, lists all.
    pub(crate) fn results(&self) -> Json {
        let entry = |outcome: &Outcome| {
            let mut entry =
                Map::from_iter(self.steps.map(|_| ("time".into(), outcome.time.into())));
            if let Json::Object(results) = outcome.json(self.dimension) {
                entry.extend(results);
            }
            entry
        };
        let Seconds { mesh, assembly, load, solve, total } = self.seconds;
        let times = [
            ("mesh", mesh),
            ("assembly", assembly),
            ("load", load),
            ("solve", solve),
            ("total", total),
        ];
        let mut report = json!({
            "dimension": self.dimension,
            "cells": self.cells,
            "measure": self.measure,
            "unknowns": self.unknowns,
            "method": self.method_json(),
            "kernels": { "generated": self.generated_cells, "runtime": self.runtime_cells },
            "tables": Json::from_iter(self.tables.iter().map(Summary::json)),
            "errors": Json::from_iter(self.errors.clone()),
        });
        for (key, value) in entry(self.main_outcome()) {
            report[key] = value;
        }
        if self.steps.is_some() {
            report["times"] = self.outcomes.iter().map(entry).collect();
        } else if self.outcomes.len() > 1 {
            report["sources"] = self.outcomes.iter().map(entry).collect();
        }
        if let Some(adaptation) = &self.adaptation {
            report["adaptation"] = adaptation.json();
        }
        report["steps"] = self.steps.unwrap_or(0).into();
        report["nonlinear_iterations"] = self.nonlinear_iterations.into();
        report["ranks"] = self.ranks.into();
        report["seconds"] = Json::from_iter(times.map(|(name, time)| (name, time.as_secs_f64())));
        report
    }

    /// The report for people to read.
    pub fn text(&self) -> String {
        let (d, main) = (self.dimension, self.main_outcome());
        let count = if self.steps.is_some() { 1 } else { self.outcomes.len() };
        let end = format!("t = {}", layout::rounded(main.time, 9));
        let steps = self.steps.map(|steps| format!("{} to {end}", counted(steps, "step")));
        let iterations = Some(self.nonlinear_iterations).filter(|&count| count > 0);
        let symmetry = if self.is_axisymmetric { ", axisymmetric" } else { "" };
        let measure = format!(
            "{} {}",
            if d == 2 { "area" } else { "volume" },
            layout::rounded(self.measure, 9)
        );
        let defect =
            self.outcomes.iter().map(|outcome| outcome.conservation_defect).fold(0.0, f64::max);
        let Seconds { mesh, assembly, load, solve, total } = self.seconds;
        let [mesh, assembly, load, solve, total] =
            [mesh, assembly, load, solve, total].map(layout::seconds);
        // Each of several sources has its own, among its tables.
        let accuracy = main.accuracy.as_ref().filter(|_| count == 1);
        let mut text = layout::facts([
            ("Mesh", format!("{} in {d}D, {measure}{symmetry}", counted(self.cells, "cell"))),
            ("Method", self.method_text()),
            (
                "Kernels",
                format!("{} generated, {} run-time", self.generated_cells, self.runtime_cells),
            ),
            ("Unknowns", self.unknowns.to_string()),
            ("Processes", if self.ranks > 1 { self.ranks.to_string() } else { String::new() }),
            ("Solver", main.solver_text()),
            ("Time", steps.unwrap_or_default()),
            ("Nonlinear", iterations.map(|count| counted(count, "iteration")).unwrap_or_default()),
            (
                "Sources",
                if count > 1 { format!("{count}, with one factorisation") } else { String::new() },
            ),
            ("Conservation", format!("defect {}", scientific(defect, 1))),
            ("Accuracy", accuracy.map(Accuracy::flux_text).unwrap_or_default()),
            ("Flow", accuracy.map(Accuracy::flow_text).unwrap_or_default()),
            (
                "Seconds",
                format!("{total} (mesh {mesh}, assembly {assembly}, load {load}, solve {solve})"),
            ),
        ]);
        text += &Summary::section(&self.tables);
        text.extend(self.adaptation.as_ref().map(Adaptation::text));
        text += &section(
            "Errors",
            self.errors.iter().map(|&(name, e)| vec![name.into(), scientific(e, 4)]),
        );
        if self.steps.is_some() {
            text += &main.tables(d, &format!(" at {end}"));
            text.extend((self.outcomes.len() > 1).then(|| times::tables(&self.outcomes)));
        } else {
            for (number, outcome) in (1..).zip(&self.outcomes) {
                let suffix = if count > 1 { format!(", source {number}") } else { String::new() };
                text += &outcome.tables(d, &suffix);
                if let Some(accuracy) = outcome.accuracy.as_ref().filter(|_| count > 1) {
                    let lines = [("flux", accuracy.flux_text()), ("flow", accuracy.flow_text())];
                    text += &layout::titled(&format!("Accuracy{suffix}"), &layout::facts(lines));
                }
            }
        }
        text + &section("Wrote", self.files.iter().map(|path| vec![path.display().to_string()]))
    }
}
