//! Bad input gets an error that names its cause.

use wgfem::{
    CellId, FaceId, Faces, Family, Field, GridKind, Kernels, Method, Point, Problem, Scheme,
    builtin,
};

use crate::support::{grid, mixed, scrambled};

#[track_caller]
fn assert_refused(problem: Problem, scheme: Scheme, words: &[&str]) {
    let error = problem.solve(scheme).unwrap_err();
    assert!(error.is_input(), "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

fn scheme(family: Family) -> Scheme {
    builtin(Method::new(family, 2))
}

#[test]
fn bad_values_and_conditions() {
    let mesh = grid(GridKind::Triangles, 2);
    let bare = || Problem::new(&mesh);
    let held = || bare().dirichlet("xmin", 0.0);
    let inner = mesh.faces().find(|&face| mesh.face_cells(face).1.is_some()).unwrap();
    let cases: [(Problem, &[&str]); 15] = [
        (
            bare().source(|[x, y, _]: Point| (-200.0 * (x - 0.4).hypot(y - 0.4).powi(2)).exp()),
            &["incompatible"],
        ),
        (held().conductivity([[1.0, 2.0], [2.0, 1.0]]), &["[[1, 2], [2, 1]]", "positive definite"]),
        (held().conductivity(|[x, ..]: Point| x - 0.5), &["conductivity", "cell 0"]),
        (held().conductivity(Field::by_cell([1.0, 2.0])), &["2 entries", "8 are needed"]),
        (held().conductivity_in(vec![CellId::new(8)], 1.0), &["no cell 8"]),
        (held().reaction(-1.0), &["reaction is -1"]),
        (held().source(|[x, ..]: Point| (x - 0.5).sqrt()), &["source is NaN"]),
        (held().dirichlet("xmax", f64::INFINITY), &["Dirichlet value is inf"]),
        (held().robin("xmax", -2.0, 0.0), &["Robin coefficient is -2"]),
        (held().neumann("xmix", 0.0), &["xmix", "xmin"]),
        (held().neumann(Faces::all(), 0.0), &["`xmin`", "the whole boundary", "conflict"]),
        (held().periodic(vec![inner], "xmax", 0.0), &["interior face"]),
        (held().neumann(vec![FaceId::new(99)], 0.0), &["no face 99"]),
        (held().clamped("xmax", 0.0, 0.0), &["second-order"]),
        (bare().source(3.0).neumann("xmin", -1.0), &["imbalance is 2.000000e0"]),
    ];
    for (problem, words) in cases {
        assert_refused(problem, scheme(Family::RaviartThomas), words);
    }
    assert_refused(held(), scheme(Family::FourthOrder), &["`xmin`", "both dirichlet and neumann"]);
    assert_refused(
        bare().clamped("xmin", 0.0, 0.0),
        scheme(Family::FourthOrder),
        &["whole boundary"],
    );
}

#[test]
fn schemes_that_do_not_suit() {
    let sheared = scrambled(&grid(GridKind::Rectangles, 2), 0, |[x, y, _]| [x + 0.1 * y, y, 0.0]);
    let (mixed, polygons) = (mixed(), grid(GridKind::Dodecagons, 1));
    let cases: [(_, Scheme, &[&str]); 6] = [
        (&mixed, scheme(Family::RaviartThomas), &["cell 4", "quadrilateral", "arbogast-correa"]),
        (&sheared, scheme(Family::Stabilized), &["no right angle", "superconvergent"]),
        (&polygons, scheme(Family::ArbogastCorrea), &["cell 0", "polygon", "reduced"]),
        (&polygons, scheme(Family::Reduced).kernels(Kernels::Generated), &["generated", "polygon"]),
        (&mixed, scheme(Family::Reduced).quadrature_points(1), &["from 3 to 32"]),
        (&mixed, builtin(Method::new(Family::Reduced, 7)), &["from 1 to 6"]),
    ];
    for (mesh, scheme, words) in cases {
        assert_refused(Problem::new(mesh), scheme, words);
    }
}

#[test]
fn a_gradient_degree_that_leaves_the_system_singular_fails() {
    let mesh = grid(GridKind::Dodecagons, 2);
    let method = Method::new(Family::Reduced, 3).with_gradient_degree(2);
    let error = Problem::new(&mesh)
        .source(1.0)
        .dirichlet(Faces::all(), 0.0)
        .solve(builtin(method))
        .unwrap_err();
    assert!(!error.is_input(), "{error}");
}
