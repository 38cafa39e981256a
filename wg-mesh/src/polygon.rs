//! Geometry of one polygon, in the plane or in space.

use crate::Vector;
use crate::distance::segment_distance;
use crate::rounding::noise;

/// The sine below which an angle counts as straight. Files with ten digits need this much.
const STRAIGHT: f64 = 1e-7;

/// The pairs of consecutive items, round the loop.
pub fn sides<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> {
    (0..ring.len()).map(|i| (ring[i], ring[if i + 1 == ring.len() { 0 } else { i + 1 }]))
}

/// The area times the unit normal, by the right-hand rule.
#[inline(always)]
pub fn area_vector(p: &[Vector]) -> Vector {
    let mut sum = Vector::zeros();
    for i in 2..p.len() {
        sum += (p[i - 1] - p[0]).cross(&(p[i] - p[0]));
    }
    0.5 * sum
}

/// The centre of mass of a planar polygon.
pub fn centroid(p: &[Vector]) -> Vector {
    let normal = area_vector(p).normalize();
    let (mut moment, mut total) = (Vector::zeros(), 0.0);
    for w in p[1..].windows(2) {
        let (a, b) = (w[0] - p[0], w[1] - p[0]);
        let weight = a.cross(&b).dot(&normal);
        moment += weight * (a + b);
        total += weight;
    }
    p[0] + moment / (3.0 * total)
}

#[inline]
pub fn perimeter(p: &[Vector]) -> f64 {
    sides(p).map(|(a, b)| (a - b).norm()).sum()
}

/// 1, 0 or -1 as the path a, b, c turns left, goes straight or turns right about the unit `normal`.
fn turn(a: Vector, b: Vector, c: Vector, normal: Vector) -> i32 {
    let (u, v) = (b - a, c - b);
    let (lu, lv) = (u.norm(), v.norm());
    // A sharp spike is a turn however small its sine.
    let slack =
        if u.dot(&v) > 0.0 { STRAIGHT * lu * lv + noise(b.amax()) * (lu + lv) } else { 0.0 };
    let area = u.cross(&v).dot(&normal);
    i32::from(area > slack) - i32::from(area < -slack)
}

fn turns(p: &[Vector]) -> impl Iterator<Item = i32> {
    let (n, normal) = (p.len(), area_vector(p).normalize());
    (0..n).map(move |i| turn(p[(i + n - 1) % n], p[i], p[(i + 1) % n], normal))
}

/// Whether a simple polygon has no reflex angle.
pub fn is_convex(p: &[Vector]) -> bool {
    p.len() == 3 || turns(p).all(|turn| turn >= 0)
}

/// Whether a simple polygon has no reflex and no straight angle.
pub fn is_strictly_convex(p: &[Vector]) -> bool {
    turns(p).all(|turn| turn > 0)
}

/// Whether every side is seen from `centre` on its left.
pub fn is_star_about(p: &[Vector], centre: Vector) -> bool {
    let normal = area_vector(p);
    sides(p).all(|(a, b)| (a - centre).cross(&(b - centre)).dot(&normal) > 0.0)
}

/// Whether the vertices lie in one plane, to 1e-10 of the polygon's size plus rounding.
pub fn is_planar(p: &[Vector]) -> bool {
    let normal = area_vector(p).normalize();
    let tolerance =
        p.iter().map(|&q| 1e-10 * (q - p[0]).norm() + noise(q.amax())).fold(0.0, f64::max);
    p.iter().all(|&q| (q - p[0]).dot(&normal).abs() <= tolerance)
}

/// Whether a quadrilateral turns left at each corner, by so much that every vertex is well beyond
/// rounding from the sides that it is not on. Nearly every face of a mesh is like that.
fn is_clearly_convex(p: &[Vector; 4], normal: Vector) -> bool {
    let edges = [p[1] - p[0], p[2] - p[1], p[3] - p[2], p[0] - p[3]];
    let length: f64 = edges.iter().map(|edge| edge.abs().sum()).sum();
    let margin = 16.0 * noise(p[0].amax() + length) * length;
    sides(&edges).all(|(u, v)| u.cross(&v).dot(&normal) > margin)
}

/// Whether no side crosses or touches another, seen along the normal.
pub fn is_simple(p: &[Vector]) -> bool {
    let (n, normal) = (p.len(), area_vector(p).normalize());
    if p.try_into().is_ok_and(|p| is_clearly_convex(p, normal)) {
        return true;
    }
    let left = |a: Vector, b: Vector, c: Vector| (b - a).cross(&(c - a)).dot(&normal);
    let straddles = |a, b, c, d| (left(a, b, c) > 0.0) != (left(a, b, d) > 0.0);
    let overlap = |a: Vector, b: Vector, c: Vector, d: Vector| {
        let (s, t) = ((c - a).dot(&(b - a)), (d - a).dot(&(b - a)));
        s.max(t) > 0.0 && s.min(t) < (b - a).norm_squared()
    };
    sides(p).enumerate().all(|(i, (a, b))| {
        (2..n).all(|step| {
            let (c, d) = (p[(i + step) % n], p[(i + step + 1) % n]);
            // Signs are noise for sides on one line, so their extents must overlap as well.
            let crosses = step + 1 < n
                && straddles(a, b, c, d)
                && straddles(c, d, a, b)
                && overlap(a, b, c, d)
                && overlap(c, d, a, b);
            !crosses && segment_distance(c, a, b) > noise(c.amax())
        })
    })
}

/// Cuts a simple polygon into n - 2 triangles of its own orientation, by clipping the best-shaped
/// ear first. No vertex ends up inside a diagonal, so collinear vertices give no flat triangles.
pub fn triangulate(p: &[Vector]) -> Vec<[usize; 3]> {
    let normal = area_vector(p).normalize();
    if let Ok(quadrilateral @ &[a, b, c, d]) = <&[Vector; 4]>::try_from(p)
        && is_clearly_convex(quadrilateral, normal)
    {
        // The diagonal whose smaller triangle is the larger.
        let area = |a: Vector, b: Vector, c: Vector| (b - a).cross(&(c - a)).dot(&normal);
        let [first, second] = [area(a, b, c).min(area(a, c, d)), area(b, c, d).min(area(b, d, a))];
        let is_second = second > first * (1.0 + 1e-6);
        return if is_second { vec![[3, 0, 1], [1, 2, 3]] } else { vec![[0, 1, 2], [2, 3, 0]] };
    }
    let mut ring: Vec<usize> = (0..p.len()).collect();
    let ear = |ring: &[usize], i: usize| {
        let n = ring.len();
        [ring[(i + n - 1) % n], ring[i], ring[(i + 1) % n]]
    };
    // Positive for an ear, and the larger the fatter the ear and the clearer its diagonal.
    let score = |ring: &[usize], i: usize| {
        let corner = ear(ring, i);
        let [a, b, c] = corner.map(|v| p[v]);
        let size = (a - b).norm() + (b - c).norm() + (c - a).norm();
        let outside = |q: Vector, u: Vector, v: Vector| {
            -(v - u).normalize().cross(&(q - u)).dot(&normal) / size
        };
        let clearance =
            |&v: &usize| outside(p[v], a, b).max(outside(p[v], b, c)).max(outside(p[v], c, a));
        let fatness = (b - a).cross(&(c - a)).dot(&normal) / (size * size);
        ring.iter().filter(|v| !corner.contains(v)).map(clearance).fold(fatness, f64::min)
    };
    let mut triangles = Vec::with_capacity(p.len() - 2);
    let scores_of = |ring: &[usize]| (0..ring.len()).map(|i| score(ring, i)).collect::<Vec<_>>();
    let mut scores = if p.len() > 3 { scores_of(&ring) } else { Vec::new() };
    while ring.len() > 3 {
        // The margin settles ties the same way wherever the polygon lies.
        let better =
            |i: usize, j: usize| if scores[j] > scores[i] + 1e-6 * scores[i].abs() { j } else { i };
        let best = (1..ring.len()).fold(0, better);
        triangles.push(ear(&ring, best));
        ring.remove(best);
        scores.remove(best);
        // Clipping changes whether a vertex is an ear only for the two neighbours.
        for i in [(best + ring.len() - 1) % ring.len(), best % ring.len()] {
            scores[i] = score(&ring, i);
        }
    }
    triangles.push([ring[0], ring[1], ring[2]]);
    triangles
}
