//! How far above the true error the estimate lies.

use std::f64::consts::{PI, TAU};

use wgfem::{Exact, Faces, Family, Field, Grid, GridKind, Mesh, Point, Problem, Scheme, Solution};

use super::{factor, scheme, true_error};
use crate::support::*;

/// For `sin(pi x) sin(pi y)`, times `sin(pi z)` in 3D, or for a function that no method favours.
pub fn smooth(mesh: &Mesh, scheme: Scheme, is_generic: bool) -> f64 {
    let sines =
        |a: f64, [y, z]: [f64; 2]| Smooth::wave(a / 4.0, [0.0; 3], [PI, y * PI, z * PI], PI / 2.0);
    let u = match (is_generic, mesh.dimension()) {
        (true, d) => Smooth::generic(d),
        (false, 2) => Smooth::sines(),
        _ => sines(1.0, [1.0, 1.0])
            .plus(sines(-1.0, [1.0, -1.0]))
            .plus(sines(-1.0, [-1.0, 1.0]))
            .plus(sines(1.0, [-1.0, -1.0])),
    };
    let problem = u.problem(mesh, IDENTITY, 0.0).dirichlet(Faces::all(), u.field());
    factor(&problem.solve(scheme).unwrap(), &u.exact())
}

pub fn square(kind: GridKind, n: usize) -> Mesh {
    Grid::new(kind, n).bounds(&[-1.0; 2], &[1.0; 2]).build().unwrap()
}

/// A mixed method without a source projects the exact flux, so that the square of its error is what its
/// energy lacks of the exact one. No rule has to integrate the singularity.
fn factor_by_energy(solution: &Solution, energy: f64) -> f64 {
    let own = true_error(solution, &Exact::new(0.0).gradient([0.0; 3]));
    let estimate = solution.estimate().unwrap();
    assert!(estimate.is_guaranteed(), "{estimate:?}");
    estimate.error() / (energy - own * own).sqrt()
}

fn polar([x, y, _]: Point) -> (f64, f64) {
    (x.hypot(y), y.atan2(x).rem_euclid(TAU))
}

/// For `r^(2/3) sin(2 theta / 3)`, whose energy comes from integrating along rays.
pub fn l_shape(square: &Mesh, scheme: Scheme) -> f64 {
    let is_kept = |[x, y, _]: Point| x < 0.0 || y > 0.0;
    let mesh = square.retain(|cell| is_kept(square.cell_centroid(cell))).unwrap();
    let u = |x: Point| polar(x).0.powf(2.0 / 3.0) * (2.0 * polar(x).1 / 3.0).sin();
    let solution = Problem::new(&mesh).dirichlet(Faces::all(), u).solve(scheme).unwrap();
    factor_by_energy(&solution, 1.836226661875163)
}

/// For Kellogg's solution of the power 0.1, likewise.
pub fn kellogg(mesh: &Mesh, scheme: Scheme) -> f64 {
    let (gamma, rho, sigma) = (0.1, PI / 4.0, -19.0 * PI / 4.0);
    let quadrants = [
        (PI / 2.0 - sigma, PI / 2.0 - rho),
        (rho, PI - sigma),
        (sigma, PI + rho),
        (PI / 2.0 - rho, 1.5 * PI + sigma),
    ];
    let u = |x: Point| {
        let (r, theta) = polar(x);
        let (a, b) = quadrants[((theta / (PI / 2.0)) as usize).min(3)];
        r.powf(gamma) * (a * gamma).cos() * ((theta - b) * gamma).cos()
    };
    let k = |[x, y, _]: Point| if x * y > 0.0 { (PI / 40.0).tan().powi(-2) } else { 1.0 };
    let k = Field::by_cell(mesh.cells().map(|cell| k(mesh.cell_centroid(cell))));
    let solution =
        Problem::new(mesh).conductivity(k).dirichlet(Faces::all(), u).solve(scheme).unwrap();
    factor_by_energy(&solution, 0.319238044578543)
}

#[test]
fn raviart_thomas_is_within_a_factor_of_2_on_smooth_problems() {
    use GridKind::{Cuboids, Rectangles, Tetrahedra, Triangles};
    for mesh in [rough(Triangles, 8), grid(Rectangles, 8), rough(Tetrahedra, 5), grid(Cuboids, 4)] {
        for (degree, is_generic) in
            (0..=4 - mesh.dimension() as u32).flat_map(|k| [(k, false), (k, true)])
        {
            let factor = smooth(&mesh, scheme(Family::RaviartThomas, degree), is_generic);
            assert!((1.0..2.0).contains(&factor), "{mesh:?} {degree}: {factor}");
        }
    }
}

#[test]
fn it_is_so_on_the_l_shape_and_holds_for_kellogg() {
    for (kind, degree) in (0..3).flat_map(|k| [(GridKind::Triangles, k), (GridKind::Rectangles, k)])
    {
        let (mesh, scheme) = (square(kind, 16), scheme(Family::RaviartThomas, degree));
        let factors = [l_shape(&mesh, scheme.clone()), kellogg(&mesh, scheme)];
        assert!(
            (1.0..2.0).contains(&factors[0]) && factors[1] >= 1.0,
            "{kind} {degree}: {factors:?}"
        );
    }
}

#[test]
fn exact_solutions_have_no_error_in_any_units() {
    for mesh in [rough(GridKind::Triangles, 3), mixed(), grid(GridKind::Cuboids, 2), solids()] {
        for (k, slope) in [(1e-150, 1.0), (1e12, 1e-3), (1.0, 0.0)] {
            let u = move |[x, y, z]: Point| 7.0 + slope * (x - 2.0 * y + z);
            let problem = Problem::new(&mesh).conductivity(k).dirichlet(Faces::all(), u);
            let estimate = problem.solve(usual(&mesh, 1)).unwrap().estimate().unwrap();
            assert!(estimate.relative() < 1e-7, "{mesh:?} {k} {slope}: {estimate:?}");
        }
    }
}

#[test]
fn the_indicators_find_a_singularity_on_any_number_of_threads() {
    for kind in [GridKind::Triangles, GridKind::Rectangles, GridKind::Dodecagons] {
        let square = square(kind, 16);
        let is_kept = |[x, y, _]: Point| x < 0.0 || y > 0.0;
        let mesh = square.retain(|cell| is_kept(square.cell_centroid(cell))).unwrap();
        let problem = Problem::new(&mesh).source(1.0).dirichlet(Faces::all(), 0.0);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| problem.solve(usual(&mesh, 2)).unwrap().estimate().unwrap())
        });
        assert_eq!(one.indicators(), three.indicators());
        let worst = mesh
            .cells()
            .max_by(|a, b| one.indicators()[a.index()].total_cmp(&one.indicators()[b.index()]));
        assert!(polar(mesh.cell_centroid(worst.unwrap())).0 < 0.125, "{kind}");
    }
}

wgfem::element! {
    struct Reduced { cell: Triangle, interior: P(2), trace: P(1), gradient: P(4), reduced: true }
}
wgfem::element! {
    struct Rich { cell: Triangle, interior: P(1), trace: P(1), gradient: P(2) }
}

#[test]
fn declared_elements_are_bounded_too() {
    let (mesh, u) = (rough(GridKind::Triangles, 8), Smooth::generic(2));
    let problem = u.problem(&mesh, FULL, 1.0).dirichlet(Faces::all(), u.field());
    for scheme in [Scheme::from(Reduced), Scheme::from(Rich)] {
        let solution = problem.solve(scheme).unwrap();
        let factor = factor(&solution, &u.exact());
        assert!(
            solution.estimate().unwrap().is_guaranteed() && (1.0..5.0).contains(&factor),
            "{factor}"
        );
    }
}
