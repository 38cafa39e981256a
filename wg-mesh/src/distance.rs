//! The points of a segment and of a triangle that are nearest to a given one.

use crate::Vector;

/// The vector to `p` from the nearest point of the segment from `a` to `b`.
pub fn segment_gap(p: Vector, a: Vector, b: Vector) -> Vector {
    let (along, offset) = (b - a, p - a);
    let t = (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
    offset - t * along
}

/// The vector to `p` from the nearest point of a triangle in space.
pub fn triangle_gap(p: Vector, [a, b, c]: [Vector; 3]) -> Vector {
    let normal = (b - a).cross(&(c - a));
    let sides = [(a, b), (b, c), (c, a)];
    if sides.iter().all(|&(u, v)| (v - u).cross(&(p - u)).dot(&normal) > 0.0) {
        let normal = normal.normalize();
        (p - a).dot(&normal) * normal
    } else {
        shortest(sides.map(|(u, v)| segment_gap(p, u, v)))
    }
}

/// The shortest of some gaps. With none, it is infinite.
pub fn shortest(gaps: impl IntoIterator<Item = Vector>) -> Vector {
    let shorter = |a: Vector, b: Vector| if b.norm_squared() < a.norm_squared() { b } else { a };
    gaps.into_iter().fold(Vector::repeat(f64::INFINITY), shorter)
}

/// The distance from `p` to the segment from `a` to `b`.
pub fn segment_distance(p: Vector, a: Vector, b: Vector) -> f64 {
    segment_gap(p, a, b).norm()
}

/// The distance from `p` to a triangle in space.
pub fn triangle_distance(p: Vector, triangle: [Vector; 3]) -> f64 {
    triangle_gap(p, triangle).norm()
}
