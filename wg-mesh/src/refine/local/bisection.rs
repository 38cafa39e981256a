//! Bisection of triangles by their newest vertex, and of marked tetrahedra (Arnold, Mukherjee and
//! Pouly 2000). Each simplex has finitely many shapes among its descendants.
//!
//! A simplex is cut at the edge between its first two nodes. Every face has a marked edge, at which
//! it will be cut, and its two cells agree on that. At the start those are the longest edges.

use super::forest::{Divider, Forest};
use super::{Depths, Images, Offspring};
use crate::cells::{BREAK, Cells, Few, Kind};
use crate::hanging::{Middles, sorted};
use crate::rounding::mean;
use crate::{CellId, FaceId, Mesh, MeshError, Vector, VertexId};

/// The marks of the tetrahedron (a, b, c, d). The faces that hold the edge ab have that one marked.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marking {
    /// For the faces acd and bcd, the place of the node that is opposite the marked edge.
    peaks: [u8; 2],
    /// Whether the marked edges lie in one plane, as those of the parent did.
    is_flagged: bool,
}

/// Positively oriented. A triangle's last node is [`BREAK`].
#[derive(Clone, Copy)]
struct Simplex {
    nodes: [VertexId; 4],
    marking: Marking,
}

/// Each edge, at the front of an order with the same orientation. A triangle has the first three.
const EDGES: [[usize; 4]; 6] =
    [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [0, 3, 1, 2], [1, 3, 2, 0], [2, 3, 0, 1]];

struct Bisector<'a> {
    mesh: &'a Mesh,
    /// Those of the mesh's cells, if bisection made them.
    markings: Option<&'a [Marking]>,
    edges: &'static [[usize; 4]],
    points: Vec<Vector>,
    middles: Middles,
    images: Images,
}

pub fn bisect(mesh: &Mesh, depths: &Depths, images: Images) -> Result<Offspring, MeshError> {
    let mut bisector = Bisector {
        mesh,
        markings: mesh.labels.markings.as_deref(),
        edges: &EDGES[..3 * (mesh.dimension - 1)],
        points: mesh.points.clone(),
        middles: mesh.middles(depths.least_cells() + 4096),
        images,
    };
    if !bisector.are_sides_marked_alike() {
        bisector.markings = None;
    }
    let forest = Forest::grow(mesh, depths, &mut bisector)?;
    let kind = if mesh.dimension == 2 { Kind::Polygon } else { Kind::Pyramid };
    let (mut cells, mut parents, mut markings) = (Cells::default(), Vec::new(), Vec::new());
    for (parent, simplex) in forest.pieces() {
        cells.push(kind, Bisector::nodes(simplex));
        parents.push(parent);
        markings.push(simplex.marking);
    }
    let (points, markings) = (bisector.points, Some(markings));
    Ok(Offspring { points, cells, parents, middles: None, markings })
}

impl Bisector<'_> {
    /// A strict order of the edges by length, which is the same on both of two periodic sides.
    fn rank(&self, a: VertexId, b: VertexId) -> (u64, [VertexId; 2]) {
        let ends =
            if self.images.is_empty() { [a.min(b), a.max(b)] } else { self.images.original(a, b) };
        let length = (self.points[ends[0].index()] - self.points[ends[1].index()]).norm_squared();
        (length.to_bits(), ends)
    }

    fn with_longest_edges_marked(&self, nodes: [VertexId; 4]) -> Simplex {
        let orders = self.edges.iter().map(|order| order.map(|i| nodes[i]));
        let nodes = orders.max_by_key(|nodes| self.rank(nodes[0], nodes[1])).unwrap_or(nodes);
        let peak = |end: usize| {
            let edges = [[end, 2, 3], [2, 3, end], [3, end, 2]].into_iter();
            edges.max_by_key(|&[_, i, j]| self.rank(nodes[i], nodes[j])).map_or(0, |e| e[0] as u8)
        };
        let peaks = if self.mesh.dimension == 3 { [peak(0), peak(1)] } else { [0; 2] };
        Simplex { nodes, marking: Marking { peaks, is_flagged: false } }
    }

    /// Marks that were made without regard to periodic sides may differ there.
    fn are_sides_marked_alike(&self) -> bool {
        let marked = |face: FaceId| {
            let Simplex { nodes, marking } = self.whole(self.mesh.face_cells(face).0);
            let ring = self.mesh.face_vertices(face);
            let mut edge = Few::from_slice(ring);
            match [0, 1].map(|end| ring.contains(&nodes[end])) {
                [true, true] => edge.retain(|v| nodes[..2].contains(v)),
                [_, end] => {
                    edge.retain(|v| *v != nodes[usize::from(marking.peaks[usize::from(end)])])
                }
            }
            sorted(&edge)
        };
        self.images.sides.iter().enumerate().all(|(pair, sides)| {
            sides.first().iter().zip(sides.second()).all(|(&first, &second)| {
                self.mesh.dimension == 2
                    || self.images.under(2 * pair, &marked(first)).map(|edge| sorted(&edge))
                        == Some(marked(second))
            })
        })
    }

    /// The middle of an edge. Its periodic images are cut with it.
    fn middle(&mut self, a: VertexId, b: VertexId) -> VertexId {
        if let Some(known) = self.middles.of_edge(a, b) {
            return known;
        }
        let middle = self.middles.get_or_insert(&[a, b], || VertexId::new(self.points.len()));
        self.points.push(mean([a.min(b), a.max(b)].map(|v| self.points[v.index()])));
        for (shift, ends) in self.images.of(&[a, b]) {
            let image = self.middle(ends[0], ends[1]);
            self.images.link(shift, middle, image);
        }
        middle
    }
}

impl Divider for Bisector<'_> {
    type Piece = Simplex;

    fn whole(&self, cell: CellId) -> Simplex {
        let vertices = self.mesh.cell_vertices(cell);
        let nodes = std::array::from_fn(|i| vertices.get(i).copied().unwrap_or(BREAK));
        match self.markings {
            Some(markings) => Simplex { nodes, marking: markings[cell.index()] },
            None => self.with_longest_edges_marked(nodes),
        }
    }

    fn nodes(simplex: &Simplex) -> &[VertexId] {
        &simplex.nodes[..if simplex.nodes[3] == BREAK { 3 } else { 4 }]
    }

    fn is_crowded(&self, Simplex { nodes, .. }: &Simplex) -> bool {
        self.edges.iter().any(|&[i, j, ..]| self.middles.of_edge(nodes[i], nodes[j]).is_some())
    }

    fn divide(&mut self, simplex: &Simplex, children: &mut Vec<Simplex>, _: &mut Vec<VertexId>) {
        let Simplex { nodes: nodes @ [a, b, c, d], marking } = *simplex;
        let m = self.middle(a, b);
        if d == BREAK {
            return children
                .extend([[c, a, m, d], [b, c, m, d]].map(|nodes| Simplex { nodes, marking }));
        }
        let is_planar = marking.peaks[0] == marking.peaks[1];
        for ([end, c, d], peak) in [[a, c, d], [b, d, c]].into_iter().zip(marking.peaks) {
            // The child is cut at the marked edge of the face that it inherits.
            let nodes = match nodes[usize::from(peak)] {
                peak if peak == end => [c, d, end, m],
                peak if peak == d => [end, c, d, m],
                _ => [d, end, c, m],
            };
            // Faces are marked opposite m, except for the new face of a flagged tetrahedron.
            let peaks = [0, 1].map(|i| if marking.is_flagged && nodes[i] != end { 2 } else { 3 });
            let marking = Marking { peaks, is_flagged: is_planar && !marking.is_flagged };
            children.push(Simplex { nodes, marking });
        }
    }

    fn stride(&self) -> u8 {
        1
    }

    fn middles(&self) -> &Middles {
        &self.middles
    }
}
