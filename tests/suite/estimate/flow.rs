//! The bracket of a flow.

use proptest::prelude::*;
use wgfem::{
    Family, Field, GridKind::*, Mesh, Method, Point, Problem, Solution, Solver, Upscaling, builtin,
};

use super::scheme;
use crate::support::*;

#[track_caller]
fn guaranteed(solution: &Solution) -> [f64; 2] {
    let estimate = solution.estimate().unwrap();
    assert!(estimate.is_guaranteed(), "{estimate:?}");
    estimate.flow().unwrap()
}

fn checkerboard([x, y, _]: Point) -> f64 {
    if (x - 0.5) * (y - 0.5) > 0.0 { 100.0 } else { 1.0 }
}

/// Its flow is the geometric mean of the two conductivities, by Keller's duality.
#[test]
fn the_checkerboard_is_bracketed_by_every_method() {
    for mesh in [grid(Triangles, 4), grid(Rectangles, 6), grid(Tetrahedra, 2), grid(Cuboids, 2)] {
        let medium = Problem::new(&mesh).conductivity(checkerboard);
        let held = medium.clone().dirichlet("xmin", 301.0).dirichlet("xmax", 300.0);
        let repeated = medium.periodic("xmin", "xmax", -1.0).periodic("ymin", "ymax", 0.0);
        for method in (0..2).flat_map(|degree| second_order(&mesh, degree)) {
            for problem in [&held, &repeated] {
                let solution = problem.solve(builtin(method)).unwrap();
                let [low, high] = guaranteed(&solution);
                assert!(low < 10.0 && 10.0 < high && high < 60.0, "{method}: {low} to {high}");
                // A mixed method's own flow is the lower end.
                if method.family() == Family::RaviartThomas {
                    assert_close(low, solution.boundary_flux("xmax").unwrap(), 1e-7);
                }
            }
        }
    }
}

/// Resistances in series: two films, a contact, and the integral of 1 / K.
#[test]
fn a_wall_between_two_rooms_is_bracketed_closely() {
    for mesh in [grid(Triangles, 8), grid(Rectangles, 8), grid(Trapezoids, 8), grid(Cuboids, 4)] {
        for (film, contact) in [(4.0, 0.3), (1e7, 1e-6)] {
            let exact = 25.0 / (1.0 / film + contact + 1.5_f64.ln() / 0.5 + 1.0 / 8.0);
            let problem = Problem::new(&mesh)
                .conductivity(|[x, _, _]: Point| 1.0 + 0.5 * x)
                .convection("xmin", film, 20.0)
                .interface(plane(&mesh, 0, 0.5), contact)
                .robin("xmax", 8.0, -40.0);
            for degree in 0..2 {
                let [low, high] = guaranteed(&problem.solve(usual(&mesh, degree)).unwrap());
                assert!(low <= exact && exact <= high, "{low} to {high} for {exact}");
                assert!(high - low < 1e-5 * exact, "{low} to {high} for {exact}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    /// In a square, the flow along x for K times that along y for 1 / K is 1.
    #[test]
    fn brackets_agree_with_duality(
        exponents in prop::collection::vec(-3.0..3.0_f64, 16),
        (kind, degree, family) in (0..3usize, 0..3u32, 0..12usize),
        tolerance in prop::sample::select(vec![1e-12, 1e-3]),
    ) {
        let mesh = scrambled(&grid([Triangles, Rectangles, Trapezoids][kind], 4), 1, |x| x);
        let mesh = mesh.refine_cells(mesh.cells().step_by(5)).unwrap().into_mesh();
        let suits = |method: &Method| kind != 2 || method.family() != Family::Reduced;
        let methods: Vec<Method> = second_order(&mesh, degree).filter(suits).collect();
        let bracket = |power: f64, [from, to]: [&str; 2]| {
            let k = mesh.cells().map(|cell| 10_f64.powf(power * exponents[cell.index() % 16]));
            let problem = Problem::new(&mesh).conductivity(Field::by_cell(k)).dirichlet(from, 1.0).dirichlet(to, 0.0);
            let solver = Solver::multigrid().tolerance(tolerance);
            guaranteed(&problem.solve_with(builtin(methods[family % methods.len()]), &solver).unwrap())
        };
        let ([a, b], [c, d]) = (bracket(1.0, ["xmin", "xmax"]), bracket(-1.0, ["ymin", "ymax"]));
        prop_assert!(a * c <= 1.0 && 1.0 <= b * d, "{a} to {b}, and {c} to {d}");
    }
}

#[test]
fn only_one_difference_in_u_gives_a_bracket() {
    let mesh = grid(Triangles, 4);
    let plain = || Problem::new(&mesh).dirichlet("xmin", 1.0);
    let flow =
        |problem: Problem| problem.solve(usual(&mesh, 1)).unwrap().estimate().unwrap().flow();
    let held = || plain().dirichlet("xmax", 0.0);
    let others = [
        plain(),
        plain().dirichlet("xmax", |[_, y, _]: Point| y),
        held().source(1.0),
        held().reaction(1.0),
        held().neumann("ymin", 1.0),
        held().convection("ymin", 1.0, 0.5),
        held().conductivity(Field::of_u(|u| 1.0 + u * u)),
        // The flow round the corner has no bound.
        plain().dirichlet("ymin", 0.0),
    ];
    for (i, problem) in others.into_iter().enumerate() {
        assert_eq!(flow(problem), None, "{i}");
    }
    for problem in
        [held().neumann("ymin", 0.0), plain().dirichlet("xmax", |[x, _, _]: Point| 1.0 - x)]
    {
        flow(problem).unwrap().into_iter().for_each(|end| assert_close(end, 1.0, 1e-10));
    }
}

#[test]
fn upscaling_brackets_its_diagonal() {
    let upscale = |mesh: &Mesh, k: fn(Point) -> f64, conditions| {
        let problem = Problem::new(mesh).conductivity(k);
        problem.upscale_bracketed(usual(mesh, 1), &Solver::auto(), conditions).unwrap()
    };
    // Across layers the harmonic mean, and along them the arithmetic one.
    let layers = |[x, _, _]: Point| if x < 0.5 { 1.0 } else { 3.0 };
    for (mesh, is_guaranteed) in [(grid(Tetrahedra, 2), true), (grid(Dodecagons, 2), false)] {
        for conditions in [Upscaling::Periodic, Upscaling::Fixed] {
            let found = upscale(&mesh, layers, conditions);
            assert_eq!(
                (found.brackets().len(), found.caveat().is_none()),
                (mesh.dimension(), is_guaranteed)
            );
            for (ends, exact) in found.brackets().iter().zip([1.5, 2.0, 2.0]) {
                ends.iter().for_each(|&end| assert_close(end, exact, 1e-9));
            }
        }
    }
    let mesh = grid(Triangles, 8);
    for conditions in [Upscaling::Periodic, Upscaling::Fixed] {
        let found = upscale(&mesh, checkerboard, conditions);
        assert!(found.brackets().iter().all(|&[low, high]| low < 10.0 && 10.0 < high), "{found:?}");
    }
    // Linear values allow fewer functions than periodic ones, and one of those gives the mean of K.
    let [low, high] = upscale(&mesh, checkerboard, Upscaling::Linear).brackets()[0];
    assert!(10.0 < low && high < 50.5, "{low} to {high}");
    let plain = Problem::new(&mesh).upscale(
        scheme(Family::RaviartThomas, 0),
        &Solver::auto(),
        Upscaling::Fixed,
    );
    assert!(plain.unwrap().brackets().is_empty());
}

/// The flow is the harmonic mean. These K are even or odd in each cell, and so suit Gauss's points.
#[test]
fn a_smooth_conductivity_does_not_hide_between_the_points_of_a_rule() {
    for (n, waves, amplitude) in [
        (2, 1.0, 0.5),
        (1, 5.0, 0.1),
        (1, 9.0, 0.5),
        (2, 1.0, 0.1),
        (4, 2.0, 0.1),
        (8, 1.0, 0.3),
        (3, 1.0, 0.01),
    ] {
        let k =
            move |[x, _, _]: Point| 1.0 + amplitude * f64::sin(std::f64::consts::TAU * waves * x);
        let exact = f64::sqrt(1.0 - amplitude * amplitude);
        for mesh in [grid(Rectangles, n), grid(Triangles, n)] {
            let problem =
                Problem::new(&mesh).conductivity(k).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
            for method in (0..4).flat_map(|degree| second_order(&mesh, degree)) {
                let solution = problem.solve(builtin(method)).unwrap();
                let (estimate, flow) =
                    (solution.estimate().unwrap(), solution.boundary_flux("xmax").unwrap());
                let [low, high] = estimate.flow().unwrap();
                // The exact flux is constant, so its mean is off by no more than its norm.
                let holds =
                    low <= exact && exact <= high && (flow - exact).abs() <= 2.0 * estimate.error();
                assert!(holds || !estimate.is_guaranteed(), "{method}, n = {n}: {estimate:?}");
            }
        }
    }
}

#[test]
fn a_thin_layer_through_coarse_cells_withdraws_the_guarantee() {
    for (mesh, layer) in [(grid(Triangles, 3), 0.867..0.887), (grid(Rectangles, 1), 0.208..0.258)] {
        let k = |[x, _, _]: Point| if layer.contains(&x) { 0.5 } else { 1.0 };
        let problem =
            Problem::new(&mesh).conductivity(k).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
        assert!(!problem.solve(usual(&mesh, 1)).unwrap().estimate().unwrap().is_guaranteed());
    }
}

#[test]
fn data_are_not_taken_across_a_branch_cut_along_the_boundary() {
    let mesh = grid(Trapezoids, 6);
    let g = |[x, y, _]: Point| if y < 0.0 { 9.0 } else { x };
    let solution = Problem::new(&mesh).dirichlet(wgfem::Faces::all(), g).solve(usual(&mesh, 1));
    assert!(solution.unwrap().estimate().unwrap().relative() < 1e-6);
}
