//! The operators that the cells of a batch share among them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faer::MatRef;
use nalgebra::Vector3;
use wg_kernel::{CellData, Generated, Lanes};

use crate::{
    Tensor,
    batch::{Batch, Material, Nodes, Sampled},
    numerics::{
        batched::Batched,
        packed::{packed_index, packed_size},
    },
};

/// Each operator is computed for all the cells when one of them first asks for it.
pub(super) struct BatchOperators<'a> {
    pub(super) batch: Batch<'a>,
    mass: OnceLock<Batched>,
    gradient: OnceLock<Batched>,
    quadrature: OnceLock<Quadrature>,
    gradients: OnceLock<Vec<Batched>>,
    form: Latest<(Tensor, f64)>,
    elliptic: Latest<Tensor>,
}

pub(super) struct Quadrature {
    nodes: Arc<Nodes>,
    pub(super) points: Vec<Vector3<Lanes>>,
    /// Each cell's own.
    pub(super) weights: Vec<Vec<f64>>,
}

/// An operator for the coefficients that it was last asked for with. Neighbours mostly share them.
#[derive(Default)]
struct Latest<K>(Mutex<Option<(K, Arc<Batched>)>>);

impl<K: PartialEq> Latest<K> {
    fn get(&self, key: K, compute: impl FnOnce() -> Batched) -> Arc<Batched> {
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        latest.take_if(|(known, _)| *known != key);
        latest.get_or_insert_with(|| (key, Arc::new(compute()))).1.clone()
    }
}

impl<'a> BatchOperators<'a> {
    pub(super) fn new(batch: Batch<'a>) -> Self {
        let (mass, gradient, quadrature, gradients, form, elliptic) = <_>::default();
        Self { batch, mass, gradient, quadrature, gradients, form, elliptic }
    }

    /// The lower triangle of the scheme's form.
    pub(super) fn form(&self, k: Tensor, c: f64) -> Arc<Batched> {
        let Batch { space, cells, .. } = &self.batch;
        self.form.get((k, c), || match space.kernel(cells[0]).generated() {
            Some(kernel) => self.compiled(
                kernel,
                cells.iter().filter_map(|&cell| space.cell_data(cell, &k, c)).collect(),
            ),
            None => self.batch.form(&Material {
                conductivity: Sampled::Constant(self.batch.in_lanes(&[k])),
                reaction: Sampled::Constant(c.into()),
                penalty: [0, 1].map(|i| Lanes::gather(cells, |&cell| space.penalty(cell, &k)[i])),
            }),
        })
    }

    fn compiled(&self, kernel: &Generated, cells: Vec<CellData>) -> Batched {
        let (n, width) = (self.batch.size(), wg_kernel::lanes());
        let mut out = vec![0.0; packed_size(n) * Lanes::COUNT];
        kernel.matrices(&cells, &mut out);
        let starts = [0, 1, 2, 3].map(|lane| lane / width * width * packed_size(n) + lane % width);
        Batched::from_fn(n, n, |i, j| {
            Lanes(starts.map(|start| out[start + packed_index(n, i.min(j), i.max(j)) * width]))
        })
    }

    pub(super) fn elliptic(&self, k: Tensor) -> Arc<Batched> {
        self.elliptic.get(k, || self.batch.element().elliptic(&self.batch.in_lanes(&[k])))
    }

    pub(super) fn mass(&self) -> &Batched {
        self.mass.get_or_init(|| self.batch.element().mass())
    }

    pub(super) fn gradient(&self) -> &Batched {
        self.gradient.get_or_init(|| self.batch.element().gradient())
    }

    pub(super) fn quadrature(&self) -> &Quadrature {
        self.quadrature.get_or_init(|| {
            let (nodes, frames) = (self.batch.coefficient_nodes(f64::EPSILON), &self.batch.frames);
            let own = |lane: usize| {
                nodes.weights[..nodes.counts[lane]]
                    .iter()
                    .map(|w| w.0[lane] * frames.volume.0[lane])
                    .collect()
            };
            let weights = (0..self.batch.cells.len()).map(own).collect();
            Quadrature { points: frames.physical(&nodes.points), weights, nodes }
        })
    }

    /// v0 at the points of the quadrature.
    pub(super) fn values(&self) -> MatRef<'_, Lanes> {
        self.batch.interior_values(&self.quadrature().nodes)
    }

    /// Each component of the weak gradient there.
    pub(super) fn gradients(&self) -> &[Batched] {
        self.gradients
            .get_or_init(|| self.batch.element().fields(&self.quadrature().nodes, self.gradient()))
    }
}
