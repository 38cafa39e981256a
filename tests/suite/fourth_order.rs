//! The fourth-order scheme where c is not one constant.

use wgfem::{
    Exact, Faces, Family, Field, GridKind, Mesh, Method, Norm, Point, Problem, Sites, builtin,
};

use crate::support::{IDENTITY, Smooth, grid};

/// A function of x, with its derivative.
type Profile = fn(f64) -> [f64; 2];

/// The L2 error, for a solution with `(-div grad + c) u = 0`.
fn error(mesh: &Mesh, degree: u32, c: Field, u: Profile) -> f64 {
    let flux = Field::batched(move |at: &Sites, out: &mut [f64]| {
        for ((out, x), n) in out.iter_mut().zip(at.points()).zip(at.normals()) {
            *out = u(x[0])[1] * n[0];
        }
    });
    let value = move |x: Point| u(x[0])[0];
    let problem = Problem::new(mesh).reaction(c).clamped(Faces::all(), value, flux);
    let solution = problem.solve(builtin(Method::new(Family::FourthOrder, degree))).unwrap();
    assert!(solution.warnings().is_empty(), "{:?}", solution.warnings());
    solution.errors(&Exact::new(value)).unwrap().get(Norm::L2).unwrap()
}

fn assert_orders(c: impl Fn(&Mesh) -> Field<'static>, u: Profile) {
    let cases = [
        (GridKind::Triangles, 16, 2, 2.0),
        (GridKind::Triangles, 8, 3, 4.0),
        (GridKind::Dodecagons, 4, 3, 4.0),
        (GridKind::Cuboids, 4, 3, 4.0),
    ];
    for (kind, n, degree, expected) in cases {
        let [coarse, fine] = [n, 2 * n].map(|n| grid(kind, n)).map(|m| error(&m, degree, c(&m), u));
        let order = (coarse / fine).log2();
        assert!(order > expected - 0.4, "{kind}, degree {degree}: {order}");
    }
}

#[test]
fn a_jump_in_c_keeps_the_orders() {
    let c = |mesh: &Mesh| {
        Field::by_cell(mesh.cells().map(|cell| 9.0 * f64::from(mesh.cell_centroid(cell)[0] > 0.5)))
    };
    assert_orders(c, |x| {
        let t = 3.0 * (x - 0.5).max(0.0);
        [t.cosh(), 3.0 * t.sinh()]
    });
}

#[test]
fn a_smooth_c_keeps_the_orders() {
    let c = |_: &Mesh| (|[x, ..]: Point| 2.0 + 4.0 * x * x).into();
    assert_orders(c, |x| [(x * x).exp(), 2.0 * x * (x * x).exp()]);
}

#[test]
fn a_source_meets_a_smooth_c_with_the_full_order() {
    // With c = x^2 y, both applications of the operator stay polynomials.
    let (u, c) = (Smooth::monomial(1.0, [4, 1, 0]), |[x, y, _]: Point| x * x * y);
    let w = u.operator(IDENTITY, 0.0).plus(Smooth::monomial(1.0, [6, 2, 0]));
    let diffusion = w.operator(IDENTITY, 0.0);
    let [coarse, fine] = [8, 16].map(|n| {
        let mesh = grid(GridKind::Triangles, n);
        let problem =
            Problem::new(&mesh).reaction(c).source(|x: Point| diffusion.at(x) + c(x) * w.at(x));
        let problem = problem.clamped(Faces::all(), u.field(), u.robin(IDENTITY, 0.0));
        let solution = problem.solve(builtin(Method::new(Family::FourthOrder, 3))).unwrap();
        assert!(solution.conservation_defect() < 1e-8);
        solution.errors(&u.exact()).unwrap().get(Norm::L2).unwrap()
    });
    assert!((coarse / fine).log2() > 3.7, "{coarse:e}, {fine:e}");
}
