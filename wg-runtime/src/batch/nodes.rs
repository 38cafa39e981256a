//! Points of a batch's reference cells, and the tables that belong to them.

use std::sync::OnceLock;

use nalgebra::{Vector2, Vector3};
use wg_kernel::Lanes;
use wg_mesh::Point;

use super::{
    Batch,
    frames::{apply, in_lanes, sum},
};
use crate::{
    geometry::{Domain, Patch, Piece},
    numerics::{
        batched::{Batched, vectorised},
        quadrature::Rule,
    },
};

/// A `Rule` for each cell. A cell with fewer points than another repeats some, without weight.
#[derive(Default)]
pub(crate) struct Nodes {
    pub(crate) points: Vec<Vector3<Lanes>>,
    /// In a cell they add up to the measure of the reference cell, and on a face to 1.
    pub(crate) weights: Vec<Lanes>,
    /// On quadrilaterals, each point's (s, t).
    pub(super) bilinear: Vec<Vector3<Lanes>>,
    /// How many points each cell has.
    pub(crate) counts: [usize; Lanes::COUNT],
    pub(super) tables: NodeTables,
}

/// Functions at the nodes, with a column for each. Batches that share nodes share these.
#[derive(Default)]
pub(super) struct NodeTables {
    pub(super) lifted: OnceLock<Batched>,
    pub(super) interior: OnceLock<Batched>,
    pub(super) ambient: OnceLock<Batched>,
    /// The orthonormal core, and the extra fields.
    pub(super) fields: OnceLock<[Batched; 2]>,
}

/// Each cell's list in its lane. Short lists repeat their last item, and spare lanes the last list.
fn transpose<T>(lists: [&[T]; Lanes::COUNT], point: impl Fn(&T) -> Point) -> Vec<Vector3<Lanes>> {
    let node = |i: usize| {
        let points = lists.map(|list| point(&list[i.min(list.len() - 1)]));
        let coordinate = |axis: usize| Lanes::from_fn(|lane| points[lane][axis]);
        Vector3::new(coordinate(0), coordinate(1), coordinate(2))
    };
    (0..lists.iter().map(|list| list.len()).max().unwrap_or(0)).map(node).collect()
}

/// One item for each lane.
pub(super) fn by_lane<T>(items: &[T]) -> [&T; Lanes::COUNT] {
    std::array::from_fn(|lane| &items[lane.min(items.len() - 1)])
}

impl Nodes {
    /// The weights stay as the rules have them.
    pub(crate) fn new(rules: &[Rule]) -> Self {
        let rules = by_lane(rules);
        let points = transpose(rules.map(|rule| &rule.points[..]), |&x| x.into());
        let weight = |i| Lanes(rules.map(|rule| rule.weights.get(i).copied().unwrap_or(0.0)));
        Self {
            weights: (0..points.len()).map(weight).collect(),
            points,
            bilinear: transpose(rules.map(|rule| &rule.bilinear[..]), |st| [st.x, st.y, 0.0]),
            counts: rules.map(Rule::len),
            tables: NodeTables::default(),
        }
    }

    /// Each patch's own rule of this degree.
    pub(super) fn on(patches: [&Patch; Lanes::COUNT], degree: u32) -> Self {
        let pieces = patches.map(|patch| match &patch.domain {
            Domain::Polytope(pieces) => &pieces[..],
            _ => &[],
        });
        if pieces.iter().any(|pieces| pieces.is_empty()) {
            return Self::new(&patches.map(|patch| patch.rule(degree)));
        }
        let rule = Rule::simplex(patches[0].dimension, degree);
        let counts = pieces.map(|pieces| pieces.len() * rule.len());
        let count = counts.into_iter().max().unwrap_or(0);
        let (mut points, mut weights) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for p in 0..count / rule.len() {
            let piece: [&Piece; Lanes::COUNT] = pieces.map(|own| &own[p.min(own.len() - 1)]);
            let (origin, edges) = (in_lanes(piece, |p| &p.origin), in_lanes(piece, |p| &p.edges));
            let measure = Lanes(pieces.map(|own| own.get(p).map_or(0.0, |piece| piece.measure)));
            vectorised!(for (x, &weight) in rule.points.iter().zip(&rule.weights) {
                let step = apply(&edges, &Vector3::new(x.x.into(), x.y.into(), x.z.into()));
                points.push(sum(&origin, &step));
                weights.push(measure * weight);
            });
        }
        Self { points, weights, counts, ..Self::default() }
    }

    pub(super) fn scaled(mut self, factor: Lanes) -> Self {
        self.weights.iter_mut().for_each(|weight| *weight *= factor);
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.points.len()
    }

    /// One cell's rule, with its weights multiplied by `factor`.
    pub(super) fn rule(&self, lane: usize, factor: f64) -> Rule {
        let own = |x: &Vector3<Lanes>| x.map(|coordinate| coordinate.0[lane]);
        Rule {
            points: self.points.iter().map(own).collect(),
            weights: self.weights.iter().map(|weight| factor * weight.0[lane]).collect(),
            bilinear: self.bilinear.iter().map(|st| own(st).xy()).collect(),
        }
    }
}

impl Batch<'_> {
    /// Nodes without weights, at each cell's own points. No list is empty.
    pub(crate) fn nodes_at(&self, points: &[&[Point]]) -> Nodes {
        let lists = by_lane(points).map(|list| *list);
        let points = self.frames.to_reference(transpose(lists, |&point| point));
        let shapes = by_lane(&self.outlines).map(|patch| match patch.domain {
            Domain::Quadrilateral(shape) => Some(shape),
            _ => None,
        });
        let invert = |x: &Vector3<Lanes>| {
            let mut st = Vector3::<Lanes>::zeros();
            for (lane, shape) in shapes.into_iter().enumerate() {
                let own: Vector2<f64> = shape?.invert(x.map(|coordinate| coordinate.0[lane]));
                (0..2).for_each(|axis| st[axis].0[lane] = own[axis]);
            }
            Some(st)
        };
        let bilinear = points.iter().map_while(invert).collect();
        Nodes { points, bilinear, counts: lists.map(<[Point]>::len), ..Nodes::default() }
    }
}
