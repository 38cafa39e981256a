//! The keys of [mesh] that describe a generated one.

use wgfem::{Grid, GridKind, mesh::MAX_CELLS};

use super::{Formulas, Value, grading};
use crate::failure::{Result, advice, quoted};

const GENERATORS: [&str; 7] =
    ["rectangles", "triangles", "trapezoids", "dodecagons", "cuboids", "tetrahedra", "perturbed"];
const DEFAULT_PERTURBATION: f64 = 0.2;

/// Refuses those of `keys` that are present, because they would have no effect.
pub(super) fn refuse(table: &Value, keys: &[&str], purpose: &str) -> Result<()> {
    match keys.iter().find_map(|key| table.get(key)) {
        Some(idle) => Err(idle.key_place.fail(format!("`{}` applies to {purpose}", idle.key))),
        None => Ok(()),
    }
}

fn read_kind(value: &Value, names: &[&str]) -> Result<GridKind> {
    let name = value.text()?;
    name.parse().map_err(|_| {
        value.fail(format!("unknown kind of mesh {}; {}", quoted(name), advice(name, names)))
    })
}

/// The grid, with the number of boxes along each axis if they are all equal.
pub(super) fn read(
    table: &Value,
    generator: &Value,
    formulas: &mut Formulas<'_>,
) -> Result<(Grid, Option<Vec<usize>>)> {
    let is_perturbed = generator.text()?.eq_ignore_ascii_case("perturbed");
    let kind = if is_perturbed {
        table
            .read("shape", |shape| read_kind(shape, &GENERATORS[..6]))?
            .unwrap_or(GridKind::Rectangles)
    } else {
        read_kind(generator, &GENERATORS)?
    };
    let counts = table.read("n", |n| read_counts(kind, n))?;
    let grid = match table.get("lines") {
        Some(lines) => {
            refuse(table, &["lower", "upper"], "`n` alone; `lines` set the corners themselves")?;
            tensor_grid(kind, lines, formulas)?.divided(counts.as_deref().unwrap_or(&[1]))
        }
        None if counts.is_none() && table.get("smallest").is_none() => {
            return Err(table.fail("a generated mesh needs `n`, the number of boxes along a side"));
        }
        None => bounded_grid(kind, table, formulas)?.counts(counts.as_deref().unwrap_or(&[1])),
    };
    let mut grid = grading::read(grid, kind.dimension(), table, formulas)?;
    let is_uniform = ["lines", "grading", "smallest"].iter().all(|key| table.get(key).is_none());
    let distortion = table.read("distortion", |distortion| formulas.number(distortion))?;
    if is_perturbed {
        let seed = table.read("seed", |seed| seed.whole(0..=u32::MAX))?.unwrap_or(0);
        grid = grid.perturbed(distortion.unwrap_or(DEFAULT_PERTURBATION), seed.into());
    } else {
        refuse(table, &["shape", "seed"], "generate = \"perturbed\" only")?;
        match distortion {
            Some(distortion) if kind == GridKind::Trapezoids => grid = grid.distortion(distortion),
            _ => refuse(table, &["distortion"], "\"trapezoids\" and \"perturbed\" only")?,
        }
    }
    Ok((grid, counts.filter(|_| is_uniform)))
}

fn read_counts(kind: GridKind, n: &Value) -> Result<Vec<usize>> {
    let dimension = kind.dimension();
    if ![1, dimension].contains(&n.items().len()) {
        return Err(n.expected(&format!("one number or, for {kind}, a list of {dimension}")));
    }
    n.items().iter().map(|n| n.whole(1..=MAX_CELLS as u32).map(|n| n as usize)).collect()
}

fn tensor_grid(kind: GridKind, lines: &Value, formulas: &mut Formulas<'_>) -> Result<Grid> {
    if lines.items().len() != kind.dimension() {
        return Err(lines.expected(&format!("{} lists of coordinates", kind.dimension())));
    }
    let axes = lines.items().iter().map(|line| formulas.numbers(line, line.items().len()));
    let axes = axes.collect::<Result<Vec<_>>>()?;
    Ok(Grid::tensor(kind, &axes.iter().map(Vec::as_slice).collect::<Vec<_>>()))
}

fn bounded_grid(kind: GridKind, table: &Value, formulas: &mut Formulas<'_>) -> Result<Grid> {
    let dimension = kind.dimension();
    let mut corner = |key, default| {
        let given = table.read(key, |corner| formulas.numbers(corner, dimension));
        given.map(|corner| corner.unwrap_or(vec![default; dimension]))
    };
    Ok(Grid::new(kind, 1).bounds(&corner("lower", 0.0)?, &corner("upper", 1.0)?))
}
