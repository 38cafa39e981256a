//! K as the reference cell sees it: `G = |det DF| DF^-1 K DF^-T`, for the cell's map F.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector2};
use wg_kernel::Lanes;

use super::{
    samples::{corners, physical, stretch},
    tables::CellTables,
    unevenness::{Unevenness, mean, profile},
};
use crate::{
    Error, Tensor,
    batch::{Batch, Conductivity, EqualEntries, Frames, Sampled},
    data::Coefficient,
    numerics::{batched::vectorised, quadrature::Rule, square::Square},
};

pub(super) struct Metric<const D: usize> {
    /// G for the mean of K, and for a quadrilateral's map at its centre.
    pub(super) mean: Square<D>,
    /// The degree of the rule for the defect.
    pub(super) degree: u32,
    variation: Variation<D>,
    /// The (a, b) of quadrilaterals.
    shape: Option<Vector2<Lanes>>,
}

/// G at the points of that rule, without the bilinear part of the map.
enum Variation<const D: usize> {
    None,
    /// Multiples of the mean.
    Scaled(Vec<Lanes>),
    Full(Vec<Square<D>>),
}

impl<const D: usize> Metric<D> {
    /// `k` is what the batch's flux was found with.
    pub(super) fn new(
        (batch, tables): (&Batch, &CellTables),
        coefficient: &Coefficient<Tensor>,
        k: Conductivity,
    ) -> Result<(Self, Unevenness), Error> {
        let (frames, space) = (&batch.frames, batch.space);
        let distortion = distortion(&frames.shape).0.into_iter().fold(0.0, f64::max);
        let further = [0.4, 0.7].into_iter().filter(|&level| distortion > level).count() as u32;
        let degree = tables.defect_degree() + 2 * further + u32::from(space.is_axisymmetric);
        let shape = tables.is_bent().then_some(frames.shape);
        let (nodes, parts) = match k {
            Sampled::AtNodes(nodes, parts) => (nodes, parts),
            Sampled::Constant(k) => {
                let mean = Square::leading(&frames.stiffness(&k));
                let metric = Self { mean, degree, variation: Variation::None, shape };
                return Ok((metric, Unevenness::default()));
            }
        };
        let own = space.coefficient_degree(tables.topology, &batch.variant().spaces);
        let degree = own.clamp(degree | 1, degree + 5).max(5);
        let samples = tables.samples(degree);
        let mut parts = match !tables.is_bent()
            && degree == own
            && nodes.len() == samples.rule.len()
        {
            true => parts,
            false => batch.conductivity_at(coefficient, &physical(frames, &samples.rule.points))?,
        };
        let mut k = Matrix3::zeros();
        for EqualEntries { places, values } in &parts {
            places.iter().for_each(|&[a, b]| k[(a, b)] = mean(samples, values));
        }
        // K need not be defined at a vertex.
        let at_corners = batch.sample(coefficient, &physical(frames, &corners(tables)));
        let profile = profile::<D>(&k, &parts, at_corners.as_deref().unwrap_or_default());
        let Unevenness { swing, bend, misfit } = match at_corners {
            Ok(_) => Unevenness::new(tables, samples, &profile),
            Err(_) => Unevenness { swing: Lanes::ONE, bend: Lanes::ONE, misfit: Lanes::ONE },
        };
        // Where K may come near 0, 1 / K is rough even if K is not.
        let unevenness =
            Unevenness { swing, bend, misfit: swing.if_above(0.95.into(), swing, misfit) };
        let variation = match &mut parts[..] {
            all if all.iter().all(|part| part.values.iter().all(|k| *k == part.values[0])) => {
                Variation::None
            }
            [isotropic] => {
                let scale = k[(0, 0)].recip();
                Variation::Scaled(isotropic.values.iter().map(|&k| k * scale).collect())
            }
            parts => {
                Variation::Full((0..samples.rule.len()).map(|i| full(frames, parts, i)).collect())
            }
        };
        let metric =
            Self { mean: Square::leading(&frames.stiffness(&k)), degree, variation, shape };
        Ok((metric, unevenness))
    }

    pub(super) fn is_constant(&self) -> bool {
        matches!(self.variation, Variation::None) && self.shape.is_none()
    }

    /// G and G^-1 at point i of the metric's rule, given the inverse of the mean.
    #[inline(always)]
    pub(super) fn at(
        &self,
        (i, rule): (usize, &Rule),
        inverse: &Square<D>,
    ) -> (Square<D>, Square<D>) {
        let (g, inverse) = match &self.variation {
            Variation::None => (self.mean, *inverse),
            Variation::Scaled(scales) => {
                (self.mean.scaled(scales[i]), inverse.scaled(scales[i].recip()))
            }
            Variation::Full(all) => (all[i], all[i].inverse()),
        };
        let (2, Some(shape)) = (D, &self.shape) else { return (g, inverse) };
        let (st, scale) = (&rule.points[i], stretch(shape, &rule.points[i]).recip());
        let [[p, q], [r, s]] =
            [[shape.x * st.y + 1.0, shape.x * st.x], [shape.y * st.y, shape.y * st.x + 1.0]];
        // With DF = [[p, q], [r, s]], these are the rows of its adjugate and of its transpose.
        (
            congruent(&g, [[s, -q], [-r, p]]).scaled(scale),
            congruent(&inverse, [[p, r], [q, s]]).scaled(scale),
        )
    }

    /// C^2 and R such that, for any v whose mean over the cell T is 0, and each side F,
    ///
    /// ```text
    /// |v|_T^2 <= C^2 |K^(1/2) grad v|_T^2    and    |v|_F^2 <= R |F| |K^(1/2) grad v|_T^2.
    /// ```
    ///
    /// On a convex cell C is the diameter in the metric of K^-1, over pi (Payne and Weinberger). R
    /// follows from the divergence theorem for `v^2 (x - P)`, with P the vertex farthest from F.
    pub(super) fn constants(&self, tables: &CellTables, frames: &Frames) -> [Lanes; 2] {
        vectorised!({
            let inverse = self.mean.inverse();
            let t = inverse.scaled(frames.volume * self.weakness(&inverse));
            let (diameter, terms, height) = match tables.topology {
                topology if topology.is_box() => (t.largest_row_sum() * 4.0, 1, Lanes::ONE),
                topology if topology.is_simplex() => {
                    let edge = |a: usize, b: usize| t.0[a][a] + t.0[b][b] - t.0[a][b] * 2.0;
                    let longest = |a: usize| (0..a).map(|b| edge(a, b)).fold(t.0[a][a], Lanes::max);
                    ((0..D).map(longest).fold(Lanes::ZERO, Lanes::max), D, Lanes::splat(D as f64))
                }
                _ => {
                    let [a, b] = [frames.shape.x, frames.shape.y].map(|x| x.map(f64::abs));
                    (quadrilateral_diameter(&t, &frames.shape), D, Lanes::ONE - a.max(b))
                }
            };
            let poincare = diameter / (PI * PI);
            let measure = frames.volume * tables.measure;
            [poincare, poincare * (terms as f64 + 2.0 * PI) / (height * measure)]
        })
    }

    /// A factor by which K nowhere falls short of its mean.
    #[inline(always)]
    fn weakness(&self, inverse: &Square<D>) -> Lanes {
        let at_points = match &self.variation {
            Variation::None => return Lanes::ONE,
            Variation::Scaled(scales) => {
                scales.iter().map(|k| k.recip()).fold(Lanes::ONE, Lanes::max)
            }
            Variation::Full(all) => {
                all.iter().map(|g| self.excess(g, inverse)).fold(Lanes::ZERO, Lanes::max) + 1.0
            }
        };
        // The points stop short of the vertices.
        at_points * at_points
    }

    /// A bound on the eigenvalues of `mean G^-1 - I`.
    #[inline(always)]
    fn excess(&self, g: &Square<D>, inverse: &Square<D>) -> Lanes {
        let own = g.inverse();
        let gap = Square::<D>::from_fn(|a, b| own.0[a][b] - inverse.0[a][b]);
        let columns = gap.0.map(|column| self.mean.times(&column));
        let square: Lanes =
            (0..D * D).map(|ab| columns[ab / D][ab % D] * columns[ab % D][ab / D]).sum();
        square.max(Lanes::ZERO).sqrt()
    }
}

/// |a| + |b|, which is 1 where a quadrilateral becomes a triangle.
pub(super) fn distortion(shape: &Vector2<Lanes>) -> Lanes {
    shape.x.map(f64::abs) + shape.y.map(f64::abs)
}

/// `A G A'` in 2D, for A with these rows.
#[inline(always)]
fn congruent<const D: usize>(g: &Square<D>, [[p, q], [r, s]]: [[Lanes; 2]; 2]) -> Square<D> {
    let (xx, xy, yy, mut product) = (g.0[0][0], g.0[0][1], g.0[1][1], *g);
    let [[a, b], [c, d]] = [[p * xx + q * xy, p * xy + q * yy], [r * xx + s * xy, r * xy + s * yy]];
    product.0[0][..2].copy_from_slice(&[a * p + b * q, a * r + b * s]);
    product.0[1][..2].copy_from_slice(&[a * r + b * s, c * r + d * s]);
    product
}

/// The largest `e' T e` over the edges and diagonals e of a quadrilateral.
#[inline(always)]
fn quadrilateral_diameter<const D: usize>(t: &Square<D>, shape: &Vector2<Lanes>) -> Lanes {
    let ([a, b], one) = ([shape.x, shape.y], Lanes::ONE);
    let halves =
        [[one, one], [one, -one], [one + a, b], [one - a, -b], [a, one + b], [-a, one - b]];
    let square =
        |[x, y]: [Lanes; 2]| t.0[0][0] * x * x + t.0[0][1] * x * y * 2.0 + t.0[1][1] * y * y;
    halves.into_iter().map(square).fold(Lanes::ZERO, Lanes::max) * 4.0
}

fn full<const D: usize>(frames: &Frames, parts: &[EqualEntries], i: usize) -> Square<D> {
    let mut k = Matrix3::zeros();
    for EqualEntries { places, values } in parts {
        places.iter().for_each(|&[a, b]| k[(a, b)] = values[i]);
    }
    Square::leading(&frames.stiffness(&k))
}
