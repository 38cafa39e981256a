//! Boxes along the axes.

use crate::Vector;

/// The points between two corners.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub lower: Vector,
    pub upper: Vector,
}

impl Bounds {
    /// The box that holds nothing.
    pub const EMPTY: Self = Self {
        lower: Vector::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        upper: Vector::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The box that holds one point.
    #[inline]
    pub fn at(point: Vector) -> Self {
        Self { lower: point, upper: point }
    }

    /// The smallest box that holds the points.
    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vector>) -> Self {
        points.into_iter().map(Self::at).fold(Self::EMPTY, Self::union)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { lower: self.lower.inf(&other.lower), upper: self.upper.sup(&other.upper) }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { lower: self.lower.add_scalar(-margin), upper: self.upper.add_scalar(margin) }
    }

    /// The lengths of the sides.
    pub fn extent(&self) -> Vector {
        self.upper - self.lower
    }

    pub fn centre(&self) -> Vector {
        self.lower + 0.5 * self.extent()
    }

    /// Whether the boxes have a point in common.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).all(|i| self.lower[i] <= other.upper[i] && other.lower[i] <= self.upper[i])
    }
}
