//! Problems with [time]: their reports, their files and their orders.

use std::f64::consts::PI;

use tiny_skia::Pixmap;

use crate::{Folder, assert_near, number};

/// u = exp(-pi^2 t / 2) sin(pi x).
const DECAY: &str = r#"
mesh = { generate = "rectangles", n = [8, 1] }
method.degree = 2
equation.storage = 2
boundary = [{ on = ["xmin", "xmax"], name = "ends", dirichlet = 0 }]
probe = [{ name = "middle", at = [0.5, 0.5] }]
[time]
end = 0.4
initial = "sin(pi*x)"
report = [0.2, 0.1]
tolerance = 1e-6
"#;

/// All at once: time, an axis, K(u), c(u), S(u) and conditions that add up.
const MANUFACTURED: &str = r#"
mesh = { generate = "rectangles", n = 2, axisymmetric = true }
equation = { conductivity = "1 + u^2/4", reaction = "u", storage = "2 + u + x" }
exact.solution = "2 + cos(x) * sin(y + t)"
time = { end = 0.5, step = 0.125 }
[[boundary]]
on = "ymax"
neumann = "exact"
radiation = { emissivity = 1, ambient = 30 }
[[boundary]]
on = "xmax"
convection = { resistance = "1/u", ambient = "exact" }
[[boundary]]
dirichlet = "exact"
"#;

#[test]
fn each_reported_time_has_its_probes_flows_and_balance() {
    let folder = Folder::new(DECAY);
    let report = folder.solve("");
    let times = report["times"].as_array().unwrap();
    assert_eq!(times.len(), 3);
    for (entry, time) in times.iter().zip([0.1, 0.2, 0.4]) {
        let peak = (-PI * PI * time / 2.0).exp();
        assert_eq!(entry["time"], time);
        assert_near(&entry["probes"][0]["value"], peak, 2e-4);
        assert_near(&entry["summary"]["mean"], 2.0 / PI * peak, 2e-4);
        assert_near(&entry["boundary_flux"]["ends"], 2.0 * PI * peak, 2e-4);
        assert_near(&entry["balance"]["stored"], -2.0 * PI * peak, 2e-4);
        assert!(number(&entry["balance"]["imbalance"]).abs() < 1e-9);
    }
    assert_eq!(report["probes"], times[2]["probes"]);
    assert_eq!(report["warnings"], serde_json::json!([]));
    assert!(folder.text("solve p.toml").contains("Outflow over time"));
    let every = folder.solve("--set time.report={every=0.1}");
    assert_eq!((&every["times"][2]["time"], every["times"].get(4)), (&0.3.into(), None));
}

#[test]
fn a_start_may_be_steady_or_differ_by_region() {
    let folder = Folder::new(DECAY);
    let steady = folder.solve("--set time.initial=steady --set equation.source=8");
    assert_near(&steady["times"][0]["probes"][0]["value"], 1.0, 1e-9);
    let block = "--set boundary= --set time.initial=1 --set region=[{where='x<0.25',initial=5}]";
    assert_near(&folder.solve(block)["summary"]["mean"], 2.0, 1e-9);
}

#[test]
fn files_are_written_over_time() {
    let folder = Folder::new(DECAY);
    let report = folder.solve("-o a&b.vtu --csv u.csv --line 0,0.5:1,0.5:3 --plot u.png");
    let index = folder.read("a&b.pvd");
    for (i, time) in ["0.0", "0.1", "0.2", "0.4"].into_iter().enumerate() {
        assert!(index.contains(&format!(r#""{time}" part="0" file="a&amp;b-000{i}.vtu""#)));
        assert!(folder.read(&format!("a&b-000{i}.vtu")).ends_with("</VTKFile>\n"));
    }
    let csv = folder.read("u.csv");
    assert!(csv.starts_with("time,name,source,distance,x,y,u,flux_x,flux_y\n0.0,middle,"));
    assert_eq!(csv.matches(",middle,").count() as f64, number(&report["steps"]) + 1.0);
    assert_eq!(csv.matches(",line 1,").count(), 9);

    let width = || Pixmap::load_png(folder.path("u.png")).unwrap().width();
    let with_probes = width();
    folder.solve("--plot u.png --set probe=");
    assert!(with_probes > width() + 960);
    folder.refuses("solve p.toml -o a&b.pvd --set mesh={file='a&b-0001.vtu'}", &["already"]);
}

#[test]
fn a_failed_run_says_how_far_it_got_and_leaves_its_files_whole() {
    let folder = Folder::new(DECAY.replace("storage = 2", "source = 'if(t < 0.25, 0, sqrt(-t))'"));
    folder.refuses("solve p.toml -o u.pvd --csv u.csv", &["t = 0.25", "source", "p.toml:4"]);
    let index = folder.read("u.pvd");
    assert!(index.matches("<DataSet").count() == 3 && index.ends_with("</VTKFile>\n"));
    assert!(folder.read("u.csv").lines().last().unwrap().starts_with("0.25,middle,"));
}

#[test]
fn a_manufactured_solution_converges_in_space_and_time() {
    let study = Folder::new(MANUFACTURED).json("converge p.toml --json");
    assert_eq!((&study["refine"], &study["levels"][3]["steps"]), (&"both".into(), &32.into()));
    for norm in ["l2", "flux"] {
        assert!((number(&study["levels"][3]["orders"][norm]) - 2.0).abs() < 0.2, "{norm}: {study}");
    }
}

#[test]
fn the_order_in_time_shows_on_a_coarse_mesh_with_no_exact_solution() {
    let folder = Folder::new(DECAY);
    let study = folder.json("converge p.toml --levels 3 --json --set mesh.n=[2,1] --plot o.png");
    let order = number(&study["levels"][2]["orders"]["l2"]);
    assert!((order - number(&study["expected_orders"]["l2"])).abs() < 0.1, "{order}");
    assert_eq!(study["levels"][2]["step"], 0.4 / 64.0);
    folder.refuses("converge p.toml --refine space", &["[exact]", "--refine time"]);
    folder.refuses("converge p.toml --refine time --set time=", &["no [time]"]);
}

#[test]
fn a_similarity_solution_starts_from_its_limit() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', n = [16, 1] }
         exact.solution = 'erfc(x / (2*sqrt(t)))'
         equation.source = 0
         boundary = [{ on = ['xmin', 'xmax'], dirichlet = 'exact' }]
         time.end = 0.1",
    );
    assert_near(&folder.solve("")["boundary_flux"]["xmin"], -1.0 / (0.1 * PI).sqrt(), 2e-3);
}

#[test]
fn what_makes_no_sense_is_refused_by_name() {
    let folder = Folder::new(DECAY);
    let cases = [
        ("--set time= --set equation.source=t", "[time]"),
        ("--set time.step=0.1", "conflicts with `step`"),
        ("--set time.end=0", "positive"),
        ("--set time.report=[0.5]", "between 0 and `end`"),
        ("--set time.initial=u", "`initial` cannot depend on the solution"),
        ("--set boundary.0.where=t>0", "`where` cannot depend on the time"),
        ("--set equation.source=[1,2]", "steady"),
        ("--set equation.storage=-1", "--set equation.storage"),
        ("--set equation.source=floor(1e9*t)", "jump more than"),
        ("--set method={name='fourth-order'}", "`time` is for second-order"),
        ("--matrix a.mtx", "steady, linear"),
        ("--set time= -o u.pvd", "no [time]"),
    ];
    for (options, words) in cases {
        folder.refuses(&format!("solve p.toml {options}"), &[words]);
    }
    assert!(folder.solve("--set time=")["warnings"][0].as_str().unwrap().contains("no effect"));
}

#[test]
fn the_manuals_example_is_nafems_t3() {
    let page = include_str!("../../../docs/time.md");
    let problem = page.split("```").find_map(|block| block.strip_prefix("toml")).unwrap();
    assert_near(&Folder::new(problem).solve("")["probes"][0]["value"], 36.60311596, 1e-3);
}
