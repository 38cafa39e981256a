//! `converge`, `element`, `mesh` and `init`.

use serde_json::json;

use crate::{Folder, assert_near, number};

const STUDY: &str = r#"
    mesh = { generate = "rectangles", n = 8 }
    method = { name = "superconvergent", degree = 1 }
    exact.solution = "sin(x+y)*cos(x-y)"
"#;

#[test]
fn converge_reproduces_a_published_table() {
    // Table 1 of the paper that introduced the superconvergent method.
    let study = Folder::new(STUDY).json("converge p.toml --levels 2 --format json");
    let levels = &study["levels"];
    assert_eq!([&levels[0]["n"], &levels[1]["n"]], [8, 16]);
    assert_near(&levels[0]["errors"]["energy"], 8.1794e-5, 1e-3);
    assert_near(&levels[1]["errors"]["energy"], 1.0241e-5, 1e-3);
    assert_near(&levels[1]["orders"]["energy"], (8.1794f64 / 1.0241).log2(), 1e-3);
    assert!(levels[0]["orders"]["energy"].is_null());
    assert_eq!(study["expected_orders"]["energy"], 3.0);
}

#[test]
fn converge_prints_every_format() {
    let folder = Folder::new("").with("a_b&c.toml", STUDY);
    let printed =
        |format| folder.text(&format!("converge a_b&c.toml --levels 2 --format {format}"));
    let table = printed("table --plot orders.svg");
    assert!(table.contains("8.179e-05") && table.contains("3.00") && table.contains("expected"));
    assert!(folder.read("orders.svg").contains("order 3.00, expected 3"));
    let latex = printed("latex");
    assert!(latex.contains(r"\caption{a\_b\&c: ") && latex.contains(r"$8.179 \times 10^{-5}$"));
    let csv = printed("csv");
    assert!(
        csv.starts_with("n,h,cells,unknowns,")
            && csv.contains("energy,energy_order,energy_expected")
    );
    let widths: Vec<_> = csv.lines().map(|line| line.split(',').count()).collect();
    assert_eq!(widths, [widths[0]; 3]);
}

#[test]
fn converge_refines_where_cell_data_need_it() {
    let folder = Folder::new(STUDY).with("k.txt", "PERMX\n64*3 /\n");
    let study =
        folder.json("converge p.toml --levels 2 --json --set equation.conductivity.file=k.txt");
    // A constant K scales the energy norm by its root.
    assert_near(&study["levels"][1]["errors"]["energy"], 3f64.sqrt() * 1.0241e-5, 1e-3);
}

#[test]
fn element_prints_exact_fractions() {
    let folder = Folder::new("");
    let arguments = "element --method superconvergent --cell parallelogram --degree 1";
    let element = folder.json(&format!("{arguments} --format json"));
    assert_eq!(
        [&element["certificate"]["order"], &element["certificate"]["order_diagonal"]],
        [2, 3]
    );
    let matrices = element["matrices"].as_array().unwrap();
    let mass = matrices.iter().find(|matrix| matrix["name"] == "mass").unwrap();
    // The integrals of 1, s^2 and t^2 over [-1, 1]^2.
    assert_eq!(mass["entries"], json!([["4", "0", "0"], ["0", "4/3", "0"], ["0", "0", "4/3"]]));
    assert!(folder.text(arguments).contains("mass (3 x 3)"));
    assert!(folder.text(&format!("{arguments} --format latex")).contains(r"0 & \frac{4}{3} & 0"));
    let pentagon =
        "--cell Polygon[(0,0),(1,0),(3/2,1),(1/2,2),(0,1)] --degree 1 --gradient-degree 3";
    assert!(folder.text(&format!("element --method reduced {pentagon}")).contains("P(3)"));
}

#[test]
fn mesh_summarises_a_problem_file() {
    let folder = Folder::new("mesh = { generate = 'dodecagons', n = 2, upper = [2, 3] }");
    let summary = folder.json("mesh p.toml --json");
    assert_eq!(summary["cell_types"], json!({ "polygon": 20 }));
    assert_near(&summary["measure"], 6.0, 1e-14);
    assert_eq!(summary["methods"], json!(["reduced", "fourth-order"]));
    assert!(folder.text("mesh p.toml").contains("20 polygon"));
}

#[test]
fn init_writes_a_file_that_solves() {
    let folder = Folder::new("");
    folder.text("init");
    let outflow = number(&folder.json("solve problem.toml --json")["boundary_flux"]["xmax"]);
    // The flow is less than without the clay, and more than if its whole strip were sealed.
    assert!(0.5 / 1.5 < outflow && outflow < 1.0 / 1.5);
    folder.text("init p.toml --force");
    assert_eq!(folder.read("p.toml"), folder.read("problem.toml"));
}

#[test]
fn any_spaces_are_derived_for_the_command_line_and_for_a_file() {
    let folder = Folder::new(
        "mesh = { generate = 'perturbed', shape = 'triangles', n = 3 }
         method = { interior = 'P(2)', trace = 'P(1)', gradient = 'P(3)', reduced = true }
         exact.solution = 'x*x + 3*x*y'",
    );
    let spaces = "--cell triangle --interior P2 --trace P1 --gradient P3 --reduced";
    let element = folder.json(&format!("element {spaces} --format json"));
    assert_eq!(element["certificate"]["order"], 2);
    let report = folder.solve("");
    assert_eq!(report["method"]["spaces"], element["spaces"]);
    assert_eq!(report["kernels"]["generated"], 18);
    assert!(number(&report["errors"]["l2"]) < 1e-12);

    let divergent = "--set method.reduced=false --set method.interior=P1 --set method.trace=P0";
    folder.refuses(&format!("solve p.toml {divergent}"), &["does not converge on a triangle"]);
    folder.refuses("solve p.toml --set method.degree=2", &["`degree` belongs to a named method"]);
}
