//! The map from each side of a cell to its unknowns in the linear system.
//!
//! A side has a trace. Its values are `T x + g`, where x is the block of its row. A free trace has
//! T = I and g = 0. A fixed one has no row. A periodic image has its original's row, a T that
//! changes the coordinates on the face, and the jump as g.

use std::collections::HashMap;

use wg_mesh::{CellId, FaceId};
use wg_solve::Distribution;
use wg_team::Halo;

use super::periodic::Image;
use crate::{
    numerics::dense::Matrix,
    space::{Discretization, TraceId},
};

/// Stands for the row of a trace whose unknowns are given. It is above every row.
pub(super) const FIXED: u32 = u32::MAX;

/// Rows follow the cells' local order.
pub(crate) struct Numbering {
    rows: Vec<u32>,
    /// The free trace of each row.
    pub(crate) traces: Vec<TraceId>,
    pub(crate) images: Vec<Image>,
    /// The place in `images` of each periodic trace, image or original.
    periodic: HashMap<TraceId, usize>,
    /// Whether each cell has such a trace. Empty if none has.
    is_periodic: Vec<bool>,
}

impl Numbering {
    pub(crate) fn new(
        space: &Discretization,
        fixed: impl IntoIterator<Item = FaceId>,
        images: Vec<Image>,
    ) -> Self {
        const UNSEEN: u32 = FIXED - 1;
        let mut rows = vec![UNSEEN; space.trace_count()];
        let without_own = fixed.into_iter().chain(images.iter().map(|image| image.face));
        without_own.for_each(|face| rows[face.index()] = FIXED);
        let mut traces = Vec::with_capacity(rows.len());
        for &cell in &space.order {
            let seconds = space.cell_parts(cell).take_while(|_| !space.cuts().is_empty());
            let firsts = space.mesh.cell_faces(cell).iter().map(|&face| face.into());
            for trace in firsts.chain(seconds.map(|slot| space.slot_trace(slot))) {
                if rows[trace.index()] == UNSEEN {
                    rows[trace.index()] = traces.len() as u32;
                    traces.push(trace);
                }
            }
        }
        let mut is_periodic =
            vec![false; if images.is_empty() { 0 } else { space.mesh.cell_count() }];
        let mut periodic = HashMap::new();
        for (place, image) in images.iter().enumerate() {
            rows[image.face.index()] = rows[image.original.index()];
            for face in [image.face, image.original] {
                periodic.insert(face.into(), place);
                is_periodic[space.mesh.face_cells(face).0.index()] = true;
            }
        }
        Self { rows, traces, images, periodic, is_periodic }
    }

    /// None for a trace whose unknowns are given.
    #[inline]
    pub(crate) fn row(&self, trace: impl Into<TraceId>) -> Option<u32> {
        Some(self.rows[trace.into().index()]).filter(|&row| row != FIXED)
    }

    #[inline]
    pub(super) fn is_periodic(&self, cell: CellId) -> bool {
        self.is_periodic.get(cell.index()) == Some(&true)
    }

    /// The periodic pair that a trace belongs to.
    #[inline]
    pub(super) fn pair(&self, trace: TraceId) -> Option<&Image> {
        if self.images.is_empty() {
            return None;
        }
        self.periodic.get(&trace).map(|&place| &self.images[place])
    }

    /// T, if the trace is an image.
    pub(super) fn transform(&self, trace: TraceId) -> Option<&Matrix> {
        self.pair(trace).filter(|image| trace == image.face.into()).map(|image| &image.transform)
    }

    /// The pairs of cells that some faces join.
    pub(crate) fn joined<'s>(
        &'s self,
        space: &'s Discretization,
        faces: impl Iterator<Item = FaceId> + 's,
    ) -> impl Iterator<Item = [CellId; 2]> + 's {
        faces.filter_map(move |face| {
            let mut cells = self.across(space, face).map(|(cell, _)| cell);
            Some([cells.next()?, cells.next()?])
        })
    }

    /// The two sides that a face joins, its first cell's first. A periodic face has a second too.
    #[inline]
    pub(crate) fn across<'s>(
        &self,
        space: &'s Discretization,
        face: FaceId,
    ) -> impl Iterator<Item = (CellId, usize)> + use<'s> {
        let is_outer = space.mesh.face_cells(face).1.is_none();
        let pair = is_outer.then(|| self.pair(face.into())).flatten();
        let other = pair.map(|pair| if pair.face == face { pair.original } else { pair.face });
        space.sides(face).chain(other.and_then(|other| space.sides(other).next()))
    }

    /// The rows that this process owns.
    pub(super) fn own_rows(&self, space: &Discretization) -> impl Iterator<Item = usize> {
        (0..self.traces.len()).filter(|&row| space.owns_trace(self.traces[row]))
    }

    /// How the rows lie among those of all processes. An owner is asked for a row by the number of
    /// its cell, and its place among that one's parts.
    pub(super) fn distribution(&self, space: &Discretization) -> Distribution {
        let (mesh, own) = (space.mesh, Vec::from_iter(self.own_rows(space)));
        let copy = |(row, &trace): (usize, &TraceId)| {
            let (cell, part) = space.trace_sides(trace).next()?;
            let place = space.cell_parts(cell).position(|other| other == part)?;
            Some((row, mesh.owner(cell), (mesh.cell_number(cell), place)))
        };
        let find = |(number, place): (usize, usize)| {
            let row = self.row(
                space.slot_trace(space.cell_parts(mesh.cell_of_number(number)?).nth(place)?),
            )?;
            space.owns_trace(self.traces[row as usize]).then_some(row as usize)
        };
        let copies = self.traces.iter().enumerate().filter(|row| !space.owns_trace(*row.1));
        let halo = Halo::new(space.team(), copies.filter_map(copy), find);
        Distribution::new(space.team(), self.traces.len(), own, halo)
    }
}
