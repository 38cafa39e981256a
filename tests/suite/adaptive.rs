//! The adaptive loop of the library.

use wgfem::{
    Adapt, Faces, Field, GridKind, Mesh, Meshes, Point, Problem, Sites, Solver, Stop, Tensor, Well,
};

use crate::support::*;

/// The checkerboard of this contrast, whose effective conductivity is the root of that.
fn checkerboard(mesh: &Mesh, contrast: f64) -> Problem<'_> {
    let k = |[x, y, _]: Point| if (x - 0.5) * (y - 0.5) > 0.0 { contrast } else { 1.0 };
    Problem::new(mesh)
        .conductivity(Field::<Tensor>::by_cell(mesh.cells().map(|c| k(mesh.cell_centroid(c)))))
}

#[test]
fn periodic_sides_go_on_matching() {
    for kind in [GridKind::Triangles, GridKind::Rectangles] {
        let (mesh, meshes, solver) = (grid(kind, 2), Meshes::new(), Solver::auto());
        let problem =
            checkerboard(&mesh, 9.0).periodic("xmin", "xmax", -1.0).periodic("ymin", "ymax", 0.0);
        let run = problem.adapt(usual(&mesh, 1), &solver, Adapt::new().tolerance(0.03), &meshes);
        let last = run.unwrap().finish().unwrap();
        assert_eq!((last.stop(), last.warning()), (Some(Stop::Tolerance), None));
        assert_close(last.solution().boundary_flux("xmax").unwrap(), 3.0, 2e-3);
    }
}

#[test]
fn a_periodic_corner_at_the_origin_is_refined_only_as_far_as_its_images_allow() {
    for kind in [GridKind::Triangles, GridKind::Rectangles] {
        let (mesh, meshes, solver) = (grid(kind, 2), Meshes::new(), Solver::auto());
        let problem =
            checkerboard(&mesh, 100.0).periodic("xmin", "xmax", -1.0).periodic("ymin", "ymax", 0.0);
        let run =
            problem.adapt(usual(&mesh, 1), &solver, Adapt::new().max_unknowns(20_000), &meshes);
        assert_close(
            run.unwrap().finish().unwrap().solution().boundary_flux("xmax").unwrap(),
            10.0,
            0.01,
        );
    }
}

#[test]
fn lists_and_functions_of_the_first_mesh_carry_over() {
    for mesh in halved() {
        let right: Vec<_> =
            mesh.cells().filter(|&cell| mesh.cell_centroid(cell)[0] > 0.5).collect();
        let outlet = mesh.boundary("xmax").unwrap();
        let by_face = Field::batched(|at: &Sites, out: &mut [f64]| {
            out.iter_mut()
                .zip(at.faces())
                .for_each(|(g, face)| *g = f64::from(!outlet.contains(face)));
        });
        let problem = Problem::new(&mesh)
            .conductivity_in(right, 0.25)
            .interface(plane(&mesh, 0, 0.5), 1.5)
            .dirichlet(outlet, by_face)
            .dirichlet("xmin", 1.0);
        let refined = mesh.refine_cells(mesh.cells().step_by(3)).unwrap();
        let solution = problem.refined(&refined).unwrap().solve(usual(&mesh, 1)).unwrap();
        // The resistances 0.5, 1.5 and 2 lie in series.
        assert_close(solution.boundary_flux("xmax").unwrap(), 0.25, 1e-9);
        assert!(Problem::new(refined.mesh()).refined(&refined).is_err());
    }
}

#[test]
fn a_well_keeps_its_value_among_hanging_nodes() {
    // Thiem's solution, for the rate 1.
    let (centre, radius) = ([0.47, 0.52, 0.0], 1e-3);
    let u =
        move |[x, y, _]: Point| -(x - centre[0]).hypot(y - centre[1]).ln() / std::f64::consts::TAU;
    let coarse = grid(GridKind::Rectangles, 8);
    for beside in [centre, [0.55, 0.52, 0.0]] {
        let mesh = coarse.refine_cells(coarse.locate(beside)).unwrap().into_mesh();
        let well = Well::at(centre).rate(1.0).radius(radius);
        let problem = Problem::new(&mesh).well(well).dirichlet(Faces::all(), u);
        let solution = problem.solve(usual(&mesh, 1)).unwrap();
        assert!(solution.conservation_defect() < 1e-9);
        assert_close(
            solution.wells()[0].value().unwrap(),
            u([centre[0] + radius, centre[1], 0.0]),
            2e-3,
        );
    }
}

#[test]
fn refinement_stays_out_of_a_well() {
    let (centre, radius) = ([0.47, 0.52, 0.0], 1e-3);
    let u =
        move |[x, y, _]: Point| -(x - centre[0]).hypot(y - centre[1]).ln() / std::f64::consts::TAU;
    for kind in [GridKind::Triangles, GridKind::Rectangles] {
        let (mesh, meshes, solver) = (grid(kind, 4), Meshes::new(), Solver::auto());
        let well = Well::at(centre).rate(1.0).radius(radius);
        let problem = Problem::new(&mesh).well(well).dirichlet(Faces::all(), u);
        let last = problem
            .adapt(usual(&mesh, 1), &solver, Adapt::new(), &meshes)
            .unwrap()
            .finish()
            .unwrap();
        assert!(
            last.stop() == Some(Stop::Tolerance) && last.solution().unknowns() < 20_000,
            "{last:?}"
        );
        let value = last.solution().wells()[0].value().unwrap();
        assert_close(value, u([centre[0] + radius, centre[1], 0.0]), 2e-3);
    }
}

#[test]
fn the_budget_is_kept_and_its_end_is_told() {
    let solver = Solver::auto();
    for mesh in [
        mixed(),
        rough(GridKind::Dodecagons, 2),
        grid(GridKind::Cuboids, 2),
        rough(GridKind::Tetrahedra, 2),
    ] {
        let problem = Problem::new(&mesh).source(1.0).dirichlet(Faces::all(), 0.0);
        let (meshes, adapt) = (Meshes::new(), Adapt::new().tolerance(1e-8).max_unknowns(5000));
        let run = problem.adapt(usual(&mesh, 1), &solver, adapt, &meshes).unwrap();
        let all: Vec<_> = run.map(Result::unwrap).collect();
        let (first, last) = (&all[0], &all[all.len() - 1]);
        assert!((3000..=5000).contains(&last.solution().unknowns()), "{mesh:?} {last:?}");
        assert!(last.estimate().error() < 0.6 * first.estimate().error());
        assert_eq!(last.stop(), Some(Stop::Budget));
        assert!(last.warning().unwrap().contains("ran out"));
    }
}

#[test]
fn a_flux_of_infinite_energy_ends_the_run() {
    let (mesh, meshes, solver) = (grid(GridKind::Triangles, 2), Meshes::new(), Solver::auto());
    let problem = Problem::new(&mesh).dirichlet("xmax", 1.0).dirichlet("ymax", 0.0);
    let last =
        problem.adapt(usual(&mesh, 1), &solver, Adapt::new(), &meshes).unwrap().finish().unwrap();
    assert_eq!(last.stop(), Some(Stop::Stalled));
    assert!(last.warning().unwrap().contains("(1, 1)") && last.solution().unknowns() < 50_000);
    assert!(problem.adapt(usual(&mesh, 1), &solver, Adapt::new().tolerance(0.0), &meshes).is_err());
}
