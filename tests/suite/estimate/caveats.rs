//! Where there is no guarantee, the estimate says so, and is still of use.

use wgfem::{
    Exact, Faces, Family, Field, GridKind::*, Point, Problem, Solution, Solver, Time, Well, builtin,
};

use super::{factor, factors::smooth, scheme};
use crate::support::*;

#[track_caller]
fn assert_caveat(solution: &Solution, words: &str) {
    let estimate = solution.estimate().unwrap();
    assert!(
        estimate.caveat().is_some_and(|caveat| caveat.contains(words)),
        "{words}: {estimate:?}"
    );
    assert!(!estimate.is_guaranteed() && estimate.error() > 0.0, "{estimate:?}");
}

#[test]
fn polytopes_have_an_estimate_of_the_right_size() {
    let meshes = [rough(Dodecagons, 4), rough(Cuboids, 3), solids().refine().unwrap()];
    for (mesh, degree) in meshes.iter().flat_map(|mesh| [(mesh, 1), (mesh, 2)]) {
        let factor = smooth(mesh, scheme(Family::Reduced, degree), true);
        assert!((0.5..3.0).contains(&factor), "{mesh:?} {degree}: {factor}");
    }
    // From degree 2 on, the estimate for `reduced` on trapezoids is safe but several times too large.
    let [first, second] =
        [1, 2].map(|k| smooth(&grid(Trapezoids, 8), scheme(Family::Reduced, k), true));
    assert!((0.5..3.0).contains(&first) && second >= 1.0, "{first} {second}");
    let solution =
        Problem::new(&meshes[0]).source(1.0).dirichlet("xmin", 0.0).solve(usual(&meshes[0], 1));
    assert_caveat(&solution.unwrap(), "polygons");
}

#[test]
fn bodies_of_revolution_have_one() {
    // u = cos(r) exp(z) has -div grad u = sin(r) exp(z) / r.
    let u = Smooth::wave(1.0, [0.0, 1.0, 0.0], [1.0, 0.0, 0.0], 0.0);
    for mesh in [grid(Triangles, 8), grid(Rectangles, 8), grid(Dodecagons, 4)] {
        let problem = Problem::new(&mesh)
            .axisymmetric()
            .source(|[r, z, _]: Point| r.sin() * z.exp() / r)
            .robin("xmax", 2.0, u.robin(IDENTITY, 2.0))
            .dirichlet("ymin", u.field())
            .dirichlet("ymax", u.field());
        for method in second_order(&mesh, 1) {
            let solution = problem.solve(builtin(method)).unwrap();
            let factor = factor(&solution, &u.exact());
            assert!(!solution.estimate().unwrap().is_guaranteed());
            assert!((0.5..3.0).contains(&factor), "{mesh:?} {method}: {factor}");
        }
    }
}

#[test]
fn nonlinear_problems_have_one() {
    // With K = u, the square of u is harmonic.
    let u = |[x, y, _]: Point| (2.0 + x * y).sqrt();
    let exact = Exact::new(u).gradient(move |x: Point| [x[1], x[0], 0.0].map(|g| g / (2.0 * u(x))));
    let mesh = rough(Triangles, 8);
    let problem = Problem::new(&mesh).conductivity(Field::of_u(|u| u)).dirichlet(Faces::all(), u);
    let solution = problem.solve(usual(&mesh, 0)).unwrap();
    assert_caveat(&solution, "nonlinear");
    let factor = factor(&solution, &exact);
    assert!((0.7..2.5).contains(&factor), "{factor}");
}

#[test]
fn data_that_the_cells_do_not_resolve_withdraw_the_guarantee() {
    let mesh = grid(Rectangles, 8);
    let held = || Problem::new(&mesh).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
    let step = |at: f64| move |[x, _, _]: Point| if x < at { 1.0 } else { 3.0 };
    let spot = |[x, y, _]: Point| 1e4 * (-1e4 * ((x - 0.3).powi(2) + (y - 0.41).powi(2))).exp();
    let problems = [
        (held().conductivity(step(0.3)), "conductivity"),
        // No point of a rule lies between the face and this jump.
        (held().conductivity(step(0.251)), "conductivity"),
        (held().reaction(step(0.3)), "reaction"),
        (held().source(spot), "source"),
        (held().neumann("ymin", step(0.3)), "boundary data"),
        (held().dirichlet("ymin", 0.5), "jump at (0, 0)"),
        (Problem::new(&mesh).dirichlet("ymin", step(0.3)), "fixed values"),
        (held().well(Well::at([0.3, 0.4, 0.0]).rate(1.0)), "wells"),
    ];
    for (problem, words) in problems {
        assert_caveat(&problem.solve(usual(&mesh, 1)).unwrap(), words);
    }
    let along_faces = held().conductivity(step(0.25)).source(step(0.5)).reaction(step(0.75));
    assert!(along_faces.solve(usual(&mesh, 1)).unwrap().estimate().unwrap().is_guaranteed());
}

#[test]
fn only_steady_second_order_solutions_have_an_estimate() {
    let mesh = grid(Triangles, 2);
    let plate = Problem::new(&mesh).source(1.0).clamped(Faces::all(), 0.0, 0.0);
    let refusal = plate.solve(scheme(Family::FourthOrder, 2)).unwrap().estimate().unwrap_err();
    assert!(refusal.to_string().contains("choose a second-order method"), "{refusal}");
    let (heat, solver) = (Problem::new(&mesh).source(1.0), Solver::auto());
    for solution in heat.evolve(usual(&mesh, 1), &solver, Time::until(1.0).step(0.5)).unwrap() {
        assert!(solution.unwrap().estimate().unwrap_err().to_string().contains("steady"));
    }
}

/// Its flow is 10, and the square of a mixed method's error is what the computed flow lacks of that.
#[test]
fn polygons_show_the_error_of_the_checkerboard() {
    let mesh = grid(Dodecagons, 6);
    let k = |[x, y, _]: Point| if (x - 0.5) * (y - 0.5) > 0.0 { 100.0 } else { 1.0 };
    let problem = Problem::new(&mesh).conductivity(k).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
    for degree in 1..3 {
        let solution = problem.solve(usual(&mesh, degree)).unwrap();
        let (estimate, flow) =
            (solution.estimate().unwrap(), solution.boundary_flux("xmax").unwrap());
        let factor = estimate.error() / (10.0 - flow).sqrt();
        assert!((0.7..3.0).contains(&factor), "{degree}: {estimate:?} for the flow {flow}");
    }
}
