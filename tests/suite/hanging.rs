//! Meshes with hanging nodes.

use wgfem::{
    Faces, Family, GridKind, Mesh, Method, Norm, Point, Problem, Solver, Tensor, Time, builtin,
};

use crate::support::*;

/// The mesh with the cells refined whose centroids meet a condition.
fn refined(mesh: &Mesh, is_chosen: impl Fn(Point) -> bool) -> Mesh {
    let chosen = mesh.cells().filter(|&cell| is_chosen(mesh.cell_centroid(cell)));
    mesh.refine_cells(chosen).unwrap().into_mesh()
}

/// Boxes and quadrilaterals, with hanging nodes on x = 1/2 and elsewhere.
fn boxes() -> Vec<Mesh> {
    let twice = |(kind, n)| {
        let mesh = scrambled(&grid(kind, n), 3, |x| x);
        let once = refined(&mesh, |[x, y, z]| x < 0.5 && y < 0.5 && z < 0.5);
        refined(&once, |[x, y, z]| x + y + z < 0.4)
    };
    [(GridKind::Rectangles, 4), (GridKind::Trapezoids, 4), (GridKind::Cuboids, 2)].map(twice).into()
}

#[test]
fn polynomials_stay_exact_and_flows_balance() {
    let others = [mixed(), solids(), rough(GridKind::Dodecagons, 2), rough(GridKind::Cuboids, 2)];
    let others = others.map(|mesh| mesh.refine_cells(mesh.cells().step_by(5)).unwrap().into_mesh());
    for mesh in boxes().into_iter().chain(others) {
        assert!(mesh.has_hanging_nodes());
        let d = mesh.dimension();
        for method in (0..=4 - d as u32).flat_map(|degree| second_order(&mesh, degree)) {
            let lower = matches!(method.family(), Family::Reduced | Family::Stabilized);
            let u = Smooth::polynomial(d, method.degree() + u32::from(!lower));
            let problem = u.problem(&mesh, IDENTITY, 0.0).dirichlet(Faces::all(), u.field());
            let solution = problem.solve(builtin(method)).unwrap();
            let errors = solution.errors(&u.exact()).unwrap();
            for norm in [Norm::Flux, Norm::L2Projected, Norm::RecoveredGradient] {
                assert!(errors.get(norm).unwrap_or(0.0) < 1e-8, "{method:?} {mesh:?} {errors:?}");
            }
            assert!(solution.conservation_defect() < 1e-8, "{method:?} {mesh:?}");
        }
    }
}

#[test]
fn fourth_order_is_exact_for_quadratics() {
    for mesh in boxes() {
        let u = Smooth::polynomial(mesh.dimension(), 2);
        let errors = u.method_errors(&mesh, Method::new(Family::FourthOrder, 2), FULL, 0.0);
        assert!(errors.get(Norm::L2).unwrap() < 1e-8, "{mesh:?} {errors:?}");
    }
}

#[test]
fn cells_keep_their_kernels_and_the_normal_flux_is_continuous() {
    for mesh in boxes() {
        let u = Smooth::generic(mesh.dimension());
        let families = wgfem::suitable_families(&mesh);
        let mixed = [Family::RaviartThomas, Family::ArbogastCorrea];
        let family = mixed.into_iter().find(|family| families.contains(family)).unwrap();
        let problem = u.problem(&mesh, FULL, 0.0).dirichlet(Faces::all(), u.field());
        let solution = problem.solve(builtin(Method::new(family, 1))).unwrap();
        assert_eq!(solution.runtime_cells(), 0);
        for face in mesh.faces() {
            let (first, Some(second)) = mesh.face_cells(face) else { continue };
            let at = mesh.point(mesh.face_vertices(face)[0]);
            let q = solution.fluxes_in(&[first, second], &[at, at]).unwrap();
            let normal = mesh.face_normal(face);
            assert!((dot(q[0], normal) - dot(q[1], normal)).abs() < 1e-8, "{mesh:?}");
        }
    }
}

#[test]
fn orders_are_kept() {
    let (u, coarse) = (Smooth::generic(2), boxes().swap_remove(0));
    let meshes = [coarse.refine().unwrap(), coarse.refine_times(2).unwrap()];
    for method in (0..=2).flat_map(|degree| second_order(&meshes[0], degree)) {
        let [a, b] = meshes.each_ref().map(|mesh| u.method_errors(mesh, method, IDENTITY, 0.0));
        let lower = matches!(method.family(), Family::Reduced | Family::Stabilized);
        let extra = method.family() == Family::BrezziDouglasMarini && method.degree() > 0;
        let expected = f64::from(method.degree() + u32::from(!lower) + u32::from(extra));
        let order = (a.get(Norm::Flux).unwrap() / b.get(Norm::Flux).unwrap()).log2();
        assert!(order > expected - 0.15, "{method:?}: {order}");
    }
}

#[test]
fn interfaces_and_conditions_lie_on_divided_sides() {
    for mesh in boxes().into_iter().filter(|mesh| !plane(mesh, 0, 0.5).is_empty()) {
        let (wall, ends) = (plane(&mesh, 0, 0.5), Problem::new(&mesh).dirichlet("xmin", 1.0));
        let ends = ends.dirichlet("xmax", 0.0);
        for degree in 0..=1 {
            let solve = |problem: Problem| {
                let solution = problem.solve(usual(&mesh, degree)).unwrap();
                assert!(solution.warnings().is_empty(), "{:?}", solution.warnings());
                solution.boundary_flux("xmax").unwrap()
            };
            assert_close(solve(ends.clone().interface(wall.clone(), 3.0)), 0.25, 1e-9);
            assert!(solve(ends.clone().interface(wall.clone(), f64::INFINITY)).abs() < 1e-12);
            assert_close(solve(ends.clone().dirichlet(wall.clone(), 2.0)), 4.0, 1e-9);
            assert_close(solve(ends.clone().neumann(wall.clone(), 2.0)), 2.0, 1e-9);
        }
    }
}

#[test]
fn a_steady_start_stays_where_it_is() {
    for mesh in boxes() {
        let u = Smooth::polynomial(mesh.dimension(), 1);
        let problem = Problem::new(&mesh).dirichlet(Faces::all(), u.field());
        let (time, solver) = (Time::until(0.1).step(0.05).initial(u.field()), Solver::auto());
        for solution in problem.evolve(usual(&mesh, 1), &solver, time).unwrap() {
            let errors = solution.unwrap().errors(&u.exact()).unwrap();
            assert!(errors.get(Norm::Flux).unwrap() < 1e-9);
        }
    }
}

#[test]
fn multigrid_converges_as_on_a_grid() {
    for (kind, n) in [(GridKind::Rectangles, 32), (GridKind::Cuboids, 6)] {
        let is_black =
            |x: Point| x.iter().map(|x| (x * n as f64 / 2.0) as usize).sum::<usize>() % 2 == 0;
        let meshes = [grid(kind, 2 * n), refined(&grid(kind, n), is_black)];
        // The last factor makes the cells as good as a hundred times as wide as thick.
        let cases = [(1.0, 1.0), (1e3, 1.0), (1.0, 1e4)];
        for (degree, (contrast, flat)) in
            [0, 1].into_iter().flat_map(|k| cases.map(|case| (k, case)))
        {
            let iterations = |mesh: &Mesh| {
                let k = |cell| match if is_black(mesh.cell_centroid(cell)) { 1.0 } else { contrast }
                {
                    k if mesh.dimension() == 2 => Tensor::from([k, flat * k]),
                    k => Tensor::from([k, k, flat * k]),
                };
                let k = wgfem::Field::<Tensor>::by_cell(mesh.cells().map(k));
                let problem = Problem::new(mesh).conductivity(k).source(1.0).dirichlet("xmin", 0.0);
                let scheme = builtin(Method::new(Family::RaviartThomas, degree));
                problem.solve_with(scheme, &Solver::multigrid()).unwrap().solver().iterations()
            };
            let [plain, hanging] = meshes.each_ref().map(iterations);
            let factor = if flat > 1.0 { 4 } else { 2 };
            assert!(
                hanging <= factor * plain,
                "{kind} {degree} {contrast} {flat}: {hanging}, {plain}"
            );
        }
    }
}
