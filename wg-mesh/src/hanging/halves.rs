//! The vertices in the middles of edges and faces, and the parts that they divide a side into.

use crate::cells::Few;
use crate::connectivity::LoopIndex;
use crate::lists::Lists;
use crate::polygon::sides;
use crate::{FaceId, VertexId};

/// Sets of vertices, each with the vertex in its middle.
pub struct Middles {
    sets: Lists<VertexId>,
    index: LoopIndex,
    vertices: Vec<VertexId>,
}

pub fn sorted(vertices: &[VertexId]) -> Few<VertexId> {
    let mut set = Few::from_slice(vertices);
    set.sort_unstable();
    set
}

impl Middles {
    /// A table for about this many `sets` of so many `vertices`.
    pub fn new(vertices: usize, sets: usize) -> Self {
        let index = LoopIndex::new(vertices.max(sets / 8), sets);
        Self { sets: Lists::default(), index, vertices: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// The i-th set that was added, in ascending order, and its middle.
    pub fn entry(&self, i: usize) -> (&[VertexId], VertexId) {
        (&self.sets[i], self.vertices[i])
    }

    #[inline]
    pub fn of_edge(&self, a: VertexId, b: VertexId) -> Option<VertexId> {
        self.index.find(&self.sets, &[a, b]).map(|(i, _)| self.vertices[i])
    }

    pub fn get(&self, vertices: &[VertexId]) -> Option<VertexId> {
        self.index.find(&self.sets, &sorted(vertices)).map(|(i, _)| self.vertices[i])
    }

    pub fn get_or_insert(
        &mut self,
        vertices: &[VertexId],
        make: impl FnOnce() -> VertexId,
    ) -> VertexId {
        let set = sorted(vertices);
        if let Some((known, _)) = self.index.find(&self.sets, &set) {
            return self.vertices[known];
        }
        self.index.insert(&mut self.sets, &set);
        self.vertices.push(make());
        self.vertices[self.len() - 1]
    }
}

/// A search for the faces that halving a side, again and again, leads to.
pub struct Halving<'a> {
    middle: &'a dyn Fn(&[VertexId]) -> Option<VertexId>,
    /// The face that lies against a loop of vertices.
    opposite: &'a dyn Fn(&[VertexId]) -> Option<FaceId>,
    pub parts: Few<FaceId>,
    pub middles: Vec<(Few<VertexId>, VertexId)>,
}

impl<'a> Halving<'a> {
    pub fn new(
        middle: &'a dyn Fn(&[VertexId]) -> Option<VertexId>,
        opposite: &'a dyn Fn(&[VertexId]) -> Option<FaceId>,
    ) -> Self {
        Self { middle, opposite, parts: Few::new(), middles: Vec::new() }
    }

    /// Adds the faces that cover a loop. None if they leave a gap.
    pub fn cover(&mut self, ring: &[VertexId]) -> Option<()> {
        if let Some(face) = (self.opposite)(ring) {
            self.parts.push(face);
            return Some(());
        }
        let n = ring.len();
        if let &[a, b] = ring {
            let m = self.middle(ring)?;
            return self.cover(&[a, m]).and_then(|()| self.cover(&[m, b]));
        }
        let m = sides(ring).map(|(a, b)| self.middle(&[a, b])).collect::<Option<Few<_>>>()?;
        if n == 3 {
            (0..3).try_for_each(|i| self.cover(&[ring[i], m[i], m[(i + 2) % 3]]))?;
            return self.cover(&m);
        }
        let centre = self.middle(ring)?;
        (0..n).try_for_each(|i| self.cover(&[ring[i], m[i], centre, m[(i + n - 1) % n]]))
    }

    fn middle(&mut self, vertices: &[VertexId]) -> Option<VertexId> {
        let middle = (self.middle)(vertices).filter(|middle| !vertices.contains(middle))?;
        self.middles.push((Few::from_slice(vertices), middle));
        Some(middle)
    }
}
