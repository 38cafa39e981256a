//! What a solve found, as JSON and as text.

use std::{path::PathBuf, time::Duration};

use serde_json::{Map, Value as Json, json};
use wgfem::{Errors, Method, Point, Solution, solver::SolveReport};

use crate::{
    failure::Result,
    layout::{self, counted, scientific, section},
    problem::Case,
    samples::{Readings, Track},
    table::Summary,
};

/// What a [`Solve`](crate::Solve) found.
pub struct Report {
    pub(crate) dimension: usize,
    pub(crate) cells: usize,
    pub(crate) measure: f64,
    pub(crate) unknowns: usize,
    pub(crate) method: Method,
    is_default_method: bool,
    generated_cells: usize,
    runtime_cells: usize,
    tables: Vec<Summary>,
    pub(crate) errors: Option<Errors>,
    /// The name of each norm that has an expected order, with that order.
    pub(crate) expected_orders: Vec<(&'static str, f64)>,
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) seconds: Seconds,
    warnings: Vec<String>,
    files: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Seconds {
    pub mesh: Duration,
    pub assembly: Duration,
    pub load: Duration,
    pub solve: Duration,
    pub total: Duration,
}

/// The results for one source.
pub struct Outcome {
    solver: SolveReport,
    boundary_flux: Vec<(String, f64)>,
    conservation_defect: f64,
    /// The name, the position, the value and the flux.
    probes: Vec<(String, Point, f64, Point)>,
}

impl Outcome {
    pub fn new(solution: &Solution<'_>) -> Result<Self> {
        let mut boundary_flux = Vec::new();
        for group in solution.mesh().boundaries() {
            boundary_flux
                .push((group.label(), solution.boundary_flux(group.members().to_vec())? + 0.0));
        }
        let (solver, conservation_defect) =
            (solution.solver().clone(), solution.conservation_defect());
        Ok(Self { solver, boundary_flux, conservation_defect, probes: Vec::new() })
    }

    pub fn add_probes(&mut self, tracks: &[Track], readings: &[Readings]) {
        for (track, readings) in tracks.iter().zip(readings).filter(|(track, _)| track.is_probe()) {
            self.probes.extend(
                readings[0].map(|(u, flux)| (track.name.clone(), track.points[0], u, flux)),
            );
        }
    }

    fn json(&self, d: usize) -> Json {
        let solver = &self.solver;
        let probes = self.probes.iter().map(|(name, at, value, flux)| {
            json!({ "name": name, "at": at[..d], "value": value, "flux": flux[..d] })
        });
        json!({
            "solver": {
                "name": solver.name(),
                "iterations": solver.iterations(),
                "residual": solver.residual(),
            },
            "boundary_flux": Json::from_iter(self.boundary_flux.clone()),
            "conservation_defect": self.conservation_defect,
            "probes": Json::from_iter(probes),
        })
    }

    fn solver_text(&self) -> String {
        let iterations = match self.solver.iterations() {
            0 => String::new(),
            count => format!(", {}", counted(count, "iteration")),
        };
        format!(
            "{}{iterations}, residual {}",
            self.solver.name(),
            scientific(self.solver.residual(), 1)
        )
    }

    fn tables(&self, d: usize, suffix: &str) -> String {
        let outflows =
            self.boundary_flux.iter().map(|(name, flux)| vec![name.clone(), scientific(*flux, 8)]);
        let probes = self.probes.iter().map(|(name, at, value, flux)| {
            let flux: Vec<_> = flux[..d].iter().map(|&q| scientific(q, 4)).collect();
            let value = format!("u = {}", scientific(*value, 8));
            vec![
                format!("{name} at {}", layout::point(&at[..d])),
                value,
                format!("flux = ({})", flux.join(", ")),
            ]
        });
        section(&format!("Outflow{suffix}"), outflows)
            + &section(&format!("Probes{suffix}"), probes)
    }
}

impl Report {
    /// A report without outcomes, errors and times.
    pub(crate) fn new(case: &Case<'_>, solution: &Solution<'_>) -> Self {
        Self {
            dimension: case.mesh.dimension(),
            cells: case.mesh.cell_count(),
            measure: case.mesh.measure(),
            unknowns: solution.unknowns(),
            method: case.method,
            is_default_method: case.is_default_method,
            generated_cells: solution.generated_cells(),
            runtime_cells: solution.runtime_cells(),
            tables: case.formulas.readings.iter().map(|read| read.summary.clone()).collect(),
            errors: None,
            expected_orders: Vec::new(),
            outcomes: Vec::new(),
            seconds: Seconds::default(),
            warnings: Vec::new(),
            files: Vec::new(),
        }
    }

    pub(crate) fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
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

    /// Each norm's name and value.
    pub(crate) fn norms(&self) -> Vec<(&'static str, f64)> {
        self.errors
            .iter()
            .flat_map(Errors::iter)
            .map(|(norm, value)| (norm.name(), value))
            .collect()
    }

    pub(crate) fn method_json(&self) -> Json {
        let (name, degree) = (self.method.family().name(), self.method.degree());
        json!({ "name": name, "degree": degree, "default": self.is_default_method })
    }

    pub(crate) fn method_text(&self) -> String {
        let remark = if self.is_default_method { ", the default for this mesh" } else { "" };
        format!("{}{remark}", self.method)
    }

    /// The first source's results stand at the top level. If there are more, `sources` lists all.
    pub(crate) fn results(&self) -> Json {
        let outcomes: Vec<_> =
            self.outcomes.iter().map(|outcome| outcome.json(self.dimension)).collect();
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
            "errors": Json::from_iter(self.norms()),
        });
        for (key, value) in outcomes[0].as_object().into_iter().flat_map(Map::iter) {
            report[key] = value.clone();
        }
        if outcomes.len() > 1 {
            report["sources"] = outcomes.into();
        }
        report["seconds"] = Json::from_iter(times.map(|(name, time)| (name, time.as_secs_f64())));
        report
    }

    /// The report for people to read.
    pub fn text(&self) -> String {
        let (d, first, count) = (self.dimension, &self.outcomes[0], self.outcomes.len());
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
        let mut text = layout::facts([
            ("Mesh", format!("{} in {d}D, {measure}", counted(self.cells, "cell"))),
            ("Method", self.method_text()),
            (
                "Kernels",
                format!("{} generated, {} run-time", self.generated_cells, self.runtime_cells),
            ),
            ("Unknowns", self.unknowns.to_string()),
            ("Solver", first.solver_text()),
            (
                "Sources",
                if count > 1 { format!("{count}, with one factorisation") } else { String::new() },
            ),
            ("Conservation", format!("defect {}", scientific(defect, 1))),
            (
                "Seconds",
                format!("{total} (mesh {mesh}, assembly {assembly}, load {load}, solve {solve})"),
            ),
        ]);
        text += &Summary::section(&self.tables);
        text += &section(
            "Errors",
            self.norms().into_iter().map(|(name, e)| vec![name.into(), scientific(e, 4)]),
        );
        for (number, outcome) in (1..).zip(&self.outcomes) {
            text += &outcome
                .tables(d, &if count > 1 { format!(", source {number}") } else { String::new() });
        }
        text + &section("Wrote", self.files.iter().map(|path| vec![path.display().to_string()]))
    }
}
