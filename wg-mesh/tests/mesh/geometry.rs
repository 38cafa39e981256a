//! Triangulation, point location and quality.

use approx::assert_relative_eq;
use proptest::prelude::*;
use wg_mesh::{CellId, Grid, GridKind, Mesh, VertexId};

use crate::support::*;

const FIRST: CellId = CellId::new(0);

/// The areas of triangles along `normal`, all of which must be well above 0.
fn tiled_area(mesh: &Mesh, triangles: &[[VertexId; 3]], normal: [f64; 3]) -> f64 {
    let area = |t: &[VertexId; 3]| {
        let [a, b, c] = t.map(|v| mesh.point(v));
        dot(cross(sub(b, a), sub(c, a)), normal) / 2.0
    };
    triangles.iter().map(area).inspect(|&area| assert!(area > 1e-9)).sum()
}

#[test]
fn a_u_shape_and_its_prism() {
    let flat = planar(&U_SHAPE, &[&[0, 1, 2, 3, 4, 5, 6, 7, 8]]).build().unwrap();
    let prism = extruded(&U_SHAPE, 1).build().unwrap();
    for mesh in [&flat, &prism] {
        assert_sound(mesh);
        assert_relative_eq!(mesh.measure(), 7.0, max_relative = 1e-14);
        // The 3 x 3 square, less a 1 x 2 slot centred at height 2.
        assert_relative_eq!(
            mesh.cell_centroid(FIRST)[1],
            (9.0 * 1.5 - 2.0 * 2.0) / 7.0,
            max_relative = 1e-14
        );
        assert_eq!(mesh.quality().non_convex_cells(), 1);
        for z in [0.0, 0.5, 1.0] {
            for (i, j) in (-1..14).flat_map(|i| (-1..14).map(move |j| (i, j))) {
                let slot = (5..8).contains(&i) && j > 4;
                let inside = (0..13).contains(&i) && (0..13).contains(&j) && !slot;
                assert_eq!(
                    mesh.locate([f64::from(i) / 4.0, f64::from(j) / 4.0, z]).is_some(),
                    inside,
                    "{i} {j} {z}"
                );
            }
        }
    }
    assert_eq!(tiled_area(&flat, &flat.cell_triangles(FIRST), [0., 0., 1.]), 7.0);
    for face in prism.faces() {
        assert_eq!(
            tiled_area(&prism, &prism.face_triangles(face), prism.face_normal(face)),
            prism.face_measure(face)
        );
    }
}

#[test]
fn points_just_outside_count_as_on_the_boundary() {
    let mesh = Grid::new(GridKind::Tetrahedra, 2).build().unwrap();
    assert!(mesh.locate([1.0 + 1e-12, 0.3, -1e-12]).is_some());
    assert!(mesh.locate([1.0 + 1e-6, 0.3, 0.3]).is_none());
    assert!(mesh.locate([f64::NAN, 0.3, 0.3]).is_none());
}

#[test]
fn quality_of_rectangles() {
    let quality =
        Grid::tensor(GridKind::Rectangles, &[&[0., 3., 7.], &[0., 3.]]).build().unwrap().quality();
    assert_eq!((quality.measure_range(), quality.worst_cell()), ((9.0, 12.0), CellId::new(1)));
    assert_relative_eq!(quality.max_aspect_ratio(), 5.0 * 14.0 / 48.0);
    assert_relative_eq!(quality.shortest_relative_edge(), 0.6);
}

proptest! {
    #![proptest_config(seeded(128))]

    /// Skylines have reflex angles, straight angles and many collinear diagonals.
    #[test]
    fn skylines_are_triangulated(heights in prop::collection::vec(1..5u8, 1..9), angle in 0.0..6.3f64) {
        let n = heights.len() as f64;
        let mut ring: Vec<[f64; 2]> = (0..=heights.len()).map(|i| [i as f64, 0.0]).collect();
        ring.extend(heights.iter().enumerate().flat_map(|(i, &h)| [[n - i as f64, h.into()], [n - 1.0 - i as f64, h.into()]]));
        ring.dedup();
        let (sin, cos) = angle.sin_cos();
        let ring: Vec<_> = ring.iter().map(|[x, y]| [cos * x - sin * y, sin * x + cos * y]).collect();
        let mesh = planar(&ring, &[&(0..ring.len()).collect::<Vec<_>>()]).build().unwrap();
        let area = heights.iter().map(|&h| f64::from(h)).sum::<f64>();
        assert_relative_eq!(tiled_area(&mesh, &mesh.cell_triangles(FIRST), [0., 0., 1.]), area, max_relative = 1e-13);
        let prisms = extruded(&ring, 2).build().unwrap().refine().unwrap();
        assert!(prisms.warnings().is_empty());
        assert_relative_eq!(prisms.measure(), 2.0 * area, max_relative = 1e-13);
    }

    #[test]
    fn a_point_is_found_in_its_box(kind in prop::sample::select(vec![0, 1, 3, 4, 5]), p: [u16; 3]) {
        let mesh = Grid::new(KINDS[kind], 4).build().unwrap();
        let cell = mesh.locate(p.map(|x| (f64::from(x) + 0.5) / 65536.0)).unwrap();
        let [i, j, k] = p.map(|x| usize::from(x >> 14));
        assert_eq!(mesh.cell_box(cell), Some(i + 4 * j + 16 * k * (mesh.dimension() - 2)));
    }
}

#[test]
fn the_nearest_point_of_the_boundary_is_on_a_side_an_edge_or_a_corner() {
    let cube = solid(&CUBE, &[&[0, 1, 2, 3, 4, 5, 6, 7]]).build().unwrap();
    for (point, nearest) in [
        ([0.25, 0.5, 0.375], [0.0, 0.5, 0.375]),
        ([2.0, 0.25, -1.0], [1.0, 0.25, 0.0]),
        ([2.0, 3.0, 4.0], [1.0, 1.0, 1.0]),
    ] {
        assert_eq!(cube.nearest_on_boundary(point).1, nearest);
    }
}
