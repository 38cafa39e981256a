//! The factors in `docs/errors.md`.

use wgfem::{Family, GridKind::*, Mesh, builtin};

use super::{factors::*, scheme};
use crate::support::*;

fn row(name: String, factors: impl Iterator<Item = f64>) {
    println!(
        "| {name} | {} |",
        factors.map(|factor| format!("{factor:.2}")).collect::<Vec<_>>().join(" | ")
    );
}

#[test]
#[ignore = "prints the tables of docs/errors.md"]
fn tables() {
    let meshes: [(&str, Mesh); 10] = [
        ("triangles", grid(Triangles, 16)),
        ("moved triangles", rough(Triangles, 16)),
        ("rectangles", grid(Rectangles, 16)),
        ("trapezoids", grid(Trapezoids, 16)),
        ("tetrahedra", grid(Tetrahedra, 6)),
        ("moved tetrahedra", rough(Tetrahedra, 6)),
        ("cuboids", grid(Cuboids, 6)),
        ("dodecagons", grid(Dodecagons, 8)),
        ("warped hexahedra", rough(Cuboids, 4)),
        ("solids", solids().refine().unwrap().refine().unwrap()),
    ];
    for (name, mesh) in &meshes {
        for method in
            (0..=5 - mesh.dimension() as u32).flat_map(|degree| second_order(mesh, degree))
        {
            row(
                format!("{name} | {method}"),
                [false, true].into_iter().map(|u| smooth(mesh, builtin(method), u)),
            );
        }
    }
    for kind in [Triangles, Rectangles] {
        for degree in 0..=3 {
            let (sizes, scheme) =
                ([4, 16, 64].into_iter(), || scheme(Family::RaviartThomas, degree));
            row(
                format!("L-shape | {kind} | {degree}"),
                sizes.clone().map(|n| l_shape(&square(kind, n), scheme())),
            );
            row(
                format!("Kellogg | {kind} | {degree}"),
                sizes.map(|n| kellogg(&square(kind, n), scheme())),
            );
        }
    }
}
