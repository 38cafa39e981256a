//! Replacing each divided side by its parts.

use std::slice;

use super::{Divided, Hanging};
use crate::cells::{Few, Kind};
use crate::connectivity::{Connectivity, Faces, OUTSIDE};
use crate::lists::Lists;
use crate::{CellId, FaceId, Mesh, Shape};

/// The cells as they were before their sides were joined, and the faces that each side became.
pub struct Joined {
    whole: Connectivity,
    divided: Vec<Divided>,
    faces: Lists<FaceId>,
}

impl Mesh {
    /// Gives each part of a divided side the large cell as its other one.
    pub(crate) fn join_sides(&mut self, mut divided: Vec<Divided>) -> Joined {
        divided.sort_unstable_by_key(|divided| divided.side);
        let (faces, on_sides) = joined_faces(&self.connectivity.faces, &divided);
        let (mut kinds, mut vertices) = (self.connectivity.kinds.clone(), Lists::default());
        for (c, corners) in self.connectivity.vertices.iter().enumerate() {
            let mut all = Few::from_slice(corners);
            if self.shapes[c] == Shape::Polyhedron {
                for &v in faces.of_cell[c].iter().flat_map(|face| &faces.vertices[face.index()]) {
                    if !all.contains(&v) {
                        all.push(v);
                        kinds[c] = Kind::Polyhedron;
                    }
                }
            }
            vertices.push(&all);
        }
        let linked = self.labels.links.iter_mut().map(|link| &mut link.images);
        for group in self.labels.boundaries.iter_mut().chain(linked) {
            let members = group.members.iter().flat_map(|side| &on_sides[side.index()]);
            group.members = members.copied().collect();
            group.members.sort_unstable();
            group.members.dedup();
        }
        let whole =
            std::mem::replace(&mut self.connectivity, Connectivity { kinds, vertices, faces });
        Joined { whole, divided, faces: on_sides }
    }

    /// Keeps the sides, now that warped faces have been split.
    pub(crate) fn remember_sides(&mut self, Joined { whole, divided, faces: joined }: Joined) {
        let (mut faces, mut leading) = (Lists::default(), Lists::default());
        for side in joined.iter() {
            faces.push_all(side.iter().flat_map(|&face| self.split_faces(face)));
        }
        let mut larger = vec![OUTSIDE; self.face_count()];
        for cell in self.cells() {
            if self.cell_shape(cell) == Shape::Polyhedron {
                leading.push(self.cell_faces(cell));
                continue;
            }
            let sides = whole.faces.of_cell[cell.index()].iter().map(|side| &faces[side.index()]);
            leading.push_all(sides.clone().map(|side| side[0]));
            let parts = sides.filter(|side| side.len() > 1).flatten();
            parts.for_each(|face| larger[face.index()] = cell);
        }
        self.hanging = Some(Hanging { whole, divided, faces, leading, larger });
    }
}

/// The faces in order of first appearance, and those on each side.
fn joined_faces(sides: &Faces, divided: &[Divided]) -> (Faces, Lists<FaceId>) {
    let ids: Vec<FaceId> = (0..sides.len()).map(FaceId::new).collect();
    let mut parts: Vec<&[FaceId]> = ids.iter().map(slice::from_ref).collect();
    let mut cells = sides.cells.clone();
    for large in divided {
        parts[large.side.index()] = &large.parts;
        let cell = cells[large.side.index()][0];
        large.parts.iter().for_each(|part| cells[part.index()][1] = cell);
    }
    let (mut faces, mut numbers) = (Faces::default(), vec![None; sides.len()]);
    for (c, own) in sides.of_cell.iter().enumerate() {
        let number = |part: &FaceId| {
            *numbers[part.index()].get_or_insert_with(|| {
                let ([small, large], ring) = (cells[part.index()], &sides.vertices[part.index()]);
                if small == CellId::new(c) {
                    faces.vertices.push(ring);
                    faces.cells.push([small, large]);
                } else {
                    faces.vertices.push_all(ring.iter().rev().copied());
                    faces.cells.push([large, small]);
                }
                FaceId::new(faces.cells.len() - 1)
            })
        };
        let all: Few<FaceId> =
            own.iter().flat_map(|side| parts[side.index()]).map(number).collect();
        faces.of_cell.push(&all);
    }
    let mut on_sides = Lists::default();
    for side in parts {
        on_sides.push_all(side.iter().filter_map(|part| numbers[part.index()]));
    }
    (faces, on_sides)
}
