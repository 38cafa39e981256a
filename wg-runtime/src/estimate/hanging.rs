//! Keeping the potential continuous at hanging nodes.
//!
//! The nodes of a small face follow the polynomial on the large side that it is a part of. In 3D two
//! large cells may meet only along an edge, with small ones between them. So the edges that overlap
//! all follow the longest.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use wg_mesh::CellId;

use super::numbers::NodeNumbers;
use crate::{
    geometry::{face_patch, inverse},
    numerics::lagrange::Lagrange,
    space::{Discretization, TraceId},
};

/// Some nodes, each with its weight in a value.
type Weights = Vec<(usize, f64)>;

/// How the nodes of a small face or edge lie on a large one.
pub(super) struct Overlap {
    /// Each small node, in the large coordinates.
    points: Vec<Vector3<f64>>,
    /// The value at each small node, from the large ones.
    down: Vec<Weights>,
    /// The value at each large node that the small face covers, from the small ones.
    up: Vec<(usize, Weights)>,
}

/// `x -> origin + linear x`, from the small coordinates to the large.
#[derive(Clone, Copy)]
struct Placing {
    origin: Vector3<f64>,
    linear: Matrix3<f64>,
}

impl Placing {
    /// Halving gives binary fractions, but for the rounding of the vertices. That is taken out.
    fn new(dimension: usize, map: impl Fn(Vector3<f64>) -> Vector3<f64>) -> Self {
        let snapped = |x: f64| {
            let fraction = (x * 64.0).round() / 64.0 + 0.0;
            if (x - fraction).abs() < 1e-3 { fraction } else { x }
        };
        let origin = map(Vector3::zeros());
        let entry = |a: usize, b: usize| match a.max(b) < dimension {
            true => snapped((map(Vector3::ith(b, 1.0)) - origin)[a]),
            false => f64::from(a == b),
        };
        let origin = Vector3::from_fn(|a, _| if a < dimension { snapped(origin[a]) } else { 0.0 });
        Self { origin, linear: Matrix3::from_fn(entry) }
    }
}

/// The few overlaps that a mesh has.
struct Overlaps<'a>(&'a Lagrange, HashMap<[u64; 6], Arc<Overlap>>);

impl Overlaps<'_> {
    fn get(&mut self, Placing { origin, linear }: Placing) -> Arc<Overlap> {
        let lagrange = self.0;
        let weights = |points: &[Vector3<f64>]| -> Vec<Weights> {
            let values = lagrange.values(points);
            let row = |i: usize| {
                let all = (0..lagrange.len()).map(|j| (j, values[(i, j)]));
                all.filter(|(_, weight)| weight.abs() > 1e-12).collect()
            };
            (0..points.len()).map(row).collect()
        };
        let new = || {
            let points: Vec<_> = lagrange.points.iter().map(|x| origin + linear * x).collect();
            let large = lagrange.points.iter().map(|x| inverse(linear) * (x - origin)).enumerate();
            let (nodes, covered): (Vec<_>, Vec<_>) =
                large.filter(|(_, x)| lagrange.covers(x)).unzip();
            let up = nodes.into_iter().zip(weights(&covered)).collect();
            Arc::new(Overlap { down: weights(&points), up, points })
        };
        let key = [origin.x, origin.y, linear.m11, linear.m12, linear.m21, linear.m22];
        self.1.entry(key.map(f64::to_bits)).or_insert_with(new).clone()
    }
}

/// One face of a side that has several.
pub(super) struct Tile {
    /// The large cell, with its slot.
    pub(super) large: (CellId, usize),
    /// The same for the small cell. None across a contact, where the large cell has the trace alone.
    pub(super) small: Option<(CellId, usize)>,
    pub(super) trace: TraceId,
    overlap: Arc<Overlap>,
}

impl Tile {
    /// `face` has the nodes of a face.
    pub(super) fn all(space: &Discretization, face: &Lagrange) -> Vec<Self> {
        let of_cell = |cell: CellId| {
            let placement = space.placement(cell);
            let sides = placement.geometry_on(placement.outline()).faces;
            let parts = space.cell_parts(cell).filter(|&part| space.part(part).is_some());
            parts.map(move |part| {
                let (slot, own) =
                    (space.whole_slot(part).0, face_patch(space.mesh, space.slot_face(part)));
                let map = sides[slot - space.slots(cell).start].frame.pull_back(&own.frame);
                ((cell, slot), space.slot_trace(part), Placing::new(face.dimension, map))
            })
        };
        let count = if space.mesh.has_hanging_nodes() { space.mesh.cell_count() } else { 0 };
        let cells = (0..count).into_par_iter().map(CellId::new);
        let divided = cells.filter(|&cell| space.is_divided(space.slots(cell)));
        let found: Vec<_> = divided.flat_map_iter(of_cell).collect();
        let mut overlaps = Overlaps(face, HashMap::new());
        let tile = |(large, trace, placing): ((CellId, usize), TraceId, Placing)| {
            let small = space.trace_sides(trace).find(|&(cell, _)| cell != large.0);
            Self { large, small, trace, overlap: overlaps.get(placing) }
        };
        found.into_iter().map(tile).collect()
    }

    /// The vertices that the small face and the large side share, as a node of each.
    pub(super) fn shared_vertices(&self, face: &Lagrange) -> impl Iterator<Item = [usize; 2]> {
        let large = |small: usize| match self.overlap.down[small][..] {
            [(large, _)] if face.is_vertex(large) => Some([small, large]),
            _ => None,
        };
        (0..face.len()).filter(|&node| face.is_vertex(node)).filter_map(large)
    }
}

/// The nodes of a small face or edge, and those of the large one that they follow.
struct Link {
    small: Vec<usize>,
    large: Vec<usize>,
    overlap: Arc<Overlap>,
}

impl Link {
    fn terms(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.overlap.down[i].iter().map(|&(j, weight)| (self.large[j], weight))
    }

    /// What the large nodes give small node i. Weights that add up to 1 only but for rounding would
    /// spoil a large constant.
    fn value(&self, i: usize, nodes: &[[f64; 2]]) -> f64 {
        let level = nodes[self.large[0]][0];
        level + self.terms(i).map(|(node, weight)| weight * (nodes[node][0] - level)).sum::<f64>()
    }
}

/// Each node is given as its value and the weight that holds it there.
pub(super) struct Hanging {
    links: Vec<Link>,
    /// A link and one of its small nodes, for each node that follows others, and after those.
    order: Vec<(usize, usize)>,
}

impl Hanging {
    pub(super) fn new(tiles: &[Tile], numbers: &NodeNumbers, face: &Lagrange) -> Self {
        let link = |tile: &Tile| Link {
            small: numbers.on_trace(tile.trace),
            large: numbers.on_side(tile.large),
            overlap: tile.overlap.clone(),
        };
        let of_faces: Vec<Link> = tiles.par_iter().with_min_len(256).map(link).collect();
        let whole = of_faces.iter().zip(tiles).filter(|(_, tile)| tile.small.is_some());
        let mut links =
            edge_links(whole.map(|(link, _)| link).filter(|_| face.dimension == 2), face);
        links.extend(of_faces);

        const NONE: (u32, u32) = (u32::MAX, 0);
        let mut rules = vec![NONE; if links.is_empty() { 0 } else { numbers.count }];
        for (l, link) in links.iter().enumerate() {
            for (i, &node) in link.small.iter().enumerate() {
                if rules[node] == NONE && link.terms(i).all(|(other, _)| other != node) {
                    rules[node] = (l as u32, i as u32);
                }
            }
        }
        fn visit(
            node: usize,
            links: &[Link],
            rules: &mut [(u32, u32)],
            order: &mut Vec<(usize, usize)>,
        ) {
            let rule @ (l, i) = std::mem::replace(&mut rules[node], NONE);
            if rule != NONE {
                links[l as usize]
                    .terms(i as usize)
                    .for_each(|(other, _)| visit(other, links, rules, order));
                order.push((l as usize, i as usize));
            }
        }
        let mut order = Vec::new();
        (0..rules.len()).for_each(|node| visit(node, &links, &mut rules, &mut order));
        Self { links, order }
    }

    /// Lets the small cells have their say in the large nodes. They may be the better conductors.
    pub(super) fn consult(&self, nodes: &mut [[f64; 2]]) {
        let mut votes = Vec::new();
        for Link { small, large, overlap } in &self.links {
            for (node, weights) in &overlap.up {
                let terms = || weights.iter().map(|&(i, weight)| (nodes[small[i]], weight));
                let value: f64 = terms().map(|([s, _], weight)| weight * s).sum();
                let weight = terms().map(|([_, held], _)| held).fold(f64::INFINITY, f64::min);
                votes.extend((weight > 0.0).then_some((large[*node], value, weight)));
            }
        }
        for (node, value, weight) in votes {
            let [s, held] = nodes[node];
            if held.is_finite() {
                nodes[node] = [s + (value - s) / (1.0 + held / weight), held + weight];
            }
        }
    }

    /// Makes the small nodes follow the large, and returns how far that has moved any fixed one.
    pub(super) fn follow(&self, nodes: &mut [[f64; 2]]) -> f64 {
        let mut moved: f64 = 0.0;
        for &(l, i) in &self.order {
            let (value, node) = (self.links[l].value(i, nodes), self.links[l].small[i]);
            let [s, held] = nodes[node];
            if held.is_infinite() {
                moved = moved.max((value - s).abs());
            }
            // A node of the large cell's own trace, which no cell holds, gives way to no spring.
            nodes[node] = [value, if held > 0.0 { held } else { f64::MAX }];
        }
        moved
    }

    /// Whether every small node has the value of every large side that it is on, where u is
    /// of this size.
    pub(super) fn is_continuous(&self, nodes: &[[f64; 2]], size: f64) -> bool {
        self.links.par_iter().with_min_len(256).all(|link| {
            let gap = |i: usize| (link.value(i, nodes) - nodes[link.small[i]][0]).abs();
            (0..link.small.len()).all(|i| gap(i) <= 1e-12 * size)
        })
    }
}

/// The nodes along an edge, from the end with the lower number.
type Edge = Vec<usize>;

/// Links from each large edge to the longest that overlaps it.
fn edge_links<'l>(links: impl Iterator<Item = &'l Link>, face: &Lagrange) -> Vec<Link> {
    let (m, sides) = (face.degree, face.edges());
    // For each small edge, the large ones that it is a part of, with where its ends are on them.
    let mut covers = BTreeMap::<Edge, BTreeMap<Edge, [f64; 2]>>::new();
    for link in links {
        for (small, large) in sides.iter().flat_map(|a| sides.iter().map(move |b| (a, b))) {
            let (from, along) =
                (face.points[large[0]], face.points[large[m]] - face.points[large[0]]);
            let ends = [small[0], small[m]].map(|node| link.overlap.points[node] - from);
            if ends.iter().any(|x| x.cross(&along).norm() > 1e-9) {
                continue;
            }
            let mut ends = ends.map(|x| 2.0 * x.dot(&along) / along.norm_squared() - 1.0);
            let mut small: Edge = small.iter().map(|&i| link.small[i]).collect();
            let mut large: Edge = large.iter().map(|&i| link.large[i]).collect();
            if small[0] > small[m] {
                small.reverse();
                ends.reverse();
            }
            if large[0] > large[m] {
                large.reverse();
                ends = ends.map(|x| -x);
            }
            covers.entry(small).or_default().insert(large, ends);
        }
    }
    let line = Lagrange::new(1, false, m as u32);
    let (mut overlaps, mut found) = (Overlaps(&line, HashMap::new()), BTreeMap::new());
    for larger in covers.values().filter(|larger| larger.len() > 1) {
        let share = |[a, b]: &[f64; 2]| (b - a).abs();
        let Some((longest, &[a, b])) =
            larger.iter().min_by(|x, y| share(x.1).total_cmp(&share(y.1)))
        else {
            continue;
        };
        for (edge, &[p, q]) in larger.iter().filter(|(edge, _)| *edge != longest) {
            let placing = Placing::new(1, |x| Vector3::x() * (a + (x.x - p) * (b - a) / (q - p)));
            let link = || Link {
                small: edge.clone(),
                large: longest.clone(),
                overlap: overlaps.get(placing),
            };
            found.entry((edge, longest)).or_insert_with(link);
        }
    }
    found.into_values().collect()
}
