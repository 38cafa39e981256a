//! What the builder repairs and refuses.

use approx::assert_relative_eq;
use wg_mesh::{CellId, MeshBuilder, MeshError, Shape, VertexId};

use crate::support::*;

const SQUARE: [[f64; 2]; 4] = [[0., 0.], [1., 0.], [1., 1.], [0., 1.]];
const FIRST: CellId = CellId::new(0);

#[test]
fn quadrilaterals_are_classified() {
    for (third, shape) in [
        ([1.0, 1.0 + 1e-10], Shape::Parallelogram),
        ([1.0, 1.0 + 1e-8], Shape::Quadrilateral),
        ([0.5, 0.5], Shape::Polygon),
        ([0.3, 0.3], Shape::Polygon),
    ] {
        let mesh =
            planar(&[[0., 0.], [1., 0.], third, [0., 1.]], &[&[0, 1, 2, 3]]).build().unwrap();
        assert_eq!(mesh.cell_shape(FIRST), shape);
    }
}

#[test]
fn cells_are_oriented_from_their_first_vertex() {
    let mesh = planar(&SQUARE, &[&[1, 0, 3, 2]]).build().unwrap();
    assert_eq!(mesh.cell_vertices(FIRST), [1, 2, 3, 0].map(VertexId::new));
    assert_eq!(mesh.warnings(), ["reoriented 1 clockwise cell"]);
    let mesh = solid(&CUBE, &[&[4, 5, 6, 7, 0, 1, 2, 3]]).build().unwrap();
    assert_sound(&mesh);
    assert!(warns(&mesh, "1 inverted cell"));
}

#[test]
fn collapsed_cells_lose_their_repeated_vertices() {
    let triangle = planar(&SQUARE, &[&[0, 1, 2, 2]]).build().unwrap();
    assert_eq!((triangle.cell_shape(FIRST), triangle.vertex_count()), (Shape::Triangle, 3));
    let tetrahedron = solid(&CUBE, &[&[0, 1, 3, 3, 4, 4, 4, 4]]).build().unwrap();
    assert_eq!(tetrahedron.cell_shape(FIRST), Shape::Tetrahedron);
    let mut pinched = CUBE;
    (pinched[5], pinched[6]) = (CUBE[1], CUBE[2]);
    let wedge = solid(&pinched, &[&[0, 1, 2, 3, 4, 5, 6, 7]]).build().unwrap();
    assert_sound(&wedge);
    assert_eq!((wedge.face_count(), wedge.measure()), (5, 0.5));
}

#[test]
fn warped_faces_keep_the_trilinear_volume_and_their_names() {
    let mut points = CUBE;
    points[6][2] = 1.4;
    let mut builder = solid(&points, &[&[0, 1, 2, 3, 4, 5, 6, 7]]);
    builder.add_boundary("roof", [[4, 5, 6, 7]]);
    let mesh = builder.build().unwrap();
    assert!(warns(&mesh, "1 warped"));
    for (mesh, cells) in [(&mesh, 1), (&mesh.refine().unwrap(), 8)] {
        assert_sound(mesh);
        assert_eq!(
            (mesh.cell_count(), mesh.boundary("roof").unwrap().len()),
            (cells, 4 * cells.min(4))
        );
        assert_relative_eq!(mesh.measure(), 1.1, max_relative = 1e-14);
    }
}

#[test]
fn hanging_nodes_on_both_sides_become_vertices() {
    // Two cells against three, along a slanted line, in metres on a map.
    let line = |x: f64, t: f64| [4e5 + x + 0.3 * t, 6e6 + t];
    let mut points: Vec<_> =
        [0.0, 0.5, 1.0].iter().flat_map(|&t| [line(0.0, t), line(1.0, t)]).collect();
    points.extend([
        line(2.0, 0.0),
        line(1.0, 0.3),
        line(2.0, 0.3),
        line(1.0, 0.8),
        line(2.0, 0.8),
        line(2.0, 1.0),
    ]);
    let mut builder = planar(
        &points,
        &[&[0, 1, 3, 2], &[2, 3, 5, 4], &[1, 6, 8, 7], &[7, 8, 10, 9], &[9, 10, 11, 5]],
    );
    builder.add_boundary("fault", [[1, 3], [3, 5]]);
    let mesh = builder.build().unwrap();
    assert!(warns(&mesh, "3 hanging nodes"));
    assert_eq!(mesh.boundary("fault").unwrap().len(), 4);
    assert_relative_eq!(surface(&mesh), 4.0 + 2.0 * 1.09f64.sqrt(), max_relative = 1e-9);
}

#[test]
fn a_hanging_node_off_its_edge_is_joined_or_pointed_out() {
    for (offset, words) in
        [(1e-5, "1 hanging node"), (0.02, "do not match"), (-0.02, "do not match")]
    {
        let points = [&SQUARE[..], &[[2., 0.], [2., 0.5], [2., 1.], [1.0 + offset, 0.5]]].concat();
        let mesh = planar(&points, &[&[0, 1, 2, 3], &[1, 4, 5, 7], &[7, 5, 6, 2]]).build().unwrap();
        assert!(warns(&mesh, words), "{offset}");
    }
}

#[test]
fn thin_cells_are_not_taken_for_touching() {
    let points = [[0., 0.], [1., 0.], [2., 0.], [0., 1e-9], [0.5, 1e-9], [2., 1e-9]];
    let mesh = planar(&points, &[&[0, 1, 4, 3], &[1, 2, 5, 4]]).build().unwrap();
    assert!(mesh.warnings().is_empty());
    assert_eq!(mesh.boundary("ymin").unwrap().len(), 2);
}

#[test]
fn coincident_nodes_join_pieces_but_leave_slits() {
    let apart = planar(
        &[SQUARE, SQUARE.map(|[x, y]| [x + 1.0 + 1e-13, y])].concat(),
        &[&[0, 1, 2, 3], &[4, 5, 6, 7]],
    );
    let joined = apart.clone().build().unwrap();
    assert!(joined.pieces().0 == 1 && warns(&joined, "merged 2 coincident nodes"));
    let mut kept = apart;
    kept.merge_coincident_points(false);
    assert!(warns(&kept.build().unwrap(), "2 disconnected pieces"));

    let diamond = [[0., 0.], [1., 0.], [0., 1.], [-1., 0.], [0., -1.], [1., 0.]];
    let mut slit = planar(&diamond, &[&[0, 1, 2], &[0, 2, 3], &[0, 3, 4], &[0, 4, 5]]);
    let open = slit.clone().build().unwrap();
    assert!(open.face_count() == 9 && warns(&open, "slit"));
    slit.merge_coincident_points(true);
    assert_eq!(slit.build().unwrap().face_count(), 8);
}

#[test]
fn overlapping_pieces_are_pointed_out() {
    let points = [SQUARE, SQUARE.map(|p| p.map(|x| 0.2 + 0.2 * x))].concat();
    assert!(warns(&planar(&points, &[&[0, 1, 2, 3], &[4, 5, 6, 7]]).build().unwrap(), "overlap"));
}

#[test]
fn faces_that_do_not_match_are_refused_in_3d() {
    let small = CUBE.map(|[x, y, z]| [x / 2.0, y / 2.0, 1.0 + z / 2.0]);
    let hanging = solid(
        &[CUBE, small].concat(),
        &[&[0, 1, 2, 3, 4, 5, 6, 7], &[8, 9, 10, 11, 12, 13, 14, 15]],
    );
    assert_refused(hanging.build(), "hanging nodes");
    let halves = solid(
        &[&CUBE[..], &[[0.5, 0.5, 2.0]]].concat(),
        &[&[0, 1, 2, 3, 4, 5, 6, 7], &[4, 5, 6, 8], &[4, 6, 7, 8]],
    );
    assert!(matches!(halves.build(), Err(MeshError::Unsupported { .. })));
}

#[test]
fn a_constant_z_is_dropped_and_a_tilt_refused() {
    let triangle = |z: [f64; 3]| {
        let mut builder = MeshBuilder::new(2);
        builder.add_points([[0., 0., z[0]], [1., 0., z[1]], [0., 1., z[2]]]);
        builder.add_cell(&[0, 1, 2]);
        builder.build()
    };
    assert_eq!(triangle([7.0; 3]).unwrap().bounding_box(), ([0.0; 3], [1.0, 1.0, 0.0]));
    assert_refused(triangle([0.0, 1e-3, 0.0]), "tilted plane");
    assert_refused(triangle([0.0, f64::NAN, 0.0]), "finite");
}

#[test]
fn broken_cells_are_named() {
    let points = [[0., 0.], [1., 0.], [1., 1.], [0., 1.], [2., 0.], [0.5, -1.], [3., 2.]];
    let faults: [(&[&[usize]], &str); 9] = [
        (&[], "no 2D or 3D cells"),
        (&[&[0, 1]], "cell 0 has 2 vertices"),
        (&[&[0, 1, 9]], "uses point 9"),
        (&[&[0, 1, 2], &[0, 1, 4]], "cell 1 at (1.0, 0.0) has zero area"),
        (&[&[0, 1, 3, 6]], "crosses"),
        (&[&[0, 1, 2, 0, 3, 5]], "twice"),
        (&[&[0, 1, 2], &[0, 1, 3]], "tangled"),
        (&[&[0, 1, 2], &[2, 1, 0]], "duplicate of cell 0"),
        (&[&[0, 1, 2], &[0, 1, 3], &[0, 1, 5]], "shared by three cells"),
    ];
    for (cells, words) in faults {
        assert_refused(planar(&points, cells).build(), words);
    }
    assert_refused(solid(&CUBE, &[&[0, 1, 2, 3]]).build(), "zero volume");
    assert_refused(solid(&CUBE, &[&[0, 1, 3, 2, 4, 5, 6, 7]]).build(), "order of its vertices");
    let mut open = solid(&CUBE, &[]);
    open.add_polyhedron([[0, 1, 2, 3], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]);
    assert_refused(open.build(), "not closed");
}

#[test]
fn names_are_found_or_suggested() {
    let mut builder = planar(&SQUARE, &[&[0, 1, 2], &[0, 2, 3]]);
    builder.add_region("clay", [1]);
    builder.add_region("clay", [0, 1]);
    builder.add_boundary("xmin", [[0, 1], [1, 3]]);
    builder.add_cell_field("PERM", 1, vec![1.0, 2.0]);
    let mesh = builder.clone().build().unwrap();
    assert_eq!(mesh.region("clay").unwrap(), [0, 1].map(CellId::new));
    assert_eq!(mesh.face_centroid(mesh.boundary("xmin").unwrap()[0]), [0.5, 0.0, 0.0]);
    assert!(warns(&mesh, "left out 1 element of boundary `xmin`"));
    assert_refused(mesh.region("Caly"), "did you mean `clay`?");
    assert_refused(mesh.boundary("outlet"), "the choices are: xmin, xmax, ymin, ymax");
    assert_refused(mesh.cell_field("perm"), "`PERM`");
    builder.add_cell_field("short", 2, vec![1.0; 3]);
    assert_refused(builder.build(), "`short` has 3 values");
}
