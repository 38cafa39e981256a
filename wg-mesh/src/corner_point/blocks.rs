//! Block-centred grids, which give sizes and the depths of tops in place of corners.

use wg_text::deck::Arrays;

use super::geometry::{Geometry, Pillar};
use super::{Result, array_fault, expect_length, indices, missing};
use crate::Vector;

pub fn read(
    arrays: &Arrays<'_>,
    shape: [usize; 3],
    warnings: &mut Vec<String>,
) -> Result<Geometry> {
    let [x, y] = [lines(arrays, shape, 0)?, lines(arrays, shape, 1)?];
    let vertical = |x: f64, y: f64| Pillar { point: Vector::new(x, y, 0.0), slope: Vector::z() };
    let pillars = y.iter().flat_map(|&y| x.iter().map(move |&x| vertical(x, y))).collect();

    let (layer, heights) = (shape[0] * shape[1], sizes(arrays, shape, 2)?);
    let mut tops = arrays.get("TOPS")?.ok_or_else(|| missing(arrays.deck, "`TOPS`"))?;
    if tops.is_empty() || !tops.len().is_multiple_of(layer) {
        expect_length(arrays, "TOPS", &tops, layer)?;
    }
    tops.resize(arrays.length, f64::NAN);
    for cell in layer..tops.len() {
        if tops[cell].is_nan() {
            tops[cell] = tops[cell - layer] + heights[cell - layer];
        }
    }
    let depths = |cell: usize| std::array::from_fn(|c| tops[cell] + (c / 4) as f64 * heights[cell]);
    let depths: Vec<[f64; 8]> = (0..tops.len()).map(depths).collect();
    if depths.chunks(layer).any(|layer| layer.iter().any(|cell| *cell != layer[0])) {
        warnings.push(
            "the layers of this block-centred grid are not level, so its boxes form steps and \
             water flows between those that touch, where a simulator joins each layer to itself; \
             export the grid with `COORD` and `ZCORN`"
                .into(),
        );
    }
    Ok(Geometry { shape, pillars, depths, down: 1.0 })
}

/// Each cell's size along an axis. One that is not given is that of the cell above.
fn sizes(arrays: &Arrays<'_>, shape: [usize; 3], axis: usize) -> Result<Vec<f64>> {
    let (name, layer) = (["DX", "DY", "DZ"][axis], shape[0] * shape[1]);
    let by_index = format!("{name}V");
    let (name, mut sizes) = match (arrays.get(name)?, arrays.get(&by_index)?) {
        (Some(sizes), _) => (name, sizes),
        (None, Some(sizes)) => {
            expect_length(arrays, &by_index, &sizes, shape[axis])?;
            let of_cell = |cell| sizes[indices(shape, cell)[axis]];
            (by_index.as_str(), (0..arrays.length).map(of_cell).collect())
        }
        (None, None) => return Err(missing(arrays.deck, &format!("`{name}`"))),
    };
    if !sizes.len().is_multiple_of(layer) {
        expect_length(arrays, name, &sizes, arrays.length)?;
    }
    sizes.resize(arrays.length, f64::NAN);
    for cell in layer..sizes.len() {
        if sizes[cell].is_nan() {
            sizes[cell] = sizes[cell - layer];
        }
    }
    match sizes.iter().all(|&size| size >= 0.0) {
        true => Ok(sizes),
        false => Err(array_fault(arrays, name, "has a size that is missing or negative")),
    }
}

/// The coordinates of the pillars along x or y, from 0.
fn lines(arrays: &Arrays<'_>, shape: [usize; 3], axis: usize) -> Result<Vec<f64>> {
    let sizes = sizes(arrays, shape, axis)?;
    let first = |index: usize| sizes[index * [1, shape[0]][axis]];
    if (0..sizes.len()).any(|cell| sizes[cell] != first(indices(shape, cell)[axis])) {
        let cause = "differs between cells of one index, which then do not fit together; export \
                     the grid with `COORD` and `ZCORN`";
        return Err(array_fault(arrays, ["DX", "DY"][axis], cause));
    }
    let mut lines = vec![0.0];
    (0..shape[axis]).for_each(|index| lines.push(lines[index] + first(index)));
    Ok(lines)
}
