//! Wells, against solutions in closed form.

mod combined;
mod points;
mod refusals;
mod screens;

use wgfem::{FaceId, Family, Mesh, Method, Point, Problem, Scheme, Solution, Well, builtin};

use crate::support::{assert_close, methods};

fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

fn sides(mesh: &Mesh, names: &[&str]) -> Vec<FaceId> {
    names.iter().flat_map(|name| mesh.boundary(name).unwrap()).copied().collect()
}

fn second_order(mesh: &Mesh, degrees: std::ops::RangeInclusive<u32>) -> Vec<Method> {
    let all = degrees.flat_map(|degree| methods(mesh, degree));
    all.filter(|method| method.family() != Family::FourthOrder).collect()
}

fn raviart_thomas(degree: u32) -> Scheme {
    builtin(Method::new(Family::RaviartThomas, degree))
}

fn value(solution: &Solution<'_>, well: usize) -> f64 {
    solution.wells()[well].value().unwrap()
}

/// Checks that flows balance in each cell and over all.
#[track_caller]
fn assert_balanced(solution: &Solution<'_>) {
    let (wells, budget) = (solution.wells(), solution.budget());
    let size: f64 = wells.iter().map(|well| well.rate().abs()).sum();
    let total: f64 = wells.iter().map(|well| well.rate()).sum();
    assert!(solution.conservation_defect() < 1e-7, "{}", solution.conservation_defect());
    assert!((budget.wells() - total).abs() < 1e-7 * size, "{budget:?}");
    assert!(budget.imbalance().abs() < 1e-7 * size, "{budget:?}");
}

/// Checks that a rate gives a value to 1%, and that value the rate.
#[track_caller]
fn assert_pair<'a>(problem: &Problem<'a>, well: Well<'a>, scheme: Scheme, [rate, wall]: [f64; 2]) {
    let pumped = problem.clone().well(well.clone().rate(rate)).solve(scheme.clone()).unwrap();
    let held = problem.clone().well(well.value(wall)).solve(scheme).unwrap();
    assert_close(value(&pumped, 0), wall, 0.01);
    assert_close(held.wells()[0].rate(), rate, 0.01);
    assert_balanced(&pumped);
    assert_balanced(&held);
}
