//! Every declaration of low degree: an accepted one has each order that it claims, and the remedy
//! for a refused one compiles.

use rayon::prelude::*;
use wg_codegen::Declaration;
use wg_kernel::Generated;
use wgfem::{
    Cell, Faces, Family, Grid, GridKind, Mesh, Method, Norm, Scheme,
    Space::{self, *},
    Spaces, builtin,
};

use crate::{
    orders::order,
    support::{FULL, IDENTITY, Smooth, grid},
};

fn declarations(cell: &Cell) -> Vec<Spaces> {
    let (scalars, highest) = match cell.dimension() {
        2 => (&[P(0), P(1), Q(1), P(2)][..], 3),
        _ => (&[P(0), P(1), Q(1)][..], 2),
    };
    let gradients: Vec<Space> = (0..=highest)
        .flat_map(|j| [P(j), Q(j), RT(j), AC(j), BDM(j), ND(j)])
        .filter(|space| matches!(space, P(_)) || space.degree() < highest)
        .collect();
    let mut all = Vec::new();
    for (&interior, &trace) in scalars.iter().flat_map(|a| scalars.iter().map(move |b| (a, b))) {
        for (&gradient, flags) in gradients.iter().flat_map(|w| (0..4).map(move |f| (w, f))) {
            let spaces = Spaces::new(interior, trace, gradient);
            let spaces = spaces.with_reduced(flags % 2 == 1).with_stabilizer(flags >= 2);
            // One spelling of each element.
            if spaces.on(cell.topology()) == Ok(spaces) {
                all.push(spaces);
            }
        }
    }
    all
}

/// The declaration that a refusal advises.
fn remedy(mut spaces: Spaces, cell: &Cell, message: &str) -> Declaration {
    if message.contains("`method: Reduced`") {
        return Declaration::of_method(Method::new(Family::Reduced, 1), cell.clone());
    }
    let keys = match message.split_once("it converges with `") {
        Some((_, keys)) => keys.trim_end_matches('`').to_owned(),
        None => format!("gradient: {}", message.rsplit(": ").next().unwrap()),
    };
    for (key, value) in keys.split(", ").map(|pair| pair.split_once(": ").unwrap()) {
        let mut all = (0..=14).flat_map(|j| [P(j), Q(j), RT(j), AC(j), BDM(j), ND(j)]);
        let space = all.find(|space| space.to_string() == value);
        let pick = |name: &str, old: Space| if key == name { space.unwrap() } else { old };
        spaces = Spaces::new(
            pick("interior", spaces.interior()),
            pick("trace", spaces.trace()),
            pick("gradient", spaces.gradient()),
        )
        .with_reduced(spaces.is_reduced() || key == "reduced")
        .with_stabilizer(spaces.is_stabilized() || key == "stabilizer");
    }
    Declaration::of_spaces(spaces, cell.clone())
}

/// The claims that an element falls short of, from one mesh to the next.
fn shortfalls(element: &'static Generated, meshes: &[Mesh]) -> Vec<String> {
    let (u, certificate) = (Smooth::generic(element.cell().dimension()), element.certificate());
    let tensors = [(FULL, certificate.order), (IDENTITY, certificate.order_diagonal)];
    let count = if certificate.order_diagonal > certificate.order { 2 } else { 1 };
    // The certificate's norm has the weight 1/h in every stabiliser.
    let named = Method::with_spaces(element.spaces(), element.cell().topology());
    let scheme = match named.filter(|method| method.family() == Family::Stabilized) {
        Some(method) => builtin(method.with_alpha(1.0)),
        None => Scheme::from_generated(element),
    };
    let mut found = Vec::new();
    for (k, certified) in tensors.into_iter().take(count) {
        let solutions = [&meshes[0], &meshes[1]].map(|mesh| {
            let problem = u.problem(mesh, k, 1.0).dirichlet(Faces::all(), u.field());
            problem.solve(scheme.clone().quadrature_points(5)).unwrap()
        });
        let errors = solutions.each_ref().map(|solution| solution.errors(&u.exact()).unwrap());
        let expected = errors[0]
            .iter()
            .filter_map(|(norm, _)| Some((norm, solutions[0].expected_order(norm)?)));
        for (norm, claimed) in expected.chain([(Norm::Energy, certified.into())]) {
            let (measured, spaces) = (order(&errors, norm), element.spaces());
            if !measured.is_finite() || measured < claimed - 0.3 {
                found.push(format!("{spaces}, {norm}: {measured:.2} < {claimed}"));
            }
        }
    }
    found
}

/// What is wrong with one declaration. Finer meshes are tried until all its orders show.
fn faults(spaces: Spaces, cell: &Cell, meshes: &[Mesh]) -> Vec<String> {
    let element = match Declaration::of_spaces(spaces, cell.clone()).kernel() {
        Ok(element) => element,
        Err(refusal) => {
            let again = remedy(spaces, cell, &refusal.to_string()).exact().err();
            return again.map(|again| format!("{refusal}, and then {again}")).into_iter().collect();
        }
    };
    let mut found = shortfalls(element, meshes);
    for finer in meshes[1..].windows(2) {
        found = if found.is_empty() { break } else { shortfalls(element, finer) };
    }
    found
}

fn assert_sound(cell: Cell, meshes: &[Mesh]) {
    let all = declarations(&cell);
    assert!(all.len() >= 80, "{}", all.len());
    let faults: Vec<String> =
        all.into_par_iter().flat_map(|spaces| faults(spaces, &cell, meshes)).collect();
    assert!(faults.is_empty(), "{} faults: {faults:#?}", faults.len());
}

#[test]
fn on_triangles() {
    assert_sound(Cell::Triangle, &[4, 8, 16, 32].map(|n| grid(GridKind::Triangles, n)));
}

#[test]
fn on_parallelograms() {
    assert_sound(Cell::Parallelogram, &[4, 8, 16, 32].map(|n| grid(GridKind::Rectangles, n)));
}

#[test]
fn on_quadrilaterals() {
    let coarse = Grid::new(GridKind::Rectangles, 4).perturbed(0.2, 1).build().unwrap();
    let meshes = std::iter::successors(Some(coarse), |mesh| mesh.refine().ok());
    assert_sound(Cell::Quadrilateral, &meshes.take(4).collect::<Vec<_>>());
}

#[test]
fn on_tetrahedra() {
    assert_sound(Cell::Tetrahedron, &[2, 4, 8].map(|n| grid(GridKind::Tetrahedra, n)));
}

#[test]
fn on_parallelepipeds() {
    assert_sound(Cell::Parallelepiped, &[2, 4, 8, 16].map(|n| grid(GridKind::Cuboids, n)));
}
