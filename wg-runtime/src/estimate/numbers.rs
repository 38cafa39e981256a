//! The numbers of the nodes of a continuous function.
//!
//! Two cells share a node if a chain of traces leads from one to the other through it. So a function
//! may jump across a contact, and where cells touch only at a vertex or along an edge.

use std::collections::HashMap;

use wg_mesh::CellId;
use wg_spec::Topology;

use super::{hanging::Tile, tables::CellTables};
use crate::{
    Error,
    geometry::Orientation,
    numerics::lagrange::Lagrange,
    space::{Discretization, TraceId},
};

/// The most ways in which a side's coordinates can differ from its face's own.
const TURNS: usize = 8;

/// For each side of a reference cell and each turn, the nodes on it, in the order of the face's own.
pub(super) struct SideNodes(Vec<Vec<usize>>);

impl SideNodes {
    pub(super) fn new(lagrange: &Lagrange, topology: Topology) -> Self {
        let (d, m, is_simplex) = (lagrange.dimension, lagrange.degree, topology.is_simplex());
        let own = (0..(m + 1).pow(d as u32 - 1)).map(|i| [i % (m + 1), i / (m + 1)]);
        let own = own.filter(|[p, q]| !is_simplex || p + q <= m);
        let turns = if is_simplex { 1 } else { [2, TURNS][d - 2] };
        let side = |index: usize| {
            let (frame, turn) = (topology.face_frames()[index / TURNS], index % TURNS);
            let corner =
                |j: usize, a: usize| usize::from(topology.vertices()[frame[j % d]][a] == 1);
            let node = |own: [usize; 2]| {
                let [i, j] = Orientation(turn as u32).in_cell(own, m);
                let at = |a: usize| {
                    (m * corner(0, a) + i * corner(1, a) + j * corner(2, a))
                        - (i + j) * corner(0, a)
                };
                lagrange.indices.iter().position(|index| *index == [0, 1, 2].map(at))
            };
            own.clone().take_while(|_| turn < turns).filter_map(node).collect()
        };
        Self((0..topology.face_frames().len() * TURNS).map(side).collect())
    }

    #[inline]
    pub(super) fn on(&self, side: usize, orientation: Orientation) -> &[usize] {
        &self.0[side * TURNS + orientation.turn()]
    }

    /// The sides that a node is on, as bits.
    pub(super) fn sides_of(&self, node: usize) -> u32 {
        let sides = self.0.iter().step_by(TURNS).enumerate();
        sides.map(|(side, nodes)| u32::from(nodes.contains(&node)) << side).sum()
    }
}

pub(super) struct NodeNumbers<'a> {
    space: &'a Discretization<'a>,
    tables: &'a [CellTables],
    /// The room for each cell in `numbers`.
    stride: usize,
    numbers: Vec<u32>,
    /// The nodes of each trace that only a part of a large cell's side has. They are no cell's.
    unowned: HashMap<TraceId, Vec<usize>>,
    pub(super) count: usize,
}

impl<'a> NodeNumbers<'a> {
    pub(super) fn new(
        space: &'a Discretization<'a>,
        tables: &'a [CellTables],
        (tiles, face): (&[Tile], &Lagrange),
    ) -> Result<Self, Error> {
        const UNSEEN: (u32, u32) = (u32::MAX, 0);
        let (mesh, stride) =
            (space.mesh, tables.iter().map(|own| own.lagrange.len()).fold(0, usize::max));
        let Ok(all) = u32::try_from(mesh.cell_count() * stride) else {
            let reason = "the mesh has too many cells for an estimate of the error at this degree";
            return Err(Error::InvalidCombination { reason: reason.into() });
        };
        // Each node of each cell points to one that is the same and not later.
        let mut numbers: Vec<u32> = (0..all).collect();
        let mut owners = vec![UNSEEN; space.trace_count()];
        let side = |cell: CellId, slot: usize| {
            let sides = &tables[space.variant_index(cell)].sides;
            sides.on(slot - space.slots(cell).start, space.slot_orientation(slot))
        };
        for cell in mesh.cells() {
            let slots = (0..).zip(space.slots(cell));
            for (i, slot) in slots.filter(|&(_, slot)| !space.is_divided(slot..slot + 1)) {
                let owner = &mut owners[space.slot_trace(slot).index()];
                let (other, j) = std::mem::replace(owner, (cell.index() as u32, i));
                if (other, j) == UNSEEN {
                    continue;
                }
                let other = CellId::new(other as usize);
                let others = side(other, space.slots(other).start + j as usize);
                for (a, b) in side(cell, slot).iter().zip(others) {
                    join(&mut numbers, cell.index() * stride + a, other.index() * stride + b);
                }
            }
        }
        for tile in tiles {
            let Some(small) = tile.small else { continue };
            let node = |(cell, slot): (CellId, usize), i: usize| {
                cell.index() * stride + side(cell, slot)[i]
            };
            for [i, j] in tile.shared_vertices(face) {
                join(&mut numbers, node(small, i), node(tile.large, j));
            }
        }
        let mut count = 0;
        for i in 0..numbers.len() {
            let earlier = numbers[i] as usize;
            numbers[i] = if earlier == i { count } else { numbers[earlier] };
            count += u32::from(earlier == i);
        }
        let (mut count, mut unowned) = (count as usize, HashMap::new());
        for tile in tiles.iter().filter(|tile| tile.small.is_none()) {
            unowned.insert(tile.trace, (count..count + face.len()).collect());
            count += face.len();
        }
        Ok(Self { space, tables, stride, numbers, unowned, count })
    }

    /// A cell's nodes, and maybe some spare numbers after them.
    #[inline]
    pub(super) fn of(&self, cell: CellId) -> &[u32] {
        &self.numbers[cell.index() * self.stride..][..self.stride]
    }

    /// The nodes on one side of a cell, in the order of the face's own.
    pub(super) fn on_side(&self, (cell, slot): (CellId, usize)) -> Vec<usize> {
        let (space, own) = (self.space, self.of(cell));
        let sides = &self.tables[space.variant_index(cell)].sides;
        let nodes = sides.on(slot - space.slots(cell).start, space.slot_orientation(slot));
        nodes.iter().map(|&node| own[node] as usize).collect()
    }

    pub(super) fn on_trace(&self, trace: impl Into<TraceId>) -> Vec<usize> {
        let (space, trace) = (self.space, trace.into());
        match space.trace_sides(trace).find(|&(_, part)| space.part(part).is_none()) {
            Some(side) => self.on_side(side),
            None => self.unowned[&trace].clone(),
        }
    }
}

#[inline]
fn join(earlier: &mut [u32], a: usize, b: usize) {
    let root = |mut node: usize| {
        while earlier[node] as usize != node {
            node = earlier[node] as usize;
        }
        node
    };
    let (first, second) = (root(a), root(b));
    for node in [a, b, first, second] {
        earlier[node] = first.min(second) as u32;
    }
}
