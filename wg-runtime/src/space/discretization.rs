//! A scheme applied to a mesh.

use std::ops::Range;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh};
use wg_spec::{Family, Spaces};

use super::{
    kernel::GradientNote,
    locality::local_order,
    parts::Parts,
    variant::{Choice, Variant, choose},
};
use crate::{
    Error, Scheme,
    batch::{Prototypes, Shared},
    geometry::{Orientation, Orientations, Placement},
    numerics::parallel::{prefix_sums, ragged_chunks, zeros},
};

/// A *slot* is one side of one cell, which is a face unless it has hanging nodes. Each cell's slots
/// are in its reference cell's order.
pub(crate) struct Discretization<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) scheme: Scheme,
    pub(crate) variants: Vec<Variant>,
    /// The cells, neighbours close together.
    pub(crate) order: Vec<CellId>,
    /// The number of unknowns on each face.
    pub(crate) face_size: usize,
    /// The largest number of unknowns in a cell's interior.
    pub(crate) interior_size: usize,
    /// For each variant, what its batches have in common.
    pub(crate) shared: Vec<Shared>,
    pub(crate) prototypes: Prototypes,
    pub(super) choices: Vec<Choice>,
    pub(super) slot_starts: Vec<usize>,
    /// The trace and the orientation of each slot, and then of each part. A divided slot has its
    /// first part's trace.
    pub(super) slots: Vec<[u32; 2]>,
    pub(super) parts: Parts,
    /// The interior faces that have a trace for each side, in ascending order.
    pub(super) cuts: Vec<FaceId>,
    /// Whether integrals carry the weight 2 pi x.
    pub(crate) is_axisymmetric: bool,
    pub(super) orientations: Orientations,
    /// One for each cell. Empty unless an element adapts its gradient degree.
    pub(super) gradients: Vec<GradientNote>,
}

impl<'a> Discretization<'a> {
    pub(crate) fn new(mesh: &'a Mesh, scheme: Scheme) -> Result<Self, Error> {
        let starts = || prefix_sums(mesh.cells().map(|cell| mesh.leading_faces(cell).len()));
        let (chosen, (order, slot_starts)) =
            rayon::join(|| choose(mesh, &scheme), || (local_order(mesh), starts()));
        let ((variants, choices), d) = (chosen?, mesh.dimension());
        let adapting = if variants.iter().any(Variant::adapts) { mesh.cell_count() } else { 0 };
        let space = Self {
            mesh,
            scheme,
            order,
            face_size: variants[0].spaces.face_size(d),
            interior_size: variants.iter().map(|variant| variant.interior).max().unwrap_or(0),
            orientations: Orientations::new(&variants[0].spaces, d),
            shared: variants.iter().map(|_| Shared::default()).collect(),
            prototypes: Prototypes::default(),
            variants,
            choices,
            slot_starts,
            slots: vec![],
            parts: Parts::default(),
            cuts: vec![],
            is_axisymmetric: false,
            gradients: (0..adapting).map(|_| GradientNote::default()).collect(),
        };
        space.check_quadrature()?;
        let mut slots = zeros(space.slot_count());
        ragged_chunks(&mut slots, mesh.cell_count(), |cell| space.slot_starts[cell]).for_each(
            |(cells, slots)| {
                let mut slots = slots.iter_mut();
                for cell in cells.map(CellId::new) {
                    for ((face, orientation), slot) in space.placement(cell).faces().zip(&mut slots)
                    {
                        *slot = [face.index() as u32, orientation.0];
                    }
                }
            },
        );
        let prototypes = match space.choices.iter().all(|choice| choice.is_vectorised) {
            true => Prototypes::default(),
            false => Prototypes::new(
                space.representatives(|cell| space.cell_data(cell, &1.0.into(), 0.0)),
            ),
        };
        Ok(Self { slots, prototypes, ..space }.with_parts())
    }

    /// One of the elements' spaces. All have the same on faces.
    pub(crate) fn spaces(&self) -> &Spaces {
        &self.variants[0].spaces
    }

    /// Whether every cell's element is of this family.
    pub(crate) fn is_family(&self, family: Family) -> bool {
        self.variants
            .iter()
            .all(|variant| variant.method.is_some_and(|method| method.family() == family))
    }

    pub(crate) fn is_fourth_order(&self) -> bool {
        self.spaces().flux().is_some()
    }

    #[inline]
    pub(crate) fn variant_index(&self, cell: CellId) -> usize {
        usize::from(self.choices[cell.index()].variant)
    }

    #[inline]
    pub(crate) fn variant(&self, cell: CellId) -> &Variant {
        &self.variants[self.variant_index(cell)]
    }

    #[inline]
    pub(crate) fn placement(&self, cell: CellId) -> Placement<'_> {
        self.variant(cell).placement(self.mesh, cell, self.choices[cell.index()].twist)
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.slot_start(self.mesh.cell_count())
    }

    #[inline]
    pub(crate) fn slot_start(&self, cell: usize) -> usize {
        self.slot_starts[cell]
    }

    #[inline]
    pub(crate) fn slots(&self, cell: CellId) -> Range<usize> {
        self.slot_start(cell.index())..self.slot_start(cell.index() + 1)
    }

    #[inline]
    pub(crate) fn slot_face(&self, slot: usize) -> FaceId {
        self.trace_face(self.slot_trace(slot))
    }

    /// For each of a cell's unknowns on a face, the face's own unknown and the sign between them.
    #[inline]
    pub(crate) fn slot_unknowns(&self, slot: usize) -> &[(usize, f64)] {
        self.orientations.get(self.slot_orientation(slot))
    }

    #[inline]
    pub(crate) fn slot_orientation(&self, slot: usize) -> Orientation {
        Orientation(self.slots[slot][1])
    }

    /// The cells of a face, first to second, each with its slot for the face, or its part.
    #[inline]
    pub(crate) fn sides(&self, face: FaceId) -> impl Iterator<Item = (CellId, usize)> {
        let (first, second) = self.mesh.face_cells(face);
        [Some(first), second].into_iter().flatten().map(move |cell| {
            let slot = self.find_part(cell, |part| self.slot_face(part) == face);
            (cell, slot.expect("a face is among its cells' faces"))
        })
    }

    #[inline]
    pub(super) fn find_part(&self, cell: CellId, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        match self.is_divided(self.slots(cell)) {
            true => self.cell_parts(cell).find(|&part| is_it(part)),
            false => self.slots(cell).find(|&slot| is_it(slot)),
        }
    }

    /// The number of a cell's unknowns.
    #[inline]
    pub(crate) fn local_size(&self, cell: CellId) -> usize {
        self.variant(cell).interior + self.slots(cell).len() * self.face_size
    }
}
