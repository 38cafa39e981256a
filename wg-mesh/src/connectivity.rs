//! Matching the faces of cells, in one pass.

use crate::cells::{Cells, Few, Kind, distinct, push_face, reversed};
use crate::disjoint_sets::DisjointSets;
use crate::lists::Lists;
use crate::{CellId, FaceId, MeshError, VertexId};

const END: u32 = u32::MAX;

/// The second cell of a boundary face.
pub const OUTSIDE: CellId = CellId(END);

/// A chained hash table over loops of vertices that are stored elsewhere.
///
/// The hash is linear in the vertex indices. Neighbouring cells then use neighbouring buckets,
/// which makes the table several times as fast as one with a scrambling hash.
pub struct LoopIndex {
    heads: Vec<u32>,
    next: Vec<u32>,
    stretch: usize,
}

impl LoopIndex {
    /// A table for about `loops` loops among `vertices` vertices.
    pub fn new(vertices: usize, loops: usize) -> Self {
        let stretch = (loops / vertices.max(1)).clamp(2, 10);
        let heads = vec![END; ((stretch + 2) * vertices).next_power_of_two()];
        Self { heads, next: Vec::with_capacity(loops), stretch }
    }

    #[inline(always)]
    fn bucket(&self, ring: &[VertexId]) -> usize {
        let (least, sum) =
            ring.iter().fold((usize::MAX, 0), |(m, s), v| (m.min(v.index()), s + v.index()));
        // With an even spacing, the faces of a grid of 4 n boxes would all share their buckets.
        let (spacing, spread) = ((self.stretch + ring.len()) | 1, sum - ring.len() * least);
        least.wrapping_mul(spacing).wrapping_add(spread) & (self.heads.len() - 1)
    }

    /// The index of the same loop, and whether it runs the same way.
    #[inline(always)]
    pub fn find(&self, loops: &Lists<VertexId>, ring: &[VertexId]) -> Option<(usize, bool)> {
        let mut candidate = self.heads[self.bucket(ring)];
        while candidate != END {
            if let Some(same_way) = compare(&loops[candidate as usize], ring) {
                return Some((candidate as usize, same_way));
            }
            candidate = self.next[candidate as usize];
        }
        None
    }

    /// Appends a loop that [`Self::find`] did not find.
    #[inline(always)]
    pub fn insert(&mut self, loops: &mut Lists<VertexId>, ring: &[VertexId]) -> usize {
        let (bucket, index) = (self.bucket(ring), loops.len());
        self.next.push(std::mem::replace(&mut self.heads[bucket], index as u32));
        loops.push(ring);
        index
    }
}

/// `None` if the loops differ, or else whether they run the same way.
#[inline(always)]
fn compare(known: &[VertexId], ring: &[VertexId]) -> Option<bool> {
    match (known, ring) {
        (&[a, b], &[c, d]) => ((a == d && b == c) || (a == c && b == d)).then_some(a == c),
        (&[a, b, c], &[x, y, z]) => {
            let rest = if x == a {
                (b, c)
            } else if x == b {
                (c, a)
            } else if x == c {
                (a, b)
            } else {
                return None;
            };
            (rest == (z, y) || rest == (y, z)).then_some(rest.0 == y)
        }
        (&[a, b, c, d], &[w, x, y, z]) => {
            let turns = [[a, b, c, d], [b, c, d, a], [c, d, a, b], [d, a, b, c]];
            let [_, next, opposite, last] = turns.into_iter().find(|turn| turn[0] == w)?;
            (opposite == y && ((next, last) == (z, x) || (next, last) == (x, z)))
                .then_some(next == x)
        }
        _ if known.len() != ring.len() => None,
        _ => {
            let (before, after) = known.split_at(known.iter().position(|&v| v == ring[0])?);
            let others = || after[1..].iter().chain(before);
            if others().rev().eq(&ring[1..]) {
                Some(false)
            } else {
                others().eq(&ring[1..]).then_some(true)
            }
        }
    }
}

/// Why cells do not fit together.
pub enum Clash {
    /// A face belongs to three cells.
    Crowded([CellId; 3]),
    /// Two cells lie on the same side of their common face.
    Folded([CellId; 2]),
}

impl From<Clash> for MeshError {
    fn from(clash: Clash) -> Self {
        let (Clash::Crowded([a, b, _]) | Clash::Folded([a, b])) = clash;
        Self::invalid(format!("cells {a} and {b} overlap"))
    }
}

/// Which faces the cells have, and which cells the faces.
#[derive(Clone, Debug, Default)]
pub struct Faces {
    pub of_cell: Lists<FaceId>,
    pub vertices: Lists<VertexId>,
    pub cells: Vec<[CellId; 2]>,
}

impl Faces {
    /// Numbers the faces of oriented cells in order of first appearance.
    pub fn connect(cells: &Cells, vertex_count: usize) -> Result<(Self, LoopIndex), Clash> {
        let nodes = cells.nodes.items().len();
        let expected = nodes / 2 + nodes / 32;
        let mut index = LoopIndex::new(vertex_count, expected);
        let ring_length = match cells.kinds.first() {
            Some(Kind::Polygon) => 2,
            Some(Kind::Pyramid) => 3,
            _ => 4,
        };
        let mut faces = Self {
            of_cell: Lists::with_capacity(nodes),
            vertices: Lists::with_capacity(expected * ring_length),
            cells: Vec::with_capacity(expected),
        };
        let mut clash = None;
        for (c, (kind, nodes)) in cells.iter().enumerate() {
            let (cell, mut count) = (CellId::new(c), 0);
            kind.for_each_face(
                nodes,
                #[inline(always)]
                |ring| {
                    let face = match index.find(&faces.vertices, ring) {
                        Some((face, same_way)) => {
                            let [first, second] = faces.cells[face];
                            if second != OUTSIDE {
                                clash = Some(Clash::Crowded([first, second, cell]));
                            } else if same_way || first == cell {
                                clash.get_or_insert(Clash::Folded([first, cell]));
                            }
                            faces.cells[face][1] = cell;
                            face
                        }
                        None => {
                            faces.cells.push([cell, OUTSIDE]);
                            index.insert(&mut faces.vertices, ring)
                        }
                    };
                    faces.of_cell.push_item(FaceId::new(face));
                    count += 1;
                },
            );
            faces.of_cell.close(count);
        }
        faces.of_cell.shrink_to_fit();
        faces.vertices.shrink_to_fit();
        faces.cells.shrink_to_fit();
        clash.map_or(Ok((faces, index)), Err)
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The faces that have one cell.
    pub fn exterior(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().enumerate().filter(|(_, cells)| cells[1] == OUTSIDE).map(|(f, _)| f)
    }

    /// The vertices of a face, in the order that points out of `cell`.
    pub fn outward(&self, face: FaceId, cell: usize) -> Few<VertexId> {
        let ring = &self.vertices[face.index()];
        if self.cells[face.index()][0].index() == cell {
            Few::from_slice(ring)
        } else {
            reversed(ring)
        }
    }

    /// The number of pieces that some of the faces connect, and each cell's piece.
    pub fn pieces(&self, connects: impl Fn(FaceId) -> bool) -> (usize, Vec<u32>) {
        let mut sets = DisjointSets::new(self.of_cell.len());
        for (face, &[a, b]) in self.cells.iter().enumerate() {
            if b != OUTSIDE && connects(FaceId::new(face)) {
                sets.join(a.index(), b.index());
            }
        }
        let (mut piece, mut count) = (sets.parent, 0);
        for c in 0..piece.len() {
            // A parent comes before its children, so it holds its piece's number by now.
            let parent = piece[c] as usize;
            piece[c] = if parent == c { count } else { piece[parent] };
            count += u32::from(parent == c);
        }
        (count as usize, piece)
    }
}

/// Cells with their faces.
#[derive(Clone, Debug)]
pub struct Connectivity {
    pub kinds: Vec<Kind>,
    /// The nodes of each cell; for a [`Kind::Polyhedron`], just its distinct vertices.
    pub vertices: Lists<VertexId>,
    pub faces: Faces,
}

impl Connectivity {
    pub fn new(cells: Cells, faces: Faces) -> Self {
        let Cells { kinds, nodes: mut vertices } = cells;
        if kinds.contains(&Kind::Polyhedron) {
            let nodes = std::mem::take(&mut vertices);
            for (&kind, nodes) in kinds.iter().zip(nodes.iter()) {
                if kind == Kind::Polyhedron {
                    vertices.push(&distinct(nodes))
                } else {
                    vertices.push(nodes)
                }
            }
        }
        vertices.shrink_to_fit();
        Self { kinds, vertices, faces }
    }

    /// Writes the nodes of a cell as [`Cells`] holds them.
    pub fn nodes(&self, cell: usize, nodes: &mut Vec<VertexId>) -> Kind {
        nodes.clear();
        if self.kinds[cell] == Kind::Polyhedron {
            for &face in &self.faces.of_cell[cell] {
                push_face(nodes, &self.faces.outward(face, cell));
            }
        } else {
            nodes.extend_from_slice(&self.vertices[cell]);
        }
        self.kinds[cell]
    }
}
