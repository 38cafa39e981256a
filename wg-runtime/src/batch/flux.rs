//! The flux of affine cells with a constant K, straight from tables of the reference cell.
//!
//! It is `BatchElement::flux` and then `pulled_back`, without the cost of an element. With m the
//! moments of the weak gradient, the core's part of `|det J| J^-1 q` is `-G m`. That of the extra fields
//! is `-|det J|^2 M^-1 M_K M^-1 m`, where M and M_K are their Gram matrices with the weights 1 and K.

use nalgebra::Matrix3;
use wg_kernel::Lanes;

use super::{Batch, reference::Reference};
use crate::numerics::{
    batched::{Batched, dot, vectorised},
    dense::Matrix,
    elimination::{eliminate, substitute},
    table::Table,
};

pub(super) struct FluxTables {
    /// The number of the core's scalar functions.
    core: usize,
    moments: Table,
    /// From the entries of a tensor to the extra fields' Gram matrix.
    mass: Table,
    /// From the coefficients of the core and the extra fields to each component's plain polynomials.
    parts: Table,
}

impl FluxTables {
    fn new(batch: &Batch, reference: &Reference) -> Self {
        let (Reference { core, moments, extras, spaces, .. }, d) =
            (reference, batch.frames.dimension);
        let (size, m) = (core.nrows(), extras.len());
        let n = spaces.gradient().ambient(batch.variant().topology).size(d);
        let part = |row: usize, j: usize| match (row / n, row % n, j.checked_sub(d * size)) {
            (a, i, Some(extra)) => extras.polynomials[a][(i, extra)].0[0],
            (a, i, None) if a == j / size && i < size => core[(j % size, i)].0[0],
            _ => 0.0,
        };
        let unit = |entry: usize| Matrix3::from_fn(|a, b| f64::from(a + 3 * b == entry).into());
        let masses: Vec<Batched> = (0..9).map(|entry| extras.mass(&unit(entry))).collect();
        Self {
            core: size,
            moments: Table::new(&moments.lane(0)),
            mass: Table::new(&Matrix::from_fn(m * m, 9, |i, entry| {
                masses[entry].entries()[i].0[0]
            })),
            parts: Table::new(&Matrix::from_fn(d * n, d * size + m, part)),
        }
    }
}

impl Batch<'_> {
    /// `|det J| J^-1 q` for the flux q of the local unknowns u, as `BatchElement::pulled_back` has it.
    /// None unless the cells are affine images of one, with a generated kernel.
    pub(crate) fn reference_flux(&self, k: &Matrix3<Lanes>, u: &Batched) -> Option<Batched> {
        let generated =
            self.space.kernel(self.cells[0]).generated().filter(|_| self.shares_nodes())?;
        let new = || FluxTables::new(self, &self.generated_element(generated).reference);
        let (tables, frames) = (self.shared().flux.get_or_init(new), &self.frames);
        let (d, size, g) = (frames.dimension, tables.core, frames.stiffness(k));
        let mut coefficients = tables.moments.apply(u.entries());
        let (core, extras) = coefficients.split_at_mut(d * size);
        vectorised!(for i in 0..size {
            let m =
                [core[i], core[size + i], if d == 3 { core[2 * size + i] } else { Lanes::ZERO }];
            for a in 0..d {
                core[a * size + i] = -dot(&g.data.0[a], &m);
            }
        });
        if !extras.is_empty() {
            let m = extras.len();
            let mass = |tensor| {
                Batched::from_entries(m, tables.mass.apply(frames.pull_back(tensor).as_slice()))
            };
            let (identity, mut scale) = (Matrix3::identity(), -frames.volume * frames.volume);
            let mut factor = mass(&identity);
            eliminate(&mut factor, m, |_, pivot| {
                pivot.if_above(Lanes::ZERO, pivot.recip(), Lanes::ZERO)
            });
            substitute(&factor, extras);
            if (0..d).all(|a| k[(a, a)] == k[(0, 0)] && (0..a).all(|b| k[(a, b)] == Lanes::ZERO)) {
                scale *= k[(0, 0)];
            } else {
                let (conducting, y) = (mass(k), extras.to_vec());
                vectorised!((0..m).for_each(|i| extras[i] = dot(conducting.col_as_slice(i), &y)));
                substitute(&factor, extras);
            }
            extras.iter_mut().for_each(|x| *x *= scale);
        }
        let parts = tables.parts.apply(&coefficients);
        Some(Batched::from_entries(parts.len() / d, parts))
    }
}
