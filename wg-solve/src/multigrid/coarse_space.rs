//! The first coarse space.
//!
//! Where two conductive regions touch only at a vertex, no face joins them, and a function of low
//! energy may jump there. A continuous coarse space misses it, and convergence then slows with the
//! contrast. So a coarse function is split wherever its support falls into weakly coupled pieces.

use rayon::prelude::*;

use super::coarsening::Origin;
use super::galerkin::Prolongation;
use super::interpolation::interpolate;
use super::patches::{Interfaces, Patches};
use crate::accumulator::Accumulator;
use crate::rows::Rows;
use crate::{BlockMatrix, CoarseSpace, LinearSystem};

/// Two pieces stay apart if their coupling is below this share of the diagonal of each.
const WEAK_COUPLING: f64 = 0.05;

/// The patches of the finest level, and its coarse space: the given one where it pays, or else the
/// means, or algebraic coarsening. `roots` are the square roots of the diagonal.
pub(super) fn choose(system: &LinearSystem, roots: &[f64]) -> (Patches, Prolongation, Origin) {
    let matrix = &*system.matrix;
    let (is_scalar, rows) = (matrix.block_size() == 1, matrix.block_rows());
    let interfaces = Interfaces::new(matrix.rows(), &system.bundles);
    let count = interfaces.count();
    // Algebraic coarsening of scalars copes better with anisotropy and contrasts, so only a far
    // smaller space beats it. It needs no lines.
    let given = system.coarse_space.as_ref().filter(|space| !is_scalar || 4 * space.size < rows);
    // Means that are nearly all the unknowns would be a level wasted.
    let is_plain = is_scalar && 10 * count >= 7 * rows && system.bundles.is_empty();
    if is_plain && given.is_none() && !interfaces.any_warped() {
        return (Patches::single(rows), interpolate(matrix.rows(), Origin::Faces), Origin::Faces);
    }
    let patches = Patches::lines(matrix.rows(), &interfaces);
    // Whether lines join more than a fifth of the interfaces to another.
    let is_layered = 5 * (count - patches.count()) > count;
    // In 3D the given functions have several times as many couplings each as the means. Layers
    // split them column by column, but there the means need up to twice the iterations.
    let pays = |space: &Prolongation| {
        system.dimension == 2 || is_layered || 3 * space.coarse_size() < 2 * rows
    };
    let given = given.filter(|_| !(is_scalar && is_layered));
    match given.map(|space| adapt(space, matrix, roots)).filter(pays) {
        Some(adapted) => (patches, adapted, Origin::Vertices),
        None if is_plain => (patches, interpolate(matrix.rows(), Origin::Faces), Origin::Faces),
        None => (patches, means(matrix, &interfaces), Origin::Faces),
    }
}

/// One function for each interface, which is 1 in the first unknown of each of its blocks.
fn means(matrix: &BlockMatrix, interfaces: &Interfaces) -> Prolongation {
    let (b, n) = (matrix.block_size(), matrix.block_rows());
    let unit: Vec<f64> = (0..b).map(|i| f64::from(i == 0)).collect();
    let functions = Rows::build(b, n, <()>::default, |(), i, rows| {
        if interfaces.is_leader(i) {
            interfaces.members(i as u32).for_each(|member| rows.push(member as u32, &unit));
            rows.end_row();
        }
    });
    Prolongation::from_functions(functions, n)
}

/// The functions of `space` that are not zero, split to suit `matrix`.
fn adapt(space: &CoarseSpace, matrix: &BlockMatrix, roots: &[f64]) -> Prolongation {
    let (b, n) = (matrix.block_size(), matrix.block_rows());
    let whole = Prolongation::new(gather_blocks(space, b), space.size);
    let functions = &whole.functions;
    let scratch = || Pieces::new(matrix, roots);
    let is_whole = (0..functions.len())
        .into_par_iter()
        .with_min_len(functions.len().div_ceil(8 * rayon::current_num_threads()).max(1024))
        .map_init(scratch, |pieces, function| pieces.find(functions.row(function).0).len() == 1)
        .collect::<Vec<_>>();
    if !is_whole.contains(&false) {
        return whole;
    }
    let split = Rows::build(b, functions.len(), scratch, |pieces, function, rows| {
        let (support, weights) = functions.row(function);
        let members = || support.iter().zip(weights.chunks_exact(b));
        if is_whole[function] {
            members().for_each(|(&i, weights)| rows.push(i, weights));
            return rows.end_row();
        }
        for piece in pieces.find(support) {
            let inside = members().enumerate().filter(|(k, _)| pieces.piece_of(*k) == piece);
            inside.for_each(|(_, (&i, weights))| rows.push(i, weights));
            rows.end_row();
        }
    });
    Prolongation::from_functions(split, n)
}

/// The prolongation with one row for each block of `b` scalar rows.
fn gather_blocks(space: &CoarseSpace, b: usize) -> Rows {
    let blocks = (space.row_starts.len() - 1) / b;
    Rows::build(
        b,
        blocks,
        || Accumulator::new(space.size, space.size, b),
        |row, block, rows| {
            for i in 0..b {
                for k in space.row_starts[block * b + i]..space.row_starts[block * b + i + 1] {
                    if space.values[k] != 0.0 {
                        row.entry(space.columns[k], b)[i] += space.values[k];
                    }
                }
            }
            row.move_to(rows);
        },
    )
}

/// A union-find structure on the blocks of a support and their neighbours. The neighbours take
/// part because two faces of one cell may be coupled only through a third.
struct Pieces<'a> {
    matrix: &'a BlockMatrix,
    roots: &'a [f64],
    /// The blocks, each with the largest diagonal entry in the piece that it leads.
    blocks: Accumulator,
    leaders: Vec<usize>,
    /// Couplings that are weak for at least one end: (size, place, place).
    doubtful: Vec<(f64, usize, usize)>,
}

impl<'a> Pieces<'a> {
    fn new(matrix: &'a BlockMatrix, roots: &'a [f64]) -> Self {
        let blocks = Accumulator::new(matrix.block_rows(), matrix.block_rows(), 1);
        Self { matrix, roots, blocks, leaders: Vec::new(), doubtful: Vec::new() }
    }

    /// Groups `support` by the couplings of the blocks' first unknowns, and lists its pieces.
    fn find(&mut self, support: &[u32]) -> Vec<usize> {
        self.blocks.clear();
        self.leaders.clear();
        self.doubtful.clear();
        for &i in support {
            self.place(i);
        }
        let area = self.matrix.block_size().pow(2);
        for (p, &i) in support.iter().enumerate() {
            let (columns, blocks) = self.matrix.row(i as usize);
            for (&j, block) in columns.iter().zip(blocks.chunks_exact(area)) {
                let (q, coupling) = (self.place(j), block[0].abs());
                if coupling >= WEAK_COUPLING * self.diagonal(i).max(self.diagonal(j)) {
                    self.join(p, q);
                } else {
                    self.doubtful.push((coupling, p, q));
                }
            }
        }
        if (1..support.len()).any(|p| self.piece_of(p) != 0) {
            // Strongest first, so that a poor conductor joins one good one and bridges none.
            let mut doubtful = std::mem::take(&mut self.doubtful);
            doubtful.sort_by(|a, b| b.0.total_cmp(&a.0));
            for &(coupling, p, q) in &doubtful {
                let (p, q) = (self.piece_of(p), self.piece_of(q));
                if coupling >= WEAK_COUPLING * self.blocks.values()[p].min(self.blocks.values()[q])
                {
                    self.join(p, q);
                }
            }
            self.doubtful = doubtful;
        }
        (0..support.len()).filter(|&p| self.leaders[p] == p).collect()
    }

    fn diagonal(&self, block: u32) -> f64 {
        self.roots[block as usize * self.matrix.block_size()].powi(2)
    }

    fn place(&mut self, block: u32) -> usize {
        let place = self.blocks.place(block);
        if place == self.leaders.len() {
            self.leaders.push(place);
            self.blocks.values_mut()[place] = self.diagonal(block);
        }
        place
    }

    /// The first place in the piece that holds `place`.
    fn piece_of(&mut self, mut place: usize) -> usize {
        while self.leaders[place] != place {
            self.leaders[place] = self.leaders[self.leaders[place]];
            place = self.leaders[place];
        }
        place
    }

    fn join(&mut self, p: usize, q: usize) {
        let (p, q) = (self.piece_of(p), self.piece_of(q));
        self.leaders[p.max(q)] = p.min(q);
        self.blocks.values_mut()[p.min(q)] = self.blocks.values()[p].max(self.blocks.values()[q]);
    }
}
