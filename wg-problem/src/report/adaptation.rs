//! The meshes of an adaptive run.

use std::time::Duration;

use serde_json::{Value as Json, json};
use wgfem::{Estimate, Norm, Solution, Stop};

use super::{Accuracy, Report, Seconds, bracket};
use crate::{
    layout::{self, counted, scientific},
    plot::{self, Canvas, Curve, Heading},
};

#[derive(Clone, Default)]
pub struct Adaptation {
    meshes: Vec<Entry>,
    /// q/d, where the error should fall as N^(-q/d).
    rate: Option<f64>,
    pub(super) stop: Option<Stop>,
}

#[derive(Clone)]
struct Entry {
    cells: usize,
    unknowns: usize,
    estimate: Json,
    error: f64,
    relative: f64,
    flow: Option<[f64; 2]>,
    errors: Vec<(&'static str, f64)>,
    /// As in the report of a solve on this mesh alone.
    seconds: Seconds,
    estimating: Duration,
    /// For marking cells, and making the next mesh.
    refining: Duration,
}

impl Adaptation {
    pub fn add(
        &mut self,
        solution: &Solution<'_>,
        estimate: &Estimate,
        [estimating, refining]: [Duration; 2],
    ) {
        let mesh = solution.mesh();
        self.rate = solution.expected_order(Norm::Flux).map(|q| q / mesh.dimension() as f64);
        self.meshes.push(Entry {
            cells: mesh.cell_count(),
            unknowns: solution.unknowns(),
            estimate: Accuracy::new(Ok(estimate)).json(),
            error: estimate.error(),
            relative: estimate.relative(),
            flow: estimate.flow(),
            errors: Vec::new(),
            seconds: Seconds::default(),
            estimating,
            refining,
        });
    }

    /// Takes what else the report of the latest mesh has.
    pub fn complete(&mut self, report: &Report) {
        if let Some(entry) = self.meshes.last_mut() {
            (entry.errors, entry.seconds) = (report.errors.clone(), report.seconds);
        }
    }

    /// How far the run is, for the progress of the next solve.
    pub fn heading(&self) -> String {
        let before = self.meshes.last().map(|last| {
            let unknowns = counted(last.unknowns, "unknown");
            format!(
                ", after a relative estimate of {} with {unknowns}",
                scientific(last.relative, 1)
            )
        });
        format!("mesh {}{}", self.meshes.len() + 1, before.unwrap_or_default())
    }

    /// Those of the whole run. It needs every estimate, so they count.
    pub(super) fn seconds(&self) -> Seconds {
        let sum = |part: fn(&Entry) -> Duration| self.meshes.iter().map(part).sum();
        Seconds {
            mesh: sum(|own| own.seconds.mesh + own.refining),
            assembly: sum(|own| own.seconds.assembly),
            load: sum(|own| own.seconds.load),
            solve: sum(|own| own.seconds.solve),
            total: sum(|own| own.seconds.total + own.estimating + own.refining),
        }
    }

    pub(super) fn json(&self) -> Json {
        let entry = |own: &Entry| {
            let times = [own.seconds.total, own.estimating, own.refining];
            let [solve, estimate, refine] = times.map(|time| time.as_secs_f64());
            json!({
                "cells": own.cells,
                "unknowns": own.unknowns,
                "estimate": own.estimate,
                "errors": Json::from_iter(own.errors.clone()),
                "seconds": { "solve": solve, "estimate": estimate, "refine": refine },
            })
        };
        let mut all: Vec<Json> = self.meshes.iter().map(entry).collect();
        if let Some(last) = all.last_mut() {
            last["stop"] = self.stop.map(Stop::name).into();
        }
        all.into()
    }

    pub(super) fn text(&self) -> String {
        let has_flow = self.meshes.iter().any(|own| own.flow.is_some());
        let is_known = self.meshes.iter().any(|own| own.true_error().is_some());
        let row = |cells: [String; 6]| -> Vec<String> {
            let shown = [true, true, true, true, is_known, has_flow];
            cells.into_iter().zip(shown).filter(|cell| cell.1).map(|cell| cell.0).collect()
        };
        let mut rows =
            vec![row(["cells", "unknowns", "estimate", "relative", "true error", "flow"]
                .map(String::from))];
        rows.extend(self.meshes.iter().map(|own| {
            let flow = own.flow.map(bracket);
            row([
                own.cells.to_string(),
                own.unknowns.to_string(),
                scientific(own.error, 2),
                scientific(own.relative, 2),
                own.true_error().map(|error| scientific(error, 2)).unwrap_or_default(),
                flow.unwrap_or_default(),
            ])
        }));
        let end = match self.stop {
            Some(Stop::Tolerance) => "until the tolerance was met",
            Some(Stop::Budget) => "until the budget of unknowns ran out",
            _ => "until it stalled",
        };
        layout::titled(&format!("Adaptation, {end}"), &layout::columns(&rows, 0))
    }

    /// The estimate against the number of unknowns.
    pub fn plot(&self) -> Canvas {
        let points = self.meshes.iter().map(|own| [own.unknowns as f64, own.error]);
        let points: Vec<_> = points.filter(|point| point.iter().all(|&x| x > 0.0)).collect();
        // Over the later half, since the first meshes resolve nothing.
        let order = match points[points.len().saturating_sub(1) / 2..] {
            [[n, e], .., [m, f]] if m > n => Some((f / e).ln() / (m / n).ln()),
            _ => None,
        };
        let expected = self.rate.map(|rate| -(100.0 * rate).round() / 100.0);
        let detail = format!("in the flux's energy norm, on {} meshes", self.meshes.len());
        let heading = Heading { title: "Adaptation".into(), detail };
        plot::convergence(
            &heading,
            "unknowns",
            &[Curve { name: "estimate", points, order, expected }],
        )
    }
}

impl Entry {
    fn true_error(&self) -> Option<f64> {
        self.errors.iter().find(|norm| norm.0 == Norm::FluxEnergy.name()).map(|norm| norm.1)
    }
}
