//! Carries out the steps of a deck, for those arrays that are needed.

use std::collections::{HashMap, HashSet};

use super::{
    cells, product,
    steps::{Action, Bounds, Deck, Step},
    values::Values,
};
use crate::file::{Result, Span};

/// Arrays that are 1 where the deck does not set them.
pub const FACTORS: [&str; 12] = [
    "ACTNUM", "NTG", "MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-", "MULTR", "MULTTHT",
    "MULTR-", "MULTTHT-",
];

pub struct Arrays<'d> {
    pub deck: &'d Deck,
    /// The cells along each axis, if they are known.
    pub shape: Option<[usize; 3]>,
    /// The length of an array that nothing else gives one.
    pub length: usize,
    /// The most values that an array may have.
    pub capacity: usize,
    pub decimal: Option<char>,
}

/// A box of cells: its first cell and its counts, and those of the grid.
struct Window {
    first: [usize; 3],
    counts: [usize; 3],
    shape: [usize; 3],
}

impl Window {
    fn len(&self) -> usize {
        self.counts.iter().product()
    }

    /// The cells in the order of their values, with i fastest.
    fn cells(&self) -> impl Iterator<Item = usize> {
        let (Self { first, counts, .. }, [nx, ny, _]) = (self, self.shape);
        let starts = (0..counts[1] * counts[2]).map(move |row| {
            first[0] + nx * (first[1] + row % counts[1] + ny * (first[2] + row / counts[1]))
        });
        starts.flat_map(|start| start..start + counts[0])
    }
}

fn default_of(name: &str) -> f64 {
    if FACTORS.contains(&name) { 1.0 } else { f64::NAN }
}

impl<'d> Arrays<'d> {
    /// The steps on which the final values of `names` depend.
    pub fn steps(&self, names: &[&str]) -> Vec<&'d Step> {
        let (mut needed, mut steps): (HashSet<&str>, _) =
            (names.iter().copied().collect(), Vec::new());
        for step in self.deck.steps.iter().rev() {
            if needed.contains(step.array.as_str()) {
                if let Action::Copy(from) = &step.action {
                    needed.insert(from);
                }
                steps.push(step);
            }
        }
        steps.reverse();
        steps
    }

    /// The box of a step, unless it is for whole arrays.
    fn window(&self, step: &Step) -> Result<Option<Window>> {
        if step.bounds == Bounds::default() {
            return Ok(None);
        }
        let shape = self.shape.ok_or_else(|| {
            step.place
                .fail("a box needs the size of the grid; start the file with `SPECGRID nx ny nz /`")
        })?;
        let first = [0, 1, 2].map(|axis| step.bounds[2 * axis].unwrap_or(1) - 1);
        let end = [0, 1, 2].map(|axis| step.bounds[2 * axis + 1].unwrap_or(shape[axis]));
        if (0..3).any(|axis| first[axis] >= end[axis] || end[axis] > shape[axis]) {
            let sides =
                [0, 1, 2].map(|axis| format!("{} {}", first[axis] + 1, end[axis])).join(" ");
            return Err(step.place.fail(format!(
                "the box {sides} is empty, or leaves the grid of {} cells",
                product(&shape)
            )));
        }
        if cells(shape) > self.capacity {
            let (shape, capacity) = (product(&shape), self.capacity);
            return Err(step
                .place
                .fail(format!("the grid has {shape} cells, but the mesh only {capacity}")));
        }
        Ok(Some(Window { first, counts: [0, 1, 2].map(|axis| end[axis] - first[axis]), shape }))
    }

    pub fn values_of(&self, step: &'d Step) -> Option<Values<'d>> {
        let Action::Values(span) = &step.action else { return None };
        Some(Values { source: &span.file, text: span.text(), decimal: self.decimal })
    }

    /// The final values of `names`, by name.
    pub fn evaluate(&self, names: &[&str]) -> Result<HashMap<&'d str, Vec<f64>>> {
        let mut arrays = HashMap::new();
        for step in self.steps(names) {
            let values = self.apply(step, &mut arrays)?;
            arrays.insert(step.array.as_str(), values);
        }
        Ok(arrays)
    }

    /// The final values of one array, if the deck sets it.
    pub fn get(&self, name: &str) -> Result<Option<Vec<f64>>> {
        Ok(self.evaluate(&[name])?.remove(name))
    }

    /// The array of `step` after it.
    fn apply(&self, step: &'d Step, arrays: &mut HashMap<&str, Vec<f64>>) -> Result<Vec<f64>> {
        let (name, window) = (step.array.as_str(), self.window(step)?);
        let absent = |name| step.place.fail(format!("`{name}` has no values yet"));
        let given = match (&step.action, self.values_of(step)) {
            (_, Some(text)) => {
                Some(text.read(name, window.as_ref().map_or(self.capacity, Window::len))?)
            }
            (Action::Copy(from), _) => {
                Some(arrays.get(from.as_str()).ok_or_else(|| absent(from.as_str()))?.clone())
            }
            (Action::Fault(cause), _) => return Err(step.place.fail(cause)),
            _ => None,
        };
        let (old, default) = (arrays.remove(name), default_of(name));
        let is_whole = window.is_none();
        let given = match given {
            Some(mut values) if is_whole => {
                // A default keeps what was there.
                for (cell, value) in
                    values.iter_mut().enumerate().filter(|(_, value)| value.is_nan())
                {
                    let kept = old.as_ref().and_then(|old| old.get(cell).copied());
                    *value = kept
                        .filter(|_| matches!(step.action, Action::Values(_)))
                        .unwrap_or(default);
                }
                return Ok(values);
            }
            given => given.unwrap_or_default(),
        };
        if old.is_none() && default.is_nan() && matches!(step.action, Action::Scalar(..)) {
            return Err(absent(name));
        }
        let length = window.as_ref().map(|window| window.shape.iter().product());
        let mut values = old.unwrap_or_else(|| vec![default; length.unwrap_or(self.length)]);
        let all = [values.len(), 1, 1];
        let window = window.unwrap_or(Window { first: [0; 3], counts: all, shape: all });
        let expect = |what: &str, found: usize, owner: &str, counts: [usize; 3]| {
            let message = || {
                format!(
                    "`{what}` has {found} values, but the {owner} has {} cells",
                    product(&counts)
                )
            };
            (found == counts.iter().product::<usize>())
                .then_some(())
                .ok_or_else(|| step.place.fail(message()))
        };
        expect(name, values.len(), "grid", window.shape)?;
        match &step.action {
            Action::Values(_) => {
                expect(name, given.len(), "box", window.counts)?;
                let pairs = window.cells().zip(given).filter(|(_, value)| !value.is_nan());
                pairs.for_each(|(cell, value)| values[cell] = value);
            }
            Action::Copy(from) => {
                expect(from, given.len(), "grid", window.shape)?;
                window.cells().for_each(|cell| values[cell] = given[cell]);
            }
            Action::Equals(number) => window.cells().for_each(|cell| values[cell] = *number),
            Action::Scalar(function, number) => {
                window.cells().for_each(|cell| values[cell] = function(values[cell], *number));
            }
            Action::Unsupported(_) | Action::Fault(_) => {}
        }
        Ok(values)
    }

    /// Where the value of `name` in a cell comes from. An edit that keeps its sign is passed over.
    pub fn locate(&self, mut name: &'d str, cell: usize) -> Option<Span> {
        let mut last = None;
        for step in self.deck.steps.iter().rev() {
            if step.array != name {
                continue;
            }
            last = Some(step.place.clone());
            let position = match self.window(step).ok()? {
                Some(window) => window.cells().position(|own| own == cell),
                None => Some(cell),
            };
            let Some(position) = position else { continue };
            match (&step.action, self.values_of(step)) {
                (_, Some(text)) => return Some(text.source.span_of(text.word(position)?)),
                (Action::Copy(from), _) => name = from,
                (Action::Scalar(_, number), _) if *number > 0.0 => {}
                (Action::Unsupported(_), _) => {}
                _ => break,
            }
        }
        last
    }
}
