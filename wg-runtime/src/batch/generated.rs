//! A batch's element from the generator's exact tables.

use std::sync::Arc;

use nalgebra::Vector3;
use wg_kernel::{Generated, Lanes};
use wg_spec::{Topology, tables::Operator};

use super::{
    Batch,
    reference::{Face, Plain, Reference},
    vectorised::Vectorised,
};
use crate::numerics::batched::Batched;

impl Batch<'_> {
    pub(super) fn generated_element(&self, generated: &Generated) -> Vectorised {
        if self.variant().topology == Topology::Quadrilateral {
            return Vectorised::new(self, self.tabulated(generated));
        }
        // Always from one cell, so that rounding does not depend on which thread comes first.
        let of_first_cell = || {
            let variant = |cell| self.space.variant_index(cell);
            let first =
                self.space.mesh.cells().find(|&cell| variant(cell) == variant(self.cells[0]));
            Batch::of_cell(self.space, first.unwrap_or(self.cells[0])).tabulated(generated)
        };
        Vectorised::new(self, self.shared().reference.get_or_init(of_first_cell).clone())
    }

    fn tabulated(&self, generated: &Generated) -> Arc<Reference> {
        let (mut plain, mut norms, mut normal) = (Plain::default(), vec![], Vector3::zeros());
        generated.operators(self.frames.shape.into(), |operator, [rows, columns], entries| {
            let matrix = Batched::from_fn(rows, columns, |i, j| entries[i * columns + j]);
            // The tables list axes and faces in order, and each face's normal before its trace.
            match operator {
                Operator::Mass => plain.mass = matrix,
                Operator::CoreMass => plain.core_mass = matrix,
                Operator::Moments(_) => plain.moments.push(matrix),
                Operator::FaceMass => norms = (0..rows).map(|l| matrix[(l, l)]).collect(),
                Operator::Normal(_) => {
                    normal = Vector3::from_fn(|a, _| entries.get(a).copied().unwrap_or(Lanes::ZERO))
                }
                Operator::Trace(_) => {
                    plain.faces.push(Face { normal, norms: norms.clone(), trace: matrix })
                }
                Operator::Derivative(_) => plain.derivatives.push(matrix),
                Operator::Lifting => plain.lifting = Some(matrix),
                Operator::ExtraMoments => plain.extra_moments = matrix,
                Operator::ExtraCross(_) => plain.extra_cross.push(matrix),
                Operator::ExtraMass(a, b) => plain.extras.masses.push(([a, b], matrix)),
                Operator::ExtraPolynomial(_) => plain.extras.polynomials.push(matrix),
                Operator::ExtraCurl(_) => plain.extras.curls.push(matrix),
            }
        });
        Arc::new(Reference::new(self, generated.spaces(), plain))
    }
}
