//! Refinement of chosen cells, and hanging nodes.

use approx::assert_relative_eq;
use proptest::prelude::*;
use wg_mesh::{CellId, Grid, GridKind, Mesh, MeshBuilder, Point, Shape};

use crate::support::*;

/// Refines, and checks that the children fill their parents and leave no crack.
#[track_caller]
fn refined(mesh: &Mesh, cells: impl IntoIterator<Item = CellId>) -> Mesh {
    let cells: Vec<_> = cells.into_iter().collect();
    let refined = mesh.refine_cells(cells.clone()).unwrap();
    let (fine, parents) = (refined.mesh(), refined.parents());
    assert_sound(fine);
    assert_relative_eq!(surface(fine), surface(mesh), max_relative = 1e-11);
    let mut left: Vec<f64> = mesh.cells().map(|cell| mesh.cell_measure(cell)).collect();
    for (cell, &parent) in fine.cells().zip(parents) {
        left[parent.index()] -= fine.cell_measure(cell);
        assert_eq!(fine.cell_origin(cell), mesh.cell_origin(parent));
    }
    assert!(mesh.cells().all(|c| left[c.index()].abs() < 1e-9 * mesh.cell_measure(c)));
    for cell in cells {
        assert!(parents.iter().filter(|&&parent| parent == cell).count() >= 1 << mesh.dimension());
    }
    if !mesh.cells().any(|cell| mesh.cell_shape(cell) == Shape::Polyhedron) {
        let mut left: Vec<f64> = mesh.faces().map(|face| mesh.face_measure(face)).collect();
        for (face, parent) in fine.faces().zip(refined.face_parents()) {
            parent.iter().for_each(|parent| left[parent.index()] -= fine.face_measure(face));
        }
        assert!(mesh.faces().all(|f| left[f.index()].abs() < 1e-9 * mesh.face_measure(f)));
    }
    refined.into_mesh()
}

fn towards(mut mesh: Mesh, point: Point, levels: usize) -> Mesh {
    for _ in 0..levels {
        mesh = refined(&mesh, mesh.cells_at(point));
    }
    mesh
}

fn some(mesh: &Mesh, seed: u64) -> Vec<CellId> {
    let pick = |i: u64| (seed.wrapping_mul(2 * i + 1) >> 20) as usize % mesh.cell_count();
    (0..3).map(|i| CellId::new(pick(i))).collect()
}

fn grid(kind: GridKind, n: usize) -> Mesh {
    Grid::new(kind, n).build().unwrap()
}

/// The cells of a mesh as a file would list them.
fn listed(mesh: &Mesh) -> MeshBuilder {
    let mut builder = MeshBuilder::new(mesh.dimension());
    builder.add_points(mesh.vertices().map(|v| mesh.point(v)));
    for corners in mesh.cells().map(|cell| mesh.cell_vertices(cell)) {
        builder.add_cell(&corners.iter().map(|v| v.index()).collect::<Vec<_>>());
    }
    builder
}

#[test]
fn boxes_keep_their_shapes_and_have_one_node_on_an_edge() {
    for (kind, d) in [(GridKind::Rectangles, 2), (GridKind::Cuboids, 3)] {
        let fine = towards(grid(kind, 2), [0.499, 0.499, 0.499], 5);
        assert_eq!(fine.quality().shapes().len(), 1);
        let counts = fine.cells().flat_map(|cell| fine.cell_sides(cell).map(<[_]>::len));
        assert_eq!(counts.max(), Some(1 << (d - 1)));
        for (vertex, ends) in fine.hanging_vertices().unwrap() {
            let mean = |a: usize| ends.iter().map(|&v| fine.point(v)[a]).sum::<f64>();
            assert_eq!(fine.point(vertex), [0, 1, 2].map(|a| mean(a) / ends.len() as f64));
        }
        let twice = fine.refine().unwrap();
        assert_eq!(twice.cell_count(), fine.cell_count() << d);
        assert_relative_eq!(surface(&twice), 2.0 * d as f64, max_relative = 1e-12);
    }
}

#[test]
fn bisecting_a_whole_grid_gives_as_many_cells_as_the_finer_one() {
    for kind in [GridKind::Triangles, GridKind::Tetrahedra] {
        let once = refined(&grid(kind, 2), grid(kind, 2).cells());
        let (twice, finer) = (refined(&once, once.cells()), grid(kind, 8));
        assert_eq!(twice.cell_count(), finer.cell_count());
        let [found, expected] = [twice, finer].map(|mesh| mesh.quality().max_aspect_ratio());
        assert_relative_eq!(found, expected, max_relative = 1e-12);
    }
}

#[test]
fn a_straight_angle_is_not_passed_on() {
    let points = [[0., 0.], [0.3, 0.], [1., 0.], [1., 1.], [0., 1.]];
    let fine = towards(planar(&points, &[&[0, 1, 2, 3, 4]]).build().unwrap(), [0.3, 0., 0.], 9);
    assert!(fine.quality().max_aspect_ratio() < 8.0);
}

#[test]
fn names_and_fields_carry_over() {
    for (name, length) in [("plate-2.2-data.msh", 1.0), ("slab-4.1.msh", 2.0)] {
        let mesh = Mesh::read(data(name)).unwrap();
        let inlet = mesh.face_centroid(mesh.boundary("in let").unwrap()[0]);
        let fine = towards(mesh.clone(), inlet, 2);
        let left: Vec<_> = fine.cells().filter(|&c| fine.cell_centroid(c)[0] < 1.0).collect();
        assert_eq!(fine.region_by_tag(1).unwrap(), left);
        let faces = fine.boundary("in let").unwrap().iter();
        assert_relative_eq!(
            faces.map(|&f| fine.face_measure(f)).sum::<f64>(),
            length,
            epsilon = 1e-12
        );
        assert_eq!(fine.cell_fields().len(), mesh.cell_fields().len());
    }
    let mut builder = listed(&grid(GridKind::Rectangles, 2));
    builder.add_boundary("wall", [[1, 4]]);
    let fine = towards(builder.build().unwrap(), [0.49, 0.2, 0.0], 3);
    let wall = fine.boundary("wall").unwrap();
    assert!(wall.len() > 3 && wall.iter().all(|&face| fine.face_centroid(face)[0] == 0.5));
    assert_eq!(wall.iter().map(|&face| fine.face_measure(face)).sum::<f64>(), 0.5);
}

#[test]
fn linked_sides_go_on_matching() {
    let fine = towards(Mesh::read(data("periodic-4.1.msh")).unwrap(), [0.0, 0.01, 0.0], 4);
    let links = fine.periodic_links().unwrap();
    let lengths = links.iter().flat_map(|link| link.first()).map(|&face| fine.face_measure(face));
    assert_relative_eq!(lengths.sum::<f64>(), 3.0, max_relative = 1e-12);
}

#[test]
fn files_may_have_hanging_nodes_in_3d() {
    let fine = towards(grid(GridKind::Cuboids, 2), [0.45; 3], 2);
    let read = listed(&fine).build().unwrap();
    assert!(read.warnings().is_empty() && read.has_hanging_nodes());
    assert_eq!(read.face_count(), fine.face_count());
    assert_eq!(read.hanging_vertices().unwrap().len(), fine.hanging_vertices().unwrap().len());
    towards(read, [0.55; 3], 2);

    // Three slabs on a cube. They can be refined, but the cube cannot.
    let mut builder = solid(&CUBE, &[&[0, 1, 2, 3, 4, 5, 6, 7]]);
    for i in 0..3 {
        builder.add_points(CUBE.map(|[x, y, z]| [(x + i as f64) / 3.0, y, 1.0 + z]));
        builder.add_cell(&Vec::from_iter(8 * i + 8..8 * i + 16));
    }
    let thirds = builder.build().unwrap();
    assert_sound(&thirds);
    assert_relative_eq!(surface(&thirds), 10.0, max_relative = 1e-14);
    refined(&thirds, [CellId::new(2)]);
    assert_refused(thirds.refine(), "do not divide all its edges into halves");
}

#[test]
fn cells_can_be_dropped_unless_that_uncovers_part_of_a_side() {
    let fine = towards(grid(GridKind::Rectangles, 2), [0.1, 0.1, 0.0], 1);
    let kept = fine.retain(|cell| fine.cell_centroid(cell)[1] < 0.5).unwrap();
    assert_eq!((kept.cell_count(), surface(&kept)), (5, 3.0));
    assert_refused(fine.retain(|cell| cell.index() != 1), "covered only in part");
}

#[test]
fn impossible_requests_are_refused() {
    let mut mesh = grid(GridKind::Rectangles, 1);
    assert_refused(mesh.refine_cells([CellId::new(1)]), "there are only 1");
    let failure = loop {
        let corner = mesh
            .cells()
            .min_by_key(|&cell| (2.0 - mesh.cell_centroid(cell).iter().sum::<f64>()).to_bits());
        match mesh.refine_cells(corner) {
            Ok(finer) => mesh = finer.into_mesh(),
            failure => break failure,
        }
    };
    assert!(mesh.cell_count() > 120);
    assert_refused(failure, "rounding");
}

proptest! {
    #![proptest_config(seeded(18))]

    #[test]
    fn any_cells_of_any_grid_are_refined(kind in 0..6usize, seed: u64) {
        let mut mesh = Grid::new(KINDS[kind], 2).perturbed(0.15, seed).build().unwrap();
        for round in 0..3 {
            mesh = refined(&mesh, some(&mesh, seed ^ (round << 40)));
        }
    }

    #[test]
    fn simplices_stay_conforming_and_do_not_degenerate(is_solid: bool, seed: u64) {
        let kind = if is_solid { GridKind::Tetrahedra } else { GridKind::Triangles };
        let mesh = Grid::new(kind, 2).perturbed(0.15, seed).build().unwrap();
        let point = mesh.cell_centroid(some(&mesh, seed)[0]);
        let fine = towards(mesh.clone(), point, 7);
        assert!(!fine.has_hanging_nodes());
        assert!(fine.quality().max_aspect_ratio() < 4.0 * mesh.quality().max_aspect_ratio());
    }

    #[test]
    fn opposite_sides_are_refined_alike(kind in prop::sample::select(&[0, 1, 4, 5]), n in 1..4usize, seed: u64) {
        let mut mesh = grid(KINDS[kind], n);
        let names = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];
        for round in 0..3 {
            let pairs = |mesh| names[..KINDS[kind].dimension()].iter().map(move |pair| pair.map(|name| Mesh::boundary(mesh, name).unwrap()));
            let cells = some(&mesh, seed ^ (round << 40));
            let fine = mesh.refine_cells_matching(cells, &pairs(&mesh).collect::<Vec<_>>()).unwrap().into_mesh();
            assert!(pairs(&fine).all(|[a, b]| fine.match_sides(a, b).unwrap().is_none()));
            mesh = fine;
        }
    }
}
