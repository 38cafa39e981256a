//! Every vectorised kernel against the quadrature kernel, which shares no mathematics with them.

use proptest::prelude::*;
use wg_kernel::Generated;
use wgfem::{
    Cell, Family, Grid, GridKind, Kernels, Mesh, Method, Point, Problem, Scheme, Supplement,
    builtin, catalogue,
};

use crate::{
    oracle::Oracle,
    support::{Matrix, dot, grid, polygons, rough, scrambled, seeded, solids, times},
};

/// A few cells of one kind, mapped by `map` and renumbered.
fn patch(cell: &Cell, seed: u64, map: Matrix) -> Mesh {
    let lines: [&[f64]; 3] = [&[0.0, 0.3, 0.7, 1.0], &[0.0, 0.6, 1.0], &[0.0, 0.4, 1.0]];
    let grid = match cell {
        Cell::Triangle => Grid::new(GridKind::Triangles, 2).perturbed(0.25, seed),
        Cell::Parallelogram => Grid::tensor(GridKind::Rectangles, &lines[..2]),
        Cell::Quadrilateral => Grid::new(GridKind::Rectangles, 3).perturbed(0.24, seed),
        Cell::Tetrahedron => Grid::new(GridKind::Tetrahedra, 1),
        Cell::Parallelepiped => Grid::tensor(GridKind::Cuboids, &[lines[1], lines[2], &[0.0, 0.5]]),
        _ => Grid::new(GridKind::Dodecagons, 2),
    };
    let flat = cell.dimension() == 2;
    let image = |x: Point| if flat { [dot(map[0], x), dot(map[1], x), 0.0] } else { times(map, x) };
    scrambled(&grid.build().unwrap(), seed, image)
}

wgfem::element! {
    /// The middle cell of each square of the dodecagon grid.
    struct Dodecagon {
        method: Reduced,
        cell: Polygon[(6, 2), (8, 3), (9, 4), (10, 6), (9, 8), (8, 9), (6, 10), (4, 9), (3, 8), (2, 6), (3, 4), (4, 3)],
        degree: 1,
    }
}
wgfem::element! {
    /// A corner cell of that grid, which is not convex. It is given clockwise.
    struct Heptagon {
        method: Reduced,
        cell: Polygon[(0, 0), (0, 6), (2, 6), (3, 4), (4, 3), (6, 2), (6, 0)],
        degree: 2,
    }
}
wgfem::element! {
    struct Tensorial { cell: Parallelogram, interior: Q(2), trace: P(2), gradient: Q(3) }
}
wgfem::element! {
    struct Penalized { cell: Triangle, interior: P(2), trace: P(1), gradient: P(1), stabilizer: true }
}
wgfem::element! {
    struct Skewed { method: Reduced, cell: Quadrilateral, degree: 2 }
}
wgfem::element! {
    struct Highest { method: RaviartThomas, cell: Triangle, degree: 6 }
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn generated_kernels_match_quadrature(
        seed in 0u64..1000,
        shear in prop::array::uniform3(prop::array::uniform3(-0.3..0.3f64)),
        entries in prop::array::uniform3(prop::array::uniform3(-1.0..1.0f64)),
        c in 0.5..3.0f64,
    ) {
        use wgfem::Element;
        let declared = [
            Dodecagon::generated(), Heptagon::generated(), Tensorial::generated(),
            Penalized::generated(), Skewed::generated(), Highest::generated(),
        ];
        for element in catalogue::elements().iter().chain(&declared) {
            let mut map = [0, 1, 2].map(|i| [0, 1, 2].map(|j| shear[i][j] + if i == j { 1.0 } else { 0.0 }));
            if matches!(element.spaces().gradient(), wgfem::Space::ND(_)) {
                (map[0][1], map[1][1]) = (2.0 * map[1][0], -2.0 * map[0][0]);
            }
            let mesh = patch(element.cell(), seed, map);
            let oracle = Oracle::new(element.name(), Scheme::from_generated(element), &mesh, entries, c);
            assert!(oracle.check() > 0, "{}", element.name());
        }
    }
}

#[test]
fn the_centred_supplement_stays_accurate_as_an_angle_straightens() {
    let centred = |element: &&&Generated| {
        let spaces = element.spaces();
        *element.cell() == Cell::Quadrilateral
            && spaces.flux().is_none()
            && spaces.supplement() == Supplement::Centred
    };
    for gap in [1e-2, 1e-4] {
        let mesh = polygons(
            &[[0.0, 0.0], [1.0, 0.0], [0.5 + gap, 0.5 + gap], [0.0, 1.0]],
            &[&[0, 1, 2, 3]],
        );
        for element in catalogue::elements().iter().filter(centred) {
            let (scheme, entries) = (Scheme::from_generated(element), [[0.3, -0.8, 0.1]; 3]);
            let oracle = Oracle::new(element.name(), scheme, &mesh, entries, 1.0);
            assert_eq!(oracle.check(), 1, "{}", element.name());
        }
    }
}

#[test]
fn batches_of_polytopes_match_quadrature() {
    // An edge of relative length 1e-7, whose higher functions need ties, and a hanging node.
    let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 1e-7], [1.0, 1.0], [0.4, 1.0], [0.0, 1.0]];
    let meshes = [
        ("dodecagons", rough(GridKind::Dodecagons, 2), 3),
        ("quadrilaterals", rough(GridKind::Rectangles, 3), 3),
        ("a short edge", polygons(&points, &[&[0, 1, 2, 3, 4, 5]]), 3),
        ("warped hexahedra", rough(GridKind::Cuboids, 2), 2),
        ("prisms and pyramids", solids(), 2),
        ("cubes", grid(GridKind::Cuboids, 1), 3),
    ];
    let entries = [[0.3, -0.8, 0.1], [0.9, 0.2, -0.4], [-0.5, 0.6, 0.7]];
    for (name, mesh, highest) in meshes {
        for family in [Family::Reduced, Family::FourthOrder] {
            for method in (family.min_degree()..=highest).map(|k| Method::new(family, k)) {
                let name = format!("{method} on {name}");
                Oracle::new(&name, builtin(method), &mesh, entries, 0.7).check();
            }
        }
    }
}

#[test]
fn elements_that_are_derived_at_run_time_match_quadrature() {
    let map = [[1.0, 0.3, -0.1], [0.2, -0.7, 0.0], [0.1, 0.2, 0.9]];
    let cases = [
        (Cell::Triangle, Method::new(Family::Reduced, 2).with_gradient_degree(5)),
        (Cell::Quadrilateral, Method::new(Family::ArbogastCorrea, 5)),
        (Cell::Tetrahedron, Method::new(Family::RaviartThomas, 3)),
    ];
    for (cell, method) in cases {
        let (mesh, name) = (patch(&cell, 4, map), format!("{method} on a {cell}"));
        let scheme = builtin(method).kernels(Kernels::Generated);
        assert_eq!(Oracle::new(&name, scheme, &mesh, map, 0.7).check(), mesh.cell_count());
    }
    let generated_cells = |n: usize| {
        let (mesh, method) = (grid(GridKind::Triangles, n), Method::new(Family::Reduced, 5));
        Problem::new(&mesh).reaction(1.0).solve(builtin(method)).unwrap().generated_cells()
    };
    assert_eq!([2, 12].map(generated_cells), [0, 288]);
}

#[test]
fn a_declared_polygon_serves_its_affine_images_only() {
    let mesh =
        patch(&Cell::Polygon(vec![].into()), 1, [[1.0, 0.4, 0.0], [0.2, -0.7, 0.0], [0.0; 3]]);
    let solution = Problem::new(&mesh).reaction(1.0).solve(Heptagon).unwrap();
    assert_eq!((solution.generated_cells(), solution.runtime_cells()), (16, 4));
    let error = Problem::new(&mesh).solve(Tensorial).unwrap_err().to_string();
    assert!(
        error.contains("`Tensorial`, which is declared for a parallelogram")
            && error.contains("reduced"),
        "{error}"
    );
}
