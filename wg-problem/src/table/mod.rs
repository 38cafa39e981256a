//! Files of cell data: delimited tables, rasters, MODFLOW arrays and Eclipse decks.
//!
//! [`read`] gives the values in the file's order, with what the file says about where they belong.
//! [`Placement`] then finds the row of each cell.

mod boxes;
mod delimited;
mod eclipse;
mod modflow;
mod placement;
mod raster;
mod summary;
#[cfg(test)]
mod tests;

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use boxes::Boxes;
pub use placement::Placement;
pub use summary::Summary;
use wg_text::{
    file::{MAX_SIZE, beside, offset},
    numbers,
};

use crate::failure::{Failure, Result, advice, listed};
use crate::source::{Place, Source};

/// Numbers that were rounded to single precision on the way differ by less than this.
const SINGLE_PRECISION: f64 = 1e-6;

/// A column of a table or an array of a keyword file.
#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    /// A position, counted from 1.
    Number(usize),
    /// A heading or a keyword.
    Name(String),
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "column {number}"),
            Self::Name(name) => f.write_str(name),
        }
    }
}

/// What to take from a file, and for what mesh.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Where the file is. The names of files that it includes are relative to this.
    pub path: PathBuf,
    /// Empty if the file is to have just one column.
    pub columns: Vec<(Selector, Place)>,
    /// Whether the user asks by `keyword`, which marks even a damaged file as one of keywords.
    pub by_keyword: bool,
    /// The decimal mark, if the user states it.
    pub decimal: Option<char>,
    /// Whether all the numbers form one column, however they are spread over the lines.
    pub flatten: bool,
    /// Whether the user gives a factor.
    pub is_scaled: bool,
    /// The names that the problem asks for anywhere, and so takes care of.
    pub names_in_use: Vec<String>,
    /// The numbers of rows that fit the mesh, the likeliest first.
    pub counts: Vec<usize>,
    pub dimension: usize,
    pub boxes: Option<Boxes>,
    /// The cells along each axis, if the mesh is a corner-point grid.
    pub corner_points: Option<[usize; 3]>,
    /// Whether the mesh was read from this file, and so has applied it or warned of it.
    pub is_of_mesh: bool,
}

impl Request {
    /// The most values that can be of use. Repeat counts are not expanded beyond it.
    fn capacity(&self) -> usize {
        self.counts.iter().copied().max().unwrap_or(0)
    }

    /// The positions of the requested arrays among the `names` of those that `file` holds.
    fn choose(&self, file: &str, names: &[&str]) -> Result<Vec<usize>> {
        if names.is_empty() {
            return Err(Failure::input(format!("{file} holds no numbers")));
        }
        if self.columns.is_empty() {
            let message =
                format!("{file} holds {}; choose with `keyword` or `keywords`", listed(names));
            return if names.len() == 1 { Ok(vec![0]) } else { Err(Failure::input(message)) };
        }
        let position = |(selector, place): &(Selector, Place)| match selector {
            Selector::Number(number) if *number <= names.len() => Ok(number - 1),
            Selector::Number(number) => {
                Err(place.fail(format!("{file} has no array {number}, only {}", listed(names))))
            }
            Selector::Name(name) => {
                names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(|| {
                    place.fail(format!("{file} has no keyword `{name}`; {}", advice(name, names)))
                })
            }
        };
        self.columns.iter().map(position).collect()
    }
}

#[derive(Clone)]
pub struct Column {
    pub label: Selector,
    /// NaN stands for a value that is missing or not finite.
    pub values: Vec<f64>,
}

/// What a file says about where its rows belong.
enum Layout {
    /// Nothing.
    List,
    /// The values were written with this many on every line.
    Lines(usize),
    /// The cells along each axis, as declared at this place.
    Declared([usize; 3], Place),
    Raster(raster::Pixels),
    Points(Points),
}

/// Columns that give each row's position, in the order of the axes.
struct Points {
    kind: Coordinates,
    columns: Vec<Column>,
}

#[derive(Clone, Copy, PartialEq)]
enum Coordinates {
    Lengths,
    /// Numbers of boxes.
    Indices,
    /// The first columns of a table without headings, which may be anything.
    Unnamed,
}

/// Finds where the value of a column and a row is written. It is for errors, and may be slow.
type Locator<'a> = Box<dyn Fn(usize, usize) -> Option<Place> + 'a>;

/// The requested columns, all of one length.
pub struct Table<'a> {
    pub columns: Vec<Column>,
    /// The files that were read besides the first.
    pub included: Vec<PathBuf>,
    pub locate: Locator<'a>,
    layout: Layout,
    /// The number that stands for no value.
    no_data: Option<f64>,
    warnings: Vec<String>,
    /// Warnings that hold only if the mesh uses one of the marked rows.
    caveats: Vec<(String, Vec<bool>)>,
}

impl<'a> Table<'a> {
    fn new(columns: Vec<Column>, layout: Layout, locate: Locator<'a>) -> Self {
        let (included, warnings, caveats) = Default::default();
        Self { columns, included, locate, layout, no_data: None, warnings, caveats }
    }

    pub fn rows(&self) -> usize {
        self.columns[0].values.len()
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether `value` stands for no value.
    pub fn is_gap(&self, value: f64) -> bool {
        // One of the two may be printed with only six digits.
        let is_mark = |mark: f64| (value - mark).abs() <= 5e-6 * mark.abs();
        value.is_nan() || self.no_data.is_some_and(is_mark)
    }
}

pub fn load(path: &Path) -> Result<Arc<Source>> {
    Source::read(path, MAX_SIZE)
}

fn text_of(source: &Source) -> Result<&str> {
    let (name, text) = (source.name(), source.text());
    if text.starts_with("PK\u{3}\u{4}") || text.contains('\0') {
        return Err(Failure::input(format!("{name} is not a text file; save it as CSV")));
    }
    Ok(text)
}

/// Reads a delimited table whose rows have nothing to do with cells.
pub fn read_rows<'a>(source: &'a Arc<Source>, request: &Request) -> Result<Table<'a>> {
    text_of(source).and_then(|_| delimited::read(source, request))
}

pub fn read<'a>(source: &'a Arc<Source>, request: &Request) -> Result<Table<'a>> {
    let text = text_of(source)?;
    if modflow::is_array_file(text) {
        modflow::read(source, request)
    } else if request.by_keyword || eclipse::is_deck(text) {
        eclipse::read(source, request)
    } else if let Some(header) = raster::Header::find(source)? {
        raster::read(source, &header, request)
    } else {
        delimited::read(source, request)
    }
}

/// The files that the one at `path` includes, as far as it can be read.
pub fn included(path: &Path) -> Vec<PathBuf> {
    // A pipe can be read only once.
    let Some(source) = path.is_file().then(|| load(path).ok()).flatten() else { return Vec::new() };
    if modflow::is_array_file(source.text()) {
        modflow::included(source.text(), path)
    } else {
        eclipse::included(&source, path)
    }
}
