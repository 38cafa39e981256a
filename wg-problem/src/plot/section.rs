//! A mesh as it appears in a plane: all of a 2D mesh, or a slice of a 3D one.

use wgfem::{CellId, FaceId, Mesh, Point};

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The plane on which one coordinate is fixed.
#[derive(Clone, Copy, Default)]
pub struct Plane {
    pub axis: usize,
    pub position: f64,
}

pub struct Section<'m> {
    pub mesh: &'m Mesh,
    plane: Plane,
    /// The axes that run across and up.
    pub axes: [usize; 2],
    pub lower: [f64; 2],
    pub upper: [f64; 2],
}

impl<'m> Section<'m> {
    pub fn new(mesh: &'m Mesh, mut plane: Plane) -> Self {
        let (lower, upper) = mesh.bounding_box();
        // Slices are often asked for along faces. A slight shift inwards picks one side of them.
        let (low, high) = (lower[plane.axis], upper[plane.axis]);
        let shift = 1e-7 * (high - low);
        plane.position = (plane.position + shift).min(high - shift);
        let axes = [[1, 2], [0, 2], [0, 1]][plane.axis];
        Self { mesh, plane, axes, lower: axes.map(|i| lower[i]), upper: axes.map(|i| upper[i]) }
    }

    /// Whether the plane passes through a cell.
    pub fn cuts(&self, cell: CellId) -> bool {
        let Plane { axis, position } = self.plane;
        let mut below =
            self.mesh.cell_vertices(cell).iter().map(|&v| self.mesh.point(v)[axis] < position);
        let first = below.next();
        self.mesh.dimension() == 2 || below.any(|other| Some(other) != first)
    }

    /// Appends the two ends of each segment in which a face meets the plane, in its coordinates.
    pub fn push_segments(&self, face: FaceId, ends: &mut Vec<[f64; 2]>) {
        let Plane { axis, position } = self.plane;
        let ring = self.mesh.face_vertices(face);
        if let &[a, b] = ring {
            let (a, b, [u, v]) = (self.mesh.point(a), self.mesh.point(b), self.axes);
            return ends.extend([[a[u], a[v]], [b[u], b[v]]]);
        }
        let start = ends.len();
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            // Every face at an edge must find the very same point, or outlines would have gaps.
            let (a, b) = (self.mesh.point(a.min(b)), self.mesh.point(a.max(b)));
            if (a[axis] < position) != (b[axis] < position) {
                let t = (position - a[axis]) / (b[axis] - a[axis]);
                ends.push(self.axes.map(|i| a[i] + t * (b[i] - a[i])));
            }
        }
        let crossings = &mut ends[start..];
        if crossings.len() > 2 {
            let normal = self.mesh.face_normal(face);
            let [u, v] = self.axes.map(|i| normal[i]);
            crossings.sort_by(|a, b| (u * a[1] - v * a[0]).total_cmp(&(u * b[1] - v * b[0])));
        }
    }

    /// The point in the middle of a pixel of an image of `size`. Rows count from the top.
    pub fn point(&self, [column, row]: [usize; 2], size: [usize; 2]) -> Point {
        let index = [column, size[1] - 1 - row];
        let [across, up] = [0, 1].map(|i| {
            let share = (index[i] as f64 + 0.5) / size[i] as f64;
            self.lower[i] + share * (self.upper[i] - self.lower[i])
        });
        match self.plane.axis {
            0 => [self.plane.position, across, up],
            1 => [across, self.plane.position, up],
            _ => [across, up, self.plane.position],
        }
    }
}
