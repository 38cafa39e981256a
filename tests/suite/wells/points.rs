//! Wells at points.

use std::f64::consts::{PI, TAU};

use proptest::{prelude::*, sample::Index};
use wgfem::{Faces, Field, Grid, GridKind, Point, Problem, Tensor, Well, builtin};

use super::{assert_balanced, assert_pair, distance, raviart_thomas, second_order, sides, value};
use crate::support::{assert_close, scrambled, seeded};

const FLAT: [GridKind; 4] =
    [GridKind::Rectangles, GridKind::Triangles, GridKind::Trapezoids, GridKind::Dodecagons];
const RADIUS: f64 = 1e-3;

/// A coordinate near the middle of the mesh, often on a grid line.
fn coordinate() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.5), 0.37..0.63]
}

proptest! {
    #![proptest_config(seeded(48))]

    /// The wall of a circle is an ellipse where K is isotropic, with the mean of its semi-axes as
    /// its equivalent radius. The widest wells cover several cells. The boundary is far enough from
    /// them that their flow there is that of a point.
    #[test]
    fn thiems_solution_holds_anywhere_in_any_cell(
        (kind, method) in (0..FLAT.len(), any::<Index>()),
        (x, y) in (coordinate(), coordinate()),
        (digits, ratio, angle) in (0.8..5.0, 1.0..6.0_f64, prop_oneof![Just(0.0), 0.0..PI]),
    ) {
        let grid = Grid::new(FLAT[kind], 16).bounds(&[-0.5; 2], &[1.5; 2]);
        let mesh = scrambled(&grid.build().unwrap(), 3, |x| x);
        let (radius, (sin, cos)) = (0.1_f64.powf(digits), f64::sin_cos(angle));
        let mixed = (ratio - 1.0) * sin * cos;
        let k = [[ratio * cos * cos + sin * sin, mixed], [mixed, ratio * sin * sin + cos * cos]];
        let thiem = move |r: f64| -r.ln() / (TAU * ratio.sqrt());
        let u = move |p: Point| {
            let (dx, dy) = (p[0] - x, p[1] - y);
            thiem(((cos * dx + sin * dy) / ratio.sqrt()).hypot(cos * dy - sin * dx))
        };
        let problem = Problem::new(&mesh).conductivity(k).dirichlet(Faces::all(), u);
        let wall = thiem(radius * (1.0 + ratio.sqrt().recip()) / 2.0);
        let scheme = builtin(*method.get(&second_order(&mesh, 0..=2)));
        assert_pair(&problem, Well::at([x, y, 0.0]).radius(radius), scheme, [1.0, wall]);
    }
}

#[test]
fn the_five_spot_has_its_published_pressures() {
    for kind in FLAT {
        let mesh = Grid::new(kind, 8).build().unwrap();
        let pair =
            |wells: [Well<'static>; 2]| wells.into_iter().fold(Problem::new(&mesh), Problem::well);
        let thin = [Well::at([0.0; 3]).rate(1.0), Well::at([1.0, 1.0, 0.0]).rate(-1.0)];
        let [injector, producer] = thin.clone().map(|well| well.radius(RADIUS));
        let difference = 4.0 / PI * ((2f64.sqrt() / RADIUS).ln() - 0.617_385_7);
        for scheme in second_order(&mesh, 0..=1).into_iter().map(builtin) {
            let solution = pair(thin.clone()).solve(scheme.clone()).unwrap();
            assert_close(solution.value([0.25, 0.25, 0.0]).unwrap(), 0.486_559_235_4, 0.03);
            assert_eq!((solution.wells()[1].name(), solution.wells()[1].value()), ("well 2", None));
            assert_balanced(&solution);

            let solution =
                pair([injector.clone(), producer.clone()]).solve(scheme.clone()).unwrap();
            assert_close(value(&solution, 0), difference / 2.0, 0.01);
            assert_close(value(&solution, 1), -difference / 2.0, 0.01);
            assert!(solution.warnings().is_empty(), "{:?}", solution.warnings());

            // A value holds the level, however far from 0.
            let solution =
                pair([injector.clone(), producer.clone().value(1e9)]).solve(scheme).unwrap();
            assert_close(value(&solution, 0) - 1e9, difference, 0.01);
            assert_close(solution.wells()[1].rate(), -1.0, 1e-5);
        }
    }
}

/// The image of a well has the weight `(1 - k) / (1 + k)` behind a jump to k, which is 1 at a
/// wall and -1 at a river.
#[test]
fn wells_near_walls_rivers_and_jumps_see_their_images() {
    let whole = Grid::new(GridKind::Triangles, 12).bounds(&[-1.0; 2], &[1.0; 2]).build().unwrap();
    let half = whole.retain(|cell| whole.cell_centroid(cell)[1] > 0.0).unwrap();
    for (beyond, depth) in [0.0, 1e-4, 0.2, 30.0, f64::INFINITY]
        .into_iter()
        .flat_map(|k| [0.0, 0.01, 0.06].map(|d| (k, d)))
    {
        let (at, weight) = ([0.04, depth, 0.0], 2.0 / (1.0 + beyond) - 1.0);
        let u = move |x: Point| {
            let image = [at[0], -depth * x[1].signum(), 0.0];
            -(distance(x, at).max(RADIUS).ln() + weight * distance(x, image).max(RADIUS).ln()) / TAU
        };
        let k =
            whole.cells().map(|cell| if whole.cell_centroid(cell)[1] > 0.0 { 1.0 } else { beyond });
        let problem = match weight {
            1.0 => Problem::new(&half).dirichlet(sides(&half, &["xmin", "xmax", "ymax"]), u),
            -1.0 if depth == 0.0 => continue,
            -1.0 => Problem::new(&half).dirichlet(Faces::all(), u),
            _ => Problem::new(&whole)
                .conductivity(Field::<Tensor>::by_cell(k))
                .dirichlet(Faces::all(), u),
        };
        for degree in [0, 1] {
            assert_pair(
                &problem,
                Well::at(at).radius(RADIUS),
                raviart_thomas(degree),
                [1.0, u(at)],
            );
        }
    }
}

#[test]
fn a_well_in_a_corner_of_any_angle_puts_all_its_rate_into_it() {
    for angle in [0.6, 2.2_f64] {
        let shear = |[x, y, _]: Point| [x + y * angle.cos(), y * angle.sin(), 0.0];
        let mesh = scrambled(&Grid::new(GridKind::Triangles, 8).build().unwrap(), 1, shear);
        let far = mesh.faces().filter(|&face| {
            let [x, y, _] = mesh.face_centroid(face);
            (y / angle.sin()).max(x - y / angle.tan()) > 1.0 - 1e-9
        });
        let u = move |x: Point| -distance(x, [0.0; 3]).ln() / angle;
        let problem = Problem::new(&mesh).dirichlet(far.collect::<Vec<_>>(), u);
        assert_pair(
            &problem,
            Well::at([0.0; 3]).radius(RADIUS),
            raviart_thomas(1),
            [1.0, -RADIUS.ln() / angle],
        );
    }
}

#[test]
fn an_observation_well_is_right_a_cell_away_and_warned_of_nearer() {
    let (mesh, at) = (Grid::new(GridKind::Rectangles, 10).build().unwrap(), [0.44, 0.53, 0.0]);
    let u = move |x: Point| -distance(x, at).ln() / TAU;
    let problem = Problem::new(&mesh).dirichlet(Faces::all(), u).well(Well::at(at).rate(1.0));
    let observed = |gap: f64| {
        let well = Well::at([at[0] + gap, at[1], 0.0]).radius(RADIUS);
        problem.clone().well(well).solve(raviart_thomas(1)).unwrap()
    };
    assert_close(value(&observed(0.1), 1), -0.1_f64.ln() / TAU, 0.01);
    assert!(observed(0.1).warnings().is_empty());
    assert!(observed(0.02).warnings()[0].contains("`well 2` and `well 1` are less than a third"));
}

/// Where K = diag(1, 1, 4) is isotropic a ball is an oblate spheroid, with the capacity
/// `sqrt(a^2 - c^2) / acos(c / a)`.
#[test]
fn a_ball_has_the_capacity_of_a_spheroid() {
    let radius = 0.01;
    let capacity = radius * 0.75_f64.sqrt() / 0.5_f64.acos();
    for (kind, at) in [(GridKind::Cuboids, [0.5; 3]), (GridKind::Tetrahedra, [0.45, 0.56, 0.41])] {
        let mesh = Grid::new(kind, 4).build().unwrap();
        let u = move |[x, y, z]: Point| {
            (8.0 * PI * distance([x, y, f64::midpoint(z, at[2])], at)).recip()
        };
        let problem = Problem::new(&mesh).conductivity([1.0, 1.0, 4.0]).dirichlet(Faces::all(), u);
        assert_pair(
            &problem,
            Well::at(at).radius(radius),
            raviart_thomas(0),
            [1.0, (8.0 * PI * capacity).recip()],
        );
    }
}

#[test]
fn a_river_bed_of_little_resistance_acts_as_a_fixed_head_just_behind_it() {
    let (mesh, at) = (Grid::new(GridKind::Rectangles, 8).build().unwrap(), [0.01, 0.43, 0.0]);
    for h in [1e6, 500.0] {
        let image = [-at[0] - 2.0 / h, at[1], 0.0];
        let problem = Problem::new(&mesh)
            .convection("xmin", h, 0.0)
            .dirichlet(sides(&mesh, &["xmax", "ymin", "ymax"]), move |x: Point| {
                (distance(x, image) / distance(x, at)).ln() / TAU
            });
        let wall = (distance(at, image) / 1e-4).ln() / TAU;
        assert_pair(&problem, Well::at(at).radius(1e-4), raviart_thomas(1), [1.0, wall]);
    }
}

/// Whichever side its cell is on, a well on a jump draws on the sum of the two conductivities.
#[test]
fn a_well_on_an_extreme_jump_sits_in_the_good_conductor() {
    let mesh = Grid::new(GridKind::Rectangles, 12).bounds(&[-1.0; 2], &[1.0; 2]).build().unwrap();
    let at = [0.04, 0.0, 0.0];
    let u = move |x: Point| -distance(x, at).max(RADIUS).ln() / (PI * (1.0 + 1e-6));
    for side in [-1.0, 1.0] {
        let k = mesh
            .cells()
            .map(|cell| if side * mesh.cell_centroid(cell)[1] > 0.0 { 1.0 } else { 1e-6 });
        let problem = Problem::new(&mesh)
            .conductivity(Field::<Tensor>::by_cell(k))
            .dirichlet(Faces::all(), u);
        assert_pair(&problem, Well::at(at).radius(RADIUS), raviart_thomas(1), [1.0, u(at)]);
    }
}
