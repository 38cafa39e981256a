//! Data that depend on u, and the names that parameters keep.

use crate::{FLOW, Folder, assert_near, number};

#[test]
fn a_conductivity_of_u_is_a_formula_or_a_table() {
    // The flow is the integral of K from 0 to 1.
    let cases = [("(1+u)^2", 7.0 / 3.0), ("{u=[-1,2],values=[1,7]}", 4.0)];
    for (k, flow) in cases {
        let options = format!("--set mesh.n=[32,1] --set equation.conductivity={k}");
        let report =
            Folder::new(FLOW).solve(&(options + " --plot k.png --set plot.field=conductivity"));
        assert_near(&report["boundary_flux"]["xmax"], flow, 1e-5);
        assert!((2.0..=25.0).contains(&number(&report["nonlinear_iterations"])));
    }
}

#[test]
fn convection_radiation_and_an_inflow_add_up() {
    // u = 1000 - 500 x. At x = 1, 500 + g = 2 (500 - 300) + 0.5 sigma (500^4 - 300^4).
    let folder = Folder::new(
        "mesh = { generate = 'triangles', n = 2 }
         boundary = [{ on = 'xmin', dirichlet = 1000 }, { on = 'xmax', name = 'hot', \
           convection = { resistance = 0.5, ambient = 300 }, \
           radiation = { emissivity = 0.5, ambient = 300 }, \
           neumann = '0.5 * 5.670374419e-8 * (500^4 - 300^4) - 100' }]",
    );
    let report = folder.solve("");
    assert_near(&report["summary"]["boundaries"]["hot"]["mean"], 500.0, 1e-9);
    assert_near(&report["boundary_flux"]["hot"], 500.0, 1e-9);
    folder.refuses("solve p.toml --set boundary.1.radiation.emissivity=2", &["--set boundary.1"]);
    folder.refuses("solve p.toml --set boundary.1.dirichlet=2", &["conflicts"]);
}

#[test]
fn an_iteration_that_is_cut_short_fails() {
    let options = "--set equation.conductivity=exp(3*u) --set nonlinear.max_iterations=2";
    let output = Folder::new(FLOW).run(&format!("solve p.toml {options}"));
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("did not converge"));
}

#[test]
fn parameters_keep_their_names() {
    let parameters = "[parameters]\nt = 2\nu = 3\nK0 = 5\nE1 = 7\nj1 = 'x - x + besselj0(0)'\n";
    let report = Folder::new(format!("{FLOW}{parameters}"))
        .solve("--set equation.conductivity=t*u*K0*E1*j1");
    assert_near(&report["boundary_flux"]["xmax"], 210.0, 1e-12);
    assert_eq!(report["nonlinear_iterations"], 0);
}

#[test]
fn u_is_refused_where_it_has_no_meaning() {
    let folder = Folder::new(FLOW);
    for key in ["boundary.0.dirichlet", "boundary.0.where", "exact.solution", "nonlinear.initial"] {
        folder.refuses(&format!("solve p.toml --set {key}=u"), &["cannot depend on the solution"]);
    }
    folder.refuses("solve p.toml --set equation.source=[1,'u']", &["linear"]);
    let plate = "--set method.name=fourth-order --set boundary= --set equation.source=u";
    folder.refuses(&format!("solve p.toml {plate}"), &["fourth-order is linear"]);
}
