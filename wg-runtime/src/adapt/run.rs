//! The adaptive loop.

use std::{fmt, ops::ControlFlow, sync::OnceLock};

use wg_mesh::Refined;
use wg_solve::LinearSolver;

use super::{Adapt, Adapter, Stop};
use crate::{Error, Estimate, Problem, Scheme, Solution};

/// Owns the meshes of adaptive runs, so that their solutions can borrow them.
#[derive(Debug, Default)]
pub struct Meshes(OnceLock<Box<(Refined, Meshes)>>);

impl Meshes {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }

    fn keep(&self, refined: Refined) -> &Refined {
        let (mut link, mut new) = (self, Some(refined));
        loop {
            let (kept, next) = &**link.0.get_or_init(|| {
                Box::new((new.take().expect("the mesh is kept once"), Self::new()))
            });
            if new.is_none() {
                return kept;
            }
            link = next;
        }
    }
}

impl<'a> Problem<'a> {
    /// Solves the steady problem on finer and finer meshes, which follow the
    /// [estimate](Solution::estimate) of the error. Iterate over the result to see every solution,
    /// or [`finish`](Adaptation::finish) it for the last.
    ///
    /// All data carry over, as in [`refined`](Self::refined), and periodic sides go on matching.
    pub fn adapt(
        &self,
        scheme: impl Into<Scheme>,
        solver: &'a dyn LinearSolver,
        adapt: Adapt,
        meshes: &'a Meshes,
    ) -> Result<Adaptation<'a>, Error> {
        self.mesh.require_whole("adaptivity")?;
        Ok(Adaptation {
            problem: self.clone(),
            scheme: scheme.into(),
            solver,
            meshes,
            adapter: Some(Adapter::new(adapt)?),
            refined: None,
        })
    }
}

/// An adaptive run, which gives one [`Adapted`] for each mesh. It ends after an error.
#[must_use]
pub struct Adaptation<'a> {
    problem: Problem<'a>,
    scheme: Scheme,
    solver: &'a dyn LinearSolver,
    meshes: &'a Meshes,
    /// None once the run has ended.
    adapter: Option<Adapter>,
    /// The next mesh, unless that is the first.
    refined: Option<&'a Refined>,
}

impl<'a> Adaptation<'a> {
    /// Runs to the end, and gives the last solution.
    pub fn finish(mut self) -> Result<Adapted<'a>, Error> {
        let ended = || Error::InvalidCombination { reason: "the adaptive run has ended".into() };
        let is_last =
            |step: &Result<Adapted, Error>| !matches!(step, Ok(Adapted { stop: None, .. }));
        self.find(is_last).unwrap_or_else(|| Err(ended()))
    }

    fn advance(&mut self, mut adapter: Adapter) -> Result<Adapted<'a>, Error> {
        let (refined, scheme) = (self.refined, self.scheme.clone());
        let solution = match refined {
            Some(refined) => self.problem.refined(refined)?.solve_with(scheme, self.solver)?,
            None => self.problem.solve_with(scheme, self.solver)?,
        };
        let (estimate, mut stop, mut warning) = (solution.estimate()?, None, None);
        match adapter.step(&solution, &estimate)? {
            ControlFlow::Continue(next) => {
                self.refined = Some(self.meshes.keep(next.after(refined)));
                self.adapter = Some(adapter);
            }
            ControlFlow::Break(why) => {
                (stop, warning) = (Some(why), adapter.warning(why, &solution, &estimate));
            }
        }
        Ok(Adapted { solution, estimate, refined, stop, warning })
    }
}

impl<'a> Iterator for Adaptation<'a> {
    type Item = Result<Adapted<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let adapter = self.adapter.take()?;
        Some(self.advance(adapter))
    }
}

impl fmt::Debug for Adaptation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adaptation").field("problem", &self.problem).finish_non_exhaustive()
    }
}

/// The solution on one mesh of an adaptive run.
#[derive(Debug)]
pub struct Adapted<'a> {
    solution: Solution<'a>,
    estimate: Estimate,
    refined: Option<&'a Refined>,
    stop: Option<Stop>,
    warning: Option<String>,
}

impl<'a> Adapted<'a> {
    /// The solution, which knows its mesh.
    pub fn solution(&self) -> &Solution<'a> {
        &self.solution
    }

    /// The estimate of its error.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The mesh, with its parents in the problem's own. None if it is that one.
    pub fn refined(&self) -> Option<&'a Refined> {
        self.refined
    }

    /// Why this mesh is the last, if it is.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// What the user should know, if the run has ended short of its tolerance.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}
