//! What the bound needs of a reference cell.
//!
//! A flux is held as its Piola pull-back q^, in the plain polynomials of a scalar space: its *modes*,
//! one component after another. A potential is held by its values at the nodes. On a quadrilateral
//! both are polynomials in (s, t), so it takes the tables of a parallelogram.

use std::sync::OnceLock;

use wg_kernel::Lanes;
use wg_spec::{Space, Topology};

use super::{correction::correction, fit::Fit, numbers::SideNodes, samples::Samples};
use crate::{
    batch::{Batch, Conductivity, Sampled, apply},
    geometry::CellGeometry,
    numerics::{
        basis::Basis,
        batched::Batched,
        dense::{Matrix, inner},
        lagrange::Lagrange,
        quadrature::MAX_POINTS,
        square::set_vector,
        table::Table,
        tabulated::Tabulated,
    },
    space::Variant,
};

pub(super) struct CellTables {
    pub(super) topology: Topology,
    /// The measure of the reference cell.
    pub(super) measure: f64,
    pub(super) lagrange: Lagrange,
    pub(super) sides: SideNodes,
    flux_space: Space,
    pub(super) modes: Basis,
    /// From a flux to the moments of its normal component against each side's basis.
    pub(super) outflows: Table,
    /// None if the flux needs none.
    pub(super) correction: Option<Table>,
    pub(super) fit: Fit,
    /// By the degree of the rule.
    samples: Vec<OnceLock<Box<Samples>>>,
}

/// One side of the reference cell, at the points of a rule.
pub(super) struct SideTables {
    /// The side's basis.
    pub(super) trace: Tabulated,
    pub(super) modes: Matrix,
    /// The normal component of each mode of a flux.
    pub(super) normal: Matrix,
}

impl CellTables {
    /// `degree` is that of the potential.
    pub(super) fn new(variant: &Variant, degree: u32) -> Self {
        let (topology, flux_space) = (variant.topology, flux_space(variant));
        let (d, is_simplex) = (topology.dimension(), topology.is_simplex());
        let bent = topology == Topology::Quadrilateral;
        let cell = CellGeometry::reference(if bent { Topology::Parallelogram } else { topology });
        let (lagrange, modes) = (Lagrange::new(d, is_simplex, degree), variant.plain(flux_space));
        let trace = variant.spaces.trace();
        let side = |i: usize| {
            let (on_face, in_cell) = cell.face_rule(i, 2 * flux_space.degree().max(trace.degree()));
            let (modes, n) = (modes.values(&in_cell.points), cell.faces[i].normal());
            let entry = |p: usize, j: usize| n[j / modes.ncols()] * modes[(p, j % modes.ncols())];
            let normal = Matrix::from_fn(modes.nrows(), d * modes.ncols(), entry);
            SideTables {
                trace: Tabulated::new(&cell.faces[i].basis(trace), on_face),
                modes,
                normal,
            }
        };
        let sides: Vec<SideTables> = (0..cell.faces.len()).map(side).collect();
        let moments = |SideTables { trace, normal, .. }: &SideTables| {
            inner(trace.values.as_ref(), &trace.rule.weights, normal.as_ref())
        };
        let (moments, b): (Vec<Matrix>, _) =
            (sides.iter().map(moments).collect(), trace.size(d - 1));
        let outflows =
            Matrix::from_fn(sides.len() * b, d * modes.len(), |i, j| moments[i / b][(i % b, j)]);
        Self {
            topology,
            measure: cell.cell.measure(),
            sides: SideNodes::new(&lagrange, topology),
            outflows: Table::new(&outflows),
            correction: (!variant.is_equilibrated())
                .then(|| correction(variant, flux_space, &cell.cell, &sides)),
            fit: Fit::new(&lagrange, variant, flux_space),
            samples: (0..2 * MAX_POINTS).map(|_| OnceLock::new()).collect(),
            lagrange,
            flux_space,
            modes,
        }
    }

    pub(super) fn is_bent(&self) -> bool {
        self.topology == Topology::Quadrilateral
    }

    /// The degree of the square of `q^ + G grad s`, where G is constant.
    pub(super) fn defect_degree(&self) -> u32 {
        let gradient = self.lagrange.degree as u32 - u32::from(self.topology.is_simplex());
        2 * gradient.max(self.flux_space.degree())
    }

    /// The degree of the rule for sources and reactions.
    pub(super) fn source_degree(&self) -> u32 {
        self.defect_degree().max(2 * self.lagrange.degree as u32)
    }

    pub(super) fn samples(&self, degree: u32) -> &Samples {
        // Gauss's rules on a box have odd degrees.
        let degree = degree | u32::from(!self.topology.is_simplex());
        self.samples[degree as usize].get_or_init(|| Box::new(Samples::new(self, degree)))
    }

    /// The modes of the flux of a batch's local unknowns u.
    pub(super) fn flux<const D: usize>(
        &self,
        batch: &Batch,
        k: &Conductivity,
        u: &Batched,
    ) -> Vec<Lanes> {
        let ambient = batch.variant().spaces.gradient().ambient(self.topology);
        let is_prefix = !self.is_bent() && ambient.with_degree(0) == self.flux_space.with_degree(0);
        let padded = |parts: Batched| {
            if parts.nrows() == self.modes.len() {
                return parts.into_entries();
            }
            let mut padded = Batched::zeros(self.modes.len(), D);
            padded.add_block([0, 0], Lanes::ONE, parts.as_ref());
            padded.into_entries()
        };
        if let (true, Sampled::Constant(k)) = (is_prefix, k)
            && let Some(parts) = batch.reference_flux(k, u)
        {
            return padded(parts);
        }
        let field = batch.element().flux(k, u);
        let parts = is_prefix.then(|| batch.element().pulled_back(&field)).flatten();
        parts.map_or_else(|| self.projected::<D>(batch, &field), padded)
    }

    /// The modes of a field of the batch's element, from its values.
    fn projected<const D: usize>(&self, batch: &Batch, field: &Batched) -> Vec<Lanes> {
        // A quadrilateral's own rule is Gauss's of one degree more.
        let (degree, frames) = (2 * self.flux_space.degree(), &batch.frames);
        let (samples, nodes) = (self.samples(degree), batch.nodes(degree));
        let (components, piola) =
            (batch.element().fields(&nodes, field), frames.inverse * frames.volume);
        let mut values = vec![Lanes::ZERO; D * nodes.len()];
        for (i, st) in samples.rule.points.iter().enumerate() {
            let component =
                |a: usize| components.get(a).map_or(Lanes::ZERO, |all| all.entries()[i]);
            let mut q = apply(&piola, &[component(0), component(1), component(2)].into());
            // The adjugate of DF, for F = (s + a s t, t + b s t).
            let twist = frames.shape.y * q.x - frames.shape.x * q.y;
            (q.x, q.y) = (q.x + twist * st.x, q.y - twist * st.y);
            set_vector::<D>(&mut values, i, std::array::from_fn(|a| q[a]));
        }
        samples.projection(self).apply_to_each(D, &values)
    }
}

/// A space that holds each component of q^, and of its correction.
fn flux_space(variant: &Variant) -> Space {
    let (spaces, topology) = (variant.spaces, variant.topology);
    let ambient = spaces.gradient().ambient(topology);
    if topology == Topology::Quadrilateral {
        return Space::Q(ambient.degree() + 1);
    }
    if variant.is_equilibrated() {
        return ambient;
    }
    let degree = ambient.degree().max(spaces.interior().degree().max(spaces.trace().degree()) + 1);
    let is_tensor = |space: &Space| matches!(space, Space::Q(_));
    match [ambient, spaces.interior(), spaces.trace()].iter().any(is_tensor) {
        true => Space::Q(degree),
        false => Space::P(degree),
    }
}
