//! The standard jobs of `examples/benchmarks`, against `references.toml`.

use std::{collections::HashSet, fs, path::Path};

use serde_json::Value;

use crate::{Folder, number};

/// Runs the jobs of one group, but for those that need third-party data.
fn check_group(group: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/benchmarks");
    let references: Value =
        toml::from_str(&fs::read_to_string(folder.join("references.toml")).unwrap()).unwrap();
    let jobs = references["job"].as_array().unwrap();
    let files: HashSet<_> = jobs.iter().map(|job| job["file"].as_str().unwrap()).collect();
    assert_eq!(
        files.len() + 1,
        fs::read_dir(&folder).unwrap().count(),
        "every file has references"
    );

    let (mut faults, mut checked) = (Vec::new(), 0);
    for job in jobs.iter().filter(|job| job["group"] == group && job.get("data").is_none()) {
        let words = job["command"]
            .as_array()
            .map(|words| words.iter().map(|word| word.as_str().unwrap()).collect());
        let (command, file) =
            (words.unwrap_or(vec!["solve"]).join(" "), job["file"].as_str().unwrap());
        let output = Folder::new("")
            .command(&format!("{command} --json"))
            .arg(folder.join(file))
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{file}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        for check in job["checks"].as_array().unwrap() {
            let found = number(
                report
                    .pointer(check["at"].as_str().unwrap())
                    .unwrap_or_else(|| panic!("{file}: {check}")),
            );
            let is_right = match (check["reference"].as_f64(), check["percent"].as_f64()) {
                (None, _) => found <= number(&check["most"]),
                (Some(right), None) => (found - right).abs() <= number(&check["within"]),
                (Some(right), Some(percent)) => {
                    (found - right).abs() <= right.abs() * percent / 100.0
                }
            };
            faults.extend((!is_right).then(|| format!("{file}: {found} for {check}")));
            checked += 1;
        }
    }
    assert!(checked > 0 && faults.is_empty(), "{faults:#?}");
}

#[test]
fn steady_heat() {
    check_group("Steady heat");
}

#[test]
fn time() {
    check_group("Time");
}

#[test]
fn groundwater_and_reservoirs() {
    check_group("Groundwater and reservoirs");
}

#[test]
fn upscaling() {
    check_group("Upscaling");
}
