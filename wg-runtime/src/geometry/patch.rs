//! A cell or a face, as a place to integrate over and to carry polynomials.

use nalgebra::{Matrix3, Vector3};
use wg_spec::Space;

use super::{Bilinear, Frame};
use crate::numerics::{
    basis::{Basis, exponents},
    polynomials::Polynomials,
    quadrature::Rule,
};

/// A patch's extent in its reference coordinates.
#[derive(Clone)]
pub(crate) enum Domain {
    Simplex,
    Cube,
    Quadrilateral(Bilinear),
    /// A union of simplices inside `[-1, 1]^d`.
    Polytope(Vec<Piece>),
}

/// A simplex of a polytope. Its measure is physical, and negative where it cancels others.
#[derive(Clone)]
pub(crate) struct Piece {
    pub(crate) origin: Vector3<f64>,
    pub(crate) edges: Matrix3<f64>,
    pub(crate) measure: f64,
}

impl Domain {
    /// Whether some pieces reach outside the patch, to be cancelled by negative ones.
    pub(crate) fn overhangs(&self) -> bool {
        let Self::Polytope(pieces) = self else { return false };
        let (positive, net) = pieces.iter().fold((0.0, 0.0), |(positive, net), piece| {
            (positive + piece.measure.max(0.0), net + piece.measure)
        });
        positive > (1.0 + 1e-6) * net
    }

    /// The polytope made of these simplices, each with its vertices and signed measure.
    pub(crate) fn polytope<const N: usize>(
        frame: &Frame,
        simplices: impl IntoIterator<Item = ([Vector3<f64>; N], f64)>,
    ) -> Self {
        let to_reference = frame.to_reference();
        let piece = |(vertices, measure): ([Vector3<f64>; N], f64)| {
            let origin = to_reference(vertices[0]);
            let edge =
                |i: usize| vertices.get(i).map_or(Vector3::zeros(), |&v| to_reference(v) - origin);
            Piece { origin, edges: Matrix3::from_columns(&[edge(1), edge(2), edge(3)]), measure }
        };
        Self::Polytope(simplices.into_iter().map(piece).collect())
    }
}

#[derive(Clone)]
pub(crate) struct Patch {
    pub(crate) dimension: usize,
    pub(crate) frame: Frame,
    pub(crate) domain: Domain,
}

impl Patch {
    pub(crate) fn measure(&self) -> f64 {
        match &self.domain {
            Domain::Simplex => self.frame.scale() / [1.0, 1.0, 2.0, 6.0][self.dimension],
            Domain::Cube | Domain::Quadrilateral(_) => {
                self.frame.scale() * f64::from(1 << self.dimension)
            }
            Domain::Polytope(pieces) => pieces.iter().map(|piece| piece.measure).sum(),
        }
    }

    /// A face's unit normal.
    pub(crate) fn normal(&self) -> Vector3<f64> {
        self.frame.jacobian.column(self.dimension).into()
    }

    /// Reference points and physical weights, exact for this degree; on a box, in each variable.
    pub(crate) fn rule(&self, degree: u32) -> Rule {
        let unscaled = match &self.domain {
            Domain::Simplex => Rule::simplex(self.dimension, degree).clone(),
            Domain::Cube => Rule::cube(self.dimension, degree).clone(),
            Domain::Quadrilateral(shape) => shape.rule(degree),
            Domain::Polytope(pieces) => {
                let (simplex, mut rule) = (Rule::simplex(self.dimension, degree), Rule::default());
                rule.reserve(pieces.len() * simplex.len());
                for piece in pieces {
                    for (&point, weight) in simplex.points.iter().zip(&simplex.weights) {
                        rule.push(piece.origin + piece.edges * point, weight * piece.measure);
                    }
                }
                return rule;
            }
        };
        unscaled.with_measure(self.measure())
    }

    /// The same for products with two fields of a weak gradient's space. On a quadrilateral those
    /// may be rational, and are integrated to a relative tolerance.
    pub(crate) fn field_rule(&self, gradient: Space, degree: u32, tolerance: f64) -> Rule {
        match self.domain {
            Domain::Quadrilateral(shape) if !matches!(gradient, Space::P(_)) => {
                shape.rational_rule(degree, tolerance).with_measure(self.measure())
            }
            _ => self.rule(degree),
        }
    }

    /// The polynomials that are orthogonal on the domain, or on the box round it.
    pub(crate) fn family(&self) -> Polynomials {
        match self.domain {
            Domain::Simplex => Polynomials::Dubiner,
            _ => Polynomials::Legendre,
        }
    }

    /// The basis in which unknowns are held, as `docs/architecture.md` defines it.
    pub(crate) fn basis(&self, space: Space) -> Basis {
        let basis = Basis::new(self.family(), self.dimension, exponents(space, self.dimension));
        match self.domain {
            Domain::Polytope(_) if space.degree() > 0 => {
                basis.orthogonalized(&self.rule(2 * space.degree()))
            }
            _ => basis,
        }
    }
}
