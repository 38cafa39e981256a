//! The effective conductivity of a block.
//!
//! For each axis j, u_j is solved for with a mean gradient of 1 along it. Then `K_ij` is
//! `a(u_i, u_j)` over the volume of the block, which is also the mean of `K grad u_j` along i.

mod block;
mod conditions;
mod periodic;

use nalgebra::Matrix3;
use wg_solve::LinearSolver;

use crate::{
    Error, Problem, Scheme, Tensor, Uses,
    assembly::{Model, Statement},
    estimate::Subject,
    solution::Balance,
    wells::Feed,
};
pub use conditions::Upscaling;
use conditions::{given_gradient, pose};

/// What [`Problem::upscale`] found.
#[derive(Clone, Debug)]
pub struct Upscaled {
    conductivity: Matrix3<f64>,
    brackets: Vec<[f64; 2]>,
    caveat: Option<String>,
    unknowns: usize,
    warnings: Vec<String>,
}

impl Upscaled {
    /// The effective K. In 2D its third row and column are 0.
    pub fn conductivity(&self) -> Tensor {
        self.conductivity.into()
    }

    /// For each axis, the least and the greatest that the exact diagonal entry can be. It is empty
    /// unless this comes from [`Problem::upscale_bracketed`], and the estimate could be made.
    pub fn brackets(&self) -> &[[f64; 2]] {
        &self.brackets
    }

    /// Why those are only estimates, as in [`Estimate::caveat`](crate::Estimate::caveat). None if they
    /// are guaranteed.
    pub fn caveat(&self) -> Option<&str> {
        self.caveat.as_deref()
    }

    /// Adds the bracket of the diagonal entry that a solution gives. Without one, `caveat` says why.
    fn bracket(&mut self, subject: &Subject, axis: usize, volume: f64) {
        let caveat = match subject.estimate() {
            Ok(found) => {
                let energy = found.energy(self.conductivity[(axis, axis)] * volume);
                self.brackets.extend(energy.map(|range| range.map(|energy| energy / volume)));
                found.caveat
            }
            Err(error) => Some(error.to_string()),
        };
        self.caveat = self.caveat.take().or(caveat);
    }

    /// The number of unknowns in the largest solve.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// What the user should know about the solves.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Problem<'_> {
    /// The effective conductivity of the mesh's bounding box, in which holes do not conduct. Of the
    /// problem, only K and the interfaces count.
    ///
    /// A mesh that is no box is taken as it is: a corner-point grid between its own six sides, and
    /// any other with its periodic links. Periodic sides whose faces do not match are cut, which
    /// makes polytopes of the cells there, so the scheme must then be `reduced`.
    pub fn upscale(
        &self,
        scheme: impl Into<Scheme>,
        solver: &dyn LinearSolver,
        conditions: Upscaling,
    ) -> Result<Upscaled, Error> {
        self.upscaled((scheme.into(), solver), conditions, false)
    }

    /// The same, with the [brackets](Upscaled::brackets) of the diagonal.
    pub fn upscale_bracketed(
        &self,
        scheme: impl Into<Scheme>,
        solver: &dyn LinearSolver,
        conditions: Upscaling,
    ) -> Result<Upscaled, Error> {
        self.upscaled((scheme.into(), solver), conditions, true)
    }

    fn upscaled(
        &self,
        (scheme, solver): (Scheme, &dyn LinearSolver),
        conditions: Upscaling,
        brackets: bool,
    ) -> Result<Upscaled, Error> {
        self.mesh.require_whole("upscaling")?;
        if self.is_axisymmetric {
            return Err(Error::InvalidCombination {
                reason: "an axisymmetric mesh is no block, and cannot be upscaled".into(),
            });
        }
        let cut = (conditions == Upscaling::Periodic).then(|| periodic::matched(self.mesh));
        let cut = cut.transpose()?.flatten();
        let mut found = Upscaled {
            conductivity: Matrix3::zeros(),
            brackets: vec![],
            caveat: None,
            unknowns: 0,
            warnings: vec![],
        };
        let block = match &cut {
            Some((mesh, old)) => {
                found.warnings = mesh.warnings()[self.mesh.warnings().len()..].to_vec();
                periodic::moved(self, mesh, old)?
            }
            None => Problem {
                conductivity: self.conductivity.clone(),
                interfaces: self.interfaces.clone(),
                ..Problem::new(self.mesh)
            },
        };
        let (problems, volume) = pose(block, conditions, &mut found.warnings)?;
        for (problem, axes) in problems {
            let statement =
                Statement::new(&problem, scheme.clone()).map_err(|error| match error {
                    Error::UnsuitableCell { .. } if cut.is_some() => Error::InvalidCombination {
                        reason: format!(
                            "the periodic sides had to be cut to match, and then {error}"
                        ),
                    },
                    other => other,
                })?;
            if statement.space.is_fourth_order() {
                return Err(Error::not_at_fourth_order("upscaling"));
            }
            if statement.uses().any(Uses::SOLUTION | Uses::TIME) {
                let reason =
                    "upscaling needs a conductivity and resistances that depend on neither u nor t";
                return Err(Error::InvalidCombination { reason: reason.into() });
            }
            let model = Model::linear(statement)?;
            let (inverse, load) =
                (model.condensed.prepare(solver, axes.len())?, model.space().zero());
            let mut solutions = Vec::new();
            for axis in axes.clone() {
                let mut u = given_gradient(&model, axis, conditions)?;
                let rhs = model.condensed.right_hand_side(&load, &u.faces);
                let report = model.condensed.solve(&*inverse, &rhs, &load, &mut u)?;
                let warnings = model.warnings().iter().chain(report.warnings()).cloned();
                for warning in warnings
                    .chain(Balance::new(&model, &load, &Feed::default(), &u).warnings(&model))
                {
                    found.warnings.extend((!found.warnings.contains(&warning)).then_some(warning));
                }
                solutions.push(u);
            }
            for (i, u) in axes.clone().zip(&solutions) {
                for (j, v) in (axes.start..=i).zip(&solutions) {
                    let k = model.form(u, v) / volume;
                    (found.conductivity[(i, j)], found.conductivity[(j, i)]) = (k, k);
                }
            }
            found.unknowns = found.unknowns.max(model.condensed.matrix.size());
            drop(inverse);
            for (axis, u) in axes.zip(&solutions).filter(|_| brackets) {
                let slope = (conditions != Upscaling::Fixed).then_some(axis);
                let subject = Subject { model: &model, u, source: &model.statement.source, slope };
                found.bracket(&subject, axis, volume);
            }
        }
        if found.brackets.len() < self.mesh.dimension() {
            found.brackets.clear();
        }
        Ok(found)
    }
}
