//! Symbolic derivatives. Jumps, as in `if` and `floor`, are differentiated piece by piece.

use std::{
    collections::HashMap,
    f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E},
};

use super::{
    graph::{Expr, Graph, Input, Node},
    operation::{Binary, Unary},
};

impl Graph {
    /// The derivative along a coordinate axis. Cell data and normals count as constants.
    pub fn derivative(&mut self, expr: Expr, axis: usize) -> Expr {
        self.derivative_by(expr, Input::Coordinate(axis))
    }

    /// The partial derivative by one input. That of a supplied function is not known, and is NaN.
    pub fn derivative_by(&mut self, expr: Expr, variable: Input) -> Expr {
        let mut known = HashMap::new();
        for f in self.subexpressions(&[expr]) {
            let slope = match self.node(f) {
                Node::Input(input) if input == variable => self.constant(1.0),
                Node::Input(function) if self.reads(function, |input| input == variable) => {
                    self.constant(f64::NAN)
                }
                Node::Constant(_) | Node::Input(_) => self.constant(0.0),
                Node::Unary(operation, a) => {
                    let outer = self.unary_slope(operation, f, a);
                    self.multiply(outer, known[&a])
                }
                Node::Binary(operation, a, b) => {
                    self.binary_slope(operation, f, [a, b], [known[&a], known[&b]])
                }
                Node::Select(condition, yes, no) => self.select(condition, known[&yes], known[&no]),
                Node::Lookup(_, a) if self.value(known[&a]) == Some(0.0) => known[&a],
                Node::Lookup(curve, a) => {
                    let outer = self.lookup(self.curve(curve).derivative(), a);
                    self.multiply(outer, known[&a])
                }
            };
            known.insert(f, slope);
        }
        known[&expr]
    }

    /// df/da for f = operation(a).
    fn unary_slope(&mut self, operation: Unary, f: Expr, a: Expr) -> Expr {
        let one = self.constant(1.0);
        let (a2, f2) = (self.multiply(a, a), self.multiply(f, f));
        match operation {
            Unary::Negate => self.constant(-1.0),
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.negate(sine)
            }
            Unary::Tan => self.add(one, f2),
            Unary::Asin => self.over_root(1.0, Binary::Subtract, one, a2),
            Unary::Acos => self.over_root(-1.0, Binary::Subtract, one, a2),
            Unary::Atan => self.over(1.0, Binary::Add, one, a2),
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Tanh => self.subtract(one, f2),
            Unary::Asinh => self.over_root(1.0, Binary::Add, a2, one),
            Unary::Acosh => self.over_root(1.0, Binary::Subtract, a2, one),
            Unary::Atanh => self.over(1.0, Binary::Subtract, one, a2),
            Unary::Exp => f,
            Unary::Log => self.divide(one, a),
            Unary::Log2 => self.over(LOG2_E, Binary::Multiply, one, a),
            Unary::Log10 => self.over(LOG10_E, Binary::Multiply, one, a),
            Unary::Sqrt => self.over(0.5, Binary::Multiply, one, f),
            Unary::Cbrt => self.over(1.0 / 3.0, Binary::Multiply, f, f),
            Unary::Erf | Unary::Erfc => {
                let exponent = self.negate(a2);
                let bell = self.unary(Unary::Exp, exponent);
                let sign = if operation == Unary::Erf { 1.0 } else { -1.0 };
                let factor = self.constant(sign * FRAC_2_SQRT_PI);
                self.multiply(factor, bell)
            }
            Unary::E1 => {
                let minus_a = self.negate(a);
                let decay = self.unary(Unary::Exp, minus_a);
                self.divide(decay, minus_a)
            }
            Unary::Ei => {
                let growth = self.unary(Unary::Exp, a);
                self.divide(growth, a)
            }
            Unary::Abs => self.unary(Unary::Sign, a),
            Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round => self.constant(0.0),
        }
    }

    /// numerator / (a operation b).
    fn over(&mut self, numerator: f64, operation: Binary, a: Expr, b: Expr) -> Expr {
        let (numerator, denominator) = (self.constant(numerator), self.binary(operation, a, b));
        self.divide(numerator, denominator)
    }

    /// numerator / sqrt(a operation b).
    fn over_root(&mut self, numerator: f64, operation: Binary, a: Expr, b: Expr) -> Expr {
        let (numerator, square) = (self.constant(numerator), self.binary(operation, a, b));
        let root = self.unary(Unary::Sqrt, square);
        self.divide(numerator, root)
    }

    /// The derivative of f = operation(a, b), given those of a and b.
    fn binary_slope(
        &mut self,
        operation: Binary,
        f: Expr,
        [a, b]: [Expr; 2],
        [da, db]: [Expr; 2],
    ) -> Expr {
        match operation {
            Binary::Add | Binary::Subtract => self.binary(operation, da, db),
            Binary::Multiply => self.dot(&[da, a], &[b, db]),
            Binary::Divide => {
                // (da - f db) / b reuses f, where the usual form squares b at every order.
                let change = self.multiply(f, db);
                let numerator = self.subtract(da, change);
                self.divide(numerator, b)
            }
            Binary::Power => {
                // b a^(b-1) da + f log(a) db. A constant b drops the logarithm, so a may be 0.
                let one = self.constant(1.0);
                let lowered = self.subtract(b, one);
                let (power, log) = (self.binary(operation, a, lowered), self.unary(Unary::Log, a));
                let partials = [self.multiply(b, power), self.multiply(f, log)];
                self.dot(&partials, &[da, db])
            }
            Binary::Atan2 => {
                let minus_a = self.negate(a);
                let (cross, norm) =
                    (self.dot(&[b, minus_a], &[da, db]), self.dot(&[a, b], &[a, b]));
                self.divide(cross, norm)
            }
            Binary::Bessel(kind) => {
                let neighbours = [-1.0, 1.0].map(|shift| {
                    let shift = self.constant(shift);
                    let order = self.add(a, shift);
                    self.binary(operation, order, b)
                });
                let weights = kind.recurrence().map(|weight| self.constant(weight));
                let outer = self.dot(&weights, &neighbours);
                self.multiply(outer, db)
            }
            Binary::Less | Binary::LessOrEqual | Binary::Equal => self.constant(0.0),
        }
    }
}
