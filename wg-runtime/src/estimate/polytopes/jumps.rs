//! The jumps of the solution's gradient along faces.
//!
//! Their weights would be exact for the best linear fit to a quadratic, on any boxes.

use nalgebra::Vector3;
use smallvec::{SmallVec, smallvec};
use wg_mesh::{CellId, FaceId, Point};

use super::{Polytope, Slopes};
use crate::{assembly::Image, data::Coefficient, estimate::Subject, geometry::face_patch};

/// Something at each point of a face's rule.
type AtPoints<T = Vector3<f64>> = SmallVec<[T; 4]>;

/// The squares that a face adds to its cells.
type Shares = [(CellId, f64); 2];

pub(super) struct Jumps<'a> {
    pub(super) subject: &'a Subject<'a>,
    pub(super) slopes: &'a [Slopes],
    pub(super) cells: &'a [Polytope],
    pub(super) fixed: Vec<(FaceId, &'a Coefficient<'a, f64>)>,
}

/// A face, with a rule for the squares of gradients.
struct Seam {
    face: FaceId,
    normal: Vector3<f64>,
    points: AtPoints<Point>,
    weights: AtPoints<f64>,
}

impl Jumps<'_> {
    pub(super) fn across(&self, face: FaceId) -> Shares {
        let (space, still) = (self.subject.space(), Vector3::zeros());
        let (first, second) = space.mesh.face_cells(face);
        if let Ok(i) = self.fixed.binary_search_by_key(&face, |(own, _)| *own) {
            let seam = self.seam(face);
            let data = self.slopes_of(&seam, |at| self.subject.fixed_values(self.fixed[i], at));
            let share = |cell: CellId| {
                let jumps = difference(self.gradients(cell, &seam.points), &data);
                let [energy, depth] = self.energy(&seam, (cell, still), &jumps);
                (cell, energy * depth)
            };
            return [share(first), second.map_or((first, 0.0), share)];
        }
        let Some(second) = second.filter(|_| space.twin(face.into()).is_none()) else {
            return [(first, 0.0); 2];
        };
        let seam = self.seam(face);
        let jumps =
            difference(self.gradients(first, &seam.points), &self.gradients(second, &seam.points));
        self.shared(&seam, [(first, still), (second, still)], &jumps)
    }

    pub(super) fn periodic(&self, image: &Image) -> Shares {
        let (&Image { face, original, translation, .. }, mesh) = (image, self.subject.space().mesh);
        let (seam, [own, other]) =
            (self.seam(face), [face, original].map(|face| mesh.face_cells(face).0));
        let moved: Vec<Point> =
            seam.points.iter().map(|&x| (Vector3::from(x) - translation).into()).collect();
        let data = self.slopes_of(&seam, |at| self.subject.jumps((face, translation), at));
        let jumps = difference(self.gradients(own, &seam.points), &self.gradients(other, &moved));
        self.shared(
            &seam,
            [(own, Vector3::zeros()), (other, translation)],
            &difference(jumps, &data),
        )
    }

    /// The poorer conductor takes the greater part of a jump.
    fn shared(
        &self,
        seam: &Seam,
        cells: [(CellId, Vector3<f64>); 2],
        jumps: &[Vector3<f64>],
    ) -> Shares {
        let both = cells.map(|cell| self.energy(seam, cell, jumps));
        [0, 1].map(|i| {
            let ([energy, depth], [other, _]) = (both[i], both[1 - i]);
            let part = if energy > 0.0 { other / (energy + other) } else { 0.0 };
            (cells[i].0, energy * depth * part * part)
        })
    }

    /// The least energy on a face of gradients that agree with the jumps along it, and the depth that
    /// it counts for in a cell, which may be moved. That is a third of the distance from its centroid.
    fn energy(
        &self,
        seam: &Seam,
        (cell, by): (CellId, Vector3<f64>),
        jumps: &[Vector3<f64>],
    ) -> [f64; 2] {
        let (Polytope { conductivity: k, centroid, .. }, n) =
            (&self.cells[cell.index()], seam.normal);
        let across = k * n / n.dot(&(k * n));
        let along = |(jump, weight): (&Vector3<f64>, &f64)| {
            let least = jump - n * across.dot(jump);
            weight * least.dot(&(k * least))
        };
        let distance = n.dot(&(Vector3::from(seam.points[0]) - centroid - by)).abs();
        [jumps.iter().zip(&seam.weights).map(along).sum(), distance / 3.0]
    }

    fn seam(&self, face: FaceId) -> Seam {
        let (space, mesh) = (self.subject.space(), self.subject.space().mesh);
        let (degree, normal) =
            (space.variant(mesh.face_cells(face).0).value_degree(), mesh.face_normal(face).into());
        if degree <= 1 {
            let (points, weights) =
                (smallvec![mesh.face_centroid(face)], smallvec![space.face_measure(face)]);
            return Seam { face, normal, points, weights };
        }
        let patch = face_patch(mesh, face);
        let rule = patch.rule(2 * degree - 2);
        let points: AtPoints<Point> =
            rule.points.iter().map(|&x| patch.frame.physical(x)).collect();
        let weights =
            rule.weights.iter().zip(&points).map(|(w, &x)| w * space.weight(|| x)).collect();
        Seam { face, normal, points, weights }
    }

    fn gradients(&self, cell: CellId, points: &[Point]) -> AtPoints {
        let Polytope { frame, gradient, .. } = &self.cells[cell.index()];
        if let [constant] = gradient[..] {
            return smallvec![constant; points.len()];
        }
        let (to_reference, variant) =
            (frame.to_reference(), self.subject.space().variant_index(cell));
        let points: AtPoints = points.iter().map(|&x| to_reference(x.into())).collect();
        let values = self.slopes[variant].basis.values(&points);
        let at = |i: usize| gradient.iter().enumerate().map(|(m, g)| g * values[(i, m)]).sum();
        (0..points.len()).map(at).collect()
    }

    /// The gradient along a face of some data on it, by central differences.
    fn slopes_of(&self, seam: &Seam, data: impl Fn(&[Point]) -> Vec<f64>) -> AtPoints {
        let (mesh, Seam { face, normal, points, .. }) = (self.subject.space().mesh, seam);
        let [from, to] = [0, 1].map(|i| Vector3::from(mesh.point(mesh.face_vertices(*face)[i])));
        let (edge, mut slopes): (_, AtPoints) =
            (to - from, smallvec![Vector3::zeros(); points.len()]);
        let other = normal.cross(&edge) * (mesh.face_measure(*face) / edge.norm_squared()).min(1.0);
        for step in [edge * 1e-3, other * 1e-3].into_iter().take(mesh.dimension() - 1) {
            let beside =
                |&x: &Point| [step, -step].map(|step| Point::from(Vector3::from(x) + step));
            let values = data(&points.iter().flat_map(beside).collect::<Vec<_>>());
            for (slope, pair) in slopes.iter_mut().zip(values.chunks(2)) {
                let rise = Some(pair[0] - pair[1]).filter(|rise| rise.is_finite()).unwrap_or(0.0);
                *slope += step * (rise / (2.0 * step.norm_squared()));
            }
        }
        slopes
    }
}

fn difference(mut a: AtPoints, b: &[Vector3<f64>]) -> AtPoints {
    a.iter_mut().zip(b).for_each(|(a, b)| *a -= b);
    a
}
