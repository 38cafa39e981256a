//! The files that a run writes.

use std::{
    collections::HashSet,
    ffi::OsStr,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use wg_mesh::{Mesh, text::open_afresh, write_atomically};

use crate::{
    failure::{Failure, Result},
    problem::ProblemFile,
};

/// A file to be written. It is checked before the work starts, so that none is wasted.
#[derive(Clone)]
#[doc(hidden)]
pub struct Output {
    path: PathBuf,
}

impl Output {
    /// Checks the `path` given to `option`. It must end in one of `extensions`, if any are listed.
    pub fn new(option: &str, path: &Path, extensions: &[&str]) -> Result<Self> {
        let output = Self { path: path.into() };
        let refuse =
            |cause: String| Err(Failure::input(format!("{option} {}: {cause}", path.display())));
        if path.is_dir() || path.file_name().is_none() {
            return refuse("this is a folder; name a file".into());
        }
        if !extensions.is_empty() && !extensions.iter().any(|known| output.has_extension(known)) {
            return refuse(format!("the name must end in .{}", extensions.join(" or .")));
        }
        if !output.folder().is_dir() {
            return refuse(format!("there is no folder {}", output.folder().display()));
        }
        Ok(output)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        self.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
    }

    fn folder(&self) -> &Path {
        self.path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }

    /// The file for one of `count` sources: `u.vtu` for an only one, else `u-1.vtu` and so on.
    pub fn for_source(&self, index: usize, count: usize) -> Self {
        let number = format!("-{:01$}", index + 1, count.to_string().len());
        self.sibling(
            if count > 1 { &number } else { "" },
            self.path.extension().unwrap_or_default(),
        )
    }

    /// The file beside this one that has its stem, a suffix and an extension.
    pub(crate) fn sibling(&self, suffix: &str, extension: impl AsRef<OsStr>) -> Self {
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        Self { path: self.path.with_file_name(name).with_added_extension(extension) }
    }

    /// Empties the file, and opens it to be written bit by bit.
    pub(crate) fn begin(&self) -> Result<fs::File> {
        open_afresh(&self.path).map_err(|error| Failure::unwritten(&self.path, &error))
    }

    /// Replaces the file whole, or not at all.
    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write_atomically(&self.path, write).map_err(|error| Failure::unwritten(&self.path, &error))
    }
}

/// One value for all the ways to name a file.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// A device or a pipe has none, as writing to it replaces nothing.
    fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(file) if !file.is_file() => None,
            #[cfg(unix)]
            Ok(file) => {
                use std::os::unix::fs::MetadataExt;
                Some(Self::Inode(file.dev(), file.ino()))
            }
            _ => Some(Self::Path(path.canonicalize().unwrap_or_else(|_| destination(path)))),
        }
    }
}

/// Where a file that does not exist would be made, maybe at the end of some links.
fn destination(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    let links = std::iter::successors(Some(path.into()), follow).take(MOST_LINKS);
    let end = Output { path: links.last().unwrap_or_default() };
    let folder = end.folder().canonicalize().unwrap_or_else(|_| end.folder().into());
    folder.join(end.path.file_name().unwrap_or_default())
}

/// Refuses outputs that would replace each other, or any file of the problem or its mesh. Some
/// files name others, so it is called when all have been read.
pub fn check_distinct<'a>(
    outputs: impl IntoIterator<Item = &'a Output>,
    file: &ProblemFile,
    mesh: &Mesh,
) -> Result<()> {
    let inputs = file.inputs();
    let mut taken: HashSet<_> =
        inputs.iter().chain(mesh.files()).filter_map(|path| Identity::of(path)).collect();
    let is_taken = |output: &&Output| Identity::of(&output.path).is_some_and(|i| !taken.insert(i));
    match outputs.into_iter().find(is_taken) {
        None => Ok(()),
        Some(output) => Err(Failure::input(format!(
            "{} is read or written by this run already; choose another name for the output",
            output.path.display()
        ))),
    }
}
