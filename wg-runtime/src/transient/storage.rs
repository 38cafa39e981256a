//! The storage term of a stage.
//!
//! A stage is `U = u + known + GAMMA I`, in which `S I / h` balances the flows. Where S depends on
//! u but not on t, the same holds for the content `H(u)`, the integral of S over u, in place of u.
//! That conserves the content, even across a narrow peak in S such as a latent heat.

use std::sync::Arc;

use super::{content, tableau::GAMMA};
use crate::{
    Error, Field, Sites, Uses,
    assembly::{Mass, Storage, moments},
    data::{Coefficient, Iterate, Requirement, State},
    numerics::parallel::combination,
    sequence::{Past, Sequence, Solved},
    space::{Discretization, Unknowns},
};

/// S, for all steps.
pub(super) struct Capacity<'a> {
    space: Arc<Discretization<'a>>,
    coefficient: Coefficient<'a, f64>,
    /// Kept if S depends on neither t nor u.
    mass: Option<Mass>,
}

impl<'a> Capacity<'a> {
    pub(super) fn new(
        space: Arc<Discretization<'a>>,
        mut coefficient: Coefficient<'a, f64>,
    ) -> Result<Self, Error> {
        let mut mass = None;
        if !coefficient.uses().changes() {
            coefficient = coefficient.tabulated()?;
            mass = Some(Mass::new(&space, &coefficient)?);
        }
        Ok(Self { space, coefficient, mass })
    }

    pub(super) fn uses(&self) -> Uses {
        self.coefficient.uses()
    }

    /// The start of a step of this length from u.
    pub(super) fn start<'s>(
        &'s self,
        sequence: &Sequence<'a, '_>,
        u: &'s Arc<Unknowns>,
        step: f64,
    ) -> Result<Start<'s, 'a>, Error> {
        let has_content = self.uses().any(Uses::SOLUTION) && !self.uses().any(Uses::TIME);
        let before = has_content.then(|| sequence.state(0.0, u)).transpose()?;
        Ok(Start {
            capacity: self,
            u,
            before: before.map(|state| state.solution),
            rate: (GAMMA * step).recip(),
        })
    }
}

pub(super) struct Start<'s, 'a> {
    capacity: &'s Capacity<'a>,
    u: &'s Unknowns,
    /// u as a function, if increments are those of the content's moments.
    before: Option<Arc<dyn Iterate + 'a>>,
    rate: f64,
}

/// A stage that has been solved.
pub(super) struct Finished<'a> {
    pub(super) solved: Solved<'a>,
    /// The moments of `H(U) - H(u)`. None where the gain is `U - u`.
    gain: Option<Vec<f64>>,
}

impl<'s, 'a> Start<'s, 'a> {
    pub(super) fn finish(
        &self,
        sequence: &Sequence<'a, '_>,
        solved: Solved<'a>,
    ) -> Result<Finished<'a>, Error> {
        let gain = |before| self.capacity.gain(before, &sequence.state(0.0, &solved.u)?, false);
        Ok(Finished { gain: self.before.as_ref().map(gain).transpose()?, solved })
    }

    /// A weighted sum of the `last` step's increment and of the stages' gains. Its first term is of u.
    pub(super) fn sum<'v>(
        &'v self,
        weights: [f64; 4],
        last: Option<&'v [f64]>,
        stages: &'v [Finished],
    ) -> Terms<'v> {
        let mut terms = vec![(0.0, &self.u.cells[..])];
        terms.extend(last.map(|increment| (weights[0], increment)));
        for (&weight, stage) in weights[1..].iter().zip(stages) {
            terms[0].0 -= if stage.gain.is_none() { weight } else { 0.0 };
            terms.push((weight, stage.gain.as_ref().unwrap_or(&stage.solved.u.cells)));
        }
        terms
    }
}

/// Vectors with factors, which are added up only where their sum is used.
type Terms<'v> = Vec<(f64, &'v [f64])>;

/// What the earlier stages give one stage.
pub(super) struct Stage<'s, 'a> {
    pub(super) start: &'s Start<'s, 'a>,
    pub(super) known: Terms<'s>,
}

impl<'a> Past<'a> for Stage<'_, 'a> {
    fn is_nonlinear(&self) -> bool {
        self.start.capacity.uses().any(Uses::SOLUTION)
    }

    fn terms(&self, state: &State<'a>) -> Result<(Storage<'a>, Vec<f64>), Error> {
        let Start { capacity, ref before, rate, .. } = *self.start;
        let (space, changes) = (&*capacity.space, capacity.mass.is_none());
        let coefficient = capacity.coefficient.when(state.time, &state.solution).tabulated()?;
        let mut u_and_known = self.known.clone();
        u_and_known[0].0 += 1.0;
        let load = match (before, &capacity.mass) {
            (_, Some(mass)) => mass.times(space, rate, &u_and_known),
            (None, None) => Mass::new(space, &coefficient)?.times(space, rate, &u_and_known),
            (Some(before), None) => {
                let (gain, known) = (capacity.gain(before, state, true)?, combination(&self.known));
                combination(&[(-rate, &gain), (rate, &known)])
            }
        };
        Ok((Storage { rate, coefficient, changes }, load))
    }
}

impl<'a> Capacity<'a> {
    /// The moments of `H(u) - H(before)`, perhaps less `S u`, which the form has of its tangent.
    fn gain(
        &self,
        before: &Arc<dyn Iterate + 'a>,
        state: &State<'a>,
        less_tangent: bool,
    ) -> Result<Vec<f64>, Error> {
        let (s, space) = (&self.coefficient, &*self.space);
        let values = |at: &Sites<'_>, out: &mut [f64]| {
            let (from, to) = (before.values(at), at.solution());
            let tangents = if less_tangent { s.unchecked(at) } else { vec![0.0; out.len()] };
            let means = content::means(s, at, &from, state.scale);
            (0..out.len())
                .for_each(|i| out[i] = means[i] * (to[i] - from[i]) - tangents[i] * to[i]);
        };
        let gain = Coefficient::of(
            space.mesh,
            Field::batched(values).using(self.uses()),
            Requirement::finite("storage"),
        );
        moments(
            space,
            space.load_degree(),
            &gain.when(state.time, &state.solution).tabulated()?,
            |h| h,
        )
    }
}
