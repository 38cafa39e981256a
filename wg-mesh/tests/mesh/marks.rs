//! Named points and curves.

use wg_mesh::Mesh;

use crate::support::{assert_refused, warns};

/// A tetrahedron, a point that is not embedded in it, and a curve of two edges. Both have tag 7.
const FILE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
    $PhysicalNames\n2\n0 7 \"pump\"\n1 7 \"screen\"\n$EndPhysicalNames\n\
    $Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 0.1 0.2 0.3\n$EndNodes\n\
    $Elements\n4\n1 15 2 7 1 5\n2 1 2 7 1 1 2\n3 1 2 7 1 2 3\n4 4 2 1 1 1 2 3 4\n$EndElements\n";

#[test]
fn points_and_curves_outlive_refinement_and_selection() {
    let mesh = Mesh::from_bytes(FILE.as_bytes()).unwrap();
    assert!(!warns(&mesh, "unused"));
    let mesh = mesh.refine().unwrap().retain(|cell| cell.index() > 0).unwrap();
    let ([pump], [screen]) = (mesh.named_points(), mesh.named_curves()) else { panic!() };
    assert_eq!((pump.name(), pump.tag()), (Some("pump"), Some(7)));
    assert_eq!(pump.members(), [[0.1, 0.2, 0.3]]);
    let (x, y) = ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0]);
    assert_eq!(screen.members(), [[[0.0; 3], x], [x, y]]);
    assert_eq!(mesh.point_or_curve("screen").unwrap(), screen.members());
    assert_refused(mesh.point_or_curve("7"), "both a physical point and a physical curve");
    assert_refused(mesh.point_or_curve("pumb"), "did you mean `pump`");
    assert_refused(mesh.boundary("screen"), "` is a physical curve");
}
