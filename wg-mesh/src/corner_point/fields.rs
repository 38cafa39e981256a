//! The arrays of a deck as cell fields.

use wg_text::deck::Arrays;

use super::{Result, cell_array, indices};
use crate::MeshBuilder;
use crate::lookup::Aside;
use crate::memory::reserve;

/// Adds each array that has a value for every cell, and the indices `I`, `J` and `K`, from 1.
///
/// A whole deck has many keywords that are no such array, so one that cannot be read is a fault
/// only when it is asked for.
pub fn add(
    arrays: &Arrays<'_>,
    shape: [usize; 3],
    boxes: &[usize],
    builder: &mut MeshBuilder,
) -> Result<()> {
    let names = arrays.deck.names();
    for &name in names.iter().filter(|name| !["COORD", "ZCORN"].contains(name)) {
        reserve(8 * (arrays.length + boxes.len()), || format!("the array `{name}`"))?;
        match cell_array(arrays, name) {
            Ok(Some(all)) => {
                builder.add_cell_field(name, 1, boxes.iter().map(|&c| all[c]).collect())
            }
            Ok(None) => {}
            Err(error) => {
                let what = format!("a keyword that gives no cell array ({error})");
                builder.asides.push(Aside::named(name, &what));
            }
        }
    }
    for (axis, name) in ["I", "J", "K"].into_iter().enumerate() {
        if !names.contains(&name) {
            let index = |&cell: &usize| (indices(shape, cell)[axis] + 1) as f64;
            builder.add_cell_field(name, 1, boxes.iter().map(index).collect());
        }
    }
    Ok(())
}
