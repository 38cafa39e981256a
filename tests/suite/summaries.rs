//! Means, extremes and probes.

use proptest::prelude::*;
use wgfem::{Cells, Faces, Field, GridKind, Point, Problem};

use crate::support::*;

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn a_linear_solution_has_its_extremes_at_corners(mesh in 0..5_usize, slope in prop::array::uniform3(0.1..2.0_f64), is_held: bool) {
        let meshes = halved();
        let (mesh, u) = (&meshes[mesh], Smooth::monomial(slope[0], [1, 0, 0]).plus(Smooth::monomial(-slope[1], [0, 1, 0])));
        let problem = match is_held {
            true => Problem::new(mesh).dirichlet(Faces::all(), u.field()),
            false => Problem::new(mesh).robin(Faces::all(), 1.0, u.robin(IDENTITY, 1.0)),
        };
        let solution = problem.solve(usual(mesh, 1)).unwrap();
        let left: Vec<_> = mesh.cells().filter(|&cell| mesh.cell_centroid(cell)[0] < 0.5).collect();
        let summaries = [(solution.summary(Cells::all()), 0.0, 1.0), (solution.summary(left), 0.0, 0.5), (solution.summary_on("xmax"), 1.0, 1.0)];
        for (summary, from, to) in summaries {
            let (summary, low, high) = (summary.unwrap(), from * slope[0] - slope[1], to * slope[0]);
            for (found, expected) in [(summary.min(), low), (summary.max(), high), (summary.mean(), (low + high) / 2.0), (summary.measure(), to)] {
                prop_assert!((found - expected).abs() < 1e-9, "{summary:?}");
            }
        }
    }
}

#[test]
fn a_summit_inside_a_cell_is_found() {
    let (mesh, u) = (grid(GridKind::Triangles, 3), |[x, y, _]: Point| {
        1.0 - (x - 0.45).powi(2) - (y - 0.6).powi(2)
    });
    let solution =
        Problem::new(&mesh).source(4.0).dirichlet(Faces::all(), u).solve(usual(&mesh, 2)).unwrap();
    assert_close(solution.summary(Cells::all()).unwrap().max(), 1.0, 1e-4);
}

#[test]
fn extremes_do_not_overshoot_where_the_data_jump() {
    let mesh = grid(GridKind::Rectangles, 8);
    let solution = Problem::new(&mesh)
        .dirichlet("ymax", 20.0)
        .dirichlet(Faces::rest(), 0.0)
        .solve(usual(&mesh, 1))
        .unwrap();
    let summary = solution.summary(Cells::all()).unwrap();
    assert_eq!((summary.min(), summary.max()), (0.0, 20.0));
    assert_close(summary.mean(), 5.0, 1e-9);
}

#[test]
fn a_probe_on_a_corner_takes_the_good_conductor() {
    // The lower left quarter is all but isothermal.
    let mesh = grid(GridKind::Rectangles, 4);
    let k = Field::by_cell(
        mesh.cells()
            .map(|cell| mesh.cell_centroid(cell))
            .map(|[x, y, _]| if x.max(y) < 0.5 { 1e6 } else { 1.0 }),
    );
    let problem = Problem::new(&mesh)
        .conductivity(k)
        .robin("ymin", |[x, ..]: Point| if x < 0.5 { 1e9 } else { 0.0 }, 0.0)
        .dirichlet("ymax", 1.0);
    let solution = problem.solve(usual(&mesh, 1)).unwrap();
    assert!(solution.value([0.5, 0.5, 0.0]).unwrap().abs() < 1e-5);
    assert_eq!(
        solution
            .probes(&[[2.0; 3], [0.3, 1.0, 0.0]])
            .iter()
            .map(|probe| probe.map(|(u, _)| u))
            .collect::<Vec<_>>(),
        [None, Some(1.0)]
    );
}
