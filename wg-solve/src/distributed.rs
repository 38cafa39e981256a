//! A system that several processes share. Their backend solves it; here the method is chosen, and
//! the result is held to the checks of any other.

use std::sync::{Arc, OnceLock};

use wg_team::{Course, Ending, Goal, Halo, Method, Operator, Rows, Team};

use crate::auto::FAILURE;
use crate::iteration::{Limits, RESTARTS, ROUNDING_RESIDUAL};
use crate::scaling::{SINGULAR_QUOTIENT, note_rounding};
use crate::solver::Choice;
use crate::vectors::dot;
use crate::{BlockMatrix, Inverse, LinearSystem, SolveError, SolveReport, Solver};
use crate::{cholesky, conjugate_gradients};

/// `auto` factorises up to this many unknowns, in 2D and in 3D.
const FEW: [usize; 2] = [20_000, 10_000];
/// With this many right-hand sides, it does so for a hundred times as many in 2D, and ten in 3D.
const MANY_SOLVES: usize = 16;
/// Where multigrid stalls, it does so for this many times as many.
const LAST_RESORT: usize = 100;

/// Which block rows of a process's matrix are its own, and how all processes number them.
#[derive(Debug)]
pub struct Distribution {
    team: Team,
    /// They are complete, and ascend.
    own: Vec<usize>,
    halo: Halo,
    /// Those of the own rows follow each other from `first`. Others matter only as their columns.
    numbers: Vec<usize>,
    first: usize,
    total: usize,
}

impl Distribution {
    /// Of a matrix with `count` block rows. The `halo` brings those that the `own` ones couple to.
    pub fn new(team: &Team, count: usize, own: Vec<usize>, halo: Halo) -> Self {
        let ((first, total), mut numbers) = (team.offset(own.len()), vec![usize::MAX; count]);
        own.iter().zip(first..).for_each(|(&row, number)| numbers[row] = number);
        halo.update(&mut numbers, 1);
        Self { team: team.clone(), own, halo, numbers, first, total }
    }
}

pub(crate) struct Distributed {
    matrix: Arc<BlockMatrix>,
    rows: Arc<Distribution>,
    limits: Limits,
    /// The largest diagonal entry. The backend has the matrix in that unit.
    unit: f64,
    /// D^½ on the own rows, in that unit.
    roots: Vec<f64>,
    is_direct: bool,
    /// None without unknowns.
    operator: Option<Box<dyn Operator>>,
    /// The factorisation that takes over if multigrid stalls, where one may.
    fallback: Option<OnceLock<Box<dyn Operator>>>,
}

/// Where an attempt to solve has got to.
struct Attempt {
    course: Course,
    residual: f64,
    /// xᵀA x / xᵀD x.
    quotient: f64,
}

impl Distributed {
    pub(crate) fn new(
        solver: &Solver,
        system: &LinearSystem,
        rows: Arc<Distribution>,
    ) -> Result<Self, SolveError> {
        let (matrix, limits) = (system.matrix.clone(), solver.limits(system));
        let (unknowns, d) = (rows.total * matrix.block_size(), system.dimension);
        let gain = if system.right_hand_sides < MANY_SOLVES { 1 } else { [100, 10][d - 2] };
        let is_direct = match solver.method {
            Choice::Auto => !system.second_order || unknowns <= gain * FEW[d - 2],
            choice => choice == Choice::Cholesky,
        };
        let may_fall_back = solver.method == Choice::Auto && unknowns <= LAST_RESORT * FEW[d - 2];
        let fallback = (may_fall_back && !is_direct).then(OnceLock::new);
        let mut this = Self {
            matrix,
            rows,
            limits,
            unit: 1.0,
            roots: vec![],
            is_direct,
            operator: None,
            fallback,
        };
        let (team, diagonal) = (&this.rows.team, this.own_part(&this.matrix.diagonal(), 1.0));
        let is_finite = |&row: &usize| this.matrix.row(row).1.iter().all(|a| a.is_finite());
        if !team.all(this.rows.own.iter().all(is_finite)) {
            return Err(SolveError::NotFinite);
        }
        if let Some(unknown) =
            team.first(diagonal.iter().position(|&d| d <= 0.0).map(|i| this.number(i)))
        {
            return Err(SolveError::NotPositiveDefinite { unknown });
        }
        this.unit = team.max(diagonal.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
        this.roots = diagonal.iter().map(|d| (d / this.unit).sqrt()).collect();
        if unknowns > 0 {
            let method = if is_direct { Method::Cholesky } else { Method::Multigrid(d) };
            this.operator = Some(this.prepared(method)?);
        }
        Ok(this)
    }

    fn prepared(&self, method: Method) -> Result<Box<dyn Operator>, SolveError> {
        let Distribution { team, own, numbers, first, total, .. } = &*self.rows;
        let fill = &|place: usize, columns: &mut Vec<usize>, values: &mut Vec<f64>| {
            let row = self.matrix.row(own[place]);
            columns.clear();
            columns.extend(row.0.iter().map(|&column| numbers[column as usize]));
            assert!(!columns.contains(&usize::MAX), "a row's neighbours have owners");
            values.clear();
            values.extend(row.1.iter().map(|a| a / self.unit));
        };
        let (block_size, own) = (self.matrix.block_size(), *first..first + own.len());
        Ok(team.operator(&Rows { block_size, own, total: *total, fill }, method)?)
    }

    /// The number among all of one of this process's own unknowns.
    fn number(&self, unknown: usize) -> usize {
        self.rows.first * self.matrix.block_size() + unknown
    }

    /// The places of the own unknowns in a vector.
    fn places(&self) -> impl Iterator<Item = usize> {
        let b = self.matrix.block_size();
        self.rows.own.iter().flat_map(move |row| row * b..(row + 1) * b)
    }

    fn own_part(&self, vector: &[f64], unit: f64) -> Vec<f64> {
        self.places().map(|i| vector[i] / unit).collect()
    }

    /// Sets a whole vector from the own part of each process.
    fn spread(&self, own: &[f64], unit: f64, vector: &mut [f64]) {
        self.places().zip(own).for_each(|(i, x)| vector[i] = x * unit);
        self.rows.halo.update(vector, self.matrix.block_size());
    }

    /// b - A x on the own rows, in the backend's unit.
    fn residual(&self, b: &[f64], x: &[f64]) -> Vec<f64> {
        let (mut whole, mut product) =
            (vec![0.0; self.matrix.size()], vec![0.0; self.matrix.size()]);
        self.spread(x, 1.0, &mut whole);
        self.matrix.multiply(&whole, &mut product);
        b.iter().zip(self.places()).map(|(b, i)| b - product[i] / self.unit).collect()
    }

    /// Corrects x from its true residual, until that is as small as the tolerance promises.
    fn attempt(
        &self,
        operator: &dyn Operator,
        (b, x): (&[f64], &mut [f64]),
        reduction: f64,
    ) -> Result<Attempt, SolveError> {
        let (team, Limits { tolerance, max_iterations }) = (&self.rows.team, self.limits);
        let mut r = self.residual(b, x);
        // This is by how much the error of x has less energy than that of 0.
        let mut gain = team.sum(dot(b, x) + dot(&r, x));
        if !(gain > 0.0 && gain.is_finite()) {
            (r, gain) = (b.to_vec(), 0.0);
            x.fill(0.0);
        }
        let (reduction, error) = (reduction.max(tolerance), tolerance * gain.sqrt());
        let mut goal = Goal { reduction, error, max_iterations };
        let (mut step, mut iterations, mut enough) = (vec![0.0; x.len()], 0, None);
        for restart in 0.. {
            team.agree();
            let mut course = operator.solve(&r, &mut step, goal)?;
            iterations += course.iterations;
            course.iterations = iterations;
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            r = self.residual(b, x);
            let square = |v: &[f64], power: i32| {
                v.iter().zip(&self.roots).map(|(v, root)| (v * root.powi(power)).powi(2)).sum()
            };
            let [of_r, of_b, of_x, work] =
                team.sums([square(&r, -1), square(b, -1), square(x, 1), dot(b, x)]);
            let residual = of_r.sqrt() / (of_b.sqrt() + of_x.sqrt());
            let enough = *enough.get_or_insert(course.reduction.max(ROUNDING_RESIDUAL));
            let has_ended = course.ending != Ending::Converged || residual <= enough;
            if !has_ended && (restart == RESTARTS || !residual.is_finite()) {
                course.ending = Ending::Stalled;
            } else if !has_ended {
                goal = Goal { reduction: 0.1 * enough / residual, error: 0.0, ..goal };
                continue;
            }
            return Ok(Attempt { course, residual, quotient: work / of_x });
        }
        unreachable!("the last restart returns")
    }

    /// The first attempt that converges, or else the last.
    fn attempts(
        &self,
        operator: &dyn Operator,
        (b, x): (&[f64], &mut [f64]),
        reduction: f64,
    ) -> Result<Attempt, SolveError> {
        let Some(fallback) = &self.fallback else {
            return self.attempt(operator, (b, x), reduction);
        };
        if fallback.get().is_none() {
            let first = self.attempt(operator, (b, x), reduction)?;
            if first.course.ending == Ending::Converged {
                return Ok(first);
            }
            _ = fallback.set(self.prepared(Method::Cholesky)?);
        }
        let operator = fallback.get().expect("it has been set");
        self.attempt(&**operator, (b, x), reduction)
    }

    /// The unknown at which D^½ x is largest.
    fn peak(&self, x: &[f64]) -> usize {
        let sizes = x.iter().zip(&self.roots).map(|(x, root)| -(x * root).abs());
        let own = sizes.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0));
        self.rows.team.least(own.map(|(size, i)| (size, self.number(i)))).unwrap_or(0)
    }
}

impl Inverse for Distributed {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        x.fill(0.0);
        self.improve(rhs, x, None)
    }

    fn improve(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        reduction: Option<f64>,
    ) -> Result<SolveReport, SolveError> {
        let larger = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
        let size = self.rows.team.max(self.places().map(|i| rhs[i].abs()).fold(0.0, larger));
        if !size.is_finite() {
            return Err(SolveError::NotFinite);
        }
        let Some(operator) = self.operator.as_ref().filter(|_| size > 0.0) else {
            x.fill(0.0);
            let name = if self.is_direct { cholesky::NAME } else { conjugate_gradients::NAME };
            return Ok(SolveReport::new(name, 0, 0.0));
        };
        let (b, mut own) = (self.own_part(rhs, size), self.own_part(x, size / self.unit));
        let Attempt { course, residual, quotient } =
            self.attempts(&**operator, (&b, &mut own), reduction.unwrap_or(0.0))?;
        let Course { name, iterations, reduction: tolerance, ending } = course;
        match ending {
            Ending::Stalled => Err(SolveError::NotConverged { iterations, residual, tolerance }),
            Ending::Converged if quotient > SINGULAR_QUOTIENT => {
                self.spread(&own, size / self.unit, x);
                let report = note_rounding(SolveReport::new(name, iterations, residual), quotient);
                let has_fallen_back = self.fallback.as_ref().is_some_and(|own| own.get().is_some());
                Ok(if has_fallen_back { report.with_warning(FAILURE) } else { report })
            }
            _ => Err(SolveError::NotPositiveDefinite { unknown: self.peak(&own) }),
        }
    }
}
