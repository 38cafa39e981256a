//! Which cells a well runs through.

use std::{cell::LazyCell, collections::VecDeque};

use nalgebra::Matrix3;
use wg_mesh::{CellId, FaceId, Mesh};

use super::Vector;
use crate::Error;

/// A straight part of a well that lies in one cell. For a point both ends are the same.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) cell: CellId,
    pub(super) ends: [Vector; 2],
}

impl Stretch {
    pub(super) fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).norm()
    }

    pub(super) fn middle(&self) -> Vector {
        self.ends[0].lerp(&self.ends[1], 0.5)
    }

    /// None for a point.
    pub(super) fn direction(&self) -> Option<Vector> {
        (self.ends[1] - self.ends[0]).try_normalize(0.0)
    }
}

/// The distance of a point from a segment.
pub(super) fn distance_from([from, to]: [Vector; 2], x: Vector) -> f64 {
    let (along, offset) = (to - from, x - from);
    let share = offset.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
    (offset - along * share.clamp(0.0, 1.0)).norm()
}

/// Moves each stretch that lies between cells into a far better conductor, if one is there. Seen
/// from the poor side, the well and its image would nearly cancel.
pub(super) fn seated(
    mesh: &Mesh,
    stretches: &[Stretch],
    k: impl Fn(&Stretch) -> Result<Matrix3<f64>, Error>,
) -> Result<Vec<Stretch>, Error> {
    const FAR_BETTER: f64 = 10.0;
    let seat = |&stretch: &Stretch| {
        let (mut best, mut least) = (stretch, FAR_BETTER * k(&stretch)?.trace());
        for cell in mesh.cells_at(stretch.middle().into()) {
            let other = Stretch { cell, ..stretch };
            let conducts = k(&other)?.trace();
            if conducts > least {
                (best, least) = (other, 2.0 * conducts);
            }
        }
        Ok(best)
    };
    stretches.iter().map(seat).collect()
}

/// Orders and turns the pieces of a curve, so that each starts where the last ended, if any can.
pub(super) fn chained(pieces: Vec<[Vector; 2]>) -> Vec<[Vector; 2]> {
    let (mut left, mut all) = (VecDeque::from(pieces), Vec::new());
    while let Some(first) = left.pop_front() {
        let mut chain = vec![first];
        for _ in 0..2 {
            let mut end = chain[chain.len() - 1][1];
            while let Some([a, b]) =
                left.iter().position(|ends| ends.contains(&end)).and_then(|i| left.remove(i))
            {
                chain.push(if a == end { [a, b] } else { [b, a] });
                end = chain[chain.len() - 1][1];
            }
            chain = chain.into_iter().rev().map(|[a, b]| [b, a]).collect();
        }
        all.extend(chain);
    }
    all
}

/// The parts of a segment that lie in the mesh, in order.
///
/// An interval lies in the cell of any of its points once no face's plane of that cell crosses it.
/// It lies outside the mesh if one point does and no boundary face crosses it.
pub(super) fn trace(mesh: &Mesh, [from, to]: [Vector; 2]) -> Vec<Stretch> {
    /// Where an interval is probed: a place that no grid favours.
    const PROBE: f64 = 0.487_193;
    let step = to - from;
    let at = |s: f64| if s == 1.0 { to } else { from + step * s };
    let crossing = |face: FaceId| {
        let (normal, centroid) = (Vector::from(mesh.face_normal(face)), mesh.face_centroid(face));
        normal.dot(&(Vector::from(centroid) - from)) / normal.dot(&step)
    };
    let on_boundary = LazyCell::new(|| {
        let hit = |face: FaceId| {
            let (s, size) = (crossing(face), mesh.cell_diameter(mesh.face_cells(face).0));
            ((at(s) - Vector::from(mesh.face_centroid(face))).norm() <= size).then_some(s)
        };
        mesh.boundary_faces().filter_map(hit).collect::<Vec<f64>>()
    });
    let (lower, upper) = mesh.bounding_box();
    let extent = (Vector::from(upper) - Vector::from(lower)).norm().min(step.norm());
    let least = (1e-8 * extent + 1e-14 * from.amax().max(to.amax())) / step.norm();

    let (mut stretches, mut pending) = (Vec::<Stretch>::new(), vec![[0.0, 1.0]]);
    while let Some([start, end]) = pending.pop() {
        let probe = start + PROBE * (end - start);
        let cell = locate_to_one_side(mesh, at(probe));
        let cuts = match cell {
            Some(cell) => mesh.cell_faces(cell).iter().map(|&face| crossing(face)).collect(),
            None => on_boundary.clone(),
        };
        let cuts = cuts.into_iter().filter(|&s| s > start + least && s < end - least);
        match (cuts.min_by(|a, b| (a - probe).abs().total_cmp(&(b - probe).abs())), cell) {
            (Some(cut), _) => pending.extend([[cut, end], [start, cut]]),
            (None, Some(cell)) => match stretches.last_mut() {
                Some(last) if last.cell == cell && last.ends[1] == at(start) => {
                    last.ends[1] = at(end)
                }
                _ => stretches.push(Stretch { cell, ends: [at(start), at(end)] }),
            },
            (None, None) => {}
        }
    }
    stretches
}

/// The cell of a point. Along a face or an edge it is always the one on the same side.
fn locate_to_one_side(mesh: &Mesh, x: Vector) -> Option<CellId> {
    let cell = first_cell_at(mesh, x)?;
    let nudge = Vector::new(0.755, 0.570, 0.325) * 1e-10 * mesh.cell_diameter(cell);
    mesh.locate((x + nudge).into()).or(Some(cell))
}

/// Unlike the cell that a search comes to first, it is the same on every process.
pub(super) fn first_cell_at(mesh: &Mesh, x: Vector) -> Option<CellId> {
    mesh.cells_at(x.into()).first().copied()
}
