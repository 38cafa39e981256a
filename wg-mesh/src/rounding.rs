//! Living with the rounding of coordinates, which may be far larger than a cell.

use crate::Vector;

/// A few units in the last place of a coordinate: lengths below this are rounding noise.
#[inline]
pub fn noise(coordinate: f64) -> f64 {
    4.0 * f64::EPSILON * coordinate.abs()
}

/// The mean, summed relative to the first point.
#[inline]
pub fn mean(points: impl IntoIterator<Item = Vector>) -> Vector {
    let mut points = points.into_iter();
    let origin = points.next().unwrap_or_default();
    let (mut sum, mut n) = (Vector::zeros(), 1.0);
    for p in points {
        sum += p - origin;
        n += 1.0;
    }
    origin + sum / n
}
