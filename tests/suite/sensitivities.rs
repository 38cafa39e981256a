//! Gradients by the adjoint solve, against differences of whole solves.

use proptest::prelude::*;
use wgfem::{
    Faces, Family, Field, GridKind, Kernels, Mesh, Method, Objective, Point, Problem, Scheme,
    Sensitivity, Solver, Well, builtin,
};

use crate::support::{
    FULL, Matrix, assert_close, grid, halved, methods, plane, rough, seeded, usual,
};

/// Each cell's K, c and f.
#[derive(Clone)]
struct Data(Vec<(Matrix, f64, f64)>);

impl Data {
    fn uneven(mesh: &Mesh, reaction: f64) -> Self {
        let of = |i: f64| {
            let k = FULL.map(|row| row.map(|k| k * (0.7 * i).sin().exp()));
            (k, reaction * (1.5 + i.cos()), 1.0 + (2.3 * i).sin())
        };
        Self((0..mesh.cell_count()).map(|cell| of(cell as f64)).collect())
    }

    fn problem<'m>(&self, mesh: &'m Mesh) -> Problem<'m> {
        Problem::new(mesh)
            .conductivity(Field::by_cell(self.0.iter().map(|own| own.0)))
            .reaction(Field::by_cell(self.0.iter().map(|own| own.1)))
            .source(Field::by_cell(self.0.iter().map(|own| own.2)))
    }
}

/// A problem but for its data, and what is read from it.
struct Study<'m> {
    mesh: &'m Mesh,
    scheme: Scheme,
    conditions: &'m dyn Fn(Problem<'m>) -> Problem<'m>,
    probes: Vec<(Point, f64)>,
    flows: Vec<(Faces, f64)>,
}

impl Study<'_> {
    fn value(&self, data: &Data) -> f64 {
        let problem = (self.conditions)(data.problem(self.mesh));
        let u = problem.solve_with(self.scheme.clone(), &Solver::cholesky()).unwrap();
        let flows = self.flows.iter().map(|(faces, w)| w * u.boundary_flux(faces.clone()).unwrap());
        self.probes.iter().map(|&(at, w)| w * u.value(at).unwrap()).chain(flows).sum()
    }

    fn gradient(&self, data: &Data) -> Sensitivity {
        let system =
            (self.conditions)(data.problem(self.mesh)).assemble(self.scheme.clone()).unwrap();
        let factorized = system.factorize(&Solver::cholesky()).unwrap();
        let objective = self.probes.iter().fold(Objective::new(), |sum, &(at, w)| sum.probe(at, w));
        let objective = self.flows.iter().fold(objective, |sum, (f, w)| sum.flow(f.clone(), *w));
        factorized.sensitivity(&factorized.solve().unwrap(), &objective).unwrap()
    }

    /// Changes K, c or f in every cell at once, each by an amount of its own.
    fn check(&self, data: &Data, which: &str, tolerance: f64) {
        const STEP: f64 = 1e-4;
        let (found, d) = (self.gradient(data), self.mesh.dimension());
        assert_close(found.value(), self.value(data), 1e-12);
        let wave = |cell: usize, i: usize| (1.3 * cell as f64 + 2.1 * i as f64).cos();
        for quantity in which.chars() {
            let (mut sides, mut terms) = ([data.clone(), data.clone()], Vec::new());
            for cell in 0..self.mesh.cell_count() {
                for (side, step) in sides.iter_mut().zip([STEP, -STEP]) {
                    let (k, c, f) = &mut side.0[cell];
                    match quantity {
                        'k' => {
                            (0..9).for_each(|n| k[n / 3][n % 3] += step * wave(cell, n / 3 + n % 3))
                        }
                        'c' => *c += step * wave(cell, 0),
                        _ => *f += step * wave(cell, 0),
                    }
                }
                let g = found.conductivity_tensors()[cell];
                terms.push(match quantity {
                    'k' => {
                        (0..d * d).map(|n| g.get(n / d, n % d) * wave(cell, n / d + n % d)).sum()
                    }
                    'c' => found.reaction()[cell] * wave(cell, 0),
                    _ => found.source()[cell] * wave(cell, 0),
                });
            }
            let quotient = (self.value(&sides[0]) - self.value(&sides[1])) / (2.0 * STEP);
            let (slope, size) =
                (terms.iter().sum::<f64>(), terms.iter().map(|t| t.abs()).sum::<f64>());
            assert!(
                (slope - quotient).abs() <= tolerance * size,
                "by {quantity}: {slope} against {quotient}"
            );
        }
    }
}

const INSIDE: Point = [0.31, 0.57, 0.43];
const CENTRE: Point = [0.5; 3];

fn study<'m>(
    mesh: &'m Mesh,
    scheme: Scheme,
    conditions: &'m dyn Fn(Problem<'m>) -> Problem<'m>,
    flows: &[&str],
) -> Study<'m> {
    let flows = flows.iter().zip([0.7, -0.4]).map(|(&name, w)| (name.into(), w)).collect();
    Study { mesh, scheme, conditions, probes: vec![(INSIDE, 1.5), (CENTRE, -0.6)], flows }
}

fn driven(problem: Problem<'_>) -> Problem<'_> {
    problem
        .dirichlet("xmin", |[_, y, _]: Point| 1.0 + y)
        .robin("xmax", 2.0, 0.5)
        .neumann("ymax", 0.3)
}

fn clamped(problem: Problem<'_>) -> Problem<'_> {
    problem.clamped(Faces::all(), |[x, y, _]: Point| 0.01 * x * y, 0.02)
}

#[test]
fn every_method_has_the_gradient_of_its_own_solution() {
    for mesh in halved() {
        for method in methods(&mesh, 2) {
            let is_fourth = method.family() == Family::FourthOrder;
            let conditions = if is_fourth { clamped } else { driven };
            let mut study = study(&mesh, builtin(method), &conditions, &["xmin", "xmax"]);
            study.flows.push((plane(&mesh, 0, 0.5).into(), 0.3));
            study.check(&Data::uneven(&mesh, 1.0), "kcf", 2e-5);
        }
    }
}

#[test]
fn the_quadrature_kernel_has_it_too() {
    let mesh = rough(GridKind::Rectangles, 2);
    for method in methods(&mesh, 2) {
        let conditions = if method.family() == Family::FourthOrder { clamped } else { driven };
        let scheme = builtin(method).kernels(Kernels::Runtime);
        study(&mesh, scheme, &conditions, &["xmin"]).check(&Data::uneven(&mesh, 1.0), "kcf", 2e-5);
    }
}

#[test]
fn a_level_reaction_by_cell_has_a_gradient_at_fourth_order() {
    let mesh = grid(GridKind::Triangles, 4);
    let mut data = Data::uneven(&mesh, 1.0);
    data.0.iter_mut().for_each(|own| own.1 = 3.0);
    let scheme = builtin(Method::new(Family::FourthOrder, 2));
    study(&mesh, scheme, &clamped, &[]).check(&data, "c", 1e-5);
}

#[test]
fn interfaces_drains_periodic_sides_and_axes_count() {
    let whole = grid(GridKind::Rectangles, 4);
    let hanging = whole.refine_cells(whole.cells().skip(5).step_by(5).take(2)).unwrap().into_mesh();
    for mesh in [&grid(GridKind::Triangles, 4), &hanging] {
        let (data, middle) = (Data::uneven(mesh, 1.0), plane(mesh, 0, 0.5));
        let check = |conditions: &dyn for<'p> Fn(Problem<'p>) -> Problem<'p>| {
            let mut study = study(mesh, usual(mesh, 1), conditions, &["ymin", "xmax"]);
            study.flows.push((middle.clone().into(), 1.1));
            study.check(&data, "kcf", 1e-6);
        };
        check(&|problem| driven(problem).interface(middle.clone(), 0.3));
        check(&|problem| driven(problem).dirichlet(middle.clone(), 0.2));
        check(&|problem| problem.periodic("ymin", "ymax", 0.4).dirichlet("xmax", 1.0));
        check(&|problem| problem.axisymmetric().dirichlet("xmax", 1.0).neumann("ymin", 1.0));
    }
}

#[test]
fn a_floating_piece_has_a_gradient_by_k_and_none_by_c() {
    let mesh = rough(GridKind::Triangles, 4);
    let mut data = Data::uneven(&mesh, 0.0);
    data.0.iter_mut().for_each(|own| own.2 = 0.0);
    let through = &|problem| Problem::neumann(problem, "xmin", 1.0).neumann("xmax", -1.0);
    let study = study(&mesh, usual(&mesh, 1), through, &["xmin"]);
    study.check(&data, "k", 1e-6);
    assert!(study.gradient(&data).reaction().iter().all(|slope| slope.is_nan()));
}

#[test]
fn a_probe_beside_a_seal_loads_its_own_floating_piece() {
    let mesh = grid(GridKind::Rectangles, 4);
    let mut data = Data::uneven(&mesh, 0.0);
    data.0.iter_mut().enumerate().for_each(|(cell, own)| own.2 = (cell / 4) as f64 - 1.5);
    let sealed = &|problem| {
        Problem::dirichlet(problem, "xmin", 1.0).interface(plane(&mesh, 0, 0.5), f64::INFINITY)
    };
    let mut study = study(&mesh, builtin(Method::new(Family::Superconvergent, 1)), sealed, &[]);
    study.probes = vec![([0.55, 0.3, 0.0], 1.0)];
    study.check(&data, "k", 1e-6);
}

#[test]
fn wells_of_every_kind_count() {
    let (flat, solid) = (grid(GridKind::Triangles, 4), grid(GridKind::Cuboids, 3));
    let (point, screen) =
        (Well::at([0.62, 0.2, 0.0]), Well::screen([0.81, 0.23, 0.12], [0.81, 0.23, 0.85]));
    let wells = [
        (&flat, Well::at([0.75, 0.25, 0.0]).rate(-2.0)),
        (&flat, point.clone().rate(-2.0).radius(0.002)),
        (&flat, point.value(-2.0).radius(0.002)),
        (&solid, screen.clone().rate(-2.0)),
        (&solid, screen.rate(-2.0).radius(0.002)),
    ];
    for (mesh, well) in wells {
        let pumped = |problem| {
            Problem::dirichlet(problem, "xmin", 1.0).dirichlet("xmax", 0.0).well(well.clone())
        };
        study(mesh, usual(mesh, 1), &pumped, &["xmax"]).check(
            &Data::uneven(mesh, 1.0),
            "kcf",
            1e-5,
        );
    }
}

/// This screen's calibration jumps with K, on one side or on both. Some quotient is free of the jump.
#[test]
fn a_jump_in_a_wells_calibration_is_not_taken_for_a_slope() {
    let mesh = grid(GridKind::Cuboids, 3);
    let well = Well::screen([0.8, 0.2, 0.1], [0.8, 0.2, 0.9]).rate(-2.0).radius(0.002);
    let pumped = |problem| Problem::dirichlet(problem, "xmax", 0.0).well(well.clone());
    let mut study = study(&mesh, usual(&mesh, 1), &pumped, &[]);
    study.probes.truncate(1);
    let data = Data::uneven(&mesh, 1.0);
    let (base, found) = (study.value(&data), study.gradient(&data));
    for (cell, slopes) in found.conductivity_tensors().iter().enumerate() {
        let [forward, backward] = [1e-6, -1e-6].map(|step| {
            let mut changed = data.clone();
            changed.0[cell].0[0][0] += step;
            (study.value(&changed) - base) / step
        });
        let quotients = [forward, backward, f64::midpoint(forward, backward)];
        let is_near = |quotient: &f64| (quotient - slopes.get(0, 0)).abs() < 1e-5 * base.abs();
        assert!(quotients.iter().any(is_near), "{quotients:?} against {}", slopes.get(0, 0));
    }
}

#[test]
fn the_multipliers_of_a_grid_count() {
    let deck = "DIMENS\n2 2 2 /\nDX\n8*0.5 /\nDY\n8*0.5 /\nDZ\n8*0.5 /\nTOPS\n4*0 /\n\
                MULTX\n0.1 1 0 1 0.5 1 1 1 /\n";
    let mesh = Mesh::from_bytes(deck.as_bytes()).unwrap();
    assert_eq!(mesh.multipliers().len(), 3);
    let mut study = study(&mesh, usual(&mesh, 1), &driven, &["xmin"]);
    study.probes.truncate(1);
    study.check(&Data::uneven(&mesh, 1.0), "kcf", 1e-6);
}

#[test]
fn what_cannot_be_differentiated_is_refused() {
    let mesh = grid(GridKind::Triangles, 2);
    let factorize =
        || driven(Problem::new(&mesh)).assemble(usual(&mesh, 1))?.factorize(&Solver::auto());
    let (own, other) = (factorize().unwrap(), factorize().unwrap());
    let solution = own.solve().unwrap();
    let refusal =
        |objective: Objective| own.sensitivity(&solution, &objective).unwrap_err().to_string();
    assert!(refusal(Objective::new().probe([2.0, 0.0, 0.0], 1.0)).contains("inside the mesh"));
    assert!(refusal(Objective::new().flow("xmin", f64::NAN)).contains("finite"));
    assert!(refusal(Objective::new().flow("outlet", 1.0)).contains("outlet"));
    assert!(other.sensitivity(&solution, &Objective::new()).is_err());
}

proptest! {
    #![proptest_config(seeded(16))]

    /// Layers in series carry the flow q = 1 / sum(h / k), so dq/dk = q^2 h / k^2.
    #[test]
    fn layers_in_series_have_their_known_gradient(k in prop::collection::vec(0.01..100.0, 5)) {
        let mesh = wgfem::Grid::new(GridKind::Rectangles, 1).counts(&[5, 1]).build().unwrap();
        let problem = Problem::new(&mesh).conductivity(Field::by_cell(k.clone()));
        let system = problem.dirichlet("xmin", 1.0).dirichlet("xmax", 0.0).assemble(usual(&mesh, 1));
        let factorized = system.unwrap().factorize(&Solver::auto()).unwrap();
        let objective = Objective::new().flow("xmax", 1.0);
        let found = factorized.sensitivity(&factorized.solve().unwrap(), &objective).unwrap();
        let flow = k.iter().map(|k: &f64| 0.2 / k).sum::<f64>().recip();
        for (slope, k) in found.conductivity().into_iter().zip(k) {
            assert_close(slope, flow * flow * 0.2 / (k * k), 1e-8);
        }
    }
}
