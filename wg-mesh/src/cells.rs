//! Cells as lists of nodes, before their faces are matched.

use smallvec::SmallVec;

use crate::lists::Lists;
use crate::polygon::{area_vector, sides};
use crate::rounding::mean;
use crate::{Vector, VertexId};

/// A short list, kept on the stack.
pub type Few<T> = SmallVec<[T; 8]>;

/// Stands between the faces in the nodes of a [`Kind::Polyhedron`].
pub const BREAK: VertexId = VertexId(u32::MAX);

/// How a cell's nodes are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The vertices, counter-clockwise.
    Polygon,
    /// A base, counter-clockwise as seen from the apex, then the apex. Includes the tetrahedron.
    Pyramid,
    /// A base, counter-clockwise as seen from the top, then the top. Includes the hexahedron.
    Prism,
    /// Outward faces, with [`BREAK`] between them.
    Polyhedron,
}

const TETRAHEDRON: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];
const HEXAHEDRON: [[usize; 4]; 6] =
    [[0, 4, 7, 3], [1, 2, 6, 5], [0, 1, 5, 4], [3, 7, 6, 2], [0, 3, 2, 1], [4, 5, 6, 7]];

impl Kind {
    /// Visits the outward faces, in the order that [`Mesh::cell_faces`](crate::Mesh::cell_faces)
    /// promises.
    #[inline(always)]
    pub fn for_each_face(self, nodes: &[VertexId], mut visit: impl FnMut(&[VertexId])) {
        match (self, nodes.len()) {
            (Self::Polygon, _) => sides(nodes).for_each(|(a, b)| visit(&[a, b])),
            (Self::Pyramid, 4) => TETRAHEDRON.iter().for_each(|f| visit(&f.map(|i| nodes[i]))),
            (Self::Prism, 8) => HEXAHEDRON.iter().for_each(|f| visit(&f.map(|i| nodes[i]))),
            (Self::Pyramid, n) => {
                let base = &nodes[..n - 1];
                visit(&reversed(base));
                sides(base).for_each(|(a, b)| visit(&[a, b, nodes[n - 1]]));
            }
            (Self::Prism, n) => {
                let (base, top) = nodes.split_at(n / 2);
                visit(&reversed(base));
                visit(top);
                sides(base).zip(sides(top)).for_each(|((a, b), (d, c))| visit(&[a, b, c, d]));
            }
            (Self::Polyhedron, _) => faces_of(nodes).for_each(visit),
        }
    }

    /// Turns a cell inside out. The first node stays first.
    pub fn mirror(self, nodes: &mut [VertexId]) {
        let n = nodes.len();
        match self {
            Self::Polygon => nodes[1..].reverse(),
            Self::Pyramid => nodes[1..n - 1].reverse(),
            Self::Prism => nodes.chunks_mut(n / 2).for_each(|cap| cap[1..].reverse()),
            Self::Polyhedron => nodes.split_mut(|&v| v == BREAK).for_each(|f| f[1..].reverse()),
        }
    }

    /// The area or volume, negative if the cell is inside out. A warped face counts as the fan of
    /// triangles about the mean of its vertices.
    pub fn signed_measure(self, nodes: &[VertexId], points: &[Vector]) -> f64 {
        let origin = points[nodes[0].index()];
        let local = |v: &VertexId| points[v.index()] - origin;
        match (self, nodes) {
            (Self::Polygon, _) => {
                0.5 * nodes[1..]
                    .windows(2)
                    .map(|w| local(&w[0]).cross(&local(&w[1])).z)
                    .sum::<f64>()
            }
            (Self::Pyramid, [_, a, b, c]) => local(a).cross(&local(b)).dot(&local(c)) / 6.0,
            _ => {
                let mut volume = 0.0;
                self.for_each_face(nodes, |face| {
                    volume += with_corners(
                        face,
                        points,
                        #[inline(always)]
                        |p| area_vector(p).dot(&mean(p.iter().map(|corner| corner - origin))),
                    );
                });
                volume / 3.0
            }
        }
    }
}

/// The faces in the nodes of a [`Kind::Polyhedron`].
pub fn faces_of(nodes: &[VertexId]) -> impl Iterator<Item = &[VertexId]> + Clone {
    nodes.split(|&v| v == BREAK)
}

/// Adds a face to the nodes of a [`Kind::Polyhedron`].
pub fn push_face(nodes: &mut Vec<VertexId>, face: &[VertexId]) {
    if !nodes.is_empty() {
        nodes.push(BREAK);
    }
    nodes.extend_from_slice(face);
}

/// The same loop the other way round, from the same first vertex.
pub fn reversed(ring: &[VertexId]) -> Few<VertexId> {
    let mut ring = Few::from_slice(ring);
    ring[1..].reverse();
    ring
}

#[inline]
pub fn corners(nodes: &[VertexId], points: &[Vector]) -> Few<Vector> {
    nodes.iter().map(|v| points[v.index()]).collect()
}

/// Applies `work` to the [`corners`], in hot loops: for the common counts they are an array, so
/// that its loops unroll.
#[inline(always)]
pub fn with_corners<R>(
    nodes: &[VertexId],
    points: &[Vector],
    work: impl FnOnce(&[Vector]) -> R,
) -> R {
    let at = |i: usize| points[nodes[i].index()];
    match nodes.len() {
        3 => work(&[at(0), at(1), at(2)]),
        4 => work(&[at(0), at(1), at(2), at(3)]),
        8 => work(&[at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)]),
        _ => work(&corners(nodes, points)),
    }
}

/// The distinct vertices among `nodes`, in ascending order.
pub fn distinct(nodes: &[VertexId]) -> Vec<VertexId> {
    let mut vertices: Vec<_> = nodes.iter().copied().filter(|&v| v != BREAK).collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// The standard form of a closed, oriented polyhedron that is a prism, or a pyramid with a base of
/// three or four sides.
fn recognise(nodes: &[VertexId]) -> Option<(Kind, Few<VertexId>)> {
    let faces: Few<&[VertexId]> = faces_of(nodes).collect();
    let with = |n: usize| faces.iter().filter(move |face| face.len() == n);
    let (kind, base_sides) = match (faces.len(), with(3).count(), with(4).count()) {
        (4, 4, 0) => (Kind::Pyramid, 3),
        (5, 4, 1) => (Kind::Pyramid, 4),
        (5, 2, 3) => (Kind::Prism, 3),
        (6, 0, 6) => (Kind::Prism, 4),
        (n, 0, quadrilaterals) if quadrilaterals + 2 == n => (Kind::Prism, quadrilaterals),
        _ => return None,
    };
    let base = reversed(with(base_sides).next()?);
    let edges = || faces.iter().flat_map(|face| sides(face));
    let above = |&v: &VertexId| edges().find(|(a, b)| *a == v && !base.contains(b)).map(|e| e.1);
    let mut standard = base.clone();
    for v in &base[..if kind == Kind::Prism { base_sides } else { 1 }] {
        standard.push(above(v)?);
    }
    // The face counts alone do not settle it: the faces themselves must be the same.
    let mut same = true;
    kind.for_each_face(&standard, |face| {
        same &= faces.iter().any(|f| f.len() == face.len() && face.iter().all(|v| f.contains(v)));
    });
    same.then_some((kind, standard))
}

/// A sequence of cells.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    pub kinds: Vec<Kind>,
    pub nodes: Lists<VertexId>,
}

impl Cells {
    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    #[inline]
    pub fn get(&self, cell: usize) -> (Kind, &[VertexId]) {
        (self.kinds[cell], &self.nodes[cell])
    }

    pub fn iter(&self) -> impl Iterator<Item = (Kind, &[VertexId])> {
        self.kinds.iter().copied().zip(self.nodes.iter())
    }

    #[inline]
    pub fn push(&mut self, kind: Kind, nodes: &[VertexId]) {
        self.kinds.push(kind);
        self.nodes.push(nodes);
    }

    pub fn clear(&mut self) {
        self.kinds.clear();
        self.nodes.clear();
    }

    /// Adds an oriented cell, in standard form if it has one.
    pub fn push_standard(&mut self, kind: Kind, nodes: &[VertexId]) {
        match (kind == Kind::Polyhedron).then(|| recognise(nodes)).flatten() {
            Some((kind, standard)) => self.push(kind, &standard),
            None => self.push(kind, nodes),
        }
    }

    /// Replaces every vertex v by `new[v]`.
    pub fn renumber(&mut self, new: &[VertexId]) {
        for v in self.nodes.items_mut().iter_mut().filter(|v| **v != BREAK) {
            *v = new[v.index()];
        }
    }

    /// Drops the points that no cell uses. Returns each old point's new index, or [`BREAK`].
    pub fn compact(&mut self, points: &mut Vec<Vector>) -> Vec<VertexId> {
        let mut new = vec![BREAK; points.len()];
        for &v in self.nodes.items().iter().filter(|&&v| v != BREAK) {
            new[v.index()] = v;
        }
        let mut kept = 0;
        for v in new.iter_mut().filter(|v| **v != BREAK) {
            points[kept] = points[v.index()];
            *v = VertexId::new(kept);
            kept += 1;
        }
        if kept < points.len() {
            points.truncate(kept);
            self.renumber(&new);
        }
        new
    }
}
