//! The cells and faces that `on` and `where` pick.

use std::array;

use rayon::prelude::*;
use wgfem::{CellId, FaceId, Mesh, Point, mesh::MeshError};

use super::{Formulas, Kind, Value, piecewise::Piecewise, straddling::Selection};
use crate::{expression::Expr, failure::Result, layout};

/// The members of the groups that `on` lists, each once.
fn named<'m, Id: Copy + Ord + 'm>(
    on: &Value,
    by_name: impl Fn(&str) -> Result<&'m [Id], MeshError>,
    by_tag: impl Fn(i64) -> Result<&'m [Id], MeshError>,
    remedy: impl Fn(&str) -> Option<String>,
) -> Result<Vec<Id>> {
    if on.items().is_empty() {
        return Err(on.fail("`on` is empty; list names or tags"));
    }
    let mut members = Vec::new();
    for item in on.items() {
        let (group, name) = match &item.kind {
            Kind::Text(name) => (by_name(name), name.clone()),
            Kind::Number(tag) if tag.fract() == 0.0 => (by_tag(*tag as i64), tag.to_string()),
            _ => return Err(item.expected("names in quotes or whole numbers")),
        };
        let explain = |error| item.fail(format!("{error}{}", remedy(&name).unwrap_or_default()));
        match group.map_err(explain)? {
            [] => {
                return Err(item.fail(
                    "this group is empty on this mesh; `wgfem mesh` lists those that are not, and \
                     `where` picks by position",
                ));
            }
            group => members.extend(group),
        }
    }
    members.sort_unstable();
    members.dedup();
    Ok(members)
}

/// The `candidates` at whose site, a point with its cell and normal, the condition holds.
fn satisfying<Id: Copy + Sync>(
    (value, condition): (&Value, Expr),
    formulas: &Formulas<'_>,
    mesh: &Mesh,
    candidates: &[Id],
    site: impl Fn(Id) -> (Point, (CellId, Point)) + Sync,
) -> Result<Vec<Id>> {
    let (points, (cells, normals)): (Vec<_>, (Vec<_>, Vec<_>)) =
        candidates.par_iter().map(|&id| site(id)).unzip();
    let truths =
        Piecewise::uniform(formulas, &[condition]).values::<f64>(&points, &cells, &normals);
    if let Some(undefined) = truths.iter().position(|truth| truth.is_nan()) {
        let point = layout::point(&points[undefined][..mesh.dimension()]);
        return Err(value.fail(format!("`{}` is not defined at {point}", value.key)));
    }
    let kept: Vec<_> = candidates
        .iter()
        .copied()
        .zip(truths)
        .filter(|pair| pair.1 != 0.0)
        .map(|pair| pair.0)
        .collect();
    if kept.is_empty() {
        let (key, extent) = (&value.key, layout::extent(mesh));
        return Err(value.fail(format!("`{key}` holds at no centroid; the mesh {extent}")));
    }
    Ok(kept)
}

/// The `candidates` at whose centroid `condition` holds.
pub fn cells_where(
    condition: &Value,
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
    candidates: Vec<CellId>,
) -> Result<Vec<CellId>> {
    let condition = (condition, formulas.in_cells(condition)?);
    satisfying(condition, formulas, mesh, &candidates, |cell| centre(mesh, cell))
}

fn centre(mesh: &Mesh, cell: CellId) -> (Point, (CellId, Point)) {
    (mesh.cell_centroid(cell), (cell, [0.0; 3]))
}

/// How to pick cells by the array that has this name or holds this tag, if there is one.
fn by_cell_array(mesh: &Mesh, name: &str) -> Option<String> {
    let tag = name.parse::<i64>().ok();
    let mut fields = mesh.cell_fields().iter();
    let field = fields.find(|f| f.name() == name || tag.is_some_and(|tag| f.has_tag(tag)))?;
    Some(format!(
        "\nto pick cells by that array, set zone = {{ field = {:?} }} in [parameters], and \
         where = \"zone == {}\" here",
        field.name(),
        tag.unwrap_or(1)
    ))
}

fn is_zero(densities: &[Expr], formulas: &Formulas<'_>) -> bool {
    densities.iter().all(|&density| formulas.graph.value(density) == Some(0.0))
}

/// The cells of a `[[region]]`, which gives them the `sources`.
pub fn cells(
    region: &Value,
    sources: &[Expr],
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
) -> Result<Vec<CellId>> {
    let remedy = |name: &str| by_cell_array(mesh, name);
    let on = region.read("on", |on| {
        named(on, |name| mesh.region(name), |tag| mesh.region_by_tag(tag), remedy)
    })?;
    let Some(value) = region.get("where") else {
        let message = "a region needs `on` or `where`; [equation] sets all cells";
        return on.ok_or_else(|| region.fail(message));
    };
    let candidates = on.unwrap_or_else(|| mesh.cells().collect());
    let condition = (value, formulas.in_cells(value)?);
    let picked = satisfying(condition, formulas, mesh, &candidates, |cell| centre(mesh, cell))?;
    if !is_zero(sources, formulas) && formulas.varies_in_cells(&[condition.1]) {
        let selection = Selection { mesh, formulas, condition, densities: sources };
        let warning = selection.in_cells(&candidates, &picked);
        formulas.warnings.extend(warning);
    }
    Ok(picked)
}

/// The faces of a `[[boundary]]`, or none if it takes all that is left. It gives them the `inflow`.
pub fn faces(
    boundary: &Value,
    inflow: Option<Expr>,
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
) -> Result<Option<Vec<FaceId>>> {
    let on = boundary.read("on", |on| {
        named(on, |name| mesh.boundary(name), |tag| mesh.boundary_by_tag(tag), |_| None)
    })?;
    let Some(value) = boundary.get("where") else { return Ok(on) };
    let outer = || mesh.faces().filter(|&face| mesh.face_cells(face).1.is_none()).collect();
    let candidates: Vec<_> = on.unwrap_or_else(outer);
    let condition = (value, formulas.on_faces(value)?);
    let picked = faces_where(condition, formulas, mesh, &candidates)?;
    let densities = inflow.as_slice();
    if !is_zero(densities, formulas) && formulas.varies_in_cells(&[condition.1]) {
        let warning =
            Selection { mesh, formulas, condition, densities }.on_faces(&candidates, &picked);
        formulas.warnings.extend(warning);
    }
    Ok(Some(picked))
}

/// The `candidates` at whose centroid `condition` holds.
pub fn faces_where(
    condition: (&Value, Expr),
    formulas: &Formulas<'_>,
    mesh: &Mesh,
    candidates: &[FaceId],
) -> Result<Vec<FaceId>> {
    satisfying(condition, formulas, mesh, candidates, |face| {
        (snapped(mesh, mesh.face_centroid(face)), (mesh.face_cells(face).0, mesh.face_normal(face)))
    })
}

/// Removes rounding noise from coordinates that are 0 or on a side of the bounding box, so that
/// `x == 0` and `x >= 1` select whole sides.
pub fn snapped(mesh: &Mesh, point: Point) -> Point {
    let (lower, upper) = mesh.bounding_box();
    array::from_fn(|axis| {
        let is_near =
            |value: &f64| (point[axis] - value).abs() <= 1e-11 * (upper[axis] - lower[axis]);
        [0.0, lower[axis], upper[axis]].into_iter().find(is_near).unwrap_or(point[axis])
    })
}
