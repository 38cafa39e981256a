//! The faces of a grid as they are made.

use std::ops::Range;

use crate::cells::{Few, corners};
use crate::disjoint_sets::DisjointSets;
use crate::lists::Lists;
use crate::polygon::{is_planar, sides};
use crate::rounding::mean;
use crate::{Vector, VertexId};

/// The vertices round a piece of a cell's side, and whether each is a corner. The others are
/// where neighbours meet an edge.
pub type Outline = Few<(VertexId, bool)>;

pub struct Surface {
    pub points: Vec<Vector>,
    pub faces: Lists<VertexId>,
    /// The vertex that stands for each one on a pillar. It is another where pillars meet.
    aliases: Vec<VertexId>,
}

impl Surface {
    /// The points on the pillars, of which those in one set are the same.
    pub fn new(points: Vec<Vector>, mut same: DisjointSets) -> Self {
        let aliases = (0..points.len()).map(|v| VertexId::new(same.root(v))).collect();
        Self { points, faces: Lists::default(), aliases }
    }

    pub fn add_point(&mut self, point: Vector) -> VertexId {
        self.points.push(point);
        VertexId::new(self.points.len() - 1)
    }

    /// Adds the faces for an outline.
    ///
    /// A warped one is a fan about the mean of its corners, which keeps a cell's trilinear volume.
    /// With no other vertices that is left to [`Mesh`](crate::Mesh), which can then refine it.
    pub fn add(&mut self, outline: &Outline) -> Range<usize> {
        let (start, mut outline) = (self.faces.len(), self.without_repeats(outline));
        let ring: Few<_> = outline.iter().map(|&(v, _)| v).collect();
        let is_plain = outline.iter().all(|&(_, is_corner)| is_corner);
        if ring.len() < 3 {
            return start..start;
        } else if is_plain || is_planar(&corners(&ring, &self.points)) {
            self.faces.push(&ring);
            return start..start + 1;
        }
        let centre = mean(outline.iter().filter(|v| v.1).map(|v| self.points[v.0.index()]));
        let apex = self.add_point(centre);
        let first = outline.iter().position(|v| v.1).unwrap_or(0);
        outline.rotate_left(first);
        outline.push(outline[0]);
        let mut sector = Few::from_slice(&[apex, outline[0].0]);
        for &(v, is_corner) in &outline[1..] {
            sector.push(v);
            if !is_corner {
                continue;
            } else if is_planar(&corners(&sector, &self.points)) {
                self.faces.push(&sector);
            } else {
                sector[1..].windows(2).for_each(|edge| self.faces.push(&[apex, edge[0], edge[1]]));
            }
            sector = Few::from_slice(&[apex, v]);
        }
        start..self.faces.len()
    }

    fn without_repeats(&self, outline: &Outline) -> Outline {
        let alias = |(v, is_corner): (VertexId, bool)| {
            (self.aliases.get(v.index()).copied().unwrap_or(v), is_corner)
        };
        let pairs = sides(outline).map(|(a, b)| (alias(a), alias(b)));
        pairs.filter(|(a, b)| a.0 != b.0).map(|pair| pair.0).collect()
    }
}
