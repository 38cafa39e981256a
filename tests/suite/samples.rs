//! Where data are sampled, and the solution at many points.

use wgfem::{CellId, Error, Faces, Family, GridKind, Method, Point, Problem, builtin};

use crate::support::{FULL, Smooth, assert_close, mixed, polygons, rough, shuffled, times};

#[test]
fn quadrature_points_reach_the_conductivity() {
    // On the unit square RT_0 gives the unknown of the side x = 1, with its neighbours and the
    // cell held at 0, the weak gradient (6 x - 2, 0). Only x = 1 is free, so the matrix is a
    // Schur complement of integrals of K, which for K = exp(a x) are known.
    let mesh = polygons(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], &[&[0, 1, 2, 3]]);
    let a: f64 = 6.0;
    let m0 = a.exp_m1() / a;
    let m1 = (a.exp() - m0) / a;
    let m2 = (a.exp() - 2.0 * m1) / a;
    // The cell's unknown has the weak gradient (6 - 12 x, 6 - 12 y).
    let side = 36.0 * m2 - 24.0 * m1 + 4.0 * m0;
    let cross = -72.0 * m2 + 60.0 * m1 - 12.0 * m0;
    let cell = 144.0 * m2 - 144.0 * m1 + 36.0 * m0 + 12.0 * m0;
    let expected = side - cross * cross / cell;

    let held: Vec<_> = mesh.faces().filter(|&face| mesh.face_centroid(face)[0] < 0.9).collect();
    let problem = Problem::new(&mesh).conductivity(move |x: Point| (a * x[0]).exp());
    let problem = problem.dirichlet(held, 0.0);
    let entry = |points: usize| {
        let scheme = builtin(Method::new(Family::RaviartThomas, 0)).quadrature_points(points);
        problem.assemble(scheme).unwrap().matrix().values()[0]
    };
    assert_close(entry(16), expected, 1e-12);
    assert!((entry(2) / expected - 1.0).abs() > 1e-2);
}

#[test]
fn points_in_any_order_get_the_values_and_fluxes_of_a_polynomial() {
    let cases = [(mixed(), Family::ArbogastCorrea), (rough(GridKind::Cuboids, 2), Family::Reduced)];
    for (mesh, family) in cases {
        let u = Smooth::polynomial(mesh.dimension(), 2);
        let problem = u.problem(&mesh, FULL, 0.0).dirichlet(Faces::all(), u.field());
        let solution = problem.solve(builtin(Method::new(family, 2))).unwrap();
        // Runs of many lengths, of which the last is longer than a parallel task.
        let runs = shuffled(mesh.cell_count(), 1).into_iter().zip((1..).map(|i| i * i));
        let runs = runs.chain([(0, 9000)]);
        let cells: Vec<CellId> = runs.flat_map(|(cell, n)| vec![CellId::new(cell); n]).collect();
        let point = |(i, &cell): (usize, &CellId)| {
            let vertices = mesh.cell_vertices(cell);
            let (corner, t) = (mesh.point(vertices[i % vertices.len()]), (i % 11) as f64 / 11.0);
            [0, 1, 2].map(|a| t * corner[a] + (1.0 - t) * mesh.cell_centroid(cell)[a])
        };
        let points: Vec<Point> = cells.iter().enumerate().map(point).collect();
        let values = solution.values_in(&cells, &points).unwrap();
        let (fluxes, gradient) = (solution.fluxes_in(&cells, &points).unwrap(), u.gradient());
        for (i, &at) in points.iter().enumerate() {
            assert!((values[i] - u.at(at)).abs() < 1e-10, "{family}");
            let q = times(FULL, gradient(at));
            assert!((0..mesh.dimension()).all(|a| (fluxes[i][a] + q[a]).abs() < 1e-9), "{family}");
        }
    }
}

#[test]
fn lists_of_points_that_do_not_fit_are_errors() {
    let mesh = mixed();
    let problem = Problem::new(&mesh).reaction(1.0);
    let solution = problem.solve(builtin(Method::new(Family::Reduced, 1))).unwrap();
    assert!(solution.values_in(&[], &[]).unwrap().is_empty());
    assert!(matches!(solution.values_in(&[], &[[0.0; 3]]), Err(Error::WrongLength { .. })));
    let beyond = [CellId::new(mesh.cell_count())];
    assert!(solution.fluxes_in(&beyond, &[[0.0; 3]]).unwrap_err().to_string().contains("cell"));
}
