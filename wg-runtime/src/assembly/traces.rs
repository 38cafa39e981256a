//! Turning data on a face into the face's unknowns.

use std::collections::HashMap;

use wg_mesh::{FaceId, Point, VertexId};
use wg_spec::Space;

use crate::{
    Error, Sites,
    data::Coefficient,
    geometry::{Patch, face_patch},
    local::face_basis,
    narrow::face_rule,
    numerics::{
        basis::{Basis, exponents},
        dense::{apply, column, least_squares},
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
    degree: u32,
    basis: Basis,
}

impl<'a> FaceQuadrature<'a> {
    pub(crate) fn new(space: &'a Discretization<'a>, face: FaceId, degree: u32) -> Self {
        let patch = face_patch(space.mesh, face);
        Self { space, face, degree, basis: face_basis(&patch, space.spaces()), patch }
    }

    /// A rule that suits g, if g is rough. One that the user chose is kept as it is.
    fn adapted_rule(&self, g: &Coefficient<f64>) -> Option<Rule> {
        let Self { space, face, patch, degree, .. } = self;
        let adapt =
            || face_rule((space.mesh, *face), patch, *degree, |points| self.evaluate(points, g));
        (g.has_function() && space.scheme.quadrature_points.is_none()).then(adapt)?
    }

    /// The basis and g at such a rule, or at the usual one.
    pub(super) fn sample(&self, g: &Coefficient<f64>) -> Result<(Tabulated, Vec<f64>), Error> {
        let rule = self.adapted_rule(g).unwrap_or_else(|| self.patch.rule(self.degree));
        let values = self.evaluate(&self.patch.frame.points(&rule), g)?;
        Ok((Tabulated::new(&self.basis, rule), values))
    }

    fn evaluate(&self, points: &[Point], g: &Coefficient<f64>) -> Result<Vec<f64>, Error> {
        let cells = vec![self.space.mesh.face_cells(self.face).0; points.len()];
        g.evaluate(&Sites::new(points, &cells, &vec![self.patch.normal().into(); points.len()]))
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
            let (table, values) = self.sample(g)?;
            unknowns.extend(table.project(count, column(&values)).entries());
        }
        unknowns.resize(self.space.face_size, 0.0);
        Ok(unknowns)
    }

    /// g at an edge's Gauss-Lobatto points. At the ends it is the limit from inside the edge, since
    /// g may jump or be undefined at a corner. A rough g is replaced by its projection.
    pub(super) fn at_lobatto_points(&self, g: &Coefficient<f64>) -> Result<Vec<f64>, Error> {
        let mut nodes = Rule::lobatto(1, self.space.spaces().trace().degree());
        if self.adapted_rule(g).is_some() {
            return Ok(apply(self.basis.values(&nodes.points).as_ref(), &self.project(g, None)?));
        }
        let last = nodes.len() - 1;
        for end in [0, last] {
            let point = nodes.points[end];
            nodes.points[end] = point * (1.0 - 1e-7);
            nodes.push(point * (1.0 - 2e-7), 0.0);
        }
        let mut values = self.evaluate(&self.patch.frame.points(&nodes), g)?;
        for (end, further) in [0, last].into_iter().zip(values.split_off(last + 1)) {
            values[end] = 2.0 * values[end] - further;
        }
        Ok(values)
    }

    /// `<map(g), vb>` for each vb.
    pub(super) fn moments(
        &self,
        g: &Coefficient<f64>,
        map: fn(f64) -> f64,
    ) -> Result<Vec<f64>, Error> {
        let (table, values) = self.sample(g)?;
        let values: Vec<f64> = values.into_iter().map(map).collect();
        Ok(table.moments(self.trace_size(), column(&values)).entries().to_vec())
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
