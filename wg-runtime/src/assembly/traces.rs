//! Turning data on a face into the face's unknowns.

use std::collections::HashMap;

use wg_mesh::{FaceId, VertexId};
use wg_spec::Space;

use crate::{
    Error, Sites,
    data::Coefficient,
    geometry::{Patch, face_patch},
    local::face_basis,
    numerics::{
        basis::{Basis, exponents},
        dense::{column, least_squares},
        polynomials::Polynomials,
        quadrature::Rule,
        tabulated::Tabulated,
    },
    space::Discretization,
};

/// Quadrature on a face, in its own coordinates and seen from its first cell.
pub(crate) struct FaceQuadrature<'a> {
    space: &'a Discretization<'a>,
    face: FaceId,
    patch: Patch,
    pub(super) table: Tabulated,
}

impl<'a> FaceQuadrature<'a> {
    pub(crate) fn new(space: &'a Discretization<'a>, face: FaceId, degree: u32) -> Self {
        let patch = face_patch(space.mesh, face);
        let table = Tabulated::new(&face_basis(&patch, space.spaces()), patch.rule(degree));
        Self { space, face, patch, table }
    }

    pub(super) fn evaluate(&self, g: &Coefficient<f64>) -> Result<Vec<f64>, Error> {
        self.evaluate_at(&self.table.rule, g)
    }

    fn evaluate_at(&self, rule: &Rule, g: &Coefficient<f64>) -> Result<Vec<f64>, Error> {
        let points = self.patch.frame.points(rule);
        let cells = vec![self.space.mesh.face_cells(self.face).0; points.len()];
        g.evaluate(&Sites::new(&points, &cells, &vec![self.patch.normal().into(); points.len()]))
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
        let mut unknowns = Vec::new();
        for (g, count) in
            [(Some(value), self.trace_size()), (flux, self.space.face_size - self.trace_size())]
        {
            match g {
                Some(g) => unknowns
                    .extend(self.table.project(count, column(&self.evaluate(g)?)).col_as_slice(0)),
                None => unknowns.resize(self.space.face_size, 0.0),
            }
        }
        Ok(unknowns)
    }

    /// g at an edge's Gauss-Lobatto points. At the ends it is the limit from inside the edge, since
    /// g may jump or be undefined at a corner.
    pub(super) fn at_lobatto_points(&self, g: &Coefficient<f64>) -> Result<Vec<f64>, Error> {
        let mut nodes = Rule::lobatto(1, self.space.spaces().trace().degree());
        let last = nodes.len() - 1;
        for end in [0, last] {
            let point = nodes.points[end];
            nodes.points[end] = point * (1.0 - 1e-7);
            nodes.push(point * (1.0 - 2e-7), 0.0);
        }
        let mut values = self.evaluate_at(&nodes, g)?;
        for (end, further) in [0, last].into_iter().zip(values.split_off(last + 1)) {
            values[end] = 2.0 * values[end] - further;
        }
        Ok(values)
    }

    /// `<g, vb>` for each vb.
    pub(super) fn moments(&self, g: &[f64]) -> Vec<f64> {
        self.table.moments(self.trace_size(), column(g)).col_as_slice(0).to_vec()
    }
}

/// The edges' unknowns from their values at Gauss-Lobatto points, averaged where edges meet.
pub(super) fn continuous_interpolant(
    space: &Discretization,
    mut edges: Vec<(FaceId, Vec<f64>)>,
) -> Vec<(FaceId, Vec<f64>)> {
    let k = space.spaces().trace().degree();
    let ends = |face: FaceId| {
        let vertices = space.mesh.face_vertices(face);
        [(vertices[0].min(vertices[1]), 0), (vertices[0].max(vertices[1]), k as usize)]
    };
    let mut at_vertices: HashMap<VertexId, Vec<f64>> = HashMap::new();
    for (face, values) in &edges {
        ends(*face)
            .into_iter()
            .for_each(|(vertex, end)| at_vertices.entry(vertex).or_default().push(values[end]));
    }
    let basis = Basis::new(Polynomials::Legendre, 1, exponents(Space::P(k), 1));
    let vandermonde = basis.values(&Rule::lobatto(1, k).points);
    for (face, values) in &mut edges {
        for (vertex, end) in ends(*face) {
            values[end] =
                at_vertices[&vertex].iter().sum::<f64>() / at_vertices[&vertex].len() as f64;
        }
        *values = least_squares(vandermonde.as_ref(), column(values)).col_as_slice(0).to_vec();
    }
    edges
}
