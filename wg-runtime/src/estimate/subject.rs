//! A solution whose error is estimated, with the data that it was found for.

use nalgebra::Vector3;
use wg_mesh::{FaceId, Point};

use crate::{
    Sites, Uses,
    assembly::Model,
    data::{Coefficient, Condition},
    geometry::position,
    space::{Discretization, Unknowns},
};

pub(crate) struct Subject<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) u: &'a Unknowns,
    pub(crate) source: &'a Coefficient<'a, f64>,
    /// The axis along which upscaling has added a gradient of 1 to the fixed values and the jumps.
    pub(crate) slope: Option<usize>,
}

impl<'a> Subject<'a> {
    pub(super) fn space(&self) -> &'a Discretization<'a> {
        self.model.space()
    }

    /// Whether the loads of the scheme are those of the data, with nothing else beside them. Only
    /// then can the flux be held against the data.
    pub(super) fn is_plain(&self) -> bool {
        super::Caveat::of_problem(self.model).is_none()
    }

    /// Each Dirichlet face with its data, unless those depend on u.
    pub(super) fn fixed_faces(&self) -> Vec<(FaceId, &'a Coefficient<'a, f64>)> {
        let mut fixed = Vec::new();
        for (condition, faces) in self.model.statement.boundary.imposed() {
            if let Condition::Dirichlet(g) = condition
                && !g.uses().any(Uses::SOLUTION)
            {
                fixed.extend(faces.iter().map(|&face| (face, g)));
            }
        }
        fixed.sort_unstable_by_key(|(face, _)| *face);
        fixed
    }

    /// Runs `work` on some points of a face, where u has these values.
    pub(super) fn on_face<T>(
        &self,
        face: FaceId,
        (points, u): (&[Point], &[f64]),
        work: impl FnOnce(&Sites<'_>) -> T,
    ) -> T {
        let (mesh, n) = (self.space().mesh, points.len());
        let (cells, faces) = (vec![mesh.face_cells(face).0; n], vec![face; n]);
        let normals = vec![mesh.face_normal(face); n];
        work(&Sites::new(points, &cells).on_faces(&faces, &normals).with_solution(u))
    }

    /// The limits of g at points of a face from inside it, since g may jump or be undefined at its
    /// rim. They need not be finite.
    pub(super) fn limits(&self, g: &Coefficient<f64>, face: FaceId, points: &[Point]) -> Vec<f64> {
        let mesh = self.space().mesh;
        if let Some(value) = g.in_cell(mesh.face_cells(face).0) {
            return vec![value; points.len()];
        }
        let centroid = Vector3::from(mesh.face_centroid(face));
        let (corner, normal) =
            (position(mesh, mesh.face_vertices(face)[0]), Vector3::from(mesh.face_normal(face)));
        // Rounding must not take a point off the face, which may be a branch cut of the data.
        let onto_face = |x: Vector3<f64>| Point::from(x - normal * normal.dot(&(x - corner)));
        let inset = |&x: &Point| {
            [1e-9, 2e-9]
                .map(|part| onto_face(Vector3::from(x) + part * (centroid - Vector3::from(x))))
        };
        let points: Vec<Point> = points.iter().flat_map(inset).collect();
        let values = self.on_face(face, (&points, &[]), |at| g.unchecked(at));
        values.chunks(2).map(|pair| 2.0 * pair[0] - pair[1]).collect()
    }

    /// The Dirichlet values at points of a face.
    pub(super) fn fixed_values(
        &self,
        (face, g): (FaceId, &Coefficient<f64>),
        points: &[Point],
    ) -> Vec<f64> {
        let mut values = self.limits(g, face, points);
        if let Some(axis) = self.slope {
            let origin = self.space().mesh.bounding_box().0[axis];
            values.iter_mut().zip(points).for_each(|(g, x)| *g += x[axis] - origin);
        }
        values
    }

    /// By how much u on a periodic image exceeds u on its original, at points of the image.
    pub(super) fn jumps(
        &self,
        (image, translation): (FaceId, Vector3<f64>),
        points: &[Point],
    ) -> Vec<f64> {
        let mut pairs = self.model.statement.boundary.periodic();
        let pair = pairs.find(|(_, faces)| faces.binary_search(&image).is_ok());
        let mut jumps = self.limits(pair.expect("an image belongs to a pair").0, image, points);
        jumps.iter_mut().for_each(|jump| *jump += self.slope.map_or(0.0, |axis| translation[axis]));
        jumps
    }
}
