//! What VTK's formats mean beyond their syntax. The expected values are those of VTK 9.7's readers.

use wg_mesh::Mesh;

use crate::support::*;

/// Three unit squares in a row.
const IMAGE: &str = "STRUCTURED_POINTS\nDIMENSIONS 4 2 1\n";
const SIX_POINTS: &str = "POINTS 6 float\n0 0 0  1 0 0  2 0 0  0 1 0  1 1 0  2 1 0\n";

fn legacy(dataset: &str) -> Mesh {
    let file = format!("# vtk DataFile Version 3.0\ntitle\nASCII\nDATASET {dataset}\n");
    Mesh::from_bytes(file.as_bytes()).unwrap()
}

fn field<'a>(mesh: &'a Mesh, name: &str) -> &'a [f64] {
    mesh.cell_field(name).unwrap().values()
}

/// One triangle, with some arrays.
fn xml(data: &str) -> Mesh {
    let array =
        |name, values| format!("<DataArray type='Int32' Name='{name}'>{values}</DataArray>");
    let file = format!(
        "<VTKFile type='PolyData'><PolyData><Piece NumberOfPoints='3' NumberOfPolys='1'>{data}\
         <Points>{}</Points><Polys>{}{}</Polys></Piece></PolyData></VTKFile>",
        array("", "0 0 0 1 0 0 0 1 0"),
        array("connectivity", "0 1 2"),
        array("offsets", "3"),
    );
    Mesh::from_bytes(file.as_bytes()).unwrap()
}

#[test]
fn blanked_cells_and_copies_are_left_out_with_their_data() {
    for hiding in [
        "FIELD f 1\nvtkGhostType 1 3 unsigned_char\n32 0 2",
        "FIELD f 1\nvtkGhostType 1 3 unsigned_char\n8 16 0",
        "FIELD f 1\nvtkGhostLevels 1 3 unsigned_char\n2 0 0",
        "POINT_DATA 8\nFIELD f 1\nvtkGhostType 1 8 unsigned_char\n2 0 0 1 0 0 0 0",
    ] {
        let mesh = legacy(&format!("{IMAGE}CELL_DATA 3\nSCALARS K int\n4 5 6\n{hiding}"));
        assert_eq!((field(&mesh, "K"), mesh.bounding_box().0[0]), (&[5.0, 6.0][..], 1.0));
        assert!(mesh.warnings().is_empty());
    }
    let blanking = "BLANKING 6 unsigned_char\n0 1 1 1 1 1";
    let mesh = legacy(&format!("STRUCTURED_GRID\nDIMENSIONS 3 2 1\n{blanking}\n{SIX_POINTS}"));
    assert_eq!(mesh.bounding_box(), ([1.0, 0.0, 0.0], [2.0, 1.0, 0.0]));
}

#[test]
fn an_extent_shifts_an_image_but_not_listed_points() {
    let image = legacy("STRUCTURED_POINTS\nEXTENT 2 4 1 2 0 0\nSPACING 2 3 1\nORIGIN 10 20 0");
    assert_eq!(image.bounding_box(), ([14.0, 23.0, 0.0], [18.0, 26.0, 0.0]));
    let axes = "X_COORDINATES 3 int\n0 1 2\nY_COORDINATES 2 int\n0 1\nZ_COORDINATES 1 int\n0";
    for (kind, points) in [("STRUCTURED_GRID", SIX_POINTS), ("RECTILINEAR_GRID", axes)] {
        let mesh = legacy(&format!("{kind}\nEXTENT -5 -3 7 8 1 1\n{points}"));
        assert_eq!((mesh.cell_count(), mesh.bounding_box().1), (2, [2.0, 1.0, 0.0]));
    }
}

#[test]
fn polygonal_data_go_by_vertices_lines_polygons_and_strips() {
    let mesh = legacy(&format!(
        "POLYDATA\n{SIX_POINTS}TRIANGLE_STRIPS 1 5\n4 4 1 5 2\nPOLYGONS 1 5\n4 0 1 4 3\n\
         LINES 1 4\n3 0 1 2\nVERTICES 1 2\n1 4\nCELL_DATA 4\nSCALARS mat_id int\n10 20 30 40"
    ));
    assert_eq!(field(&mesh, "mat_id"), [30.0, 40.0, 40.0]);
    assert_eq!(mesh.boundary("20").unwrap(), mesh.boundary("ymin").unwrap());
    assert!(mesh.measure() == 2.0 && mesh.warnings().is_empty());
    assert_refused(mesh.boundary("10"), "` is a physical point");
}

#[test]
fn colours_are_bytes_and_bits_are_numbers() {
    let mesh = legacy(&format!("{IMAGE}CELL_DATA 3\nCOLOR_SCALARS m 1\n0.00392157 0.5 1"));
    assert_eq!(field(&mesh, "m"), [1.0, 128.0, 255.0]);
    let bits = "<DataArray type='Bit' Name='b' format='binary'>AQAAAIA=</DataArray>";
    assert_eq!(field(&xml(&format!("<CellData>{bits}</CellData>")), "b"), [1.0]);
}

#[test]
fn of_two_arrays_with_one_name_the_one_that_vtk_takes_is_used() {
    let mesh = legacy(&format!("{IMAGE}CELL_DATA 3\nSCALARS K int\n1 2 3\nSCALARS K int\n4 5 6"));
    assert!(field(&mesh, "K") == [4.0, 5.0, 6.0] && warns(&mesh, "several cell arrays"));
    let [a, b] = [1, 2].map(|k| format!("<DataArray type='Int8' Name='K'>{k}</DataArray>"));
    let mesh = xml(&format!("<CellData>{a}{b}</CellData>"));
    assert!(field(&mesh, "K") == [1.0] && warns(&mesh, "several cell arrays"));
}

#[test]
fn a_missing_name_is_traced_to_where_the_file_has_it() {
    let mesh = legacy(&format!(
        "POLYDATA\nFIELD f 1\ntime 1 1 float\n0\n{SIX_POINTS}LINES 1 3\n2 0 3\nPOLYGONS 1 5\n\
         4 0 2 5 3\nCELL_DATA 2\nFIELD f 2\nzone 1 2 int\n7 2\nrock 1 2 string\na\nb\n\
         POINT_DATA 6\nSCALARS K float\n1 1 1 1 1 1"
    ));
    let mesh = mesh.refine().unwrap();
    assert_refused(mesh.cell_field("K"), "` is point data");
    assert_refused(mesh.cell_field("time"), "` is field data");
    assert_refused(mesh.cell_field("rock"), "of text");
    assert_refused(mesh.cell_field("xmin"), "` is a boundary");
    assert_refused(mesh.region("zone"), "` is a cell array");
    assert_refused(mesh.region_by_tag(2), "a value of the cell array `zone`");
    assert_refused(mesh.boundary_by_tag(7), "`zone` (name that array `region`");
    let mesh = xml("<PointData><DataArray type='Int8' Name='K'>1 2 3</DataArray></PointData>");
    assert_refused(mesh.cell_field("K"), "` is point data");
}
