//! Turning data on a face into the face's unknowns.

use wg_mesh::{FaceId, Point};

use super::difference_step;
use crate::{
    Error, Sites, Uses,
    data::{Coefficient, Condition, State},
    geometry::{Patch, face_patch},
    local::face_basis,
    narrow::face_rule,
    numerics::{
        basis::Basis,
        dense::{Matrix, column},
        quadrature::Rule,
        tabulated::Tabulated,
    },
    space::Discretization,
};

/// Quadrature on a face, in its own coordinates and seen from its first cell.
pub(crate) struct FaceQuadrature<'a> {
    pub(super) space: &'a Discretization<'a>,
    face: FaceId,
    pub(super) patch: Patch,
    degree: u32,
    pub(super) basis: Basis,
}

impl<'a> FaceQuadrature<'a> {
    pub(crate) fn new(space: &'a Discretization<'a>, face: FaceId, degree: u32) -> Self {
        let patch = face_patch(space.mesh, face);
        Self { space, face, degree, basis: face_basis(&patch, space.spaces()), patch }
    }

    /// A rule that suits g, if g is rough. One that the user chose is kept as it is. So is that for
    /// data that depend on u, since a rule that changed would keep the iteration from settling.
    pub(super) fn adapted_rule(
        &self,
        uses: Uses,
        g: &impl Fn(&Sites<'_>) -> Result<Vec<f64>, Error>,
    ) -> Option<Rule> {
        let Self { space, face, patch, degree, .. } = self;
        let adapt =
            || face_rule((space.mesh, *face), patch, *degree, |points| self.evaluate(points, g));
        let adapts = uses.any(Uses::POSITION) && !uses.any(Uses::SOLUTION);
        (adapts && space.scheme.quadrature_points.is_none()).then(adapt)?
    }

    /// The basis and g at such a rule, or at the usual one.
    fn sample(
        &self,
        uses: Uses,
        g: impl Fn(&Sites<'_>) -> Result<Vec<f64>, Error>,
    ) -> Result<(Tabulated, Vec<f64>), Error> {
        let rule = self.adapted_rule(uses, &g).unwrap_or_else(|| self.patch.rule(self.degree));
        let values = self.evaluate(&self.patch.frame.points(&rule), &g)?;
        Ok((Tabulated::new(&self.basis, rule), values))
    }

    /// The same with the weight of integrals in the rule.
    fn weighted(
        &self,
        uses: Uses,
        g: impl Fn(&Sites<'_>) -> Result<Vec<f64>, Error>,
    ) -> Result<(Tabulated, Vec<f64>), Error> {
        let (mut table, values) = self.sample(uses, g)?;
        let Rule { points, weights, .. } = &mut table.rule;
        for (weight, &x) in weights.iter_mut().zip(&*points) {
            *weight *= self.space.weight(|| self.patch.frame.physical(x));
        }
        Ok((table, values))
    }

    pub(super) fn evaluate(
        &self,
        points: &[Point],
        g: &impl Fn(&Sites<'_>) -> Result<Vec<f64>, Error>,
    ) -> Result<Vec<f64>, Error> {
        let (cell, n) = (self.space.mesh.face_cells(self.face).0, points.len());
        let (faces, normals) = (vec![self.face; n], vec![self.patch.normal().into(); n]);
        g(&Sites::new(points, &vec![cell; n]).on_faces(&faces, &normals))
    }

    /// `<b ub, vb>`.
    pub(crate) fn mass(
        &self,
        uses: Uses,
        b: impl Fn(&Sites<'_>) -> Result<Vec<f64>, Error>,
    ) -> Result<Matrix, Error> {
        self.weighted(uses, b).map(|(table, b)| table.weighted_mass(&b))
    }

    /// An exchange's part of the matrix.
    pub(super) fn exchange_block(
        &self,
        exchange: &Condition<Coefficient<f64>>,
        state: &State,
    ) -> Result<Matrix, Error> {
        match exchange.uses().any(Uses::SOLUTION) {
            true => self.mass(Uses::SOLUTION, |at| Ok(tangent(exchange, state, at)?.0)),
            false => self.mass(exchange.slope_uses().unwrap_or(Uses::NOTHING), |at| {
                exchange.conductance(at)
            }),
        }
    }

    /// `<map(g), vb>` for each vb, where g is an exchange's part of the load.
    pub(super) fn exchange_moments(
        &self,
        exchange: &Condition<Coefficient<f64>>,
        state: &State,
        map: fn(f64) -> f64,
    ) -> Result<Vec<f64>, Error> {
        let (table, values) = match exchange.uses().any(Uses::SOLUTION) {
            true => self.weighted(Uses::SOLUTION, |at| Ok(tangent(exchange, state, at)?.1))?,
            false => self.weighted(exchange.uses(), |at| exchange.inflow(at))?,
        };
        let values: Vec<f64> = values.into_iter().map(map).collect();
        Ok(table.moments(self.trace_size(), column(&values)).entries().to_vec())
    }

    fn trace_size(&self) -> usize {
        self.space.spaces().trace().size(self.patch.dimension)
    }

    /// The face's unknowns for a trace and, at fourth order, a flux.
    pub(crate) fn project(
        &self,
        value: &Coefficient<f64>,
        flux: Option<&Coefficient<f64>>,
    ) -> Result<Vec<f64>, Error> {
        let (mut unknowns, nb) = (Vec::new(), self.trace_size());
        for (g, count) in [(value, nb)].into_iter().chain(flux.zip(Some(self.space.face_size - nb)))
        {
            let (table, values) = self.sample(g.uses(), |at| g.evaluate(at))?;
            unknowns.extend(table.project(count, column(&values)).entries());
        }
        unknowns.resize(self.space.face_size, 0.0);
        Ok(unknowns)
    }
}

/// Newton's line `b u - g` through an exchange's outflow at the state's u, as (b, g). A falling
/// outflow gets a level line, which keeps the matrix definite.
fn tangent(
    exchange: &Condition<Coefficient<f64>>,
    state: &State,
    at: &Sites<'_>,
) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let outflow = |u: &[f64]| {
        let at = at.with_solution(u);
        let (b, g) = (exchange.conductance(&at)?, exchange.inflow(&at)?);
        Ok::<Vec<f64>, Error>((0..u.len()).map(|i| b[i] * u[i] - g[i]).collect())
    };
    let u = state.solution.values(at);
    let beside: Vec<f64> = u.iter().map(|&u| u + difference_step(u, state.scale)).collect();
    let q = outflow(&u)?;
    // u may be at the edge of what the data allow.
    let q_beside = outflow(&beside).unwrap_or_else(|_| q.clone());
    let line = |i: usize| {
        let slope = ((q_beside[i] - q[i]) / (beside[i] - u[i])).max(0.0);
        (slope, slope * u[i] - q[i])
    };
    Ok((0..u.len()).map(line).unzip())
}
