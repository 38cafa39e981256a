//! Dividing cells as far as was asked for, and then as far as their neighbours need.
//!
//! A new vertex can matter only to the cells round one old vertex, its *anchor*. Only those are
//! looked at again, so the time is linear.

use std::collections::VecDeque;

use super::Depths;
use crate::cells::{BREAK, Few};
use crate::hanging::Middles;
use crate::{CellId, MAX_CELLS, Mesh, MeshError, VertexId};

/// A way to divide cells.
pub trait Divider {
    /// A cell, or a part of one.
    type Piece: Clone;

    fn whole(&self, cell: CellId) -> Self::Piece;

    fn nodes(piece: &Self::Piece) -> &[VertexId];

    /// Whether what its neighbours have become forces a piece to be divided.
    fn is_crowded(&self, piece: &Self::Piece) -> bool;

    /// Adds the children, or none if the piece cannot be divided. Pieces may have become crowded
    /// at the new `middles`, and at the vertices that this adds to `stirred`.
    fn divide(
        &mut self,
        piece: &Self::Piece,
        children: &mut Vec<Self::Piece>,
        stirred: &mut Vec<VertexId>,
    );

    /// How many bisections a division counts as.
    fn stride(&self) -> u8;

    fn middles(&self) -> &Middles;
}

const END: u32 = u32::MAX;

struct Leaf<P> {
    piece: P,
    depth: u8,
    /// The next piece of the same cell.
    next: u32,
}

pub struct Forest<P> {
    /// The list of cell i starts at place i.
    leaves: Vec<Leaf<P>>,
    cells: usize,
}

impl<P: Clone> Forest<P> {
    pub fn grow<D: Divider<Piece = P>>(
        mesh: &Mesh,
        depths: &Depths,
        divider: &mut D,
    ) -> Result<Self, MeshError> {
        let mut leaves = Vec::with_capacity(depths.least_cells());
        leaves.extend(mesh.cells().map(|c| Leaf { piece: divider.whole(c), depth: 0, next: END }));
        let mut agenda = Agenda::new(mesh, divider.middles().len());
        let (mut children, mut stirred) = (Vec::new(), Vec::new());
        while let Some(cell) = agenda.pop() {
            let mut place = cell.index();
            while let Some(&Leaf { ref piece, depth, next }) = leaves.get(place) {
                let is_deeper = |v: &VertexId| depths.vertices.get(v.index()) > Some(&depth);
                children.clear();
                if depth < depths.cells[cell.index()]
                    || D::nodes(piece).iter().any(is_deeper)
                    || divider.is_crowded(piece)
                {
                    divider.divide(piece, &mut children, &mut stirred);
                    agenda.note(cell, divider.middles(), &mut stirred);
                }
                if children.is_empty() {
                    place = next as usize;
                    continue;
                }
                let (depth, mut next) = (depth.saturating_add(divider.stride()), next);
                for piece in children.drain(1..).rev() {
                    leaves.push(Leaf { piece, depth, next });
                    next = leaves.len() as u32 - 1;
                }
                leaves[place] = Leaf { piece: children.remove(0), depth, next };
                MeshError::check_limit(leaves.len(), MAX_CELLS, "cells after refinement")?;
            }
        }
        Ok(Self { leaves, cells: mesh.cell_count() })
    }

    /// All pieces with their cells, in the order of those.
    pub fn pieces(&self) -> impl Iterator<Item = (CellId, &P)> {
        (0..self.cells).flat_map(move |cell| {
            let next = |leaf: &&Leaf<P>| self.leaves.get(leaf.next as usize);
            let leaves = std::iter::successors(self.leaves.get(cell), next);
            leaves.map(move |leaf| (CellId::new(cell), &leaf.piece))
        })
    }
}

/// The cells that are still to be looked at.
struct Agenda<'a> {
    mesh: &'a Mesh,
    queue: VecDeque<CellId>,
    is_queued: Vec<bool>,
    /// Old vertex v has the cells `around[starts[v]..starts[v + 1]]`.
    around: Vec<CellId>,
    starts: Vec<usize>,
    anchors: Vec<VertexId>,
    /// How many of the middles have their anchors.
    known: usize,
}

impl<'a> Agenda<'a> {
    fn new(mesh: &'a Mesh, known: usize) -> Self {
        let touched = |cell: CellId| {
            let mut vertices = Few::from_slice(mesh.cell_vertices(cell));
            if mesh.cell_faces(cell).len() > mesh.leading_faces(cell).len() {
                vertices.extend(
                    mesh.cell_faces(cell).iter().flat_map(|&f| mesh.face_vertices(f)).copied(),
                );
                vertices.sort_unstable();
                vertices.dedup();
            }
            vertices
        };
        let mut starts = vec![0; mesh.vertex_count() + 1];
        mesh.cells().for_each(|cell| touched(cell).iter().for_each(|v| starts[v.index()] += 1));
        (1..starts.len()).for_each(|v| starts[v] += starts[v - 1]);
        let mut around = vec![CellId::new(0); starts[mesh.vertex_count()]];
        for cell in mesh.cells() {
            for v in touched(cell) {
                starts[v.index()] -= 1;
                around[starts[v.index()]] = cell;
            }
        }
        let (queue, is_queued) = (mesh.cells().collect(), vec![true; mesh.cell_count()]);
        Self { mesh, queue, is_queued, around, starts, anchors: mesh.vertices().collect(), known }
    }

    fn pop(&mut self) -> Option<CellId> {
        self.queue.pop_front().inspect(|cell| self.is_queued[cell.index()] = false)
    }

    /// Takes in what a division in this cell has changed.
    fn note(&mut self, cell: CellId, middles: &Middles, stirred: &mut Vec<VertexId>) {
        // A vertex that is the middle of nothing lies inside the cell.
        let inner = self.mesh.cell_vertices(cell)[0];
        for (set, middle) in (self.known..middles.len()).map(|i| middles.entry(i)) {
            self.anchors.resize(self.anchors.len().max(middle.index() + 1), BREAK);
            self.anchors[middle.index()] = self.anchor(set[0]).unwrap_or(inner);
            stirred.push(middle);
        }
        self.known = middles.len();
        for vertex in stirred.drain(..) {
            let anchor = self.anchor(vertex).unwrap_or(inner).index();
            for &other in &self.around[self.starts[anchor]..self.starts[anchor + 1]] {
                if !std::mem::replace(&mut self.is_queued[other.index()], true) {
                    self.queue.push_back(other);
                }
            }
        }
    }

    fn anchor(&self, vertex: VertexId) -> Option<VertexId> {
        self.anchors.get(vertex.index()).copied().filter(|&anchor| anchor != BREAK)
    }
}
