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
    // The solution barely depends on the contrast, so rounding must not move it.
    assert_near(&probe(""), number(&probe("--set region.0.conductivity=0.1")), 1e-3);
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

fn tutorial_report(index: usize, options: &str) -> Value {
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/tutorial.md");
    let page = std::fs::read_to_string(page).unwrap();
    let problem = page.split("```").filter_map(|block| block.strip_prefix("toml")).nth(index);
    let text = Folder::new(problem.unwrap()).text(&format!("solve p.toml --json {options}"));
    serde_json::from_str(&text).unwrap()
}

#[test]
fn the_tutorials_pumping_test() {
    // Theis's solution. Recovery subtracts it at half the time, which leaves Q ln 2 / (4 pi T).
    let report = tutorial_report(0, "--plot u.png --csv heads.csv --output heads.pvd");
    assert_near(&report["wells"][0]["value"], -3.2063435, 0.01);
    assert_near(&report["probes"][0]["value"], -1.39078744, 1e-3);
    let report = tutorial_report(0, "--set well.0.rate=-1000*(t<0.5)");
    assert_near(&report["probes"][0]["value"], -0.110318, 1e-2);
}

#[test]
fn the_tutorials_known_solution() {
    // From a separate implementation by quadrature.
    assert_near(&tutorial_report(1, "")["errors"]["flux"], 1.52529e-3, 0.01);
}
