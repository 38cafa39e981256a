//! The cells and faces that `on` and `where` pick.

use std::array;

use rayon::prelude::*;
use wgfem::{CellId, FaceId, Mesh, Point, mesh::MeshError};

use super::{Formulas, Kind, Value, inner_faces, piecewise::Piecewise, straddling::Selection};
use crate::{
    expression::Expr,
    failure::{Failure, Result},
    layout,
    samples::distance,
};

/// The members of the groups that `on` lists, each once.
fn named<'m, Id: Copy + Ord + 'm>(
    (on, mesh): (&Value, &Mesh),
    by_name: impl Fn(&str) -> Result<&'m [Id], MeshError>,
    by_tag: impl Fn(i64) -> Result<&'m [Id], MeshError>,
    remedy: impl Fn(&str) -> Option<String>,
) -> Result<Vec<Id>> {
    if on.items().is_empty() {
        return Err(on.fail(format!("`{}` is empty; list names or tags", on.key)));
    }
    let mut members = Vec::new();
    for item in on.items() {
        let (group, name) = match &item.kind {
            Kind::Text(name) => (by_name(name), name.clone()),
            Kind::Number(tag) if tag.fract() == 0.0 => (by_tag(*tag as i64), tag.to_string()),
            _ => return Err(item.expected("names in quotes or whole numbers")),
        };
        let explain = |error| item.fail(format!("{error}{}", remedy(&name).unwrap_or_default()));
        let group = group.map_err(explain)?;
        if mesh.team().all(group.is_empty()) {
            return Err(item.fail(
                "this group is empty on this mesh; `wgfem mesh` lists those that are not, and \
                 `where` picks by position",
            ));
        }
        members.extend(group);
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
    let kept = candidates.iter().zip(truths).filter(|pair| pair.1 != 0.0);
    Ok(kept.map(|pair| *pair.0).collect())
}

/// Refuses a `condition` that has picked nothing.
pub fn some<Id>(picked: Vec<Id>, condition: &Value, mesh: &Mesh) -> Result<Vec<Id>> {
    if mesh.team().all(picked.is_empty()) {
        return Err(holds_nowhere(condition, mesh));
    }
    Ok(picked)
}

fn holds_nowhere(condition: &Value, mesh: &Mesh) -> Failure {
    let (key, extent) = (&condition.key, layout::extent(mesh));
    condition.fail(format!("`{key}` holds at no centroid; the mesh {extent}"))
}

/// The `candidates` at whose centroid `condition` holds. There may be none.
pub fn cells_where(
    condition: &Value,
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
    candidates: Vec<CellId>,
) -> Result<Vec<CellId>> {
    let condition = (condition, formulas.picking_cells(condition)?);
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
        named((on, mesh), |name| mesh.region(name), |tag| mesh.region_by_tag(tag), remedy)
    })?;
    let Some(value) = region.get("where") else {
        let message = "a region needs `on` or `where`; [equation] sets all cells";
        return on.ok_or_else(|| region.fail(message));
    };
    formulas.inherited_cells((value, mesh), |formulas| {
        let candidates = on.unwrap_or_else(|| mesh.cells().collect());
        let condition = (value, formulas.picking_cells(value)?);
        let picked = satisfying(condition, formulas, mesh, &candidates, |cell| centre(mesh, cell))?;
        let picked = some(picked, value, mesh)?;
        if !is_zero(sources, formulas) && formulas.varies_in_cells(&[condition.1]) {
            let selection = Selection { mesh, formulas, condition, densities: sources };
            let warning = selection.in_cells(&candidates, &picked);
            formulas.warnings.extend(warning);
        }
        Ok(picked)
    })
}

/// The cells of the regions that `on` lists, and those at its boundaries, points and curves.
pub fn cells_at_groups(on: &Value, mesh: &Mesh) -> Result<Vec<CellId>> {
    let of_item = |item: &Value| -> Result<Vec<CellId>> {
        let region =
            named((item, mesh), |name| mesh.region(name), |tag| mesh.region_by_tag(tag), |_| None);
        let by_faces = || {
            let sides = boundaries(item, mesh).ok()?.into_iter().map(|face| mesh.face_cells(face));
            Some(sides.flat_map(|(first, second)| second.into_iter().chain([first])).collect())
        };
        let by_points = || {
            let pieces = mesh.point_or_curve(item.text().ok()?).ok()?;
            Some(pieces.into_iter().flat_map(|piece| cells_along(mesh, piece)).collect())
        };
        region.or_else(|failure| {
            let remedy = "`on` takes regions, boundaries, and physical points and curves here";
            by_faces().or_else(by_points).ok_or_else(|| failure.noting(remedy))
        })
    };
    let all = on.items().iter().map(of_item).collect::<Result<Vec<_>>>()?.concat();
    Some(all).filter(|all| !all.is_empty()).ok_or_else(|| on.fail("`on` picks no cell"))
}

/// The cells at points of a segment, which are a few to each cell.
fn cells_along(mesh: &Mesh, [from, to]: [Point; 2]) -> Vec<CellId> {
    let length = distance(from, to);
    let (mut cells, mut share) = (mesh.cells_at(to), 0.0);
    while share < 1.0 {
        let here =
            mesh.cells_at(array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis])));
        let size = here.iter().map(|&cell| mesh.cell_diameter(cell)).reduce(f64::min);
        share += size.map_or(1e-2, |size| 0.2 * size / length);
        cells.extend(here);
    }
    cells
}

/// The faces of the groups that `names` lists.
pub fn boundaries(names: &Value, mesh: &Mesh) -> Result<Vec<FaceId>> {
    named((names, mesh), |name| mesh.boundary(name), |tag| mesh.boundary_by_tag(tag), |_| None)
}

/// The faces that `table` picks, or none if it has neither `on` nor `where`. It gives them the
/// `inflow`. A `where` by itself looks either at interior faces or at those of the boundary.
pub fn faces(
    table: &Value,
    inflow: Option<Expr>,
    is_interior: bool,
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
) -> Result<Option<Vec<FaceId>>> {
    let on = table.read("on", |on| boundaries(on, mesh))?;
    let Some(value) = table.get("where") else { return Ok(on) };
    let pick = |formulas: &mut Formulas<'_>| {
        faces_of_condition((table, value), on, (inflow, is_interior), formulas, mesh)
    };
    formulas.inherited_faces((value, mesh), pick).map(Some)
}

/// Those of the faces `on`, or of all, that meet the `where` of a table.
fn faces_of_condition(
    (table, value): (&Value, &Value),
    on: Option<Vec<FaceId>>,
    (inflow, is_interior): (Option<Expr>, bool),
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
) -> Result<Vec<FaceId>> {
    let condition = (value, formulas.picking_faces(value)?);
    let is_inner = |face: &FaceId| inner_faces::is_inner(mesh, *face);
    let of_kind =
        || if is_interior { inner_faces::all(mesh) } else { mesh.boundary_faces().collect() };
    let (inner, outer): (Vec<_>, Vec<_>) =
        on.unwrap_or_else(of_kind).into_iter().partition(is_inner);

    let mut picked = inner_faces::satisfying(condition, formulas, mesh, &inner)?;
    let (team, densities) = (mesh.team(), inflow.as_slice());
    let faces = faces_where(condition, formulas, mesh, &outer)?;
    if !is_zero(densities, formulas)
        && formulas.varies_in_cells(&[condition.1])
        && team.any(!faces.is_empty())
    {
        let selection = Selection { mesh, formulas, condition, densities };
        formulas.warnings.extend(selection.on_faces(&outer, &faces));
    }
    picked.extend(faces);
    picked.sort_unstable();
    if team.any(!picked.is_empty()) {
        return Ok(picked);
    }
    if team.all(outer.is_empty()) {
        return Err(value.fail(format!(
            "`where` holds on no interior face; cells must meet along it, and the mesh {}",
            layout::extent(mesh)
        )));
    }
    let inside = inner_faces::satisfying(condition, formulas, mesh, &inner_faces::all(mesh));
    let is_inside =
        table.get("on").is_none() && team.any(inside.is_ok_and(|faces| !faces.is_empty()));
    let remedy = "it holds on faces inside the mesh; to pick those, add `interior = true`";
    let failure = holds_nowhere(value, mesh);
    Err(if is_inside { failure.noting(remedy) } else { failure })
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
