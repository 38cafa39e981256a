//! The choice between Cholesky and multigrid, before a solve and during it.

use std::sync::{Arc, OnceLock};

use crate::cholesky::{Cholesky, Factor, Groundwork, Structure, check_available};
use crate::conjugate_gradients::ConjugateGradients;
use crate::costs::{self, Experience, FactorCosts};
use crate::iteration::{Limits, Start, forecast};
use crate::locked::Locked;
use crate::prepared::{Engine, factorise};
use crate::{LinearSystem, SolveError, SolveReport};

/// A rate of convergence means little before this many iterations.
const FIRST_FORECAST: usize = 5;
/// A forecast is at most this many times the iterations so far, since plateaus often end.
const HORIZON: f64 = 10.0;

/// A factor that is not needed must leave this many times the matrix's memory free, for the next
/// matrix, its assembly and the output.
const HEADROOM: usize = 6;

/// The solver that is expected to be faster. `factor` is that of an earlier matrix.
pub(crate) fn choose(
    system: &LinearSystem,
    limits: Limits,
    experience: &mut Experience,
    factor: Option<Factor>,
) -> Result<Engine, SolveError> {
    if !system.second_order {
        return factorise(system, experience, factor).map(Engine::Cholesky);
    }
    if favours_cholesky(system, experience, factor.is_some()) {
        match factorise(system, experience, factor) {
            Err(SolveError::OutOfMemory { .. }) => {}
            cholesky => return cholesky.map(Engine::Cholesky),
        }
    } else {
        drop(factor);
    }
    match ConjugateGradients::new(system, limits) {
        Ok(iteration) => Ok(Engine::Either(Box::new(WithFallback {
            iteration,
            system: system.without_coarse_space(),
            experience: Locked::new(experience.clone()),
            cholesky: OnceLock::new(),
        }))),
        Err(fault @ SolveError::NotPositiveDefinite { .. }) => {
            fall_back(system, experience, fault).map(Engine::Cholesky)
        }
        Err(fault) => Err(fault),
    }
}

/// Whether factorising is expected to take less time than iterating, and the factor has room.
fn favours_cholesky(system: &LinearSystem, experience: &mut Experience, has_factor: bool) -> bool {
    let (unknowns, solves) = (system.matrix.size() as f64, system.right_hand_sides.max(1) as f64);
    // For each unknown, a solve by multigrid takes a constant time, and a factorisation one that
    // grows like n^½ in 2D and like n in 3D.
    let largest = |solves: f64| match system.dimension {
        2 => 100_000.0 * solves * solves,
        _ => 3000.0 + 10_000.0 * (solves - 1.0),
    };
    let iterating = experience.multigrid.set_up() + solves * experience.multigrid.solve();
    // What is paid once is shared by as many matrices again as there have been.
    let matrices = experience.matrices.max(1) as f64;
    let saving = |factor: FactorCosts| {
        let allocation = if has_factor { 0.0 } else { factor.allocation() };
        matrices * (iterating - factor.renewal() - solves * factor.substitution()) - allocation
    };
    let may_pay = experience.structure.is_some()
        || unknowns <= largest(solves)
        || (solves > 1.0 || experience.matrices > 0)
            && saving(FactorCosts::hoped_for(system)) > costs::ordering(&system.matrix);
    let Some(structure) = may_pay.then(|| affordable(system, experience)).flatten() else {
        return false;
    };
    (unknowns <= largest(1.0) || saving(FactorCosts::of(&structure)) > 0.0)
        && (has_factor || has_room(system, structure.bytes()))
}

/// The structure of the factor, unless not even a small factor would have room.
fn affordable(system: &LinearSystem, experience: &mut Experience) -> Option<Arc<Structure>> {
    let bytes = FactorCosts::hoped_for(system).entries * size_of::<f64>() as f64;
    let may_fit = experience.structure.is_some() || has_room(system, bytes as usize);
    may_fit.then(|| experience.structure(system).ok()).flatten()
}

fn has_room(system: &LinearSystem, bytes: usize) -> bool {
    // Several threads hold more fronts at once than are counted.
    let spare = (bytes / 4).saturating_add(HEADROOM * size_of_val(system.matrix.values()));
    check_available(bytes.saturating_add(spare)).is_ok()
}

/// The factorisation that replaces a failed iteration. If it does not fit in memory, `fault` stands.
fn fall_back(
    system: &LinearSystem,
    experience: &mut Experience,
    fault: SolveError,
) -> Result<Cholesky, SolveError> {
    let structure = experience.structure(system).map(Groundwork::Structure);
    match structure.and_then(|structure| Cholesky::new(&system.matrix, structure)) {
        Err(SolveError::OutOfMemory { .. }) => Err(fault),
        cholesky => cholesky,
    }
}

/// Multigrid until it first fails or stalls, and Cholesky from then on.
pub(crate) struct WithFallback {
    iteration: ConjugateGradients,
    system: LinearSystem,
    experience: Locked<Experience>,
    cholesky: OnceLock<Cholesky>,
}

impl WithFallback {
    /// The solver that was last in use, and what has been learnt.
    pub(crate) fn settle(self) -> (Engine, Experience) {
        let engine = match self.cholesky.into_inner() {
            Some(cholesky) => Engine::Cholesky(cholesky),
            None => Engine::Multigrid(self.iteration),
        };
        (engine, self.experience.get())
    }

    pub(crate) fn solve(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        start: Start,
    ) -> Result<SolveReport, SolveError> {
        if let Some(cholesky) = self.cholesky.get() {
            return cholesky.solve(rhs, x, start);
        }
        // Guesses come in a sequence, which may go on as long again. Other solves may run side by
        // side, and must not depend on each other.
        let made = if let Start::Zero = start { 0 } else { self.iteration.tally().solves };
        let solves = self.system.right_hand_sides.max(made).max(1) as f64;
        let (mut experience, mut findings) = (self.experience.get(), Findings::default());
        let outcome = self.iteration.solve(rhs, x, start, &mut |gaps| {
            self.has_stalled(gaps, solves, &mut experience, &mut findings)
        });
        let outcome = match outcome {
            Err(
                fault @ (SolveError::NotConverged { .. } | SolveError::NotPositiveDefinite { .. }),
            ) => {
                experience.learn_from(&self.iteration);
                experience.multigrid.iterations = findings.gave_up.unwrap_or(f64::INFINITY);
                // Not inside `get_or_init`: a thread that waits there could steal another solve.
                let cholesky = fall_back(&self.system, &mut experience, fault)?;
                let report = self.cholesky.get_or_init(|| cholesky).solve(rhs, x, start)?;
                // Choosing the faster solver is this one's job, and no cause for a warning.
                Ok(if findings.gave_up.is_some() { report } else { report.with_warning(FAILURE) })
            }
            outcome => outcome,
        };
        self.experience.set(experience);
        outcome
    }

    /// Whether factorising now is cheaper than iterating on, with this many `solves` to come.
    /// `gaps` holds ln(error / goal) before the first iteration and after each.
    fn has_stalled(
        &self,
        gaps: &[f64],
        solves: f64,
        experience: &mut Experience,
        findings: &mut Findings,
    ) -> bool {
        let (system, done) = (&self.system, gaps.len() - 1);
        if done < FIRST_FORECAST || findings.lacks_room {
            return false;
        }
        // After many iterations, expect at least half as many again. That bounds the loss when
        // every forecast is too hopeful.
        let to_come = forecast(gaps).clamp(0.5 * done as f64, HORIZON * done as f64);
        let iterations = to_come + (solves - 1.0) * (done as f64 + to_come);
        let saving = |factor: FactorCosts| {
            let factorising = factor.allocation() + factor.renewal();
            iterations * self.iteration.work() as f64 - factorising - solves * factor.substitution()
        };
        // Ordering is costly too, so wait until it may pay.
        if experience.structure.is_none()
            && saving(FactorCosts::hoped_for(system)) < costs::ordering(&system.matrix)
        {
            return false;
        }
        match affordable(system, experience) {
            Some(structure) if saving(FactorCosts::of(&structure)) <= 0.0 => {}
            Some(structure) if has_room(system, structure.bytes()) => {
                findings.gave_up = Some(done as f64 + to_come);
            }
            _ => findings.lacks_room = true,
        }
        findings.gave_up.is_some()
    }
}

pub(crate) const FAILURE: &str = "multigrid did not converge, so the system was solved by Cholesky \
                       factorisation; choose the cholesky solver to save the time";

/// What watching one solve has found.
#[derive(Default)]
struct Findings {
    /// The iterations that the whole solve would have taken.
    gave_up: Option<f64>,
    lacks_room: bool,
}
