//! The estimate of the error, in reports and files.

use wgfem::Mesh;

use crate::{FLOW, Folder, assert_near, number};

const CHECKERBOARD: &str = "[[region]]\nwhere = '(x - 0.5)*(y - 0.5) > 0'\nconductivity = 100\n";

const SINES: &str = r#"mesh = { generate = "triangles", n = 8 }
equation = { source = "2*pi^2*sin(pi*x)*sin(pi*y)" }
boundary = [{ dirichlet = 0 }]
exact = { solution = "sin(pi*x)*sin(pi*y)" }
"#;

#[test]
fn the_report_bounds_the_error() {
    let folder = Folder::new(SINES);
    let report = folder.solve("");
    let (estimate, error) = (&report["estimate"], number(&report["errors"]["flux_energy"]));
    assert!((error..2.0 * error).contains(&number(&estimate["error"])), "{report}");
    // The flux has the norm pi / sqrt(2).
    assert_near(&estimate["relative"], number(&estimate["error"]) / 2.221441469, 1e-3);
    assert!(estimate["guaranteed"] == true && estimate.get("flow").is_none());
    assert_eq!(report["warnings"].as_array().unwrap().len(), 0);
    assert!(folder.text("solve p.toml").contains("the flux is off by at most"));

    let polygons = folder.text("solve p.toml --set mesh.generate=dodecagons");
    assert!(polygons.contains("off by about") && polygons.contains("not guaranteed"), "{polygons}");
    assert!(folder.solve("--no-estimate").get("estimate").is_none());
    assert!(!folder.text("solve p.toml --no-estimate").contains("Accuracy"));
    assert!(folder.solve("--set time.end=1 --set time.step=1").get("estimate").is_none());
}

#[test]
fn flows_and_upscaled_conductivities_are_bracketed() {
    let folder = Folder::new(format!("{FLOW}{CHECKERBOARD}"));
    let holds_10 = |ends: &serde_json::Value| number(&ends[0]) < 10.0 && 10.0 < number(&ends[1]);
    assert!(holds_10(&folder.solve("--set mesh.n=8")["estimate"]["flow"]));
    let text = folder.text("solve p.toml");
    let line = text.lines().find(|line| line.starts_with("Flow")).unwrap();
    assert!(line.contains("between") && line.ends_with("guaranteed"), "{text}");

    let estimate = &folder.json("upscale p.toml --json")["estimate"];
    assert!(
        estimate["guaranteed"] == true && (0..2).all(|axis| holds_10(&estimate["diagonal"][axis]))
    );
    assert!(folder.text("upscale p.toml").contains("yy  between"));
    assert!(folder.json("upscale p.toml --json --no-estimate").get("estimate").is_none());
}

#[test]
fn files_show_each_cells_part() {
    let folder = Folder::new(SINES);
    let report = folder.solve("--output u.vtu --plot u.svg --set plot.field=estimate");
    let mesh = Mesh::read(folder.path("u.vtu")).unwrap();
    let squares: f64 = mesh.cell_field("estimate").unwrap().values().iter().map(|x| x * x).sum();
    assert_near(&report["estimate"]["error"], squares.sqrt(), 1e-6);
    assert!(folder.read("u.svg").contains("part of the error"));
    folder.refuses(
        "solve p.toml --plot u.svg --set plot.field=estimate --no-estimate",
        &["--no-estimate"],
    );
}

#[test]
fn fixed_values_that_jump_leave_no_range_for_the_flow() {
    let corner = "boundary = [{ on = 'xmin', dirichlet = 1 }, { on = 'ymin', dirichlet = 0 }]";
    for kind in ["triangles", "dodecagons"] {
        let report =
            Folder::new(format!("mesh = {{ generate = '{kind}', n = 4 }}\n{corner}")).solve("");
        assert!(report["estimate"]["flow"].is_null(), "{kind}");
    }
    // A function elsewhere does not excuse a small jump between two constants.
    let folder = Folder::new(
        "mesh = { generate = 'triangles', n = 4 }
         boundary = [{ on = 'xmin', dirichlet = 1e-6 }, { on = 'ymin', dirichlet = 0 }, { on = 'xmax', dirichlet = 'y' }]",
    );
    assert_eq!(folder.solve("")["estimate"]["guaranteed"], false);
}
