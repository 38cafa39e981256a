//! Wells along lines.

use std::f64::consts::{PI, TAU};

use wgfem::{Faces, Field, Grid, GridKind, Mesh, Point, Problem, Solver, Tensor, Well, builtin};

use super::{assert_balanced, assert_pair, distance, raviart_thomas, second_order, sides, value};
use crate::support::{assert_close, scrambled};

const FLANKS: [&str; 4] = ["xmin", "xmax", "ymin", "ymax"];
const LAYERS: [f64; 4] = [1.0, 5.0, 0.01, 2.0];

/// Four layers of 5 m, in cells 100 m wide.
fn aquifer(kind: GridKind) -> Mesh {
    let grid = Grid::new(kind, 6).counts(&[6, 6, 4]);
    grid.bounds(&[-300.0, -300.0, 0.0], &[300.0, 300.0, 20.0]).build().unwrap()
}

/// K by layer, a tenth as large upwards.
fn layered(mesh: &Mesh, layers: [f64; 4]) -> Field<'static, Tensor> {
    let up = mesh.dimension() - 1;
    Field::by_cell(mesh.cells().map(|cell| {
        let k = layers[(mesh.cell_centroid(cell)[up] / 5.0) as usize];
        [k, if up == 1 { k / 10.0 } else { k }, k / 10.0]
    }))
}

/// Thiem's solution for a rate of 1, which is 0 at 500 m.
fn thiem(layers: [f64; 4], [x, y]: [f64; 2]) -> impl Fn(Point) -> f64 + Copy {
    move |p| {
        (500.0 / (p[0] - x).hypot(p[1] - y).max(0.1)).ln()
            / (TAU * 5.0 * layers.iter().sum::<f64>())
    }
}

#[test]
fn a_screen_through_layers_follows_thiem_along_edges_faces_and_in_cells() {
    for (kind, [x, y]) in [
        (GridKind::Cuboids, [0.0, 0.0]),
        (GridKind::Cuboids, [0.0, 37.0]),
        (GridKind::Tetrahedra, [31.0, 58.0]),
    ] {
        let (mesh, u) = (aquifer(kind), thiem(LAYERS, [x, y]));
        let problem = Problem::new(&mesh)
            .conductivity(layered(&mesh, LAYERS))
            .dirichlet(sides(&mesh, &FLANKS), u);
        let screen = Well::screen([x, y, 20.0], [x, y, 0.0]);
        assert_pair(&problem, screen.clone().radius(0.1), raviart_thomas(0), [1.0, u([x, y, 0.0])]);

        // Without a radius too the rate goes by K, so that nothing crosses the layers.
        let thin = problem.well(screen.rate(1.0)).solve(raviart_thomas(0)).unwrap();
        let in_clay = |face: &_| (10.0..15.0).contains(&mesh.face_centroid(*face)[2]);
        let clay: Vec<_> = sides(&mesh, &FLANKS).into_iter().filter(in_clay).collect();
        assert_close(thin.boundary_flux(clay).unwrap(), 0.01 / 8.01, 0.02);
        assert_balanced(&thin);
    }
}

/// The capacity of a slender cylinder is Maxwell's and Jackson's series in `1 / ln(L / a)`.
#[test]
fn a_slanted_screen_has_the_capacity_of_a_cylinder() {
    let (from, to, radius) = ([0.35, 0.4, 0.33], [0.6, 0.62, 0.61], 2e-4);
    let (length, c) = (distance(from, to), 1.0 - 2f64.ln());
    let log = (length / radius).ln();
    let capacity =
        TAU * length / log * (1.0 + c / log + (1.0 + c * c - PI * PI / 12.0) / (log * log));
    let u =
        move |x: Point| (length / (distance(x, from) + distance(x, to))).atanh() / (TAU * length);
    let mesh = scrambled(&Grid::new(GridKind::Cuboids, 5).build().unwrap(), 2, |x| x);
    for method in second_order(&mesh, 0..=1) {
        let problem = Problem::new(&mesh).dirichlet(Faces::all(), u);
        assert_pair(
            &problem,
            Well::screen(from, to).radius(radius),
            builtin(method),
            [1.0, capacity.recip()],
        );
    }
}

/// The reference has no well: it meshes the hole, and fixes u on the screen's faces.
#[test]
fn partial_screens_agree_with_a_meshed_hole() {
    let (coarse, solid) = (
        Grid::new(GridKind::Rectangles, 4).bounds(&[0.0; 2], &[500.0, 20.0]).build().unwrap(),
        aquifer(GridKind::Cuboids),
    );
    for (layers, [low, high]) in [([1.0; 4], [3.0, 12.0]), ([1e-3, 1.0, 1.0, 1e-3], [5.0, 15.0])] {
        let radii: Vec<f64> = (0..=20).map(|i| 0.1 * 5000_f64.powf(f64::from(i) / 20.0)).collect();
        let near_ends =
            [-0.4, -0.1, -0.02, 0.02, 0.1, 0.4].into_iter().flat_map(|d| [low + d, high + d]);
        let mut heights: Vec<f64> = (0..=20).map(f64::from).chain(near_ends).collect();
        heights.sort_by(f64::total_cmp);
        let fine = Grid::tensor(GridKind::Rectangles, &[&radii, &heights]).build().unwrap();
        let wall = sides(&fine, &["xmin"])
            .into_iter()
            .filter(|&face| (low..high).contains(&fine.face_centroid(face)[1]));
        let revolved = |mesh| {
            Problem::new(mesh)
                .axisymmetric()
                .conductivity(layered(mesh, layers))
                .dirichlet("xmax", 0.0)
        };
        let hole = revolved(&fine)
            .dirichlet(wall.collect::<Vec<_>>(), 1.0)
            .solve(raviart_thomas(2))
            .unwrap();
        let pair = [1.0, hole.boundary_flux("xmax").unwrap().recip()];

        assert_pair(
            &revolved(&coarse),
            Well::screen([0.0, low, 0.0], [0.0, high, 0.0]).radius(0.1),
            raviart_thomas(1),
            pair,
        );
        let problem = Problem::new(&solid)
            .conductivity(layered(&solid, layers))
            .dirichlet(sides(&solid, &FLANKS), thiem(layers, [31.0, 58.0]));
        assert_pair(
            &problem,
            Well::screen([31.0, 58.0, low], [31.0, 58.0, high]).radius(0.1),
            raviart_thomas(0),
            pair,
        );
    }
}

/// Each layer is a five-spot, and only the screens join the two.
#[test]
fn screens_join_the_pieces_of_a_sealed_reservoir() {
    let whole = Grid::new(GridKind::Cuboids, 6).counts(&[6, 6, 3]).build().unwrap();
    let mesh = whole.retain(|cell| (whole.cell_centroid(cell)[2] - 0.5).abs() > 0.1).unwrap();
    let screen = |x: f64, rate: f64| Well::screen([x, x, 0.0], [x, x, 1.0]).radius(1e-3).rate(rate);
    let problem = Problem::new(&mesh).conductivity(|x: Point| if x[2] > 0.5 { 2.0 } else { 1.0 });
    let problem = problem.well(screen(0.0, 1.0)).well(screen(1.0, -1.0));
    for solver in [Solver::cholesky(), Solver::multigrid()] {
        let solution = problem.solve_with(raviart_thomas(0), &solver).unwrap();
        let difference = 4.0 / PI * ((2f64.sqrt() / 1e-3).ln() - 0.617_385_7);
        assert_close(value(&solution, 0), difference / 2.0, 0.01);
        assert_close(value(&solution, 1), -difference / 2.0, 0.01);
        assert_eq!(solution.solver().iterations() > 0, solution.solver().name() == "multigrid");
        assert!(solution.warnings()[0].contains("33.3% of its length outside"));
        assert_balanced(&solution);
    }
}
