//! Problem files.
//!
//! A file is parsed into a tree of [`Value`]s, and the options of the command line are applied to
//! that. [`ProblemFile::mesh_recipe`] then makes the mesh, and [`Case::new`] binds everything else to it.

mod adapt;
mod blame;
mod boundary;
mod case;
mod cell_data;
mod choice;
mod coefficients;
mod condition;
mod document;
mod equation;
mod formulas;
mod geometry;
mod grading;
mod grid;
mod heritage;
mod inner_faces;
mod joints;
mod links;
mod method;
mod names;
mod nonlinear;
mod overrides;
mod partition;
mod piecewise;
mod refinement;
mod schedule;
mod selection;
mod series;
mod sides;
mod straddling;
mod supplied;
#[cfg(test)]
mod tests;
mod wells;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

pub use case::Case;
pub use choice::{Choice, METHOD_KEYS, SPACE_KEYS, read_cell};
pub use document::{Kind, Value};
pub use formulas::Formulas;
pub use geometry::{MeshRecipe, keeps_its_shapes};
pub use heritage::Descent;
pub use schedule::Schedule;
pub use supplied::{Array, Function};

use wgfem::Mesh;

use crate::failure::{Failure, Result, advice, quoted};
use crate::source::Source;

/// The most mebibytes of a problem file.
const MAX_SIZE: u64 = 16;

/// The tables that appear once, with their keys. Those of [parameters] are the user's own.
const TABLES: &[(&str, &[&str])] = &[
    ("mesh", geometry::KEYS),
    ("method", method::KEYS),
    ("equation", &equation::KEYS),
    ("time", schedule::KEYS),
    ("exact", &["solution"]),
    ("solver", &["name", "tolerance", "max_iterations"]),
    ("nonlinear", nonlinear::KEYS),
    ("adapt", adapt::KEYS),
    ("plot", &["field", "slice", "logarithmic", "range", "mesh", "arrows", "title", "time"]),
];

/// The tables that repeat.
const LISTS: &[(&str, &[&str])] = &[
    ("region", equation::REGION_KEYS),
    ("boundary", boundary::KEYS),
    ("interface", joints::INTERFACE_KEYS),
    ("periodic", joints::PERIODIC_KEYS),
    ("refine", refinement::KEYS),
    ("probe", &["name", "at"]),
    ("line", &["name", "from", "to", "points"]),
    ("well", wells::KEYS),
];

/// A problem file whose syntax and keys have been checked.
#[derive(Clone)]
pub struct ProblemFile {
    path: PathBuf,
    root: Arc<Value>,
    empty: Value,
    includes: Arc<cell_data::Includes>,
}

impl ProblemFile {
    /// Reads the file and applies each `KEY=VALUE` of `assignments`.
    pub fn read(path: impl AsRef<Path>, assignments: &[String]) -> Result<Self> {
        Self::parse(path.as_ref(), &Source::read(path.as_ref(), MAX_SIZE)?, assignments)
    }

    /// The same for a file that would have this text. Files that it names lie beside `path`.
    pub fn from_text(path: impl AsRef<Path>, text: &str, assignments: &[String]) -> Result<Self> {
        let source = Source::new(path.as_ref().display().to_string(), text);
        Self::parse(path.as_ref(), &source, assignments)
    }

    fn parse(path: &Path, source: &Arc<Source>, assignments: &[String]) -> Result<Self> {
        let mut root = Value::parse(source)?;
        assignments.iter().try_for_each(|assignment| overrides::set(&mut root, assignment))?;
        Self::from_value(path, root)
    }

    /// The same for tables that a program has made.
    #[doc(hidden)]
    pub fn from_value(path: impl AsRef<Path>, root: Value) -> Result<Self> {
        root.entries()?.iter().try_for_each(check_table)?;
        let empty = Value::new(Kind::Table(Vec::new()), "", &root.place);
        Ok(Self {
            path: path.as_ref().into(),
            root: root.into(),
            empty,
            includes: Default::default(),
        })
    }

    /// The file with a key, which is a dotted path, set to a value or else removed.
    #[doc(hidden)]
    pub fn with(&self, key: &str, value: Option<Value>) -> Result<Self> {
        let mut root = Value::clone(&self.root);
        overrides::put(&mut root, key, value)?;
        Self::from_value(&self.path, root)
    }

    pub(crate) fn root(&self) -> &Value {
        &self.root
    }

    /// One of the tables that appear once. It is empty if the file does not have it.
    pub(crate) fn table(&self, name: &str) -> &Value {
        self.root.get(name).unwrap_or(&self.empty)
    }

    /// The file's name without its folder and extension.
    pub(crate) fn title(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// The file that `value` names, relative to the problem file. A name from the command line may
    /// be relative to the current folder too, as the shell completes it.
    fn locate(&self, value: &Value) -> Result<PathBuf> {
        let name = value.text()?;
        let beside = |name: &str| self.path.with_file_name("").join(name);
        let mut candidates = vec![beside(name), beside(&name.replace('\\', "/"))];
        candidates.extend((!value.place.is_in_file()).then(|| name.into()));
        let found = candidates.into_iter().find(|path| path.exists() && !path.is_dir());
        found.ok_or_else(|| value.fail(format!("there is no file {}", beside(name).display())))
    }

    /// The problem file and every file that it names, or that those include.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let named = self
            .values()
            .filter(|value| value.key == "file")
            .filter_map(|name| self.locate(name).ok());
        [self.path.clone()].into_iter().chain(named).chain(cell_data::included(self)).collect()
    }

    /// Every value of the file, at any depth.
    fn values(&self) -> impl Iterator<Item = &Value> {
        let mut pending = vec![self.root()];
        std::iter::from_fn(move || {
            let value = pending.pop()?;
            if let Kind::List(children) | Kind::Table(children) = &value.kind {
                pending.extend(children);
            }
            Some(value)
        })
    }

    /// Makes the mesh that the file describes.
    pub fn mesh(&self) -> Result<Mesh> {
        self.mesh_recipe()?.build().map(Arc::unwrap_or_clone)
    }

    pub(crate) fn mesh_recipe(&self) -> Result<MeshRecipe<'_>> {
        let table = self.root.get("mesh").ok_or_else(|| {
            let path = self.path.display();
            Failure::input(format!(
                "{path} has no [mesh]; `wgfem init` writes a file to start from"
            ))
        })?;
        MeshRecipe::read(self, table)
    }
}

/// Checks the keys of one table, so that a slip is found before any work is done.
fn check_table(table: &Value) -> Result<()> {
    let name = table.key.as_str();
    let keys_in = |tables: &[(&str, &'static [&'static str])]| {
        tables.iter().find(|known| known.0 == name).map(|known| known.1)
    };
    match (keys_in(TABLES), keys_in(LISTS), &table.kind) {
        (Some(_), _, Kind::List(_)) => {
            Err(table.key_place.fail(format!("there is only one [{name}]; use single brackets")))
        }
        (_, _, Kind::Number(_)) if name == "refine" => {
            Err(table.key_place.fail("a number for `refine` is a key of [mesh]"))
        }
        (Some(keys), ..) => check_keys(table, keys),
        (_, Some(keys), _) => table.items().iter().try_for_each(|item| check_keys(item, keys)),
        _ if name == "parameters" => table.entries().map(drop),
        _ => {
            let names: Vec<_> =
                TABLES.iter().chain(LISTS).map(|known| known.0).chain(["parameters"]).collect();
            let remedy = home_of(name).unwrap_or_else(|| advice(name, &names));
            Err(table.key_place.fail(format!("unknown table {}; {remedy}", quoted(name))))
        }
    }
}

fn check_keys(table: &Value, keys: &[&str]) -> Result<()> {
    let strays = table.entries()?.iter().filter(|entry| !keys.contains(&entry.key.as_str()));
    for stray in strays.filter(|stray| wg_spec::nearest(&stray.key, keys.iter().copied()).is_none())
    {
        if let Some(home) = home_of(&stray.key) {
            let message = format!("unknown key `{}` in `{}`; {home}", stray.key, table.key);
            return Err(stray.key_place.fail(message));
        }
    }
    table.check_keys(keys)
}

/// Where a key that is in the wrong table belongs.
fn home_of(key: &str) -> Option<String> {
    // Any table might have been thought to take one.
    if key == "value" {
        return None;
    }
    let owner = |tables: &[(&'static str, &[&str])]| {
        tables.iter().find(|known| known.1.contains(&key)).map(|known| known.0)
    };
    let table = owner(TABLES).map(|name| format!("[{name}]"));
    let table = table.or(owner(LISTS).map(|name| format!("[[{name}]]")))?;
    Some(format!("that is a key of {table}"))
}
