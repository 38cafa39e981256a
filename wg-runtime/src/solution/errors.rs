//! Measuring a solution against the exact one.

use nalgebra::{Matrix3, Vector3};
use wg_kernel::Lanes;
use wg_mesh::Point;

use super::{Errors, Norm, Solution, cell::BatchSolution, recovery::Recovery};
use crate::{
    Error, Field,
    assembly::{FaceQuadrature, moments},
    batch::{Batch, Sides, apply},
    data::{Coefficient, Requirement, State},
    numerics::{
        batched::{Batched, column, distance, dot, inner, product, vectorised},
        dense,
        elimination::solve,
        square::Square,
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

    fn merge(mut self, other: Self) -> Self {
        Norm::ALL
            .into_iter()
            .zip(other.0)
            .for_each(|(norm, square)| square.into_iter().for_each(|s| self.add(norm, s)));
        self
    }
}

/// `distance` for vectors, of which the second has a column for each component.
fn vector_distance(weights: &[Lanes], a: &[Vector3<Lanes>], b: &[Batched]) -> Lanes {
    let component = |axis: usize| a.iter().map(|a| a[axis]).collect::<Vec<Lanes>>();
    b.iter().enumerate().map(|(axis, b)| distance(weights, &component(axis), b.entries())).sum()
}

/// The same in the inner product of K^-1, where K is given once or at each node.
fn energy_distance<const D: usize>(
    weights: &[Lanes],
    k: &[Matrix3<Lanes>],
    a: &[Vector3<Lanes>],
    b: &[Batched],
) -> Lanes {
    let (mut sum, mut inverse) = (Lanes::ZERO, Square::<D>::ZERO);
    vectorised!(for (i, &weight) in weights.iter().enumerate() {
        if let Some(k) = k.get(i) {
            inverse = Square::leading(k).inverse();
        }
        sum +=
            weight * inverse.energy(&std::array::from_fn(|axis| a[i][axis] - b[axis].entries()[i]));
    });
    sum
}

/// `q = -K grad u`, likewise.
fn fluxes(k: &[Matrix3<Lanes>], mut gradients: Vectors) -> Vectors {
    vectorised!(gradients.iter_mut().zip(k.iter().cycle()).for_each(|(g, k)| *g = -apply(k, g)));
    gradients
}

/// A vector at each node.
type Vectors = Vec<Vector3<Lanes>>;

struct Comparison<'a> {
    solution: &'a Solution<'a>,
    value: Coefficient<'a, f64>,
    gradient: Option<Coefficient<'a, Point>>,
    /// The mean of u on each floating piece.
    means: Vec<f64>,
}

impl Solution<'_> {
    /// The error in every norm that applies. Where the problem is a pure Neumann one, the exact
    /// solution is shifted to a mean of 0, as the computed one is. It is taken at the solution's time.
    pub fn errors(&self, exact: &Exact<'_>) -> Result<Errors, Error> {
        let team = self.mesh().team();
        let own = team.together(|| self.own_squares(exact))?;
        let squares = team.reduce(own.0, |a, b| Squares(a).merge(Squares(b)).0);
        Ok(Errors(squares.map(|square| square.map(|square| square.abs().sqrt()))))
    }

    fn own_squares(&self, exact: &Exact<'_>) -> Result<Squares, Error> {
        let (space, mesh, floating) = (self.model.space(), self.mesh(), &self.model.floating);
        let State { time, solution, .. } = State::uniform(self.time(), 0.0);
        let value = Coefficient::new(mesh, &exact.value, Requirement::finite("exact solution"))?
            .when(time, &solution);
        let bind = |gradient| {
            Coefficient::new(mesh, gradient, Requirement::finite_vector("exact gradient"))
                .map(|gradient| gradient.when(time, &solution))
        };
        let degree = space.accurate_degree();
        let means = match floating.is_empty() {
            true => vec![],
            false => floating.means(space, &moments(space, degree, &value, |u| u)?),
        };
        let comparison = Comparison {
            solution: self,
            value,
            gradient: exact.gradient.as_ref().map(bind).transpose()?,
            means,
        };
        self.recovery();
        let by_batch = space.map_batches(|batch| comparison.on_batch(batch))?;
        let mut squares = by_batch.fold(Squares::default(), Squares::merge);
        comparison.on_robin_faces(&mut squares)?;
        Ok(squares)
    }
}

impl Comparison<'_> {
    fn values(&self, batch: &Batch, points: &[Vector3<Lanes>]) -> Result<Vec<Lanes>, Error> {
        let floating = &self.solution.model.floating;
        let shift = Lanes::gather(&batch.cells, |&cell| {
            floating.piece(cell).map_or(0.0, |p| self.means[p])
        });
        let mut values = batch.sample(&self.value, points)?;
        values.iter_mut().for_each(|u| *u -= shift);
        Ok(values)
    }

    /// K at each of some points, or once if it is constant.
    fn conductivities(
        &self,
        batch: &Batch,
        points: &[Vector3<Lanes>],
    ) -> Result<Vec<Matrix3<Lanes>>, Error> {
        let conductivity = &self.solution.model.equation.conductivity;
        batch
            .constant(conductivity)
            .map_or_else(|| batch.sample(conductivity, points), |k| Ok(vec![k]))
    }

    fn on_batch(&self, batch: Batch) -> Result<Squares, Error> {
        let Solution { model, u, source, .. } = self.solution;
        let (local, mut squares) = (BatchSolution::new(model, u, batch), Squares::default());
        let (batch, space) = (&local.batch, model.space());
        let degree =
            batch.spaces().iter().map(|spaces| space.error_degree(spaces)).fold(0, u32::max);
        let nodes = batch.nodes(degree);
        let points = batch.frames.physical(&nodes.points);
        let plain: Vec<Lanes> = nodes.weights.iter().map(|&w| w * batch.frames.volume).collect();
        let mut weights = plain.clone();
        batch.weigh(&mut weights, &points);

        let (u, basis) = (self.values(batch, &points)?, batch.interior_values(&nodes));
        let u0 = product(basis, local.unknowns.subrows(0, basis.ncols()));
        squares.add(Norm::L2, batch.total(distance(&weights, &u, u0.entries())));
        let difference: Vec<Lanes> = u.iter().zip(u0.entries()).map(|(&u, &u0)| u - u0).collect();
        let moments = inner(basis, &plain, column(&difference));
        let projected = solve(&batch.element().mass(), &moments);
        let square = match space.is_axisymmetric {
            true => distance(
                &weights,
                product(basis, projected.as_ref()).entries(),
                &vec![Lanes::ZERO; u.len()],
            ),
            false => dot(projected.entries(), moments.entries()),
        };
        squares.add(Norm::L2Projected, batch.total(square));
        if batch.variant().lifting_degree().is_some() {
            squares.add(
                Norm::L2Lifted,
                batch.total(distance(&weights, &u, local.values(&nodes).entries())),
            );
        }
        if let Some(gradient) = &self.gradient {
            let gradients = batch.sample(gradient, &points)?;
            if let Some(recovery) = self.solution.recovery() {
                let error =
                    vector_distance(&weights, &gradients, &recovery.gradients(batch, &nodes));
                squares.add(Norm::RecoveredGradient, batch.total(error));
            }
            let (k, q_h) = (self.conductivities(batch, &points)?, local.fluxes(&nodes));
            let q = fluxes(&k, gradients);
            squares.add(Norm::Flux, batch.total(vector_distance(&weights, &q, &q_h)));
            let energy = match q_h.len() {
                2 => energy_distance::<2>(&weights, &k, &q, &q_h),
                _ => energy_distance::<3>(&weights, &k, &q, &q_h),
            };
            squares.add(Norm::FluxEnergy, batch.total(energy));
        }
        // Elsewhere the divergence of q is not f - c u.
        let is_plain = model.equation.storage.is_none() && !space.is_axisymmetric;
        if is_plain && !space.is_fourth_order() && !model.statement.has_nonlinear_reaction() {
            let (mut f, c) =
                (batch.sample(source, &points)?, batch.sample(&model.equation.reaction, &points)?);
            f.iter_mut().zip(c.iter().zip(&u)).for_each(|(f, (&c, &u))| *f -= c * u);
            let error = distance(&weights, &f, local.divergences(&nodes).entries());
            squares.add(Norm::Divergence, batch.total(error));
        }

        let (sides, measure) = (batch.sides(degree), weights.iter().copied().sum());
        self.on_faces(&local, (&sides, measure), projected, &mut squares)?;
        if let Some(recovery) = self.solution.recovery() {
            squares.add(Norm::Supercloseness, self.supercloseness(&local, &sides, recovery)?);
        }
        Ok(squares)
    }

    /// Adds the errors of the normal flux and in energy, as far as they are known. `projected` is
    /// Q_0 u - u0, and `measure` that of the cells.
    fn on_faces(
        &self,
        local: &BatchSolution,
        (sides, measure): (&Sides, Lanes),
        projected: Batched,
        squares: &mut Squares,
    ) -> Result<(), Error> {
        let (batch, space) = (&local.batch, local.batch.space);
        let points = batch.frames.physical(&sides.nodes.points);
        let mut error = sides.projections(batch, &self.values(batch, &points)?);
        if let Some(gradient) = &self.gradient {
            let areas: Vec<Lanes> =
                sides.faces.iter().map(|side| batch.frames.area(&side.normal)).collect();
            let mut normals = Vec::with_capacity(points.len());
            for (side, &area) in sides.faces.iter().zip(&areas) {
                normals
                    .resize(side.range.end, batch.frames.area_vector(&side.normal) * area.recip());
            }
            let thickness = measure / areas.iter().copied().sum::<Lanes>();
            let q = self.normal_fluxes(batch, gradient, (&points, &normals), thickness)?;
            let mut q_h = vec![Lanes::ZERO; q.len()];
            for (axis, component) in local.fluxes(&sides.nodes).iter().enumerate() {
                let terms = component.entries().iter().zip(&normals);
                q_h.iter_mut().zip(terms).for_each(|(sum, (&q, n))| *sum += q * n[axis]);
            }
            squares.add(
                Norm::NormalFlux,
                batch.total(measure * distance(&sides.nodes.weights, &q, &q_h)),
            );

            let nb = space.spaces().trace().size(batch.frames.dimension - 1);
            let starts = (projected.nrows() + nb..).step_by(space.face_size);
            for (side, start) in sides.faces.iter().zip(starts).filter(|_| space.is_fourth_order())
            {
                let flux = side.project(column(&q[side.range.clone()]));
                error.add_block([start, 0], -Lanes::ONE, flux.subrows(0, space.face_size - nb));
            }
        } else if space.is_fourth_order() {
            return Ok(());
        }
        error.add_block([0, 0], -Lanes::ONE, local.unknowns.as_ref());
        error.entries_mut()[..projected.nrows()].copy_from_slice(projected.entries());
        squares.add(Norm::Energy, self.energy(batch, &error)?);
        Ok(())
    }

    /// The limit of q . n at points of faces from inside the cell, since K and grad u may jump there.
    fn normal_fluxes(
        &self,
        batch: &Batch,
        gradient: &Coefficient<Point>,
        (points, normals): (&[Vector3<Lanes>], &[Vector3<Lanes>]),
        thickness: Lanes,
    ) -> Result<Vec<Lanes>, Error> {
        let mut inside = points.repeat(2);
        for (part, depth) in
            inside.chunks_mut(points.len()).zip([thickness * 1e-6, thickness * 2e-6])
        {
            vectorised!(for (x, n) in part.iter_mut().zip(normals) {
                (0..3).for_each(|axis| x[axis] -= depth * n[axis]);
            });
        }
        let q = fluxes(&self.conductivities(batch, &inside)?, batch.sample(gradient, &inside)?);
        let (near, far) = q.split_at(points.len());
        // Extrapolation leaves an error of the depth's square.
        let limit = |i: usize| (0..3).map(|a| (near[i][a] * 2.0 - far[i][a]) * normals[i][a]).sum();
        Ok((0..points.len()).map(limit).collect())
    }

    /// The energy of I_h u - u_h.
    fn supercloseness(
        &self,
        local: &BatchSolution,
        sides: &Sides,
        recovery: &Recovery,
    ) -> Result<f64, Error> {
        let batch = &local.batch;
        let u = self.values(batch, &batch.frames.physical(&recovery.nodes().points))?;
        let interpolant = product(recovery.interpolation.as_ref(), column(&u));
        let traces = product(batch.lifted_values(&sides.nodes).as_ref(), interpolant.as_ref());
        let mut error = sides.projections(batch, traces.entries());
        error.add_block([0, 0], Lanes::ONE, interpolant.as_ref());
        error.add_block([0, 0], -Lanes::ONE, local.unknowns.as_ref());
        self.energy(batch, &error)
    }

    /// The sum over a batch's cells of the steady form at these local unknowns.
    fn energy(&self, batch: &Batch, v: &Batched) -> Result<f64, Error> {
        let model = &self.solution.model;
        if model.equation.storage.is_some() {
            let form = batch.form(&model.equation.steady_material(batch)?).mirrored();
            return Ok(batch.total(dot(v.entries(), product(form.as_ref(), v.as_ref()).entries())));
        }
        let of_lane = |(lane, &cell)| {
            let v = v.lane(lane);
            model.condensed.cells.get(batch.space, cell).form(v.entries(), v.entries())
        };
        let own = batch.cells.iter().enumerate().filter(|own| batch.space.mesh.owns(*own.1));
        Ok(own.map(of_lane).sum())
    }

    /// The Robin term's part of the energy.
    fn on_robin_faces(&self, squares: &mut Squares) -> Result<(), Error> {
        let (space, u) = (self.solution.model.space(), &self.solution.u);
        for (face, block) in
            self.solution.model.exchanges.iter().filter(|own| space.mesh.owns_face(own.0))
        {
            let projection = FaceQuadrature::new(space, *face, space.accurate_degree())
                .project(&self.value, None)?;
            let error: Vec<f64> = projection
                .iter()
                .zip(&u.faces[space.face_range(*face)])
                .map(|(a, b)| a - b)
                .collect();
            let image = dense::apply(block.as_ref(), &error);
            squares.add(Norm::Energy, image.iter().zip(&error).map(|(a, b)| a * b).sum());
        }
        Ok(())
    }
}
