//! A weak function as data see it: a value at any point of a cell or a face.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};

use crate::{
    Error, Sites,
    batch::Batch,
    data::{Iterate, State},
    geometry::face_patch,
    local::face_basis,
    numerics::{
        batched::{self, Batched},
        dense::{Matrix, apply, least_squares},
        elimination::solve,
        quadrature::Rule,
    },
    space::{Discretization, Unknowns, Variant},
};

/// Above the degree of every lifted solution.
const POWERS: usize = 12;

/// What turns the unknowns of cells into monomials, which are the quickest to evaluate.
pub(super) struct Charts {
    /// Each cell's origin and J^-1. Empty if u0 is constant in cells and is not lifted.
    frames: Vec<(Vector3<f64>, Matrix3<f64>)>,
    /// For each variant, the monomials' coefficients from those of its `lifted` polynomials.
    monomials: Vec<Matrix>,
}

/// Whether K must be given the lifted solution, because u0 has a lower order than the flux.
fn lifts(variant: &Variant) -> bool {
    variant.lifting_degree().is_some()
        && variant.orders(true).energy > variant.spaces.interior().degree() + 1
}

fn monomial_table(exponents: &[[u32; 3]], points: &[Vector3<f64>]) -> Matrix {
    let power = |x: Vector3<f64>, p: [u32; 3]| (0..3).map(|a| x[a].powi(p[a] as i32)).product();
    Matrix::from_fn(points.len(), exponents.len(), |i, j| power(points[i], exponents[j]))
}

impl Charts {
    pub(super) fn new(space: &Discretization) -> Self {
        let is_flat = space.interior_size == 1 && !space.variants.iter().any(lifts);
        let frame = |cell: usize| {
            let frame = space.placement(CellId::new(cell)).outline().frame;
            (frame.anchor + frame.offset, frame.inverse())
        };
        let monomials = |variant: &Variant| {
            let points =
                &Rule::cube(variant.topology.dimension(), 2 * variant.value_degree()).points;
            let plain = variant.lifted().values(points);
            least_squares(
                monomial_table(variant.lifted_exponents(), points).as_ref(),
                plain.as_ref(),
            )
        };
        let count = if is_flat { 0 } else { space.mesh.cell_count() };
        Self {
            frames: (0..count).into_par_iter().map(frame).collect(),
            monomials: space.variants.iter().map(monomials).collect(),
        }
    }
}

struct Approximation<'a> {
    space: Arc<Discretization<'a>>,
    u: Arc<Unknowns>,
    /// None if no data in cells depend on u.
    in_cells: Option<Polynomials>,
}

/// The coefficients of monomials in each cell's reference coordinates, `stride` for each.
struct Polynomials {
    charts: Arc<Charts>,
    coefficients: Vec<f64>,
    stride: usize,
}

impl Polynomials {
    fn new(
        space: &Discretization,
        charts: &Arc<Charts>,
        u: &Unknowns,
        is_lifted: bool,
    ) -> Result<Self, Error> {
        let size = |v: &Variant| if is_lifted { v.lifted_exponents().len() } else { v.interior };
        let stride = space.variants.iter().map(size).max().unwrap_or(1);
        let at_once = |cell: CellId, out: &mut [f64]| {
            let is_plain = !is_lifted && (!space.variant(cell).is_polytope() || stride == 1);
            let (table, u0) =
                (&charts.monomials[space.variant_index(cell)], space.interior(&u.cells, cell));
            for (j, u) in u0.iter().enumerate().filter(|_| is_plain) {
                out.iter_mut().zip(table.col_as_slice(j)).for_each(|(out, t)| *out += t * u);
            }
            is_plain
        };
        let work = |batch: &Batch| {
            let local = batch.gather(u);
            let plain = if is_lifted {
                batch.element().lift(&local)
            } else {
                plain_interior(batch, &local)
            };
            let table =
                charts.monomials[space.variant_index(batch.cells[0])].leading(plain.nrows());
            Ok(batched::product(Batched::splat(&table).as_ref(), plain.as_ref()))
        };
        Ok(Self {
            charts: charts.clone(),
            coefficients: space.map_cells(stride, at_once, work)?,
            stride,
        })
    }

    fn extend(
        &self,
        space: &Discretization,
        cell: CellId,
        points: &[[f64; 3]],
        out: &mut Vec<f64>,
    ) {
        let own = &self.coefficients[cell.index() * self.stride..][..self.stride];
        if self.stride == 1 {
            return out.extend(points.iter().map(|_| own[0]));
        }
        let (origin, inverse) = &self.charts.frames[cell.index()];
        let (variant, mut powers) = (space.variant(cell), [[1.0; 3]; POWERS]);
        let terms = || own.iter().zip(variant.lifted_exponents());
        let highest = terms().flat_map(|(_, p)| *p).max().unwrap_or(0) as usize;
        for point in points {
            let x = inverse * (Vector3::from(*point) - origin);
            for p in 1..=highest {
                powers[p] = [0, 1, 2].map(|a| powers[p - 1][a] * x[a]);
            }
            let term = |(c, &[p, q, r]): (&f64, &[u32; 3])| {
                c * powers[p as usize][0] * powers[q as usize][1] * powers[r as usize][2]
            };
            out.push(terms().map(term).sum());
        }
    }
}

/// u0 in the plain polynomials, which a polytope's basis is not.
fn plain_interior(batch: &Batch, local: &Batched) -> Batched {
    let (variant, n) = (batch.variant(), batch.variant().interior);
    let nodes = batch.nodes(2 * variant.spaces.interior().degree());
    let plain = batch.lifted_values(&nodes).subcols(0, n);
    let values = batched::product(batch.interior_values(&nodes), local.subrows(0, n));
    solve(
        &batched::gram(plain, &nodes.weights),
        &batched::inner(plain, &nodes.weights, values.as_ref()),
    )
}

impl Approximation<'_> {
    /// ub, or on a cut face the mean of its two sides.
    fn on_face(&self, face: FaceId, points: &[[f64; 3]]) -> Vec<f64> {
        let (space, patch) = (&self.space, face_patch(self.space.mesh, face));
        let [own, twin] = space.on_both_sides(&self.u, face);
        let mean: Vec<f64> = own.iter().zip(twin).map(|(a, b)| (a + b) / 2.0).collect();
        let points: Vec<_> =
            points.iter().map(|&x| x.into()).map(patch.frame.to_reference()).collect();
        apply(face_basis(&patch, space.spaces()).values(&points).as_ref(), &mean)
    }
}

impl Iterate for Approximation<'_> {
    fn values(&self, at: &Sites<'_>) -> Vec<f64> {
        let mut values = Vec::with_capacity(at.points().len());
        for run in at.faces().chunk_by(|a, b| a == b) {
            values.extend(self.on_face(run[0], &at.points()[values.len()..][..run.len()]));
        }
        for run in at.cells()[values.len()..].chunk_by(|a, b| a == b) {
            let polynomials =
                self.in_cells.as_ref().expect("data in cells that use u come with charts");
            polynomials.extend(
                &self.space,
                run[0],
                &at.points()[values.len()..][..run.len()],
                &mut values,
            );
        }
        values
    }

    fn weigh(&self, cell: CellId, weights: &[f64]) -> f64 {
        self.space.weigh(&self.u, cell, weights)
    }

    fn is_constant_in_cells(&self) -> bool {
        self.in_cells.as_ref().is_none_or(|polynomials| polynomials.stride == 1)
    }
}

/// The state for u. Without `charts` it gives values on faces only. `conducts` says whether K
/// depends on u.
pub(super) fn state<'a>(
    space: &Arc<Discretization<'a>>,
    (time, u): (f64, &Arc<Unknowns>),
    charts: Option<&Arc<Charts>>,
    conducts: bool,
) -> Result<State<'a>, Error> {
    let approximation = |is_lifted: bool| -> Result<Arc<dyn Iterate + 'a>, Error> {
        let in_cells =
            charts.map(|charts| Polynomials::new(space, charts, u, is_lifted)).transpose()?;
        Ok(Arc::new(Approximation { space: space.clone(), u: u.clone(), in_cells }))
    };
    let solution = approximation(false)?;
    let lifted = if conducts && space.variants.iter().any(lifts) {
        approximation(true)?
    } else {
        solution.clone()
    };
    let (low, high) = space.range(u);
    let size = low.abs().max(high.abs());
    let scale = if size > 0.0 { (high - low).max(1e-4 * size) } else { 1.0 };
    Ok(State { time, solution, lifted, scale, takes_chords: false })
}
