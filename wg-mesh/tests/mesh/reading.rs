//! The readers, on the files that `tests/data/README.md` describes.

use std::fs;

use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::sample::Index;
use wg_mesh::{Mesh, MeshError, Shape};

use crate::support::*;

fn read(name: &str) -> Mesh {
    let mesh = Mesh::read(data(name)).unwrap();
    assert_sound(&mesh);
    mesh
}

fn files(prefix: &str) -> Vec<String> {
    let names = fs::read_dir(data(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names
        .filter(|name| name.starts_with(prefix) && !name.starts_with('.'))
        .filter(|name| name != "README.md" && !name.ends_with(".parts"))
        .collect();
    names.sort();
    assert!(!names.is_empty());
    names
}

fn text(name: &str) -> String {
    fs::read_to_string(data(name)).unwrap()
}

const TRIANGLE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n900000000000 0 0 0\n7 1 0 0\n5 0 1 0\n$EndNodes\n$Elements\n1\n42 2 2 0 1 900000000000 7 5\n$EndElements\n";

#[test]
fn gmsh_in_every_version() {
    for name in files("plate") {
        let mesh = read(&name);
        assert_eq!((mesh.cell_count(), mesh.region("1").unwrap().len()), (20, 14), "{name}");
        assert_relative_eq!(mesh.measure(), 2.0, max_relative = 1e-12);
        assert_eq!(mesh.boundary_by_tag(1).unwrap(), mesh.boundary("xmin").unwrap());
        if name != "plate-1.msh" && name != "plate.vtk" {
            assert_eq!(
                (mesh.region("grès a, b").unwrap().len(), mesh.region("all").unwrap().len()),
                (14, 20)
            );
            assert_eq!(mesh.boundary("in let").unwrap(), mesh.boundary("7").unwrap());
            assert!(warns(&mesh, "14 cells in more than one region"));
        }
        assert_eq!(warns(&mesh, "only the corners"), name.contains("quadratic"));
        assert!(!warns(&mesh, "unused"));
        if name.contains("data") {
            assert_eq!(mesh.cell_field("K x").unwrap().values(), [2.0; 20]);
        }
    }
    let slab = read("slab-4.1.msh");
    assert_eq!(
        (slab.cell_count(), slab.boundary("in let").unwrap()),
        (40, slab.boundary("zmin").unwrap())
    );
}

#[test]
fn gmsh_with_sparse_tags_and_other_sections() {
    let file = format!(
        "$Comments\n$Nodes\n$EndComments\n{TRIANGLE}$Periodic\n1\n1 1 2\n0\n$EndPeriodic\n"
    );
    let mesh = Mesh::from_bytes(file.as_bytes()).unwrap();
    assert!(mesh.measure() == 0.5 && mesh.regions().is_empty() && mesh.warnings().is_empty());
}

#[test]
fn gmsh_says_what_a_missing_name_stands_for() {
    let names = "$PhysicalNames\n2\n0 9 \"well\"\n1 4 \"drain\"\n$EndPhysicalNames\n";
    let data = "$NodeData\n1\n\"#K\"\n0\n3\n0\n1\n1\n5 1.5\n$EndNodeData\n";
    let file = TRIANGLE.replace("$Elements\n1\n", "$Elements\n2\n1 15 2 9 9 5\n") + names + data;
    let mesh = Mesh::from_bytes(file.as_bytes()).unwrap();
    assert_refused(mesh.boundary("well"), "` is a physical point");
    assert_refused(mesh.region_by_tag(9), "` is a physical point");
    assert_refused(mesh.boundary("drain"), "` is a group with no elements");
    assert_refused(mesh.cell_field("#K"), "` is point data ($NodeData)");
}

#[test]
fn gmsh_in_big_endian() {
    let ints = |values: &[i32]| values.iter().flat_map(|v| v.to_be_bytes()).collect::<Vec<_>>();
    let node =
        |tag, x: f64, y: f64| [ints(&[tag]), [x, y, 0.0].map(f64::to_be_bytes).concat()].concat();
    let file: [&[u8]; 9] = [
        b"$MeshFormat\n2.2 1 8\n",
        &ints(&[1]),
        b"\n$EndMeshFormat\n$Nodes\n3\n",
        &node(1, 0., 0.),
        &node(2, 3., 0.),
        &node(3, 0., 2.),
        b"\n$EndNodes\n$Elements\n1\n",
        &ints(&[2, 1, 2, 1, 9, 1, 1, 2, 3]),
        b"\n$EndElements\n",
    ];
    let mesh = Mesh::from_bytes(&file.concat()).unwrap();
    assert_eq!((mesh.measure(), mesh.regions()[0].tag()), (3.0, Some(9)));
}

#[test]
fn vtk_in_every_encoding() {
    for name in files("three") {
        let mesh = read(&name);
        assert_eq!(mesh.quality().shapes(), [(Shape::Tetrahedron, 3)], "{name}");
        assert_relative_eq!(mesh.measure(), 2.0 / 3.0, max_relative = 1e-14);
        assert_eq!(mesh.cell_field("K x").unwrap().values(), [0., 1., 2., 3., 4., 5., 6., 7., 8.]);
        assert_eq!((mesh.face_count(), mesh.region("0").unwrap().len()), (10, 2));
    }
    assert_eq!(read("rectilinear.vtk").bounding_box().1, [3.0, 2.0, 0.0]);
    assert_eq!(read("square.vtp").quality().shapes(), [(Shape::Parallelogram, 6)]);
}

#[test]
fn legacy_vtk_with_any_title_and_single_precision() {
    let area = |title: &str, x: &str| {
        let file = format!(
            "# vtk DataFile Version 3.0\n{title}\nASCII\nDATASET POLYDATA\n\
             POINTS 3 float\n0 0 0 {x} 0 0 0 2 0\nPOLYGONS 1 4\n3 0 1 2\n"
        );
        Mesh::from_bytes(file.as_bytes()).unwrap().measure()
    };
    assert_eq!(area("ASCII output", "0.1"), 0.1);
    assert_eq!(area("", "0.333333"), f64::from(0.333333f32));
    assert_eq!(area("BINARY", "5000000.125"), 5000000.125);
}

#[test]
fn benchmark_formats() {
    for name in files("hanging") {
        let mesh = read(&name);
        assert_eq!((mesh.face_count(), mesh.measure(), surface(&mesh)), (10, 2.0, 6.0));
    }
    for name in files("house") {
        let mesh = read(&name);
        assert_eq!(mesh.quality().shapes(), [(Shape::Parallelepiped, 1), (Shape::Polyhedron, 1)]);
        assert_relative_eq!(mesh.measure(), 4.0 / 3.0, max_relative = 1e-14);
    }
    assert_eq!(read("house.msh").regions().len(), 2);
    assert_refused(Mesh::from_bytes(text("house.ele").as_bytes()), "by the path");
}

#[test]
fn text_as_people_save_it() {
    for name in [
        "plate-2.2.msh",
        "plate-4.0.msh",
        "plate.vtk",
        "three-ascii.vtu",
        "three-5.1.vtk",
        "hanging.typ2",
        "house.msh",
    ] {
        let (text, expected) = (text(name), read(name));
        let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin1 = text.chars().map(|c| c as u8).collect();
        let texts = [
            format!("\u{FEFF}{text}"),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \t\n"),
            text.trim_end().into(),
        ];
        for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
            let mesh = Mesh::from_bytes(&bytes).unwrap();
            assert_eq!(
                (mesh.measure(), mesh.regions()),
                (expected.measure(), expected.regions()),
                "{name}"
            );
        }
    }
    for points in [
        "0,0 0,0\n1,5 0,0\n0,0 2,0",
        "0;0\n1,5;0\n0;2",
        "0,0\n1.5,0\n0,2",
        "0, 0\n3, 0\n0, 1",
        "0,0\n3,0\n0,1",
        "0 0 # origin\n\n0.15D+1\t0\n0 2.",
    ] {
        let mesh = Mesh::from_bytes(
            format!("A title\nvertices\n3\n{points}\ncells\n1\n3 1 2 3\n").as_bytes(),
        );
        assert_eq!(mesh.unwrap().measure(), 1.5, "{points}");
    }
}

#[test]
fn errors_give_the_line_and_the_cause() {
    let faults = [
        (TRIANGLE, "7 1 0 0", "7 NaN 0 0", "line 7: a coordinate is NaN"),
        (TRIANGLE, "7 1 0 0", "7 1 0", "line 7: the line has too few numbers"),
        (TRIANGLE, "7 1 0 0", "7 0 2 0", "line 12: cell 42 at (0.0, 1.0) has zero area"),
        (TRIANGLE, "7 1 0 0", "5 1 0 0", "line 8: node 5 is listed twice"),
        (TRIANGLE, " 7 5\n", " 7 6\n", "line 12: element 42 uses node 6"),
        (TRIANGLE, "\n3\n", "\n4\n", "line 9: expected a node tag, found `$EndNodes`"),
        (TRIANGLE, "\n3\n", "\n2\n", "line 8: expected $EndNodes, found more numbers"),
        (TRIANGLE, "\n3\n", "\n1000000000\n", "line 5: 1000000000 nodes are more than the limit"),
        (TRIANGLE, "\n3\n", "\n1000000\n", "line 5: 1000000 nodes cannot fit"),
        (TRIANGLE, "$EndElements\n", "", "truncated"),
        (TRIANGLE, "2.2", "3.0", "line 2: version 3"),
        (TRIANGLE, "42 2", "42 34", "element type 34"),
        (TRIANGLE, "42 2 2 0 1 900000000000", "42 1 2 0 1", "Physical Surface"),
        (&text("hanging.typ2"), "4 8 4 5 6", "4 8 4 5 9", "line 15: 9 is not a vertex number"),
        (
            &text("three-ascii.vtu"),
            "NumberOfCells=\"3\"",
            "NumberOfCells=\"4\"",
            "`offsets` has 3 values",
        ),
        (
            &text("three-ascii.vtu"),
            "NumberOfPoints=\"6\"",
            "NumberOfPoints=\"1000000000\"",
            "more than the limit",
        ),
        (
            &text("three-ascii.vtu"),
            "type=\"UnstructuredGrid",
            "type=\"PUnstructuredGrid",
            "not supported",
        ),
    ];
    for (file, old, new, words) in faults {
        assert!(file.contains(old));
        assert_refused(Mesh::from_bytes(file.replace(old, new).as_bytes()), words);
    }
    assert_refused(Mesh::from_bytes(b""), "empty");
    assert_refused(Mesh::read(data("README.md")), "README.md: the format is none of");
    assert!(matches!(Mesh::read(data("absent.msh")), Err(MeshError::Io { .. })));
}

#[test]
fn a_truncated_file_is_refused_or_holds_the_whole_mesh() {
    for name in files("").iter().filter(|name| !name.ends_with(".ele") && !name.ends_with(".node"))
    {
        let (bytes, whole) = (fs::read(data(name)).unwrap(), read(name));
        for end in (0..bytes.len()).step_by(1 + bytes.len() / 300) {
            if let Ok(mesh) = Mesh::from_bytes(&bytes[..end]) {
                assert_eq!(mesh.measure(), whole.measure(), "{name} cut at {end}");
            }
        }
    }
}

/// Overwrites, deletes or inserts at some places.
fn mutate(mut bytes: Vec<u8>, edits: &[(Index, u8, u8)]) -> Vec<u8> {
    const WORDS: [&str; 8] =
        ["0", "-1", "9999999999", "18446744073709551615", "1e308", "nan", "\n", " 3 "];
    for &(place, action, byte) in edits {
        let i = place.index(bytes.len());
        match action % 5 {
            0 => bytes[i] = byte,
            1 => bytes[i] = b'0' + byte % 10,
            2 => _ = bytes.drain(i..bytes.len().min(i + usize::from(byte % 16))),
            3 => bytes[i..].iter_mut().take(8).for_each(|b| *b = 0xFF),
            _ => _ = bytes.splice(i..i, WORDS[usize::from(byte) % WORDS.len()].bytes()),
        }
    }
    bytes
}

proptest! {
    #![proptest_config(seeded(192))]

    #[test]
    fn no_damage_makes_a_reader_panic(edits in prop::collection::vec(any::<(Index, u8, u8)>(), 1..4), cut: Option<Index>) {
        let folder = tempfile::tempdir().unwrap();
        for name in files("") {
            let mut bytes = mutate(fs::read(data(&name)).unwrap(), &edits);
            bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(2 * bytes.len())));
            let result = if name.ends_with(".ele") || name.ends_with(".node") {
                for part in ["house.ele", "house.node"] {
                    fs::copy(data(part), folder.path().join(part)).unwrap();
                }
                fs::write(folder.path().join(&name), bytes).unwrap();
                Mesh::read(folder.path().join(&name))
            } else {
                Mesh::from_bytes(&bytes)
            };
            if let Ok(mesh) = result {
                assert!(mesh.cells().all(|cell| mesh.cell_measure(cell) > 0.0), "{name}");
                drop(mesh.refine());
            }
        }
    }
}
