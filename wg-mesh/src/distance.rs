//! Distances from a point to a segment and to a triangle.

use crate::Vector;

/// The distance from `p` to the segment from `a` to `b`.
pub fn segment_distance(p: Vector, a: Vector, b: Vector) -> f64 {
    let (along, offset) = (b - a, p - a);
    let t = (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
    (offset - t * along).norm()
}

/// The distance from `p` to a triangle in space.
pub fn triangle_distance(p: Vector, [a, b, c]: [Vector; 3]) -> f64 {
    let normal = (b - a).cross(&(c - a));
    let sides = [(a, b), (b, c), (c, a)];
    if sides.iter().all(|&(u, v)| (v - u).cross(&(p - u)).dot(&normal) > 0.0) {
        (p - a).dot(&normal.normalize()).abs()
    } else {
        sides.iter().map(|&(u, v)| segment_distance(p, u, v)).fold(f64::INFINITY, f64::min)
    }
}
