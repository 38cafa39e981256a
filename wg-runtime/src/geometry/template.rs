//! Recognising the affine images of a declared polygon.

use nalgebra::{Matrix3, Vector2, Vector3};
use wg_mesh::{CellId, Mesh, VertexId};
use wg_spec::Coordinate;

use super::{Frame, inverse, position};

/// Which of a cell's vertices is a declared polygon's first, and which way round the rest follow.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Twist {
    start: u8,
    pub(super) mirrored: bool,
}

impl Twist {
    pub(super) fn vertex(self, i: usize, n: usize) -> usize {
        (usize::from(self.start) + if self.mirrored { n - i % n } else { i }) % n
    }
}

/// A declared polygon, in its reference coordinates.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    corners: Vec<Vector3<f64>>,
    /// Two vertices that span a large triangle with the first, and so fix an affine map well.
    span: [usize; 2],
}

impl Template {
    pub(crate) fn new(vertices: &[[Coordinate; 2]]) -> Self {
        let real = |(numerator, denominator): Coordinate| numerator as f64 / denominator as f64;
        let given: Vec<Vector2<f64>> =
            vertices.iter().map(|&[x, y]| Vector2::new(real(x), real(y))).collect();
        let lower = given.iter().fold(given[0], |lower, x| lower.inf(x));
        let upper = given.iter().fold(given[0], |upper, x| upper.sup(x));
        let normalize = |&x: &Vector2<f64>| {
            (2.0 * (x - lower)).component_div(&(upper - lower)).add_scalar(-1.0).push(0.0)
        };
        let corners: Vec<Vector3<f64>> = given.iter().map(normalize).collect();
        let area = |&[i, j]: &[usize; 2]| {
            (corners[i] - corners[0]).cross(&(corners[j] - corners[0])).norm()
        };
        let pairs = (1..corners.len()).flat_map(|j| (1..j).map(move |i| [i, j]));
        let span = pairs.max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or([0, 0]);
        Self { corners, span }
    }

    /// How the cell is an affine image of the polygon, if it is one.
    pub(crate) fn fit(&self, mesh: &Mesh, cell: CellId) -> Option<Twist> {
        const TOLERANCE: f64 = 1e-9;
        let (vertices, n) = (mesh.cell_vertices(cell), self.corners.len());
        if mesh.dimension() != 2 || vertices.len() != n {
            return None;
        }
        let starts = 0..u8::try_from(n).ok()?;
        let mut twists =
            starts.flat_map(|start| [false, true].map(|mirrored| Twist { start, mirrored }));
        twists.find(|&twist| {
            let to_reference = self.frame(mesh, vertices, twist).to_reference();
            let corner = |i: usize| to_reference(position(mesh, vertices[twist.vertex(i, n)]));
            (0..n).all(|i| (corner(i) - self.corners[i]).norm() <= TOLERANCE)
        })
    }

    pub(super) fn frame(&self, mesh: &Mesh, vertices: &[VertexId], twist: Twist) -> Frame {
        let corner = |i: usize| position(mesh, vertices[twist.vertex(i, vertices.len())]);
        let edges = |corner: &dyn Fn(usize) -> Vector3<f64>| {
            let [x, y] = self.span.map(|i| corner(i) - corner(0));
            Matrix3::from_columns(&[x, y, Vector3::z()])
        };
        let jacobian = edges(&corner) * inverse(edges(&|i| self.corners[i]));
        Frame { anchor: corner(0), offset: -(jacobian * self.corners[0]), jacobian }
    }
}
