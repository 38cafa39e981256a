//! The affine maps of a batch's cells.

use nalgebra::{ArrayStorage, Matrix3, SMatrix, Vector2, Vector3};
use wg_kernel::Lanes;

use crate::{
    geometry::{Domain, Patch},
    numerics::batched::vectorised,
};

/// Each cell's `Frame`: x = anchor + offset + J x^.
#[derive(Clone)]
pub(crate) struct Frames {
    pub(crate) dimension: usize,
    anchor: Vector3<Lanes>,
    offset: Vector3<Lanes>,
    pub(crate) jacobian: Matrix3<Lanes>,
    /// J^-1.
    pub(crate) inverse: Matrix3<Lanes>,
    /// |det J|.
    pub(crate) volume: Lanes,
    /// The (a, b) of quadrilaterals, and otherwise 0.
    pub(crate) shape: Vector2<Lanes>,
}

impl Frames {
    pub(super) fn new(patches: [&Patch; Lanes::COUNT]) -> Self {
        let jacobian = in_lanes(patches, |p| &p.frame.jacobian);
        // Row a of det J J^-1 is the cross product of the other two columns of J.
        let cross = |a: usize| jacobian.column((a + 1) % 3).cross(&jacobian.column((a + 2) % 3));
        let adjugate = Matrix3::from_columns(&[cross(0), cross(1), cross(2)]).transpose();
        let determinant = jacobian.column(0).dot(&cross(0));
        let shape = |patch: &Patch, i: usize| match patch.domain {
            Domain::Quadrilateral(shape) => shape.0[i],
            _ => 0.0,
        };
        Self {
            dimension: patches[0].dimension,
            anchor: in_lanes(patches, |p| &p.frame.anchor),
            offset: in_lanes(patches, |p| &p.frame.offset),
            jacobian,
            inverse: adjugate * determinant.recip(),
            volume: determinant.map(f64::abs),
            shape: Vector2::from_fn(|i, _| Lanes(patches.map(|p| shape(p, i)))),
        }
    }

    /// Where reference points are.
    pub(crate) fn physical(&self, points: &[Vector3<Lanes>]) -> Vec<Vector3<Lanes>> {
        let mut images = points.to_vec();
        vectorised!(for x in &mut images {
            let image = apply(&self.jacobian, x);
            (0..3).for_each(|i| x[i] = self.anchor[i] + (self.offset[i] + image[i]));
        });
        images
    }

    /// The inverse of `physical`.
    pub(super) fn to_reference(&self, mut points: Vec<Vector3<Lanes>>) -> Vec<Vector3<Lanes>> {
        vectorised!(for x in &mut points {
            (0..3).for_each(|i| x[i] = x[i] - self.anchor[i] - self.offset[i]);
            *x = apply(&self.inverse, x);
        });
        points
    }

    /// Appends where these points of a face of each cell are in the cell's coordinates.
    pub(super) fn extend_from_faces(
        &self,
        faces: [&Patch; Lanes::COUNT],
        points: &[Vector3<Lanes>],
        out: &mut Vec<Vector3<Lanes>>,
    ) {
        let (anchor, offset) =
            (in_lanes(faces, |f| &f.frame.anchor), in_lanes(faces, |f| &f.frame.offset));
        let (mut linear, mut origin) = (in_lanes(faces, |f| &f.frame.jacobian), anchor);
        vectorised!({
            (0..3)
                .for_each(|i| origin[i] = anchor[i] - self.anchor[i] + offset[i] - self.offset[i]);
            let origin = apply(&self.inverse, &origin);
            for column in &mut linear.data.0 {
                *column = apply(&self.inverse, &(*column).into()).into();
            }
            for x in points {
                out.push(sum(&origin, &apply(&linear, x)));
            }
        });
    }

    /// `|det J| J' T J`, the inner product of a tensor T for fields `J X` on the reference cell.
    pub(super) fn pull_back(&self, tensor: &Matrix3<Lanes>) -> Matrix3<Lanes> {
        self.congruence(&self.jacobian, tensor)
    }

    /// `|det J| J^-1 K J^-T`, the same for gradients.
    pub(crate) fn stiffness(&self, k: &Matrix3<Lanes>) -> Matrix3<Lanes> {
        self.congruence(&self.inverse.transpose(), k)
    }

    /// `|det J| A' T A`.
    fn congruence(&self, a: &Matrix3<Lanes>, tensor: &Matrix3<Lanes>) -> Matrix3<Lanes> {
        let (mut result, transpose) = (*a, a.transpose());
        vectorised!(for column in &mut result.data.0 {
            let image = apply(&transpose, &apply(tensor, &(*column).into()));
            (0..3).for_each(|i| column[i] = image[i] * self.volume);
        });
        result
    }

    /// A face's normal times its measure, from that on the reference cell, by Nanson's formula.
    pub(crate) fn area_vector(&self, reference: &Vector3<Lanes>) -> Vector3<Lanes> {
        apply(&self.inverse.transpose(), reference) * self.volume
    }

    /// A face's measure.
    pub(crate) fn area(&self, reference: &Vector3<Lanes>) -> Lanes {
        let vector = self.area_vector(reference);
        vector.dot(&vector).sqrt()
    }
}

/// A vector or a matrix of each item.
#[inline(always)]
pub(super) fn in_lanes<T, const C: usize>(
    items: [&T; Lanes::COUNT],
    matrix: impl Fn(&T) -> &SMatrix<f64, 3, C>,
) -> SMatrix<Lanes, 3, C> {
    let mut columns = [[Lanes::ZERO; 3]; C];
    for (lane, item) in items.into_iter().enumerate() {
        let entries = matrix(item).data.0.as_flattened();
        columns.as_flattened_mut().iter_mut().zip(entries).for_each(|(all, &x)| all.0[lane] = x);
    }
    SMatrix::from_data(ArrayStorage(columns))
}

/// x + y, written out like `apply`.
#[inline(always)]
pub(super) fn sum(x: &Vector3<Lanes>, y: &Vector3<Lanes>) -> Vector3<Lanes> {
    let ([x], [y]) = (&x.data.0, &y.data.0);
    Vector3::new(x[0] + y[0], x[1] + y[1], x[2] + y[2])
}

/// A x, written out so that it is inlined into vectorised loops.
#[inline(always)]
pub(crate) fn apply(a: &Matrix3<Lanes>, x: &Vector3<Lanes>) -> Vector3<Lanes> {
    let ([first, second, third], [[x, y, z]]) = (&a.data.0, x.data.0);
    Vector3::new(
        first[0] * x + second[0] * y + third[0] * z,
        first[1] * x + second[1] * y + third[1] * z,
        first[2] * x + second[2] * y + third[2] * z,
    )
}
