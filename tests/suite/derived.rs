//! Elements that are derived while the program runs, against the same ones from the compiler.

use wgfem::{
    Cell, Derived, Faces, Family, GridKind, Method, Point, Problem, Scheme,
    Space::{P, RT},
    Spaces,
};

use crate::support::{FULL, assert_close, rough};

wgfem::element! {
    struct Mine { cell: Triangle, interior: P(2), trace: P(1), gradient: P(3), reduced: true }
}

#[test]
fn a_derived_element_is_the_compiled_one() {
    let spaces = Spaces::new(P(2), P(1), P(3)).with_reduced(true);
    let derived = Derived::of_spaces(spaces, Cell::Triangle).unwrap();
    assert_eq!(derived.certificate(), Mine::CERTIFICATE);
    let mesh = rough(GridKind::Triangles, 4);
    let problem = Problem::new(&mesh)
        .conductivity(FULL)
        .reaction(2.0)
        .source(|[x, y, _]: Point| (x + 2.0 * y).sin())
        .dirichlet(Faces::all(), 0.0);
    let [compiled, derived] =
        [Scheme::from(Mine), derived.into()].map(|e| problem.solve(e).unwrap());
    assert_eq!(derived.generated_cells(), mesh.cell_count());
    assert_close(
        derived.value([0.3, 0.6, 0.0]).unwrap(),
        compiled.value([0.3, 0.6, 0.0]).unwrap(),
        1e-12,
    );
}

#[test]
fn a_refusal_has_the_compilers_message() {
    let error = Derived::of_spaces(Spaces::new(P(1), P(0), P(2)), Cell::Triangle).unwrap_err();
    assert!(include_str!("../ui/not_convergent.stderr").contains(&error.to_string()), "{error}");
}

#[test]
fn elements_for_two_shapes_make_one_scheme() {
    let mut builder = wgfem::mesh::MeshBuilder::new(2);
    builder.add_points(
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [2.0, 0.0]].map(|[x, y]| [x, y, 0.0]),
    );
    builder.add_cell(&[0, 1, 2, 3]);
    builder.add_cell(&[1, 4, 2]);
    let mesh = builder.build().unwrap();
    let on_triangles = Derived::of_spaces(Spaces::new(P(5), P(5), RT(5)), Cell::Triangle).unwrap();
    let on_boxes = Derived::of_method(Method::new(Family::ArbogastCorrea, 5), Cell::Parallelogram);
    let u = |[x, y, _]: Point| x.powi(5) - 10.0 * x.powi(3) * y * y + 5.0 * x * y.powi(4);
    let scheme = Scheme::from(on_triangles).or(on_boxes.unwrap());
    let solution = Problem::new(&mesh).dirichlet(Faces::all(), u).solve(scheme).unwrap();
    assert_eq!(solution.generated_cells(), 2);
    for at in [[0.7, 0.2, 0.0], [1.3, 0.3, 0.0]] {
        assert_close(solution.value(at).unwrap(), u(at), 1e-10);
    }
}
