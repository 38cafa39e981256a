//! The solution on one cell.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use nalgebra::Vector3;
use wg_mesh::{CellId, Point};

use crate::{
    assembly::{Model, Prepared},
    geometry::Frame,
    local::LocalElement,
    numerics::{
        dense::{Matrix, apply, column, product},
        quadrature::Rule,
    },
    space::Unknowns,
};

/// The polynomials of a [`Solution`](crate::Solution) on one cell.
pub struct CellSolution<'a> {
    model: &'a Model<'a>,
    pub(super) cell: CellId,
    /// The cell's own frame. The element may be that of an equal cell elsewhere.
    pub(super) frame: Frame,
    pub(super) prepared: Arc<Prepared>,
    pub(super) unknowns: Vec<f64>,
    flux: OnceLock<Matrix>,
}

impl<'a> CellSolution<'a> {
    pub(super) fn new(model: &'a Model<'a>, u: &Unknowns, cell: CellId) -> Self {
        let (space, prepared) = (model.space(), model.elements.get(&model.condensed, cell));
        let frame = space
            .placement(cell)
            .frame()
            .map_or(prepared.element.geometry.cell.frame, |(frame, _)| frame);
        Self {
            model,
            cell,
            frame,
            prepared,
            unknowns: space.gather(u, cell),
            flux: OnceLock::new(),
        }
    }

    /// The value at a point of the cell, lifted if the method has a lifting.
    pub fn value(&self, point: Point) -> f64 {
        self.values(&self.at(&[point]).points)[0]
    }

    /// The flux at a point of the cell: the projection of `-K grad_w u` onto the weak gradient's
    /// space.
    pub fn flux(&self, point: Point) -> Point {
        self.fluxes(&self.at(&[point]))[0].into()
    }

    /// The mean value over the cell.
    pub fn mean(&self) -> f64 {
        let mass = &self.element().mass;
        mass.col_as_slice(0).iter().zip(&self.unknowns).map(|(m, u)| m * u).sum::<f64>()
            / mass[(0, 0)]
    }

    /// The polynomial degree of [`value`](Self::value).
    pub fn degree(&self) -> u32 {
        self.model.space().variant(self.cell).value_degree()
    }

    pub(super) fn element(&self) -> &LocalElement {
        &self.prepared.element
    }

    pub(super) fn at(&self, points: &[Point]) -> Rule {
        let to_reference = self.frame.to_reference();
        self.element().geometry.at(points.iter().map(|&point| to_reference(point.into())).collect())
    }

    pub(super) fn values(&self, points: &[Vector3<f64>]) -> Vec<f64> {
        match self.prepared.lifting() {
            Some(lifting) => apply(
                lifting.basis.values(points).as_ref(),
                &apply(lifting.matrix.as_ref(), &self.unknowns),
            ),
            None => {
                let basis = &self.element().interior;
                apply(basis.values(points).as_ref(), &self.unknowns[..basis.len()])
            }
        }
    }

    pub(super) fn fluxes(&self, at: &Rule) -> Vec<Vector3<f64>> {
        self.element().gradient_space.field(at, self.flux_coefficients())
    }

    pub(super) fn flux_coefficients(&self) -> &Matrix {
        self.flux.get_or_init(|| {
            let element = self.element();
            let opposite: Vec<f64> = self.unknowns.iter().map(|u| -u).collect();
            let descent = product(element.gradient.as_ref(), column(&opposite));
            // Assembly has accepted K at these very points.
            match self.model.equation.sample_conductivity(self.cell, element, &self.frame) {
                Ok(k) => element.conduct(&k, descent.as_ref()),
                Err(_) => Matrix::full(descent.nrows(), 1, f64::NAN),
            }
        })
    }
}

impl fmt::Debug for CellSolution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CellSolution")
            .field("cell", &self.cell)
            .field("mean", &self.mean())
            .finish_non_exhaustive()
    }
}
