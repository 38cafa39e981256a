//! The mesh of some pieces of another's cells, and what it inherits.

use rayon::prelude::*;

use super::Marking;
use crate::cells::Cells;
use crate::connectivity::{Faces, LoopIndex, OUTSIDE};
use crate::error::show;
use crate::hanging::{Divided, Halving, Middles};
use crate::{CellId, FaceId, Group, Mesh, MeshError, Shape, Vector, VertexId};

/// A mesh that [`Mesh::refine_cells`] made, and where its cells and faces come from.
#[derive(Clone, Debug)]
pub struct Refined {
    mesh: Mesh,
    parents: Vec<CellId>,
    face_parents: Vec<Option<FaceId>>,
    /// The cells and faces of the coarser mesh.
    counts: [usize; 2],
}

impl Refined {
    /// The finer mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The same, to keep.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// For each cell, the one of the coarser mesh that it lies in. They ascend.
    pub fn parents(&self) -> &[CellId] {
        &self.parents
    }

    /// For each face, the one of the coarser mesh that it lies in. None inside a cell.
    pub fn face_parents(&self) -> &[Option<FaceId>] {
        &self.face_parents
    }

    /// Whether a mesh has the cells and faces that the parents count among.
    #[doc(hidden)]
    pub fn descends_from(&self, mesh: &Mesh) -> bool {
        self.counts == [mesh.cell_count(), mesh.face_count()]
    }

    /// The same mesh with its grandparents, if it was made from an `earlier` one.
    #[doc(hidden)]
    #[must_use]
    pub fn after(mut self, earlier: Option<&Self>) -> Self {
        let Some(earlier) = earlier else { return self };
        self.parents.iter_mut().for_each(|cell| *cell = earlier.parents[cell.index()]);
        for face in &mut self.face_parents {
            *face = face.and_then(|face| earlier.face_parents[face.index()]);
        }
        Self { counts: earlier.counts, ..self }
    }
}

pub struct Offspring {
    /// Those of the old mesh come first.
    pub points: Vec<Vector>,
    pub cells: Cells,
    pub parents: Vec<CellId>,
    /// None if no node can hang.
    pub middles: Option<Middles>,
    pub markings: Option<Vec<Marking>>,
}

impl Mesh {
    pub(crate) fn beget(&self, offspring: Offspring) -> Result<Refined, MeshError> {
        let Offspring { mut points, mut cells, parents, middles, markings } = offspring;
        let mut is_kept = vec![false; self.cell_count()];
        parents.iter().for_each(|parent| is_kept[parent.index()] = true);
        let (mut faces, index) = Faces::connect(&cells, points.len())?;
        let mut divided = match &middles {
            Some(middles) => self.divided_among((&faces, &index), middles, &is_kept)?,
            None => Vec::new(),
        };
        drop((index, middles));
        let new = cells.compact(&mut points);
        if points.len() < new.len() {
            let middles = divided.iter_mut().flat_map(|side| &mut side.middles);
            let hanging = middles.flat_map(|(set, middle)| set.iter_mut().chain([middle]));
            faces.vertices.items_mut().iter_mut().chain(hanging).for_each(|v| *v = new[v.index()]);
        }

        let mut labels = self.inherited_labels(&parents, |_, _| ());
        labels.markings = markings;
        let mut mesh = Self::unnamed(self.dimension, points, cells, faces, labels);
        // Rounding must not take a tiny box for something else.
        for (shape, &parent) in mesh.shapes.iter_mut().zip(&parents) {
            if let own @ (Shape::Parallelogram | Shape::Parallelepiped) = self.cell_shape(parent) {
                *shape = own;
            }
        }
        let mut mesh = mesh.completed(divided);
        let parent = |f: usize| self.face_parent(&mesh, FaceId::new(f), &parents, &is_kept);
        let all = (0..mesh.face_count()).into_par_iter().with_min_len(4096).map(parent);
        let face_parents: Vec<_> = all.collect();
        let is_crack = |&f: &usize| face_parents[f].is_none();
        if let Some(crack) = mesh.connectivity.faces.exterior().find(is_crack) {
            return Err(MeshError::unsupported(format!(
                "the cells at {} have faces that cannot be divided alike; refine the whole mesh",
                show(mesh.face_centroid(FaceId::new(crack)).into(), self.dimension)
            )));
        }
        self.pass_on_faces(&mut mesh, &face_parents);
        Ok(Refined { mesh, parents, face_parents, counts: [self.cell_count(), self.face_count()] })
    }

    /// The sides of new cells that smaller ones cover.
    fn divided_among(
        &self,
        (faces, index): (&Faces, &LoopIndex),
        middles: &Middles,
        is_kept: &[bool],
    ) -> Result<Vec<Divided>, MeshError> {
        let unmatched = |ring: &[VertexId], is_alike: bool| {
            let (face, same_way) = index.find(&faces.vertices, ring)?;
            (same_way == is_alike && faces.cells[face][1] == OUTSIDE).then(|| FaceId::new(face))
        };
        let (middle, opposite) =
            (|set: &[VertexId]| middles.get(set), |ring: &[VertexId]| unmatched(ring, false));
        let halved = |&side: &usize| {
            let mut halving = Halving::new(&middle, &opposite);
            halving.cover(&faces.vertices[side])?;
            Some(Divided {
                side: FaceId::new(side),
                parts: halving.parts,
                middles: halving.middles,
            })
        };
        let exterior: Vec<usize> = faces.exterior().collect();
        let mut all: Vec<_> = exterior.par_iter().with_min_len(1024).filter_map(halved).collect();

        let old = &self.unsplit_connectivity().faces;
        let has_cell = |side: &FaceId| is_kept[old.cells[side.index()][0].index()];
        for large in self.divided_sides().iter().filter(|large| has_cell(&large.side)) {
            let ring = &old.vertices[large.side.index()];
            let refusal = |cause: &str| {
                let place = show(self.position(ring[0]), self.dimension);
                MeshError::unsupported(format!("the side with hanging nodes at {place} {cause}"))
            };
            match large.parts.iter().filter(|part| has_cell(part)).count() {
                0 => continue,
                kept if kept < large.parts.len() => {
                    return Err(refusal(
                        "would be covered only in part; keep all the small cells on it, or none",
                    ));
                }
                _ if !large.middles.is_empty() => continue,
                _ => {}
            }
            let mut halving = Halving::new(&middle, &opposite);
            let covered = large.parts.iter().try_for_each(|part| {
                halving.cover(&old.vertices[part.index()].iter().rev().copied().collect::<Vec<_>>())
            });
            let side = covered.and(unmatched(ring, true)).ok_or_else(|| {
                refusal("cannot be refined, because they do not divide all its edges into halves")
            })?;
            all.push(Divided { side, parts: halving.parts, middles: Vec::new() });
        }
        Ok(all)
    }

    /// The face of this mesh that one of the `fine` mesh lies in.
    fn face_parent(
        &self,
        fine: &Self,
        face: FaceId,
        parents: &[CellId],
        is_kept: &[bool],
    ) -> Option<FaceId> {
        let (first, second) = fine.face_cells(face);
        let (own, other) = (parents[first.index()], second.map(|cell| parents[cell.index()]));
        if other == Some(own) {
            return None;
        }
        let leads_there = |&old: &FaceId| {
            let (a, b) = self.face_cells(old);
            (if a == own { b } else { Some(a) }).filter(|cell| is_kept[cell.index()]) == other
        };
        let mut candidates = self.cell_faces(own).iter().copied().filter(leads_there);
        if other.is_some() && candidates.clone().nth(1).is_none() {
            return candidates.next();
        }
        // The parts of a warped face lie only near it.
        let (centroid, normal) =
            (fine.face_centroid(face).into(), fine.outward_normal(face, first));
        let facing = candidates.filter(|&old| self.outward_normal(old, own).dot(&normal) > 0.0);
        let gaps = facing.map(|old| (self.face_gap(old, centroid).norm(), old));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map(|nearest| nearest.1)
    }

    /// Fills the groups of faces that the `fine` mesh has inherited.
    fn pass_on_faces(&self, fine: &mut Self, parents: &[Option<FaceId>]) {
        let mut is_named = vec![false; self.face_count()];
        let members = self.inherited_groups().flat_map(Group::members);
        members.for_each(|face| is_named[face.index()] = true);
        let named = |face: FaceId| {
            Some((parents[face.index()].filter(|parent| is_named[parent.index()])?, face))
        };
        let mut pairs: Vec<(FaceId, FaceId)> = fine.faces().filter_map(named).collect();
        pairs.sort_unstable();
        let children = |&parent: &FaceId| {
            let later = pairs[pairs.partition_point(|pair| pair.0 < parent)..].iter();
            later.take_while(move |pair| pair.0 == parent).map(|pair| pair.1)
        };
        let linked = fine.labels.links.iter_mut().map(|link| &mut link.images);
        let groups = fine.labels.boundaries.iter_mut().filter(|group| !group.side).chain(linked);
        for (group, old) in groups.zip(self.inherited_groups()) {
            group.members = old.members.iter().flat_map(children).collect();
            group.members.sort_unstable();
        }
    }
}
