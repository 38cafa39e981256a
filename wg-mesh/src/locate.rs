//! Finding the cell that holds a point.

use std::ops::ControlFlow;

use crate::bounds::Bounds;
use crate::box_tree::{BoxTree, Halving};
use crate::cells::Few;
use crate::distance::{segment_gap, shortest, triangle_gap};
use crate::polygon::{is_convex, sides, triangulate};
use crate::rounding::noise;
use crate::{CellId, FaceId, Mesh, Point, Shape, Vector};

impl Mesh {
    /// A cell that holds the point, or `None` outside the mesh. In 2D z is ignored.
    ///
    /// A point on a face gives one of its cells, and a point within 1e-9 of a cell's size, plus
    /// rounding, counts as on it. The first call builds a search tree.
    pub fn locate(&self, point: Point) -> Option<CellId> {
        let point = self.embed(point);
        // The halving decides which cell a point on a face gets, and so the values at probes.
        let tree = self.tree.get_or_init(|| self.cell_tree(Halving::Longest));
        let mut near = Vec::new();
        let inside = tree.search(Bounds::at(point), |c| {
            let cell = CellId::new(c);
            let (reach, tolerance) = self.padded_bounds(cell);
            if reach.meets(&Bounds::at(point)) {
                if self.encloses(cell, point) {
                    return ControlFlow::Break(cell);
                }
                near.push((cell, tolerance));
            }
            ControlFlow::Continue(())
        });
        inside.or_else(|| {
            let gaps = near
                .iter()
                .map(|&(cell, tolerance)| (self.surface_distance(cell, point) / tolerance, cell));
            gaps.filter(|gap| gap.0 <= 1.0).min_by(|a, b| a.0.total_cmp(&b.0)).map(|gap| gap.1)
        })
    }

    /// Every cell that holds the point or has it on its surface, in ascending order.
    #[doc(hidden)]
    pub fn cells_at(&self, point: Point) -> Vec<CellId> {
        let (point, mut cells) = (self.embed(point), Vec::new());
        let tree = self.tree.get_or_init(|| self.cell_tree(Halving::Longest));
        tree.search(Bounds::at(point), |c| {
            let cell = CellId::new(c);
            let (reach, tolerance) = self.padded_bounds(cell);
            let is_near = reach.meets(&Bounds::at(point));
            if is_near
                && (self.encloses(cell, point) || self.surface_distance(cell, point) <= tolerance)
            {
                cells.push(cell);
            }
            ControlFlow::<()>::Continue(())
        });
        cells.sort_unstable();
        cells
    }

    /// The point of the boundary that is nearest to `point`, with its face on the process that owns
    /// that. In 2D z is ignored. Every call is collective, and looks at all faces.
    #[doc(hidden)]
    pub fn nearest_on_boundary(&self, point: Point) -> (Option<FaceId>, Point) {
        let own =
            self.nearest_among(self.boundary_faces().filter(|&face| self.owns_face(face)), point);
        let (team, gap) = (self.team(), |at: Point| (self.embed(point) - Vector::from(at)).norm());
        let nearest = team.least(own.map(|(_, at)| (gap(at), (team.rank(), at))));
        let (rank, at) = nearest.expect("a mesh has a boundary");
        (own.map(|own| own.0).filter(|_| rank == team.rank()), at)
    }

    fn nearest_among(
        &self,
        faces: impl Iterator<Item = FaceId>,
        point: Point,
    ) -> Option<(FaceId, Point)> {
        let point = self.embed(point);
        let gaps = faces.map(|face| (face, self.face_gap(face, point)));
        let (face, gap) = gaps.min_by(|a, b| a.1.norm_squared().total_cmp(&b.1.norm_squared()))?;
        Some((face, (point - gap).into()))
    }

    /// The point of a face that is nearest to `point`.
    #[doc(hidden)]
    pub fn nearest_on_face(&self, face: FaceId, point: Point) -> Point {
        let point = self.embed(point);
        (point - self.face_gap(face, point)).into()
    }

    pub(crate) fn embed(&self, [x, y, z]: Point) -> Vector {
        Vector::new(x, y, if self.dimension == 2 { 0.0 } else { z })
    }

    pub(crate) fn cell_tree(&self, halving: Halving) -> BoxTree {
        BoxTree::new(self.cell_count(), halving, |c| self.padded_bounds(CellId::new(c)).0)
    }

    /// The box of a cell, widened by its tolerance, and that tolerance.
    pub(crate) fn padded_bounds(&self, cell: CellId) -> (Bounds, f64) {
        let tight = Bounds::of(self.cell_vertices(cell).iter().map(|&v| self.position(v)));
        let (size, far) = (tight.extent().amax(), tight.lower.amax().max(tight.upper.amax()));
        let tolerance = 1e-9 * size + noise(far) + (self.labels.rounding * far).min(1e-3 * size);
        (tight.widened(tolerance), tolerance)
    }

    /// Whether the cell winds round the point. On its surface the answer may be either.
    pub(crate) fn encloses(&self, cell: CellId, point: Vector) -> bool {
        if self.dimension == 2 {
            let crosses = |&(a, b): &(_, _)| {
                let (a, b) = (self.position(a) - point, self.position(b) - point);
                (a.y > 0.0) != (b.y > 0.0) && (a.cross(&b).z > 0.0) == (b.y > 0.0)
            };
            return sides(self.cell_vertices(cell)).filter(crosses).count() % 2 == 1;
        }
        if self.cell_shape(cell) != Shape::Polyhedron {
            let mut behind = true;
            self.for_each_fan_triangle(cell, point, |[a, b, c]| {
                behind &= (b - a).cross(&(c - a)).dot(&a) >= 0.0
            });
            return behind;
        }
        let mut angle = 0.0;
        for &face in self.cell_faces(cell) {
            let p: Few<Vector> = self.face_points(face).iter().map(|&q| q - point).collect();
            let sign = if self.face_cells(face).0 == cell { 1.0 } else { -1.0 };
            // Half the solid angle of a triangle, after Van Oosterom and Strackee.
            let mut add = |triangle: [usize; 3]| {
                let [a, b, c] = triangle.map(|i| p[i].normalize());
                angle += sign * a.cross(&b).dot(&c).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
            };
            // A fan would reach outside a non-convex face, and give points in its plane any sign.
            if is_convex(&p) {
                (2..p.len()).for_each(|i| add([0, i - 1, i]));
            } else {
                triangulate(&p).into_iter().for_each(add);
            }
        }
        angle > std::f64::consts::PI
    }

    fn surface_distance(&self, cell: CellId, point: Vector) -> f64 {
        shortest(self.cell_faces(cell).iter().map(|&face| self.face_gap(face, point))).norm()
    }

    /// The vector to a point from the nearest one of a face.
    pub(crate) fn face_gap(&self, face: FaceId, point: Vector) -> Vector {
        let to_triangle = |t: [_; 3]| triangle_gap(point, t.map(|v| self.position(v)));
        match *self.face_vertices(face) {
            [a, b] => segment_gap(point, self.position(a), self.position(b)),
            _ => shortest(self.face_triangles(face).into_iter().map(to_triangle)),
        }
    }
}
