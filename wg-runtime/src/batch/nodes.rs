//! Points of a batch's reference cells, and the tables that belong to them.

use std::sync::OnceLock;

use nalgebra::{Vector2, Vector3};
use wg_kernel::Lanes;
use wg_mesh::Point;

use super::Batch;
use crate::{
    geometry::Domain,
    numerics::{batched::Batched, quadrature::Rule},
};

/// A `Rule` for each cell. A cell with fewer points than another repeats its last, without weight.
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
    /// The orthonormal core, and then each reference component of the extra fields.
    pub(super) fields: OnceLock<Vec<Batched>>,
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
        let shapes = by_lane(&self.patches).map(|patch| match patch.domain {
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
