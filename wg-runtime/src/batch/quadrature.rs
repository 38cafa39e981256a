//! The quadrature kernel as a batch's element. Such a batch has one cell.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use faer::MatRef;
use nalgebra::Matrix3;
use wg_kernel::Lanes;
use wg_mesh::CellId;
use wg_spec::Spaces;

use super::{Batch, Conductivity, Material, Nodes, Sampled, element::BatchElement, sampling::Part};
use crate::{
    local::{Coefficients, InCell, LocalElement},
    numerics::{
        batched::Batched,
        dense::{Matrix, product},
        quadrature::Rule,
    },
};

struct Prototype {
    element: LocalElement,
    lifting: OnceLock<Matrix>,
}

/// The elements that are kept, because many cells have their shape.
#[derive(Default)]
pub(crate) struct Prototypes {
    /// For each cell, one of its shape. Empty if none are kept.
    representatives: Vec<CellId>,
    kept: HashMap<CellId, OnceLock<Arc<Prototype>>>,
}

impl Prototypes {
    pub(crate) fn new(representatives: Vec<CellId>) -> Self {
        /// Fewer cells than this are not worth an element's memory.
        const WORTH_KEEPING: u32 = 8;
        let mut counts = vec![0; representatives.len()];
        representatives.iter().for_each(|cell| counts[cell.index()] += 1);
        let common = (0..counts.len()).filter(|&cell| counts[cell] >= WORTH_KEEPING);
        Self {
            representatives,
            kept: common.map(|cell| (CellId::new(cell), OnceLock::new())).collect(),
        }
    }
}

pub(super) struct ByQuadrature {
    prototype: Arc<Prototype>,
    lifting_degree: Option<u32>,
}

impl ByQuadrature {
    pub(super) fn new(batch: &Batch) -> Self {
        let (Prototypes { representatives, kept }, cell) =
            (&batch.space.prototypes, batch.cells[0]);
        let build = |cell| {
            Arc::new(Prototype { element: batch.space.element(cell), lifting: OnceLock::new() })
        };
        let prototype =
            match representatives.get(cell.index()).and_then(|model| kept.get_key_value(model)) {
                Some((&model, slot)) => slot.get_or_init(|| build(model)).clone(),
                None => build(cell),
            };
        Self { prototype, lifting_degree: batch.variant().lifting_degree() }
    }

    fn local(&self) -> &LocalElement {
        &self.prototype.element
    }

    fn rule(&self, nodes: &Nodes) -> Rule {
        nodes.rule(0, self.local().geometry.cell.frame.scale())
    }

    fn conductivity(&self, k: &Conductivity) -> InCell<Matrix3<f64>> {
        match k {
            Sampled::Constant(k) => InCell::Constant(first_tensor(k)),
            Sampled::AtNodes(nodes, parts) => {
                let mut tensors = vec![Matrix3::zeros(); nodes.len()];
                for Part { places, values } in parts {
                    for (k, value) in tensors.iter_mut().zip(values) {
                        places.iter().for_each(|&[i, j]| k[(i, j)] = value.0[0]);
                    }
                }
                InCell::AtPoints(self.rule(nodes), tensors)
            }
        }
    }

    fn reaction(&self, c: &Sampled) -> InCell<f64> {
        match c {
            Sampled::Constant(c) => InCell::Constant(c.0[0]),
            Sampled::AtNodes(nodes, c) => {
                InCell::AtPoints(self.rule(nodes), c.iter().map(|c| c.0[0]).collect())
            }
        }
    }
}

fn first_tensor(k: &Matrix3<Lanes>) -> Matrix3<f64> {
    k.map(|entry| entry.0[0])
}

impl BatchElement for ByQuadrature {
    fn spaces(&self, _: usize) -> Spaces {
        self.local().spaces
    }

    fn mass(&self) -> Batched {
        Batched::splat(&self.local().mass)
    }

    fn gradient(&self) -> Batched {
        Batched::splat(&self.local().gradient)
    }

    fn gradient_rows(&self, _: usize) -> Vec<usize> {
        (0..self.local().gradient.nrows()).collect()
    }

    fn elliptic(&self, k: &Matrix3<Lanes>) -> Batched {
        Batched::splat(&self.local().weak_elliptic(first_tensor(k)))
    }

    fn form(&self, material: &Material, _: Option<MatRef<Lanes>>) -> Batched {
        Batched::splat(&self.local().matrix(&Coefficients {
            conductivity: self.conductivity(&material.conductivity),
            reaction: self.reaction(&material.reaction),
            penalty: material.penalty.map(|weight| weight.0[0]),
        }))
    }

    fn lift(&self, u: &Batched) -> Batched {
        let (element, u, n0) = (self.local(), u.lane(0), self.local().interior.len());
        let Some(degree) = self.lifting_degree else {
            let mut expansion = Matrix::zeros(n0, n0);
            element.interior.add_expansion(expansion.as_mut());
            return Batched::splat(&product(expansion.as_ref(), u.subrows(0, n0)));
        };
        let lifting = self.prototype.lifting.get_or_init(|| element.lifting(degree));
        Batched::splat(&product(lifting.as_ref(), u.as_ref()))
    }

    fn flux(&self, k: &Conductivity, u: &Batched) -> Batched {
        let gradient = product(self.local().gradient.as_ref(), u.lane(0).as_ref());
        let conducted = self.local().conduct(&self.conductivity(k), gradient.as_ref());
        Batched::splat(&conducted).times(-Lanes::ONE)
    }

    fn fields(&self, nodes: &Nodes, coefficients: &Batched) -> Vec<Batched> {
        let space = &self.local().gradient_space;
        let table = space.table(&nodes.rule(0, 1.0));
        space.evaluate(&table, coefficients.lane(0).as_ref()).iter().map(Batched::splat).collect()
    }

    fn divergence(&self, nodes: &Nodes, coefficients: &Batched) -> Batched {
        let LocalElement { gradient_space, geometry, .. } = self.local();
        let points = nodes.rule(0, 1.0).points;
        Batched::splat(&gradient_space.divergence(geometry, &points, &coefficients.lane(0)))
    }
}
