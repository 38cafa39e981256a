//! The [[well]] tables.

use std::f64::consts::{PI, TAU};

use crate::{FLOW, Folder, assert_near, number};

#[test]
fn the_five_spot_reports_its_wells() {
    let folder = Folder::new(
        "mesh = { generate = 'triangles', n = 8 }
         parameters.a = 1e-3
         well = [{ name = 'injector', at = [0, 0], rate = 1, radius = 'a' },
                 { at = [1, 1], value = 10, radius = 'a' },
                 { at = [0.5, 0.5], rate = 0 }]",
    );
    let (report, difference) =
        (folder.solve(""), 4.0 / PI * ((2f64.sqrt() / 1e-3).ln() - 0.617_385_7));
    let wells = &report["wells"];
    assert!((number(&wells[0]["value"]) - 10.0 - difference).abs() < 0.01 * difference);
    assert_near(&wells[1]["rate"], -1.0, 1e-9);
    assert_eq!([&wells[0]["name"], &wells[1]["name"]], ["injector", "well 2"]);
    assert_eq!(wells[2].to_string(), r#"{"name":"well 3","rate":0.0}"#);
    assert_eq!(report["warnings"].to_string(), "[]");

    let text = folder.text("solve p.toml --csv wells.csv");
    assert!(text.contains("Wells\n  injector   rate = 1.00000000e+00  u = 1.84"), "{text}");
    assert!(folder.read("wells.csv").ends_with("\nwell 3,1,0.0,0.5,0.5,,,,0.0\n"));
}

/// Once u is small, Theis's drawdown is `Q ln(2.2458 T t / (r^2 S)) / (4 pi T)`, as Cooper and Jacob
/// found. What is left of it in recovery depends on the times alone.
#[test]
fn a_pump_follows_its_log_and_recovers() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', lower = [-2e4, -2e4], upper = [2e4, 2e4], smallest = 50, towards = [0, 0], growth = 2 }
         equation = { conductivity = 500, storage = 2e-4 }
         time = { end = 1, report = [0.25], tolerance = 1e-3 }
         probe = [{ name = 'P', at = [100, 0] }]
         [[well]]
         name = 'pump'
         at = [7, 11]
         radius = 0.1
         rate = { file = 'log.csv', time = 'day', interpolation = 'step' }",
    );
    let folder = folder.with("log.csv", "day,rate\n0,-1000\n0.5,0\n");
    let report = folder.solve("--csv out.csv --plot out.svg");
    let (pumping, slope) = (&report["times"][0], -1000.0 / (2000.0 * PI));
    let drawdown = slope * (2.2458_f64 * 500.0 * 0.25 / (0.01 * 2e-4)).ln();
    assert_near(&pumping["wells"][0]["value"], drawdown, 0.01);
    assert_near(&pumping["balance"]["wells"], -1000.0, 1e-12);
    assert_near(&pumping["balance"]["stored"], -1000.0, 1e-8);
    assert_near(&report["wells"][0]["value"], slope * 2f64.ln(), 0.01);
    assert_eq!(report["wells"][0]["rate"], 0.0);

    let csv = folder.read("out.csv");
    assert!(csv.starts_with("time,name,source,distance,x,y,u,flux_x,flux_y,rate\n"));
    assert!(csv.lines().all(|row| row.split(',').count() == 10));
    let value = number(&pumping["wells"][0]["value"]);
    assert!(csv.contains(&format!("\n0.25,pump,1,0.0,7.0,11.0,{value:?},,,-1000.0\n")));
    assert!(folder.read("out.svg").contains("pump"));
    assert!(folder.text("solve p.toml").contains("pump: rate"));
}

/// With K = u the steady state is Dupuit's: u^2 falls by `Q ln(R / r) / (pi H)`.
#[test]
fn a_transient_nonlinear_axisymmetric_well_settles_or_runs_dry() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', axisymmetric = true, upper = [100, 2], n = [8, 1] }
         equation = { conductivity = 'u', storage = 1e-3 }
         time = { end = 100, initial = 10, tolerance = 1e-3 }
         boundary = [{ on = 'xmax', dirichlet = 10 }]
         well = [{ from = [0, 0], to = [0, 2], rate = -50, radius = 0.1 }]",
    );
    let report = folder.solve("");
    assert_near(&report["wells"][0]["value"], (100.0 - 50.0 * 1000f64.ln() / TAU).sqrt(), 0.01);
    assert_near(&report["boundary_flux"]["xmax"], -50.0, 1e-4);

    let dry = folder.solve("--set well.0.rate=-100 --plot dry.png");
    assert!(dry["wells"][0]["value"].is_null() && dry["warnings"].to_string().contains("run dry"));
}

/// A cube, with a curve along one edge and two points.
const CUBE: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
0 1 "drains"
1 2 "bore"
$EndPhysicalNames
$Nodes
8
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
5 0 0 1
6 1 0 1
7 1 1 1
8 0 1 1
$EndNodes
$Elements
4
1 15 2 1 1 3
2 15 2 1 2 7
3 1 2 2 1 1 5
4 5 2 9 1 1 2 3 4 5 6 7 8
$EndElements
"#;

#[test]
fn physical_points_and_curves_name_wells() {
    let solve = |wells: &str| {
        let problem = format!("mesh = {{ file = 'cube.msh', refine = 2 }}\nwell = [{wells}]");
        Folder::new(problem).with("cube.msh", CUBE)
    };
    let typed = solve(
        "{ name = 'bore', from = [0, 0, 0], to = [0, 0, 1], rate = 2, radius = 0.01 },
         { name = 'drains 1', at = [1, 1, 0], rate = -1 }, { name = 'drains 2', at = [1, 1, 1], rate = -1 }",
    );
    let typed = typed.solve("")["wells"].clone();
    for places in [["on = 'bore'", "on = ['drains']"], ["name = 'bore'", "name = 'drains', on = 1"]]
    {
        let [bore, drains] = places;
        let named =
            solve(&format!("{{ {bore}, rate = 2, radius = 0.01 }}, {{ {drains}, rate = -1 }}"));
        let named = &named.solve("")["wells"];
        assert_near(&named[0]["value"], number(&typed[0]["value"]), 1e-9);
        assert_eq!(
            [&named[0]["name"], &named[1], &named[2]],
            [&typed[0]["name"], &typed[1], &typed[2]]
        );
    }
    solve("{ on = 'bor', rate = 0 }").refuses("solve p.toml", &["`bore`", "p.toml:2"]);
}

#[test]
fn a_faulty_well_is_refused_at_its_line() {
    let cases = [
        ("rate = 1", "needs a place", 13),
        ("at = [0.5, 0.5]", "a `rate` or a `value`", 13),
        ("rate = 1\nat = [0.5, 0.5, 0]", "a list of 2", 15),
        ("rate = 1\nat = [2, 0.5]", "outside the mesh", 15),
        ("rate = 1\nat = [1, 0.5]", "Dirichlet", 15),
        ("at = [0.5, 0.5]\nvalue = 1", "no radius", 15),
        ("at = [0.5, 0.5]\nrate = 1\nvalue = 1", "conflicts", 16),
        ("at = [0.5, 0.5]\nrate = 1\nto = [1, 1]", "conflicts", 16),
        ("at = [0.5, 0.5]\nrate = 1\nradius = -1", "positive", 16),
        ("at = [0.5, 0.5]\nrate = 1\nradius = 9", "the radius 9", 16),
        ("at = [0.5, 0.5]\nrate = 't'", "[time]", 15),
        ("at = [0.5, 0.5]\nrate = 'sqrt(x - 1)'", "not finite", 15),
        ("rate = 1\nfrom = [0.5, 0]\nto = [0.5, 1]", "needs a 3D or an axisymmetric mesh", 15),
        ("rate = 1\nfrom = [0.5, 0]", "needs the key `to`", 13),
        ("rate = 1\non = 'P1'", "`P1`", 15),
        ("at = [0.5, 0.5]\nrate = 1\n[method]\nname = 'fourth-order'", "second-order", 13),
    ];
    for (keys, words, line) in cases {
        let folder = Folder::new(format!("{}\n\n[[well]]\n{keys}", FLOW.trim_end()));
        folder.refuses("solve p.toml", &[words, &format!("p.toml:{line}")]);
    }
}
