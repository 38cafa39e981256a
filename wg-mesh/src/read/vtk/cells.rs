//! VTK's cell types, as the elements that they stand for.

use std::ops::Range;

use crate::MeshError;
use crate::builder::Source;
use crate::read::Result;
use crate::read::elements::Elements;

pub const POLY_VERTEX: u8 = 2;
pub const POLY_LINE: u8 = 4;
pub const STRIP: u8 = 6;
pub const POLYGON: u8 = 7;
pub const POLYHEDRON: u8 = 42;

/// The dimension of a cell type, and the number of corners among its `n` nodes.
fn classify(kind: u8, n: usize) -> Result<(usize, usize)> {
    let (dimension, corners, valid) = match kind {
        0..=POLY_VERTEX => (0, n, true),
        3 | POLY_LINE => (1, n, n >= 2),
        21 | 35 | 68 | 75 => (1, 2, n >= 2),
        5 => (2, 3, n == 3),
        STRIP => (2, n, n >= 3),
        POLYGON => (2, n, true),
        8 | 9 => (2, 4, n == 4),
        22 | 34 | 69 | 76 => (2, 3, n >= 3),
        23 | 28 | 30 | 70 | 77 => (2, 4, n >= 4),
        36 => (2, n / 2, n.is_multiple_of(2)),
        10 => (3, 4, n == 4),
        11 | 12 => (3, 8, n == 8),
        13 => (3, 6, n == 6),
        14 => (3, 5, n == 5),
        15 => (3, 10, n == 10),
        16 => (3, 12, n == 12),
        24 | 71 | 78 => (3, 4, n >= 4),
        25 | 29 | 33 | 72 | 79 => (3, 8, n >= 8),
        26 | 31 | 32 | 73 | 80 => (3, 6, n >= 6),
        27 | 37 | 74 | 81 => (3, 5, n >= 5),
        _ => {
            return Err(MeshError::unsupported(format!("VTK's cell type {kind} is not supported")));
        }
    };
    if valid {
        Ok((dimension, corners))
    } else {
        Err(MeshError::invalid(format!("a cell of VTK type {kind} cannot have {n} points")))
    }
}

/// Cuts a count, then that many lists that each start with their length, into the lists.
pub fn split_faces(stream: &[usize]) -> Option<Vec<&[usize]>> {
    let (&count, mut rest) = stream.split_first()?;
    let mut next = |_| {
        let length = *rest.split_off_first()?;
        rest.split_off(..length)
    };
    let faces = (0..count).map(&mut next).collect::<Option<_>>()?;
    rest.is_empty().then_some(faces)
}

/// Adds the elements of a cell, and returns their dimension and their indices in that layer.
pub fn add(
    kind: u8,
    nodes: &[usize],
    source: Source,
    elements: &mut Elements,
) -> Result<(usize, Range<usize>)> {
    let (cell, points) = (source.number, elements.points.len());
    let check = |nodes: &[usize]| match nodes.iter().find(|&&v| v >= points) {
        Some(v) => Err(MeshError::invalid(format!(
            "cell {cell} uses point {v}, but there are only {points}, numbered from 0"
        ))),
        None => Ok(()),
    };
    if kind == POLYHEDRON {
        let faces = split_faces(nodes).ok_or_else(|| {
            MeshError::invalid(format!("the faces of polyhedron {cell} do not match their counts"))
        })?;
        faces.iter().try_for_each(|face| check(face))?;
        elements.layers[3].sources.push(source);
        let index = elements.layers[3].add_polyhedron(faces);
        return Ok((3, index..index + 1));
    }
    let (dimension, corners) = classify(kind, nodes.len())?;
    check(nodes)?;
    let first = elements.layers[dimension].cells.len();
    let mut add = |nodes: &[usize], corners| _ = elements.add(dimension, nodes, corners, source);
    match (kind, nodes) {
        (3 | POLY_LINE, _) => {
            nodes.windows(2).filter(|ends| ends[0] != ends[1]).for_each(|ends| add(ends, 2))
        }
        (STRIP, _) => {
            for (i, three) in nodes.windows(3).enumerate() {
                // Every other triangle runs backwards, and repeated points only turn the strip.
                let [a, b, c] = [three[i % 2], three[1 - i % 2], three[2]];
                if a != b && b != c && c != a {
                    add(&[a, b, c], 3);
                }
            }
        }
        // Pixels and voxels are numbered row by row.
        (8, &[a, b, c, d]) => add(&[a, b, d, c], 4),
        (11, &[a, b, c, d, e, f, g, h]) => add(&[a, b, d, c, e, f, h, g], 8),
        _ => add(nodes, corners),
    }
    Ok((dimension, first..elements.layers[dimension].cells.len()))
}
