//! Reports that must be the serial ones.

use approx::assert_relative_eq;

use crate::{Folder, SIDES, example};

#[test]
fn one_to_four_processes_give_the_exact_flow_through_layers() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'triangles', n = 72 }}
         region = [{{ name = 'clay', where = 'x < 0.25', conductivity = 0.1 }}]
         probe = [{{ at = [0.5, 0.5] }}]"
    ));
    let report = folder.agrees(&[1, 2, 3, 4], "--no-estimate");
    assert_eq!(report["solver"]["name"], "multigrid");
    assert_relative_eq!(
        report["boundary_flux"]["xmax"].as_f64().unwrap(),
        1.0 / 3.25,
        max_relative = 1e-9
    );
}

#[test]
fn every_method_and_shape_agrees() {
    let cases = [
        ("superconvergent", "generate = 'rectangles', n = 30"),
        ("superconvergent", "generate = 'cuboids', n = 3, refine = 1"),
        ("stabilized", "generate = 'rectangles', n = 30"),
        ("brezzi-douglas-marini", "generate = 'rectangles', n = 15, refine = 1"),
        ("raviart-thomas", "generate = 'perturbed', shape = 'tetrahedra', n = 6, distortion = 0.1"),
        ("arbogast-correa", "generate = 'trapezoids', n = 30, keep = 'x < 0.6 or y < 0.5'"),
        ("reduced", "generate = 'dodecagons', n = 13, refine = 1"),
        ("reduced", "generate = 'perturbed', shape = 'cuboids', n = 3, refine = 1"),
        ("fourth-order", "generate = 'triangles', n = 20"),
        ("fourth-order", "generate = 'dodecagons', n = 3"),
    ];
    for (method, mesh) in cases {
        let problem = format!(
            "mesh = {{ {mesh} }}\nmethod.name = '{method}'\nexact.solution = 'sin(3*x) * exp(y)'"
        );
        let report = Folder::new(problem).agrees(&[3], "");
        assert!(method != "fourth-order" || report["solver"]["name"] == "cholesky");
    }
}

#[test]
fn a_declared_element_and_several_sources_agree() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'triangles', n = 24 }}
         method = {{ interior = 'P(2)', trace = 'P(1)', gradient = 'P(3)', reduced = true }}
         equation.source = [1, '200 * exp(-2000 * ((x - 0.5)^2 + (y - 0.47)^2))']"
    ));
    folder.agrees(&[4], "--no-estimate");
}

#[test]
fn the_standard_jobs_agree() {
    let names = [
        "aquifer",
        "tomography",
        "benchmarks/contact",
        "benchmarks/disc",
        "benchmarks/dupuit",
        "benchmarks/five-spot",
        "benchmarks/fractures",
        "benchmarks/hantush-radial",
        "benchmarks/nafems-t2",
        "benchmarks/nafems-t3",
        "benchmarks/nonlinear-plate",
    ];
    let folder = Folder::new("");
    for name in names {
        let arguments = format!("solve {}.toml --json", example(name));
        let [serial, shared] = [0, 3]
            .map(|count| serde_json::from_slice(&folder.run(count, &arguments).stdout).unwrap());
        crate::assert_same(&serial, &shared);
    }
}

#[test]
fn steps_of_a_nonlinear_problem_agree() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', n = 24 }
         equation = { conductivity = '1 + u^2', storage = '1 + u', source = '1 - u^3' }
         boundary = [{ on = 'xmin', dirichlet = 't' }, { on = 'ymax', convection = { coefficient = 2, ambient = 0 } }]
         time = { end = 0.3, initial = 'x * y', tolerance = 1e-3, report = [0.1] }",
    );
    assert!(folder.agrees(&[2], "")["steps"].as_u64().unwrap() > 10);
}

/// K = u is invalid at the first guesses, and in some cells after a whole step.
#[test]
fn an_iteration_draws_back_on_all_processes() {
    let folder = Folder::new(
        "mesh = { generate = 'triangles', n = 20 }
         equation = { conductivity = 'u', source = '-6 * (x > 0.8)' }
         boundary = [{ on = 'xmin', convection = { coefficient = 50, ambient = 1.6 } }]",
    );
    folder.agrees(&[3], "");
}

#[test]
fn wells_of_every_kind_agree() {
    let flat = "mesh = { generate = 'perturbed', shape = 'triangles', n = 20, refine = 1 }
        well = [{ at = [0.5, 0.5], rate = -1, radius = 1e-3 }, { at = [0.2, 0.9], value = 2, radius = 1e-3 }, { at = [0.75, 0.25], rate = 1 }]";
    let solid = "mesh = { generate = 'cuboids', n = [14, 14, 6] }
        well = [{ from = [0.5, 0.5, 0.1], to = [0.55, 0.5, 0.9], rate = -1, radius = 1e-3 }]";
    for wells in [flat, solid] {
        Folder::new(format!("{SIDES}{wells}")).agrees(&[4], "");
    }
}

/// Their calibration reaches much further along the strong axes.
#[test]
fn wells_in_an_anisotropic_k_agree() {
    let cases = [
        ("'rectangles', n = 40", "[100, 1]", "at = [0.49, 0.51], value = 0, radius = 0.04"),
        (
            "'triangles', n = 20, refine = 1",
            "[[50, 49], [49, 50]]",
            "at = [0.49, 0.51], rate = -1, radius = 1e-4",
        ),
        (
            "'cuboids', n = 12",
            "[100, 100, 1]",
            "from = [0.3, 0.5, 0.51], to = [0.6, 0.5, 0.51], value = 0, radius = 1e-3",
        ),
    ];
    for (mesh, k, well) in cases {
        let problem = format!(
            "{SIDES} mesh = {{ generate = {mesh} }}\nequation.conductivity = {k}\nwell = [{{ {well} }}]"
        );
        Folder::new(problem).agrees(&[4], "");
    }
}

#[test]
fn an_interface_that_some_processes_lack_agrees() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'rectangles', n = [16, 1] }}
         interface = [{{ where = 'x == 0.0625', resistance = 1 }}]"
    ));
    let flow = folder.agrees(&[3], "")["boundary_flux"]["xmax"].as_f64().unwrap();
    assert_relative_eq!(flow, 0.5, max_relative = 1e-9);
}

#[test]
fn periodic_pairs_and_interfaces_agree() {
    let periodic = "equation.conductivity = '2 + sin(2*pi*x) * cos(2*pi*y)'
        periodic = [{ between = ['xmin', 'xmax'], jump = 1 }, { between = ['ymin', 'ymax'] }]
        interface = [{ where = 'x == 0.5', resistance = '0.1 + y' }]";
    for mesh in
        ["'triangles', n = 24", "'trapezoids', n = [6, 5], refine = 1", "'tetrahedra', n = 6"]
    {
        Folder::new(format!("mesh = {{ generate = {mesh} }}\n{periodic}")).agrees(&[4], "");
    }
}

#[test]
fn pieces_that_float_or_are_held_agree() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', n = 40, keep = 'abs(y - 0.3) > 0.05 and abs(y - 0.7) > 0.05' }
         equation.source = 'cos(2*pi*x) * (1 + y)'
         boundary = [{ on = 'ymin', dirichlet = 3 }]",
    );
    folder.agrees(&[4], "");
}

#[test]
fn hanging_nodes_agree() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'rectangles', n = 8 }}
         equation.source = 1
         refine = [{{ at = [0.5, 0.5], levels = 3 }}]"
    ));
    folder.agrees(&[2, 3], "");
}

#[test]
fn extremes_along_an_edge_agree() {
    // Nothing depends on z, so the values along each upright edge tie.
    let folder = Folder::new(
        "mesh = { generate = 'cuboids', n = 3 }
         method = { name = 'raviart-thomas', degree = 1 }
         equation = { conductivity = '1 + u^2 / (1 + u^2)', source = 1, reaction = '1 + sin(x)^2' }
         region = [{ name = 'a', where = 'x < 0.35', conductivity = 10 }]
         boundary = [{ on = 'xmax', dirichlet = '1 + sin(y)' }, { on = 'xmin', neumann = 1 }]
         refine = [{ where = 'x < 0.4 and y < 0.4', levels = 1 }]",
    );
    folder.agrees(&[1, 2, 3, 4], "");
}

#[test]
fn more_processes_than_cells_agree() {
    for mesh in [
        "'triangles', n = 1",
        "'cuboids', n = 1",
        "'rectangles', n = 40, keep = 'x < 0.05 and y < 0.02'",
    ] {
        let problem = format!("{SIDES} mesh = {{ generate = {mesh} }}\nequation.source = 1");
        Folder::new(problem).agrees(&[4], "");
    }
}

#[test]
fn tables_reach_their_cells() {
    let rows = |row: fn(usize) -> String| (0..900).map(row).collect::<String>();
    let list = rows(|i| format!("{}\n", 1 + i % 7));
    let points = rows(|i| {
        format!(
            "{},{},{}\n",
            (i / 30) as f64 / 30.0 + 0.01,
            (i % 30) as f64 / 30.0 + 0.02 + i as f64 * 1e-6,
            1 + i % 11
        )
    });
    let raster = format!(
        "ncols 30\nnrows 30\nxllcorner 0\nyllcorner 0\ncellsize 0.04\n{}",
        list.replace('\n', " ")
    );
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'rectangles', n = 30, refine = 1 }}
         [equation]
         conductivity = {{ file = 'k.txt' }}
         reaction = {{ file = 'c.csv', column = 'c' }}
         source = {{ file = 'f.asc' }}"
    ));
    let folder = folder.with("k.txt", &list).with("c.csv", &format!("x,y,c\n{points}"));
    folder.with("f.asc", &raster).agrees(&[3], "");
}

#[test]
fn a_corner_point_grid_keeps_its_multipliers() {
    let deck = "DIMENS\n6 3 2 /\nDX\n36*1 /\nDY\n36*1 /\nDZ\n36*0.5 /\nTOPS\n18*0 /\n\
                ACTNUM\n7*1 0 28*1 /\nMULTX\n2*1 0.01 17*1 0 15*1 /\n";
    let problem = format!("{SIDES} mesh = {{ file = 'g.grdecl', refine = 1 }}");
    Folder::new(problem).with("g.grdecl", deck).agrees(&[4], "");
}

#[test]
fn a_sealed_lens_across_processes_is_warned_of() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'rectangles', n = 40 }}
         region = [{{ where = 'abs(x - 0.55) < 0.2 and abs(y - 0.5) < 0.2', conductivity = 1e13 }}]"
    ));
    let report = folder.solve(4, "");
    assert!(
        report["warnings"].to_string().contains("because it is sealed"),
        "{}",
        report["warnings"]
    );
}

#[test]
fn a_stalled_iteration_gives_way_to_mumps_with_a_warning() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'triangles', n = 64 }}\nsolver.max_iterations = 1"
    ));
    let report = folder.solve(2, "--no-estimate");
    assert_eq!(report["solver"]["name"], "cholesky");
    assert!(report["warnings"].to_string().contains("multigrid did not converge"));
}

#[test]
fn options_reach_petsc_and_threads_work() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'triangles', n = 12 }}\nsolver.name = 'multigrid'"
    ));
    let report = folder.solve(2, "--threads 2 -- -pc_type jacobi");
    assert_eq!(report["solver"]["name"], "cg with jacobi");
    assert_relative_eq!(
        report["boundary_flux"]["xmax"].as_f64().unwrap(),
        1.0,
        max_relative = 1e-9
    );
    let output =
        folder.command(2, "solve p.toml").env("PETSC_OPTIONS", "-ksp_monitor").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("KSP Residual norm"));
}
