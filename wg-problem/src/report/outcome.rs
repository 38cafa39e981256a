//! The results for one source, or at one time.

use serde_json::{Value as Json, json};
use wgfem::{Budget, Cells, Point, Solution, Summary, WellState, solver::SolveReport};

use super::{Accuracy, wells};
use crate::{
    failure::Result,
    layout::{self, counted, scientific, section},
    problem::Case,
    samples::{Readings, Track},
};

#[derive(Clone)]
pub struct Outcome {
    pub(super) time: f64,
    solver: SolveReport,
    pub(super) boundary_flux: Vec<(String, f64)>,
    pub(super) conservation_defect: f64,
    /// The name, the position, the value and the flux.
    pub(super) probes: Vec<(String, Point, f64, Point)>,
    pub(super) wells: Vec<WellState>,
    pub(super) whole: Summary,
    regions: Vec<(String, Summary)>,
    boundaries: Vec<(String, Summary)>,
    budget: Budget,
    /// None unless an estimate was wanted.
    pub accuracy: Option<Accuracy>,
}

impl Outcome {
    pub fn new(case: &Case<'_>, solution: &Solution<'_>) -> Result<Self> {
        let (mut boundary_flux, mut regions, mut boundaries) = (Vec::new(), Vec::new(), Vec::new());
        let whole = solution.summary(Cells::all())?;
        for faces in case.boundaries.iter() {
            boundary_flux.push((faces.name.clone(), faces.flow(solution)?));
            if case.mesh.team().any(!faces.members.is_empty()) {
                boundaries.push((faces.name.clone(), solution.summary_on(&*faces.members)?));
            }
        }
        for cells in case.regions().iter() {
            let summary = match case.mesh.count_cells(&cells.members) {
                0 => continue,
                count if count == case.mesh.total_cell_count() => whole,
                _ => solution.summary(&*cells.members)?,
            };
            regions.push((cells.name.clone(), summary));
        }
        Ok(Self {
            time: solution.time(),
            solver: solution.solver().clone(),
            boundary_flux,
            conservation_defect: solution.conservation_defect(),
            probes: Vec::new(),
            wells: solution.wells(),
            whole,
            regions,
            boundaries,
            budget: solution.budget(),
            accuracy: None,
        })
    }

    pub fn add_probes(&mut self, tracks: &[Track], readings: &[Readings]) {
        for (track, readings) in tracks.iter().zip(readings).filter(|(track, _)| track.is_probe()) {
            self.probes.extend(
                readings[0].map(|(u, flux)| (track.name.clone(), track.points[0], u, flux)),
            );
        }
    }

    /// What is supplied, what becomes of it, and what is left.
    fn balance(&self) -> [(&'static str, f64); 6] {
        let budget = &self.budget;
        let terms = [
            ("sources", budget.source()),
            ("wells", budget.wells()),
            ("outflow", budget.outflow()),
            ("absorbed", budget.absorbed()),
            ("stored", budget.stored()),
            ("imbalance", budget.imbalance()),
        ];
        terms.map(|(name, rate)| (name, rate + 0.0))
    }

    pub(super) fn json(&self, d: usize) -> Json {
        let solver = &self.solver;
        let probes = self.probes.iter().map(|(name, at, value, flux)| {
            json!({ "name": name, "at": at[..d], "value": value, "flux": flux[..d] })
        });
        let figures = |of: &Summary| json!({ "mean": of.mean(), "min": of.min(), "max": of.max(), "measure": of.measure() });
        let by_name = |all: &[(String, Summary)]| {
            Json::from_iter(all.iter().map(|(name, summary)| (name.clone(), figures(summary))))
        };
        let mut summary = figures(&self.whole);
        summary["regions"] = by_name(&self.regions);
        summary["boundaries"] = by_name(&self.boundaries);
        let mut results = json!({
            "solver": {
                "name": solver.name(),
                "iterations": solver.iterations(),
                "residual": solver.residual(),
            },
            "boundary_flux": Json::from_iter(self.boundary_flux.clone()),
            "conservation_defect": self.conservation_defect,
            "probes": Json::from_iter(probes),
            "wells": Json::from_iter(self.wells.iter().map(wells::json)),
            "summary": summary,
            "balance": Json::from_iter(self.balance()),
        });
        if let Some(accuracy) = &self.accuracy {
            results["estimate"] = accuracy.json();
        }
        results
    }

    pub(super) fn solver_text(&self) -> String {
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

    pub(super) fn tables(&self, d: usize, suffix: &str) -> String {
        let outflows =
            self.boundary_flux.iter().map(|(name, flux)| vec![name.clone(), scientific(*flux, 8)]);
        let terms = self.balance().into_iter().filter(|(_, rate)| *rate != 0.0);
        let terms = terms.map(|(name, rate)| vec![name.into(), scientific(rate, 8)]);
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
            + &section(&format!("Wells{suffix}"), self.wells.iter().map(wells::row))
            + &section(&format!("Balance{suffix}"), terms)
            + &section(&format!("Solution{suffix}"), self.summary_rows())
            + &section(&format!("Probes{suffix}"), probes)
    }

    fn summary_rows(&self) -> Vec<Vec<String>> {
        let row = |name: String, of: &Summary| {
            let figures = [of.mean(), of.min(), of.max(), of.measure()].map(|x| scientific(x, 6));
            [name].into_iter().chain(figures).collect()
        };
        let headings = ["", "mean", "min", "max", "measure"].map(String::from).into();
        let mut rows = vec![headings, row("everywhere".into(), &self.whole)];
        rows.extend(self.regions.iter().map(|(name, of)| row(format!("in {name}"), of)));
        rows.extend(self.boundaries.iter().map(|(name, of)| row(format!("on {name}"), of)));
        rows
    }
}
