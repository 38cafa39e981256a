//! Graded meshes, corner-point grids, periodic links and `wgfem upscale`.

use super::{FLOW, Folder, assert_near, number};

/// Two columns of three layers. The middle layer has no thickness, and one inactive cell.
const DECK: &str = "SPECGRID\n2 1 3 /\nCOORD\n0 0 0 0 0 1  1 0 0 1 0 1  2 0 0 2 0 1\n\
    0 1 0 0 1 1  1 1 0 1 1 1  2 1 0 2 1 1 /\nZCORN\n8*0 32*1 8*2 /\nACTNUM\n1 1 1 0 1 1 /\n\
    PERMX\n1 1 9 9 4 4 /\nMULTZ\n6*0.5 /\n";

fn linked(name: &str) -> String {
    format!("mesh.file = '{}/../wg-mesh/tests/data/{name}.msh'\n", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn graded_meshes_take_tables_and_converge() {
    let folder = Folder::new(FLOW).with("k.txt", "1\n1\n2\n2\n");
    let mesh = "--set mesh={generate='rectangles',lines=[[0,1,4],[0,1]],n=[2,1],grading=[2,1]}";
    let report = folder.solve(&format!("{mesh} --set equation.conductivity={{file='k.txt'}}"));
    assert_near(&report["boundary_flux"]["xmax"], 1.0 / 2.5, 1e-12);
    let graded = "--set mesh.smallest=0.1 --set mesh.towards=[0,0] --set exact.solution=1-x";
    let levels = &folder.json(&format!("converge p.toml --json --levels 2 {graded}"))["levels"];
    assert_near(&levels[1]["cells"], 4.0 * number(&levels[0]["cells"]), 0.0);
    folder.refuses("solve p.toml --set mesh.growth=2", &["`growth` needs `smallest`"]);
}

#[test]
fn a_grid_takes_its_own_arrays_or_tables_of_all_or_active_cells() {
    let folder = Folder::new("mesh.file = 'g.grdecl'").with("g.grdecl", DECK);
    let folder = folder.with("all.txt", "2*1\n2*9\n2*4\n").with("active.txt", "2*1\n9\n2*4\n");
    for data in
        ["field='PERMX'", "file='g.grdecl',keyword='PERMX'", "file='all.txt'", "file='active.txt'"]
    {
        let report =
            folder.json(&format!("upscale p.toml --json --set equation.conductivity={{{data}}}"));
        assert_near(&report["conductivity"][0][0], 2.5, 1e-10);
        assert_near(&report["conductivity"][2][2], 2.0 / (1.25 + 0.625), 1e-10);
        assert_eq!(report["warnings"], serde_json::json!([]));
    }
    assert!(
        folder.json("upscale p.toml --json")["warnings"][0].as_str().unwrap().contains("PERMX")
    );
}

#[test]
fn arrays_make_a_tensor_and_impermeable_cells_can_be_dropped() {
    let problem =
        "mesh.file = 'g.grdecl'\nequation.conductivity.field = ['PERMX', 'PERMY', 'PERMX']";
    let folder = Folder::new(problem).with("g.grdecl", format!("{DECK}PERMY\n4*2 0 2 /\n"));
    folder.refuses("solve p.toml", &["cell (1, 1, 3) of the grid", "keep ="]);
    folder.refuses("solve p.toml --set equation.conductivity.field=[]", &["a list of 1 to 9"]);
    let report =
        folder.json("upscale p.toml --json --conditions fixed --set mesh.keep={field='PERMY'}");
    assert_near(&report["conductivity"][1][1], 2.0 * 3.0 / 4.0, 1e-10);
}

#[test]
fn multipliers_outside_the_grid_s_files_are_warned_of() {
    let problem =
        "mesh.file = 'g.grdecl'\nequation.conductivity = { file = 'k.inc', keyword = 'PERMY' }";
    let folder = Folder::new(problem).with("g.grdecl", DECK);
    let folder = folder.with("k.inc", "PERMY\n6*1 /\nMULTX\n6*0.5 /\n");
    assert!(folder.solve("")["warnings"][0].as_str().unwrap().contains("`INCLUDE` it"));
    let folder = folder.with("g.grdecl", format!("{DECK}INCLUDE\n'k.inc' /\n"));
    let report = folder.json("upscale p.toml --json --conditions fixed");
    assert_near(&report["conductivity"][0][0], 2.0 / 3.0, 1e-10);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

/// Across the layers the mean is harmonic, and along them arithmetic.
#[test]
fn tilted_layers_are_upscaled() {
    let problem = "mesh = { generate = 'triangles', n = 4 }
        region = [{ where = 'x + y - floor(x + y) < 0.5', conductivity = 10 }]";
    let folder = Folder::new(problem);
    let of = |conditions: &str| {
        folder.json(&format!("upscale p.toml --json {conditions}"))["conductivity"].take()
    };
    let [periodic, fixed, linear] = ["", "--conditions fixed", "--conditions linear"].map(of);
    assert_near(&periodic[1][1], 161.0 / 44.0, 1e-10);
    assert_near(&periodic[0][1], -81.0 / 44.0, 1e-10);
    assert!(fixed[0][1] == 0.0 && number(&linear[0][0]) > number(&fixed[0][0]));
    assert!(folder.text("upscale p.toml").contains("3.659091  -1.840909"));
    folder.refuses("upscale p.toml --conditions free", &["periodic"]);
}

#[test]
fn a_periodic_table_applies_the_links_of_the_mesh() {
    let wave = "mesh.refine = 2\nmethod.degree = 2\nequation.reaction = 1\n\
        exact.solution = 'sin(pi*x) + sin(2*pi*y)'\n";
    let folder = Folder::new(linked("periodic-4.1-binary") + wave + "[[periodic]]");
    let study = folder.json("converge p.toml --json --levels 2");
    assert_near(&study["levels"][1]["orders"]["l2"], 3.0, 0.05);
    assert_eq!(study["warnings"], serde_json::json!([]));
    assert!(folder.solve("--set periodic=")["warnings"][0].as_str().unwrap().contains("links"));
    let links = &folder.json("mesh p.toml --json")["periodic_links"];
    assert_eq!(links[0], serde_json::json!({ "translation": [0.0, 1.0], "faces": 8 }));
    folder.refuses("solve p.toml --set periodic.0.jump=1", &["one pair of sides"]);
    Folder::new(linked("sector-4.1") + "[[periodic]]").refuses("solve p.toml", &["rotation"]);
    Folder::new(format!("{FLOW}[[periodic]]")).refuses("solve p.toml", &["no periodic links"]);
}

#[test]
fn periodic_sides_are_cut_to_match() {
    let mesh = "Vertices\n6\n0 0\n1 0\n1 0.7\n1 1\n0 1\n0 0.4\ncells\n2\n4 1 2 3 6\n4 6 3 4 5\n";
    let problem = "mesh.file = 'm.typ2'\nperiodic = [{ between = ['xmin', 'xmax'], jump = 2 }]\n\
        exact.solution = '2*x + y'\nboundary = [{ on = ['ymin', 'ymax'], dirichlet = 'exact' }]";
    let folder = Folder::new(problem).with("m.typ2", mesh);
    let report = folder.solve("");
    assert!(number(&report["errors"]["flux"]) < 1e-12);
    assert!(report["warnings"][0].as_str().unwrap().contains("cut 2 faces"));
    folder.text("converge p.toml --levels 3");
    assert_near(&folder.json("upscale p.toml --json")["conductivity"][0][0], 1.0, 1e-12);
}
