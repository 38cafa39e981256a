//! Drives the real executable.

mod adaptive;
mod benchmarks;
mod commands;
mod conditions;
mod estimates;
mod examples;
mod files;
#[cfg(target_os = "linux")]
mod memory;
mod nonlinear;
mod outputs;
mod refusals;
mod reservoirs;
mod selections;
mod series;
mod solutions;
mod tables;
mod transient;
mod wells;

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

/// u = 1 - x on the unit square, so that the flux is (1, 0).
const FLOW: &str = r#"[mesh]
generate = "rectangles"
n = 2

[[boundary]]
on = "xmin"
dirichlet = 1

[[boundary]]
on = "xmax"
dirichlet = 0
"#;

/// A scratch folder in which the program runs.
struct Folder(TempDir);

impl Folder {
    /// A folder with `problem` in it as `p.toml`.
    fn new(problem: impl AsRef<[u8]>) -> Self {
        Self(TempDir::new().unwrap()).with("p.toml", problem)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program with these arguments, which are separated by spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wgfem"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// What a successful run prints.
    fn text(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(arguments)).unwrap()
    }

    fn solve(&self, options: &str) -> Value {
        self.json(&format!("solve p.toml --json {options}"))
    }

    /// Checks that a run ends with status 2, prints no result, and says all of `words`.
    #[track_caller]
    fn refuses(&self, arguments: &str, words: &[&str]) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(output.stdout.is_empty());
        for word in words {
            assert!(message.contains(word), "{arguments}: no `{word}` in\n{message}");
        }
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, relative: f64) {
    approx::assert_relative_eq!(number(found), expected, epsilon = 0.0, max_relative = relative);
}
