//! What the flux and the potential leave of the equation inside the cells: `r = f - div sigma - c s`.

use nalgebra::{Vector2, Vector3};
use wg_kernel::Lanes;

use super::{
    Subject,
    samples::{corners, physical, stretch},
    tables::CellTables,
    unevenness::{Unevenness, mean},
};
use crate::{
    Error,
    batch::Batch,
    numerics::batched::{dot, vectorised},
};

/// `<r, e> <= free |K^(1/2) grad e| + held |b^(1/2) e|` on a cell or a face, where b is the reaction or
/// the conductance of an exchange. These are the squares.
#[derive(Clone, Copy, Default)]
pub(super) struct Split {
    pub(super) free: Lanes,
    pub(super) held: Lanes,
}

impl Split {
    /// Writes `r = b y + rest`. `constant` is the C^2 with which a rest whose mean is 0 counts, and y
    /// makes the sum of the two squares about least. `gap` is the integral that r has if the scheme's
    /// equations hold. Any other part of its mean is for `imbalance`. b may be given once.
    #[inline(always)]
    pub(super) fn new(
        weights: &[Lanes],
        r: &[Lanes],
        b: &[Lanes],
        gap: Lanes,
        constant: Lanes,
    ) -> Self {
        let (points, b) = (0..weights.len(), |i: usize| b[i.min(b.len() - 1)]);
        let measure: Lanes = weights.iter().copied().sum();
        let conductance: Lanes = points.clone().map(|i| weights[i] * b(i)).sum();
        let per_conductance = conductance.if_above(Lanes::ZERO, conductance.recip(), Lanes::ZERO);
        let level = gap * per_conductance;
        let unbalanced = (dot(weights, r) - level * conductance) / measure;
        let wave =
            |i: usize| (r[i] - b(i) * level - unbalanced) * constant / (b(i) * constant + 1.0);
        let shift =
            points.clone().map(|i| weights[i] * b(i) * wave(i)).sum::<Lanes>() * per_conductance;
        let mut split = Self::default();
        for i in points {
            let y = level + wave(i) - shift;
            let rest = r[i] - b(i) * y - unbalanced;
            split.free += weights[i] * rest * (rest * constant);
            split.held += weights[i] * b(i) * y * y;
        }
        split
    }
}

pub(super) enum Residual {
    /// Without a reaction, r does not depend on s. This is `Split::free`.
    Free(Lanes),
    Reacting(Box<Reacting>),
}

pub(super) struct Reacting {
    /// `f - div sigma`, at the points of the rule for sources.
    unabsorbed: Vec<Lanes>,
    /// c there, or once.
    reaction: Vec<Lanes>,
    /// The integral of c u0.
    absorbed: Lanes,
    poincare: Lanes,
    volume: Lanes,
    shape: Vector2<Lanes>,
}

/// The residual of a batch's cells, and how its integral compares with the scheme's.
pub(super) struct CellBalance {
    pub(super) residual: Residual,
    /// What the source supplies, less what flows out and is absorbed.
    pub(super) excess: Lanes,
    /// Where the source is too rough for that to be known, the square that it would add to rho.
    pub(super) unresolved: Lanes,
    /// The first cell in which c is rough.
    pub(super) rough_lane: Option<usize>,
}

/// The flux and the potential of a batch's cells.
pub(super) struct Fields<'a> {
    pub(super) sigma: &'a [Lanes],
    /// The integral of `sigma . n` round each cell.
    pub(super) outflow: Lanes,
    pub(super) potential: &'a [Lanes],
}

impl CellBalance {
    pub(super) fn new(
        (subject, batch, tables): (&Subject, &Batch, &CellTables),
        is_plain: bool,
        Fields { sigma, outflow, potential }: Fields,
        poincare: Lanes,
    ) -> Result<Self, Error> {
        let (frames, model, c) = (&batch.frames, subject.model, &subject.model.equation.reaction);
        let (measure, reacts) =
            (frames.volume * tables.measure, is_plain && batch.constant(c) != Some(Lanes::ZERO));
        let free = |square: Lanes, excess: Lanes| Self {
            residual: Residual::Free(square),
            excess,
            unresolved: Lanes::ZERO,
            rough_lane: None,
        };
        if let Some(f) = batch.constant(subject.source).filter(|_| !reacts) {
            return Ok(free(Lanes::ZERO, f * measure - outflow));
        }
        let samples = tables.samples(tables.source_degree());
        let points = physical(frames, &samples.rule.points);
        let mut weights = weights(tables, frames.volume, &frames.shape);
        let mut r = batch.sample(subject.source, &points)?;
        if !is_plain {
            // The divergence is not that of the source, but it cannot follow the source's high modes.
            let low = samples.modes.apply(&samples.projection(tables).apply(&r));
            r.iter_mut().zip(low).for_each(|(r, low)| *r -= low);
            batch.weigh(&mut weights, &points);
            return Ok(free(variance(&weights, &r) * poincare, Lanes::ZERO));
        }
        let divergence = samples.divergence(tables).apply(sigma);
        vectorised!(for (i, st) in samples.rule.points.iter().enumerate() {
            r[i] -= divergence[i] / (frames.volume * stretch(&frames.shape, st));
        });
        let absorbed = match reacts {
            true => Lanes::gather(&batch.cells, |&cell| model.absorbed(subject.u, cell)),
            false => Lanes::ZERO,
        };
        let (excess, mut rough_lane) = (dot(&weights, &r) - absorbed, None);
        let (residual, variance) = if reacts {
            let reaction;
            (reaction, rough_lane) = reaction_at((subject, batch, tables), &points)?;
            let p = samples.value(tables).apply(potential);
            let left = r.iter().zip(p).zip(reaction.iter().cycle()).map(|((&r, p), &c)| r - c * p);
            let variance = variance(&weights, &left.collect::<Vec<_>>());
            let (volume, shape) = (frames.volume, frames.shape);
            let reacting = Reacting { unabsorbed: r, reaction, absorbed, poincare, volume, shape };
            (Residual::Reacting(Box::new(reacting)), variance)
        } else {
            let variance = variance(&weights, &r);
            (Residual::Free(variance * poincare), variance)
        };
        // For a smooth source, two rules differ by far less than the source differs from a polynomial.
        // For a rough one the load has an adaptive rule, which is the better.
        let adapts =
            subject.source.uses_position() && batch.space.scheme.quadrature_points.is_none();
        let smooth = if adapts { variance * 4e-4 } else { Lanes::splat(f64::INFINITY) };
        let square = excess * excess / measure;
        Ok(Self {
            residual,
            excess: square.if_above(smooth, Lanes::ZERO, excess),
            unresolved: square.if_above(smooth, square * poincare, Lanes::ZERO),
            rough_lane,
        })
    }
}

impl Residual {
    /// Its squares for the potential with these values at the nodes.
    pub(super) fn split(&self, tables: &CellTables, s: &[Lanes]) -> Split {
        let Reacting { unabsorbed, reaction, absorbed, poincare, volume, shape } = match self {
            Self::Free(free) => return Split { free: *free, held: Lanes::ZERO },
            Self::Reacting(reacting) => &**reacting,
        };
        let (weights, mut gap) = (weights(tables, *volume, shape), *absorbed);
        let mut r = tables.samples(tables.source_degree()).value(tables).apply(s);
        vectorised!({
            for (i, &c) in (0..r.len()).zip(reaction.iter().cycle()) {
                gap -= weights[i] * c * r[i];
                r[i] = unabsorbed[i] - c * r[i];
            }
            Split::new(&weights, &r, reaction, gap, *poincare)
        })
    }
}

/// c at the points of the rule for sources, or once, and the first cell in which it is rough.
fn reaction_at(
    (subject, batch, tables): (&Subject, &Batch, &CellTables),
    points: &[Vector3<Lanes>],
) -> Result<(Vec<Lanes>, Option<usize>), Error> {
    let (c, samples) = (&subject.model.equation.reaction, tables.samples(tables.source_degree()));
    if let Some(c) = batch.constant(c) {
        return Ok((vec![c], None));
    }
    let values = batch.sample(c, points)?;
    let Ok(at_corners) = batch.sample(c, &physical(&batch.frames, &corners(tables))) else {
        return Ok((values, Some(0)));
    };
    let size = at_corners.iter().copied().fold(mean(samples, &values), Lanes::max);
    let scale = size.if_above(Lanes::ZERO, size.recip(), Lanes::ZERO);
    let profile: Vec<Lanes> = values.iter().chain(&at_corners).map(|&c| c * scale).collect();
    Ok((values, Unevenness::new(tables, samples, &profile).rough_lane()))
}

/// Those of the rule for sources, in the cells themselves.
fn weights(tables: &CellTables, volume: Lanes, shape: &Vector2<Lanes>) -> Vec<Lanes> {
    let (rule, measure) = (tables.samples(tables.source_degree()).rule, volume * tables.measure);
    let weight = |(st, &weight): (&Vector3<f64>, &f64)| measure * stretch(shape, st) * weight;
    rule.points.iter().zip(&rule.weights).map(weight).collect()
}

/// The integral of the square of a function less its mean.
fn variance(weights: &[Lanes], values: &[Lanes]) -> Lanes {
    vectorised!({
        let mean = dot(weights, values) / weights.iter().copied().sum::<Lanes>();
        weights.iter().zip(values).map(|(&w, &value)| w * (value - mean) * (value - mean)).sum()
    })
}
