//! Errors and orders over a sequence of meshes or of time steps.

use serde_json::{Value as Json, json};

use crate::{
    Refinement, escape,
    layout::{self, scientific},
    plot::{self, Canvas, Curve, Heading},
    report::Report,
};

/// More norms than this side by side would not fit a terminal or a page.
const NORMS_ACROSS: usize = 3;

pub struct Level {
    /// `n`, for a generated mesh.
    pub counts: Option<Vec<usize>>,
    pub report: Report,
}

impl Level {
    /// The side of a square or cube with the mean measure of a cell.
    fn h(&self) -> f64 {
        let Report { measure, cells, dimension, .. } = self.report;
        let mean = measure / cells as f64;
        if dimension == 2 { mean.sqrt() } else { mean.cbrt() }
    }

    /// What orders are measured against.
    fn size(&self, refinement: Refinement) -> f64 {
        self.report.mean_step().filter(|_| refinement == Refinement::Time).unwrap_or(self.h())
    }
}

/// One norm on every level.
struct Series {
    name: &'static str,
    errors: Vec<f64>,
    /// From the level before. The first level has none, nor has one with a zero error.
    orders: Vec<Option<f64>>,
    expected: Option<f64>,
}

/// The errors and orders that a [`Converge`](crate::Converge) measured.
pub struct Study {
    title: String,
    refinement: Refinement,
    levels: Vec<Level>,
    series: Vec<Series>,
    warnings: Vec<String>,
}

fn find(named: &[(&str, f64)], name: &str) -> Option<f64> {
    named.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

impl Study {
    /// A study of the norms that all `levels`, of which there is at least one, have in common.
    pub(crate) fn new(
        title: String,
        refinement: Refinement,
        levels: Vec<Level>,
        warnings: Vec<String>,
    ) -> Self {
        let finest = &levels[levels.len() - 1].report;
        let series = finest.errors.iter().filter_map(|&(name, _)| {
            let errors = levels.iter().map(|level| find(&level.report.errors, name));
            let errors = errors.collect::<Option<Vec<_>>>()?;
            let order = |i: usize| {
                let before = i.checked_sub(1)?;
                let ratio = levels[before].size(refinement) / levels[i].size(refinement);
                let order = (errors[before] / errors[i]).ln() / ratio.ln();
                order.is_finite().then_some(order)
            };
            let orders = (0..levels.len()).map(order).collect();
            Some(Series { name, errors, orders, expected: find(&finest.expected_orders, name) })
        });
        let series = series.collect();
        Self { title, refinement, levels, series, warnings }
    }

    /// The columns that describe the meshes, headings first. `n` is left out for files.
    fn mesh_columns(&self, h: impl Fn(f64) -> String) -> Vec<Vec<String>> {
        let has_n = self.levels[0].counts.is_some();
        let headings = has_n.then_some("n").into_iter().chain(["h", "cells", "unknowns"]);
        let headings =
            headings.chain(self.levels[0].report.steps.iter().flat_map(|_| ["step", "steps"]));
        let rows = self.levels.iter().map(|level| {
            let n = level
                .counts
                .iter()
                .map(|n| n.iter().map(usize::to_string).collect::<Vec<_>>().join("x"));
            n.chain([
                h(level.h()),
                level.report.cells.to_string(),
                level.report.unknowns.to_string(),
            ])
            .chain(level.report.mean_step().map(&h))
            .chain(level.report.steps.map(|steps| steps.to_string()))
            .collect()
        });
        [headings.map(String::from).collect()].into_iter().chain(rows).collect()
    }

    /// The headings, a row for each level, and a row of expected orders.
    fn rows(
        &self,
        series: &[Series],
        name: impl Fn(&str) -> String,
        number: impl Fn(f64) -> String,
    ) -> Vec<Vec<String>> {
        let mut rows = self.mesh_columns(&number);
        let mut expected = vec![String::new(); rows[0].len()];
        expected[0] = "expected".into();
        let blank_or =
            |order: Option<f64>, show: fn(f64) -> String| order.map(show).unwrap_or_default();
        for series in series {
            rows[0].extend([name(series.name), "order".into()]);
            for (row, (&error, &order)) in
                rows[1..].iter_mut().zip(series.errors.iter().zip(&series.orders))
            {
                row.extend([number(error), blank_or(order, |order| format!("{order:.2}"))]);
            }
            expected.extend([String::new(), blank_or(series.expected, |order| order.to_string())]);
        }
        rows.push(expected);
        rows
    }

    /// Columns for a terminal.
    pub fn table(&self) -> String {
        let block =
            |series| layout::columns(&self.rows(series, str::to_owned, |x| scientific(x, 3)), 0);
        let blocks: Vec<_> = self.series.chunks(NORMS_ACROSS).map(block).collect();
        let remark = match self.refinement {
            Refinement::Space => "",
            Refinement::Time => {
                "\nRefined in time; errors are differences from a run with half the step"
            }
            Refinement::Both => {
                "\nRefined in space and in time; --refine time shows the order in time alone"
            }
        };
        format!("{}{remark}\n\n{}", self.levels[0].report.method_text(), blocks.join("\n"))
    }

    /// One row for each level.
    pub fn csv(&self) -> String {
        let number =
            |value: Option<f64>| value.map(|value| format!("{value:?}")).unwrap_or_default();
        let mut rows = self.mesh_columns(|h| number(Some(h)));
        for series in &self.series {
            rows[0].extend(
                ["", "_order", "_expected"].map(|suffix| format!("{}{suffix}", series.name)),
            );
            for (i, row) in rows[1..].iter_mut().enumerate() {
                row.extend([Some(series.errors[i]), series.orders[i], series.expected].map(number));
            }
        }
        rows.iter().map(|row| row.join(",") + "\n").collect()
    }

    /// A `table` environment.
    pub fn latex(&self) -> String {
        let number = |value: f64| match format!("{value:.3e}").split_once('e') {
            Some((mantissa, exponent)) if value != 0.0 => {
                format!(r"${mantissa} \times 10^{{{exponent}}}$")
            }
            _ => format!("${value}$"),
        };
        let caption = escape::latex(&format!("{}: {}", self.title, self.levels[0].report.method));
        let block = |series| {
            let rows = self.rows(series, escape::latex, number);
            let mut text = format!("\\begin{{tabular}}{{{}}}\n", "r".repeat(rows[0].len()));
            for (i, row) in rows.iter().enumerate() {
                let rule = if i < 2 || i + 1 == rows.len() { "\\hline\n" } else { "" };
                text += &format!("{rule}{} \\\\\n", row.join(" & "));
            }
            text + "\\hline\n\\end{tabular}\n"
        };
        let blocks: Vec<_> = self.series.chunks(NORMS_ACROSS).map(block).collect();
        let body = blocks.join("\\par\\medskip\n");
        format!(
            "\\begin{{table}}\n\\centering\\small\n\\caption{{{caption}}}\n{body}\\end{{table}}\n"
        )
    }

    /// Every level's report, with the orders.
    pub fn json(&self) -> Json {
        let by_norm = |value: &dyn Fn(&Series) -> Option<f64>| {
            Json::from_iter(self.series.iter().map(|series| (series.name, value(series))))
        };
        let levels = self.levels.iter().enumerate().map(|(i, level)| {
            let mut report = level.report.results();
            report["n"] = match level.counts.as_deref() {
                Some([n]) => json!(n),
                counts => json!(counts),
            };
            report["h"] = level.h().into();
            if let Some(step) = level.report.mean_step() {
                report["step"] = step.into();
            }
            report["orders"] = by_norm(&|series| series.orders[i]);
            report
        });
        json!({
            "method": self.levels[0].report.method_json(),
            "refine": format!("{:?}", self.refinement).to_lowercase(),
            "expected_orders": by_norm(&|series| series.expected),
            "levels": Json::from_iter(levels),
            "warnings": self.warnings,
        })
    }

    pub(crate) fn plot(&self) -> Canvas {
        let curve = |series: &Series| {
            let points = self
                .levels
                .iter()
                .zip(&series.errors)
                .map(|(level, &error)| [level.size(self.refinement), error]);
            Curve {
                name: series.name,
                points: points.filter(|[_, error]| error.is_normal()).collect(),
                order: series.orders.last().copied().flatten(),
                expected: series.expected,
            }
        };
        let heading =
            Heading { title: self.title.clone(), detail: self.levels[0].report.method.to_string() };
        let size = if self.refinement == Refinement::Time { "time step" } else { "mesh size h" };
        plot::convergence(&heading, size, &self.series.iter().map(curve).collect::<Vec<_>>())
    }
}
