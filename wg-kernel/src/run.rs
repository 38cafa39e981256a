//! The loops over SIMD vectors of cells, and the choice of instructions.

use pulp::{Scalar, Simd};
use wg_spec::program::Program;

use crate::{
    CellData, dense,
    factors::Values,
    output, table,
    unrolled::{Native, Unrolled, Value, detect},
    vector::{Vector, apart},
};

/// The number of cells in a SIMD vector on this CPU.
pub fn lanes() -> usize {
    if detect().is_some() { Value::LANES } else { 1 }
}

/// One call of a kernel.
pub(crate) struct Call<'a> {
    pub(crate) program: &'a Program<'a>,
    pub(crate) condense: bool,
    pub(crate) cells: &'a [CellData],
    pub(crate) out: &'a mut [f64],
}

impl<'a> Call<'a> {
    /// `unrolled` must do what this call asks.
    pub(crate) fn run(self, unrolled: Option<Unrolled>) {
        match (detect(), unrolled) {
            (Some(simd), Some(unrolled)) => self.run_unrolled(simd, unrolled),
            (Some(simd), None) => self.interpret(simd),
            (None, _) => self.interpret(Scalar::new()),
        }
    }

    /// The cells of each SIMD vector, with the room for their matrices.
    fn vectors(self, lanes: usize) -> impl Iterator<Item = (&'a [CellData], &'a mut [f64])> {
        let n = self.program.unknowns;
        let length = n * (n + 1) / 2 * lanes;
        let out = &mut self.out[..self.cells.len().div_ceil(lanes) * length];
        self.cells.chunks(lanes).zip(out.chunks_exact_mut(length))
    }

    fn run_unrolled(self, simd: Native, unrolled: Unrolled) {
        let mut factors = Values::new(simd, self.program.dimension, &self.program.factors);
        for (cells, out) in self.vectors(Value::LANES) {
            // SAFETY: the function needs only instructions that `simd` proves this CPU has.
            unsafe { unrolled(factors.primary(cells), out.as_chunks_mut().0) }
        }
    }

    /// Runs the program in the loops that all elements share.
    fn interpret<S: Simd>(self, simd: S) {
        let Self { program, condense, .. } = self;
        let mut factors = Values::new(simd, program.dimension, &program.factors);
        let slots = &mut vec![Vector::splat(simd, 0.0); program.slots][..];
        for (cells, out) in self.vectors(Vector::<S>::LANES) {
            let values = factors.all(cells);
            apart!(simd, table::expand(program.table, values, slots));
            let eliminations = program.blocks.iter().flat_map(|block| block.elimination(condense));
            for step in program.steps.iter().copied().chain(eliminations) {
                dense::run(simd, step, values, slots);
            }
            apart!(simd, output::write(program, condense, slots, out));
        }
    }
}
