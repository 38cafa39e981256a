//! Steady solves that need a first guess.

use std::sync::Arc;

use super::{Sequence, Solved, Stopping, project};
use crate::{
    Error, Nonlinear, Uses,
    assembly::{SourceLoad, Statement, moments},
    data::{Control, State},
    numerics::parallel::range,
};

impl<'a> Sequence<'a, '_> {
    /// The steady solution for the data at t = 0.
    pub(crate) fn solve_steady(&mut self, settings: &Nonlinear<'a>) -> Result<Solved<'a>, Error> {
        let (stopping, space) = (Stopping::steady(settings)?, self.statement.space.clone());
        if let Some(guess) = &settings.initial {
            return self.solve(
                0.0,
                None,
                &Arc::new(project(&space, guess, "first guess")?),
                stopping,
            );
        }
        let mut first_fault = None;
        for level in self.statement.likely_levels()? {
            match self.solve(0.0, None, &Arc::new(space.constant(level)), stopping) {
                // Only the guess itself gives this error: later iterates are drawn back.
                Err(fault) if fault.is_invalid_value() => first_fault = first_fault.or(Some(fault)),
                // A guess at the edge of where the data are valid leaves no room for a step.
                Err(fault @ Error::NotConverged { iterations: 0..3, .. })
                    if settings.max_iterations.is_none() =>
                {
                    first_fault = first_fault.or(Some(fault))
                }
                outcome => return outcome,
            }
        }
        Err(first_fault.expect("there is a level to try"))
    }
}

impl<'a> Statement<'a> {
    /// Constants to start from, the best first. K may be invalid at some, as K = u is at 0.
    fn likely_levels(&self) -> Result<Vec<f64>, Error> {
        if !self.uses().any(Uses::SOLUTION) {
            return Ok(vec![0.0]);
        }
        let (mesh, values) =
            (self.space.mesh, || self.boundary.values(&self.space, &State::uniform(0.0, 0.0)));
        let values = mesh.team().together(values).unwrap_or_default();
        let of_wells = self.wells.given(Control::Value, 0.0, 0.0).unwrap_or_default();
        let of_faces =
            values.iter().filter(|own| mesh.owns_face(own.0)).map(|(_, values)| values[0]);
        let means = of_faces.chain(of_wells.into_iter().filter(|_| mesh.team().rank() == 0));
        let [count, sum] = mesh.team().sums([means.clone().count() as f64, means.clone().sum()]);
        let (low, high) = mesh.team().range(range(means));
        let mut levels = if count > 0.0 {
            vec![sum / count, high, low]
        } else {
            Vec::from_iter(self.balanced_level())
        };
        let top = levels.iter().fold(1.0_f64, |top, level| top.max(level.abs()));
        levels.extend([0.0, 1.0, -1.0, 2.0 * top, 8.0 * top, 64.0 * top]);
        levels.dedup();
        Ok(levels)
    }

    /// What flows in altogether, if u is this constant. NaN where the data are not valid.
    fn net_inflow(&self, level: f64) -> f64 {
        let (space, state) = (&*self.space, State::uniform(0.0, level));
        let total = || {
            let reaction = self.reaction.when(0.0, &state.solution).tabulated()?;
            let absorbed = space.total(&moments(space, space.load_degree(), &reaction, |c| c)?);
            let (loads, blocks) =
                (self.boundary.loads(space, &state)?, self.boundary.blocks(space, &state)?);
            let [inflow, leak] = space.team().sums([
                loads.iter().filter(|own| space.mesh.owns_face(own.0)).map(|(_, g)| g[0]).sum(),
                blocks
                    .iter()
                    .filter(|own| space.mesh.owns_face(own.0))
                    .map(|(_, b)| b[(0, 0)])
                    .sum(),
            ]);
            let supplied = SourceLoad::new(space, &self.source, &state)?.total(space);
            let pumped: f64 = self.wells.given(Control::Rate, 0.0, level)?.iter().sum();
            Ok::<f64, Error>(supplied + pumped + inflow - level * (absorbed + leak))
        };
        space.team().together(total).unwrap_or(f64::NAN)
    }

    /// Roughly the constant at which nothing flows in on balance. It lies just past that, so that
    /// whatever takes the inflow away has set in.
    fn balanced_level(&self) -> Option<f64> {
        const FURTHEST: f64 = 1e12;
        let sign = [0.0, 1e-9]
            .into_iter()
            .map(|level| self.net_inflow(level))
            .find(|net| !net.is_nan())?;
        if sign == 0.0 {
            return None;
        }
        let (sign, mut near, mut far) = (sign.signum(), 0.0, 1.0);
        let falls_short = |distance: f64| sign * self.net_inflow(sign * distance) > 0.0;
        while falls_short(far) {
            (near, far) = (far, 8.0 * far);
            if far > FURTHEST {
                return None;
            }
        }
        for _ in 0..7 {
            let middle = (near + far) / 2.0;
            *(if falls_short(middle) { &mut near } else { &mut far }) = middle;
        }
        Some(sign * far)
    }
}
