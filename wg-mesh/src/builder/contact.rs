//! Places where cells touch without sharing a face. Only exterior faces need to be searched.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::box_tree::{BoxTree, Halving};
use crate::cells::{Cells, Few, corners};
use crate::connectivity::Faces;
use crate::distance::{segment_distance, triangle_distance};
use crate::polygon::{area_vector, sides, triangulate};
use crate::rounding::mean;
use crate::{FaceId, Vector, VertexId};

/// Hanging nodes on a curved interface leave gaps and overlaps of up to this share of a cell.
const NEAR: f64 = 0.1;

/// An exterior face.
pub struct Patch<'a> {
    pub face: FaceId,
    pub ring: &'a [VertexId],
    pub cell: usize,
    /// The cell's measure over the face's: its extent behind the face.
    depth: f64,
    /// What is nearer than this touches the face.
    pub tolerance: f64,
}

/// The exterior faces of a mesh.
pub struct Skin<'a> {
    pub points: &'a [Vector],
    pub patches: Vec<Patch<'a>>,
    rounding: f64,
}

/// The nodes inside each edge, in order from its lesser to its greater end.
pub type HangingNodes = BTreeMap<(VertexId, VertexId), Vec<VertexId>>;

/// Two vertices at the same place.
pub struct Twins {
    pub vertices: [VertexId; 2],
    pub same_piece: bool,
}

/// Two cells whose faces lie on each other without matching.
pub struct Mismatch {
    pub cells: [usize; 2],
    /// Whether they touch, and are not just very close.
    pub certain: bool,
}

impl<'a> Skin<'a> {
    pub fn new(points: &'a [Vector], cells: &Cells, faces: &'a Faces, rounding: f64) -> Self {
        let rounding = rounding + 4.0 * f64::EPSILON;
        let patch = |f: usize| {
            let (ring, cell) = (&faces.vertices[f], faces.cells[f][0].index());
            let (p, (kind, nodes)) = (corners(ring, points), cells.get(cell));
            let measure = if p.len() == 2 { (p[0] - p[1]).norm() } else { area_vector(&p).norm() };
            let size = if p.len() == 2 { measure } else { measure.sqrt() };
            let depth = size.min(kind.signed_measure(nodes, points) / measure);
            let tolerance = 1e-4 * depth + (rounding * p[0].amax()).min(1e-2 * depth);
            Patch { face: FaceId::new(f), ring, cell, depth, tolerance }
        };
        Self { points, patches: faces.exterior().map(patch).collect(), rounding }
    }

    fn point(&self, v: VertexId) -> Vector {
        self.points[v.index()]
    }

    /// Pairs that link the distinct vertices at each place. `piece` is that of each cell.
    pub fn coincident(&self, piece: &[u32]) -> Vec<Twins> {
        let mut vertices: Vec<(VertexId, usize, f64)> = Vec::new();
        for patch in &self.patches {
            let edges = sides(patch.ring).map(|(a, b)| (self.point(a) - self.point(b)).norm());
            let shortest = edges.fold(patch.depth, f64::min);
            for &v in patch.ring {
                let rounding = (self.rounding * self.point(v).amax()).min(1e-2 * shortest);
                vertices.push((v, patch.cell, 1e-4 * shortest + rounding));
            }
        }
        vertices.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.2.total_cmp(&b.2)));
        vertices.dedup_by_key(|vertex| vertex.0);
        let at = |i: usize| self.point(vertices[i].0);
        let tree = BoxTree::new(vertices.len(), Halving::Widest, |i| Bounds::at(at(i)));
        let partners = |&i: &u32| {
            let (i, (v, cell, tolerance)) = (i as usize, vertices[i as usize]);
            // One partner in the same piece and one in another link a cluster, however large it is.
            let (mut partners, mut seen) = ([None; 2], 0);
            tree.search(Bounds::at(at(i)).widened(tolerance), |j| {
                let (other, other_cell, other_tolerance) = vertices[j];
                if j != i && (at(i) - at(j)).norm() <= tolerance.min(other_tolerance) {
                    partners[usize::from(piece[cell] != piece[other_cell])].get_or_insert(other);
                    seen += 1;
                }
                if seen < 32 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            partners.into_iter().zip([true, false]).filter_map(move |(partner, same_piece)| {
                Some(Twins { vertices: [v, partner?], same_piece })
            })
        };
        // In the tree's order each search finds its data in the cache, whatever the file's order.
        let order = tree.order().par_iter().with_min_len(4096);
        let mut pairs: Vec<Twins> = order.flat_map_iter(partners).collect();
        pairs.sort_unstable_by_key(|pair| (pair.vertices[0], !pair.same_piece));
        pairs
    }

    pub fn tree(&self, margin: impl Fn(&Patch) -> f64) -> BoxTree {
        BoxTree::new(self.patches.len(), Halving::Widest, |i| {
            let patch = &self.patches[i];
            Bounds::of(patch.ring.iter().map(|&v| self.point(v))).widened(margin(patch))
        })
    }

    /// In 2D, the ends of edges that run along, and against, another edge and lie inside it.
    pub fn hanging_nodes(&self) -> HangingNodes {
        let tree = self.tree(|patch| patch.tolerance);
        let mut hanging = HangingNodes::new();
        for small in &self.patches {
            let ends = [self.point(small.ring[0]), self.point(small.ring[1])];
            for (&v, p) in small.ring.iter().zip(ends) {
                tree.for_each(Bounds::at(p), |i| {
                    let large = &self.patches[i];
                    let (a, b) = (large.ring[0], large.ring[1]);
                    let (start, end) = (self.point(a), self.point(b));
                    let tolerance = large.tolerance.min(1e-2 * small.depth);
                    if large.cell != small.cell
                        && segment_distance(p, start, end) <= tolerance
                        && (p - start).norm().min((p - end).norm()) > 2.0 * tolerance
                        && (end - start).normalize().dot(&(ends[1] - ends[0]).normalize()) < -0.9999
                    {
                        hanging.entry((a.min(b), a.max(b))).or_default().push(v);
                    }
                });
            }
        }
        for (&(a, _), nodes) in &mut hanging {
            let along = |v: &VertexId| (self.point(*v) - self.point(a)).norm();
            nodes.sort_by(|u, v| along(u).total_cmp(&along(v)).then(u.cmp(v)));
            nodes.dedup_by(|u, v| along(u) == along(v));
        }
        hanging
    }

    /// In 2D, two edges that leave a vertex side by side, as at a hanging node off its edge.
    pub fn narrow_wedge(&self) -> Option<Mismatch> {
        let starting: BTreeMap<VertexId, &Patch> =
            self.patches.iter().map(|patch| (patch.ring[0], patch)).collect();
        self.patches.iter().find_map(|patch| {
            let next = starting.get(&patch.ring[1])?;
            let [a, b, c] = [patch.ring[0], patch.ring[1], next.ring[1]].map(|v| self.point(v));
            let gap = segment_distance(a, b, c).min(segment_distance(c, a, b));
            let narrow = gap <= NEAR * patch.depth.min(next.depth)
                && (a - b).normalize().dot(&(c - b).normalize()) > 0.95;
            let slit = (a - c).norm() <= patch.tolerance;
            (narrow && !slit && patch.cell != next.cell)
                .then_some(Mismatch { cells: [patch.cell, next.cell], certain: false })
        })
    }

    /// In 3D, a face that lies on another. The lips of a slit, which match, do not count.
    pub fn mismatch(&self) -> Option<Mismatch> {
        let tree = self.tree(|patch| NEAR * patch.depth);
        let polygon = |patch: &Patch| corners(patch.ring, self.points);
        let triangles = |p: &[Vector]| -> Few<[Vector; 3]> {
            triangulate(p).iter().map(|t| t.map(|i| p[i])).collect()
        };
        let normals: Vec<Vector> =
            self.patches.iter().map(|patch| area_vector(&polygon(patch)).normalize()).collect();
        let mut doubtful = None;
        for (i, patch) in self.patches.iter().enumerate() {
            let p = polygon(patch);
            let inner = mean(triangles(&p)[0]);
            let certain = tree.search(Bounds::at(inner), |j| {
                let other = &self.patches[j];
                if other.cell == patch.cell || normals[i].dot(&normals[j]) > -0.95 {
                    return ControlFlow::Continue(());
                }
                let (q, tolerance) = (polygon(other), patch.tolerance.min(other.tolerance));
                let gap = triangles(&q)
                    .iter()
                    .map(|&t| triangle_distance(inner, t))
                    .fold(f64::INFINITY, f64::min);
                let twin = p.len() == q.len()
                    && p.iter().all(|&a| q.iter().any(|&b| (a - b).norm() <= tolerance));
                let cells = [patch.cell, other.cell];
                if !twin && gap <= tolerance {
                    return ControlFlow::Break(Mismatch { cells, certain: true });
                }
                let joined = patch.ring.iter().any(|v| other.ring.contains(v));
                if !twin && joined && gap <= NEAR * patch.depth.min(other.depth) {
                    doubtful.get_or_insert(Mismatch { cells, certain: false });
                }
                ControlFlow::Continue(())
            });
            if certain.is_some() {
                return certain;
            }
        }
        doubtful
    }
}
