//! Anderson's acceleration of a fixed-point iteration `x <- g(x)`.

use std::collections::VecDeque;

use crate::{
    numerics::dense::{Matrix, column, least_squares},
    space::{Discretization, Unknowns},
};

/// How many earlier steps are mixed in.
const DEPTH: usize = 5;
/// An iteration that gains this factor in a step is Newton's, which mixing would only slow down.
const FAST: f64 = 0.2;
/// The same where K is taken at the last iterate, so that the gain is not expected to grow.
const FAST_FOR_PICARD: f64 = 0.02;

#[derive(Default)]
pub(super) struct Mixing {
    /// The last step, and the residual `f = g(x) - x` before it.
    last: Option<[Unknowns; 2]>,
    /// Earlier steps, each with the change that it made in f.
    history: VecDeque<[Unknowns; 2]>,
}

impl Mixing {
    /// The step that promises the least residual, where the residual is f. None if that is f itself.
    pub(super) fn direction(
        &mut self,
        space: &Discretization,
        f: &Unknowns,
        is_picard: bool,
    ) -> Option<Unknowns> {
        let [step, earlier] = self.last.take()?;
        let fast = if is_picard { FAST_FOR_PICARD } else { FAST };
        let is_fast = space.dot(f, f) < fast * fast * space.dot(&earlier, &earlier);
        self.history
            .drain(..self.history.len().saturating_sub(if is_fast { 0 } else { DEPTH - 1 }));
        self.history.push_back([step, Unknowns::combination(&[(1.0, f), (-1.0, &earlier)])]);
        if is_fast {
            return None;
        }
        let mut terms = vec![(1.0, f)];
        for (weight, [step, change]) in self.weights(space, f).into_iter().zip(&self.history) {
            terms.extend([(-weight, step), (-weight, change)]);
        }
        Some(Unknowns::combination(&terms))
    }

    /// Notes the step that was taken from where the residual was f.
    pub(super) fn took(&mut self, step: Unknowns, f: Unknowns) {
        self.last = Some([step, f]);
    }

    /// The w that minimises `|f - sum of w_i df_i|`.
    fn weights(&self, space: &Discretization, f: &Unknowns) -> Vec<f64> {
        let changes: Vec<&Unknowns> = self.history.iter().map(|[_, change]| change).collect();
        let n = changes.len();
        let lower =
            Matrix::from_fn(
                n,
                n,
                |i, j| if j <= i { space.dot(changes[i], changes[j]) } else { 0.0 },
            );
        let scale = |i: usize| lower[(i, i)].max(f64::MIN_POSITIVE).sqrt().recip();
        let gram = Matrix::from_fn(n, n, |i, j| lower[(i.max(j), i.min(j))] * scale(i) * scale(j));
        let moments: Vec<f64> = (0..n).map(|i| space.dot(changes[i], f) * scale(i)).collect();
        let weights = least_squares(gram.as_ref(), column(&moments));
        (0..n).map(|i| weights[(i, 0)] * scale(i)).collect()
    }
}
