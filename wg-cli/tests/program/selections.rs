//! Warnings about names, conditions and probes that pick something else than they seem to.

use std::f64::consts::TAU;

use crate::{FLOW, Folder, assert_near};

fn warnings(folder: &Folder, options: &str) -> String {
    let report = folder.solve(options);
    report["warnings"].as_array().unwrap().iter().map(|w| w.as_str().unwrap()).collect()
}

#[track_caller]
fn assert_warns(folder: &Folder, options: &str, words: &[&str]) {
    let found = warnings(folder, options);
    assert!(words.iter().all(|word| found.contains(word)), "{options}: {found}");
    assert_eq!(found.is_empty(), words.is_empty(), "{options}: {found}");
}

fn on_file(mesh: String) -> Folder {
    Folder::new(FLOW.replace("generate = \"rectangles\"\nn = 2", "file = 'm'")).with("m", mesh)
}

/// Triangles from the origin to the sides of a polygon.
fn fan(ring: &[[f64; 2]]) -> Folder {
    let n = ring.len();
    let points: String = ring.iter().map(|[x, y]| format!("{x} {y}\n")).collect();
    let cells: String = (1..=n).map(|i| format!("3 {i} {} {}\n", i % n + 1, n + 1)).collect();
    on_file(format!("vertices\n{}\n{points}0 0\ncells\n{n}\n{cells}", n + 1))
}

#[test]
fn a_side_that_is_nearly_flat_is_noticed_if_its_name_is_used() {
    let west = [[-50.0, 50.0], [-50.0, 0.0], [-50.002, -25.0], [-50.002, -50.0]];
    let folder = fan(&[&west[..], &[[50.0, -50.0], [50.0, 50.0]]].concat());
    let remedy = "nx < -0.99 and x < -49.999";
    assert_warns(&folder, "", &["p.toml:5", "`xmin`", "2 faces (75%", remedy]);
    let whole = "--set boundary.0={where='nx<-0.99&&x<-49.999',dirichlet=1}";
    assert_warns(&folder, whole, &[]);
    assert_near(&folder.solve(whole)["boundary_flux"]["xmax"], 1.0, 1e-4);
    assert_warns(&folder, "--set boundary.0.where=y<-25", &[]);
    assert_warns(&folder, "--set boundary.1={where='nx<-0.99&&y>-25',dirichlet=0}", &[]);
}

#[test]
fn steps_and_rounded_corners_are_not_part_of_a_side() {
    assert_warns(&Folder::new(FLOW), "--set mesh.n=8 --set mesh.keep=x>0.2||y<0.5", &[]);
    let arc = (0..=40).map(|i| TAU * f64::from(i) / 160.0);
    let corner: Vec<_> = arc.map(|t| [0.9 + 0.1 * t.cos(), 0.9 + 0.1 * t.sin()]).collect();
    assert_warns(&fan(&[&corner[..], &[[-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]].concat()), "", &[]);
}

#[test]
fn a_where_that_changes_a_total_says_by_how_much() {
    let folder = Folder::new(FLOW.replace("n = 2", "n = 10") + "[[boundary]]\nneumann = 0");
    let inflow = |condition| format!("--set boundary.2={{where='{condition}',neumann='1/0.12'}}");
    let words = ["cuts through faces", "inflow is 1.67 and not about 1;"];
    assert_warns(&folder, &inflow("y==1&&0.44<x<0.56"), &words);
    for mesh in ["rectangles", "tetrahedra"] {
        let on = |options: String| format!("--set mesh.generate={mesh} {options}");
        assert_warns(&folder, &on(inflow("y==1&&0.42<x<0.58")), &["1.67 and not about 1.3;"]);
        for whole in ["y==1&&0.4<x<0.6", "y>0.99", "ny>0", "y==1&&0.42<x<0.62"] {
            assert_warns(&folder, &on(inflow(whole)), &[]);
        }
        let source = |condition| format!("--set region=[{{where='{condition}',source=100}}]");
        let words = ["cuts through cells", "source is 20 and not about 16;"];
        assert_warns(&folder, &on(source("0.42<x<0.58")), &words);
        assert_warns(&folder, &on(source("0.4<x<0.6&&y<0.3")), &[]);
    }
    assert_warns(&folder, "--set boundary.2={where='y==1&&0.44<x<0.56',dirichlet=1}", &[]);
    assert_warns(&folder, "--set region=[{where='0.44<x<0.56',conductivity=2}]", &[]);
}

#[test]
fn a_region_that_keeps_the_default_conductivity_among_others_is_named() {
    let folder = on_file(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n2 1 \"sand\"\n2 2 \"clay\"\n\
         $EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n\
         $Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 2 2 1 3 4\n$EndElements\n"
            .into(),
    );
    let sand = "--set region=[{on='sand',conductivity=1e-4}]";
    assert_warns(&folder, sand, &["default, 1, in region `clay`"]);
    assert_warns(&folder, &format!("{sand} --set equation.conductivity=1"), &[]);
    assert_warns(&folder, "--set region=[{on='sand',source=1}]", &[]);
    assert_warns(&folder, "--set region=[{on=['sand','clay'],conductivity=2}]", &[]);
}

#[test]
fn a_probe_on_a_curved_boundary_is_read_at_the_nearest_point() {
    let ring = (0..16).map(|i| TAU * (f64::from(i) + 0.5) / 16.0).map(|t| [t.cos(), t.sin()]);
    let folder = fan(&ring.collect::<Vec<_>>());
    let linear = "--set boundary=[{dirichlet='x'}]";
    let on_circle = format!("{linear} --probe 1,0");
    assert_warns(&folder, &on_circle, &["0.019 outside", "nearest point"]);
    assert_near(&folder.solve(&on_circle)["probes"][0]["value"], (TAU / 32.0).cos(), 1e-12);
    folder.solve(&format!("{linear} --line -1,0:1,0:3 --csv u.csv"));
    assert!(!folder.read("u.csv").contains(",,"));
    folder.refuses(&format!("solve p.toml {linear} --probe 1.1,0"), &["nearest", "(0.98078528, "]);
    Folder::new(FLOW).refuses("solve p.toml --probe 1.01,0.5", &["outside the mesh", "(1, 0.5)"]);
}
