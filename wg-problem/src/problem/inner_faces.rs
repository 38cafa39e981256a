//! The interior faces that a `where` picks.
//!
//! `y == 0.5` and `hypot(x, y) == 1` describe surfaces. A face lies in one if all its vertices do:
//! a face that crosses the surface may have its centroid there, and a flat face of a curved surface
//! has not. All else in the condition is judged at the centroid.

use rayon::prelude::*;
use wgfem::{FaceId, Mesh, Point};

use super::{
    Formulas, Value,
    piecewise::{Piecewise, Sites},
    selection::snapped,
};
use crate::{
    expression::{Expr, Input},
    failure::Result,
    layout,
};

/// A vertex this near to a surface, as a share of the cells' size there, is on it.
const NEAR: f64 = 1e-3;
const CHUNK: usize = 2048;

pub fn all(mesh: &Mesh) -> Vec<FaceId> {
    mesh.faces().filter(|&face| is_inner(mesh, face)).collect()
}

pub fn is_inner(mesh: &Mesh, face: FaceId) -> bool {
    mesh.face_cells(face).1.is_some()
}

/// The `candidates` that meet the condition. There may be none.
pub fn satisfying(
    (value, condition): (&Value, Expr),
    formulas: &mut Formulas<'_>,
    mesh: &Mesh,
    candidates: &[FaceId],
) -> Result<Vec<FaceId>> {
    let (mut gaps, mut stand_ins) = (Vec::new(), Vec::new());
    for (equation, gap) in formulas.graph.equations(condition) {
        let gradient = [0, 1, 2].map(|axis| formulas.graph.derivative(gap, axis));
        if gradient.iter().any(|&slope| formulas.graph.value(slope) != Some(0.0)) {
            let square = formulas.graph.dot(&gradient, &gradient);
            let column = Input::Column(formulas.columns.len() + gaps.len());
            stand_ins.push((equation, formulas.graph.input(column)));
            gaps.push([gap, square].map(|expr| Piecewise::uniform(formulas, &[expr])));
        }
    }
    let condition = formulas.graph.replace(condition, &stand_ins);
    let condition = Piecewise::uniform(formulas, &[condition]);
    let judge = |faces: &[FaceId]| {
        let site = |&face: &FaceId| {
            let centroid = snapped(mesh, mesh.face_centroid(face));
            (centroid, mesh.face_cells(face).0, mesh.face_normal(face))
        };
        let (points, cells, normals): (Vec<_>, Vec<_>, Vec<_>) = faces.iter().map(site).collect();
        let answers = |gap| lie_in(mesh, faces, gap).into_iter().map(f64::from).collect();
        let extra: Vec<Vec<f64>> = gaps.iter().map(answers).collect();
        let at = Sites { points: &points, cells: &cells, normals: &normals, ..Sites::default() };
        condition.values_at::<f64>(Sites { extra: &extra, ..at })
    };
    let truths: Vec<f64> = candidates.par_chunks(CHUNK).flat_map_iter(judge).collect();
    if let Some(undefined) = truths.iter().position(|truth| truth.is_nan()) {
        let point = layout::point(&mesh.face_centroid(candidates[undefined])[..mesh.dimension()]);
        return Err(value.fail(format!("`{}` is not defined at {point}", value.key)));
    }
    Ok(candidates.iter().zip(truths).filter(|pair| pair.1 != 0.0).map(|pair| *pair.0).collect())
}

/// Whether each face lies in the surface g = 0, given g and |grad g|^2.
fn lie_in(mesh: &Mesh, faces: &[FaceId], gap: &[Piecewise; 2]) -> Vec<bool> {
    let corners = |&face: &FaceId| {
        let (cell, normal) = (mesh.face_cells(face).0, mesh.face_normal(face));
        mesh.face_vertices(face).iter().map(move |&vertex| (mesh.point(vertex), cell, normal))
    };
    let (points, cells, normals): (Vec<Point>, Vec<_>, Vec<_>) =
        faces.iter().flat_map(corners).collect();
    let [g, squares] = gap.each_ref().map(|f| f.values::<f64>(&points, &cells, &normals));
    let mut start = 0;
    let lies_in = |&face: &FaceId| {
        let own = start..start + mesh.face_vertices(face).len();
        start = own.end;
        let [width, thickness] = sizes(mesh, face, &points[own.clone()]);
        let distance = |i: usize| if g[i] == 0.0 { 0.0 } else { g[i] / squares[i].sqrt() };
        let is_parallel =
            |i: usize| (distance(i) - distance(own.start)).abs() <= 2.0 * NEAR * width;
        own.clone().all(|i| distance(i).abs() <= NEAR * thickness && is_parallel(i))
    };
    faces.iter().map(lies_in).collect()
}

/// A face's width, and the least thickness of its cells.
fn sizes(mesh: &Mesh, face: FaceId, corners: &[Point]) -> [f64; 2] {
    let (measure, (first, second)) = (mesh.face_measure(face), mesh.face_cells(face));
    let span = |&p: &Point| crate::samples::distance(p, corners[0]);
    let length = corners.iter().map(span).fold(0.0, f64::max);
    let width = if mesh.dimension() == 2 { measure } else { measure / length };
    let thickness = |cell| mesh.cell_measure(cell) / measure;
    [width, second.map(thickness).into_iter().fold(thickness(first), f64::min)]
}
