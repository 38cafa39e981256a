//! From one solution's estimate to the next mesh.
//!
//! Each mesh has up to `GROWTH` times the unknowns of the one before, so that all earlier solves
//! together cost less than the last. The steps are planned so that the last is a full one too.

use std::{
    ops::ControlFlow::{self, Break, Continue},
    sync::OnceLock,
};

use wg_mesh::{FaceId, Refined};

use super::{
    Adapt, Stop,
    forecast::{Forecast, RANKS, first_rank},
    singularities::Watch,
};
use crate::{
    Error, Estimate, Solution,
    assembly::Model,
    error::{place, rounded},
};

const GROWTH: f64 = 3.5;
/// The growth that is left for the last step, if there are two to go.
const LAST_GROWTH: f64 = 3.0;
/// The least growth after a step that was to meet the tolerance, and missed.
const LEAST_GROWTH: f64 = 1.6;
/// The shares of the tolerance and of the budget that are aimed at.
const AIM: f64 = 0.93;
const FILL: f64 = 0.97;
/// Beyond this share of the budget, only the tolerance is worth another solve.
const SPENT: f64 = 0.75;
/// A relative estimate below this is rounding, or the error of the linear solver.
const EXACT: f64 = 1e-11;
/// The share of the squared error that ends a run, if it cannot be lowered.
const STUCK: f64 = 0.8;
const MOST_MESHES: usize = 50;

/// The memory of an adaptive run, for a loop other than [`Problem::adapt`](crate::Problem::adapt).
#[doc(hidden)]
pub struct Adapter {
    settings: Adapt,
    watch: Watch,
    /// The radius of each well's core, as the first mesh sets it.
    cores: OnceLock<Vec<f64>>,
    meshes: usize,
    /// How many times as many unknowns were added in the last step as had been forecast.
    closure: f64,
    /// The squared error that was forecast for this mesh, and whether that met the tolerance.
    promise: Option<(f64, bool)>,
}

impl Adapter {
    pub fn new(settings: Adapt) -> Result<Self, Error> {
        if let Some(value) = settings.tolerance.filter(|t| !(0.0 < *t && *t < 1.0)) {
            let (value, required) = (rounded(value), "between 0 and 1".into());
            return Err(Error::InvalidSetting { what: "adaptive tolerance", value, required });
        }
        Ok(Self {
            settings,
            watch: Watch::default(),
            cores: OnceLock::new(),
            meshes: 0,
            closure: 1.3,
            promise: None,
        })
    }

    /// The next mesh, or why there is none.
    pub fn step(
        &mut self,
        solution: &Solution<'_>,
        estimate: &Estimate,
    ) -> Result<ControlFlow<Stop, Refined>, Error> {
        let tolerance = self.settings.goal().unwrap_or(0.0).max(EXACT);
        let (squares, relative) = self.outside_wells(solution, estimate);
        let total: f64 = squares.iter().sum();
        if relative <= tolerance || total == 0.0 {
            return Ok(Break(Stop::Tolerance));
        }
        let (model, space) = (solution.model(), solution.model().space());
        let orders = space.variants.iter().map(|variant| variant.orders(false).flux);
        let order = f64::from(orders.min().unwrap_or(1).max(1));
        let singularities = self.watch.observe(space.mesh, &squares, order);
        let periods = model.statement.images.iter().map(|image| image.translation.amax());
        let forecast =
            Forecast::new((space, periods.fold(0.0, f64::max)), &squares, order, singularities);
        // With no flux yet there is no relative error, and so no goal in sight.
        let goal = (AIM * tolerance / relative).powi(2);
        self.meshes += 1;
        if forecast.stuck >= STUCK.max(goal) || self.meshes == MOST_MESHES || !total.is_finite() {
            return Ok(Break(Stop::Stalled));
        }

        // A mesh may have no free face at all.
        let unknowns = solution.unknowns().max(space.mesh.cell_count() * space.face_size) as f64;
        let most = FILL * self.settings.budget() as f64 / unknowns;
        let (bias, has_missed) = self
            .promise
            .map_or((1.0, false), |(square, met)| ((total / square).clamp(0.7, 2.0), met));
        let enough = first_rank(|rank| bias * forecast.outcome(rank)[1] <= goal);
        let growth = |rank: usize| 1.0 + self.closure * forecast.outcome(rank)[0];
        let needed = if enough < RANKS { growth(enough) } else { f64::INFINITY };
        if most < needed && most < FILL / SPENT && (self.meshes > 1 || most <= 1.0) {
            return Ok(Break(Stop::Budget));
        }
        let wanted =
            next_growth(needed.min(most)).max(if has_missed { LEAST_GROWTH } else { 1.0 + 1e-9 });
        let (refined, threshold) = match self.refine(model, &forecast, unknowns, [wanted, most])? {
            Continue(found) => found,
            Break(stop) => return Ok(Break(stop)),
        };
        let promise =
            (forecast.outcome(threshold)[1] * total, threshold >= enough && enough < RANKS);
        self.promise = (!forecast.is_guessing()).then_some(promise);
        Ok(Continue(refined))
    }

    /// The mesh with about `wanted` times the unknowns and at `most` so many, and its threshold.
    /// Making one costs far less than solving on it, so one that is far off is made again.
    fn refine(
        &mut self,
        model: &Model,
        forecast: &Forecast,
        unknowns: f64,
        [wanted, most]: [f64; 2],
    ) -> Result<ControlFlow<Stop, (Refined, usize)>, Error> {
        let (mesh, periodic) = (model.space().mesh, periodic_sides(model));
        let periodic: Vec<_> = periodic.iter().map(|[a, b]| [&a[..], &b[..]]).collect();
        let (mut too_many, mut is_first) = (RANKS + 1, true);
        loop {
            let growth = |rank: usize| 1.0 + self.closure * forecast.outcome(rank)[0];
            let allowed = first_rank(|rank| growth(rank) > most).min(too_many);
            let threshold =
                first_rank(|rank| growth(rank) >= wanted).min(allowed.saturating_sub(1));
            let added = forecast.outcome(threshold)[0];
            if added == 0.0 {
                return Ok(Break(if allowed < RANKS { Stop::Budget } else { Stop::Stalled }));
            }
            let refined = mesh.refine_to(&forecast.depths(threshold), &periodic)?;
            if refined.mesh().cell_count() == mesh.cell_count() {
                return Ok(Break(Stop::Stalled));
            }
            let count = unknowns_on(model, &refined);
            let is_short = (count as f64) < 0.8 * unknowns * growth(threshold);
            let closure = (count as f64 / unknowns - 1.0) / added;
            if count > self.settings.budget() {
                (self.closure, too_many) = (closure.max(self.closure), threshold);
            } else {
                self.closure = closure.clamp(0.5, 2.5);
                if !(is_short && is_first) {
                    return Ok(Continue((refined, threshold)));
                }
            }
            is_first = false;
        }
    }

    /// The squares of the indicators, and the relative estimate, without the cores of wells. The flux
    /// is unbounded in those, and a well's own model stands for it.
    fn outside_wells(&self, solution: &Solution<'_>, estimate: &Estimate) -> (Vec<f64>, f64) {
        let (mesh, wells) = (solution.mesh(), &solution.model().statement.wells);
        let mut squares: Vec<f64> = estimate.indicators().iter().map(|eta| eta * eta).collect();
        let cores = wells.cells_in_cores(mesh, self.cores.get_or_init(|| wells.core_radii(mesh)));
        if cores.is_empty() {
            return (squares, estimate.relative());
        }
        cores.iter().for_each(|cell| squares[cell.index()] = 0.0);
        let share = squares.iter().sum::<f64>().sqrt() / estimate.error();
        (squares, share * estimate.relative())
    }

    /// What to tell the user of a run that has ended with this solution.
    pub fn warning(
        &self,
        stop: Stop,
        solution: &Solution<'_>,
        estimate: &Estimate,
    ) -> Option<String> {
        let (squares, outside) = self.outside_wells(solution, estimate);
        let aside = if outside < estimate.relative() { " away from the wells" } else { "" };
        let relative = format!("{outside:.2e}{aside}");
        let missed =
            self.settings.goal().map(|goal| format!(", above the tolerance {}", rounded(goal)));
        match stop {
            Stop::Tolerance => (estimate.relative() > self.settings.goal()?.max(EXACT)).then(|| format!(
                "the relative estimate meets the tolerance only{aside}, where it is {outside:.2e}; \
                 the flux at a well is too singular for any mesh"
            )),
            Stop::Budget => Some(format!(
                "the budget of {} unknowns ran out first: with {} the relative estimate is \
                 {relative}{}; raise max_unknowns or the degree",
                self.settings.budget(),
                solution.unknowns(),
                missed?
            )),
            Stop::Stalled if self.meshes == MOST_MESHES => Some(format!(
                "refinement has stopped after {MOST_MESHES} meshes, at a relative estimate of {relative}{}",
                missed.unwrap_or_default()
            )),
            Stop::Stalled => {
                let cells = solution.mesh().cells().zip(&squares);
                let (worst, _) = cells.max_by(|a, b| a.1.total_cmp(b.1))?;
                Some(format!(
                    "refinement has stalled at a relative estimate of {relative}{}: the error is \
                     at {}, where u is so singular that cells as small as rounding allows do not \
                     resolve it; such a point can be refined much further at the origin, unless the \
                     fixed values jump there",
                    missed.unwrap_or_default(),
                    place(&solution.mesh().cell_centroid(worst))
                ))
            }
        }
    }
}

/// The growth in one step, on the way to so many times the unknowns.
fn next_growth(whole: f64) -> f64 {
    match (whole.ln() / GROWTH.ln() - 0.15).ceil() {
        ..=1.0 => whole,
        2.0 => whole / LAST_GROWTH,
        steps => whole.powf(steps.recip()),
    }
}

/// The faces of each periodic pair.
fn periodic_sides(model: &Model) -> Vec<[Vec<FaceId>; 2]> {
    let pairs = model.condensed.numbering.images.chunk_by(|a, b| a.translation == b.translation);
    pairs.map(|pair| pair.iter().map(|image| (image.original, image.face)).unzip().into()).collect()
}

/// The unknowns of the same problem on a finer mesh. A face has as many rows as its parent.
fn unknowns_on(model: &Model, refined: &Refined) -> usize {
    let (space, mut rows) = (model.space(), vec![0_u8; model.space().mesh.face_count()]);
    let traces = &model.condensed.numbering.traces;
    traces.iter().for_each(|&trace| rows[space.trace_face(trace).index()] += 1);
    let of_face =
        |parent: &Option<FaceId>| parent.map_or(1, |parent| usize::from(rows[parent.index()]));
    refined.face_parents().iter().map(of_face).sum::<usize>() * space.face_size
}
