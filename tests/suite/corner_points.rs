//! Corner-point grids: random faulted and eroded ones, their multipliers, and upscaling.

use proptest::prelude::*;
use wgfem::{
    Exact, Faces, Family, Field, Grid, GridKind, Mesh, Method, Norm, Point, Problem, Scheme,
    Solver, Upscaling, builtin, mesh::MeshBuilder,
};

use crate::support::{FULL, assert_close, dot, seeded};

fn reduced() -> Scheme {
    builtin(Method::new(Family::Reduced, 1))
}

/// The deck of a grid whose pillar (i, j) runs through `ends(i, j)`. `depth` takes a cell and its
/// corner.
fn deck(
    [nx, ny, nz]: [usize; 3],
    ends: impl Fn(usize, usize) -> [Point; 2],
    depth: impl Fn([usize; 3], [usize; 3]) -> f64,
) -> String {
    let pillars = (0..(nx + 1) * (ny + 1)).map(|p| ends(p % (nx + 1), p / (nx + 1)));
    let coord: String = pillars.flatten().flatten().map(|x| format!("{x:?}\n")).collect();
    let corners =
        (0..8 * nx * ny * nz).map(|n| [n % (2 * nx), n / (2 * nx) % (2 * ny), n / (4 * nx * ny)]);
    let zcorn: String =
        corners.map(|at| format!("{:?}\n", depth(at.map(|n| n / 2), at.map(|n| n % 2)))).collect();
    format!("SPECGRID\n{nx} {ny} {nz} /\nCOORD\n{coord}/\nZCORN\n{zcorn}/\n")
}

fn read(deck: &str) -> Mesh {
    Mesh::from_bytes(deck.as_bytes()).unwrap()
}

fn vertical(i: usize, j: usize) -> [Point; 2] {
    [[i as f64, j as f64, 0.0]; 2]
}

/// The volume of a trilinear cell, by Gauss's rule on the determinant of its Jacobian.
fn trilinear_volume(corner: impl Fn([usize; 3]) -> Point) -> f64 {
    let bits = |n: usize| [n & 1, n >> 1 & 1, n >> 2];
    let determinant = |node: usize| {
        let s = bits(node).map(|bit| 0.5 + (bit as f64 - 0.5) / 3f64.sqrt());
        let weight = |c: [usize; 3], along: usize| -> f64 {
            let factor = |a: usize| if a == along { [-1.0, 1.0] } else { [1.0 - s[a], s[a]] }[c[a]];
            (0..3).map(factor).product()
        };
        let entry =
            |i: usize, j| (0..8).map(bits).map(|c| weight(c, j) * corner(c)[i]).sum::<f64>();
        nalgebra::Matrix3::from_fn(entry).determinant()
    };
    (0..8).map(determinant).sum::<f64>().abs() / 8.0
}

/// Each edge of a cell is run through as often in one direction as in the other, and no two
/// boundary faces lie against each other.
fn assert_watertight(mesh: &Mesh) {
    for cell in mesh.cells() {
        let (mut forward, mut backward) = (Vec::new(), Vec::new());
        for &face in mesh.cell_faces(cell) {
            let (ring, is_outward) = (mesh.face_vertices(face), mesh.face_cells(face).0 == cell);
            for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                if (a < b) == is_outward { &mut forward } else { &mut backward }
                    .push((a.min(b), a.max(b)));
            }
        }
        forward.sort_unstable();
        backward.sort_unstable();
        assert_eq!(forward, backward, "cell {cell}");
    }
    for face in
        mesh.faces().filter(|&f| mesh.face_cells(f).1.is_none() && mesh.face_measure(f) > 1e-3)
    {
        let (x, n) = (mesh.face_centroid(face), mesh.face_normal(face));
        assert_eq!(mesh.locate([0, 1, 2].map(|a| x[a] + 1e-6 * n[a])), None, "face {face}");
    }
}

const SHAPE: [usize; 3] = [3, 2, 4];
const PILLARS: usize = 12;

proptest! {
    #![proptest_config(seeded(32))]

    /// Columns belong to three blocks, whose tops differ by throws that change sign. Whole numbers
    /// make layers meet across faults. Pillars fan out from one point, or are skew.
    #[test]
    fn random_grids_are_watertight_and_exact(
        shifts in prop::collection::vec([-0.2..0.2, -0.2..0.2, -0.02..0.02, -0.02..0.02], PILLARS),
        tops in prop::collection::vec(prop_oneof![0.0..2.0, Just(1.0)], 3 * PILLARS),
        layers in prop::collection::vec(prop_oneof![Just(0.0), Just(1.0), 0.0..1.0, 1e-5..1e-3], 4 * PILLARS),
        blocks in prop::collection::vec(0..3usize, 6),
        active in prop::collection::vec(prop::bool::weighted(0.9), 24),
        [is_skew, is_mirrored, is_upward] in any::<[bool; 3]>(),
    ) {
        let (flip, up) = (if is_mirrored { -1.0 } else { 1.0 }, if is_upward { -0.1 } else { 0.1 });
        let on_pillar = |i: usize, j: usize, z: f64| -> Point {
            let [dx, dy, sx, sy] = shifts[i + 4 * j];
            let (x, y, skew) = (i as f64 + dx, j as f64 + dy, 5.0 * f64::from(is_skew) * z);
            [flip * (x * (1.0 + 0.2 * z) + sx * skew), y * (1.0 + 0.2 * z) + sy * skew, z]
        };
        let depth = |[i, j, k]: [usize; 3], [di, dj, dk]: [usize; 3]| {
            let pillar = i + di + 4 * (j + dj);
            let top: f64 = tops[3 * pillar + blocks[i + 3 * j]];
            up * layers[4 * pillar..][..k + dk].iter().fold(top, |z, thickness| z + thickness)
        };
        let flags: String = active.iter().map(|&flag| if flag { "1 " } else { "0 " }).collect();
        let text = deck(SHAPE, |i, j| [0.0, 1.0].map(|z| on_pillar(i, j, z)), depth);
        let mesh = read(&format!("{text}ACTNUM\n{flags}/\n"));

        let volume = |n: usize| {
            let cell = [n % 3, n / 3 % 2, n / 6];
            trilinear_volume(|c| on_pillar(cell[0] + c[0], cell[1] + c[1], depth(cell, c)))
        };
        let present: Vec<_> = (0..24).filter(|&n| active[n] && volume(n) > 1e-12).collect();
        prop_assert_eq!(Vec::from_iter(mesh.cells().map(|c| mesh.cell_box(c).unwrap())), &present[..]);
        // Between skew pillars trilinear cells overlap, or leave gaps.
        assert_close(mesh.measure(), present.iter().map(|&n| volume(n)).sum(), if is_skew { 1e-2 } else { 1e-12 });
        for (cell, &n) in mesh.cells().zip(&present).filter(|_| !is_skew) {
            assert_close(mesh.cell_measure(cell), volume(n), 1e-8);
        }
        assert_watertight(&mesh);

        let slope = [1.0, -2.0, 3.0];
        let u = move |x: Point| dot(slope, x);
        let problem = Problem::new(&mesh).conductivity(FULL).dirichlet(Faces::all(), u);
        let errors = problem.solve(reduced()).unwrap().errors(&Exact::new(u).gradient(slope)).unwrap();
        prop_assert!(errors.get(Norm::Flux).unwrap() < 1e-8, "{errors:?}");
    }
}

/// Three unit cubes along x, the last thrown down by `throw`.
fn row(throw: f64, keywords: &str) -> Mesh {
    let depth = |[i, ..]: [usize; 3], [.., dk]: [usize; 3]| dk as f64 + throw * f64::from(i == 2);
    read(&(deck([3, 1, 1], vertical, depth) + keywords))
}

fn flow(problem: Problem<'_>) -> f64 {
    let problem = problem.dirichlet("imin", 1.0).dirichlet("imax", 0.0);
    problem.solve(reduced()).unwrap().boundary_flux("imax").unwrap()
}

#[test]
fn a_multiplier_scales_the_flow_between_the_middles_of_two_cells() {
    let fault = "FAULTS\nF 2 2 1 1 1 1 X /\n/\nMULTFLT\nF 0.5 /\n/\n";
    let mesh = row(0.0, &format!("MULTX\n0.1 1 1 /\n{fault}"));
    let k = [1.0, 2.0, 4.0].map(|k| [k, 7.0, 7.0]);
    let problem = || Problem::new(&mesh).conductivity(Field::by_cell(k));
    let resistance = 0.5 + (0.5 + 0.25) / 0.1 + (0.25 + 0.125) / 0.5 + 0.125;
    assert_close(flow(problem()), 1.0 / resistance, 1e-10);
    assert_close(flow(problem().interface("F", 2.0)), 1.0 / (resistance + 2.0), 1e-10);
    let upscaled = problem().upscale(reduced(), &Solver::default(), Upscaling::Fixed).unwrap();
    assert_close(upscaled.conductivity().get(0, 0), 3.0 / resistance, 1e-10);

    assert!(flow(Problem::new(&row(0.5, ""))) > 0.25);
    assert!(flow(Problem::new(&row(0.5, "MULTX-\n1 1 0 /\n"))).abs() < 1e-12);
}

#[test]
fn any_block_of_one_material_gives_that_material() {
    let dipping =
        |[i, _, k]: [usize; 3], [di, _, dk]: [usize; 3]| (k + dk) as f64 + 0.3 * (i + di) as f64;
    let dipping = read(&deck([2, 2, 2], vertical, dipping));
    // The layers are thicker at one end than at the other.
    let wedges = |[i, j, k]: [usize; 3], [di, dj, dk]: [usize; 3]| {
        [0.0, 0.2 + 0.1 * (i + di) as f64 + 0.05 * ((i + di + 1) * (j + dj)) as f64, 1.0][k + dk]
    };
    let wedges = read(&deck([2, 2, 2], vertical, wedges));
    for (mesh, conditions) in [
        (&dipping, Upscaling::Periodic),
        (&dipping, Upscaling::Linear),
        (&wedges, Upscaling::Periodic),
        (&dipping.refine().unwrap(), Upscaling::Periodic),
    ] {
        let problem = Problem::new(mesh).conductivity(FULL);
        let k = problem.upscale(reduced(), &Solver::default(), conditions).unwrap().conductivity();
        (0..9).for_each(|n| assert_close(k.get(n / 3, n % 3), FULL[n / 3][n % 3], 1e-9));
    }
    let thickening = |_, [di, _, dk]: [usize; 3]| (dk * (1 + di)) as f64;
    let thickening = read(&deck([1, 1, 1], vertical, thickening));
    let refused =
        Problem::new(&thickening).upscale(reduced(), &Solver::default(), Upscaling::Periodic);
    assert!(refused.unwrap_err().to_string().contains("differ in shape"));
}

/// Two layers with a resistance between them, on tetrahedra whose sides do not match.
#[test]
fn interfaces_follow_the_mesh_when_its_sides_are_cut() {
    let (grid, mut builder) =
        (Grid::new(GridKind::Tetrahedra, 2).build().unwrap(), MeshBuilder::new(3));
    let moved = |[x, y, z]: Point| [x, y + 0.2 * x * f64::from(y == 0.5), z];
    builder.add_points(grid.vertices().map(|v| moved(grid.point(v))));
    for cell in grid.cells() {
        builder.add_cell(&Vec::from_iter(grid.cell_vertices(cell).iter().map(|v| v.index())));
    }
    let mesh = builder.build().unwrap();
    let is_between = |face| {
        (mesh.face_centroid(face)[2] - 0.5).abs() < 1e-9 && mesh.face_normal(face)[2].abs() > 0.99
    };
    let resistance = Field::batched(|at, out| {
        out.iter_mut()
            .zip(at.faces())
            .for_each(|(r, &face)| *r = 0.25 * f64::from(is_between(face)))
    });
    let k = mesh.cells().map(|cell| if mesh.cell_centroid(cell)[2] < 0.5 { 1.0 } else { 4.0 });
    let problem = Problem::new(&mesh).conductivity(Field::by_cell(k));
    let problem =
        problem.interface(mesh.faces().filter(|&f| is_between(f)).collect::<Vec<_>>(), resistance);
    let found = problem.upscale(reduced(), &Solver::default(), Upscaling::Periodic).unwrap();
    assert!(found.warnings()[0].starts_with("cut "));
    for (axis, expected) in [2.5, 2.5, 1.0 / (0.5 + 0.125 + 0.25)].into_iter().enumerate() {
        assert_close(found.conductivity().get(axis, axis), expected, 1e-9);
    }
}

#[test]
fn a_tiny_throw_takes_a_tiny_part_of_the_flow() {
    for (throw, degree) in [(1e-3, 1), (1e-6, 1), (1e-3, 2)] {
        let depth = |[i, _, k]: [usize; 3], corner: [usize; 3]| {
            0.2 * ((k + corner[2]) as f64 + throw * (i % 2) as f64)
        };
        let mesh = read(&deck([4, 1, 4], vertical, depth));
        let k = Field::by_cell(mesh.cells().map(|cell| [1.0, 1e-4][cell.index() / 4 % 2]));
        let problem =
            Problem::new(&mesh).conductivity(k).dirichlet("xmin", 1.0).dirichlet("xmax", 0.0);
        for kernels in [wgfem::Kernels::Auto, wgfem::Kernels::Runtime] {
            let scheme = builtin(Method::new(Family::Reduced, degree)).kernels(kernels);
            assert_close(
                problem.solve(scheme).unwrap().boundary_flux("xmax").unwrap(),
                0.4 * 1.0001 / 4.0,
                5e-3,
            );
        }
    }
}
