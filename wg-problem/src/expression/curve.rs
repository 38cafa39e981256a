//! Functions of one argument that are given by a table.

/// A function that is linear between its knots, and constant before the first and after the last.
/// At a jump it takes the value that follows.
#[derive(Debug)]
pub struct Curve {
    knots: Vec<f64>,
    /// The value at the start, and the slope: before the first knot, and then after each.
    pieces: Vec<[f64; 2]>,
}

impl Curve {
    /// Joins the points by lines. There is at least one, their arguments do not fall, and one that
    /// repeats makes a jump.
    pub fn linear(points: &[[f64; 2]]) -> Self {
        let slope = |i: usize| match (points[i], points.get(i + 1)) {
            ([a, from], Some(&[b, to])) if b > a => (to - from) / (b - a),
            _ => 0.0,
        };
        Self::new(points, slope)
    }

    /// Holds each value until the next point.
    pub fn stepwise(points: &[[f64; 2]]) -> Self {
        Self::new(points, |_| 0.0)
    }

    fn new(points: &[[f64; 2]], slope: impl Fn(usize) -> f64) -> Self {
        let mut curve = Self { knots: Vec::new(), pieces: vec![[points[0][1], 0.0]] };
        for (i, &[knot, value]) in points.iter().enumerate() {
            let piece = [value, slope(i)];
            // Rows that repeat a constant are no place for a time step to end.
            if piece[1] != 0.0 || curve.pieces.last() != Some(&piece) {
                curve.knots.push(knot);
                curve.pieces.push(piece);
            }
        }
        curve
    }

    /// Where the function may jump or kink.
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// The number of knots up to `argument`.
    pub fn piece(&self, argument: f64) -> usize {
        self.knots.partition_point(|&knot| knot <= argument)
    }

    pub fn at(&self, argument: f64) -> f64 {
        let piece = self.piece(argument);
        match self.pieces[piece] {
            _ if argument.is_nan() => argument,
            [value, 0.0] => value,
            [value, slope] => value + slope * (argument - self.knots[piece - 1]),
        }
    }

    pub fn derivative(&self) -> Self {
        let pieces = self.pieces.iter().map(|&[_, slope]| [slope, 0.0]).collect();
        Self { knots: self.knots.clone(), pieces }
    }
}
