//! Composite rules that are refined where a function varies.

use nalgebra::Matrix3;
use wg_mesh::{FaceId, Mesh, Point};

use super::{
    Function,
    probes::{self, Probes},
};
use crate::{
    Error,
    geometry::{Patch, Piece},
    numerics::quadrature::Rule,
};

/// A rule, a function's values at its points, and an estimate of the error in its integral.
pub(super) struct CompositeRule {
    pub(super) rule: Rule,
    pub(super) values: Vec<f64>,
    pub(super) error: f64,
}

/// A piece of the patch, with the function at the points of its rule.
struct Leaf {
    piece: Piece,
    values: Vec<f64>,
    /// The range of the function, there and beside the corners, or a share of its parent's.
    spread: f64,
}

/// A rule of this degree for data on a face, if they are rough there.
pub(crate) fn face_rule(
    (mesh, face): (&Mesh, FaceId),
    patch: &Patch,
    degree: u32,
    g: impl Fn(&[Point]) -> Result<Vec<f64>, Error>,
) -> Option<Rule> {
    const PIECES: usize = 512;
    let points = probes::on_face(mesh, face);
    let is_rough = Probes::new(&points, &g(&points).ok()?).is_rough(&g);
    Some(is_rough.then(|| adapt(patch, degree, PIECES, &g))??.rule)
}

/// Bisects the pieces with the largest `measure x spread`, until the integral has settled or there
/// are `most` of them. Unlike a difference of two rules, that product cannot vanish by chance beside
/// a jump. None if f is invalid somewhere, as it may be just outside a curved boundary.
pub(super) fn adapt(
    patch: &Patch,
    degree: u32,
    most: usize,
    f: &impl Function,
) -> Option<CompositeRule> {
    const SETTLED: f64 = 1e-7;
    /// Over this many rounds the pieces become three times as many.
    const ROUNDS: usize = 5;
    let simplex = Rule::simplex(patch.dimension, degree);
    let integral = |leaves: &[Leaf]| -> f64 {
        let mean =
            |values: &[f64]| values.iter().zip(&simplex.weights).map(|(f, w)| f * w).sum::<f64>();
        leaves.iter().map(|leaf| leaf.piece.measure * mean(&leaf.values)).sum()
    };
    let mut pieces = sample(patch, simplex, patch.pieces(), f)?;
    let mut integrals = Vec::new();
    let error = loop {
        let last = integral(&pieces);
        let changes =
            integrals.iter().rev().take(ROUNDS).map(|earlier: &f64| (last - earlier).abs());
        let error = changes.fold(0.0, f64::max);
        integrals.push(last);
        // The first rounds split by size alone, or what was not seen at once would stay unseen.
        let largest = pieces.iter().map(|leaf| leaf.spread).fold(0.0, f64::max);
        let is_uniform = 16 * pieces.len() < most || largest == 0.0;
        let is_settled = !is_uniform && integrals.len() > ROUNDS && error <= SETTLED * last.abs();
        if is_settled || pieces.len() >= most {
            break error;
        }
        let urgency = |spread: f64| if is_uniform { 1.0 } else { spread + 1e-3 * largest };
        let priority = |leaf: &Leaf| leaf.piece.measure.abs() * urgency(leaf.spread);
        pieces.sort_by(|a, b| priority(a).total_cmp(&priority(b)));
        let chosen = pieces.split_off(pieces.len() - pieces.len().div_ceil(4));
        let halves = chosen.iter().flat_map(|leaf| bisect(patch, &leaf.piece));
        for (i, mut half) in sample(patch, simplex, halves.collect(), f)?.into_iter().enumerate() {
            half.spread = half.spread.max(chosen[i / 2].spread / 8.0);
            pieces.push(half);
        }
    };
    let (mut rule, mut values) = (Rule::default(), vec![]);
    for leaf in pieces {
        leaf.piece.add_to(&mut rule, simplex);
        values.extend(leaf.values);
    }
    Some(CompositeRule { rule, values, error })
}

fn sample(
    patch: &Patch,
    simplex: &Rule,
    pieces: Vec<Piece>,
    f: &impl Function,
) -> Option<Vec<Leaf>> {
    const INSET: f64 = 1e-3;
    let mut rule = simplex.clone();
    let centre = simplex.points.iter().zip(&simplex.weights).map(|(x, &w)| x * w).sum();
    let corners = Matrix3::<f64>::identity().insert_column(0, 0.0);
    for corner in corners.column_iter().take(patch.dimension + 1) {
        rule.push(corner.into_owned().lerp(&centre, INSET), 0.0);
    }
    let mut all = Rule::default();
    pieces.iter().for_each(|piece| piece.add_to(&mut all, &rule));
    let values = f(&patch.frame.points(&all)).ok()?;
    let leaf = pieces.into_iter().zip(values.chunks(rule.len())).map(|(piece, values)| {
        let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().fold(values[0], pick);
        let spread = extreme(f64::max) - extreme(f64::min);
        Leaf { piece, values: values[..simplex.len()].to_vec(), spread }
    });
    Some(leaf.collect())
}

/// The halves on either side of the middle of the longest edge.
fn bisect(patch: &Patch, piece: &Piece) -> [Piece; 2] {
    let corners = piece.corners(patch.dimension);
    let length =
        |&(i, j): &(usize, usize)| (patch.frame.jacobian * (corners[i] - corners[j])).norm();
    let edges = (1..corners.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    let (i, j) = edges.max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or((0, 1));
    [i, j].map(|end| {
        let mut half = corners.clone();
        half[end] = (corners[i] + corners[j]) / 2.0;
        Piece::new(&half, piece.measure / 2.0)
    })
}
