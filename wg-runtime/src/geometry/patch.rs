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

impl Piece {
    pub(crate) fn new(corners: &[Vector3<f64>], measure: f64) -> Self {
        let origin = corners[0];
        let edge = |i: usize| corners.get(i).map_or(Vector3::zeros(), |corner| corner - origin);
        Self { origin, edges: Matrix3::from_columns(&[edge(1), edge(2), edge(3)]), measure }
    }

    pub(crate) fn corners(&self, dimension: usize) -> Vec<Vector3<f64>> {
        let others = (0..dimension).map(|axis| self.origin + self.edges.column(axis));
        std::iter::once(self.origin).chain(others).collect()
    }

    /// Appends the image of a rule on the unit simplex.
    pub(crate) fn add_to(&self, rule: &mut Rule, simplex: &Rule) {
        for (&point, weight) in simplex.points.iter().zip(&simplex.weights) {
            rule.push(self.origin + self.edges * point, weight * self.measure);
        }
    }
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
            Piece::new(&vertices.map(&to_reference), measure)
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

    /// Simplices that make up the patch.
    pub(crate) fn pieces(&self) -> Vec<Piece> {
        let (d, origin) = (self.dimension, Vector3::zeros());
        // Kuhn's simplices: each walks from one corner of the cube to the opposite one.
        let walks: &[&[usize]] = match d {
            1 => &[&[0]],
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let corners = |walk: &[usize]| -> Vec<Vector3<f64>> {
            let mut corners = vec![Vector3::from_fn(|axis, _| -f64::from(axis < d))];
            walk.iter().for_each(|&axis| {
                corners.push(corners[corners.len() - 1] + Vector3::ith(axis, 2.0))
            });
            corners
        };
        match &self.domain {
            Domain::Polytope(pieces) => pieces.clone(),
            Domain::Simplex => {
                let corners = [origin, Vector3::x(), Vector3::y(), Vector3::z()];
                vec![Piece::new(&corners[..=d], self.measure())]
            }
            Domain::Cube => {
                let measure = self.measure() / walks.len() as f64;
                walks.iter().map(|walk| Piece::new(&corners(walk), measure)).collect()
            }
            Domain::Quadrilateral(shape) => {
                let triangle = |walk: &&[usize]| {
                    let [a, b, c] = [0, 1, 2].map(|i| shape.map(corners(walk)[i].xy()));
                    Piece::new(
                        &[a, b, c],
                        (b - a).cross(&(c - a)).norm() / 2.0 * self.frame.scale(),
                    )
                };
                walks.iter().map(triangle).collect()
            }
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
                pieces.iter().for_each(|piece| piece.add_to(&mut rule, simplex));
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
