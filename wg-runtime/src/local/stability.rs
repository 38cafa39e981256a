//! Whether a weak gradient on a general polytope sees every unknown.

use faer::Col;
use wg_spec::{Space, Spaces};

use super::LocalElement;
use crate::{
    geometry::CellGeometry,
    numerics::dense::{Cholesky, Matrix, symmetric_product},
};

/// A face function is faint if what its weak gradient adds to those of the lower functions is this
/// much smaller than the face constant's, or than its own. Rounding would then decide its unknown.
pub(crate) const FAINT: [f64; 2] = [1e-6, 1e-5];

/// The least eigenvalue of the scaled stiffness matrix that does not count as 0.
pub(crate) const STABLE: f64 = 1e-9;

impl LocalElement {
    /// The element with the lowest stable gradient degree, from that of `spaces` upward. If none
    /// up to `highest` is stable, it keeps that degree and is made stable by ties.
    pub(crate) fn lowest_stable(geometry: CellGeometry, spaces: Spaces, highest: u32) -> Self {
        let d = geometry.cell.dimension;
        let unknowns = spaces.interior_size(d) + geometry.faces.len() * spaces.face_size(d);
        let lowest = spaces.gradient().degree();
        // A smaller space cannot have the rank.
        let first =
            (lowest..highest).find(|&j| d * Space::P(j).size(d) + 1 >= unknowns).unwrap_or(highest);
        let mut element = Self::new(geometry, spaces.with_gradient(Space::P(first)));
        while !element.is_stable() {
            let j = element.spaces.gradient().degree();
            if j == highest {
                return Self { tied: true, ..element.with_gradient(spaces.gradient()) };
            }
            element = element.with_gradient(Space::P(j + 1));
        }
        element
    }

    /// Whether only the constants have no weak gradient. Without the constant of the interior,
    /// the columns must be independent. They are scaled first, for the sake of short edges.
    fn is_stable(&self) -> bool {
        let faint: Vec<usize> =
            self.ties().into_iter().map(|(face, mode)| self.face_start(face) + mode).collect();
        let kept: Vec<usize> = (1..self.size()).filter(|j| !faint.contains(j)).collect();
        let lengths: Vec<f64> = kept.iter().map(|&j| self.gradient.col(j).norm_l2()).collect();
        let scaled = Matrix::from_fn(self.gradient.nrows(), kept.len(), |i, j| {
            self.gradient[(i, kept[j])] / lengths[j]
        });
        let mut stiffness = symmetric_product(scaled.as_ref(), scaled.as_ref());
        (0..kept.len()).for_each(|j| stiffness[(j, j)] -= STABLE);
        Cholesky::new(stiffness).is_some()
    }

    /// The unknowns, as (face, function), that a penalty must tie to Q_b v0 because the weak
    /// gradient does not determine them. On a face of relative size e, function l has a weak
    /// gradient of relative size e^l.
    pub(super) fn ties(&self) -> Vec<(usize, usize)> {
        let topology = self.geometry.topology;
        if topology.is_simplex() || topology.is_box() || self.spaces.is_stabilized() {
            return vec![];
        }
        let mut ties = Vec::new();
        for face in 0..self.faces.len() {
            let column = |mode: usize| self.gradient.col(self.face_start(face) + mode);
            let mut seen: Vec<Col<f64>> = Vec::new();
            for mode in 0..self.trace_size() {
                let mut new = column(mode).to_owned();
                for unit in &seen {
                    let along = unit.transpose() * &new;
                    new -= along * unit;
                }
                let (length, least) = (
                    new.norm_l2(),
                    (FAINT[0] * column(0).norm_l2()).max(FAINT[1] * column(mode).norm_l2()),
                );
                if self.tied || self.slivers.get(face) == Some(&true) || length < least {
                    ties.push((face, mode));
                } else {
                    seen.push(new / length);
                }
            }
        }
        ties
    }
}
