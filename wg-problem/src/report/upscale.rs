//! What an upscaling found, as JSON and as text.

use std::time::Duration;

use serde_json::{Value as Json, json};
use wgfem::Upscaling;

use super::bracket;
use crate::{
    layout::{self, rounded},
    problem::Choice,
};

/// What an [`Upscale`](crate::Upscale) found.
#[derive(Clone, Debug)]
pub struct UpscaleReport {
    pub(crate) conductivity: Vec<Vec<f64>>,
    pub(crate) brackets: Vec<[f64; 2]>,
    pub(crate) caveat: Option<String>,
    pub(crate) conditions: Upscaling,
    pub(crate) method: Choice,
    pub(crate) is_default_method: bool,
    pub(crate) cells: usize,
    pub(crate) unknowns: usize,
    pub(crate) time: Duration,
    pub(crate) warnings: Vec<String>,
}

impl UpscaleReport {
    /// The rows of the effective K: two in 2D, and three in 3D.
    pub fn conductivity(&self) -> Vec<Vec<f64>> {
        self.conductivity.clone()
    }

    /// The report as `wgfem upscale --json` prints it.
    pub fn json(&self) -> Json {
        let mut method = self.method.json();
        method["default"] = self.is_default_method.into();
        let mut report = json!({
            "conductivity": self.conductivity,
            "conditions": self.conditions.name(),
            "dimension": self.conductivity.len(),
            "cells": self.cells,
            "unknowns": self.unknowns,
            "method": method,
            "seconds": { "total": self.time.as_secs_f64() },
            "warnings": self.warnings,
        });
        if !self.brackets.is_empty() {
            report["estimate"] =
                json!({ "diagonal": self.brackets, "guaranteed": self.caveat.is_none() });
            self.caveat.iter().for_each(|caveat| report["estimate"]["caveat"] = json!(caveat));
        }
        report
    }

    /// The report for people to read.
    pub fn text(&self) -> String {
        let k = &self.conductivity;
        // An entry that should be 0 is left with the solver's error.
        let is_noise = |i: usize, j: usize| k[i][j].abs() <= 1e-9 * (k[i][i] * k[j][j]).sqrt();
        let entry = |i, j| rounded(if is_noise(i, j) { 0.0 } else { k[i][j] }, 7);
        let rows: Vec<_> =
            (0..k.len()).map(|i| (0..k.len()).map(|j| entry(i, j)).collect()).collect();
        let title = match &self.caveat {
            None => "The exact diagonal, guaranteed".into(),
            Some(caveat) => format!("The exact diagonal, as an estimate, not guaranteed: {caveat}"),
        };
        let brackets = ["xx", "yy", "zz"].iter().zip(&self.brackets);
        let brackets: String =
            brackets.map(|(name, &range)| format!("{name}  {}\n", bracket(range))).collect();
        layout::facts([
            ("Conditions", self.conditions.name().into()),
            ("Method", self.method.to_string()),
            ("Cells", self.cells.to_string()),
            ("Unknowns", self.unknowns.to_string()),
            ("Seconds", layout::seconds(self.time)),
        ]) + &layout::titled("Effective conductivity", &layout::columns(&rows, 0))
            + &layout::titled(&title, &brackets)
    }
}
