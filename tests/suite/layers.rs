//! Multigrid on the flat cells of aquifers and reservoirs.

use wgfem::{
    Faces, Family, Field, Grid, GridKind, Mesh, Method, Norm, Point, Problem, Solver, builtin,
    mesh::MeshBuilder,
};

use crate::support::{IDENTITY, Smooth, shuffled};

const MOST_ITERATIONS: usize = 60;

/// Cells along each horizontal axis, and layers. The vertices are enough for a level of algebraic
/// coarsening.
const N: usize = 8;
const LAYERS: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Aquifer {
    prisms: bool,
    folded: bool,
    /// A cell's width over its mean thickness.
    aspect: f64,
}

impl Aquifer {
    fn all(aspects: &[f64]) -> impl Iterator<Item = Self> {
        let kinds = [(false, false), (false, true), (true, false), (true, true)];
        aspects
            .iter()
            .flat_map(move |&aspect| kinds.map(|(prisms, folded)| Self { prisms, folded, aspect }))
    }

    /// The vertices lie on vertical pillars, which are about 1 apart.
    fn point(self, [i, j, k]: [usize; 3]) -> Point {
        let shift = |index: usize, seed: usize| {
            if index.is_multiple_of(N) { 0.0 } else { 0.15 * (seed.pow(2) as f64).sin() }
        };
        let (x, y) = (i as f64 + shift(i, i + 31 * j), j as f64 + shift(j, 47 * i + j));
        let fold = f64::from(self.folded);
        let base = 0.3 * fold * (x / 7.0).sin() * (y / 10.0).cos();
        let thickness = (1.0 + 0.4 * fold * (x / 5.0 + y / 9.0).cos()) / self.aspect;
        [x, y, base + k as f64 * thickness]
    }

    fn mesh(self) -> Mesh {
        let nodes = |side: usize, height: usize| {
            (0..side * side * height).map(move |v| [v % side, v / side % side, v / side / side])
        };
        let bases: &[&[[usize; 2]]] = match self.prisms {
            true => &[&[[0, 0], [1, 0], [1, 1]], &[[0, 0], [1, 1], [0, 1]]],
            false => &[&[[0, 0], [1, 0], [1, 1], [0, 1]]],
        };
        let mut builder = MeshBuilder::new(3);
        builder.add_points(nodes(N + 1, LAYERS + 1).map(|node| self.point(node)));
        for [i, j, k] in nodes(N, LAYERS) {
            for base in bases {
                let ring =
                    |k| base.iter().map(move |[a, b]| i + a + (N + 1) * (j + b + (N + 1) * k));
                builder.add_cell(&ring(k).chain(ring(k + 1)).collect::<Vec<_>>());
            }
        }
        builder.build().unwrap()
    }
}

/// A flow from `xmin` to `xmax`, with a source.
fn flow(mesh: &Mesh) -> Problem<'_> {
    Problem::new(mesh).source(0.1).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0)
}

fn iterations(problem: &Problem, method: Method) -> usize {
    let system = problem.assemble(builtin(method)).unwrap();
    system.factorize(&Solver::multigrid()).unwrap().solve().unwrap().solver().iterations()
}

fn assert_converges(degree: u32, aspects: &[f64]) {
    for aquifer in Aquifer::all(aspects) {
        let count = iterations(&flow(&aquifer.mesh()), Method::new(Family::Reduced, degree));
        assert!(count <= MOST_ITERATIONS, "{count} iterations on {aquifer:?}");
    }
}

#[test]
fn layers_do_not_slow_multigrid_at_degree_1() {
    assert_converges(1, &[3.0, 30.0, 1000.0]);
}

#[test]
fn layers_do_not_slow_multigrid_at_degree_2() {
    assert_converges(2, &[3.0, 1000.0]);
}

#[test]
fn flat_boxes_do_not_slow_multigrid() {
    let upper = [1.0, 1.0, 1e-3];
    for (kind, upper) in [(GridKind::Rectangles, &upper[1..]), (GridKind::Cuboids, &upper[..])] {
        let mesh = Grid::new(kind, N).bounds(&vec![0.0; upper.len()], upper).build().unwrap();
        for degree in 0..=2 {
            let count = iterations(&flow(&mesh), Method::new(Family::RaviartThomas, degree));
            assert!(count <= MOST_ITERATIONS, "{count} iterations on {kind:?} at degree {degree}");
        }
    }
}

#[test]
fn a_conductivity_that_changes_from_cell_to_cell_does_not_slow_multigrid() {
    let mesh = Aquifer { prisms: false, folded: true, aspect: 300.0 }.mesh();
    let cells = mesh.cell_count();
    let conductivity = |rank: usize| 100_f64.powf(rank as f64 / cells as f64);
    let values: Vec<f64> = shuffled(cells, 1).into_iter().map(conductivity).collect();
    for degree in 1..=2 {
        let problem = flow(&mesh).conductivity(Field::by_cell(values.iter().copied()));
        let count = iterations(&problem, Method::new(Family::Reduced, degree));
        assert!(count <= MOST_ITERATIONS, "{count} iterations at degree {degree}");
    }
}

#[test]
fn linear_solutions_are_exact_on_warped_layers() {
    let u = Smooth::polynomial(3, 1);
    for (aspect, degree) in [(10.0, 1), (1000.0, 1), (1000.0, 2)] {
        let mesh = Aquifer { prisms: false, folded: true, aspect }.mesh();
        let problem = u.problem(&mesh, IDENTITY, 0.0).dirichlet(Faces::all(), u.field());
        let system = problem.assemble(builtin(Method::new(Family::Reduced, degree))).unwrap();
        let solution = system.factorize(&Solver::multigrid()).unwrap().solve().unwrap();
        let error = solution.errors(&u.exact()).unwrap().get(Norm::L2).unwrap();
        let root_mean_square = error / mesh.measure().sqrt();
        assert!(root_mean_square < 1e-9, "{root_mean_square:e} at {aspect}, degree {degree}");
    }
}
