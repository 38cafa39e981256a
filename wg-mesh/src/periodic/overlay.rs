//! The pieces into which the faces of two sides cut each other, once one is moved onto the other.

use std::collections::{HashMap, HashSet};

use crate::bounds::Bounds;
use crate::box_tree::{BoxTree, Halving};
use crate::cells::{Few, corners};
use crate::distance::{segment_distance, segment_gap};
use crate::error::show;
use crate::polygon::{area_vector, is_convex, perimeter, sides};
use crate::rounding::{mean, noise};
use crate::{FaceId, Mesh, MeshError, Vector, VertexId};

pub type Ring = Few<VertexId>;
/// Its lesser end first.
type Edge = [VertexId; 2];

fn edge((a, b): (VertexId, VertexId)) -> Edge {
    [a.min(b), a.max(b)]
}

/// A face, or a triangle of one that is not convex.
struct Tile {
    face: FaceId,
    ring: Ring,
    normal: Vector,
    pieces: Vec<Ring>,
}

/// A corner of a piece, which is a vertex on both sides.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// A vertex that one side has already.
    Of(usize, VertexId),
    Crossing([Edge; 2]),
}

pub struct Overlay {
    pub points: Vec<Vector>,
    /// The parts of the sides' faces. In 2D the vertices on edges say it all.
    pub parts: HashMap<FaceId, Vec<Ring>>,
    /// A point on one side that the other does not cover.
    pub uncovered: Option<Vector>,
    on_edges: HashMap<Edge, Few<VertexId>>,
    nodes: HashMap<Node, [VertexId; 2]>,
    /// What takes each side to the first.
    shifts: [Vector; 2],
    tolerance: f64,
}

pub fn of(mesh: &Mesh, faces: [&[FaceId]; 2], translation: Vector) -> Result<Overlay, MeshError> {
    let [mut first, mut second] = faces.map(|faces| tiles(mesh, faces));
    let reach = mesh.bounds.lower.amax().max(mesh.bounds.upper.amax());
    let rounding = 16.0 * noise(reach) + mesh.labels.rounding * reach;
    let mut overlay = Overlay {
        points: mesh.points.clone(),
        parts: HashMap::new(),
        uncovered: None,
        on_edges: HashMap::new(),
        nodes: HashMap::new(),
        shifts: [Vector::zeros(), -translation],
        tolerance: 1e-10 * mesh.bounds.extent().norm() + rounding,
    };
    let bounds: Vec<_> = second.iter().map(|tile| Bounds::of(overlay.placed(1, tile))).collect();
    let tree = BoxTree::new(second.len(), Halving::Widest, |b| bounds[b]);
    for a in &mut first {
        let near = Bounds::of(overlay.placed(0, a)).widened(overlay.tolerance);
        tree.for_each(near, |b| {
            if near.meets(&bounds[b]) && a.normal.dot(&second[b].normal) < 0.0 {
                overlay.intersect([a, &mut second[b]]);
            }
        });
    }
    let met = first.iter().chain(&second).filter(|tile| !tile.pieces.is_empty());
    let met: HashSet<_> = met.map(|tile| tile.face).collect();
    for mut tile in first.into_iter().chain(second) {
        let bare = overlay.remainder(&tile)?;
        let middle = |ring: &Ring| mean(corners(ring, &overlay.points));
        overlay.uncovered = overlay.uncovered.or(bare.first().map(middle));
        if mesh.dimension == 3 && met.contains(&tile.face) {
            tile.pieces.extend(bare);
            overlay.parts.entry(tile.face).or_default().extend(tile.pieces);
        }
    }
    Ok(overlay)
}

fn tiles(mesh: &Mesh, faces: &[FaceId]) -> Vec<Tile> {
    let mut tiles = Vec::new();
    for &face in faces {
        let (ring, normal) = (mesh.face_vertices(face), mesh.face_normal(face).into());
        let tile = |ring: &[VertexId]| Tile { face, ring: ring.into(), normal, pieces: Vec::new() };
        if mesh.dimension == 2 || is_convex(&mesh.face_points(face)) {
            tiles.push(tile(ring));
        } else {
            tiles.extend(mesh.face_triangles(face).iter().map(|triangle| tile(triangle)));
        }
    }
    tiles
}

impl Overlay {
    /// Whether no face is cut.
    pub fn is_idle(&self) -> bool {
        self.on_edges.is_empty() && self.parts.values().all(|parts| parts.len() == 1)
    }

    /// The start of an edge, and the vertices that it has gained, in order.
    pub fn along(&self, (a, b): (VertexId, VertexId)) -> Few<VertexId> {
        let mut vertices = self.on_edges.get(&edge((a, b))).cloned().unwrap_or_default();
        let distance = |v: &VertexId| (self.points[v.index()] - self.points[a.index()]).norm();
        vertices.sort_by(|u, v| distance(u).total_cmp(&distance(v)));
        vertices.insert(0, a);
        vertices
    }

    /// The corners of a tile when its side is moved onto the first.
    fn placed(&self, side: usize, tile: &Tile) -> Few<Vector> {
        tile.ring.iter().map(|v| self.points[v.index()] + self.shifts[side]).collect()
    }

    /// Gives two tiles the piece that they share, if any.
    fn intersect(&mut self, tiles: [&mut Tile; 2]) {
        let (p, normal) = ([0, 1].map(|side| self.placed(side, tiles[side])), tiles[0].normal);
        if p[1].iter().any(|q| (q - p[0][0]).dot(&normal).abs() > 10.0 * self.tolerance) {
            return;
        }
        let mut nodes = self.shared_nodes([tiles[0], tiles[1]], &p);
        let centre = mean(nodes.iter().map(|node| node.1));
        if p[0].len() > 2 {
            let along = (p[0][1] - p[0][0]).normalize();
            let angle =
                |x: Vector| along.cross(&(x - centre)).dot(&normal).atan2(along.dot(&(x - centre)));
            nodes.sort_by(|a, b| angle(a.1).total_cmp(&angle(b.1)));
            if !self.has_area(&nodes.iter().map(|node| node.1).collect::<Few<_>>()) {
                return;
            }
        } else if nodes.len() == 2 {
            let along = |x: Vector| (x - centre).dot(&(p[0][1] - p[0][0]));
            nodes.sort_by(|a, b| along(a.1).total_cmp(&along(b.1)));
        } else {
            return;
        }
        let vertices =
            |&(node, at): &(Node, Vector)| self.vertices_of(node, at, [tiles[0], tiles[1]]);
        let vertices: Few<_> = nodes.iter().map(vertices).collect();
        tiles[0].pieces.push(vertices.iter().map(|pair| pair[0]).collect());
        tiles[1].pieces.push(vertices.iter().rev().map(|pair| pair[1]).collect());
    }

    fn has_area(&self, p: &[Vector]) -> bool {
        p.len() > 2 && area_vector(p).norm() > 0.5 * self.tolerance * perimeter(p)
    }

    /// The corners of each tile that lie in the other, and the points where their edges cross.
    fn shared_nodes(&mut self, tiles: [&Tile; 2], p: &[Few<Vector>; 2]) -> Vec<(Node, Vector)> {
        let (mut nodes, tolerance) = (Vec::new(), self.tolerance);
        let inward = |side: usize, x: Vector, (a, b): (Vector, Vector)| {
            (b - a).normalize().cross(&(x - a)).dot(&tiles[side].normal)
        };
        for (side, other) in [(0, 1), (1, 0)] {
            for (&v, &x) in tiles[side].ring.iter().zip(&p[side]) {
                if let Some(twin) = p[other].iter().position(|y| (x - y).norm() <= tolerance) {
                    if side == 0 {
                        self.nodes.entry(Node::Of(0, v)).or_insert([v, tiles[1].ring[twin]]);
                        nodes.push((Node::Of(0, v), x));
                    }
                } else if sides(&p[other]).all(|edge| inward(other, x, edge) > 0.0)
                    || sides(&p[other]).any(|(a, b)| segment_distance(x, a, b) <= tolerance)
                {
                    nodes.push((Node::Of(side, v), x));
                }
            }
        }
        let straddles = |[s, t]: [f64; 2]| s.min(t) < -tolerance && s.max(t) > tolerance;
        for (e, (a, b)) in sides(&tiles[0].ring).zip(sides(&p[0])) {
            for (f, (c, d)) in sides(&tiles[1].ring).zip(sides(&p[1])) {
                let [s, t] = [a, b].map(|x| inward(1, x, (c, d)));
                if straddles([s, t]) && straddles([c, d].map(|x| inward(0, x, (a, b)))) {
                    nodes.push((Node::Crossing([edge(e), edge(f)]), a + s / (s - t) * (b - a)));
                }
            }
        }
        nodes
    }

    /// A node's vertex on each side, made on first use.
    fn vertices_of(&mut self, node: Node, at: Vector, tiles: [&Tile; 2]) -> [VertexId; 2] {
        if let Some(&known) = self.nodes.get(&node) {
            return known;
        }
        let vertices = [0, 1].map(|side| {
            let (tile, x) = (tiles[side], at - self.shifts[side]);
            let gap = |[a, b]: Edge| segment_gap(x, self.points[a.index()], self.points[b.index()]);
            let on_edge = match node {
                Node::Of(own, v) if own == side => return v,
                Node::Of(..) => (sides(&tile.ring).map(edge))
                    .min_by(|&e, &f| gap(e).norm().total_cmp(&gap(f).norm()))
                    .filter(|&e| gap(e).norm() <= self.tolerance),
                Node::Crossing(edges) => Some(edges[side]),
            };
            let height = (x - self.points[tile.ring[0].index()]).dot(&tile.normal);
            let vertex = VertexId::new(self.points.len());
            self.points.push(x - on_edge.map_or(height * tile.normal, gap));
            on_edge.into_iter().for_each(|e| self.on_edges.entry(e).or_default().push(vertex));
            vertex
        });
        self.nodes.insert(node, vertices);
        vertices
    }

    /// The parts of a tile that its pieces leave bare.
    fn remainder(&self, tile: &Tile) -> Result<Vec<Ring>, MeshError> {
        if let [a, b] = tile.ring[..] {
            let vertices = [&self.along((a, b))[..], &[b]].concat();
            let parts = vertices.windows(2).map(Ring::from);
            return Ok(parts.filter(|part| !tile.pieces.contains(part)).collect());
        }
        // The rim of the tile, less those of its pieces.
        let rim: Ring = sides(&tile.ring).flat_map(|edge| self.along(edge)).collect();
        let mut edges: Vec<_> = sides(&rim).collect();
        for (a, b) in tile.pieces.iter().flat_map(|piece| sides(piece)) {
            match edges.iter().position(|&edge| edge == (a, b)) {
                Some(same) => _ = edges.swap_remove(same),
                None => edges.push((b, a)),
            }
        }
        let (point, mut parts) = (|v: VertexId| self.points[v.index()], Vec::new());
        while let Some((start, mut at)) = edges.pop() {
            let mut ring = Ring::from_slice(&[start]);
            while at != start {
                let step = point(at) - point(ring[ring.len() - 1]);
                let turn = |&e: &usize| {
                    let next = point(edges[e].1) - point(at);
                    step.cross(&next).dot(&tile.normal).atan2(step.dot(&next))
                };
                let onward = (0..edges.len()).filter(|&e| edges[e].0 == at);
                let leftmost = onward.max_by(|e, f| turn(e).total_cmp(&turn(f)));
                ring.push(at);
                at = leftmost.map_or(start, |e| edges.swap_remove(e).1);
            }
            let p = corners(&ring, &self.points);
            if self.has_area(&p) && area_vector(&p).dot(&tile.normal) < 0.0 {
                return Err(MeshError::unsupported(format!(
                    "the periodic sides do not match in shape: at {}, one has an island within a \
                     face of the other",
                    show(p[0], 3)
                )));
            }
            parts.extend(self.has_area(&p).then_some(ring));
        }
        Ok(parts)
    }
}
