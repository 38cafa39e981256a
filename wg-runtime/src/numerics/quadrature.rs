//! Quadrature rules on reference domains.

use std::sync::OnceLock;

use fenris_quadrature::{polyquad, univariate};
use nalgebra::{Vector2, Vector3};

/// The most Gauss points in one direction.
pub(crate) const MAX_POINTS: usize = 40;

type Cache = [[OnceLock<Rule>; 2 * MAX_POINTS]; 3];

/// Points and weights. On a reference domain the weights add up to 1.
#[derive(Clone, Default)]
pub(crate) struct Rule {
    pub(crate) points: Vec<Vector3<f64>>,
    pub(crate) weights: Vec<f64>,
    /// On a quadrilateral, each point's (s, t): recovering them from the point would lose half
    /// the digits beside a flat corner.
    pub(crate) bilinear: Vec<Vector2<f64>>,
}

impl Rule {
    /// Gauss points on `[-1, 1]^d`, exact for this degree in each variable.
    pub(crate) fn cube(dimension: usize, degree: u32) -> &'static Self {
        static RULES: Cache = [const { [const { OnceLock::new() }; 2 * MAX_POINTS] }; 3];
        let count = (degree as usize / 2 + 1).min(MAX_POINTS);
        RULES[dimension - 1][count]
            .get_or_init(|| Self::tensor(dimension, univariate::gauss(count)))
    }

    /// The Gauss-Lobatto points of this degree on `[-1, 1]^d`, with x fastest.
    pub(crate) fn lobatto(dimension: usize, degree: u32) -> Self {
        let line = univariate::try_gauss_lobatto(degree as usize + 1);
        Self::tensor(dimension, line.expect("rules are tabulated for 2 to 32 points"))
    }

    /// A rule on the unit simplex, exact for this total degree.
    pub(crate) fn simplex(dimension: usize, degree: u32) -> &'static Self {
        static RULES: Cache = [const { [const { OnceLock::new() }; 2 * MAX_POINTS] }; 3];
        let degree = (degree as usize).clamp(1, 2 * MAX_POINTS - 1);
        RULES[dimension - 1][degree].get_or_init(|| {
            let symmetric = match dimension {
                1 => return Self::collapsed(dimension, degree as u32),
                2 => polyquad::triangle(degree).map(Self::from_biunit),
                // That of degree 9 has points 1e-9 from the vertices, where data may be singular.
                _ => polyquad::tetrahedron(if degree == 9 { 10 } else { degree })
                    .map(Self::from_biunit),
            };
            symmetric.unwrap_or_else(|_| Self::collapsed(dimension, degree as u32))
        })
    }

    /// All the points of several rules.
    pub(crate) fn joined(rules: &[Self]) -> Self {
        let mut all = Self::default();
        for rule in rules {
            all.points.extend(&rule.points);
            all.weights.extend(&rule.weights);
            all.bilinear.extend(&rule.bilinear);
        }
        all
    }

    pub(crate) fn len(&self) -> usize {
        self.points.len()
    }

    pub(crate) fn reserve(&mut self, count: usize) {
        self.points.reserve(count);
        self.weights.reserve(count);
    }

    pub(crate) fn push(&mut self, point: Vector3<f64>, weight: f64) {
        self.points.push(point);
        self.weights.push(weight);
    }

    /// Scales the weights so that they add up to `measure`.
    pub(crate) fn with_measure(mut self, measure: f64) -> Self {
        let scale = measure / self.weights.iter().sum::<f64>();
        self.weights.iter_mut().for_each(|weight| *weight *= scale);
        self
    }

    fn tensor(dimension: usize, (weights, nodes): fenris_quadrature::Rule<1>) -> Self {
        let mut line: Vec<(f64, f64)> = nodes.iter().map(|[x]| *x).zip(weights).collect();
        line.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut rule = Self::default();
        for index in 0..line.len().pow(dimension as u32) {
            let (mut point, mut weight) = (Vector3::zeros(), 1.0);
            for axis in 0..dimension {
                let (x, w) = line[index / line.len().pow(axis as u32) % line.len()];
                point[axis] = x;
                weight *= w / 2.0;
            }
            rule.push(point, weight);
        }
        rule
    }

    /// Moves a rule from the simplex with vertices in `{-1, 1}^d`.
    fn from_biunit<const D: usize>((weights, points): fenris_quadrature::Rule<D>) -> Self {
        let unit =
            |x: &[f64; D]| std::array::from_fn(|a| x.get(a).map_or(0.0, |x| (x + 1.0) / 2.0));
        let points = points.iter().map(|x| Vector3::from(unit(x))).collect();
        Self { points, weights, bilinear: vec![] }.with_measure(1.0)
    }

    /// Gauss points on the cube, collapsed onto the simplex by Duffy's map.
    fn collapsed(dimension: usize, degree: u32) -> Self {
        let cube = Self::cube(dimension, degree + dimension as u32 - 1);
        let mut rule = Self::default();
        for (corner, &weight) in cube.points.iter().zip(&cube.weights) {
            let (mut point, mut weight, mut left) = (Vector3::zeros(), weight, 1.0);
            for axis in 0..dimension {
                point[axis] = left * (corner[axis] + 1.0) / 2.0;
                weight *= left;
                left -= point[axis];
            }
            rule.push(point, weight);
        }
        rule.with_measure(1.0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn factorial(n: u32) -> f64 {
        (1..=n).map(f64::from).product()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..<_>::default() })]

        #[test]
        fn simplex_rules_meet_dirichlets_formula(d in 2usize..=3, powers in [0u32..13, 0..13, 0..5]) {
            let powers = &powers[..d];
            let degree: u32 = powers.iter().sum();
            let rule = Rule::simplex(d, degree);
            let monomial = |x: &Vector3<f64>| (0..d).map(|a| x[a].powi(powers[a] as i32)).product::<f64>();
            let mean: f64 = rule.points.iter().zip(&rule.weights).map(|(x, w)| w * monomial(x)).sum();
            let exact = powers.iter().map(|&p| factorial(p)).product::<f64>() * factorial(d as u32)
                / factorial(degree + d as u32);
            prop_assert!((mean / exact - 1.0).abs() < 1e-12);
        }
    }
}
