//! Eclipse's grids. Random ones are in the library's suite, where they are solved on too.

use approx::assert_relative_eq;
use wg_mesh::{FaceId, Mesh, MeshError, Shape};

use crate::support::{assert_refused, assert_sound, assert_watertight, surface, warns};

/// Two columns of unit width along x, of two layers.
const PILLARS: &str = "SPECGRID\n2 1 2 1 F /\nCOORD\n0 0 0 0 0 9  1 0 0 1 0 9  2 0 0 2 0 9\n\
    0 1 0 0 1 9  1 1 0 1 1 9  2 1 0 2 1 9 /\n";
const LEVEL: &str = "ZCORN\n8*0 16*1 8*2 /\n";
/// The second column is thrown down by half a layer.
const THROWN: &str = "ZCORN\n0 0 .5 .5 0 0 .5 .5\n1 1 1.5 1.5 1 1 1.5 1.5\n\
    1 1 1.5 1.5 1 1 1.5 1.5\n2 2 2.5 2.5 2 2 2.5 2.5 /\n";

fn read(rest: &str) -> Result<Mesh, MeshError> {
    Mesh::from_bytes(format!("{PILLARS}{rest}").as_bytes())
}

fn area(mesh: &Mesh, faces: &[FaceId]) -> f64 {
    faces.iter().map(|&face| mesh.face_measure(face)).sum()
}

fn field<'m>(mesh: &'m Mesh, name: &str) -> &'m [f64] {
    mesh.cell_field(name).unwrap().values()
}

#[test]
fn faces_are_cut_at_a_fault_and_named() {
    let mesh = read(&format!("{THROWN}FAULTS\n'F 1' 1 1 1 1 1 2 X /\n/\n")).unwrap();
    assert_sound(&mesh);
    assert_eq!((mesh.measure(), surface(&mesh), mesh.warnings().len()), (4.0, 17.0, 0));
    let areas = ["imin", "imax", "jmin", "jmax", "top", "bottom", "F 1"];
    let areas = areas.map(|name| area(&mesh, mesh.boundary(name).unwrap()));
    assert_eq!(areas, [2.0, 2.0, 4.0, 4.0, 2.0, 2.0, 1.5]);
    let across = mesh.boundary("F 1").unwrap().iter().map(|&face| mesh.face_cells(face));
    let across: Vec<_> = across.map(|(a, b)| (a.index(), b.unwrap().index())).collect();
    assert_eq!(across, [(0, 1), (1, 2), (2, 3)]);
}

/// The throw runs from -1/2 to 1/2 along the fault, so two triangles of area 1/8 stick out of
/// each side of it.
#[test]
fn edges_cross_at_a_scissor_fault() {
    let level = |z: f64| format!("{z} {z} {a} {a} {z} {z} {b} {b}\n", a = z - 0.5, b = z + 0.5);
    let mesh = read(&format!("ZCORN\n{}/\n", [0.0, 1.0, 1.0, 2.0].map(level).concat())).unwrap();
    assert_sound(&mesh);
    assert_watertight(&mesh);
    assert_relative_eq!(surface(&mesh), 12.0 + 2.0 + 2.0 * 2f64.sqrt() + 0.5, epsilon = 1e-12);
    assert_relative_eq!(mesh.refine().unwrap().measure(), 4.0, epsilon = 1e-12);
}

#[test]
fn arrays_follow_the_cells_that_are_left() {
    let edits = "PERMX\n1 2 3 4 /\nCOPY\nPERMX PERMZ /\n/\nBOX\n2 2 1 1 1 2 /\nMULTIPLY\n\
        PERMZ 10 /\n/\nENDBOX\nACTNUM\n1 1 0 1 /\nPORO\n1 2 /\n";
    let mesh = read(&format!("ZCORN\n8*0 0 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1 8*2 /\n{edits}")).unwrap();
    assert_eq!(mesh.cells().map(|cell| mesh.cell_box(cell).unwrap()).collect::<Vec<_>>(), [1, 3]);
    assert_eq!((field(&mesh, "PERMZ"), field(&mesh, "K")), (&[20.0, 40.0][..], &[1.0, 2.0][..]));
    assert_eq!((mesh.measure(), mesh.cell_faces(mesh.cells().next().unwrap()).len()), (2.0, 5));
    assert_eq!((mesh.box_count(), mesh.corner_point_shape()), (Some(4), Some([2, 1, 2])));
    assert_refused(mesh.cell_field("PORO"), "`PORO` has 2 values");
}

#[test]
fn multipliers_are_resistances_on_any_mesh_made_from_the_grid() {
    let factors = "MULTX\n0.5 3*1 /\nMULTX-\n1 0.5 1 1 /\nMULTZ\n0 3 1 1 /\n\
        FAULTS\nF1 2 2 1 1 2 2 I- /\nF1 1 1 1 1 2 2 X+ /\n/\nMULTFLT\nF1 0.7 /\n'F*' 0.1 /\n/\n";
    let mesh = read(&format!("{LEVEL}{factors}")).unwrap();
    assert!(warns(&mesh, "above 1") && mesh.warnings().len() == 1);
    let resistances = |mesh: &Mesh| {
        let mut all: Vec<_> = mesh.multipliers().iter().map(|m| m.resistance([1.0, 0.5])).collect();
        all.sort_by(f64::total_cmp);
        all
    };
    let expected = [3.0 * 1.5, 9.0 * 1.5, f64::INFINITY];
    assert_eq!(resistances(&mesh), expected);
    assert_eq!(resistances(&mesh.refine().unwrap()), expected.map(|r| [r; 4]).concat());
    assert_eq!(resistances(&mesh.retain(|cell| cell.index() > 1).unwrap()), [13.5]);
}

#[test]
fn blocks_and_includes() {
    let folder = tempfile::tempdir().unwrap();
    let deck = "RUNSPEC\nDIMENS\n2 1 2 /\nGRID\nINCLUDE\n'sizes.inc' /\nTOPS\n2*100 /\nPROPS\n\
        PVTW\n1 2 3 4 5 /\nSCHEDULE\n";
    std::fs::write(folder.path().join("A.DATA"), deck).unwrap();
    assert_refused(Mesh::read(folder.path().join("A.DATA")), "line 5: there is no file sizes.inc");
    std::fs::write(folder.path().join("sizes.inc"), "DXV\n1 2 /\nDY\n4*5 /\nDZ\n2*1 2*3 /")
        .unwrap();
    let mesh = Mesh::read(folder.path().join("A.DATA")).unwrap();
    assert_eq!(mesh.bounding_box(), ([0.0, 0.0, 100.0], [3.0, 5.0, 104.0]));
    assert!(mesh.cells().all(|cell| mesh.cell_shape(cell) == Shape::Parallelepiped));
    assert_eq!((mesh.files().len(), mesh.warnings().len()), (2, 0));
}

#[test]
fn pillars_that_coincide_make_wedges() {
    let deck = format!("{PILLARS}{THROWN}").replace("1 1 0 1 1 9", "1 0 0 1 0 9");
    let mesh = Mesh::from_bytes(deck.as_bytes()).unwrap();
    assert_watertight(&mesh);
    assert_relative_eq!(mesh.measure(), 2.0, epsilon = 1e-12);
}

#[test]
fn what_is_changed_or_not_applied_is_told() {
    for (rest, words) in [
        ("ZCORN\n8*0 8*1 8*0.9 8*2 /\n".into(), "moved corners of 2 cells, such as (1, 1, 2)"),
        ("ZCORN\n8*0 8*1 8*1.5 8*2 /\n".into(), "gap above 2 cells"),
        (format!("{LEVEL}NTG\n4*0.5 /\n"), "`NTG`"),
        (format!("{LEVEL}NNC\n1 1 1 2 1 2 0.5 /\n/\n"), "`NNC`"),
        (format!("{LEVEL}EDIT\nMULTIPLY\nTRANX 2 /\n/\n"), "`TRANX`"),
        (format!("{LEVEL}MULTFLT\nF9 0 /\n/\n"), "has no `F9`"),
    ] {
        assert!(warns(&read(&rest).unwrap(), words), "{words}");
    }
    let shale = "DIMENS\n1 1 3 /\nDXV\n1 /\nDYV\n1 /\nDZ\n1 .01 1 /\nTOPS\n0 /\nACTNUM\n1 0 1 /\n";
    let bridged = |pinch: &str| {
        warns(&Mesh::from_bytes((shale.to_owned() + pinch).as_bytes()).unwrap(), "PINCH")
    };
    assert!(bridged("PINCH\n0.1 /\n") && !bridged("PINCH\n/\n") && !bridged(""));
    let film = shale.replace(".01", ".0005") + "PINCH\n/\n";
    assert!(warns(&Mesh::from_bytes(film.as_bytes()).unwrap(), "PINCH"));
}

#[test]
fn faults_of_the_deck_are_refused() {
    for (rest, words) in [
        (String::new(), "has no `ZCORN`"),
        ("ZCORN\n31*0 /\n".into(), "line 6: `ZCORN` has 31 values, but a grid of 2 x 1 x 2"),
        ("ZCORN\n99999999999999*0 /\n".into(), "past the 32 values"),
        ("ZCORN\n32*0 /\n".into(), "no active cell with any volume"),
        ("ZCORN\n8*0 16* 8*2 /\n".into(), "corner of cell (1, 1, 1) is missing"),
        (format!("{LEVEL}MULTX\n-1 3*1 /\n"), "`MULTX` is -1 in cell (1, 1, 1)"),
        (format!("{LEVEL}FAULTS\nF 1 3 1 1 1 1 X /\n/\n"), "leaves the 2 x 1 x 2 cells"),
        (format!("{LEVEL}FAULTS\nF 1 1 1 1 1 1 W /\n/\n"), "`W` is no face"),
        (format!("{LEVEL}SPECGRID\n2 1 2 1 T /\n"), "radial"),
        ("SPECGRID\n9999 9999 9999 /\n".into(), "more than the limit"),
    ] {
        assert_refused(read(&rest), words);
    }
}
