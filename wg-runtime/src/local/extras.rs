//! The fields that a gradient space has beside its componentwise core.

use nalgebra::{Vector2, Vector3};
use wg_spec::{Extra, Space, Supplement};

use crate::{
    geometry::{Bilinear, Domain, Patch},
    numerics::{
        basis::{Basis, exponents},
        dense::Matrix,
        quadrature::Rule,
    },
};

/// Fields q^ in reference coordinates. On the cell they are J q^, with the same divergence.
pub(super) enum ExtraFields {
    /// x^ p, for each p.
    Radial(Basis),
    /// e_a p, for each axis a and its p.
    Aligned(Vec<usize>, Basis),
    /// The Piola images of curls.
    Supplement { degree: u32, origin: Supplement, shape: Bilinear },
}

impl ExtraFields {
    pub(super) fn new(extra: Extra, cell: &Patch, origin: Supplement) -> Self {
        let d = cell.dimension;
        match extra {
            Extra::Radial(k) => {
                let lower = k.checked_sub(1).map_or(0, |k| Space::P(k).size(d));
                Self::Radial(Basis::new(cell.family(), d, &exponents(Space::P(k), d)[lower..]))
            }
            Extra::Axial(_) | Extra::Transverse(_) => {
                let (axes, indices): (_, Vec<[u32; 3]>) = extra.components(d).into_iter().unzip();
                Self::Aligned(axes, Basis::new(cell.family(), d, indices))
            }
            Extra::Supplement(degree) => {
                let shape = if let Domain::Quadrilateral(shape) = cell.domain {
                    shape
                } else {
                    <_>::default()
                };
                Self::Supplement { degree, origin, shape }
            }
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Radial(basis) | Self::Aligned(_, basis) => basis.len(),
            Self::Supplement { degree, .. } => 1 + usize::from(*degree > 0),
        }
    }

    /// Hands `emit` each point's index, each field's index, and the value.
    pub(super) fn values(&self, at: &Rule, mut emit: impl FnMut(usize, usize, Vector3<f64>)) {
        let mut scaled = |scalars: Matrix, direction: &dyn Fn(usize, usize) -> Vector3<f64>| {
            for j in 0..scalars.ncols() {
                (0..at.len()).for_each(|i| emit(i, j, direction(i, j) * scalars[(i, j)]));
            }
        };
        match self {
            Self::Radial(basis) => scaled(basis.values(&at.points), &|i, _| at.points[i]),
            Self::Aligned(axes, basis) => {
                scaled(basis.values(&at.points), &|_, j| Vector3::ith(axes[j], 1.0))
            }
            &Self::Supplement { degree, origin, shape } => {
                for i in 0..at.len() {
                    let st = at.bilinear.get(i).copied().unwrap_or(at.points[i].xy());
                    let argument =
                        if origin == Supplement::Corner { st.add_scalar(1.0) / 2.0 } else { st };
                    for (j, curl) in
                        curls(degree, argument).into_iter().take(self.len()).enumerate()
                    {
                        emit(i, j, shape.piola(st, curl));
                    }
                }
            }
        }
    }

    pub(super) fn divergences(&self, dimension: usize, points: &[Vector3<f64>]) -> Matrix {
        let axes = &[Vector3::x(), Vector3::y(), Vector3::z()][..dimension];
        match self {
            Self::Radial(basis) => {
                let (p, slopes) = (basis.values(points), basis.derivatives(points, axes));
                Matrix::from_fn(points.len(), self.len(), |i, j| {
                    (0..dimension).map(|a| p[(i, j)] + points[i][a] * slopes[a][(i, j)]).sum()
                })
            }
            Self::Aligned(along, basis) => {
                let slopes = basis.derivatives(points, axes);
                Matrix::from_fn(points.len(), self.len(), |i, j| slopes[along[j]][(i, j)])
            }
            Self::Supplement { .. } => Matrix::zeros(points.len(), self.len()),
        }
    }
}

/// (d/dt, -d/ds) of `s t` for k = 0, and else of `g(s) t` and `s g(t)`, `g(x) = (1 - x^2) x^(k-1)`.
fn curls(degree: u32, at: Vector2<f64>) -> [Vector2<f64>; 2] {
    let (k, s, t) = (degree as i32, at.x, at.y);
    if k == 0 {
        return [Vector2::new(s, -t), Vector2::zeros()];
    }
    let g = |x: f64| (1.0 - x * x) * x.powi(k - 1);
    let slope = |x: f64| f64::from(k - 1) * x.powi((k - 2).max(0)) - f64::from(k + 1) * x.powi(k);
    [Vector2::new(g(s), -t * slope(s)), Vector2::new(s * slope(t), -g(t))]
}
