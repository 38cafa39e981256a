//! Holds all that a scheme computes on a mesh against the quadrature kernel.

use wgfem::{
    CellId, Faces, Field, Kernels, Mesh, Point, Problem, Scheme, Solution, Solver, Tensor,
    custom::{CellOperators, WeakSpace},
    faer::Mat,
};

use crate::support::{Matrix, Smooth, dot};

const TOLERANCE: f64 = 1e-11;
/// Solving multiplies the differences in the matrices by the condition number.
const SOLVED: f64 = 1e3 * TOLERANCE;

pub struct Oracle<'a> {
    name: &'a str,
    /// As given, and with the quadrature kernel.
    schemes: [Scheme; 2],
    mesh: &'a Mesh,
    entries: Matrix,
    c: f64,
}

/// `A A' + I / 10`, with an A that turns with `phase`.
fn tensor(entries: Matrix, phase: f64) -> Tensor {
    let a = entries.map(|row| row.map(|entry| (5.0 * entry * phase).sin()));
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| dot(a[i], a[j]) + if i == j { 0.1 } else { 0.0 })).into()
}

impl<'a> Oracle<'a> {
    pub fn new(name: &'a str, scheme: Scheme, mesh: &'a Mesh, entries: Matrix, c: f64) -> Self {
        let schemes = [scheme.clone(), scheme.kernels(Kernels::Runtime)];
        Self { name, schemes, mesh, entries, c }
    }

    /// Returns the number of cells that had a generated kernel.
    pub fn check(&self) -> usize {
        let (mesh, entries, c) = (self.mesh, self.entries, self.c);
        let is_fourth_order = self.check_operators();
        let u = Smooth::generic(mesh.dimension());
        let by_cell = Field::by_cell(mesh.cells().map(|cell| self.tensor(cell)));
        let problem = Problem::new(mesh).source(u.field());
        let constant = problem.clone().conductivity(by_cell).reaction(c);
        if is_fourth_order {
            return self.check_problem("by cell", constant.clamped(Faces::all(), u.field(), 1.0));
        }
        let varying = problem
            .conductivity(move |[x, y, z]: Point| tensor(entries, 1.0 + x - y * z))
            .reaction(move |[x, y, _]: Point| c + (x * y).sin().powi(2));
        let generated = self.check_problem("by cell", constant);
        assert_eq!(self.check_problem("varying", varying), generated, "{}", self.name);
        generated
    }

    fn tensor(&self, cell: CellId) -> Tensor {
        tensor(self.entries, (1 + cell.index()) as f64)
    }

    /// Compares the matrices of `wgfem::custom`. Returns whether there is an E_w.
    fn check_operators(&self) -> bool {
        let spaces = self.schemes.clone().map(|scheme| WeakSpace::new(self.mesh, scheme).unwrap());
        let mut is_fourth_order = false;
        for cell in self.mesh.cells().take(3) {
            let (cells, k) = (spaces.each_ref().map(|s| s.cell(cell).unwrap()), self.tensor(cell));
            let both = |matrix: &dyn Fn(&CellOperators) -> Mat<f64>| cells.each_ref().map(matrix);
            let gram = |a: Mat<f64>| a.transpose() * &a;
            self.compare_grams("form", both(&|cell| cell.form(k, self.c).unwrap()));
            self.compare_grams("mass", both(&|cell| cell.mass()));
            // Its basis is any orthonormal one, and some of its columns may be 0.
            let stiffness = both(&|cell| gram(cell.weak_gradient()));
            self.compare("weak gradient", stiffness.map(flat), TOLERANCE);
            for axis in 0..self.mesh.dimension() {
                let values = both(&|cell| cell.gradients().swap_remove(axis));
                self.compare("weak gradient at points", values.map(flat), SOLVED);
            }
            is_fourth_order = cells[0].weak_elliptic(k).is_ok();
            if is_fourth_order {
                let elliptic = both(&|cell| cell.weak_elliptic(k).unwrap());
                self.compare("E_w", elliptic.map(flat), TOLERANCE);
            }
        }
        is_fourth_order
    }

    /// Compares the condensed system, and all that follows from its solution.
    fn check_problem(&self, what: &str, problem: Problem) -> usize {
        let systems = self.schemes.clone().map(|scheme| problem.assemble(scheme).unwrap());
        let matrices = systems.each_ref().map(|system| system.matrix().values().to_vec());
        self.compare(&format!("{what}, matrix"), matrices, TOLERANCE);
        let loads = systems.each_ref().map(|system| system.right_hand_side().unwrap());
        self.compare(&format!("{what}, load"), loads, TOLERANCE);
        let solutions = systems.map(|s| s.factorize(&Solver::cholesky()).unwrap().solve().unwrap());
        assert_eq!(solutions[1].generated_cells(), 0, "{}", self.name);
        // The condition number has no bound on a single degenerate cell.
        if self.mesh.cell_count() > 1 {
            self.check_solutions(what, &solutions);
        }
        solutions[0].generated_cells()
    }

    fn check_solutions(&self, what: &str, solutions: &[Solution; 2]) {
        let mesh = self.mesh;
        let towards_vertices = |cell: CellId| {
            let centre = mesh.cell_centroid(cell);
            let towards = move |&v| [0, 1, 2].map(|a| 0.3 * centre[a] + 0.7 * mesh.point(v)[a]);
            mesh.cell_vertices(cell).iter().map(towards).map(move |point| (cell, point))
        };
        let (cells, points): (Vec<_>, Vec<_>) = mesh.cells().flat_map(towards_vertices).unzip();
        let values = solutions.each_ref().map(|u| u.values_in(&cells, &points).unwrap());
        self.compare(&format!("{what}, values"), values, SOLVED);
        let fluxes = solutions.each_ref().map(|u| u.fluxes_in(&cells, &points).unwrap().concat());
        self.compare(&format!("{what}, fluxes"), fluxes, SOLVED);

        // Any function serves as the exact solution here.
        let exact = Smooth::generic(mesh.dimension()).exact();
        let [found, expected] = solutions.each_ref().map(|u| u.errors(&exact).unwrap());
        assert_eq!(found.iter().count(), expected.iter().count(), "{}", self.name);
        for ((norm, found), (_, expected)) in found.iter().zip(expected.iter()) {
            self.compare(&format!("{what}, {norm:?}"), [vec![found], vec![expected]], SOLVED);
        }
    }

    /// Each entry is measured against the diagonal entries in its row and column.
    fn compare_grams(&self, what: &str, [a, b]: [Mat<f64>; 2]) {
        for (i, j) in (0..b.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (difference, scale) = (a[(i, j)] - b[(i, j)], (b[(i, i)] * b[(j, j)]).sqrt());
            let (name, ratio) = (self.name, difference / scale);
            assert!(difference.abs() <= TOLERANCE * scale, "{name}, {what} ({i}, {j}): {ratio:e}");
        }
    }

    fn compare(&self, what: &str, [a, b]: [Vec<f64>; 2], tolerance: f64) {
        assert_eq!(a.len(), b.len(), "{}, {what}", self.name);
        let largest = b.iter().fold(0.0, |largest, x| x.abs().max(largest));
        for difference in a.iter().zip(&b).map(|(a, b)| (a - b).abs()) {
            let (name, ratio) = (self.name, difference / largest);
            assert!(difference <= tolerance * largest, "{name}, {what}: {ratio:e}");
        }
    }
}

fn flat(matrix: Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}
