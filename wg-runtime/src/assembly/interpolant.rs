//! The continuous interpolation of Dirichlet data, for `stabilized`.

use std::collections::HashMap;

use wg_mesh::{FaceId, VertexId};
use wg_spec::Space;

use super::face_data::FaceQuadrature;
use crate::{
    Error, Sites,
    data::Coefficient,
    numerics::{
        basis::{Basis, exponents},
        dense::{apply, column, least_squares},
        polynomials::Polynomials,
        quadrature::Rule,
    },
    space::Discretization,
};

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

impl<'a> FaceQuadrature<'a> {
    /// g at an edge's Gauss-Lobatto points. At the ends it is the limit from inside the edge, since
    /// g may jump or be undefined at a corner. A rough g is replaced by its projection.
    pub(super) fn at_lobatto_points(&self, g: &Coefficient<f64>) -> Result<Vec<f64>, Error> {
        let mut nodes = Rule::lobatto(1, self.space.spaces().trace().degree());
        let datum = |at: &Sites<'_>| g.evaluate(at);
        if self.adapted_rule(g.uses(), &datum).is_some() {
            return Ok(apply(self.basis.values(&nodes.points).as_ref(), &self.project(g, None)?));
        }
        let last = nodes.len() - 1;
        for end in [0, last] {
            let point = nodes.points[end];
            nodes.points[end] = point * (1.0 - 1e-7);
            nodes.push(point * (1.0 - 2e-7), 0.0);
        }
        let mut values = self.evaluate(&self.patch.frame.points(&nodes), &datum)?;
        for (end, further) in [0, last].into_iter().zip(values.split_off(last + 1)) {
            values[end] = 2.0 * values[end] - further;
        }
        Ok(values)
    }
}
