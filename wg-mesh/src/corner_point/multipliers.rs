//! The factors on the flow between cells: `MULTX` and its like, and `MULTFLT`.

use std::collections::HashMap;

use wg_text::deck::{Arrays, Deck, items};
use wg_text::file::quoted;
use wg_text::parse_real;

use super::cutting::Cut;
use super::geometry::Geometry;
use super::lattice::Barrier;
use super::names::Faults;
use super::{Result, array_fault, cell_array, describe, omissions, some_cells};

/// The array for each side of a cell.
const ARRAYS: [&str; 6] = ["MULTX-", "MULTX", "MULTY-", "MULTY", "MULTZ-", "MULTZ"];

/// The pairs of cells, the lesser first, whose factors have a product below 1.
pub fn read(
    arrays: &Arrays<'_>,
    geometry: &Geometry,
    cut: &Cut,
    faults: &Faults,
    warnings: &mut Vec<String>,
) -> Result<HashMap<[usize; 2], Barrier>> {
    let of_sides =
        ARRAYS.iter().map(|name| cell_array(arrays, name)).collect::<Result<Vec<_>>>()?;
    let of_side = |cell: usize, side: usize| match of_sides[side].as_ref().map(|all| all[cell]) {
        Some(factor) if !(0.0..f64::INFINITY).contains(&factor) => {
            let cell = describe(geometry.shape, cell);
            let cause = format!("is {factor} in cell {cell}, but must be at least 0");
            Err(array_fault(arrays, ARRAYS[side], &cause))
        }
        factor => Ok(factor.unwrap_or(1.0)),
    };
    let of_faults = of_faults(arrays.deck, faults, warnings)?;
    let takes_least = omissions::pinch_item(arrays.deck, 4).is_some_and(|item| item == "ALL");
    let (mut barriers, mut raised) = (HashMap::new(), Vec::new());
    for contact in &cut.contacts {
        let ([Some(a), Some(b)], side) = (contact.cells, 2 * contact.axis + 1) else { continue };
        let mut forward = of_side(a, side)?;
        if contact.axis == 2 && takes_least {
            for pinched in geometry.column(a).take_while(|&cell| cell < b) {
                forward = forward.min(of_side(pinched, side)?);
            }
        }
        let on_faults: f64 = faults.at(contact).iter().map(|&fault| of_faults[fault]).product();
        let factor = forward * of_side(b, side - 1)? * on_faults;
        if factor < 1.0 {
            let mut cells = [(a, geometry.arm(a, side)), (b, geometry.arm(b, side - 1))];
            cells.sort_by_key(|cell| cell.0);
            barriers.insert(cells.map(|c| c.0), Barrier { factor, arms: cells.map(|c| c.1) });
        } else if factor > 1.0 {
            raised.push(a);
        }
    }
    raised.sort_unstable();
    raised.dedup();
    warnings.extend(some_cells(geometry.shape, &raised).map(|cells| {
        format!(
            "a multiplier above 1 is no resistance, so it is taken as 1 on faces of {cells}; \
             raise the conductivity there"
        )
    }));
    Ok(barriers)
}

/// The factor of each fault. The last record that names it holds.
fn of_faults(deck: &Deck, faults: &Faults, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
    let mut factors = vec![1.0; faults.names.len()];
    for (_, record) in deck.records.iter().filter(|(keyword, _)| keyword == "MULTFLT") {
        let [name, factor, ..] = items(record.text());
        let factor = factor.map_or(Some(1.0), parse_real).filter(|&factor| factor >= 0.0);
        let (Some(name), Some(factor)) = (name, factor) else {
            let cause = "a record of `MULTFLT` needs a name, and a factor of at least 0";
            return Err(record.fail(cause).into());
        };
        let is_meant = |&fault: &usize| match name.strip_suffix('*') {
            Some(start) => faults.names[fault].starts_with(start),
            None => faults.names[fault] == name,
        };
        let meant: Vec<_> = (0..factors.len()).filter(is_meant).collect();
        if meant.is_empty() {
            let (place, name) = (record.brief(), quoted(name));
            warnings.push(format!("{place}: `FAULTS` has no {name}, so its factor is not applied"));
        }
        meant.into_iter().for_each(|fault| factors[fault] = factor);
    }
    Ok(factors)
}
