use wg_solve::{Inverse, LinearSolver, LinearSystem, SolveError, SolveReport, Solver};

use crate::face_grid::*;

fn large() -> LinearSystem {
    FaceGrid::new(3, 9, 3).system()
}

#[test]
fn small_systems_are_factorised_and_large_ones_iterated() {
    assert_eq!(
        recover(&Solver::auto(), &FaceGrid::new(2, 10, 2).system(), 1e-12).name(),
        "cholesky"
    );
    assert_eq!(recover(&Solver::auto(), &large(), 1e-9).name(), "multigrid");
}

#[test]
fn many_right_hand_sides_and_fourth_order_are_factorised() {
    let fourth_order = large().with_second_order(false);
    assert!(matches!(Solver::multigrid().prepare(&fourth_order), Err(SolveError::NotSecondOrder)));
    for system in [large().with_right_hand_sides(100), fourth_order] {
        assert_eq!(recover(&Solver::auto(), &system, 1e-12).name(), "cholesky");
    }
}

#[test]
fn a_stalled_iteration_falls_back_with_one_warning() {
    let system = large();
    let exact = known_solution(system.matrix());
    let rhs = product(system.matrix(), &exact);
    let inverse = Solver::auto().max_iterations(2).prepare(&system).unwrap();
    for warnings in [1, 0] {
        let mut x = vec![0.0; rhs.len()];
        let report = inverse.solve(&rhs, &mut x).unwrap();
        assert_eq!((report.name(), report.warnings().len()), ("cholesky", warnings));
        assert!(largest_gap(&x, &exact) < 1e-12);
    }
}

#[test]
fn a_slow_iteration_is_given_up_long_before_its_limit() {
    // With unknowns negated at random, no coarse space holds the errors of low energy. In 3D,
    // `auto` starts a system of this size with multigrid.
    let sign = |i: usize| if noise(i) > 0.0 { 1.0 } else { -1.0 };
    let (matrix, _) = FaceGrid::new(2, 50, 1).assemble();
    let system = altered(&matrix, |i, j, a| sign(i) * a * sign(j)).with_dimension(3);
    let iterations = recover(&Solver::multigrid(), &system, 1e-6).iterations();
    assert!(iterations > 100, "{iterations}");
    assert_eq!(recover(&Solver::auto(), &system, 1e-10).name(), "cholesky");
}

/// A user's solver, for diagonal matrices.
struct Divide(Vec<f64>);

impl LinearSolver for Divide {
    fn prepare(&self, system: &LinearSystem) -> Result<Box<dyn Inverse>, SolveError> {
        match system.matrix().values() {
            values if values.len() == system.matrix().size() => Ok(Box::new(Self(values.to_vec()))),
            _ => Err(SolveError::Custom("not diagonal".into())),
        }
    }
}

impl Inverse for Divide {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        (0..x.len()).for_each(|i| x[i] = rhs[i] / self.0[i]);
        Ok(SolveReport::new("divide", 0, 0.0))
    }
}

#[test]
fn users_can_plug_in_a_solver() {
    assert_eq!(recover(&Divide(vec![]), &banded(5, 0, |_, _| 2.0), 0.0).name(), "divide");
    let refusal = Divide(vec![]).prepare(&banded(5, 1, |_, _| 2.0)).err().unwrap();
    assert_eq!(refusal.to_string(), "not diagonal");
}
