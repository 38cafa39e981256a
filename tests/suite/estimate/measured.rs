//! The factors in `docs/errors.md`.

use wgfem::{Family, GridKind::*, Mesh, Method, builtin};

use super::{factors::*, scheme};
use crate::support::*;

/// A bound is never below the error, and a mere estimate not below half of it.
const BOUND: f64 = 1.0;
const ESTIMATE: f64 = 0.5;

/// Prints the range of some factors for each degree, and checks that none is below the `least`.
fn row(
    name: String,
    least: f64,
    degrees: std::ops::RangeInclusive<u32>,
    factors: impl Fn(u32) -> Vec<f64>,
) {
    let range = |degree: u32| {
        let all = factors(degree);
        assert!(all.iter().all(|&factor| factor >= least), "{name}, k = {degree}: {all:?}");
        let [low, high] = [f64::min, f64::max].map(|pick| all.iter().copied().reduce(pick));
        format!("k = {degree}: {:.2} to {:.2}", low.unwrap(), high.unwrap())
    };
    println!("| {name} | {} |", degrees.map(range).collect::<Vec<_>>().join(" | "));
}

fn on_smooth_problems(name: &str, mesh: &Mesh, family: Family, least: f64) {
    row(
        format!("{name} | {family}"),
        least,
        family.min_degree()..=5 - mesh.dimension() as u32,
        |degree| {
            [false, true].map(|u| smooth(mesh, builtin(Method::new(family, degree)), u)).into()
        },
    );
}

#[test]
fn bounds() {
    let meshes = [
        ("triangles", rough(Triangles, 16)),
        ("rectangles", grid(Rectangles, 16)),
        ("trapezoids", grid(Trapezoids, 16)),
        ("tetrahedra", rough(Tetrahedra, 6)),
        ("cuboids", grid(Cuboids, 6)),
    ];
    for (name, mesh) in &meshes {
        second_order(mesh, 1)
            .for_each(|method| on_smooth_problems(name, mesh, method.family(), BOUND));
    }
}

#[test]
fn polytopes() {
    let meshes = [
        ("trapezoids", grid(Trapezoids, 8)),
        ("dodecagons", grid(Dodecagons, 6)),
        ("warped hexahedra", rough(Cuboids, 3)),
        ("prisms, pyramids and tetrahedra", solids().refine().unwrap()),
    ];
    meshes
        .iter()
        .for_each(|(name, mesh)| on_smooth_problems(name, mesh, Family::Reduced, ESTIMATE));
}

#[test]
fn singularities() {
    for kind in [Triangles, Rectangles] {
        for (name, factor) in [("L-shape", l_shape as fn(&_, _) -> _), ("Kellogg", kellogg)] {
            row(format!("{name} | {kind}"), BOUND, 0..=3, |degree| {
                [4, 16, 64]
                    .map(|n| factor(&square(kind, n), scheme(Family::RaviartThomas, degree)))
                    .into()
            });
        }
    }
}
