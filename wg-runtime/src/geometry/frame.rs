//! Affine maps from reference coordinates.

use nalgebra::{Matrix3, Vector3};
use smallvec::SmallVec;
use wg_mesh::{Mesh, Point, VertexId};

use crate::numerics::quadrature::Rule;

#[inline]
pub(crate) fn position(mesh: &Mesh, vertex: VertexId) -> Vector3<f64> {
    Vector3::from(mesh.point(vertex))
}

/// The inverse of a matrix. That of a singular one is not finite, which later checks report.
#[inline]
pub(crate) fn inverse(matrix: Matrix3<f64>) -> Matrix3<f64> {
    matrix.try_inverse().unwrap_or_else(|| Matrix3::repeat(f64::NAN))
}

/// The range of `direction . (x - first point)` over the points x.
#[inline(always)]
fn extent(points: &[Vector3<f64>], direction: Vector3<f64>) -> (f64, f64) {
    let (mut lower, mut upper) = (0.0, 0.0);
    for point in &points[1..] {
        let x = direction.dot(&(point - points[0]));
        (lower, upper) = (if x < lower { x } else { lower }, if x > upper { x } else { upper });
    }
    (lower, upper)
}

/// The length of that range.
#[inline(always)]
pub(super) fn width(points: &[Vector3<f64>], direction: Vector3<f64>) -> f64 {
    let (lower, upper) = extent(points, direction);
    upper - lower
}

/// The candidate of least size. The margin settles ties the same way wherever a cell lies.
#[inline(always)]
pub(super) fn smallest<T>(candidates: impl Iterator<Item = (f64, T)>) -> T {
    let least = candidates.reduce(|a, b| if b.0 < a.0 * (1.0 - 1e-6) { b } else { a });
    least.expect("a cell has faces and a face has edges").1
}

/// The positions of some vertices.
#[inline]
pub(super) fn positions(mesh: &Mesh, vertices: &[VertexId]) -> SmallVec<[Vector3<f64>; 16]> {
    vertices.iter().map(|&vertex| position(mesh, vertex)).collect()
}

/// x = anchor + offset + J x^. The anchor is a mesh vertex, so that differences of nearby points
/// stay exact however far the mesh is from the origin. Unused columns of J are unit normals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) anchor: Vector3<f64>,
    pub(crate) offset: Vector3<f64>,
    pub(crate) jacobian: Matrix3<f64>,
}

impl Frame {
    /// The frame of the unit simplex with these edges from its first vertex.
    pub(crate) fn simplex(anchor: Vector3<f64>, [x, y, z]: [Vector3<f64>; 3]) -> Self {
        Self { anchor, offset: Vector3::zeros(), jacobian: Matrix3::from_columns(&[x, y, z]) }
    }

    /// The frame in which the box spanned by this frame's first axes is `[-1, 1]^d`.
    pub(crate) fn centred(mut self, dimension: usize) -> Self {
        for axis in 0..dimension {
            self.jacobian.column_mut(axis).scale_mut(0.5);
            self.offset += self.jacobian.column(axis);
        }
        self
    }

    /// The smallest box round the points that has these orthonormal axes.
    pub(crate) fn enclosing(dimension: usize, points: &[Vector3<f64>], axes: Matrix3<f64>) -> Self {
        let mut frame = Self { anchor: points[0], offset: Vector3::zeros(), jacobian: axes };
        for axis in 0..dimension {
            let (lower, upper) = extent(points, axes.column(axis).into());
            frame.offset += axes.column(axis) * lower;
            frame.jacobian.column_mut(axis).scale_mut(upper - lower);
        }
        frame.centred(dimension)
    }

    /// J^-1.
    pub(crate) fn inverse(&self) -> Matrix3<f64> {
        inverse(self.jacobian)
    }

    /// |det J|.
    pub(crate) fn scale(&self) -> f64 {
        self.jacobian.determinant().abs()
    }

    #[inline]
    pub(crate) fn physical(&self, reference: Vector3<f64>) -> Point {
        (self.anchor + (self.offset + self.jacobian * reference)).into()
    }

    /// Where a rule's points are.
    pub(crate) fn points(&self, rule: &Rule) -> Vec<Point> {
        rule.points.iter().map(|&point| self.physical(point)).collect()
    }

    /// The inverse of `physical`.
    pub(crate) fn to_reference(self) -> impl Fn(Vector3<f64>) -> Vector3<f64> {
        let inverse = self.inverse();
        move |point| inverse * (point - self.anchor - self.offset)
    }

    /// The map from the reference coordinates of `other` to those of this frame.
    pub(crate) fn pull_back(self, other: &Self) -> impl Fn(Vector3<f64>) -> Vector3<f64> + use<> {
        let inverse = self.inverse();
        let origin = inverse * (other.anchor - self.anchor + other.offset - self.offset);
        let linear = inverse * other.jacobian;
        move |point| origin + linear * point
    }
}
