//! Wells that make no sense.

use wgfem::{Error, Family, Field, Grid, GridKind, Method, Problem, Well, builtin};

use super::raviart_thomas;

#[test]
fn senseless_wells_are_refused_by_name() {
    let mesh = Grid::new(GridKind::Rectangles, 4).build().unwrap();
    let plane = Problem::new(&mesh).dirichlet("xmax", 0.0).well(Well::at([0.3; 3]).name("first"));
    let (revolved, inside) = (plane.clone().axisymmetric(), Well::at([0.5, 0.5, 0.0]));
    let cases = [
        (&plane, Well::at([1.5, 0.5, 0.0]), "outside the mesh, whose nearest point is (1, 0.5)"),
        (&plane, Well::at([f64::NAN; 3]), "finite"),
        (&plane, Well::at([1.0, 0.5, 0.0]), "on a Dirichlet face"),
        (&plane, Well::at([0.95, 0.4, 0.0]).radius(0.1), "on a Dirichlet face"),
        (&plane, inside.clone().value(1.0), "a value but no radius"),
        (&plane, inside.clone().radius(0.0), "has the radius 0"),
        (&plane, inside.clone().radius(5.0), "has the radius 5"),
        (&plane, inside.clone().rate(Field::of_u(|u| u)), "depends on u, but no radius"),
        (&plane, inside.clone().radius(0.1).value(Field::of_u(|u| u)), "a value that depends on u"),
        (&plane, inside.clone().name("first"), "the name of an earlier one"),
        (&plane, Well::screen([0.0; 3], [0.0, 1.0, 0.0]), "needs a 3D or an axisymmetric mesh"),
        (&plane, Well::on("xmin"), "`xmin` is a boundary"),
        (&revolved, Well::screen([0.5; 3], [0.5, 1.0, 0.0]), "off the axis"),
        (&revolved, Well::screen([0.0; 3], [0.0; 3]), "no length"),
        (&revolved, Well::at([0.01, 0.5, 0.0]).radius(0.1), "reaches the axis"),
    ];
    for (problem, well, words) in cases {
        let error = problem.clone().well(well).solve(raviart_thomas(0)).unwrap_err();
        assert!(matches!(error, Error::InvalidWell { index: 1, .. }), "{error}");
        assert!(error.is_input() && error.to_string().contains(words), "{error}");
    }
    assert!(revolved.well(Well::on("xmin").rate(1.0)).solve(raviart_thomas(0)).is_ok());

    let error = plane.solve(builtin(Method::new(Family::FourthOrder, 2))).unwrap_err();
    assert!(error.to_string().contains("fourth-order does not take wells"), "{error}");
    let unbalanced = Problem::new(&mesh).well(inside.rate(1.0)).solve(raviart_thomas(0));
    assert!(
        matches!(unbalanced, Err(Error::Incompatible { sources, .. }) if (sources - 1.0).abs() < 1e-12)
    );
}
