//! Measuring a solution against the exact one.

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_mesh::{CellId, Point};

use super::{CellSolution, Errors, Norm, Solution, recovery::lobatto_interpolation};
use crate::{
    Error, Field,
    assembly::{FaceQuadrature, moments},
    data::{Coefficient, Requirement},
    geometry::Patch,
    numerics::{
        dense::{apply, column},
        parallel::in_order,
        quadrature::Rule,
        tabulated::Tabulated,
    },
};

/// The exact solution of a problem.
#[derive(Clone, Debug)]
#[must_use]
pub struct Exact<'a> {
    value: Field<'a>,
    gradient: Option<Field<'a, Point>>,
}

impl<'a> Exact<'a> {
    /// The solution u.
    pub fn new(u: impl Into<Field<'a>>) -> Self {
        Self { value: u.into(), gradient: None }
    }

    /// Adds grad u, which the norms of the flux and the fourth-order energy need.
    pub fn gradient(self, gradient: impl Into<Field<'a, Point>>) -> Self {
        Self { gradient: Some(gradient.into()), ..self }
    }
}

/// The squares of the norms. None where a norm does not apply.
#[derive(Clone, Copy, Default)]
struct Squares([Option<f64>; Norm::ALL.len()]);

impl Squares {
    fn add(&mut self, norm: Norm, square: f64) {
        *self.0[norm as usize].get_or_insert(0.0) += square;
    }

    fn integrate(&mut self, norm: Norm, weights: &[f64], square: impl Fn(usize) -> f64) {
        self.add(norm, weights.iter().enumerate().map(|(i, w)| w * square(i)).sum());
    }

    fn merge(mut self, other: Self) -> Self {
        Norm::ALL
            .into_iter()
            .zip(other.0)
            .for_each(|(norm, square)| square.into_iter().for_each(|s| self.add(norm, s)));
        self
    }
}

/// grad u and q at some points.
type Fields = (Vec<Vector3<f64>>, Vec<Vector3<f64>>);

struct Comparison<'a> {
    solution: &'a Solution<'a>,
    value: Coefficient<'a, f64>,
    gradient: Option<Coefficient<'a, Point>>,
    /// The mean of u on each floating piece.
    means: Vec<f64>,
}

impl Solution<'_> {
    /// The error in every norm that applies. Where the problem is a pure Neumann one, the exact
    /// solution is shifted to a mean of 0, as the computed one is.
    pub fn errors(&self, exact: &Exact<'_>) -> Result<Errors, Error> {
        let (space, mesh, floating) = (self.model.space(), self.mesh(), &self.model.floating);
        let value = Coefficient::new(mesh, &exact.value, Requirement::finite("exact solution"))?;
        let bind = |gradient| {
            Coefficient::new(mesh, gradient, Requirement::finite_vector("exact gradient"))
        };
        let degree = space.accurate_degree();
        let means = match floating.is_empty() {
            true => vec![],
            false => floating.means(space, &moments(space, degree, |at| value.evaluate(at))?),
        };
        let comparison = Comparison {
            solution: self,
            value,
            gradient: exact.gradient.as_ref().map(bind).transpose()?,
            means,
        };
        self.recovery();
        let run = |cells: &[CellId]| {
            cells.iter().try_fold(Squares::default(), |sum, &cell| {
                Ok::<_, Error>(sum.merge(comparison.on_cell(cell)?))
            })
        };
        let mut squares = in_order(space.order.par_chunks(16).map(run))?
            .into_iter()
            .fold(Squares::default(), Squares::merge);
        comparison.on_robin_faces(&mut squares)?;
        Ok(Errors(squares.0.map(|square| square.map(|square| square.abs().sqrt()))))
    }
}

impl Comparison<'_> {
    fn shift(&self, cell: CellId) -> f64 {
        self.solution.model.floating.piece(cell).map_or(0.0, |piece| self.means[piece])
    }

    fn values(&self, cell: CellId, points: &[Point]) -> Result<Vec<f64>, Error> {
        Ok(self.value.at(cell, points)?.into_iter().map(|u| u - self.shift(cell)).collect())
    }

    /// None if the gradient is not known.
    fn fluxes(&self, cell: CellId, points: &[Point]) -> Result<Option<Fields>, Error> {
        let Some(gradient) = &self.gradient else { return Ok(None) };
        let d = self.solution.mesh().dimension();
        let in_plane = |g: Point| Vector3::new(g[0], g[1], if d == 3 { g[2] } else { 0.0 });
        let gradients: Vec<Vector3<f64>> =
            gradient.at(cell, points)?.into_iter().map(in_plane).collect();
        let k = self.solution.model.equation.conductivity.at(cell, points)?;
        let fluxes =
            k.iter().zip(&gradients).map(|(k, &gradient)| -(k.matrix(d) * gradient)).collect();
        Ok(Some((gradients, fluxes)))
    }

    /// The limit of q at points of a face from inside the cell, since K and grad u may jump there.
    fn inner_fluxes(
        &self,
        local: &CellSolution,
        points: &[Point],
        normal: Vector3<f64>,
    ) -> Result<Option<Vec<Vector3<f64>>>, Error> {
        let geometry = &local.element().geometry;
        let thickness =
            geometry.cell.measure() / geometry.faces.iter().map(Patch::measure).sum::<f64>();
        let at_depth = |depth: f64| {
            let inside =
                |&point: &Point| (Vector3::from(point) - depth * thickness * normal).into();
            self.fluxes(local.cell, &points.iter().map(inside).collect::<Vec<_>>())
        };
        // Extrapolation leaves an error of the depth's square.
        let extrapolate = |((_, near), (_, far)): (Fields, Fields)| {
            near.iter().zip(far).map(|(near, far)| 2.0 * near - far).collect()
        };
        Ok(at_depth(1e-6)?.zip(at_depth(2e-6)?).map(extrapolate))
    }

    fn on_cell(&self, cell: CellId) -> Result<Squares, Error> {
        let (model, local) = (&self.solution.model, self.solution.cell(cell));
        let (element, mut squares) = (local.element(), Squares::default());
        let (n0, fourth_order) = (element.interior.len(), model.space().is_fourth_order());
        let degree = model.space().error_degree(&element.spaces);
        let table = Tabulated::new(&element.interior, element.geometry.cell.rule(degree));
        let (rule, points) = (&table.rule, local.frame.points(&table.rule));

        let (u, u0) =
            (self.values(cell, &points)?, apply(table.values.as_ref(), &local.unknowns[..n0]));
        let difference: Vec<f64> = u.iter().zip(&u0).map(|(u, u0)| u - u0).collect();
        squares.integrate(Norm::L2, &rule.weights, |i| difference[i].powi(2));
        let mut error = element.project(&table, column(&difference)).col_as_slice(0).to_vec();
        squares.integrate(Norm::L2Projected, &apply(element.mass.as_ref(), &error), |i| error[i]);
        if local.prepared.lifting().is_some() {
            let lifted = local.values(&rule.points);
            squares.integrate(Norm::L2Lifted, &rule.weights, |i| (u[i] - lifted[i]).powi(2));
        }
        if let Some((gradients, q)) = self.fluxes(cell, &points)? {
            let q_h = local.fluxes(rule);
            squares.integrate(Norm::Flux, &rule.weights, |i| (q[i] - q_h[i]).norm_squared());
            if let Some(recovery) = self.solution.recovery() {
                let recovered = recovery.gradients(model.space(), cell, &rule.points);
                squares.integrate(Norm::RecoveredGradient, &rule.weights, |i| {
                    (gradients[i] - recovered[i]).norm_squared()
                });
            }
        }
        if !fourth_order {
            let (f, c) = (
                self.solution.source.at(cell, &points)?,
                model.equation.reaction.at(cell, &points)?,
            );
            let divergence = element.gradient_space.divergence(
                &element.geometry,
                &rule.points,
                local.flux_coefficients(),
            );
            squares.integrate(Norm::Divergence, &rule.weights, |i| {
                (f[i] - c[i] * u[i] - divergence[i]).powi(2)
            });
        }

        let factors = model.condensed.factors.get(model.space(), cell);
        self.on_faces(&local, &mut error, &mut squares)?;
        if error.len() == element.size() {
            squares.add(Norm::Energy, factors.energy(&error));
        }
        if self.solution.recovery().is_some() {
            let nodes = Rule::lobatto(2, element.spaces.interior().degree());
            let interpolant = lobatto_interpolation(
                element,
                &nodes,
                &self.values(cell, &local.frame.points(&nodes))?,
            );
            let error: Vec<f64> =
                interpolant.iter().zip(&local.unknowns).map(|(a, b)| a - b).collect();
            squares.add(Norm::Supercloseness, factors.energy(&error));
        }
        Ok(squares)
    }

    /// Adds the normal flux's error, and extends Q_h u - u_h by as much of its faces as is known.
    fn on_faces(
        &self,
        local: &CellSolution,
        error: &mut Vec<f64>,
        squares: &mut Squares,
    ) -> Result<(), Error> {
        let element = local.element();
        let degree = self.solution.model.space().error_degree(&element.spaces);
        for (i, face) in element.geometry.faces.iter().enumerate() {
            let (table, in_cell) = element.face_table(i, degree);
            let points = local.frame.points(&in_cell);
            let mut projection = table
                .project(element.trace_size(), column(&self.values(local.cell, &points)?))
                .col_as_slice(0)
                .to_vec();
            if let Some(q) = self.inner_fluxes(local, &points, face.normal())? {
                let (q_h, weight) =
                    (local.fluxes(&in_cell), element.geometry.cell.measure() / face.measure());
                squares.integrate(Norm::NormalFlux, &in_cell.weights, |j| {
                    weight * (q[j] - q_h[j]).dot(&face.normal()).powi(2)
                });
                let conormal: Vec<f64> = q.iter().map(|q| -q.dot(&face.normal())).collect();
                projection
                    .extend(table.project(element.flux_size(), column(&conormal)).col_as_slice(0));
            }
            error.extend(
                projection.iter().zip(&local.unknowns[element.face_start(i)..]).map(|(a, b)| a - b),
            );
        }
        Ok(())
    }

    /// The Robin term's part of the energy.
    fn on_robin_faces(&self, squares: &mut Squares) -> Result<(), Error> {
        let (space, u) = (self.solution.model.space(), &self.solution.u);
        for (face, block) in &self.solution.model.robin {
            let projection = FaceQuadrature::new(space, *face, space.accurate_degree())
                .project(&self.value, None)?;
            let error: Vec<f64> = projection
                .iter()
                .zip(&u.faces[space.face_range(*face)])
                .map(|(a, b)| a - b)
                .collect();
            squares.integrate(Norm::Energy, &apply(block.as_ref(), &error), |i| error[i]);
        }
        Ok(())
    }
}
