//! Conditions on interior faces, and contact resistance.

use std::f64::consts::PI;

use proptest::prelude::*;
use wgfem::{Error, Faces, Field, GridKind, Point, Problem, Solver, builtin};

use crate::support::*;

#[test]
fn a_drain_a_line_source_and_a_leaky_line_take_what_they_should() {
    for mesh in halved() {
        for method in second_order(&mesh, 1) {
            let (line, scheme) = (plane(&mesh, 0, 0.5), builtin(method));
            let ends = Problem::new(&mesh).dirichlet("xmin", 1.0).dirichlet("xmax", 3.0);
            // With the value m on the line, 2 (1 - m) + 2 (3 - m) arrives there.
            let cases = [
                (ends.clone().dirichlet(line.clone(), 0.0), 0.0),
                (ends.clone().neumann(line.clone(), 4.0), 3.0),
                (ends.clone().convection(line.clone(), 4.0, -1.0), 0.5),
            ];
            for (problem, m) in cases {
                let solution = problem.solve(scheme.clone()).unwrap();
                assert_close(solution.boundary_flux(line.clone()).unwrap(), 8.0 - 4.0 * m, 1e-9);
                assert_close(solution.value([0.25, 0.3, 0.3]).unwrap(), (1.0 + m) / 2.0, 1e-9);
                assert!(
                    solution.conservation_defect() < 1e-9
                        && solution.budget().imbalance().abs() < 1e-9
                );
                assert_eq!(solution.warnings(), [""; 0], "{method}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn resistances_in_series_add_up(mesh in 0..5_usize, degree in 0..3_u32, power in -9.0..5.0_f64, iterates: bool) {
        let (meshes, resistance) = (halved(), 10_f64.powf(power));
        let (mesh, solver) = (&meshes[mesh], if iterates { Solver::multigrid() } else { Solver::cholesky() });
        let problem = Problem::new(mesh).conductivity(2.0).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
        let problem = problem.interface(plane(mesh, 0, 0.5), resistance);
        for method in second_order(mesh, degree) {
            let (solution, flow) = (problem.solve_with(builtin(method), &solver).unwrap(), 1.0 / (0.5 + resistance));
            assert_close(solution.boundary_flux("xmax").unwrap(), flow, 1e-6);
            assert_close(solution.boundary_flux(plane(mesh, 0, 0.5)).unwrap(), flow, 1e-6);
            assert_close(solution.summary_on(plane(mesh, 0, 0.5)).unwrap().max(), 1.0 - flow / 4.0, 1e-6);
            prop_assert!(solution.warnings().is_empty(), "{:?}", solution.warnings());
        }
    }
}

#[test]
fn a_contact_keeps_the_order_and_the_iterations() {
    let solve = |n: usize, resistance: f64| {
        let mesh = grid(GridKind::Triangles, n);
        let problem = Problem::new(&mesh)
            .conductivity(Field::by_cell(
                mesh.cells().map(|c| if mesh.cell_centroid(c)[1] < 0.5 { 1.0 } else { 10.0 }),
            ))
            .dirichlet("ymin", 0.0)
            .dirichlet("ymax", |[x, ..]: Point| 1.0 + (PI * x).cos())
            .interface(plane(&mesh, 1, 0.5), resistance);
        let solution = problem.solve_with(usual(&mesh, 1), &Solver::multigrid()).unwrap();
        // Found by separating variables, for a resistance of 0.1.
        let exact = 0.25 / 0.65 + 0.120051679246 * (PI / 4.0).sinh() * (PI / 4.0).cos();
        ((solution.value([0.25, 0.25, 0.0]).unwrap() - exact).abs(), solution.solver().iterations())
    };
    assert!(solve(8, 0.1).0 > 7.0 * solve(16, 0.1).0);
    for resistance in [1e-8, 1e-4, 0.1, 1e4] {
        assert!(solve(64, resistance).1 <= 30, "{resistance}: {:?}", solve(64, resistance));
    }
}

#[test]
fn an_infinite_resistance_parts_the_mesh() {
    let mesh = grid(GridKind::Rectangles, 4);
    let sealed =
        Problem::new(&mesh).interface(plane(&mesh, 0, 0.5), f64::INFINITY).dirichlet("xmin", 2.0);
    let solution = sealed.solve(usual(&mesh, 1)).unwrap();
    assert_close(solution.value([0.4, 0.5, 0.0]).unwrap(), 2.0, 1e-12);
    assert!(solution.value([0.6, 0.5, 0.0]).unwrap().abs() < 1e-12);
    assert!(matches!(sealed.source(1.0).solve(usual(&mesh, 1)), Err(Error::Incompatible { .. })));
}

#[test]
fn senseless_interfaces_are_refused() {
    let mesh = grid(GridKind::Rectangles, 2);
    let (line, problem) = (plane(&mesh, 0, 0.5), Problem::new(&mesh).dirichlet(Faces::all(), 0.0));
    let message = |problem: Problem| problem.solve(usual(&mesh, 1)).unwrap_err().to_string();
    assert!(message(problem.clone().interface("xmin", 1.0)).contains("between two cells"));
    assert!(message(problem.clone().interface(line.clone(), -1.0)).contains("resistance is -1"));
    assert!(
        message(problem.interface(line.clone(), 1.0).dirichlet(line, 0.0)).contains("conflict")
    );
}
