//! The classes of cells that elements are written for.

use std::fmt;

use crate::cells::{Kind, with_corners};
use crate::rounding::noise;
use crate::{Vector, VertexId, polygon};

/// The narrowest class that a cell belongs to.
///
/// Opposite edges of a parallelogram or parallelepiped agree to 1e-9 of its shortest edge, plus
/// the rounding of its coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// Three vertices.
    Triangle,
    /// An affine image of the square.
    Parallelogram,
    /// Four vertices, strictly convex, and not a parallelogram.
    Quadrilateral,
    /// Any other cell in 2D, also one with four vertices and a straight or reflex angle.
    Polygon,
    /// Four vertices in 3D.
    Tetrahedron,
    /// An affine image of the cube.
    Parallelepiped,
    /// Any other cell in 3D.
    Polyhedron,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Triangle => "triangle",
            Self::Parallelogram => "parallelogram",
            Self::Quadrilateral => "quadrilateral",
            Self::Polygon => "polygon",
            Self::Tetrahedron => "tetrahedron",
            Self::Parallelepiped => "parallelepiped",
            Self::Polyhedron => "polyhedron",
        })
    }
}

impl Shape {
    /// Classifies a positively oriented cell.
    pub(crate) fn of(kind: Kind, nodes: &[VertexId], points: &[Vector]) -> Self {
        match (kind, nodes.len()) {
            (Kind::Polygon, 3) => Self::Triangle,
            (Kind::Polygon, 4) => with_corners(nodes, points, |p| {
                if is_affine(p, &[1, 3], &[[0, 1, 3, 2]]) {
                    Self::Parallelogram
                } else if polygon::is_strictly_convex(p) {
                    Self::Quadrilateral
                } else {
                    Self::Polygon
                }
            }),
            (Kind::Polygon, _) => Self::Polygon,
            (Kind::Pyramid, 4) => Self::Tetrahedron,
            (Kind::Prism, 8) => {
                let pairs = [[0, 1, 3, 2], [0, 1, 4, 5], [0, 1, 7, 6], [0, 3, 4, 7]];
                let affine = with_corners(nodes, points, |p| is_affine(p, &[1, 3, 4], &pairs));
                if affine { Self::Parallelepiped } else { Self::Polyhedron }
            }
            _ => Self::Polyhedron,
        }
    }
}

/// Whether the edge a -> b equals c -> d in every pair. `axes` are the neighbours of vertex 0.
#[inline(always)]
fn is_affine(p: &[Vector], axes: &[usize], pairs: &[[usize; 4]]) -> bool {
    let shortest =
        axes.iter().map(|&i| (p[i] - p[0]).norm_squared()).fold(f64::INFINITY, f64::min).sqrt();
    let gap = |&[a, b, c, d]: &[usize; 4]| ((p[b] - p[a]) - (p[d] - p[c])).norm_squared();
    let gap = pairs.iter().map(gap).fold(0.0, f64::max).sqrt();
    let rounding = || p.iter().map(|&q| noise(q.amax())).fold(0.0, f64::max);
    gap <= 1e-9 * shortest || (gap <= 1e-3 * shortest && gap <= 1e-9 * shortest + rounding())
}
