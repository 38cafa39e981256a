//! Generated elements, as the runtime sees them.

use std::fmt;

use wg_spec::{
    Cell, Certificate, Method, Space, Spaces, Supplement,
    program::Program,
    tables::{Operator, Tables},
};

use crate::{Lanes, operators, run::Call, unrolled::Unrolled};

/// What a kernel needs to know of one cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct CellData {
    /// `[i][a] = dx_i / dx^_a`. Only the d x d part is read. The determinant has either sign.
    pub jacobian: [[f64; 3]; 3],
    /// The parameters (a, b) of a quadrilateral. Other cells ignore any finite values.
    pub shape: [f64; 2],
    /// K, which is symmetric. Only the d x d part is read.
    pub conductivity: [[f64; 3]; 3],
    /// c.
    pub reaction: f64,
    /// The weights, powers of h included, of `<Q_b u0 - ub, Q_b v0 - vb>` and of
    /// `<Q_g(K grad u0 . n) - ug, Q_g(K grad v0 . n) - vg>`, with n outward.
    pub penalty: [f64; 2],
}

/// An element that was generated and verified at compile time.
///
/// Only generated code implements it, so it may gain items in any release.
pub trait Element {
    /// What the compiler proved of the element.
    const CERTIFICATE: Certificate;

    /// The element's kernel and description.
    #[doc(hidden)]
    fn generated() -> &'static Generated;
}

/// What the generator writes for an element.
pub struct Definition {
    /// The name of the element's type.
    pub name: &'static str,
    /// The cell.
    pub cell: Cell,
    /// The spaces, in their canonical spelling.
    pub spaces: Spaces,
    /// The method, if the element was declared by its name.
    pub method: Option<Method>,
    /// What was proved.
    pub certificate: Certificate,
    /// How to compute the local matrix.
    pub program: Program<'static>,
    /// The operators for all other work on cells.
    pub tables: Tables<'static>,
    /// The program with its condensation as straight-line code, if it is small.
    pub unrolled: Option<Unrolled>,
    /// The arithmetic of one condensed cell.
    pub flops: usize,
}

/// The kernel of a generated element, with its description.
pub struct Generated(Definition);

impl Generated {
    #[doc(hidden)]
    pub const fn new(definition: Definition) -> Self {
        Self(definition)
    }

    /// The name of the element's type.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The cell that the element serves.
    pub fn cell(&self) -> &Cell {
        &self.0.cell
    }

    /// The spaces, in their canonical spelling and with the gradient degree that was chosen.
    pub fn spaces(&self) -> Spaces {
        self.0.spaces
    }

    /// The method with its options, if the element was declared by its name.
    pub fn method(&self) -> Option<Method> {
        self.0.method
    }

    /// What the compiler proved of the element.
    pub fn certificate(&self) -> Certificate {
        self.0.certificate
    }

    /// The operations that condense one cell, with a fused multiply-add as two. The cell's
    /// geometric factors are left out.
    #[doc(hidden)]
    pub fn flops(&self) -> usize {
        self.0.flops
    }

    /// Whether the kernel keeps about eleven digits on a quadrilateral with this (a, b). Other
    /// cells should go to the run-time kernel.
    ///
    /// As an edge shrinks, a supplement comes within the edge's length of the polynomials, and
    /// removing its projection from a Gram matrix loses the square of that. The corner supplement
    /// does the same as an angle straightens, where the centred one loses nothing.
    #[doc(hidden)]
    pub fn is_accurate_on(&self, [a, b]: [f64; 2]) -> bool {
        let (Space::AC(k) | Space::BDM(k)) = self.0.spaces.gradient() else {
            // Without a stabiliser, the higher functions on a short edge drown in rounding.
            return self.0.spaces.is_stabilized() || 1.0 - a.abs().max(b.abs()) >= 0.05;
        };
        let least = f64::from((k + 1) * (k + 1)) / 200.0;
        match self.0.spaces.supplement() {
            Supplement::Corner => 1.0 - a.abs() - b.abs() >= (3.0 * least).min(0.5),
            _ => 1.0 - a.abs().max(b.abs()) >= least.min(0.25),
        }
    }

    /// Each of the element's exact operators, with its size and its entries by rows. `shape` is the
    /// (a, b) of quadrilaterals, and other cells ignore it.
    #[doc(hidden)]
    pub fn operators(&self, shape: [Lanes; 2], each: impl FnMut(Operator, [usize; 2], &[Lanes])) {
        operators::evaluate(&self.0.tables, self.0.program.dimension, shape, each)
    }

    /// Writes each cell's local matrix.
    ///
    /// With n local unknowns, the upper triangle is packed by rows into `P = n (n + 1) / 2`
    /// entries. With `L = lanes()`, entry e of cell c is `out[(c / L * P + e) * L + c % L]`. Spare
    /// lanes repeat the last cell.
    ///
    /// # Panics
    ///
    /// If `out` has fewer than `ceil(cells.len() / L) P L` values.
    #[doc(hidden)]
    pub fn matrices(&self, cells: &[CellData], out: &mut [f64]) {
        Call { program: &self.0.program, condense: false, cells, out }.run(None)
    }

    /// Like `matrices`, but with the interior unknowns eliminated by `L D L'`. An interior row p
    /// holds `1 / d_p` and then the multipliers `l_pj`. The other rows hold the Schur complement.
    #[doc(hidden)]
    pub fn condense(&self, cells: &[CellData], out: &mut [f64]) {
        Call { program: &self.0.program, condense: true, cells, out }.run(self.0.unrolled)
    }
}

impl fmt::Debug for Generated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Generated")
            .field("name", &self.0.name)
            .field("cell", &self.0.cell)
            .field("spaces", &self.0.spaces)
            .field("method", &self.0.method)
            .field("certificate", &self.0.certificate)
            .finish_non_exhaustive()
    }
}
