//! [adapt] and [[refine]].

use std::path::Path;

use serde_json::Value;

use crate::{FLOW, Folder, assert_near, number};

fn example(name: &str) -> Folder {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/adaptive").join(name);
    Folder::new(std::fs::read(path.with_extension("toml")).unwrap())
}

fn meshes(report: &Value) -> &[Value] {
    report["adaptation"].as_array().unwrap()
}

/// Checks that the estimate falls as N^(-q/d) over the last three meshes, and that the solves on
/// all meshes together have few more unknowns than the last.
fn regains_its_rate(name: &str, kind: &str, degree: u32, budget: usize) {
    let settings = format!("--set mesh.generate={kind} --set method.degree={degree}");
    // A fixed rule spares the time that Fichera's singular source would take.
    let rule = format!("--set method.quadrature_points={}", degree + 3);
    let report =
        example(name).solve(&format!("{settings} {rule} --set adapt={{max_unknowns={budget}}}"));
    let [.., from, _, to] = meshes(&report) else { panic!("{report}") };
    let ratio = |of: fn(&Value) -> &Value| (number(of(to)) / number(of(from))).ln();
    let rate = -ratio(|mesh| &mesh["estimate"]["error"]) / ratio(|mesh| &mesh["unknowns"]);
    let best = f64::from(degree + 1) / number(&report["dimension"]);
    assert!(rate > 0.9 * best, "{name} {settings}: {rate}");
    let all: f64 = meshes(&report).iter().map(|mesh| number(&mesh["unknowns"])).sum();
    assert!(all < 2.0 * number(&to["unknowns"]), "{name} {settings}");
    assert_eq!(report["kernels"]["runtime"], 0);
    assert_eq!(report["warnings"], Value::Array(vec![]));
}

#[test]
fn the_l_shape_regains_its_rates() {
    for (kind, degree) in [("triangles", 0), ("triangles", 1), ("triangles", 2), ("rectangles", 1)]
    {
        regains_its_rate("l-shape", kind, degree, 15_000);
    }
}

#[test]
fn kelloggs_problem_regains_its_rates() {
    for (kind, degree) in [("triangles", 0), ("triangles", 1), ("rectangles", 2)] {
        regains_its_rate("kellogg", kind, degree, 50_000);
    }
}

#[test]
fn ficheras_corner_regains_its_rates() {
    for (kind, degree) in [("tetrahedra", 0), ("tetrahedra", 1), ("cuboids", 1)] {
        regains_its_rate("fichera", kind, degree, 30_000);
    }
}

#[test]
fn the_checkerboard_reaches_its_flow_inside_every_bracket() {
    for kind in ["triangles", "rectangles"] {
        let report = example("checkerboard").solve(&format!("--set mesh.generate={kind}"));
        assert_near(&report["boundary_flux"]["xmax"], 10.0, 0.01);
        assert!(number(&report["unknowns"]) <= 1e5 && report["warnings"][0].is_null());
        for estimate in meshes(&report).iter().map(|mesh| &mesh["estimate"]) {
            assert_eq!(estimate["guaranteed"], true);
            assert!(number(&estimate["flow"][0]) <= 10.0 && 10.0 <= number(&estimate["flow"][1]));
        }
    }
}

#[test]
fn selections_and_tables_stay_those_of_the_first_mesh() {
    let problem = r#"
        mesh = { generate = "rectangles", n = 4 }
        equation = { conductivity = { file = "k.txt" } }
        region = [{ name = "disc", where = "hypot(x - 0.5, y - 0.5) < 0.3", source = 1 }]
        boundary = [{ name = "drain", where = "x == 0 and y < 0.45", dirichlet = 0 }]
        interface = [{ name = "wall", where = "x == 0.5 and y < 0.7", resistance = 2 }]
        probe = [{ at = [1, 0.3] }]
        adapt = { max_unknowns = 4000 }"#;
    let k: String = (0..16).map(|i| format!("{}\n", 1 + i % 3)).collect();
    let folder = Folder::new(problem).with("k.txt", k);
    let report = folder.solve("--plot u.svg --output u.vtu --matrix a.mtx");
    assert!(
        meshes(&report).len() > 2 && report["cells"] == meshes(&report).last().unwrap()["cells"]
    );
    assert_near(&report["boundary_flux"]["drain"], 0.25, 1e-9);
    assert_near(&report["summary"]["boundaries"]["drain"]["measure"], 0.5, 1e-12);
    assert_near(&report["summary"]["boundaries"]["wall"]["measure"], 0.75, 1e-12);
    assert_eq!(report["tables"].as_array().unwrap().len(), 1);
    assert!(folder.read("a.mtx").contains(&format!("\n{0} {0} ", report["unknowns"])));
    assert!(folder.read("u.svg").contains("Adaptation"));
    let text = folder.text("solve p.toml --set adapt.tolerance=1e-6");
    assert!(text.contains("until the budget of unknowns ran out"), "{text}");
}

#[test]
fn cells_are_refined_by_place_and_by_name() {
    let cells = |table: &str| {
        let report = Folder::new(format!("{FLOW}[[refine]]\n{table}")).solve("");
        assert_near(&report["boundary_flux"]["xmax"], 1.0, 1e-10);
        assert_eq!(report["kernels"]["runtime"], 0);
        report["cells"].clone()
    };
    assert_eq!(cells("at = [0, 0]\nlevels = 10"), 4 + 3 * 10);
    assert_eq!(cells("where = 'y < 0.5'"), 10);
    assert_eq!(cells("on = 'xmin'\nlevels = 2"), 2 + 4 + 16);
    assert_eq!(cells("at = [0, 0.25]\n[[periodic]]\nbetween = ['ymin', 'ymax']"), 10);
}

#[test]
fn what_makes_no_sense_is_refused() {
    let folder = Folder::new(format!("{FLOW}[adapt]\ntolerance = 0.1"));
    folder.refuses("solve p.toml --set time.end=1", &["[adapt]", "[time]"]);
    folder.refuses("solve p.toml --set equation.source=[1,2]", &["[adapt]", "list of sources"]);
    folder.refuses("solve p.toml --set adapt.tolerance=2", &["between 0 and 1"]);
    folder.refuses("solve p.toml --no-estimate", &["[adapt] needs the estimate"]);
    folder.refuses("converge p.toml", &["`converge` does not take [adapt]"]);
    folder.refuses("upscale p.toml", &["`upscale` does not take [adapt]"]);
    folder.refuses("solve p.toml --set refine.0.levels=2", &["needs `on`, `where` or `at`"]);
    folder.refuses("solve p.toml --set refine.0.at=[2,2]", &["outside the mesh"]);
    folder.refuses("solve p.toml --set refine.0={at=[1,1],levels=60}", &["rounding"]);
}

#[test]
fn cells_with_hanging_nodes_may_share_their_matrices() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', n = 4 }
         refine = [{ where = 'x < 0.5 and y < 0.5' }]
         method = { name = 'stabilized', cell_size = 'shortest-edge' }
         exact.solution = 'sin(3*x) * exp(y)'",
    );
    let [shared, apart] = ["", "--set method.share_matrices=false"].map(|set| folder.solve(set));
    crate::assert_near(&shared["errors"]["l2"], crate::number(&apart["errors"]["l2"]), 1e-9);
}
