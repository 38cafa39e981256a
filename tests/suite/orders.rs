//! Measured orders of convergence.

use wgfem::{Errors, Faces, Family, GridKind, Mesh, Method, Norm, Scheme, builtin};

use crate::support::{FULL, IDENTITY, Smooth, grid, methods, mixed};

pub fn order([coarse, fine]: &[Errors; 2], norm: Norm) -> f64 {
    (coarse.get(norm).unwrap() / fine.get(norm).unwrap()).log2()
}

wgfem::element! {
    struct Standard2 { cell: Triangle, interior: P(2), trace: P(1), gradient: P(3) }
}
wgfem::element! {
    struct Standard3 { cell: Triangle, interior: P(3), trace: P(2), gradient: P(4) }
}

/// Table 1.1 of the paper on the reduced gradient. Its first row, with orders 0 and 0, is an
/// element that does not compile.
#[test]
fn the_standard_gradient_loses_an_order_with_reduced_faces() {
    assert_eq!((Standard2::CERTIFICATE.order, Standard3::CERTIFICATE.order), (1, 2));
    for (scheme, energy) in [(Scheme::from(Standard2), 1.0), (Scheme::from(Standard3), 2.0)] {
        let errors = [16, 32].map(|n| {
            Smooth::sines().errors(&grid(GridKind::Triangles, n), scheme.clone(), IDENTITY, 0.0)
        });
        assert!((order(&errors, Norm::Energy) - energy).abs() < 0.1);
        assert!((order(&errors, Norm::L2Projected) - energy - 1.0).abs() < 0.1);
    }
}

#[test]
fn every_norm_falls_at_least_at_its_expected_order() {
    let twice = |mesh: Mesh| [mesh.clone(), mesh.refine().unwrap()];
    let flat = [
        twice(grid(GridKind::Rectangles, 8)),
        twice(mixed().refine().unwrap()),
        [4, 8].map(|n| grid(GridKind::Dodecagons, n)),
    ];
    let solid = [twice(grid(GridKind::Cuboids, 4)), [3, 6].map(|n| grid(GridKind::Tetrahedra, n))];
    let finer = twice(grid(GridKind::Rectangles, 24));
    let mut shortfalls = Vec::new();
    for (meshes, degrees) in
        flat.iter().map(|pair| (pair, 0..=3)).chain(solid.iter().map(|pair| (pair, 0..=1)))
    {
        let u = Smooth::generic(meshes[0].dimension());
        for (method, k) in degrees
            .flat_map(|k| methods(&meshes[0], k))
            .flat_map(|method| [(method, FULL), (method, IDENTITY)])
        {
            if k == IDENTITY && method.family() != Family::Superconvergent {
                continue;
            }
            // Until the stabiliser dominates, its growth hides the order.
            let meshes = if method.family() == Family::Stabilized { &finer } else { meshes };
            let errors = [0, 1].map(|level| u.method_errors(&meshes[level], method, k, 1.0));
            let blank = u.problem(&meshes[0], k, 1.0);
            let blank = if method.family() == Family::FourthOrder {
                blank.clamped(Faces::all(), 0.0, 0.0)
            } else {
                blank
            };
            let theory = blank.solve(builtin(method)).unwrap();
            for (norm, _) in errors[0].iter() {
                let (measured, expected) =
                    (order(&errors, norm), theory.expected_order(norm).unwrap());
                if !measured.is_finite() || measured < expected - 0.3 {
                    shortfalls.push(format!(
                        "{method}, {} cells, {norm}: {measured:.2} < {expected}",
                        meshes[0].cell_count()
                    ));
                }
            }
        }
    }
    assert!(shortfalls.is_empty(), "{shortfalls:#?}");
}

#[test]
fn supercloseness_has_the_order_that_alpha_gives() {
    for (alpha, expected) in [(1.0, 2.0), (1.5, 2.25), (2.0, 2.5), (3.0, 3.0)] {
        let method = Method::new(Family::Stabilized, 2).with_alpha(alpha);
        let errors = [16, 32].map(|n| {
            Smooth::sines().method_errors(&grid(GridKind::Rectangles, n), method, IDENTITY, 0.0)
        });
        let order = order(&errors, Norm::Supercloseness);
        assert!((order - expected).abs() < 0.05, "alpha = {alpha}: {order}");
    }
}
