//! A guaranteed bound is never below the true error.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use wgfem::{
    Exact, FaceId, Field, Grid, GridKind, Mesh, Point, Problem, Sites, Solver, Tensor, builtin,
};

use super::true_error;
use crate::support::*;

/// Two materials that meet at x = 0, in `[-1/2, 1/2]^d`. On the left `K = exp(growth . x) K0` and
/// `u = w`. On the right K is `contrast` times that, and `u = w / contrast + jump`. Since
/// `w = x + x^2 v`, the flux is continuous, and a contact resistance makes up the jump.
#[derive(Clone, Debug)]
struct Layers {
    w: Smooth,
    k: Matrix,
    growth: Point,
    contrast: f64,
    jump: f64,
    reaction: f64,
}

impl Layers {
    fn side(&self, x: Point) -> f64 {
        if x[0] > 0.0 { self.contrast } else { 1.0 }
    }

    fn value(&self, x: Point) -> f64 {
        self.w.at(x) / self.side(x) + if x[0] > 0.0 { self.jump } else { 0.0 }
    }

    fn exact(&self) -> Exact<'_> {
        let gradient = self.w.gradient();
        Exact::new(|x: Point| self.value(x))
            .gradient(move |x: Point| gradient(x).map(|g| g / self.side(x)))
    }

    /// `K grad u . n + b u`.
    fn robin(&self, b: f64) -> Field<'_> {
        let gradient = self.w.gradient();
        Field::batched(move |at: &Sites, out: &mut [f64]| {
            for ((out, &x), &n) in out.iter_mut().zip(at.points()).zip(at.normals()) {
                *out = dot(self.growth, x).exp() * dot(times(self.k, gradient(x)), n)
                    + b * self.value(x);
            }
        })
    }

    fn problem<'a>(&'a self, mesh: &'a Mesh) -> Problem<'a> {
        let k = move |x: Point| {
            Tensor::from(
                self.k.map(|row| row.map(|k| k * self.side(x) * dot(self.growth, x).exp())),
            )
        };
        let (operator, gradient) = (self.w.operator(self.k, 0.0), self.w.gradient());
        let f = move |x: Point| {
            let conducted = operator.at(x) - dot(self.growth, times(self.k, gradient(x)));
            dot(self.growth, x).exp() * conducted + self.reaction * self.value(x)
        };
        let mut problem = Problem::new(mesh).reaction(self.reaction).source(f);
        problem = match self.growth == [0.0; 3] {
            true => problem
                .conductivity(Field::by_cell(mesh.cells().map(|cell| k(mesh.cell_centroid(cell))))),
            false => problem.conductivity(k),
        };
        if self.jump > 0.0 {
            let resistance = |x: Point| self.jump / (self.k[0][0] * dot(self.growth, x).exp());
            problem = problem.interface(plane(mesh, 0, 0.0), resistance);
        }
        problem
    }
}

/// Uneven cells that keep the plane x = 0 and the sides of the box.
fn mesh(kind: usize, n: usize, seed: u64) -> Mesh {
    use GridKind::{Cuboids, Rectangles, Tetrahedra, Triangles};
    let (kind, is_bent) = [
        (Triangles, true),
        (Rectangles, false),
        (Rectangles, true),
        (Tetrahedra, true),
        (Cuboids, false),
    ][kind];
    let d = kind.dimension();
    let counts = [2 * n, n + 1, 2];
    let grid = Grid::new(kind, 1).counts(&counts[..d]).bounds(&[-0.5; 3][..d], &[0.5; 3][..d]);
    let bump = |x: f64| 0.08 * (TAU * x).sin();
    let moved = |[x, y, z]: Point| match is_bent {
        true => [x + bump(x) * (TAU * y).cos(), y + 0.1 * (PI * y).cos() * (5.0 * x + z).sin(), z],
        false => [x + bump(x), y - bump(y), z],
    };
    scrambled(&grid.build().unwrap(), seed, moved)
}

fn tensor() -> impl Strategy<Value = Matrix> {
    let flat = [[30.0, 0.0, 0.0], [0.0, 0.1, 0.0], [0.0, 0.0, 1.0]];
    let slanted = [[5.0, 4.9, 0.0], [4.9, 5.0, 0.1], [0.0, 0.1, 1.0]];
    prop::sample::select(vec![IDENTITY, IDENTITY, FULL, flat, slanted])
}

fn layers() -> impl Strategy<Value = (Layers, bool)> {
    let among = |values: &[f64]| prop::sample::select(values.to_vec());
    let v = ([-3.0..3.0, -3.0..3.0, -3.0..3.0], 0.0..TAU, any::<bool>());
    let medium = (tensor(), among(&[0.0, 0.0, 0.6]), among(&[1.0, 1.0, 1e-4, 100.0, 1e6]));
    let terms = (among(&[0.0, 0.0, 1e-5, 0.3]), among(&[0.0, 0.0, 1e-9, 5.0, 1e4]));
    (v, medium, terms).prop_map(
        |((mut wave, phase, repeats), (k, growth, contrast), (jump, reaction))| {
            if repeats {
                wave[1] = TAU;
            }
            let w = Smooth::monomial(1.0, [1, 0, 0])
                .plus(Smooth::wave(4.0, [0.0; 3], wave, phase).times_x(2));
            let growth = [growth, if repeats { 0.0 } else { -growth }, 0.0];
            (Layers { w, k, growth, contrast, jump, reaction }, repeats)
        },
    )
}

proptest! {
    #![proptest_config(seeded(160))]

    #[test]
    fn a_guaranteed_bound_is_never_below_the_error(
        (kind, n, seed, rounds) in (prop_oneof![0..3usize, 0..5usize], 1..4usize, 0..100u64, 0..3usize),
        (degree, family) in (0..3u32, 0..20usize),
        (mut layers, repeats) in layers(),
        conditions in prop::array::uniform6(0..10usize),
        tolerance in prop::sample::select(vec![0.0, 0.0, 1e-2, 1e-4]),
    ) {
        // Periodic sides would no longer match.
        let rounds = if repeats { 0 } else { rounds };
        // Few cells in 3D keep the test quick.
        let (n, rounds) = if kind >= 3 { (n.min(2), rounds.min(1)) } else { (n + 1, rounds) };
        let refine = |mesh: Mesh, _| mesh.refine_cells(mesh.cells().step_by(7)).unwrap().into_mesh();
        let mesh = (0..rounds).fold(mesh(kind, n, seed), refine);
        let d = mesh.dimension();
        if d == 2 {
            layers.k.iter_mut().for_each(|row| row[2] = 0.0);
            layers.k[2] = [0.0; 3];
        }
        let methods: Vec<_> = second_order(&mesh, degree.min(4 - d as u32)).collect();
        let method = methods[family % methods.len()];
        let side = |i: usize| -> Vec<FaceId> {
            mesh.boundary(["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][i]).unwrap().to_vec()
        };
        let mut problem = layers.problem(&mesh);
        for i in (0..2 * d).filter(|i| !repeats || i / 2 != 1) {
            problem = match conditions[i] {
                // One side always holds u.
                0..3 if i > 0 => problem.neumann(side(i), layers.robin(0.0)),
                3..5 => problem.robin(side(i), 2.0, layers.robin(2.0)),
                5 => problem.robin(side(i), 1e5, layers.robin(1e5)),
                _ => problem.dirichlet(side(i), |x: Point| layers.value(x)),
            };
        }
        if repeats {
            problem = problem.periodic(side(2), side(3), 0.0);
        }
        let solver = if tolerance > 0.0 { Solver::multigrid().tolerance(tolerance) } else { Solver::cholesky() };
        let solution = problem.solve_with(builtin(method), &solver).unwrap();
        let (estimate, error) = (solution.estimate().unwrap(), true_error(&solution, &layers.exact()));
        prop_assert!(!estimate.is_guaranteed() || estimate.error() >= error, "{method}: {estimate:?} for {error}");
        // Only coarse cells, and `reduced` on quadrilaterals, cost these problems their guarantee.
        let is_expected = |why: &str| ["resolve", "hanging", "quadrilateral"].iter().any(|word| why.contains(word));
        prop_assert!(estimate.caveat().is_none_or(is_expected), "{method}: {estimate:?}");
        let squares: f64 = estimate.indicators().iter().map(|x| x * x).sum();
        prop_assert!((squares.sqrt() / estimate.error() - 1.0).abs() < 1e-12);
    }
}
