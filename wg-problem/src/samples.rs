//! The solution at probes and along lines.

use std::array;

use rayon::prelude::*;
use wgfem::{CellId, FaceId, Mesh, Point, Solution, mesh::Refined};

use crate::{
    failure::Result,
    layout,
    problem::{Formulas, Kind, Value},
    source::Source,
};

const DEFAULT_POINTS: u32 = 101;
const MAX_POINTS: u32 = 1_000_000;

/// A probe, which has one point, or a line.
#[derive(Clone)]
pub struct Track {
    pub name: String,
    pub points: Vec<Point>,
    /// The place at which each point is read, and its cell if this process owns that. A line may cross
    /// holes.
    sites: Vec<Option<(Option<CellId>, Point)>>,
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
        let mut point = |key| formulas.point(table.require(key)?, mesh.dimension());
        let points = if table.key == "probe" {
            vec![point("at")?]
        } else {
            let (from, to) = (point("from")?, point("to")?);
            let count =
                table.read("points", |n| n.whole(2..=MAX_POINTS))?.unwrap_or(DEFAULT_POINTS);
            let along = |t: f64| array::from_fn(|axis| from[axis] + t * (to[axis] - from[axis]));
            (0..count - 1).map(|i| along(f64::from(i) / f64::from(count - 1))).chain([to]).collect()
        };
        let own =
            |&point: &Point| mesh.cells_at(point).first().copied().filter(|&cell| mesh.owns(cell));
        let cells: Vec<_> = points.par_iter().map(own).collect();
        let mut sites = vec![None; points.len()];
        for i in mesh.team().concat((0..points.len()).filter(|&i| cells[i].is_some()).collect()) {
            sites[i] = Some((cells[i], points[i]));
        }
        let show = |point: Point| layout::point(&point[..mesh.dimension()]);
        for end in [0, points.len() - 1] {
            if sites[end].is_some() {
                continue;
            }
            let (face, nearest) = mesh.nearest_on_boundary(points[end]);
            let gap = distance(nearest, points[end]);
            if mesh.team().any(face.is_some_and(|face| gap <= leeway(mesh, face))) {
                sites[end] = Some((face.map(|face| mesh.face_cells(face).0), nearest));
                formulas.warnings.push(format!(
                    "`{name}` at {} is {} outside the mesh, whose faces are flat, so it is read at \
                     the nearest point, {}",
                    show(points[end]),
                    layout::rounded(gap, 2),
                    show(nearest)
                ));
            }
        }
        if sites.iter().all(Option::is_none) {
            let (extent, nearest) = (layout::extent(mesh), mesh.nearest_on_boundary(points[0]).1);
            return Err(table.get("at").unwrap_or(table).fail(format!(
                "`{name}` is outside the mesh, which {extent}; the point of it nearest to {} is {}",
                show(points[0]),
                show(nearest)
            )));
        }
        Ok(Self { name, points, sites })
    }

    /// The same track on a finer mesh.
    pub fn refined(mut self, refined: &Refined) -> Self {
        let (mesh, parents) = (refined.mesh(), refined.parents());
        for (cell, at) in self.sites.iter_mut().flatten() {
            let Some(cell) = cell else { continue };
            let first = parents.partition_point(|parent| parent < cell);
            let children =
                mesh.cells().skip(first).take_while(|child| parents[child.index()] == *cell);
            let gap = |child: &CellId| distance(mesh.cell_centroid(*child), *at);
            let nearest = || children.min_by(|a, b| gap(a).total_cmp(&gap(b)));
            *cell = mesh.locate(*at).or_else(nearest).unwrap_or(*cell);
        }
        self
    }

    pub fn is_probe(&self) -> bool {
        self.points.len() == 1
    }
}

/// Reads all tracks in one go.
pub fn sample(tracks: &[&Track], solution: &Solution<'_>) -> Vec<Readings> {
    let sites: Vec<_> = tracks.iter().flat_map(|track| track.sites.iter().flatten()).collect();
    let best = solution.probes(&Vec::from_iter(sites.iter().map(|site| site.1)));
    // Rounding can leave the nearest point of the boundary just outside.
    let in_cell = |&(cell, at): &(Option<CellId>, Point)| {
        let read = |cell| (solution.cell(cell).value(at), solution.cell(cell).flux(at));
        solution.mesh().of_first(cell, read)
    };
    let mut found = best.into_iter().zip(sites).map(|(best, site)| best.or_else(|| in_cell(site)));
    let readings =
        |track: &&Track| track.sites.iter().map(|s| s.and_then(|_| found.next()?)).collect();
    tracks.iter().map(readings).collect()
}

pub fn distance(a: Point, b: Point) -> f64 {
    (0..3).fold(0.0, |sum: f64, axis| sum.hypot(a[axis] - b[axis]))
}

/// How far outside a face the true boundary may lie. An arc that turns by θ stands h θ / 8 above
/// its chord of length h. This allows twice that, and a little for coordinates that were rounded.
fn leeway(mesh: &Mesh, face: FaceId) -> f64 {
    /// A larger turn from one face to the next, in radians, is a corner.
    const CORNER: f64 = 1.1;
    let (vertices, normal) = (mesh.face_vertices(face), mesh.face_normal(face));
    let is_neighbour =
        |other: &FaceId| mesh.face_vertices(*other).iter().any(|vertex| vertices.contains(vertex));
    let angle = |other| 2.0 * (distance(normal, mesh.face_normal(other)) / 2.0).asin();
    let turns = mesh.boundary_faces().filter(is_neighbour).map(angle).filter(|&turn| turn < CORNER);
    let from = |a| vertices.iter().map(move |&b| distance(mesh.point(a), mesh.point(b)));
    let size = vertices.iter().copied().flat_map(from).fold(0.0, f64::max);
    size * (turns.fold(0.0, f64::max) / 4.0 + 1e-3)
}
