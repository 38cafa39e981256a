//! Eclipse's corner-point grids: columns of hexahedra between straight pillars.
//!
//! `geometry` reads the corners, `stacking` settles which cells there are, `cutting` makes them
//! polyhedra that fit across faults, and `names`, `multipliers` and `fields` add the deck's data.

mod blocks;
mod cutting;
mod fields;
mod geometry;
mod lattice;
mod multipliers;
mod names;
mod omissions;
mod stacking;
mod surface;
mod wall;

use std::{path::Path, sync::Arc};

pub(crate) use lattice::Barrier;
pub(crate) use lattice::Lattice;
pub use lattice::Multiplier;
use wg_text::{
    deck::{self, Arrays, Deck},
    file::{Fault, Span, Text},
};

use crate::{MAX_CELLS, MeshBuilder, MeshError, memory::reserve};
use geometry::Geometry;

type Result<T> = std::result::Result<T, MeshError>;

/// A side of a cell: i-, i+, j-, j+, top and bottom are 0 to 5.
type Side = usize;

/// Whether a file that starts with `head`, in lower case, is a deck. Long arrays or comments may
/// come before the first keyword that tells, so the extension counts too.
pub(crate) fn is_deck(head: &str, path: Option<&Path>) -> bool {
    const TELLING: [&str; 8] =
        ["specgrid", "dimens", "coord", "zcorn", "runspec", "mapaxes", "gridunit", "include"];
    let mut words = head.lines().filter_map(|line| line.split_whitespace().next());
    let is_named = path.and_then(Path::extension).is_some_and(|e| e.eq_ignore_ascii_case("grdecl"));
    let is_text = !head.trim().is_empty() && !head.contains('\0') && !head.starts_with("version h");
    is_text && (is_named || words.any(|word| TELLING.contains(&word)))
}

pub(crate) fn read(bytes: &[u8], path: Option<&Path>) -> Result<MeshBuilder> {
    let name = path.map_or("the deck".into(), |path| path.display().to_string());
    let (deck, outcome) = Deck::read(&Text::new(name, bytes), path);
    outcome?;
    let Some(&(shape, ref declared)) = deck.shape.as_ref() else {
        return Err(missing(&deck, "`SPECGRID` or `DIMENS`"));
    };
    let length = deck::cells(shape);
    MeshError::check_limit(length, MAX_CELLS, "cells").map_err(|error| located(error, declared))?;
    // The depths are held twice while they are sorted into cells.
    reserve(2 * length * size_of::<[f64; 8]>(), || format!("a grid of {length} cells"))?;
    let arrays =
        Arrays { deck: &deck, shape: Some(shape), length, capacity: length, decimal: None };

    let mut builder = MeshBuilder::new(3);
    let active: Vec<bool> = match cell_array(&arrays, "ACTNUM")? {
        Some(flags) => flags.iter().map(|&flag| flag != 0.0).collect(),
        None => vec![true; length],
    };
    let mut geometry = Geometry::read(&arrays, shape, &active, &mut builder.warnings)?;
    let stack = stacking::stack(&mut geometry, &active, omissions::pinch(&deck));
    if !stack.is_present.contains(&true) {
        return Err(declared.fail("the grid has no active cell with any volume").into());
    }
    let cut = cutting::cut(&geometry, &stack, &mut builder)?;
    let faults = names::faults(&deck, shape)?;
    names::add(&cut, &faults, shape, &mut builder);
    let barriers = multipliers::read(&arrays, &geometry, &cut, &faults, &mut builder.warnings)?;
    fields::add(&arrays, shape, &cut.boxes, &mut builder)?;
    builder.warnings.extend(omissions::of(&arrays, &builder.fields));
    builder.lattice = Some(Arc::new(Lattice::new(&geometry, cut.boxes, &active, barriers)));
    builder.files = deck.included;
    Ok(builder)
}

/// The values of an array that must have one for each cell, if the deck sets it.
fn cell_array(arrays: &Arrays<'_>, name: &str) -> Result<Option<Vec<f64>>> {
    let values = arrays.get(name)?;
    values.iter().try_for_each(|values| expect_length(arrays, name, values, arrays.length))?;
    Ok(values)
}

fn expect_length(arrays: &Arrays<'_>, name: &str, values: &[f64], length: usize) -> Result<()> {
    let (found, shape) = (values.len(), deck::product(&arrays.shape.unwrap_or_default()));
    if found == length {
        return Ok(());
    }
    let cause = format!("has {found} values, but a grid of {shape} cells needs {length}");
    Err(array_fault(arrays, name, &cause))
}

/// The error that "`name` `cause`", where the deck last sets that array.
fn array_fault(arrays: &Arrays<'_>, name: &str, cause: &str) -> MeshError {
    let error = MeshError::invalid(format!("`{name}` {cause}"));
    match arrays.steps(&[name]).last() {
        Some(step) => located(error, &step.place),
        None => error,
    }
}

/// The error for a deck that lacks `what`, with the likely reason.
fn missing(deck: &Deck, what: &str) -> MeshError {
    let binary = ["GDFILE", "IMPORT"].into_iter().find_map(|name| deck.keywords.get(name));
    if let Some((name, place)) = deck.absent.first() {
        place.fail(format!("there is no file {name}, and without it the deck has no {what}")).into()
    } else if let Some(place) = binary {
        let cause = "the grid is in a binary file; export it as GRDECL text, and `INCLUDE` that";
        located(MeshError::unsupported(cause), place)
    } else {
        MeshError::invalid(format!(
            "this Eclipse deck has no {what}, so it describes no grid; name the file that does"
        ))
    }
}

fn located(error: MeshError, place: &Span) -> MeshError {
    error.on_line(place.line()).in_file(Some(Path::new(&place.file.name)))
}

#[doc(hidden)]
impl From<Fault> for MeshError {
    fn from(fault: Fault) -> Self {
        fault.spans.iter().fold(Self::invalid(fault.message), located)
    }
}

/// The indices (i, j, k) of a cell, from 0.
fn indices([nx, ny, _]: [usize; 3], cell: usize) -> [usize; 3] {
    [cell % nx, cell / nx % ny, cell / (nx * ny)]
}

/// A cell as a deck counts it.
fn describe(shape: [usize; 3], cell: usize) -> String {
    let [i, j, k] = indices(shape, cell).map(|index| index + 1);
    format!("({i}, {j}, {k})")
}

/// "3 cells, such as (1, 2, 3)", unless there are none.
fn some_cells(shape: [usize; 3], cells: &[usize]) -> Option<String> {
    let example = describe(shape, *cells.first()?);
    Some(format!("{}, such as {example}", crate::error::counted(cells.len(), "cell")))
}
