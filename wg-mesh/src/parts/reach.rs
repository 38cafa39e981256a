//! Which cells a process needs besides its own.

use crate::bounds::Bounds;
use crate::box_tree::{BoxTree, Halving};
use crate::cells::Few;
use crate::periodic::MISMATCH;
use crate::{CellId, FaceId, Mesh, Vector, VertexId};

/// One layer completes the rows of a process's faces. Recovered gradients need another.
pub const LAYERS: usize = 2;

/// How far a well's calibration looks from its wall, in sizes of the cells at it, in 2D and in 3D.
const CALIBRATION: [f64; 2] = [4.5, 1.7];
/// A screen is followed in this many pieces, so that the boxes round them are not mostly empty.
const PIECES: usize = 16;

/// What joins cells that are far apart.
#[derive(Clone, Default)]
pub struct Reach {
    /// From one periodic side to another.
    pub translations: Vec<Vector>,
    /// The straight pieces of wells, each with its radius.
    pub wells: Vec<([Vector; 2], f64)>,
    /// Where wells need more than that.
    pub surroundings: Vec<Bounds>,
}

impl Reach {
    /// The boxes that common cells meet. `size_in` is the largest diameter of the cells that meet one.
    pub fn zones(&self, dimension: usize, size_in: impl Fn(Bounds) -> f64) -> Vec<Bounds> {
        let mut zones = self.surroundings.clone();
        for &([from, to], radius) in &self.wells {
            let count = if from == to { 1 } else { PIECES };
            for piece in 0..count {
                let ends = [piece, piece + 1].map(|i| from.lerp(&to, i as f64 / count as f64));
                let core = Bounds::of(ends).widened(1.3 * radius.max(0.0));
                zones.push(core.widened(CALIBRATION[dimension - 2] * size_in(core)));
            }
        }
        for by in &self.translations {
            let moved = |zone: &Bounds| {
                [*by, -by].map(|by| Bounds { lower: zone.lower + by, upper: zone.upper + by })
            };
            zones.extend(zones.iter().flat_map(moved).collect::<Vec<_>>());
        }
        zones
    }

    /// Whether each cell is common.
    pub fn common(&self, mesh: &Mesh) -> Vec<bool> {
        let mut is_common = vec![false; mesh.cell_count()];
        if self.wells.is_empty() && self.surroundings.is_empty() {
            return is_common;
        }
        let tree = mesh.cell_tree(Halving::Widest);
        let meeting = |zone: Bounds| {
            let mut cells = Vec::new();
            tree.for_each(zone, |cell| cells.push(CellId::new(cell)));
            cells.into_iter().filter(move |&cell| mesh.padded_bounds(cell).0.meets(&zone))
        };
        let size_in = |zone| meeting(zone).map(|cell| mesh.cell_diameter(cell)).fold(0.0, f64::max);
        let cells = self.zones(mesh.dimension, size_in).into_iter().flat_map(meeting);
        cells.for_each(|cell| is_common[cell.index()] = true);
        is_common
    }

    /// Adds the layers round some cells.
    pub fn add_layers(&self, mesh: &Mesh, is_held: &mut [bool]) {
        let rim = (!self.translations.is_empty()).then(|| Rim::of(mesh));
        let mut is_touched = vec![false; mesh.vertex_count()];
        for _ in 0..LAYERS {
            for cell in mesh.cells().filter(|cell| is_held[cell.index()]) {
                for_vertices(mesh, cell, |vertex| is_touched[vertex.index()] = true);
            }
            // One after the other, they reach across corners too.
            for (rim, by) in
                rim.iter().flat_map(|rim| self.translations.iter().map(move |by| (rim, by)))
            {
                rim.touch_images(mesh, by, &mut is_touched);
            }
            for (cell, is_held) in mesh.cells().zip(&mut *is_held).filter(|pair| !*pair.1) {
                for_vertices(mesh, cell, |vertex| *is_held |= is_touched[vertex.index()]);
            }
            complete_sides(mesh, is_held);
        }
    }
}

/// Visits a cell's vertices, and the hanging nodes on its sides.
fn for_vertices(mesh: &Mesh, cell: CellId, visit: impl FnMut(&VertexId)) {
    match mesh.has_hanging_nodes() {
        true => {
            mesh.cell_faces(cell).iter().flat_map(|&face| mesh.face_vertices(face)).for_each(visit)
        }
        false => mesh.cell_vertices(cell).iter().for_each(visit),
    }
}

/// Adds the small cells on the sides of those that are held.
fn complete_sides(mesh: &Mesh, is_held: &mut [bool]) {
    let cell_of = |side: &FaceId| mesh.unsplit_connectivity().faces.cells[side.index()][0].index();
    loop {
        let held = mesh.divided_sides().iter().filter(|large| is_held[cell_of(&large.side)]);
        let small = held.flat_map(|large| &large.parts).map(cell_of);
        let lacking: Few<usize> = small.filter(|&cell| !is_held[cell]).collect();
        if lacking.is_empty() {
            return;
        }
        lacking.into_iter().for_each(|cell| is_held[cell] = true);
    }
}

/// The vertices of the faces that have one cell.
struct Rim {
    /// Each with how far it may be from its image.
    vertices: Vec<(VertexId, f64)>,
    tree: BoxTree,
}

impl Rim {
    fn of(mesh: &Mesh) -> Self {
        let of_face = |face: FaceId| {
            let slack = 2.0 * MISMATCH * Bounds::of(mesh.face_points(face)).extent().norm();
            mesh.face_vertices(face).iter().map(move |&vertex| (vertex, slack))
        };
        let faces = mesh.connectivity.faces.exterior().map(FaceId::new);
        let mut vertices: Vec<_> = faces.flat_map(of_face).collect();
        vertices.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        vertices.dedup_by_key(|vertex| vertex.0);
        let place = |i: usize| Bounds::at(mesh.position(vertices[i].0));
        Self { tree: BoxTree::new(vertices.len(), Halving::Widest, place), vertices }
    }

    fn touch_images(&self, mesh: &Mesh, by: &Vector, is_touched: &mut [bool]) {
        let touched: Vec<_> =
            self.vertices.iter().filter(|own| is_touched[own.0.index()]).collect();
        for &(vertex, slack) in touched {
            for image in [mesh.position(vertex) + by, mesh.position(vertex) - by] {
                self.tree.for_each(Bounds::at(image).widened(slack), |i| {
                    let other = self.vertices[i].0;
                    is_touched[other.index()] |= (mesh.position(other) - image).norm() <= slack;
                });
            }
        }
    }
}
