//! The shape of a convex quadrilateral: x^ = (s + a s t, t + b s t) on `[-1, 1]^2`.

use nalgebra::{Vector2, Vector3};

use crate::numerics::quadrature::Rule;

/// The parameters (a, b).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bilinear(pub(crate) Vector2<f64>);

impl Bilinear {
    pub(crate) fn map(self, st: Vector2<f64>) -> Vector3<f64> {
        (st + self.0 * (st.x * st.y)).push(0.0)
    }

    /// The inverse of `map`. The product p = s t solves `a b p^2 - (1 + a y + b x) p + x y = 0`.
    pub(crate) fn invert(self, point: Vector3<f64>) -> Vector2<f64> {
        let (xy, linear) = (point.x * point.y, self.determinant(point.xy()));
        let root = (linear * linear - 4.0 * self.0.x * self.0.y * xy).max(0.0).sqrt();
        let st = point.xy() - self.0 * (2.0 * xy / (linear + root));
        st.map(|x| x.clamp(-1.0, 1.0))
    }

    /// det DF = 1 + a t + b s.
    fn determinant(self, st: Vector2<f64>) -> f64 {
        1.0 + self.0.x * st.y + self.0.y * st.x
    }

    /// The Piola image DF v / det DF.
    pub(crate) fn piola(self, st: Vector2<f64>, v: Vector2<f64>) -> Vector3<f64> {
        ((v + self.0 * (st.y * v.x + st.x * v.y)) / self.determinant(st)).push(0.0)
    }

    /// A rule for polynomials in x^ of this degree. Its weights add up to 1.
    pub(crate) fn rule(self, degree: u32) -> Rule {
        let mut rule = Rule::default();
        self.add_box(&mut rule, Vector2::zeros(), Vector2::repeat(1.0), degree + 1);
        rule
    }

    /// A rule that also integrates such polynomials over det DF^2, to a relative tolerance. It
    /// halves boxes until det DF varies little in each, which grades them towards a flat corner.
    pub(crate) fn rational_rule(self, degree: u32, tolerance: f64) -> Rule {
        let mut rule = Rule::default();
        let mut boxes = vec![(Vector2::zeros(), Vector2::repeat(1.0))];
        while let Some((centre, half)) = boxes.pop() {
            let variation = self.0.yx().abs().component_mul(&half);
            // The pole is this many half-widths from the centre.
            let distance = self.determinant(centre) / variation.sum();
            if distance < 2.0 && half.min() > f64::EPSILON {
                let axis = usize::from(variation.x <= variation.y);
                let step = Vector2::ith(axis, half[axis] / 2.0);
                boxes.extend([(centre - step, half - step), (centre + step, half - step)]);
            } else {
                // Each further degree gains the factor exp(acosh(distance)), by Bernstein's bound.
                let further = (-tolerance.ln() / distance.max(2.0).acosh()) as u32;
                self.add_box(&mut rule, centre, half, degree + 1 + further);
            }
        }
        rule
    }

    fn add_box(self, rule: &mut Rule, centre: Vector2<f64>, half: Vector2<f64>, degree: u32) {
        let square = Rule::cube(2, degree);
        rule.reserve(square.len());
        rule.bilinear.reserve(square.len());
        for (point, weight) in square.points.iter().zip(&square.weights) {
            let st = centre + half.component_mul(&point.xy());
            rule.push(self.map(st), weight * half.x * half.y * self.determinant(st));
            rule.bilinear.push(st);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_graded_rule_integrates_the_pole_of_a_nearly_collapsed_edge() {
        // The mean of 1 / (1 + a t) is atanh(a) / a.
        for a in [0.0001, 0.3, 0.9, 1.0 - 1e-6] {
            let shape = Bilinear(Vector2::new(a, 0.0));
            let rule = shape.rational_rule(0, f64::EPSILON);
            let terms = rule.bilinear.iter().zip(&rule.weights);
            let mean: f64 = terms.map(|(&st, w)| w / shape.determinant(st).powi(2)).sum();
            assert!((mean * a / a.atanh() - 1.0).abs() < 1e-11, "{a}");
        }
    }

    #[test]
    fn the_map_is_inverted() {
        let (shape, st) = (Bilinear(Vector2::new(0.4, -0.5)), Vector2::new(0.7, -0.9));
        assert!((shape.invert(shape.map(st)) - st).amax() <= 1e-14);
    }
}
