//! Checking and orienting each cell by itself.

use rayon::prelude::*;

use super::MIN_LENGTH;
use crate::bounds::Bounds;
use crate::cells::{BREAK, Cells, Few, Kind, corners, faces_of, push_face, with_corners};
use crate::polygon::{area_vector, is_simple, perimeter, sides};
use crate::rounding::noise;
use crate::{Vector, VertexId};

/// How many cells needed each repair.
#[derive(Clone, Copy, Default)]
pub struct Repairs {
    pub mirrored: usize,
    pub collapsed: usize,
}

/// A cell's index, and what is wrong with it as the end of a sentence.
pub type Fault = (usize, &'static str);

const FLAT_2D: &str = "has zero area";
const FLAT_3D: &str = "has zero volume";

/// The same cells, positively oriented, without repeated vertices and in standard form.
pub fn orient(cells: &Cells, points: &[Vector]) -> Result<(Cells, Repairs), Fault> {
    const BLOCK: usize = 4096;
    let block = |b: usize| {
        let (mut done, mut repairs, mut nodes) = (Cells::default(), Repairs::default(), Vec::new());
        for c in b * BLOCK..cells.len().min((b + 1) * BLOCK) {
            nodes.clear();
            nodes.extend_from_slice(&cells.nodes[c]);
            let kind = orient_cell(cells.kinds[c], &mut nodes, points, &mut repairs)
                .map_err(|cause| (c, cause))?;
            done.push_standard(kind, &nodes);
        }
        Ok((done, repairs))
    };
    let blocks: Vec<Result<_, Fault>> =
        (0..cells.len().div_ceil(BLOCK)).into_par_iter().map(block).collect();
    let (mut all, mut total) = (Cells::default(), Repairs::default());
    for block in blocks {
        let (done, repairs) = block?;
        done.iter().for_each(|(kind, nodes)| all.push(kind, nodes));
        total.mirrored += repairs.mirrored;
        total.collapsed += repairs.collapsed;
    }
    Ok((all, total))
}

fn orient_cell(
    mut kind: Kind,
    nodes: &mut Vec<VertexId>,
    points: &[Vector],
    repairs: &mut Repairs,
) -> Result<Kind, &'static str> {
    let flat = if kind == Kind::Polygon { FLAT_2D } else { FLAT_3D };
    let collapsed = match kind {
        Kind::Polyhedron => faces_of(nodes).any(has_repeats),
        _ => has_repeats(nodes),
    };
    if collapsed {
        kind = collapse(kind, nodes).ok_or(flat)?;
        if faces_of(nodes).any(has_repeats) {
            return Err("passes through one vertex twice");
        }
        repairs.collapsed += 1;
    }
    if kind == Kind::Polyhedron {
        align_faces(nodes)?;
    }
    let Bounds { lower, upper } =
        Bounds::of(nodes.iter().filter(|&&v| v != BREAK).map(|v| points[v.index()]));
    let rounding = noise(lower.amax()).max(noise(upper.amax())) + MIN_LENGTH;
    let thinnest = 1e-14 * (upper - lower).norm() + rounding / 4.0;
    let (mut surface, mut face_fault) = (0.0, None);
    if kind == Kind::Polygon {
        let p = corners(nodes, points);
        surface = perimeter(&p);
        face_fault = (p.len() > 3 && !is_simple(&p))
            .then_some("crosses or touches itself; list its vertices in order round it");
    } else {
        kind.for_each_face(nodes, |face| {
            with_corners(face, points, |p| {
                let area = area_vector(p).norm();
                surface += area;
                if area <= perimeter(p) * rounding / 16.0 {
                    face_fault = Some("has a face of zero area; check the order of its vertices");
                } else if p.len() > 3 && !is_simple(p) {
                    face_fault =
                        Some("has a face that crosses itself; check the order of its vertices");
                }
            })
        });
    }
    let measure = kind.signed_measure(nodes, points);
    if measure.abs() <= thinnest * surface {
        let maybe_crossed = kind == Kind::Polygon && nodes.len() > 3;
        return Err(if maybe_crossed { "has zero area, or crosses itself" } else { flat });
    }
    if let Some(cause) = face_fault {
        return Err(cause);
    }
    if measure < 0.0 {
        kind.mirror(nodes);
        // The formats disagree on the sense of a wedge, and set none for faces of polyhedra.
        let wedge = kind == Kind::Prism && nodes.len() == 6;
        repairs.mirrored += usize::from(kind != Kind::Polyhedron && !wedge);
    }
    Ok(kind)
}

fn has_repeats(nodes: &[VertexId]) -> bool {
    (1..nodes.len()).any(|i| nodes[..i].contains(&nodes[i]))
}

/// The loop without the sides that join a vertex to itself.
pub fn without_repeats(ring: &[VertexId]) -> Few<VertexId> {
    sides(ring).filter(|(a, b)| a != b).map(|side| side.0).collect()
}

/// Drops the sides and faces that have shrunk to nothing, as in a wedge stored as a hexahedron.
fn collapse(kind: Kind, nodes: &mut Vec<VertexId>) -> Option<Kind> {
    if kind == Kind::Polygon {
        *nodes = without_repeats(nodes).to_vec();
        return (nodes.len() >= 3).then_some(kind);
    }
    let mut kept = Vec::new();
    kind.for_each_face(nodes, |face| {
        let face = without_repeats(face);
        if face.len() >= 3 {
            push_face(&mut kept, &face);
        }
    });
    *nodes = kept;
    (faces_of(nodes).count() >= 4).then_some(Kind::Polyhedron)
}

/// Reverses faces until each edge is run through once in each direction.
fn align_faces(nodes: &mut [VertexId]) -> Result<(), &'static str> {
    let mut edges = Vec::with_capacity(nodes.len());
    for (f, face) in faces_of(nodes).enumerate() {
        edges.extend(sides(face).map(|(a, b)| ((a.min(b), a.max(b)), f, a < b)));
    }
    edges.sort_unstable();
    let mut neighbours = vec![Few::new(); faces_of(nodes).count()];
    for users in edges.chunk_by(|a, b| a.0 == b.0) {
        let &[(_, f, f_ascends), (_, g, g_ascends)] = users else {
            return Err("is not closed: each of its edges must belong to exactly two of its faces");
        };
        neighbours[f].push((g, f_ascends == g_ascends));
        neighbours[g].push((f, f_ascends == g_ascends));
    }
    let mut reverse = vec![None; neighbours.len()];
    let mut pending = vec![(0, false)];
    while let Some((f, wanted)) = pending.pop() {
        match reverse[f].replace(wanted) {
            None => pending.extend(neighbours[f].iter().map(|&(g, differ)| (g, wanted != differ))),
            Some(earlier) if earlier != wanted => {
                return Err("has no inside: its faces cannot be oriented");
            }
            Some(_) => {}
        }
    }
    for (face, reverse) in nodes.split_mut(|&v| v == BREAK).zip(reverse) {
        if reverse.ok_or("has faces that form several separate surfaces")? {
            face[1..].reverse();
        }
    }
    Ok(())
}
