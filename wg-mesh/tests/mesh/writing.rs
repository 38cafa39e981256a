//! The VTU writer.

use std::sync::Mutex;

use approx::assert_relative_eq;
use base64::prelude::*;
use wg_mesh::{Grid, GridKind, Mesh, Point, Vtu};

use crate::support::*;

fn written(vtu: &Vtu) -> String {
    let mut file = Vec::new();
    vtu.write_to(&mut file, |_, points, values| {
        for (row, [x, y, z]) in values.chunks_mut(4).zip(points) {
            row.copy_from_slice(&[x + y, *x, *y, *z]);
        }
    })
    .unwrap();
    String::from_utf8(file).unwrap()
}

fn doubles(file: &str, name: &str) -> Vec<f64> {
    let line =
        file.lines().skip_while(|line| !line.contains(&format!("Name=\"{name}\""))).nth(1).unwrap();
    BASE64_STANDARD.decode(line).unwrap().as_chunks().0[1..]
        .iter()
        .map(|&bytes| f64::from_le_bytes(bytes))
        .collect()
}

/// The points of the first cell at degree `p`.
fn nodes(mesh: &Mesh, p: usize) -> Vec<Point> {
    let nodes = Mutex::new(Vec::new());
    Vtu::new(mesh)
        .degree(p)
        .write_to(&mut Vec::new(), |_, points, _| *nodes.lock().unwrap() = points.to_vec())
        .unwrap();
    nodes.into_inner().unwrap()
}

#[test]
fn lagrange_nodes_are_in_the_order_of_vtk() {
    let digits = |p: usize, nodes: Vec<Point>| {
        let word = |node: &Point| {
            node.iter().map(|x| (x * p as f64).round().to_string()).collect::<String>()
        };
        nodes.iter().map(word).collect::<Vec<_>>().join(" ")
    };
    let square = Grid::new(GridKind::Rectangles, 1).build().unwrap();
    assert_eq!(
        digits(3, nodes(&square, 3)),
        "000 300 330 030 100 200 310 320 130 230 010 020 110 210 120 220"
    );
    let tetrahedron = solid(&CUBE, &[&[0, 1, 3, 4]]).build().unwrap();
    assert_eq!(
        digits(3, nodes(&tetrahedron, 3)),
        "000 300 030 003 100 200 210 120 020 010 001 002 201 102 021 012 101 111 011 110"
    );
    assert_eq!(nodes(&Grid::new(GridKind::Cuboids, 1).build().unwrap(), 4).len(), 125);
}

#[test]
fn fields_are_sampled_at_the_points() {
    let mesh = Grid::new(GridKind::Triangles, 2).build().unwrap();
    let file = written(&Vtu::new(&mesh).degree(2).point_field("u", 1).point_field("flux", 3));
    let points = doubles(&file, "Points");
    assert_eq!((points.len(), &points), (8 * 6 * 3, &doubles(&file, "flux")));
    assert_eq!(doubles(&file, "u"), points.chunks(3).map(|p| p[0] + p[1]).collect::<Vec<_>>());
}

#[test]
fn a_large_file_is_sampled_in_runs_of_whole_cells() {
    let mesh = Grid::new(GridKind::Triangles, 128).build().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("u.vtu");
    let vtu = Vtu::new(&mesh).degree(2).point_field("cell", 1).point_field("position", 3);
    vtu.write_batched(&path, |cells, points, values| {
        assert!(cells.len() > 6 && cells.len().is_multiple_of(6));
        for ((row, cell), [x, y, z]) in values.chunks_mut(4).zip(cells).zip(points) {
            row.copy_from_slice(&[cell.index() as f64, *x, *y, *z]);
        }
    })
    .unwrap();
    let file = std::fs::read_to_string(path).unwrap();
    let cells: Vec<_> = (0..2 * 128 * 128).flat_map(|cell| [f64::from(cell); 6]).collect();
    assert!(doubles(&file, "cell") == cells);
    assert!(doubles(&file, "position") == doubles(&file, "Points"));
}

#[test]
fn what_is_written_can_be_read() {
    let mut meshes =
        KINDS.map(|kind| Grid::new(kind, 2).perturbed(0.15, 3).build().unwrap()).to_vec();
    meshes.extend(
        ["slab-4.1.msh", "house.msh", "hanging.typ2"].map(|name| Mesh::read(data(name)).unwrap()),
    );
    for mesh in meshes {
        let measures = mesh.cells().map(|cell| mesh.cell_measure(cell)).collect();
        let file = written(&Vtu::new(&mesh).degree(3).cell_field("measure", 1, measures));
        let copy = Mesh::from_bytes(file.as_bytes()).unwrap();
        assert_eq!(
            (copy.face_count(), copy.vertex_count()),
            (mesh.face_count(), mesh.vertex_count())
        );
        for (cell, &measure) in copy.cells().zip(copy.cell_field("measure").unwrap().values()) {
            assert_relative_eq!(copy.cell_measure(cell), measure, max_relative = 1e-13);
        }
    }
}

#[test]
fn names_are_escaped_and_recovered() {
    let name = "<sand> & \"grès\"\n";
    let mut builder = planar(&[[0., 0.], [1., 0.], [0., 1.]], &[&[0, 1, 2]]);
    builder.add_region(name, [0]);
    let mesh = builder.build().unwrap();
    let copy =
        Mesh::from_bytes(written(&Vtu::new(&mesh).cell_field(name, 1, vec![2.0])).as_bytes())
            .unwrap();
    assert!(copy.region(name).is_ok() && copy.cell_field(name).is_ok());
}

#[test]
fn bad_fields_are_refused() {
    let mesh = Grid::new(GridKind::Triangles, 1).build().unwrap();
    let vtu = || Vtu::new(&mesh).point_field("u", 1);
    for bad in
        [vtu().point_field("u", 1), vtu().point_field("v", 0), vtu().cell_field("k", 1, vec![1.0])]
    {
        assert!(bad.write_to(&mut Vec::new(), |_, _, _| {}).is_err());
    }
}
