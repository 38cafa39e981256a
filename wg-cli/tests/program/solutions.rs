//! Problems whose answers are known in closed form.

use serde_json::json;

use crate::{FLOW, Folder, assert_near, number};

#[test]
fn the_report_has_its_fixed_keys() {
    let report = Folder::new(FLOW).solve("--set method.name=raviart-thomas --set method.degree=0");
    // Of the 12 edges, 4 are fixed.
    let facts = ["dimension", "cells", "measure", "unknowns"].map(|key| number(&report[key]));
    assert_eq!(facts, [2.0, 4.0, 1.0, 8.0]);
    assert_eq!(
        report["method"],
        json!({ "name": "raviart-thomas", "degree": 0, "default": false })
    );
    assert_eq!(report["kernels"], json!({ "generated": 4, "runtime": 0 }));
    assert_eq!(report["solver"]["name"], "cholesky");
    assert_near(&report["boundary_flux"]["xmin"], -1.0, 1e-13);
    assert_near(&report["boundary_flux"]["xmax"], 1.0, 1e-13);
    assert!(number(&report["conservation_defect"]) < 1e-13);
    let parts = ["mesh", "assembly", "load", "solve"].map(|key| number(&report["seconds"][key]));
    assert!(parts.iter().sum::<f64>() <= number(&report["seconds"]["total"]));
    assert_eq!(report["warnings"], json!([]));
    assert!(Folder::new(FLOW).text("solve p.toml").contains("the default for this mesh"));
}

#[test]
fn later_regions_win_and_all_keep_generated_kernels() {
    let regions = r#"
        [[region]]
        where = "x > 0"
        conductivity = "2^2"
        [[region]]
        where = "x < 0.5"
        conductivity = "1 + 0*x"
    "#;
    let folder = Folder::new(FLOW.to_owned() + regions);
    let report = folder.solve("");
    // Layers in series: 1 / (0.5 / 1 + 0.5 / 4).
    assert_near(&report["boundary_flux"]["xmax"], 1.6, 1e-12);
    assert_eq!(report["kernels"]["runtime"], 0);
    let report =
        folder.solve("--set region.1.conductivity=1+x-x --set method.share_matrices=false");
    assert_near(&report["boundary_flux"]["xmax"], 1.6, 1e-12);
    assert_eq!(report["kernels"], json!({ "generated": 4, "runtime": 0 }));
}

#[test]
fn neumann_and_robin_have_their_stated_signs() {
    let folder = Folder::new(FLOW);
    // u = 1 + 3x.
    let report =
        folder.solve("--set boundary.1.dirichlet= --set boundary[1].neumann=3*nx --probe 1,0.5");
    assert_near(&report["probes"][0]["value"], 4.0, 1e-12);
    let robin = r#"--set boundary.1={where="x==1",robin={coefficient=2,value=11}} --probe 1,0.5"#;
    assert_near(&folder.solve(robin)["probes"][0]["value"], 4.0, 1e-12);
}

#[test]
fn tables_follow_boxes_and_refinement() {
    // Two strips side by side, of conductivity 2 and 6, carry their mean.
    let tables = [
        ("2\n2\n6\n6\n", r#"{file="k.txt"}"#),
        ("2 2\n2 2\n6 6\n6 6\n", r#"{file="k.txt",flatten=true}"#),
        ("ky;kx\n9;0,2\n9;0,2\n9;0,6\n9;0,6\n", r#"{file="k.txt",columns=["kx",1],scale=10}"#),
        ("PERMX\n2*2 2*6 /\nPERMY\n4*1 /\n", r#"{file="k.txt",keywords=["PERMX","PERMY"]}"#),
        ("1\n1\n3\n3\n", r#"2*k --set parameters.k={file="k.txt"}"#),
    ];
    for (table, conductivity) in tables {
        let folder = Folder::new(FLOW).with("k.txt", table);
        let options =
            "--set mesh.generate=triangles --set mesh.refine=1 --set equation.conductivity=";
        assert_near(
            &folder.solve(&(options.to_owned() + conductivity))["boundary_flux"]["xmax"],
            4.0,
            1e-12,
        );
    }
}

#[test]
fn cell_fields_come_from_the_mesh() {
    let mesh = "# vtk DataFile Version 3.0\ntwo squares\nASCII\nDATASET UNSTRUCTURED_GRID\n\
        POINTS 6 double\n0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0\n\
        CELLS 2 10\n4 0 1 4 3\n4 1 2 5 4\nCELL_TYPES 2\n9 9\n\
        CELL_DATA 2\nVECTORS PERM double\n1e-16 1e-17 5 3e-16 1e-17 5\n";
    let folder = Folder::new(FLOW).with("m.vtk", mesh);
    let options = r#"--set mesh={file="m.vtk",refine=1} --set equation.conductivity.field="#;
    let report = folder.solve(&format!("{options}PERM --set equation.conductivity.columns=[1,2]"));
    assert_near(&report["boundary_flux"]["xmax"], 0.75e-16, 1e-11);
    folder.refuses(&format!("solve p.toml {options}PERM"), &["3 columns", "choose with `columns`"]);
    folder.refuses(&format!("solve p.toml {options}perm"), &["did you mean `PERM`"]);

    let padded = mesh.replace("VECTORS", "TENSORS").replace(" 1e-17 5", " 0 0 0 1e-17 0 0 0 0");
    let report = folder.with("m.vtk", padded).solve(&format!("{options}PERM"));
    assert_near(&report["boundary_flux"]["xmax"], 0.75e-16, 1e-11);
}

#[test]
fn a_name_of_the_wrong_kind_is_called_so() {
    let folder = Folder::new(format!("{FLOW}[[region]]\non = \"ymin\"\nsource = 1\n"));
    folder.refuses("solve p.toml", &["`ymin` is a boundary"]);
}

#[test]
fn files_are_read_as_windows_saves_them() {
    let utf16 = |text: &str| -> Vec<u8> {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let problem = format!("{FLOW}[equation]\nconductivity = {{ file = '.\\k.txt' }}\n");
    let folder =
        Folder::new(utf16(&problem)).with("k.txt", utf16("Perméabilité\n2,5\n2,5\n3\n3\n"));
    assert_near(&folder.solve("")["boundary_flux"]["xmax"], 2.75, 1e-12);
}

#[test]
fn an_exact_solution_supplies_the_source_and_every_kind_of_condition() {
    let problem = r#"
        mesh = { generate = "perturbed", shape = "triangles", n = 3, seed = 7 }
        method = { name = "raviart-thomas", degree = 3 }
        equation = { conductivity = [["2 + x", 1], [1, "3 + y"]], reaction = "1 + x" }
        exact.solution = "x^2 - 3*x*y + y"
        boundary = [
            { on = "xmin", dirichlet = "exact" },
            { where = "y == 0", robin = { coefficient = "1 + x", value = "exact" } },
            { neumann = "exact" },
        ]
    "#;
    assert!(number(&Folder::new(problem).solve("")["errors"]["l2"]) < 1e-11);
}

#[test]
fn the_derived_source_uses_the_coefficients_of_each_region() {
    let problem = r#"
        mesh = { generate = "rectangles", lines = [[-1, -0.3, 0, 1], [0, 0.4, 1]] }
        method = { name = "superconvergent", degree = 2 }
        region = [{ where = "x > 0", conductivity = 4, reaction = 2 }]
        exact.solution = "x^2 + if(x > 0, x, 4*x)"
    "#;
    assert!(number(&Folder::new(problem).solve("")["errors"]["l2"]) < 1e-12);
}

#[test]
fn the_fourth_order_source_applies_the_operator_twice() {
    let problem = r#"
        mesh = { generate = "triangles", n = 2, keep = "x < 0.5 or y < 0.5" }
        method = { name = "fourth-order", degree = 4 }
        equation = { conductivity = [[2, 1], [1, 3]], reaction = 2 }
        exact.solution = "x^4 + x^2*y^2 - y^3"
    "#;
    let report = Folder::new(problem).solve("");
    assert_near(&report["measure"], 0.75, 1e-14);
    assert!(number(&report["errors"]["l2"]) < 1e-9);
}

#[test]
fn each_of_several_sources_has_its_own_results() {
    // u = 1 - x + f x (1 - x) / 2.
    let folder = Folder::new(FLOW);
    let report = folder.solve("--set equation.source=[0,2,6] --probe 0.5,0.5 --output u.vtu");
    for (outcome, f) in report["sources"].as_array().unwrap().iter().zip([0.0, 2.0, 6.0]) {
        assert_near(&outcome["boundary_flux"]["xmax"], 1.0 + f / 2.0, 1e-12);
        assert_near(&outcome["probes"][0]["value"], 0.5 + f / 8.0, 1e-12);
    }
    assert_eq!(report["boundary_flux"], report["sources"][0]["boundary_flux"]);
    assert!(["u-1.vtu", "u-2.vtu", "u-3.vtu"].iter().all(|name| folder.path(name).exists()));
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let folder = Folder::new(
        "mesh = { generate = 'perturbed', n = 24 }\nexact.solution = 'sin(9*x)*exp(y)'",
    );
    assert_eq!(folder.solve("--threads 1")["errors"], folder.solve("--threads 3")["errors"]);
}

#[test]
fn warnings_go_to_standard_error_and_into_the_report() {
    let output = Folder::new(FLOW).run("solve p.toml --json --set equation.source=z");
    for stream in [output.stdout, output.stderr] {
        assert!(String::from_utf8(stream).unwrap().contains("uses z, which is 0 on a 2D mesh"));
    }
}
