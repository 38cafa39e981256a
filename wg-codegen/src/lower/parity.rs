//! Splitting a box's unknowns into even and odd functions.
//!
//! Reflecting a parallelogram or a parallelepiped through its centre changes neither K nor the
//! cell. So the form does not couple even functions with odd ones, and eliminating in two halves
//! takes a quarter of the arithmetic.

use wg_spec::Space;

use crate::{
    algebra::{Expansion, Integer},
    derive::{Basis, Operators},
};

/// A local unknown's index among a block's own, with the sign of its entries there.
pub(super) type Place = Option<(usize, f64)>;

/// How the local unknowns are shared between blocks.
#[derive(Debug)]
pub(super) struct Split {
    /// The unknowns of each block.
    pub(super) bases: Vec<Basis>,
    /// Each local unknown's place in each block.
    pub(super) places: Vec<[Place; 2]>,
    /// As in `Program`.
    pub(super) signs: Vec<f64>,
}

pub(super) fn split(operators: &Operators) -> Split {
    let Operators { reference, spaces, unknowns, .. } = operators;
    let (d, n) = (reference.dimension, unknowns.size);
    if !reference.topology.is_box() {
        let places = (0..n).map(|i| [Some((i, 1.0)), None]).collect();
        return Split { bases: vec![Basis::of_unknowns(operators)], places, signs: Vec::new() };
    }
    let parities = |space: Space, variables: usize| {
        space.exponents(variables).into_iter().map(|m| m.iter().sum::<u32>() as usize % 2)
    };
    let mut functions = [Vec::new(), Vec::new()];
    let mut places = vec![[None; 2]; n];
    for (i, block) in parities(spaces.interior(), d).enumerate() {
        places[i][block] = Some((functions[block].len(), 1.0));
        functions[block].push((vec![(i, Integer::ONE)], Integer::ONE));
    }
    // The reflection takes a face to the next one, and reverses its coordinates.
    let on_face = [Some(spaces.trace()), spaces.flux()].into_iter().flatten();
    let on_face: Vec<usize> = on_face.flat_map(|space| parities(space, d - 1)).collect();
    for axis in 0..d {
        for (offset, parity) in on_face.iter().enumerate() {
            let near = unknowns.start(2 * axis, &unknowns.trace) + offset;
            let far = near + unknowns.face_size;
            for block in 0..2 {
                let sign: i8 = if *parity == block { 1 } else { -1 };
                places[near][block] = Some((functions[block].len(), 1.0));
                places[far][block] = Some((functions[block].len(), sign.into()));
                let terms = vec![(near, Integer::ONE), (far, i64::from(sign).into())];
                functions[block].push((terms, 2.into()));
            }
        }
    }
    let signs = parities(spaces.interior(), d).chain(on_face).map(|p| [1.0, -1.0][p]).collect();
    Split { bases: functions.map(|functions| Basis::new(functions, n)).into(), places, signs }
}

/// The rows that vanish on the other block's functions. Each row tests against an even or an odd
/// function, so these are the rows of this block.
pub(super) fn rows_unseen_by(rows: &Expansion, other: &Basis) -> Basis {
    let seen: Vec<_> = rows.terms().iter().map(|(_, matrix)| other.columns_of(matrix)).collect();
    let unseen = (0..rows.size()[0]).filter(|i| seen.iter().all(|m| m.numerators(*i).is_empty()));
    Basis::new(unseen.map(|i| (vec![(i, Integer::ONE)], Integer::ONE)).collect(), rows.size()[0])
}
