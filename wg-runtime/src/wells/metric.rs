//! Coordinates in which K is isotropic.

use nalgebra::Matrix3;
use wg_mesh::Point;

use super::Vector;
use crate::{Tensor, geometry::inverse};

/// The space that a well's flow spreads into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Setting {
    Plane,
    Space,
    /// On the axis of a body of revolution, whose section is the plane z = 0.
    Axis,
    /// Off that axis.
    Ring,
}

impl Setting {
    /// Whether a well is a disc in the mesh's plane.
    pub(super) fn is_flat(self) -> bool {
        matches!(self, Self::Plane | Self::Ring)
    }

    /// K in three dimensions.
    pub(super) fn completed(self, k: &Tensor) -> Matrix3<f64> {
        let mut k = k.matrix(if self == Self::Space { 3 } else { 2 });
        match self {
            Self::Space => {}
            Self::Plane => k.m33 = planar_mean(&k),
            Self::Axis | Self::Ring => k.m33 = k.m11,
        }
        k
    }

    /// The mean of K that sets the flow into a point, or into a line with this direction.
    pub(super) fn mean(self, k: &Matrix3<f64>, along: Option<Vector>) -> f64 {
        match along {
            _ if self.is_flat() => planar_mean(k),
            Some(t) => (k.determinant() * t.dot(&(inverse(*k) * t))).sqrt(),
            None => k.determinant().cbrt(),
        }
    }
}

fn planar_mean(k: &Matrix3<f64>) -> f64 {
    (k.m11 * k.m22 - k.m12 * k.m21).sqrt()
}

/// x = origin + L y, where L L' is a multiple of K with the determinant 1. In y that multiple is
/// I, and measures are as they are in x.
pub(super) struct Metric {
    pub(super) setting: Setting,
    origin: Vector,
    factor: Matrix3<f64>,
    inverse: Matrix3<f64>,
}

impl Metric {
    pub(super) fn new(setting: Setting, mut origin: Vector, mut k: Matrix3<f64>) -> Self {
        if matches!(setting, Setting::Axis | Setting::Ring) {
            // Circles about the axis have to stay so.
            (origin.x, k) = (0.0, Matrix3::from_diagonal(&k.diagonal()));
        }
        k /= k.trace();
        let factor = (k / k.determinant().cbrt()).cholesky().map_or(Matrix3::identity(), |c| c.l());
        Self { setting, origin, factor, inverse: inverse(factor) }
    }

    /// L L'.
    pub(super) fn conductivity(&self) -> Matrix3<f64> {
        self.factor * self.factor.transpose()
    }

    pub(super) fn local(&self, x: impl Into<Vector>) -> Vector {
        self.inverse * (x.into() - self.origin)
    }

    /// The point of the mesh. In a body of revolution it is turned into the section.
    pub(super) fn physical(&self, y: Vector) -> Point {
        let x = self.origin + self.factor * y;
        if self.setting == Setting::Axis { [x.x.hypot(x.z), x.y, 0.0] } else { x.into() }
    }

    /// The unit vector in y along a direction in x.
    pub(super) fn direction(&self, t: Vector) -> Vector {
        (self.inverse * t).normalize()
    }

    /// The normal in y of a plane with this unit normal in x. Its length turns a derivative along
    /// it into a flux through the plane in x.
    pub(super) fn conormal(&self, normal: Vector) -> Vector {
        self.factor.transpose() * normal
    }

    /// The mean of another K that decides how a plane with this unit normal in y reflects.
    pub(super) fn impedance(&self, k: &Matrix3<f64>, normal: Vector) -> f64 {
        if self.setting.is_flat() {
            return planar_mean(k);
        }
        let k = self.inverse * k * self.inverse.transpose();
        let across = normal.dot(&(k * normal));
        (across * (k.trace() - across) / 2.0).sqrt()
    }

    /// In y a well of radius 1 is an ellipse or an ellipsoid. This is the radius of the circle or
    /// the sphere that has its capacity.
    pub(super) fn unit_radius(&self, along: Option<Vector>) -> f64 {
        let Some(axis) = along.or(self.setting.is_flat().then(Vector::z)) else {
            let squares = (self.inverse * self.inverse.transpose()).symmetric_eigenvalues();
            return carlson(squares).recip();
        };
        // The mean of the semi-axes, seen along the well.
        let t = self.direction(axis);
        let [u, v] = perpendiculars(axis).map(|e| (self.inverse * e).cross(&t));
        (u.norm_squared() + v.norm_squared() + 2.0 * u.cross(&v).norm()).sqrt() / 2.0
    }
}

/// Two unit vectors at right angles to a third and to each other. They are axes if it is one.
pub(super) fn perpendiculars(t: Vector) -> [Vector; 2] {
    let u = t.cross(&Vector::ith(t.iamin(), 1.0)).normalize();
    [u, t.cross(&u)]
}

/// Carlson's elliptic integral R_F, by its duplication theorem.
fn carlson(mut v: Vector) -> f64 {
    for _ in 0..20 {
        let root = v.map(f64::sqrt);
        v = v.add_scalar(root.x * root.y + root.y * root.z + root.z * root.x) / 4.0;
    }
    v.mean().sqrt().recip()
}
