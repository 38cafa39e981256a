//! Periodic sides, and upscaling.

use std::f64::consts::TAU;

use wgfem::{
    Exact, Faces, Field, Grid, GridKind, Mesh, Norm, Point, Problem, Solver, Upscaling, builtin,
};

use crate::support::*;

fn all_periodic(problem: Problem<'_>, dimension: usize, jumps: Point) -> Problem<'_> {
    let sides = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]].into_iter().zip(jumps);
    sides
        .take(dimension)
        .fold(problem, |problem, ([first, second], jump)| problem.periodic(first, second, jump))
}

#[test]
fn linear_solutions_cross_the_period_whatever_the_numbering() {
    let single =
        [GridKind::Rectangles, GridKind::Triangles, GridKind::Cuboids, GridKind::Tetrahedra]
            .map(|kind| grid(kind, 1));
    for mesh in halved().iter().chain(&single) {
        let (d, slope) =
            (mesh.dimension(), [1.0, -2.0, if mesh.dimension() == 3 { 0.5 } else { 0.0 }]);
        let problem = all_periodic(Problem::new(mesh).conductivity(FULL), d, slope);
        for method in second_order(mesh, 1).chain(second_order(mesh, 2)) {
            for solver in [Solver::cholesky(), Solver::multigrid()] {
                let solution = problem.solve_with(builtin(method), &solver).unwrap();
                let errors = solution.errors(&Exact::new(|x: Point| dot(slope, x))).unwrap();
                assert!(errors.get(Norm::L2).unwrap() < 1e-9, "{method}: {errors}");
                assert_close(
                    solution.boundary_flux("xmax").unwrap() + 1.0,
                    1.0 - dot(FULL[0], slope),
                    1e-8,
                );
                assert!(solution.conservation_defect() < 1e-8);
            }
        }
    }
}

#[test]
fn a_periodic_wave_converges_at_full_order() {
    for (kind, n) in [(GridKind::Triangles, 16), (GridKind::Tetrahedra, 8)] {
        let u = Smooth::wave(1.0, [0.0; 3], [TAU, TAU, 0.0], 0.3);
        let measure = |n: usize| {
            let mesh = scrambled(&grid(kind, n), 2, |x| x);
            let problem = all_periodic(u.problem(&mesh, FULL, 0.0), kind.dimension(), [0.0; 3]);
            let solution = problem.solve_with(usual(&mesh, 1), &Solver::multigrid()).unwrap();
            assert!(solution.solver().iterations() <= 40, "{:?}", solution.solver());
            solution.errors(&u.exact()).unwrap().get(Norm::L2Projected).unwrap()
        };
        let order = (measure(n) / measure(2 * n)).log2();
        assert!(order > 2.8, "{kind}: {order}");
    }
}

#[test]
fn the_rest_leaves_periodic_sides_alone_and_bad_pairs_are_refused() {
    let mesh = grid(GridKind::Rectangles, 4);
    let strip = Problem::new(&mesh).source(2.0).periodic("xmin", "xmax", 0.0);
    let solution = strip.clone().dirichlet(Faces::rest(), 0.0).solve(usual(&mesh, 1)).unwrap();
    assert_close(solution.value([0.0, 0.5, 0.0]).unwrap(), 0.25, 1e-12);

    let message = |problem: Problem| problem.solve(usual(&mesh, 1)).unwrap_err().to_string();
    assert!(message(strip.dirichlet("xmin", 0.0)).contains("conflict"));
    assert!(message(Problem::new(&mesh).periodic("xmin", "ymax", 0.0)).contains("does not match"));
}

fn by_cell(mesh: &Mesh, k: impl Fn(Point) -> f64) -> Problem<'_> {
    Problem::new(mesh)
        .conductivity(Field::by_cell(mesh.cells().map(|cell| k(mesh.cell_centroid(cell)))))
}

#[test]
fn layers_upscale_to_their_harmonic_and_arithmetic_means() {
    let mesh = Grid::new(GridKind::Tetrahedra, 2)
        .bounds(&[5.0, 0.0, 0.0], &[7.0, 1.0, 3.0])
        .build()
        .unwrap();
    let layers = by_cell(&mesh, |[x, ..]| if x < 6.0 { 1.0 } else { 10.0 }).source(7.0);
    for (problem, across) in
        [(layers.clone(), 2.0 / 1.1), (layers.interface(plane(&mesh, 0, 6.0), 0.9), 1.0)]
    {
        let upscaled = |conditions| {
            problem.upscale(usual(&mesh, 1), &Solver::auto(), conditions).unwrap().conductivity()
        };
        for k in [Upscaling::Periodic, Upscaling::Fixed].map(upscaled) {
            [across, 5.5, 5.5]
                .into_iter()
                .enumerate()
                .for_each(|(a, mean)| assert_close(k.get(a, a), mean, 1e-9));
            assert!(k.get(0, 1).abs() < 1e-9);
        }
        // Linear conditions can only stiffen the block.
        assert!((1.05 * across..5.5).contains(&upscaled(Upscaling::Linear).get(0, 0)));
    }
}

#[test]
fn a_uniform_tensor_upscales_to_itself() {
    let mesh = rough(GridKind::Cuboids, 2);
    let upscaled = Problem::new(&mesh)
        .conductivity(FULL)
        .upscale(usual(&mesh, 1), &Solver::auto(), Upscaling::Linear)
        .unwrap();
    (0..9).for_each(|ij| {
        assert_close(upscaled.conductivity().get(ij / 3, ij % 3), FULL[ij / 3][ij % 3], 1e-9)
    });
}
