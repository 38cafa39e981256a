//! The solution at probes and along lines.

use std::{
    array,
    io::{self, Write},
};

use rayon::prelude::*;
use wgfem::{CellId, Mesh, Point, Solution};

use crate::{
    escape,
    failure::{Result, Source},
    layout,
    problem::{Formulas, Kind, Value},
};

const DEFAULT_POINTS: u32 = 101;
const MAX_POINTS: u32 = 1_000_000;

/// A probe, which has one point, or a line.
pub struct Track {
    pub name: String,
    pub points: Vec<Point>,
    /// The cell of each point. A line may cross holes.
    cells: Vec<Option<CellId>>,
}

/// The value and the flux at each point of a track.
pub type Readings = Vec<Option<(f64, Point)>>;

/// `--probe X,Y` or `--line X,Y:X,Y[:POINTS]` as the table that it stands for.
pub fn from_option(kind: &str, text: &str) -> Result<Value> {
    let source = Source::option(&format!("--{kind}"), text);
    let (keys, form): (&[_], _) = match kind {
        "probe" => (&["at"], "X,Y or X,Y,Z"),
        _ => (&["from", "to", "points"], "FROM:TO or FROM:TO:POINTS, such as 0,0:1,1:50"),
    };
    let (whole, parts) = (source.place(0..text.len()), source.text().split(':'));
    if !(keys.len().min(2)..=keys.len()).contains(&parts.clone().count()) {
        return Err(whole.fail(format!("expected {form}")));
    }
    let entry = |(&key, part): (&&str, &str)| {
        let item = |item: &str| {
            let number = item.trim().parse().ok().filter(|number: &f64| number.is_finite());
            Value::new(
                number.map_or(Kind::Text(item.into()), Kind::Number),
                key,
                &source.place_of(item),
            )
        };
        match key {
            "points" => item(part),
            _ => Value::new(
                Kind::List(part.split(',').map(item).collect()),
                key,
                &source.place_of(part),
            ),
        }
    };
    Ok(Value::new(Kind::Table(keys.iter().zip(parts).map(entry).collect()), kind, &whole))
}

impl Track {
    /// Reads a `[[probe]]` or a `[[line]]`. Its `index` among those names it by default.
    pub fn read(
        table: &Value,
        index: usize,
        formulas: &mut Formulas<'_>,
        mesh: &Mesh,
    ) -> Result<Self> {
        let name = table
            .read("name", Value::text)?
            .map_or(format!("{} {}", table.key, index + 1), String::from);
        let mut point = |key| {
            let coordinates = formulas.numbers(table.require(key)?, mesh.dimension());
            coordinates.map(|x| -> Point { array::from_fn(|axis| *x.get(axis).unwrap_or(&0.0)) })
        };
        let points = if table.key == "probe" {
            vec![point("at")?]
        } else {
            let (from, to) = (point("from")?, point("to")?);
            let count =
                table.read("points", |n| n.whole(2..=MAX_POINTS))?.unwrap_or(DEFAULT_POINTS);
            let along = |t: f64| array::from_fn(|axis| from[axis] + t * (to[axis] - from[axis]));
            (0..count - 1).map(|i| along(f64::from(i) / f64::from(count - 1))).chain([to]).collect()
        };
        let cells: Vec<_> = points.par_iter().map(|&point| mesh.locate(point)).collect();
        if cells.iter().all(Option::is_none) {
            let message = format!("`{name}` is outside the mesh, which {}", layout::extent(mesh));
            return Err(table.get("at").unwrap_or(table).fail(message));
        }
        Ok(Self { name, points, cells })
    }

    pub fn is_probe(&self) -> bool {
        self.points.len() == 1
    }

    pub fn sample(&self, solution: &Solution<'_>) -> Result<Readings> {
        let sites = self.cells.iter().zip(&self.points);
        let (cells, points): (Vec<CellId>, Vec<Point>) =
            sites.filter_map(|(&cell, &at)| Some((cell?, at))).unzip();
        let values = solution.values_in(&cells, &points)?;
        let mut found = values.into_iter().zip(solution.fluxes_in(&cells, &points)?);
        Ok(self.cells.iter().map(|cell| cell.and_then(|_| found.next())).collect())
    }
}

/// Writes the readings of each source on each track. Points outside the mesh have empty values.
pub fn write_csv(
    out: &mut dyn Write,
    tracks: &[Track],
    by_source: &[Vec<Readings>],
    dimension: usize,
) -> io::Result<()> {
    let axes = &["x", "y", "z"][..dimension];
    writeln!(out, "name,source,distance,{},u,flux_{}", axes.join(","), axes.join(",flux_"))?;
    let joined =
        |values: &[f64]| values.iter().map(|x| format!(",{:?}", x + 0.0)).collect::<String>();
    for (source, readings) in (1..).zip(by_source) {
        for (track, readings) in tracks.iter().zip(readings) {
            let (name, start) = (escape::csv(&track.name), track.points[0]);
            for (point, reading) in track.points.iter().zip(readings) {
                let distance =
                    (0..3).fold(0.0, |sum: f64, axis| sum.hypot(point[axis] - start[axis]));
                let values = match reading {
                    Some((u, flux)) => joined(&[*u]) + &joined(&flux[..dimension]),
                    None => ",".repeat(dimension + 1),
                };
                writeln!(
                    out,
                    "{name},{source},{distance:?}{}{values}",
                    joined(&point[..dimension])
                )?;
            }
        }
    }
    Ok(())
}
