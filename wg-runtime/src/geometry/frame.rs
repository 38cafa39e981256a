//! Affine maps from reference coordinates.

use nalgebra::{Matrix3, Vector3};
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

    /// The smallest box round the points, among those with the given orthonormal axes.
    pub(crate) fn enclosing(
        dimension: usize,
        points: &[Vector3<f64>],
        candidates: impl Iterator<Item = Matrix3<f64>>,
    ) -> Self {
        let anchor = points[0];
        let fit = |axes: Matrix3<f64>| {
            let coordinates = points.iter().map(|&point| axes.transpose() * (point - anchor));
            let (lower, upper) = coordinates
                .fold((Vector3::zeros(), Vector3::zeros()), |(lower, upper), x| {
                    (lower.inf(&x), upper.sup(&x))
                });
            let mut frame = Self { anchor, offset: Vector3::zeros(), jacobian: axes };
            for axis in 0..dimension {
                frame.offset += axes.column(axis) * lower[axis];
                frame.jacobian.column_mut(axis).scale_mut(upper[axis] - lower[axis]);
            }
            frame.centred(dimension)
        };
        let smallest = candidates.map(fit).min_by(|a, b| a.scale().total_cmp(&b.scale()));
        smallest.expect("a cell has faces and a face has edges")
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
    pub(crate) fn pull_back(self, other: &Self) -> impl Fn(Vector3<f64>) -> Vector3<f64> {
        let inverse = self.inverse();
        let origin = inverse * (other.anchor - self.anchor + other.offset - self.offset);
        let linear = inverse * other.jacobian;
        move |point| origin + linear * point
    }
}
