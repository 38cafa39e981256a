//! The six sides of a grid, and its faults, as named faces.

use std::collections::HashMap;

use wg_text::deck::{Deck, items, product, whole};
use wg_text::file::{Fault, Span, quoted};

use super::cutting::{Contact, Cut};
use super::{Result, Side, indices};
use crate::cells::Few;
use crate::{Group, MeshBuilder};

const SIDES: [&str; 6] = ["imin", "imax", "jmin", "jmax", "top", "bottom"];

#[derive(Default)]
pub struct Faults {
    pub names: Vec<String>,
    /// The faults that each side of a cell lies in.
    of_side: HashMap<(usize, Side), Few<usize>>,
}

impl Faults {
    /// The faults that run between two cells.
    pub fn at(&self, contact: &Contact) -> Few<usize> {
        let is_inner = contact.cells.iter().all(Option::is_some);
        let sides = contact.sides().filter(|_| is_inner).filter_map(|side| self.of_side.get(&side));
        let mut faults: Few<_> = sides.flatten().copied().collect();
        faults.sort_unstable();
        faults.dedup();
        faults
    }
}

/// Reads `FAULTS`.
pub fn faults(deck: &Deck, shape @ [nx, ny, _]: [usize; 3]) -> Result<Faults> {
    let (mut faults, mut numbers) = (Faults::default(), HashMap::new());
    for (_, record) in deck.records.iter().filter(|(keyword, _)| keyword == "FAULTS") {
        let (name, [i1, i2, j1, j2, k1, k2], side) = segment(record, shape)?;
        let fault = *numbers.entry(name).or_insert_with(|| {
            faults.names.push(name.into());
            faults.names.len() - 1
        });
        for (j, k) in (k1 - 1..k2).flat_map(|k| (j1 - 1..j2).map(move |j| (j, k))) {
            for i in i1 - 1..i2 {
                let known = faults.of_side.entry((i + nx * (j + ny * k), side)).or_default();
                known.extend((!known.contains(&fault)).then_some(fault));
            }
        }
    }
    Ok(faults)
}

/// The name, the box of cells and their side in a record of `FAULTS`.
fn segment(
    record: &Span,
    shape: [usize; 3],
) -> std::result::Result<(&str, [usize; 6], Side), Fault> {
    let [Some(name), given @ .., Some(face)] = items(record.text()) else {
        return Err(record.fail("a record of `FAULTS` needs a name, six indices and a face"));
    };
    let mut bounds = [1, shape[0], 1, shape[1], 1, shape[2]];
    for (bound, item) in bounds.iter_mut().zip(given) {
        *bound = item.map_or(Ok(*bound), whole).map_err(|cause| record.fail(cause))?;
    }
    if bounds.chunks(2).zip(shape).any(|(range, n)| range[0] > range[1] || range[1] > n) {
        let (name, cells) = (quoted(name), product(&shape));
        return Err(
            record.fail(format!("this part of {name} is empty, or leaves the {cells} cells"))
        );
    }
    let axis = match face.to_ascii_uppercase().trim_end_matches(['+', '-']) {
        "X" | "I" => 0,
        "Y" | "J" => 1,
        "Z" | "K" => 2,
        _ => {
            let face = quoted(face);
            return Err(record.fail(format!("{face} is no face; write X, Y, Z, X-, Y- or Z-")));
        }
    };
    Ok((name, bounds, 2 * axis + usize::from(!face.ends_with('-'))))
}

/// A side of the grid is what is seen along its axis: the outer sides of the first or last columns
/// in each row that have cells, and of the first or last cell in each column.
pub fn add(cut: &Cut, faults: &Faults, shape: [usize; 3], builder: &mut MeshBuilder) {
    let [nx, ny, _] = shape;
    let line_of = |[i, j, _]: [usize; 3], axis: usize| [j, i, i + nx * j][axis];
    let mut ranges = [ny, nx, nx * ny].map(|lines| vec![[usize::MAX, 0]; lines]);
    for at in cut.boxes.iter().map(|&cell| indices(shape, cell)) {
        for axis in 0..3 {
            let [first, last] = &mut ranges[axis][line_of(at, axis)];
            (*first, *last) = (at[axis].min(*first), at[axis].max(*last));
        }
    }
    let names = SIDES.into_iter().chain(faults.names.iter().map(String::as_str));
    let mut groups: Vec<_> =
        names.map(|name| Group::new(Some(name.into()), None, vec![])).collect();
    for contact in &cut.contacts {
        let is_outermost = |&(cell, side): &(usize, Side)| {
            let at = indices(shape, cell);
            ranges[contact.axis][line_of(at, contact.axis)][side % 2] == at[contact.axis]
        };
        let sides = contact.sides().filter(is_outermost).map(|(_, side)| side);
        for group in sides.chain(faults.at(contact).iter().map(|fault| SIDES.len() + fault)) {
            for face in contact.faces.clone() {
                groups[group].members.push(builder.named_faces.len());
                builder.named_faces.push(&cut.faces[face]);
            }
        }
    }
    builder.boundaries = groups;
}
