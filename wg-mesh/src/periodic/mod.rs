//! Sides of a mesh that repeat each other.

mod links;
mod overlay;
mod recut;

pub(crate) use links::Linked;

use crate::bounds::Bounds;
use crate::box_tree::{BoxTree, Halving};
use crate::error::show;
use crate::{FaceId, Mesh, MeshError, Point, Vector};

/// How far a vertex may lie from its translate, relative to the face. Files round coordinates.
pub(crate) const MISMATCH: f64 = 1e-4;

/// Boundary faces in pairs: a translation moves each of the first onto one of the second.
#[derive(Clone, Debug, PartialEq)]
pub struct PeriodicSides {
    first: Vec<FaceId>,
    second: Vec<FaceId>,
    translation: Vector,
}

impl PeriodicSides {
    /// The faces of the first side.
    pub fn first(&self) -> &[FaceId] {
        &self.first
    }

    /// Their images, in the same order.
    pub fn second(&self) -> &[FaceId] {
        &self.second
    }

    /// From the first side to the second.
    pub fn translation(&self) -> Point {
        self.translation.into()
    }
}

impl Mesh {
    /// Cuts the faces of two sides of the boundary along each other's edges, so that a translation
    /// matches them one to one. It gives `None` if they match already.
    ///
    /// Cells keep their numbers and shapes in space, and those along the sides become polygons or
    /// polyhedra with more faces. Faces are numbered anew, and inherit their boundaries.
    ///
    /// ```
    /// # use wg_mesh::MeshBuilder;
    /// let mut builder = MeshBuilder::new(2);
    /// builder.add_points([[0., 0., 0.], [1., 0., 0.], [1., 0.3, 0.], [1., 1., 0.], [0., 1., 0.]]);
    /// builder.add_cell(&[0, 1, 2, 3, 4]);
    /// let mesh = builder.build()?;
    /// let matched = mesh.match_sides(mesh.boundary("xmin")?, mesh.boundary("xmax")?)?;
    /// assert_eq!(matched.unwrap().boundary("xmin")?.len(), 2);
    /// # Ok::<(), wg_mesh::MeshError>(())
    /// ```
    pub fn match_sides(
        &self,
        first: &[FaceId],
        second: &[FaceId],
    ) -> Result<Option<Self>, MeshError> {
        self.require_whole("cutting periodic sides to match")?;
        let translation = self.translation_between(first, second)?;
        if self.is_matched(first, second, translation) {
            return Ok(None);
        }
        let overlay = overlay::of(self, [first, second], translation)?;
        if let Some(point) = overlay.uncovered {
            let [point, by] = [point, translation].map(|p| show(p, self.dimension));
            return Err(MeshError::invalid(format!(
                "the periodic sides do not match in shape: under the translation {by}, nothing \
                 lies opposite {point}"
            )));
        }
        Ok(Some(self.recut(overlay)?.0))
    }

    /// The same for sides that may cover each other only in part, with each new face's old one.
    #[doc(hidden)]
    pub fn overlay_sides(
        &self,
        [first, second]: [&[FaceId]; 2],
        translation: Point,
    ) -> Result<Option<(Self, Vec<FaceId>)>, MeshError> {
        if self.is_matched(first, second, translation.into()) {
            return Ok(None);
        }
        let overlay = overlay::of(self, [first, second], translation.into())?;
        (!overlay.is_idle()).then(|| self.recut(overlay)).transpose()
    }

    /// Those faces of two sides that the translation moves onto each other.
    #[doc(hidden)]
    pub fn paired_faces(
        &self,
        [first, second]: [&[FaceId]; 2],
        translation: Point,
    ) -> PeriodicSides {
        let translation = Vector::from(translation);
        let centroid = |face: FaceId| Vector::from(self.face_centroid(face));
        let centroids: Vec<_> = first.iter().map(|&face| centroid(face) + translation).collect();
        let tree = BoxTree::new(first.len(), Halving::Widest, |f| Bounds::at(centroids[f]));
        let pair = |&face: &FaceId| {
            let tolerance = MISMATCH * self.bounds_of(&[face]).extent().norm();
            let (at, mut nearest) = (centroid(face), (tolerance, None));
            tree.for_each(Bounds::at(at).widened(tolerance), |f| {
                let gap = (centroids[f] - at).norm();
                if gap <= nearest.0 && self.is_translate(first[f], translation, face, tolerance) {
                    nearest = (gap, Some(first[f]));
                }
            });
            Some((nearest.1?, face))
        };
        let (first, second) = second.iter().filter_map(pair).unzip();
        PeriodicSides { first, second, translation }
    }

    pub(crate) fn translation_between(
        &self,
        first: &[FaceId],
        second: &[FaceId],
    ) -> Result<Vector, MeshError> {
        let is_outer =
            |&face: &FaceId| face.index() < self.face_count() && self.face_cells(face).1.is_none();
        if first.is_empty() || second.is_empty() || !first.iter().chain(second).all(is_outer) {
            return Err(MeshError::invalid("each periodic side needs faces, all on the boundary"));
        }
        Ok(self.bounds_of(second).lower - self.bounds_of(first).lower)
    }

    fn is_matched(&self, first: &[FaceId], second: &[FaceId], translation: Vector) -> bool {
        let mut originals = self.paired_faces([first, second], translation.into()).first;
        originals.sort_unstable();
        originals.dedup();
        originals.len() == first.len() && originals.len() == second.len()
    }

    /// Whether a moved face lies back to back with another, and has all its vertices or only them.
    fn is_translate(&self, moved: FaceId, by: Vector, face: FaceId, tolerance: f64) -> bool {
        let (mut p, q) = (self.face_points(moved), self.face_points(face));
        p.iter_mut().for_each(|p| *p += by);
        let is_among = |some: &[Vector], all: &[Vector]| {
            some.iter().all(|x| all.iter().any(|y| (x - y).norm() <= tolerance))
        };
        let [n, m] = [moved, face].map(|face| Vector::from(self.face_normal(face)));
        let [a, b] = [moved, face].map(|face| self.face_measure(face));
        n.dot(&m) < 0.0
            && (a - b).abs() <= 100.0 * MISMATCH * b
            && (is_among(&p, &q) || is_among(&q, &p))
    }

    fn bounds_of(&self, faces: &[FaceId]) -> Bounds {
        Bounds::of(faces.iter().flat_map(|&face| self.face_points(face)))
    }
}
