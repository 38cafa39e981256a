//! Anderson's acceleration of a fixed-point iteration `x <- g(x)`, with damping where it overshoots.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::numerics::{
    dense::{Matrix, column, least_squares},
    parallel::combination,
};

/// How many earlier steps are mixed in.
const DEPTH: usize = 5;
/// An iteration that gains this factor in a step is Newton's, which mixing would only slow down.
const FAST: f64 = 0.02;
/// A residual need not fall at once, so only this many shorter steps are tried in a row.
const MOST_RETREATS: u32 = 3;
const RUN: usize = 1 << 14;

/// An iterate, with its residual `f = g(x) - x`.
struct Trial {
    x: Vec<f64>,
    f: Vec<f64>,
    norm: f64,
}

pub(super) struct Mixing {
    /// The last iterate that was accepted.
    base: Option<Trial>,
    /// The norm of the residual before that.
    earlier_norm: f64,
    /// The changes in x and in f between accepted iterates.
    history: VecDeque<[Vec<f64>; 2]>,
    /// The share of the residual that a step takes.
    damping: f64,
    retreats: u32,
}

impl Mixing {
    pub(super) fn new() -> Self {
        Self { base: None, earlier_norm: 0.0, history: VecDeque::new(), damping: 1.0, retreats: 0 }
    }

    /// The next iterate, given g(x).
    pub(super) fn next(&mut self, x: Vec<f64>, g: &[f64]) -> Vec<f64> {
        let f = combination(&[(1.0, g), (-1.0, &x)]);
        let trial = Trial { norm: dot(&f, &f).sqrt(), x, f };
        if let Some(base) = &self.base {
            if trial.norm > 0.95 * base.norm.max(self.earlier_norm)
                && self.retreats < MOST_RETREATS
                && !is_short(base, &trial)
            {
                return self.retreat().unwrap_or(trial.x);
            }
            if self.history.len() == DEPTH {
                self.history.pop_front();
            }
            self.history.push_back(
                [(&trial.x, &base.x), (&trial.f, &base.f)]
                    .map(|(a, b)| combination(&[(1.0, a), (-1.0, b)])),
            );
            if trial.norm < FAST * base.norm && self.damping == 1.0 {
                self.history.drain(..self.history.len() - 1);
            }
            self.earlier_norm = base.norm;
        }
        if self.retreats == 0 {
            self.damping = (2.0 * self.damping).min(1.0);
        }
        self.retreats = 0;
        let is_fast = trial.norm < FAST * self.earlier_norm && self.damping == 1.0;
        let mut terms = vec![(1.0, &trial.x[..]), (self.damping, &trial.f[..])];
        for (weight, [dx, df]) in
            self.weights(&trial.f).into_iter().zip(&self.history).filter(|_| !is_fast)
        {
            terms.extend([(-weight, &dx[..]), (-weight * self.damping, &df[..])]);
        }
        let next = combination(&terms);
        self.base = Some(trial);
        next
    }

    /// A shorter plain step from the last accepted iterate, if there is one. A step that is far
    /// longer than x itself is cut to their geometric mean.
    pub(super) fn retreat(&mut self) -> Option<Vec<f64>> {
        let base = self.base.as_ref()?;
        let size = dot(&base.x, &base.x).sqrt();
        let to_mean = if size > 0.0 { (size / (self.damping * base.norm)).sqrt() } else { 1.0 };
        self.damping *= to_mean.min(0.5);
        self.retreats += 1;
        self.history.clear();
        Some(combination(&[(1.0, &base.x), (self.damping, &base.f)]))
    }

    /// The w that minimises `|f - sum of w_i df_i|`.
    fn weights(&self, f: &[f64]) -> Vec<f64> {
        let changes: Vec<&[f64]> = self.history.iter().map(|[_, df]| &df[..]).collect();
        let n = changes.len();
        if n == 0 {
            return vec![];
        }
        let lower =
            Matrix::from_fn(n, n, |i, j| if j <= i { dot(changes[i], changes[j]) } else { 0.0 });
        let scale = |i: usize| lower[(i, i)].sqrt().max(f64::MIN_POSITIVE).recip();
        let gram = Matrix::from_fn(n, n, |i, j| lower[(i.max(j), i.min(j))] * scale(i) * scale(j));
        let moments: Vec<f64> = (0..n).map(|i| dot(changes[i], f) * scale(i)).collect();
        let weights = least_squares(gram.as_ref(), column(&moments));
        (0..n).map(|i| weights[(i, 0)] * scale(i)).collect()
    }
}

/// Whether a step fell short, so that the residual still points its way. Shortening would not help.
fn is_short(base: &Trial, trial: &Trial) -> bool {
    dot(&trial.f, &base.f) > 0.5 * trial.norm * base.norm && trial.norm < 2.0 * base.norm
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let part = |(a, b): (&[f64], &[f64])| a.iter().zip(b).map(|(a, b)| a * b).sum();
    a.par_chunks(RUN).zip(b.par_chunks(RUN)).map(part).collect::<Vec<f64>>().iter().sum()
}
