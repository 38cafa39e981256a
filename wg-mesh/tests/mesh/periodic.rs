//! Gmsh's periodic links, and sides that are cut to match.

use approx::assert_relative_eq;
use proptest::prelude::*;
use wg_mesh::{Grid, GridKind, Mesh, MeshBuilder};

use crate::support::{
    assert_refused, assert_sound, assert_watertight, data, dot, planar, seeded, sub, surface,
};

const SIDES: [[&str; 2]; 3] = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];

/// The translation and the measure of each link, whose faces are checked to be translates.
fn links(mesh: &Mesh) -> Vec<[f64; 3]> {
    let mut all = Vec::new();
    for link in mesh.periodic_links().unwrap() {
        let by = link.translation();
        for (&a, &b) in link.first().iter().zip(link.second()) {
            let gap = sub(sub(mesh.face_centroid(b), mesh.face_centroid(a)), by);
            assert!(dot(gap, gap) < 1e-18);
        }
        let measure = link.first().iter().map(|&face| mesh.face_measure(face)).sum();
        all.push([by[0], by[1], measure].map(|x: f64| (x * 1e6).round() / 1e6));
    }
    all
}

#[test]
fn links_are_read_in_every_version_and_carry_over() {
    for version in ["2.2", "2.2-binary", "4.0", "4.1", "4.1-binary"] {
        let mesh = Mesh::read(data(&format!("periodic-{version}.msh"))).unwrap();
        let fine = mesh.refine().unwrap().refine().unwrap();
        assert_eq!(links(&mesh), [[0.0, 1.0, 2.0], [2.0, 0.0, 1.0]], "{version}");
        assert_eq!(links(&fine), links(&mesh));
        let left = fine.retain(|cell| fine.cell_centroid(cell)[0] < 1.5).unwrap();
        assert!(matches!(links(&left)[..], [[0.0, 1.0, length]] if (1.2..1.8).contains(&length)));
    }
}

#[test]
fn links_that_cannot_be_used_are_refused_only_when_asked_for() {
    let sector = Mesh::read(data("sector-4.1.msh")).unwrap();
    assert_refused(sector.periodic_links(), "curve 3 to curve 1 by a rotation");
    let text = std::fs::read_to_string(data("periodic-2.2.msh")).unwrap();
    let damaged = Mesh::from_bytes(text.replace("Affine", "Affine x").as_bytes()).unwrap();
    assert_refused(damaged.periodic_links(), "$Periodic section cannot be read");
}

/// A grid of the unit box whose nodes are moved, those on the sides within them.
fn slid(kind: GridKind, shifts: &[f64]) -> Mesh {
    let (grid, d) = (Grid::new(kind, 3).build().unwrap(), kind.dimension());
    let mut builder = MeshBuilder::new(d);
    builder.add_points(grid.vertices().map(|v| {
        let (p, shift) = (grid.point(v), &shifts[3 * v.index()..]);
        [0, 1, 2].map(|a| if p[a] > 0.0 && p[a] < 1.0 { p[a] + shift[a] } else { p[a] })
    }));
    for cell in grid.cells() {
        builder.add_cell(&Vec::from_iter(grid.cell_vertices(cell).iter().map(|v| v.index())));
    }
    builder.build().unwrap()
}

fn matched(mesh: &Mesh, [first, second]: [&str; 2]) -> Option<Mesh> {
    mesh.match_sides(mesh.boundary(first).unwrap(), mesh.boundary(second).unwrap()).unwrap()
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Shifts from a few values make vertices fall on each other and on edges.
    #[test]
    fn cutting_matches_sides_and_changes_no_cell(
        kind in prop::sample::select(&[GridKind::Triangles, GridKind::Cuboids, GridKind::Tetrahedra]),
        shifts in prop::collection::vec(prop_oneof![Just(0.0), Just(0.04), -0.05..0.05], 192),
    ) {
        let given = slid(kind, &shifts);
        let sides = &SIDES[..given.dimension()];
        let mesh = sides.iter().fold(given.clone(), |mesh, &pair| matched(&mesh, pair).unwrap_or(mesh));
        assert_sound(&mesh);
        assert_watertight(&mesh);
        assert_relative_eq!(surface(&mesh), 2.0 * sides.len() as f64, max_relative = 1e-12);
        for cell in mesh.cells() {
            assert_relative_eq!(mesh.cell_measure(cell), given.cell_measure(cell), max_relative = 1e-12);
        }
        for (axis, &pair) in sides.iter().enumerate() {
            prop_assert!(matched(&mesh, pair).is_none());
            let [first, second] = pair.map(|name| mesh.boundary(name).unwrap());
            prop_assert_eq!(first.len(), second.len());
            for &a in first {
                let mut image = mesh.face_centroid(a);
                image[axis] += 1.0;
                let gaps = second.iter().map(|&b| sub(mesh.face_centroid(b), image));
                prop_assert!(gaps.map(|gap| dot(gap, gap)).any(|square| square < 1e-20));
            }
        }
    }
}

#[test]
fn sides_that_cover_each_other_in_part() {
    let trapezoid =
        planar(&[[0., 0.], [1., 0.], [1., 2.], [0., 1.]], &[&[0, 1, 2, 3]]).build().unwrap();
    let [left, right] = SIDES[0].map(|name| trapezoid.boundary(name).unwrap());
    assert_refused(trapezoid.match_sides(left, right), "nothing lies opposite (1.0, 1.5)");

    let shifts: Vec<_> = (0..192).map(|i| 0.04 * f64::from(i * i).sin()).collect();
    let whole = slid(GridKind::Cuboids, &shifts);
    let notched = whole.retain(|cell| cell.index() != 12).unwrap();
    let sides = |mesh: &Mesh| SIDES[0].map(|name| mesh.boundary(name).unwrap().to_vec());
    let [left, right] = sides(&notched);
    let (mesh, _) = notched.overlay_sides([&left, &right], [1.0, 0.0, 0.0]).unwrap().unwrap();
    assert_watertight(&mesh);
    assert_relative_eq!(mesh.measure(), notched.measure(), max_relative = 1e-12);
    let pairs = mesh.paired_faces([&sides(&mesh)[0], &sides(&mesh)[1]], [1.0, 0.0, 0.0]);
    let paired: f64 = pairs.second().iter().map(|&face| mesh.face_measure(face)).sum();
    let open: f64 = left.iter().map(|&face| notched.face_measure(face)).sum();
    assert!(open < 0.95);
    assert_relative_eq!(paired, open, max_relative = 1e-12);
}
