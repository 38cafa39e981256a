//! Which unknowns each side of a face has.

use wg_mesh::{CellId, FaceId};

use super::Discretization;

/// One set of face unknowns. The two cells of a face share its trace, unless the face is *cut*:
/// then the second cell has one of its own. Those are numbered after all the faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TraceId(u32);

impl TraceId {
    #[inline]
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The trace of a face's first cell.
impl From<FaceId> for TraceId {
    #[inline]
    fn from(face: FaceId) -> Self {
        Self::new(face.index())
    }
}

impl Discretization<'_> {
    /// Cuts these interior faces, none of which is listed twice.
    pub(crate) fn cut(mut self, mut faces: Vec<FaceId>) -> Self {
        faces.sort_unstable();
        let second = |&face: &FaceId| self.sides(face).nth(1).expect("the face is interior").1;
        let slots: Vec<usize> = faces.iter().map(second).collect();
        for (trace, slot) in (self.mesh.face_count() as u32..).zip(slots) {
            self.slots[slot][0] = trace;
            let (whole, _) = self.whole_slot(slot);
            self.slots[whole][0] = self.slots[self.parts(whole).start][0];
        }
        self.cuts = faces;
        self
    }

    pub(crate) fn cuts(&self) -> &[FaceId] {
        &self.cuts
    }

    pub(crate) fn trace_count(&self) -> usize {
        self.mesh.face_count() + self.cuts.len()
    }

    #[inline]
    pub(crate) fn slot_trace(&self, slot: usize) -> TraceId {
        TraceId(self.slots[slot][0])
    }

    #[inline]
    pub(crate) fn trace_face(&self, trace: TraceId) -> FaceId {
        match trace.index().checked_sub(self.mesh.face_count()) {
            None => FaceId::new(trace.index()),
            Some(cut) => self.cuts[cut],
        }
    }

    /// The trace on the other side, if the face is cut.
    #[inline]
    pub(crate) fn twin(&self, trace: TraceId) -> Option<TraceId> {
        let face = self.trace_face(trace);
        match trace == face.into() {
            true => {
                Some(TraceId::new(self.mesh.face_count() + self.cuts.binary_search(&face).ok()?))
            }
            false => Some(face.into()),
        }
    }

    /// The cells that have a trace, each with its slot or part for it.
    #[inline]
    pub(crate) fn trace_sides(&self, trace: TraceId) -> impl Iterator<Item = (CellId, usize)> {
        let (first, second) = self.mesh.face_cells(self.trace_face(trace));
        [Some(first), second].into_iter().flatten().filter_map(move |cell| {
            Some((cell, self.find_part(cell, |part| self.slot_trace(part) == trace)?))
        })
    }
}
