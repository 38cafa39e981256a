//! Dividing polygons: the faces of a 3D mesh, and the cells of a 2D one.

use smallvec::{SmallVec, smallvec};

use super::Refiner;
use crate::cells::{Few, Kind, corners};
use crate::connectivity::OUTSIDE;
use crate::polygon::{self, area_vector, sides};
use crate::{FaceId, VertexId};

/// The parts of a polygon. Part i starts at vertex i; a triangle's middle part comes last.
pub type Parts = SmallVec<[Few<VertexId>; 4]>;

impl Refiner<'_> {
    /// Four triangles from a triangle, or else a quadrilateral at each vertex.
    pub fn divide_convex(&mut self, ring: &[VertexId]) -> Parts {
        let n = ring.len();
        let m: Few<VertexId> = sides(ring).map(|(a, b)| self.middle(&[a, b])).collect();
        if n == 3 {
            let corner = |i: usize| smallvec![ring[i], m[i], m[(i + 2) % 3]];
            return smallvec![corner(0), corner(1), corner(2), m.clone()];
        }
        let centre = self.middle(ring);
        // Vertices crowd on some sides of a polygon, which would pull their mean there.
        let p = corners(ring, &self.points);
        if n > 4 && polygon::is_planar(&p) {
            self.points[centre.index()] = polygon::centroid(&p);
        }
        (0..n).map(|i| smallvec![ring[i], m[i], centre, m[(i + n - 1) % n]]).collect()
    }

    /// The parts of a face, pointing out of `cell`.
    pub fn divide_face(&mut self, face: FaceId, cell: usize) -> Parts {
        let ring = self.coarse.faces.outward(face, cell);
        if let [a, b] = ring[..] {
            let m = self.middle(&[a, b]);
            return smallvec![smallvec![a, m], smallvec![m, b]];
        }
        match self.outward_cut(face, cell) {
            Some(triangles) => {
                triangles.iter().flat_map(|triangle| self.divide_convex(triangle)).collect()
            }
            None => self.divide_convex(&ring),
        }
    }

    /// The triangles of a face that is cut, pointing out of `cell`.
    pub fn outward_cut(&self, face: FaceId, cell: usize) -> Option<Vec<[VertexId; 3]>> {
        let outward = self.coarse.faces.cells[face.index()][0].index() == cell;
        let turned = |&[a, b, c]: &[VertexId; 3]| if outward { [a, b, c] } else { [a, c, b] };
        Some(self.cuts.get(&face)?.iter().map(turned).collect())
    }

    /// Chooses triangles for the faces that are not convex, and for the warped faces on the
    /// boundary whose division would change the volume: those of more than four sides.
    pub fn cut_faces(&mut self) {
        let faces = &self.coarse.faces;
        for f in (0..faces.len()).filter(|&f| faces.vertices[f].len() > 3) {
            let (face, p) = (FaceId::new(f), corners(&faces.vertices[f], &self.points));
            let parts = self.mesh.split_faces(face);
            let is_outer = faces.cells[f][1] == OUTSIDE && !self.mesh.is_divided(face);
            let rigid = p.len() > 4 && parts.len() > 1 && is_outer;
            if self.cuts.contains_key(&face) || (!rigid && polygon::is_convex(&p)) {
                continue;
            }
            let triangles = parts.flat_map(|part| self.mesh.face_triangles(part)).collect();
            self.cuts.insert(face, triangles);
            for cell in faces.cells[f] {
                self.extrude_cut(face, cell.index());
            }
        }
    }

    /// Gives the caps of a stack of prisms the triangles of the first, so that wedges join them.
    fn extrude_cut(&mut self, mut face: FaceId, mut cell: usize) {
        while let Some((opposite, triangles)) = self.image_of_cut(face, cell) {
            let [first, second] = self.coarse.faces.cells[opposite.index()];
            let p = corners(&self.coarse.faces.vertices[opposite.index()], &self.points);
            let facing =
                |t: &[VertexId; 3]| area_vector(&corners(t, &self.points)).dot(&area_vector(&p));
            let inward = first.index() == cell;
            let triangles: Vec<_> = triangles
                .iter()
                .map(|&[a, b, c]| if inward { [a, c, b] } else { [a, b, c] })
                .collect();
            let fits = triangles.iter().all(|t| facing(t) > 0.0)
                && (second != OUTSIDE || polygon::is_planar(&p));
            if !fits || self.cuts.contains_key(&opposite) {
                return;
            }
            self.cuts.insert(opposite, triangles);
            (face, cell) = (opposite, if inward { second } else { first }.index());
        }
    }

    /// If `cell` is a prism and `face` one of its caps: the other cap, and the outward triangles of
    /// `face` moved to it.
    pub fn image_of_cut(&self, face: FaceId, cell: usize) -> Option<(FaceId, Vec<[VertexId; 3]>)> {
        let opposite = match self.caps(cell)? {
            [base, top] if base == face => top,
            [base, top] if top == face => base,
            _ => return None,
        };
        let nodes = &self.coarse.vertices[cell];
        let across =
            |v| Some(nodes[(nodes.iter().position(|&u| u == v)? + nodes.len() / 2) % nodes.len()]);
        let image = |&[a, b, c]: &[VertexId; 3]| Some([across(a)?, across(b)?, across(c)?]);
        Some((opposite, self.outward_cut(face, cell)?.iter().map(image).collect::<Option<_>>()?))
    }

    /// The base and the top of a prism.
    pub fn caps(&self, cell: usize) -> Option<[FaceId; 2]> {
        let faces = (*self.coarse.kinds.get(cell)? == Kind::Prism)
            .then(|| &self.coarse.faces.of_cell[cell])?;
        Some(if faces.len() == 6 { [faces[4], faces[5]] } else { [faces[0], faces[1]] })
    }
}
