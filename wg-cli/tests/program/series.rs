//! Data that jump in time, or come from a series.

use serde_json::Value;

use crate::{Folder, assert_near};

/// In a sealed box, u is the integral of the source over time.
fn sealed(source: &str) -> Folder {
    Folder::new(format!(
        "mesh = {{ generate = 'rectangles', n = 1 }}
         parameters.rate = {source}
         equation.source = 'rate'
         time = {{ end = 100, tolerance = 1e-6 }}"
    ))
}

fn warnings(report: &Value) -> String {
    report["warnings"].to_string()
}

#[test]
fn steps_do_not_fall_in_with_a_period() {
    let report = sealed("'1 - cos(2*pi*t)'").solve("--set time={end=1000}");
    assert_near(&report["summary"]["mean"], 1000.0, 1e-4);
    assert_eq!(sealed("1").solve("--set time.max_step=2")["steps"], 50);
}

#[test]
fn steps_miss_no_jump_and_no_pulse() {
    let cases = [
        ("'if(61.3 < t < 61.301, 1000, 0)'", 1.0, 1e-9),
        ("'mod(t, 10) < 0.25'", 2.5, 1e-9),
        ("'exp(-((t - 61.3) / 0.01)^2)'", 0.01 * std::f64::consts::PI.sqrt(), 1e-3),
        ("{ time = [0, 50, 50.1, 50.2, 100], values = [0, 0, 30, 0, 0] }", 3.0, 1e-9),
        ("{ time = [0, 1, 3], values = [5, 2, 0], interpolation = 'step', scale = 2 }", 18.0, 1e-9),
        ("{ time = [10, 20], values = [1, 3], outside = 'hold' }", 270.0, 1e-9),
        ("{ time = [10, 20], values = [1, 3], outside = 0 }", 20.0, 1e-9),
        ("{ time = [0, 1], values = [0, 4], outside = 'repeat', time_scale = 25 }", 200.0, 1e-9),
    ];
    for (source, total, tolerance) in cases {
        let report = sealed(source).solve("");
        assert_near(&report["summary"]["mean"], total, tolerance);
        assert_eq!(warnings(&report), "[]", "{source}");
    }
}

#[test]
fn a_series_is_read_from_a_table() {
    let log = "Pump log\nday;level;rate (m3/d)\n0;7;1,5\n10;7;\n20;7;2,5\n";
    let folder = sealed("{ file = 'log.csv', time = 'day', column = 'rate' }").with("log.csv", log);
    let report = folder.solve("");
    assert_near(&report["summary"]["mean"], 240.0, 1e-9);
    assert!(
        warnings(&report).contains("skips 1 row") && warnings(&report).contains("ends at t = 20")
    );
    assert_eq!(report["tables"][0]["max"], 2.5);
    folder.refuses("solve p.toml --probe 0,0 --csv log.csv", &["already"]);
    folder.refuses("solve p.toml --set parameters.rate.column=", &["choose", "`column`"]);

    let folder = sealed("{ file = 'log.txt', time = 1 }").with("log.txt", "0 1\n100 3\n");
    assert_near(&folder.solve("")["summary"]["mean"], 200.0, 1e-9);
    folder.with("log.txt", "0 1\n9 3\n8 3\n").refuses("solve p.toml", &["falls", "log.txt:3"]);
}

#[test]
fn a_faulty_series_is_refused() {
    let cases = [
        ("{ time = [0, 1], values = [1] }", "a list of 2"),
        ("{ time = [], values = [] }", "a list of numbers"),
        ("{ values = [1] }", "needs `time`"),
        ("{ time = [1, 0], values = [1, 1] }", "falls"),
        ("{ time = [1], values = [1], outside = 'repeat' }", "two rows"),
        ("{ time = [1], values = [1], interpolation = 'cubic' }", "linear"),
    ];
    for (source, words) in cases {
        sealed(source).refuses("solve p.toml", &[words, "p.toml:2"]);
    }
}
