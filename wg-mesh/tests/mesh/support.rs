//! What the tests share.

use approx::assert_relative_eq;
use proptest::test_runner::{Config, RngSeed};
use wg_mesh::{GridKind, Mesh, MeshBuilder, Point, Shape};

pub const KINDS: [GridKind; 6] = [
    GridKind::Rectangles,
    GridKind::Triangles,
    GridKind::Trapezoids,
    GridKind::Dodecagons,
    GridKind::Cuboids,
    GridKind::Tetrahedra,
];

pub const CUBE: [Point; 8] = [
    [0., 0., 0.],
    [1., 0., 0.],
    [1., 1., 0.],
    [0., 1., 0.],
    [0., 0., 1.],
    [1., 0., 1.],
    [1., 1., 1.],
    [0., 1., 1.],
];

/// A U of area 7 whose centroid lies outside it, with a straight angle at (1, 0).
pub const U_SHAPE: [[f64; 2]; 9] =
    [[0., 0.], [1., 0.], [3., 0.], [3., 3.], [2., 3.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn data(name: &str) -> String {
    format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn planar(points: &[[f64; 2]], cells: &[&[usize]]) -> MeshBuilder {
    let mut builder = MeshBuilder::new(2);
    builder.add_points(points.iter().map(|&[x, y]| [x, y, 0.0]));
    cells.iter().for_each(|cell| _ = builder.add_cell(cell));
    builder
}

pub fn solid(points: &[Point], cells: &[&[usize]]) -> MeshBuilder {
    let mut builder = MeshBuilder::new(3);
    builder.add_points(points.iter().copied());
    cells.iter().for_each(|cell| _ = builder.add_cell(cell));
    builder
}

/// Unit-high prisms over a polygon, stacked `layers` high.
pub fn extruded(base: &[[f64; 2]], layers: usize) -> MeshBuilder {
    let (mut builder, n) = (MeshBuilder::new(3), base.len());
    builder.add_points((0..=layers).flat_map(|z| base.iter().map(move |&[x, y]| [x, y, z as f64])));
    (0..layers).for_each(|z| _ = builder.add_cell(&(z * n..(z + 2) * n).collect::<Vec<_>>()));
    builder
}

pub fn sub(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|i| a[i] - b[i])
}

pub fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

pub fn cross(a: Point, b: Point) -> Point {
    [1, 2, 0].map(|i| a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i])
}

/// The measure of the faces that have one cell. It grows wherever cells fail to match.
pub fn surface(mesh: &Mesh) -> f64 {
    mesh.faces().filter(|&f| mesh.face_cells(f).1.is_none()).map(|f| mesh.face_measure(f)).sum()
}

pub fn warns(mesh: &Mesh, words: &str) -> bool {
    mesh.warnings().iter().any(|warning| warning.contains(words))
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, wg_mesh::MeshError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

/// Checks the conventions of `Mesh`, and its geometry by the divergence theorem.
#[track_caller]
pub fn assert_sound(mesh: &Mesh) {
    let d = mesh.dimension() as f64;
    for cell in mesh.cells() {
        let (vertices, faces) = (mesh.cell_vertices(cell), mesh.cell_faces(cell));
        let (centre, h) = (mesh.cell_centroid(cell), mesh.cell_diameter(cell));
        let (mut closure, mut measure, mut moment) = ([0.0; 3], 0.0, [0.0; 3]);
        let sides: Vec<_> = mesh.cell_sides(cell).collect();
        assert_eq!(sides.concat(), faces);
        for (i, &face) in
            sides.iter().enumerate().flat_map(|(i, side)| side.iter().map(move |f| (i, f)))
        {
            let (first, second) = mesh.face_cells(face);
            assert!(first == cell || second == Some(cell));
            assert!(second.is_none_or(|second| first < second));
            let area = mesh.face_measure(face) * if first == cell { 1.0 } else { -1.0 };
            let (normal, arm) = (mesh.face_normal(face), sub(mesh.face_centroid(face), centre));
            measure += area * dot(normal, arm) / d;
            for axis in 0..3 {
                closure[axis] += area * normal[axis];
                moment[axis] += area * dot(normal, arm) * arm[axis];
            }
            let ring = mesh.face_vertices(face);
            for &v in ring {
                assert!(vertices.contains(&v) || sides[i].len() > 1);
                assert!(dot(sub(mesh.point(v), mesh.point(ring[0])), normal).abs() < 1e-9 * h);
            }
            let has = |corners: &[usize]| {
                corners.iter().all(|&k| {
                    sides[i].iter().any(|&f| mesh.face_vertices(f).contains(&vertices[k]))
                })
            };
            match mesh.cell_shape(cell) {
                Shape::Tetrahedron => assert!(!has(&[i])),
                Shape::Parallelepiped => assert!(has(&[
                    [0, 3, 7],
                    [1, 2, 6],
                    [0, 1, 5],
                    [3, 2, 6],
                    [0, 1, 2],
                    [4, 5, 6]
                ][i])),
                Shape::Polyhedron => {}
                _ => assert!(has(&[i, (i + 1) % sides.len()])),
            }
        }
        assert!(measure > 0.0);
        assert_relative_eq!(measure, mesh.cell_measure(cell), max_relative = 1e-10, epsilon = 0.0);
        assert!(dot(closure, closure).sqrt() < 1e-12 * h.powf(d - 1.0));
        assert!(dot(moment, moment).sqrt() < 1e-10 * h * measure);
    }
}

/// Checks that the faces of each polyhedron run along each of its edges once in each direction.
#[track_caller]
pub fn assert_watertight(mesh: &Mesh) {
    for cell in mesh.cells().filter(|_| mesh.dimension() == 3) {
        let mut edges = Vec::new();
        for &face in mesh.cell_faces(cell) {
            let (ring, is_outward) = (mesh.face_vertices(face), mesh.face_cells(face).0 == cell);
            let ends = ring.iter().zip(ring.iter().cycle().skip(1));
            edges.extend(ends.map(|(&a, &b)| if is_outward { (a, b) } else { (b, a) }));
        }
        for &(a, b) in &edges {
            let count = |edge| edges.iter().filter(|&&other| other == edge).count();
            assert_eq!(count((a, b)), count((b, a)), "cell {cell}");
        }
    }
}
