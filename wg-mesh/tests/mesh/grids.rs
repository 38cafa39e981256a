//! Generated meshes.

use approx::assert_relative_eq;
use proptest::prelude::*;
use wg_mesh::{CellId, Grid, GridKind, Mesh, MeshError, Point, Shape, VertexId};

use crate::support::*;

fn points(mesh: &Mesh, cell: usize) -> Vec<Point> {
    mesh.cell_vertices(CellId::new(cell)).iter().map(|&v| mesh.point(v)).collect()
}

#[test]
fn counts_and_shapes() {
    use Shape::*;
    // For n = 2, by Euler's formula.
    let expected = [
        (4, 12, 9, Parallelogram),
        (8, 16, 9, Triangle),
        (4, 12, 9, Quadrilateral),
        (20, 88, 69, Polygon),
        (8, 36, 27, Parallelepiped),
        (48, 120, 27, Tetrahedron),
    ];
    for (kind, (cells, faces, vertices, shape)) in KINDS.into_iter().zip(expected) {
        let mesh = Grid::new(kind, 2).build().unwrap();
        assert_eq!(
            (mesh.cell_count(), mesh.face_count(), mesh.vertex_count()),
            (cells, faces, vertices)
        );
        assert_eq!(mesh.quality().shapes(), [(shape, cells)]);
        assert_eq!(kind.to_string().parse::<GridKind>().unwrap(), kind);
    }
    assert_refused("triangle".parse::<GridKind>(), "did you mean `triangles`?");
}

#[test]
fn cells_lie_as_documented() {
    let triangles = Grid::new(GridKind::Triangles, 1).build().unwrap();
    assert_eq!(points(&triangles, 0), [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]]);
    let trapezoids = Grid::new(GridKind::Trapezoids, 2).distortion(0.5).build().unwrap();
    assert_eq!(
        points(&trapezoids, 0),
        [[0., 0., 0.], [0.5, 0., 0.], [0.5, 0.75, 0.], [0., 0.25, 0.]]
    );
    let odd = Grid::new(GridKind::Trapezoids, 3).build().unwrap();
    assert_eq!(odd.boundary("ymax").unwrap().len(), 3);
    // A square of side 6, less four corners of 1/2, plus four roofs of 2 each.
    let dodecagons =
        Grid::new(GridKind::Dodecagons, 1).bounds(&[0., 0.], &[12., 12.]).build().unwrap();
    assert_relative_eq!(dodecagons.cell_measure(CellId::new(0)), 42.0, max_relative = 1e-14);
    let tensor = Grid::tensor(GridKind::Rectangles, &[&[0., 1., 4.], &[-1., 1.]]).build().unwrap();
    assert_eq!(tensor.cells().map(|c| tensor.cell_measure(c)).collect::<Vec<_>>(), [2.0, 6.0]);
}

#[test]
fn boxes_are_numbered_with_x_fastest() {
    let mesh = Grid::new(GridKind::Tetrahedra, 1)
        .counts(&[2, 3, 4])
        .bounds(&[0.; 3], &[2., 3., 4.])
        .build()
        .unwrap();
    assert_eq!(mesh.box_count(), Some(24));
    for cell in mesh.cells() {
        let [i, j, k] = mesh.cell_centroid(cell).map(|x| x as usize);
        assert_eq!(mesh.cell_box(cell), Some(i + 2 * j + 6 * k));
    }
}

#[test]
fn perturbation_follows_splitmix64() {
    // The generator's first output for the seed 0 is 0xE220A8397B1DCDAF. The centre node takes
    // output 12, so the seed steps back 12 times.
    let seed = 0x9E37_79B9_7F4A_7C15u64.wrapping_mul(12).wrapping_neg();
    let mesh = Grid::new(GridKind::Rectangles, 2).perturbed(0.2, seed).build().unwrap();
    let draw = 0xE220_A839_7B1D_CDAFu64 as f64 / 2f64.powi(63) - 1.0;
    assert_relative_eq!(mesh.point(VertexId::new(4))[0], 0.5 + 0.1 * draw, max_relative = 1e-15);
}

#[test]
fn bad_settings_are_refused() {
    let grid = || Grid::new(GridKind::Triangles, 4);
    for n in [100_000, usize::MAX] {
        assert!(matches!(Grid::new(GridKind::Cuboids, n).build(), Err(MeshError::TooLarge { .. })));
    }
    assert_refused(grid().counts(&[0, 1]).build(), "at least 1");
    assert_refused(grid().counts(&[1, 2, 3]).build(), "needs 2 entries");
    assert_refused(grid().bounds(&[0., 1.], &[1., f64::NAN]).build(), "`lower` must be below");
    assert_refused(grid().bounds(&[0., 0.], &[1., f64::INFINITY]).build(), "finite");
    assert_refused(grid().perturbed(0.5, 0).build(), "below 0.5");
    assert_refused(grid().counts(&[40]).perturbed(0.49, 0).build(), "inside out");
    assert_refused(
        Grid::tensor(GridKind::Triangles, &[&[0., 2., 1.], &[0., 1.]]).build(),
        "must increase",
    );
}

#[test]
fn a_selection_keeps_origins_and_finds_its_own_sides() {
    let square = Grid::new(GridKind::Cuboids, 3).perturbed(0.1, 2).build().unwrap();
    let slabs = square.retain(|cell| cell.index() % 3 != 1).unwrap();
    assert_sound(&slabs);
    assert_eq!(
        (slabs.pieces().0, slabs.cell_origin(CellId::new(1)), slabs.origin_count()),
        (2, 2, 27)
    );
    assert_eq!(slabs.boundary("ymin").unwrap().len(), 6);
    assert_refused(square.retain(|_| false), "no cell");
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn perturbed_grids_fill_their_box(kind in 0..6usize, n in 1..5usize, seed: u64) {
        let mesh = Grid::new(KINDS[kind], n).perturbed(0.15, seed).build().unwrap();
        assert_sound(&mesh);
        assert_relative_eq!(mesh.measure(), 1.0, max_relative = 1e-13);
        assert_relative_eq!(surface(&mesh), 2.0 * mesh.dimension() as f64, max_relative = 1e-13);
        for side in mesh.boundaries() {
            let measure: f64 = side.members().iter().map(|&f| mesh.face_measure(f)).sum();
            assert_relative_eq!(measure, 1.0, max_relative = 1e-13);
        }
    }

    #[test]
    fn units_and_position_change_nothing(kind in 0..6usize, far: bool) {
        let (d, (origin, size)) = (KINDS[kind].dimension(), if far { (5e6 + 0.1, 30.0) } else { (0.0, 1e-9) });
        let unit = Grid::new(KINDS[kind], 3).build().unwrap().refine().unwrap();
        let grid = Grid::new(KINDS[kind], 3).bounds(&vec![origin; d], &vec![origin + size; d]);
        let mesh = grid.build().unwrap().refine().unwrap();
        assert_eq!(mesh.quality().shapes(), unit.quality().shapes());
        assert_eq!(mesh.boundaries(), unit.boundaries());
        assert_relative_eq!(mesh.measure(), size.powi(d as i32), max_relative = 1e-10, epsilon = 0.0);
        assert!(mesh.faces().all(|f| mesh.locate(mesh.face_centroid(f)).is_some()));
    }
}

/// The distinct coordinates of a grid's vertices along x.
fn abscissae(grid: Grid) -> Vec<f64> {
    let mesh = grid.build().unwrap();
    let mut x: Vec<_> = mesh.vertices().map(|v| mesh.point(v)[0]).collect();
    x.sort_by(f64::total_cmp);
    x.dedup();
    x
}

#[test]
fn graded_boxes_follow_their_progression() {
    let strip = |x: &[f64]| Grid::tensor(GridKind::Rectangles, &[x, &[0.0, 1.0]]);
    let cases: [(Grid, &[f64]); 5] = [
        (strip(&[0.0, 1.0, 5.0]).divided(&[2]), &[0.0, 0.5, 1.0, 3.0, 5.0]),
        (strip(&[1.0, 16.0]).divided(&[4, 1]).graded(&[8.0]), &[1.0, 2.0, 4.0, 8.0, 16.0]),
        (strip(&[0.0, 7.0]).divided(&[3]).graded(&[0.25]), &[0.0, 4.0, 6.0, 7.0]),
        (strip(&[0.0, 6.0]).smallest(&[1.0]).growth(2.0), &[0.0, 1.0, 3.0, 5.0, 6.0]),
        (
            strip(&[-3.0, 7.0]).smallest(&[1.0]).growth(2.0).towards(&[0.0, 0.0]),
            &[-3.0, -1.0, 0.0, 1.0, 3.0, 7.0],
        ),
    ];
    for (grid, expected) in cases {
        let x = abscissae(grid);
        assert_eq!(x.len(), expected.len(), "{x:?}");
        assert!(x.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{x:?}");
    }
}

#[test]
fn focused_boxes_keep_their_bounds() {
    let (given, foci) = ([0.0, 3.0, 100.0, 1000.0], [0.0, 41.7, 41.7001, 99.9999, 630.0]);
    for (smallest, growth, parts) in [(0.01, 1.3, 1), (0.5, 2.0, 7), (0.1, 1.05, 20)] {
        let grid = Grid::tensor(GridKind::Rectangles, &[&given, &[0.0, 1.0]]).divided(&[parts, 1]);
        let grid = grid.smallest(&[smallest, 1.0]).growth(growth);
        let x = abscissae(foci.iter().fold(grid, |grid, &x| grid.towards(&[x, 0.0])));
        assert!(given.iter().all(|line| x.contains(line)));
        for w in x.windows(2) {
            let distance = |f: &f64| (w[0] - f).max(f - w[1]).max(0.0);
            let nearest = foci.iter().map(distance).fold(f64::MAX, f64::min);
            let bound = (smallest + (growth - 1.0) * nearest).min(900.0 / parts as f64);
            assert!(w[1] - w[0] < 1.01 * bound && w[1] - w[0] > 0.1 * smallest, "{w:?}");
        }
    }
    let square = || Grid::new(GridKind::Rectangles, 1);
    for (grid, cause) in [
        (square().graded(&[0.0]), "`grading` must be positive"),
        (square().smallest(&[0.1]).growth(1.0), "`growth` must be above 1"),
        (square().smallest(&[0.1]).towards(&[2.0, 0.0]), "x = 2, outside 0 to 1"),
        (square().smallest(&[1e-9]).growth(1.0 + 1e-9), "more than the limit"),
    ] {
        assert!(grid.build().unwrap_err().to_string().contains(cause), "{cause}");
    }
}
