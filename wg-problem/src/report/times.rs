//! The reported times side by side, as text.

use super::{Outcome, wells};
use crate::layout::{self, rounded, scientific};

/// More columns than this would not fit a terminal.
const ACROSS: usize = 5;

pub fn tables(outcomes: &[Outcome]) -> String {
    let values = |outcome: &Outcome| {
        let probes = outcome.probes.iter().map(|probe| (probe.0.clone(), probe.2));
        let whole = &outcome.whole;
        let figures = [("mean", whole.mean()), ("min", whole.min()), ("max", whole.max())];
        probes.chain(figures.map(|(name, value)| (name.into(), value))).collect()
    };
    table("Solution over time", outcomes, values)
        + &table("Outflow over time", outcomes, |outcome| outcome.boundary_flux.clone())
        + &table("Wells over time", outcomes, |outcome| wells::columns(&outcome.wells))
}

/// A row for each time, with the `named` numbers of its outcome.
fn table(title: &str, outcomes: &[Outcome], named: fn(&Outcome) -> Vec<(String, f64)>) -> String {
    let all: Vec<_> = outcomes.iter().map(named).collect();
    let block = |first: usize| {
        let columns = first..all[0].len().min(first + ACROSS);
        let names = all[0][columns.clone()].iter().map(|(name, _)| name.clone());
        let mut rows = vec![["t".into()].into_iter().chain(names).collect()];
        for (outcome, entries) in outcomes.iter().zip(&all) {
            let values = entries[columns.clone()].iter().map(|(_, value)| scientific(*value, 8));
            rows.push([rounded(outcome.time, 9)].into_iter().chain(values).collect());
        }
        layout::columns(&rows, 1)
    };
    layout::titled(title, &(0..all[0].len()).step_by(ACROSS).map(block).collect::<String>())
}
