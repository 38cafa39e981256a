//! Drives the real executable under mpirun, on this machine alone, and holds it against its serial runs.

mod failures;
mod files;
mod problems;

use std::{
    collections::BTreeMap,
    fs,
    path::PathBuf,
    process::{Command, Output, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_wgfem");

/// A flow from xmin to xmax.
const SIDES: &str = "boundary = [{ on = 'xmin', dirichlet = 1 }, { on = 'xmax', dirichlet = 0 }]\n";

/// A scratch folder with a problem in it as `p.toml`.
struct Folder(TempDir);

impl Folder {
    fn new(problem: impl AsRef<str>) -> Self {
        Self(TempDir::new().unwrap()).with("p.toml", problem.as_ref())
    }

    fn with(self, name: &str, content: &str) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The program on so many processes, or for 0 without mpirun. A run that hangs fails.
    fn command(&self, processes: usize, arguments: &str) -> Command {
        let mut command = Command::new(if processes == 0 { PROGRAM } else { "mpirun" });
        if processes > 0 {
            command.args("--quiet --allow-run-as-root --oversubscribe --timeout 120".split(' '));
            command.args(["-n", &processes.to_string(), PROGRAM]);
        }
        // Launchers that start at one moment would race to make one folder.
        command.env("TMPDIR", self.0.path()).current_dir(self.0.path()).stdin(Stdio::null());
        command.args(arguments.split_whitespace());
        command
    }

    fn run(&self, processes: usize, arguments: &str) -> Output {
        self.command(processes, arguments).output().unwrap()
    }

    /// It parses only if just one process has printed it.
    #[track_caller]
    fn solve(&self, processes: usize, options: &str) -> Value {
        let output = self.run(processes, &format!("solve p.toml --json {options}"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Checks the report on each number of processes against the serial one, and gives the last.
    #[track_caller]
    fn agrees(&self, counts: &[usize], options: &str) -> Value {
        let serial = self.solve(0, options);
        let check = |&count: &usize| {
            let report = self.solve(count, options);
            assert_eq!(report["ranks"], count);
            assert_same(&serial, &report);
            report
        };
        counts.iter().map(check).collect::<Vec<_>>().pop().unwrap()
    }
}

/// Each value of a report that does not depend on how it was solved for, by its path.
fn flatten(value: &Value, path: String, all: &mut BTreeMap<String, Value>) {
    const OWN: [&str; 5] =
        ["seconds", "solver", "ranks", "conservation_defect", "nonlinear_iterations"];
    match value {
        Value::Object(entries) => entries
            .iter()
            .filter(|entry| !OWN.contains(&entry.0.as_str()))
            .for_each(|(key, value)| flatten(value, format!("{path}/{key}"), all)),
        Value::Array(items) => {
            (0..items.len()).for_each(|i| flatten(&items[i], format!("{path}/{i}"), all));
        }
        _ => _ = all.insert(path, value.clone()),
    }
}

/// What a value is measured against the largest of, and the share of that by which it may differ.
fn scale(path: &str) -> (&str, f64) {
    let has = |words: &[&str]| words.iter().any(|word| path.contains(word));
    match () {
        // The bound has a term for the solver.
        () if has(&["estimate"]) => (path, 1e-4),
        () if has(&["flux", "balance", "rate"]) => ("flow", 1e-8),
        () if has(&["mean", "value", "/min", "/max"]) => ("u", 1e-8),
        () => (path, 1e-7),
    }
}

#[track_caller]
fn assert_same(serial: &Value, shared: &Value) {
    let [serial, shared] = [serial, shared].map(|report| {
        let mut all = BTreeMap::new();
        flatten(report, String::new(), &mut all);
        all
    });
    assert_eq!(Vec::from_iter(serial.keys()), Vec::from_iter(shared.keys()));
    let largest = |kind: &str| {
        let alike = serial.iter().filter(|(path, _)| scale(path).0 == kind);
        alike.filter_map(|(_, value)| value.as_f64()).fold(0.0, |a, b| b.abs().max(a))
    };
    for ((path, a), b) in serial.iter().zip(shared.values()) {
        let (kind, share) = scale(path);
        match a.as_f64().zip(b.as_f64()) {
            Some((a, b)) => {
                let allowed = share * largest(kind) + 1e-10 * largest("u");
                assert!((a - b).abs() <= allowed, "{path}: {a} alone, but {b}");
            }
            None => assert_eq!(a, b, "{path}"),
        }
    }
}

fn example(name: &str) -> String {
    format!("{}/../examples/{name}", env!("CARGO_MANIFEST_DIR"))
}
