//! What every method must get right to rounding: polynomials, and conservation.

use wgfem::{
    Faces, Family, Grid, GridKind, Mesh, Method, Norm, Point, Problem, builtin, mesh::MeshBuilder,
};

use crate::support::{
    FULL, IDENTITY, Smooth, dot, grid, methods, mixed, polygons, rough, scrambled,
};

#[track_caller]
fn assert_reproduces(mesh: &Mesh, method: Method, tolerance: f64) {
    let u = Smooth::polynomial(mesh.dimension(), method.degree());
    let errors = u.method_errors(mesh, method, FULL, 0.5);
    let (value, flux) = (errors.get(Norm::L2).unwrap(), errors.get(Norm::Flux).unwrap());
    assert!(value < tolerance && flux < 100.0 * tolerance, "{method}:\n{errors}");
}

#[test]
fn every_method_reproduces_its_own_polynomials() {
    let plane = [
        grid(GridKind::Rectangles, 2),
        rough(GridKind::Triangles, 2),
        mixed(),
        grid(GridKind::Dodecagons, 1),
    ];
    let space =
        [grid(GridKind::Cuboids, 2), rough(GridKind::Tetrahedra, 2), rough(GridKind::Cuboids, 2)];
    for (meshes, highest) in [(&plane[..], 4), (&space[..], 2)] {
        for mesh in meshes.iter().map(|mesh| scrambled(mesh, 1, |x| x)) {
            (0..=highest)
                .flat_map(|k| methods(&mesh, k))
                .for_each(|method| assert_reproduces(&mesh, method, 1e-10));
        }
    }
}

#[test]
fn degrees_at_the_limit_work() {
    for (mesh, degree) in [(mixed(), 6), (grid(GridKind::Tetrahedra, 1), 4)] {
        methods(&mesh, degree).for_each(|method| assert_reproduces(&mesh, method, 1e-9));
    }
}

#[test]
fn awkward_polygons_reproduce_polynomials() {
    // A U round a square, beside a cell with three collinear edges, one of them tiny.
    for tiny in [1e-3, 1e-6, 1e-9] {
        let points = [
            [0.0, 0.0],
            [1.0, 0.0],
            [1.0, 0.4],
            [1.0, 0.4 + tiny],
            [1.0, 1.0],
            [0.7, 1.0],
            [0.7, 0.3],
            [0.3, 0.3],
            [0.3, 1.0],
            [0.0, 1.0],
            [1.5, 0.0],
            [1.5, 1.0],
        ];
        let mesh = polygons(
            &points,
            &[&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9], &[7, 6, 5, 8], &[1, 10, 11, 4, 3, 2]],
        );
        (1..=4).for_each(|k| assert_reproduces(&mesh, Method::new(Family::Reduced, k), 1e-8));
        (2..=3).for_each(|k| assert_reproduces(&mesh, Method::new(Family::FourthOrder, k), 1e-8));
    }
}

#[test]
fn thin_slanted_polygons_reproduce_polynomials() {
    let mesh =
        scrambled(&grid(GridKind::Dodecagons, 2), 0, |[x, y, _]| [x - 1e-4 * y, x + 1e-4 * y, 0.0]);
    let (u, method) = (Smooth::polynomial(2, 3), Method::new(Family::Reduced, 3));
    // The flux is left out: across a cell, rounding in u is divided by the thickness.
    let error = u.method_errors(&mesh, method, FULL, 0.5).get(Norm::L2).unwrap();
    assert!(error < 1e-10 * mesh.measure().sqrt());
}

#[test]
fn a_polyhedron_that_is_not_star_shaped_reproduces_polynomials() {
    let outline = [
        [0.0, 0.0],
        [1.0, 0.0],
        [1.0, 1.0],
        [0.8, 1.0],
        [0.8, 0.2],
        [0.2, 0.2],
        [0.2, 1.0],
        [0.0, 1.0],
    ];
    let mut builder = MeshBuilder::new(3);
    builder.add_points([0.0, 1.0].into_iter().flat_map(|z| outline.map(|[x, y]| [x, y, z])));
    let walls = (0..8).map(|i| vec![i, (i + 1) % 8, (i + 1) % 8 + 8, i + 8]);
    builder.add_polyhedron(walls.chain([(0..8).collect(), (8..16).collect()]));
    builder.add_cell(&[5, 4, 3, 6, 13, 12, 11, 14]);
    let mesh = builder.build().unwrap();
    methods(&mesh, 2).for_each(|method| assert_reproduces(&mesh, method, 1e-10));
    let problem = Problem::new(&mesh).reaction(1.0).source(|[x, ..]: Point| x);
    let solution = problem.solve(builtin(Method::new(Family::Reduced, 1))).unwrap();
    assert!(solution.warnings()[0].contains("cell 0 is not star-shaped"));
}

#[test]
fn nearly_triangular_quadrilaterals_reproduce_polynomials() {
    for gap in [1e-2, 1e-6] {
        let flat_corner = [[0.0, 0.0], [1.0, 0.0], [0.5 + gap, 0.5 + gap], [0.0, 1.0], [1.0, 1.0]];
        let short_edge = [[0.0, 0.0], [1.0, 0.0], [gap, 1.0], [0.0, 1.0], [1.0, 1.0]];
        for points in [flat_corner, short_edge] {
            let mesh = polygons(&points, &[&[0, 1, 2, 3], &[1, 4, 2]]);
            for (family, k) in [Family::ArbogastCorrea, Family::BrezziDouglasMarini]
                .into_iter()
                .flat_map(|f| (0..=4).map(move |k| (f, k)))
            {
                assert_reproduces(&mesh, Method::new(family, k), 1e-10);
            }
        }
    }
}

#[test]
fn a_short_interior_edge_between_quadrilaterals_costs_no_accuracy() {
    for gap in [1e-1, 1e-2, 1e-4, 1e-7] {
        let points = [[0.0, 0.0], [0.5, 0.5], [0.5, 0.5 + gap], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]];
        let mesh = polygons(&points, &[&[0, 1, 2, 3], &[1, 4, 5, 2], &[0, 4, 1], &[2, 5, 3]]);
        (0..=4)
            .flat_map(|k| methods(&mesh, k))
            .for_each(|method| assert_reproduces(&mesh, method, 1e-9));
    }
}

#[test]
fn recovery_preserves_polynomials_on_a_graded_l_shape() {
    let lines: [&[f64]; 2] = [&[0.0, 0.1, 0.3, 0.5, 0.6, 1.0], &[0.0, 0.3, 0.5, 0.8, 0.9, 1.0]];
    let square = Grid::tensor(GridKind::Rectangles, &lines).build().unwrap();
    let mesh =
        square.retain(|cell| square.cell_centroid(cell)[..2].iter().any(|&x| x < 0.5)).unwrap();
    for degree in 1..=3 {
        let errors = Smooth::polynomial(2, degree).method_errors(
            &scrambled(&mesh, 5, |x| x),
            Method::new(Family::Stabilized, degree),
            FULL,
            0.0,
        );
        assert!(errors.get(Norm::RecoveredGradient).unwrap() < 1e-10, "{errors}");
        assert!(errors.get(Norm::Supercloseness).unwrap() < 1e-10, "{errors}");
    }
}

#[test]
fn a_varying_conductivity_and_reaction_are_integrated() {
    // u = x + 2 y, K = 1 + x and c = y give f = -1 + y u, and a flux that W holds.
    let u = |[x, y, _]: Point| x + 2.0 * y;
    let mesh = mixed();
    let problem = Problem::new(&mesh)
        .conductivity(|[x, ..]: Point| 1.0 + x)
        .reaction(|[_, y, _]: Point| y)
        .source(|x: Point| -1.0 + x[1] * u(x))
        .dirichlet(Faces::all(), u);
    let solution = problem.solve(builtin(Method::new(Family::ArbogastCorrea, 1))).unwrap();
    assert_eq!(solution.runtime_cells(), 0);
    assert!((solution.value([0.8, 0.3, 0.0]).unwrap() - 1.4).abs() < 1e-13);
    assert!((solution.flux([0.8, 0.3, 0.0]).unwrap()[1] + 3.6).abs() < 1e-12);
    assert!(solution.conservation_defect() < 1e-13);
}

#[test]
fn every_method_conserves_and_the_mixed_ones_have_a_continuous_normal_flux() {
    for mesh in [mixed(), grid(GridKind::Rectangles, 3), rough(GridKind::Tetrahedra, 2)] {
        let u = Smooth::generic(mesh.dimension());
        for method in methods(&mesh, 1) {
            let problem = u
                .problem(&mesh, FULL, 2.0)
                .conductivity_in(vec![mesh.cells().next().unwrap()], IDENTITY);
            let solution =
                problem.dirichlet(Faces::all(), u.field()).solve(builtin(method)).unwrap();
            assert!(solution.conservation_defect() < 1e-12, "{method}");
            if ![Family::RaviartThomas, Family::ArbogastCorrea, Family::BrezziDouglasMarini]
                .contains(&method.family())
            {
                continue;
            }
            for face in mesh.faces() {
                let (first, Some(second)) = mesh.face_cells(face) else { continue };
                let (centre, corner) =
                    (mesh.face_centroid(face), mesh.point(mesh.face_vertices(face)[0]));
                let point = [0, 1, 2].map(|a| 0.3 * centre[a] + 0.7 * corner[a]);
                let [a, b] = [first, second]
                    .map(|cell| dot(solution.cell(cell).flux(point), mesh.face_normal(face)));
                assert!((a - b).abs() < 1e-11, "{method}: {a} and {b}");
            }
        }
    }
}

#[test]
fn more_collinear_edges_than_any_gradient_can_see_reproduce_polynomials() {
    for (edges, degree) in [(16, 1), (4, 4), (40, 2)] {
        let seam = (0..=edges).map(|i| [0.5, i as f64 / edges as f64]);
        let points: Vec<[f64; 2]> =
            seam.chain([[0.0, 1.0], [0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]).collect();
        let left: Vec<usize> = (0..edges + 3).collect();
        let right: Vec<usize> = (0..=edges).rev().chain([edges + 3, edges + 4]).collect();
        assert_reproduces(
            &polygons(&points, &[&left, &right]),
            Method::new(Family::Reduced, degree),
            1e-10,
        );
    }
}
