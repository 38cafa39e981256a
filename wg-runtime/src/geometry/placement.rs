//! How a mesh cell lies on its reference cell.

use nalgebra::{Matrix3, Vector3};
use wg_mesh::{CellId, FaceId, Mesh, VertexId};
use wg_spec::Topology;

use super::{
    Bilinear, Frame, Orientation, inverse, position,
    template::{Template, Twist},
};

/// A mesh cell, with the reference cell that its element is defined on.
#[derive(Clone, Copy)]
pub(crate) struct Placement<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) cell: CellId,
    pub(crate) topology: Topology,
    pub(crate) template: Option<(&'a Template, Twist)>,
}

impl Placement<'_> {
    /// The places in the mesh's list of a simplex's vertices, by ascending vertex number. In that
    /// order every face has its own coordinates already.
    #[inline]
    fn ascending(&self) -> [usize; 4] {
        let vertices = self.mesh.cell_vertices(self.cell);
        // Four of them always, so that the count unrolls without branches.
        let numbers =
            [0, 1, 2, 3].map(|i| vertices.get(i).map_or(usize::MAX, |vertex| vertex.index()));
        let mut places = [0; 4];
        for (place, number) in numbers.into_iter().enumerate() {
            places[numbers.iter().map(|&other| usize::from(other < number)).sum::<usize>() % 4] =
                place;
        }
        places
    }

    /// The map from the reference cell. None for a general polytope, which has no such cell.
    pub(crate) fn frame(&self) -> Option<(Frame, Bilinear)> {
        let vertices = self.mesh.cell_vertices(self.cell);
        let corner = |i: usize| position(self.mesh, vertices[i]);
        let d = self.topology.dimension();
        let spanned = |[origin, x, y, z]: [usize; 4]| {
            let anchor = corner(origin);
            let third = if d == 3 { corner(z) - anchor } else { Vector3::z() };
            Frame::simplex(anchor, [corner(x) - anchor, corner(y) - anchor, third])
        };
        let frame = match self.topology {
            Topology::Triangle | Topology::Tetrahedron => spanned(self.ascending()),
            Topology::Parallelogram | Topology::Parallelepiped => spanned([0, 1, 3, 4]).centred(d),
            Topology::Quadrilateral => {
                let anchor = corner(0);
                let [b, c, d] = [1, 2, 3].map(|i| (corner(i) - anchor) / 4.0);
                let jacobian = Matrix3::from_columns(&[b + c - d, c + d - b, Vector3::z()]);
                let shape = Bilinear((inverse(jacobian) * (c - b - d)).xy());
                return Some((Frame { anchor, offset: b + c + d, jacobian }, shape));
            }
            Topology::Polygon | Topology::Polyhedron => {
                let (template, twist) = self.template?;
                template.frame(self.mesh, vertices, twist)
            }
        };
        Some((frame, Bilinear::default()))
    }

    /// The ends of a polygon's edge, in the direction of its coordinate, and the edge.
    pub(super) fn polygon_edge(&self, i: usize) -> ([VertexId; 2], FaceId) {
        let vertices = self.mesh.cell_vertices(self.cell);
        let twist = self.template.map_or_else(Twist::default, |(_, twist)| twist);
        let [from, to] = [i, i + 1].map(|i| twist.vertex(i, vertices.len()));
        let face = self.mesh.leading_faces(self.cell)[if twist.mirrored { to } else { from }];
        ([vertices[from], vertices[to]], face)
    }

    /// The first face of each side, in the reference cell's order.
    pub(crate) fn faces(self) -> impl Iterator<Item = (FaceId, Orientation)> {
        let (vertices, faces) =
            (self.mesh.cell_vertices(self.cell), self.mesh.leading_faces(self.cell));
        let ascending = if self.topology.is_simplex() { self.ascending() } else { [0; 4] };
        (0..faces.len()).map(move |i| {
            let corner = |j: usize| vertices[self.topology.face_frames()[i][j]];
            let (face, orientation) = match self.topology {
                Topology::Triangle => (faces[(ascending[i] + 1) % 3], Orientation::default()),
                Topology::Tetrahedron => (faces[ascending[i]], Orientation::default()),
                Topology::Parallelogram | Topology::Quadrilateral => {
                    (faces[[3, 1, 0, 2][i]], Orientation::of_edge(corner(0), corner(1)))
                }
                Topology::Parallelepiped => {
                    let far = vertices[[7, 6, 5, 6, 2, 6][i]];
                    (
                        faces[i],
                        Orientation::of_parallelogram([corner(0), corner(1), corner(2), far]),
                    )
                }
                Topology::Polygon => {
                    let ([from, to], face) = self.polygon_edge(i);
                    (face, Orientation::of_edge(from, to))
                }
                Topology::Polyhedron => (faces[i], Orientation::default()),
            };
            (face, orientation.on_side(self.mesh.face_cells(face).0 != self.cell))
        })
    }
}
