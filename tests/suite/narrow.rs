//! Data that are narrower than a cell.

use std::f64::consts::PI;

use proptest::prelude::*;
use wgfem::{
    Faces, Family, Field, GridKind, Mesh, Method, Point, Problem, Solution, Tensor, builtin,
    default_family,
};

use crate::support::{assert_close, grid, rough, seeded};

fn solve<'a>(mesh: &Mesh, problem: Problem<'a>) -> Solution<'a> {
    problem.solve(builtin(Method::new(default_family(mesh), 1))).unwrap()
}

fn meshes() -> [Mesh; 5] {
    [
        grid(GridKind::Triangles, 12),
        rough(GridKind::Rectangles, 12),
        grid(GridKind::Dodecagons, 6),
        grid(GridKind::Cuboids, 6),
        rough(GridKind::Tetrahedra, 5),
    ]
}

/// A Gaussian in some of the coordinates, with the integral 1.
fn bump(centre: Point, axes: std::ops::Range<usize>, width: f64) -> impl Fn(Point) -> f64 + Clone {
    let along = move |x: Point, a: usize| {
        (-((x[a] - centre[a]) / width).powi(2)).exp() / (width * PI.sqrt())
    };
    move |x| axes.clone().map(|a| along(x, a)).product()
}

fn warnings(mesh: &Mesh, k: impl Into<Field<'static, Tensor>>) -> Vec<String> {
    let k: Field<Tensor> = k.into();
    solve(mesh, Problem::new(mesh).conductivity(k).dirichlet("xmin", 1.0)).warnings().to_vec()
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn a_narrow_source_has_its_total(centre in prop::array::uniform3(0.2..0.8f64)) {
        for mesh in meshes() {
            let d = mesh.dimension();
            let f = bump(centre, 0..d, if d == 2 { 0.005 } else { 0.02 });
            let problem = Problem::new(&mesh).source(|x: Point| 2.0 * x[0] + f(x));
            let solution = solve(&mesh, problem.dirichlet("xmin", 0.0));
            assert_close(solution.boundary_flux("xmin").unwrap(), 2.0, 2e-3);
        }
    }

    #[test]
    fn a_strip_of_source_has_its_total_or_a_warning(start in 0.2..0.8f64) {
        for mesh in meshes() {
            let f = |[x, ..]: Point| 50.0 * f64::from((start..start + 0.02).contains(&x));
            let solution = solve(&mesh, Problem::new(&mesh).source(f).dirichlet("xmin", 0.0));
let flow = solution.boundary_flux("xmin").unwrap();
// In 3D a sheet takes more pieces than a cell can have.
let is_doubted = mesh.dimension() == 3 && solution.warnings().concat().contains("uncertain");
prop_assert!((flow - 1.0).abs() < 0.01 || is_doubted, "{} cells: {flow}", mesh.cell_count());
        }
    }

    #[test]
    fn a_narrow_inflow_has_its_total(centre in prop::array::uniform3(0.2..0.8f64)) {
        for mesh in meshes() {
            let d = mesh.dimension();
            let g = bump(centre, 1..d, if d == 2 { 0.003 } else { 0.015 });
            let solution = solve(&mesh, Problem::new(&mesh).neumann("xmax", g).dirichlet("xmin", 0.0));
            assert_close(solution.boundary_flux("xmin").unwrap(), 1.0, 2e-3);
        }
    }

    #[test]
    fn a_thin_barrier_gets_a_warning_and_a_jump_none(start in 0.2..0.8f64) {
        for mesh in meshes() {
            let k = move |[x, ..]: Point| if (start..start + 0.005).contains(&x) { 1e-4 } else { 1.0 };
            let found = warnings(&mesh, k);
            prop_assert!(found.iter().any(|w| w.contains("narrower than the cells")), "{found:?}");
            let slanted = move |[x, y, _]: Point| if x + 0.2 * y < 0.45 + start / 4.0 { 1e-4 } else { 1.0 };
            prop_assert_eq!(warnings(&mesh, slanted), [""; 0]);
        }
    }
}

#[test]
fn barriers_of_other_kinds_get_a_warning() {
    let low = |inside: bool| if inside { 1e-4 } else { 1.0 };
    let within = |x: f64, from: f64, to: f64| (from..to).contains(&x);
    for kind in [GridKind::Rectangles, GridKind::Triangles] {
        let mesh = grid(kind, 10);
        let cases: [Field<Tensor>; 5] = [
            (move |[x, ..]: Point| low(within(x, 0.41, 0.48))).into(),
            (move |[x, ..]: Point| low(within(x, 0.45, 0.52))).into(),
            (move |[x, y, _]: Point| low(within(x + 0.3 * y, 0.5, 0.57))).into(),
            (move |[x, y, _]: Point| low(within(x, 0.41, 0.43) || x > 0.5 && y % 0.4 < 0.2)).into(),
            (move |[x, ..]: Point| [low(within(x, 0.41, 0.43)), 1.0 / low(within(x, 0.41, 0.43))])
                .into(),
        ];
        for (case, k) in cases.into_iter().enumerate() {
            assert!(warnings(&mesh, k).concat().contains("narrower"), "{kind}, case {case}");
        }
    }
}

#[test]
fn only_a_reaction_whose_integral_is_missed_gets_a_warning() {
    let mesh = grid(GridKind::Triangles, 16);
    let warns = |c: Field| {
        !solve(&mesh, Problem::new(&mesh).reaction(c).dirichlet("xmin", 1.0)).warnings().is_empty()
    };
    assert!(warns(bump([0.4, 0.63, 0.0], 0..2, 0.005).into()));
    assert!(!warns(bump([0.4, 0.63, 0.0], 0..2, 0.1).into()));
    assert!(!warns((|[x, y, _]: Point| (x * y).powi(6)).into()));
    assert!(!warns((|[x, y, _]: Point| x.hypot(y).recip()).into()));
    assert!(!warns((|[x, ..]: Point| f64::from(x < 0.33)).into()));
}

#[test]
fn ordinary_coefficients_get_no_warning() {
    let in_box = |[x, y, _]: Point| (x - 0.5).abs().max((y - 0.48).abs()) < 0.27;
    let inside = |[x, y, _]: Point| (x - 0.5).hypot(y - 0.5) < 0.3;
    for mesh in meshes() {
        assert_eq!(warnings(&mesh, |[x, ..]: Point| x * x), [""; 0]);
        assert_eq!(warnings(&mesh, |[x, ..]: Point| x.sqrt().recip()), [""; 0]);
        assert_eq!(warnings(&mesh, move |x: Point| if in_box(x) { 1e-3 } else { 1.0 }), [""; 0]);
        assert_eq!(warnings(&mesh, |[x, y, _]: Point| (8.0 * (x - y)).exp()), [""; 0]);
        assert_eq!(warnings(&mesh, move |x: Point| if inside(x) { 100.0 } else { 1.0 }), [""; 0]);
    }
}

#[test]
fn a_conductivity_that_is_negative_between_the_points_of_its_rule_gets_a_warning() {
    for (n, strip) in [(4, 0.01), (200, 1e-4)] {
        let found = warnings(&grid(GridKind::Rectangles, n), move |[x, ..]: Point| x - strip);
        assert!(found.iter().any(|warning| warning.contains("positive definite")), "{found:?}");
    }
}

#[test]
fn a_source_of_rounding_noise_gets_no_warning() {
    let mesh = grid(GridKind::Triangles, 4);
    let noise = |[x, y, _]: Point| (x + y).exp() - x.exp() * y.exp();
    let solution = solve(&mesh, Problem::new(&mesh).source(noise).dirichlet(Faces::all(), 1.0));
    assert_eq!(solution.warnings(), [""; 0]);
}

#[test]
fn narrow_dirichlet_data_are_projected() {
    // With the other sides sealed, the flow is the mean of the data.
    let mesh = grid(GridKind::Triangles, 8);
    let g = |[_, y, _]: Point| f64::from((0.41..0.42).contains(&y));
    let solution = solve(&mesh, Problem::new(&mesh).dirichlet("xmin", g).dirichlet("xmax", 0.0));
    assert_close(solution.boundary_flux("xmax").unwrap(), 0.01, 1e-4);
    let mesh = grid(GridKind::Rectangles, 8);
    let problem = Problem::new(&mesh).dirichlet("xmin", g).dirichlet("xmax", 0.0);
    let interpolated = problem.solve(builtin(Method::new(Family::Stabilized, 1))).unwrap();
    assert_close(interpolated.boundary_flux("xmax").unwrap(), 0.01, 1e-4);
}

#[test]
fn a_narrow_source_and_sink_balance_in_a_sealed_box() {
    let mesh = grid(GridKind::Triangles, 16);
    let (source, sink) = (bump([0.3, 0.4, 0.0], 0..2, 0.01), bump([0.71, 0.6, 0.0], 0..2, 0.006));
    let middle: Vec<_> = mesh.faces().filter(|&face| mesh.face_centroid(face)[0] == 0.5).collect();
    let solution = solve(&mesh, Problem::new(&mesh).source(|x: Point| source(x) - sink(x)));
    assert_close(solution.boundary_flux(middle).unwrap(), 1.0, 1e-4);
}
