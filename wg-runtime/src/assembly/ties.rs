//! Interfaces on sides with hanging nodes.
//!
//! There the large cell has traces of its own on each part, but sees only their projection. If the
//! resistance is large, nothing else holds them. So the form gains `w <(I - P)[u], [v]>`, where P
//! projects onto one polynomial on all those parts. The jump `[u]` is R times the large cell's
//! flux, which is such a polynomial: for a constant R the solution stays as it was.

use super::CellMatrices;
use crate::{
    numerics::dense::{Matrix, product, pseudoinverse},
    space::{Discretization, TraceId},
};

/// The block that couples the jumps on two faces. Each is given by the large cell's trace.
pub(super) type Tie = ([TraceId; 2], Matrix);

pub(super) fn ties(space: &Discretization, cells: &CellMatrices) -> Vec<Tie> {
    let (b, mut ties) = (space.face_size, Vec::new());
    for &face in space.cuts() {
        let Some(cell) = space.mesh.larger_cell(face) else { continue };
        let numbers: Vec<usize> = space.cut_parts(face).collect();
        if numbers.len() < 2 || space.slot_face(numbers[0]) != face {
            continue;
        }
        let parts: Vec<_> = numbers.iter().filter_map(|&part| space.part(part)).collect();
        let roots: Vec<f64> = parts.iter().flat_map(|part| &part.norms).map(|n| n.sqrt()).collect();
        // The side's polynomials, and P, in an orthonormal basis of the parts.
        let whole =
            Matrix::from_fn(roots.len(), b, |i, j| roots[i] * parts[i / b].restriction[(i % b, j)]);
        let fit = pseudoinverse(whole.as_ref());
        let p = product(whole.as_ref(), fit.as_ref());
        let w = cells.conductance(space, cell, numbers[0]) / parts[0].norms[0];
        let entry = |i: usize, j: usize| {
            w * roots[i] * roots[j] * (f64::from(i == j) - (p[(i, j)] + p[(j, i)]) / 2.0)
        };
        for (f, &first) in numbers.iter().enumerate() {
            for (g, &second) in numbers.iter().enumerate() {
                let block = Matrix::from_fn(b, b, |i, j| entry(f * b + i, g * b + j));
                ties.push(([first, second].map(|part| space.slot_trace(part)), block));
            }
        }
    }
    ties
}
