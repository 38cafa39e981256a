//! A good conductor that is sealed in a very poor one is right, or gets a warning.

use wgfem::{Family, Field, GridKind, Method, Point, Problem, Solver, builtin, default_family};

use crate::support::grid;

#[test]
fn a_sealed_lens_has_the_level_that_symmetry_gives_or_is_detected() {
    for (kind, n) in [(GridKind::Cuboids, 10), (GridKind::Triangles, 40)] {
        let (mesh, d) = (grid(kind, n), kind.dimension());
        let is_shell = |cell| {
            let offsets = mesh.cell_centroid(cell).map(|x| (x - 0.5).abs());
            (0.2..0.3).contains(&offsets[..d].iter().copied().fold(0.0, f64::max))
        };
        for contrast in [1e4, 1e7, 1e10, 1e12, 1e14] {
            let k = mesh.cells().map(|cell| if is_shell(cell) { 1e-4 / contrast } else { 1e-4 });
            let problem = Problem::new(&mesh).conductivity(Field::by_cell(k));
            let problem = problem.dirichlet("xmin", 100.0).dirichlet("xmax", 90.0);
            let system = problem.assemble(builtin(Method::new(default_family(&mesh), 1))).unwrap();
            for solver in [Solver::cholesky(), Solver::multigrid()] {
                let solution = match system.factorize(&solver).and_then(|system| system.solve()) {
                    Err(error) if contrast > 1e12 && error.to_string().contains("contrast") => {
                        continue;
                    }
                    other => other.unwrap(),
                };
                let error =
                    (solution.value([0.5, 0.5, 0.25 * (d * 2 - 4) as f64]).unwrap() - 95.0).abs();
                let warns = solution.warnings().iter().any(|warning| warning.contains("sealed"));
                let case = format!("{kind}, {contrast:e}, {}: {error:e}", solution.solver().name());
                assert!(if warns { error > 5e-5 } else { error < 2e-3 }, "{case}");
                assert!(contrast > 1e7 || solution.warnings().is_empty(), "{case}");
            }
        }
    }
}

#[test]
fn anisotropic_and_graded_seals_are_detected_too() {
    let mesh = grid(GridKind::Rectangles, 40);
    let walls = |[x, y, _]: Point| match [x, y].map(|x| (x - 0.5).abs()) {
        [x, y] if x.max(y) > 0.3 || x.max(y) < 0.2 => [1.0, 1.0],
        [_, y] if y < 0.2 => [1e-13, 1.0],
        _ => [1e-13, 1e-13],
    };
    let graded = |[x, y, _]: Point| {
        let depth = ((x - 0.5).hypot(y - 0.5) - 0.3) / 0.1;
        [1e-13_f64.powf((-depth * depth).exp()); 2]
    };
    for k in [walls, graded] {
        let k = Field::by_cell(mesh.cells().map(|cell| k(mesh.cell_centroid(cell))));
        let problem = Problem::new(&mesh).conductivity(k).dirichlet("xmin", 1.0);
        let system = problem
            .dirichlet("xmax", 0.0)
            .assemble(builtin(Method::new(default_family(&mesh), 1)))
            .unwrap();
        for solver in [Solver::cholesky(), Solver::multigrid()] {
            let solution = match system.factorize(&solver).and_then(|system| system.solve()) {
                Err(error) if error.to_string().contains("contrast") => continue,
                other => other.unwrap(),
            };
            let error = (solution.value([0.5, 0.5, 0.0]).unwrap() - 0.5).abs();
            assert!(error < 1e-3 || solution.warnings().concat().contains("sealed"), "{error:e}");
        }
    }
}

#[test]
fn a_heavy_stabiliser_does_not_hide_a_lost_level() {
    let mesh = grid(GridKind::Rectangles, 40);
    let k = |[x, y, _]: Point| {
        if (0.2..0.3).contains(&(x - 0.5).abs().max((y - 0.5).abs())) { 1e-9 } else { 1.0 }
    };
    let k = Field::by_cell(mesh.cells().map(|cell| k(mesh.cell_centroid(cell))));
    let problem = Problem::new(&mesh).conductivity(k).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
    let system = problem.assemble(builtin(Method::new(Family::Stabilized, 1))).unwrap();
    let solution = system.factorize(&Solver::multigrid()).unwrap().solve().unwrap();
    let error = (solution.value([0.5, 0.5, 0.0]).unwrap() - 0.5).abs();
    assert!(error < 2e-4 || solution.warnings().concat().contains("sealed"), "{error:e}");
}
