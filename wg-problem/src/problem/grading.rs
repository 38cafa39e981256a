//! The keys of [mesh] that make a generated mesh's boxes unequal.

use wgfem::Grid;

use super::{Formulas, Value};
use crate::failure::Result;

/// Applies `grading`, or `smallest` with `growth` and `towards`.
pub(super) fn read(
    mut grid: Grid,
    dimension: usize,
    table: &Value,
    formulas: &mut Formulas<'_>,
) -> Result<Grid> {
    if let Some(value) = table.one_of(&["grading", "smallest"])? {
        let count = value.items().len();
        if ![1, dimension].contains(&count) {
            return Err(value.expected(&format!("one number or a list of {dimension}")));
        }
        let numbers = formulas.numbers(value, count)?;
        grid = if value.key == "grading" { grid.graded(&numbers) } else { grid.smallest(&numbers) };
    }
    let idle = ["growth", "towards"].into_iter().find_map(|key| table.get(key));
    if let (Some(idle), None) = (idle, table.get("smallest")) {
        let message = format!("`{}` needs `smallest`, the size of the finest boxes", idle.key);
        return Err(idle.key_place.fail(message));
    }
    if let Some(growth) = table.get("growth") {
        grid = grid.growth(formulas.number(growth)?);
    }
    if let Some(towards) = table.get("towards") {
        let is_one_point = towards.items().iter().all(|item| item.items().len() == 1);
        for point in if is_one_point { std::slice::from_ref(towards) } else { towards.items() } {
            grid = grid.towards(&formulas.numbers(point, dimension)?);
        }
    }
    Ok(grid)
}
