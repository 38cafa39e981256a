//! Splitting cells of any shape. An edge may have one hanging node; a second splits its cell too.

use std::collections::HashSet;

use super::forest::{Divider, Forest};
use super::{Depths, Images, Offspring};
use crate::cells::{Cells, Few, Kind, corners};
use crate::hanging::{Middles, sorted};
use crate::polygon::{self, sides};
use crate::refine::Refiner;
use crate::{CellId, Mesh, MeshError, Shape, VertexId};

/// The cosine of the widest angle that a polygon passes on to a quadrilateral. At a straight angle
/// that one's descendants would get ever flatter.
const WIDEST: f64 = -0.9;

#[derive(Clone)]
struct Piece {
    kind: Kind,
    nodes: Few<VertexId>,
    /// The cell, until it has been split.
    cell: Option<CellId>,
}

struct Splitter<'a> {
    refiner: Refiner<'a>,
    images: Images,
    /// The vertices of the sides that allow no hanging node and have been split in another cell:
    /// periodic ones, and those that were cut into triangles first.
    demanded: HashSet<Few<VertexId>>,
}

pub fn split(mesh: &Mesh, depths: &Depths, images: Images) -> Result<Offspring, MeshError> {
    let refiner = Refiner::new(mesh, 2 * depths.least_cells() + 4096);
    let mut splitter = Splitter { refiner, images, demanded: HashSet::new() };
    let forest = Forest::grow(mesh, depths, &mut splitter)?;
    let (mut cells, mut parents) = (Cells::default(), Vec::new());
    for (parent, piece) in forest.pieces() {
        cells.push(piece.kind, &piece.nodes);
        parents.push(parent);
    }
    let Refiner { points, middles, .. } = splitter.refiner;
    Ok(Offspring { points, cells, parents, middles: Some(middles), markings: None })
}

impl Splitter<'_> {
    /// Fills the refiner's children with those of a piece that is no cell of the mesh.
    fn divide_further(&mut self, &Piece { kind, ref nodes, .. }: &Piece) {
        let refiner = &mut self.refiner;
        refiner.children.clear();
        if kind == Kind::Polygon {
            return refiner.divide_polygon(nodes);
        }
        let mut is_plain = true;
        kind.for_each_face(nodes, |ring| {
            is_plain &= polygon::is_convex(&corners(ring, &refiner.points));
        });
        if is_plain {
            refiner.attempt(|refiner| _ = refiner.divide_standard(kind, nodes));
        }
    }

    /// A polygon's child, or its two triangles if one of its angles is too wide.
    fn without_wide_angle(&self, ring: &[VertexId]) -> Vec<Few<VertexId>> {
        let p = corners(ring, &self.refiner.points);
        let is_wide = |&i: &usize| {
            let [back, on] = [3, 1].map(|step| (p[(i + step) % 4] - p[i]).normalize());
            back.dot(&on) < WIDEST || on.cross(&back).z < 0.0
        };
        match (0..4).filter(|_| ring.len() == 4).find(is_wide) {
            Some(i) => [[0, 1, 2], [0, 2, 3]]
                .map(|steps| steps.iter().map(|step| ring[(i + step) % 4]).collect())
                .into(),
            None => vec![Few::from_slice(ring)],
        }
    }

    fn demand(&mut self, side: &[VertexId], stirred: &mut Vec<VertexId>) {
        self.demanded.insert(sorted(side));
        stirred.push(side[0]);
    }

    /// Has the periodic images of a side split as it was.
    fn repeat(&mut self, side: &[VertexId], stirred: &mut Vec<VertexId>) {
        for (shift, image) in self.images.of(side) {
            self.demand(&image, stirred);
            for ((a, b), (c, d)) in sides(side).zip(sides(&image)) {
                let [middle, opposite] = [[a, b], [c, d]].map(|edge| self.refiner.middle(&edge));
                self.images.link(shift, middle, opposite);
            }
            if let Some(centre) = self.refiner.middles.get(side).filter(|_| side.len() > 3) {
                let opposite = self.refiner.middle(&image);
                self.images.link(shift, centre, opposite);
            }
        }
    }
}

impl Divider for Splitter<'_> {
    type Piece = Piece;

    fn whole(&self, cell: CellId) -> Piece {
        let (coarse, mut nodes) = (self.refiner.coarse, Vec::new());
        let kind = coarse.nodes(cell.index(), &mut nodes);
        Piece { kind, nodes: Few::from_slice(&nodes), cell: Some(cell) }
    }

    fn nodes(piece: &Piece) -> &[VertexId] {
        &piece.nodes
    }

    fn is_crowded(&self, piece: &Piece) -> bool {
        let (middles, mut is_crowded) = (&self.refiner.middles, false);
        let has_two = |(a, b): (VertexId, VertexId)| {
            let halves = |m| middles.of_edge(a, m).or_else(|| middles.of_edge(m, b));
            // Round a cell, each edge comes in both directions.
            a < b && middles.of_edge(a, b).and_then(halves).is_some()
        };
        piece.kind.for_each_face(&piece.nodes, |side| {
            is_crowded |= sides(side).any(has_two)
                || (!self.demanded.is_empty() && self.demanded.contains(&sorted(side)));
        });
        is_crowded
    }

    fn divide(&mut self, piece: &Piece, children: &mut Vec<Piece>, stirred: &mut Vec<VertexId>) {
        let (mesh, coarse) = (self.refiner.mesh, self.refiner.coarse);
        match piece.cell {
            Some(cell) => _ = self.refiner.divide(cell.index()),
            None => self.divide_further(piece),
        }
        let is_polygon = piece.cell.is_some_and(|cell| mesh.cell_shape(cell) == Shape::Polygon);
        for (kind, nodes) in self.refiner.children.iter() {
            let child = |nodes| Piece { kind, nodes, cell: None };
            match is_polygon {
                true => children.extend(self.without_wide_angle(nodes).into_iter().map(child)),
                false => children.push(child(Few::from_slice(nodes))),
            }
        }
        for side in piece.cell.iter().flat_map(|cell| &coarse.faces.of_cell[cell.index()]) {
            if self.refiner.cuts.contains_key(side) {
                self.demand(&coarse.faces.vertices[side.index()], stirred);
            }
        }
        if !self.images.is_empty() && !children.is_empty() {
            piece.kind.for_each_face(&piece.nodes, |side| self.repeat(side, stirred));
        }
    }

    fn stride(&self) -> u8 {
        self.refiner.mesh.dimension as u8
    }

    fn middles(&self) -> &Middles {
        &self.refiner.middles
    }
}
