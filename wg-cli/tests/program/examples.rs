//! The problem files of `examples/`, against figures from NGSolve.

use std::path::Path;

use serde_json::Value;

use crate::{Folder, assert_near, number};

fn run(command: &str, example: &str, options: &str) -> Value {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(example);
    let folder = Folder::new("");
    let output = folder.command(&format!("{command} --json {options}")).arg(path).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn aquifer() {
    let report = run("solve", "aquifer.toml", "--output u.vtu");
    assert_eq!(report["kernels"]["runtime"], 0);
    // The mixed method with RT_1 on the same mesh, which the default method is equivalent to.
    let outflows =
        [("inlet", -7.453705993e-4), ("outlet", 4.69886375e-4), ("well", 2.754842244e-4)];
    for (name, outflow) in outflows {
        assert_near(&report["boundary_flux"][name], outflow, 1e-8);
    }
}

// The next two come from the Ciarlet-Raviart mixed method with cubics on 64 x 64 squares.

#[test]
fn inclusion() {
    // The boundary data jump between neighbouring edges, so the discretisation error is large. A
    // higher degree must shrink it, at a contrast that leaves room for that degree's rounding.
    let probe = |options| run("solve", "inclusion.toml", options)["probes"][0]["value"].clone();
    assert_near(&probe(""), 970.06, 0.1);
    assert_near(&probe("--set method.degree=3 --set region.0.conductivity=0.1"), 970.06, 0.025);
}

#[test]
fn tomography() {
    // NGSolve's mixed method for the pair (u, -div(K grad u) + c u), of degree 6.
    let cases = [
        ("", [[0.440900, 0.0808197], [0.242253, 3.92857]]),
        ("--set parameters.inclusion=0.01", [[1.86249, 0.267398], [1.05501, 4.08675]]),
    ];
    for (options, expected) in cases {
        let report = run("solve", "tomography.toml", options);
        for (source, values) in expected.into_iter().enumerate() {
            for (probe, value) in values.into_iter().enumerate() {
                assert_near(&report["sources"][source]["probes"][probe]["value"], value, 1e-3);
            }
        }
    }
}

#[test]
fn convergence() {
    // AC_1 converges at second order in these norms.
    let study = run("converge", "convergence.toml", "--levels 3");
    for norm in ["l2", "flux", "normal_flux", "divergence"] {
        assert!((number(&study["levels"][2]["orders"][norm]) - 2.0).abs() < 0.1, "{norm}");
    }
}

#[test]
fn the_tutorials_problem_file() {
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/tutorial.md");
    let page = std::fs::read_to_string(page).unwrap();
    let problem = page.split("```").find_map(|block| block.strip_prefix("toml")).unwrap();
    let report: Value =
        serde_json::from_str(&Folder::new(problem).text("solve p.toml --json")).unwrap();
    // From a separate implementation by quadrature.
    assert_near(&report["errors"]["flux"], 1.52529e-3, 0.01);
}
