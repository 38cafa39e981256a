//! The space W of the weak gradient on one cell, with a basis that is orthonormal in L2.
//!
//! The basis is `e_a phi_i`, for each physical axis a and each scalar phi_i of the core, and then
//! the extra fields. Each component of those is orthogonal to the core.

use faer::{MatMut, MatRef};
use nalgebra::{Matrix3, Vector3};
use wg_spec::{Spaces, Topology};

use super::extras::ExtraFields;
use crate::{
    geometry::CellGeometry,
    numerics::{
        basis::{Basis, exponents},
        dense::{Matrix, add_product, add_scaled, inner, orthonormalizer, product},
        quadrature::Rule,
    },
};

pub(crate) struct GradientSpace {
    dimension: usize,
    jacobian: Matrix3<f64>,
    core: Basis,
    /// Row i holds phi_i in terms of `core`.
    transform: Matrix,
    fields: Vec<ExtraFields>,
    /// Component a of the extra basis is `fields_a mixing - core corrections[a]`.
    mixing: Matrix,
    corrections: Vec<Matrix>,
    /// Entry `a d + b` holds the products of the extra basis's components a and b.
    products: Vec<Matrix>,
}

/// W at some points: the core before orthonormalisation, and each component of the extra basis.
pub(crate) struct FieldValues {
    core: Matrix,
    extras: Vec<Matrix>,
}

impl GradientSpace {
    /// The degree of the products of two fields of W.
    pub(super) fn product_degree(topology: Topology, spaces: &Spaces) -> u32 {
        2 * spaces.gradient().ambient(topology).degree()
    }

    /// The space, and its table at the points of `rule`, which is exact for `product_degree`.
    pub(super) fn new(
        geometry: &CellGeometry,
        spaces: &Spaces,
        rule: &Rule,
    ) -> (Self, FieldValues) {
        let (cell, d) = (&geometry.cell, geometry.cell.dimension);
        let (core, extras) = spaces.gradient().split(geometry.topology);
        let core = Basis::new(cell.family(), d, exponents(core, d));
        let values = core.values(&rule.points);
        let mut space = Self {
            dimension: d,
            jacobian: cell.frame.jacobian,
            core,
            transform: orthonormalizer(values.as_ref(), &rule.weights),
            fields: extras
                .into_iter()
                .map(|e| ExtraFields::new(e, cell, spaces.supplement()))
                .collect(),
            mixing: Matrix::default(),
            corrections: vec![],
            products: vec![],
        };
        if !space.fields.is_empty() {
            let degree = Self::product_degree(geometry.topology, spaces);
            let accurate = cell.field_rule(spaces.gradient(), degree, f64::EPSILON);
            space.orthonormalize_extras(rule, &values, &accurate);
        }
        let extras = space.extras(rule, &values);
        (space, FieldValues { core: values, extras })
    }

    fn orthonormalize_extras(&mut self, rule: &Rule, core: &Matrix, accurate: &Rule) {
        let (d, m) = (self.dimension, self.extra_count());
        let project = |component: &Matrix| {
            let moments = inner(core.as_ref(), &rule.weights, component.as_ref());
            product(
                self.transform.transpose(),
                product(self.transform.as_ref(), moments.as_ref()).as_ref(),
            )
        };
        self.corrections = self.raw_extras(rule).iter().map(project).collect();
        self.mixing = Matrix::identity(m);

        let rule = accurate;
        let (components, count) = (self.table(rule).extras, rule.len());
        let stacked = Matrix::from_fn(d * count, m, |i, j| components[i / count][(i % count, j)]);
        self.mixing = orthonormalizer(stacked.as_ref(), &rule.weights.repeat(d)).transpose().into();
        let mix = |matrix: &Matrix| product(matrix.as_ref(), self.mixing.as_ref());
        self.corrections = self.corrections.iter().map(mix).collect();
        let components: Vec<Matrix> = components.iter().map(mix).collect();
        let pair = |ab: usize| {
            inner(components[ab / d].as_ref(), &rule.weights, components[ab % d].as_ref())
        };
        self.products = (0..d * d).map(pair).collect();
    }

    fn extra_count(&self) -> usize {
        self.fields.iter().map(ExtraFields::len).sum()
    }

    /// Where the extra basis starts.
    fn core_count(&self) -> usize {
        self.dimension * self.core.len()
    }

    pub(crate) fn len(&self) -> usize {
        self.core_count() + self.extra_count()
    }

    fn raw_extras(&self, at: &Rule) -> Vec<Matrix> {
        let mut components = vec![Matrix::zeros(at.len(), self.extra_count()); self.dimension];
        let mut start = 0;
        for fields in &self.fields {
            fields.values(at, |i, j, value| {
                let value = self.jacobian * value;
                components
                    .iter_mut()
                    .enumerate()
                    .for_each(|(a, table)| table[(i, start + j)] = value[a]);
            });
            start += fields.len();
        }
        components
    }

    fn extras(&self, at: &Rule, core: &Matrix) -> Vec<Matrix> {
        if self.fields.is_empty() {
            return vec![];
        }
        let correct = |(raw, correction): (Matrix, &Matrix)| {
            let mut component = product(raw.as_ref(), self.mixing.as_ref());
            add_product(component.as_mut(), -1.0, core.as_ref(), correction.as_ref());
            component
        };
        self.raw_extras(at).into_iter().zip(&self.corrections).map(correct).collect()
    }

    pub(crate) fn table(&self, at: &Rule) -> FieldValues {
        let core = self.core.values(&at.points);
        FieldValues { extras: self.extras(at, &core), core }
    }

    /// out += (f n, q), for each column f of weighted values at the table's points from `first` on.
    /// The q of the core are those before orthonormalisation.
    pub(super) fn add_moments(
        &self,
        mut out: MatMut<f64>,
        table: &FieldValues,
        first: usize,
        n: Vector3<f64>,
        f: MatRef<f64>,
    ) {
        let (count, size) = (f.nrows(), self.core.len());
        let scalar = product(table.core.subrows(first, count).transpose(), f);
        for a in (0..self.dimension).filter(|&a| n[a] != 0.0) {
            add_scaled(out.as_mut().subrows_mut(a * size, size), n[a], scalar.as_ref());
            if let Some(component) = table.extras.get(a) {
                let rows = out.as_mut().subrows_mut(self.core_count(), component.ncols());
                add_product(rows, n[a], component.subrows(first, count).transpose(), f);
            }
        }
    }

    /// The coefficients of the fields whose moments `add_moments` has summed.
    pub(super) fn coefficients(&self, mut moments: Matrix) -> Matrix {
        let size = self.core.len();
        for a in 0..self.dimension {
            let mut rows = moments.subrows_mut(a * size, size);
            rows.copy_from(product(self.transform.as_ref(), rows.as_ref()).as_ref());
        }
        moments
    }

    /// Each component, at the table's points, of the fields with these columns of coefficients.
    pub(crate) fn evaluate(&self, table: &FieldValues, coefficients: MatRef<f64>) -> Vec<Matrix> {
        let size = self.core.len();
        let component = |a: usize| {
            let in_core = product(self.transform.transpose(), coefficients.subrows(a * size, size));
            let mut values = product(table.core.as_ref(), in_core.as_ref());
            if let Some(extras) = table.extras.get(a) {
                let rows = coefficients.subrows(self.core_count(), extras.ncols());
                add_product(values.as_mut(), 1.0, extras.as_ref(), rows);
            }
            values
        };
        (0..self.dimension).map(component).collect()
    }

    /// The divergence of one field of W at some points.
    pub(crate) fn divergence(
        &self,
        geometry: &CellGeometry,
        points: &[Vector3<f64>],
        coefficients: &Matrix,
    ) -> Matrix {
        let (size, mut total) = (self.core.len(), Matrix::zeros(points.len(), 1));
        let extra = coefficients.subrows(self.core_count(), self.extra_count());
        for (a, slopes) in
            self.core.derivatives(points, &geometry.physical_axes()).iter().enumerate()
        {
            let mut in_core =
                product(self.transform.transpose(), coefficients.subrows(a * size, size));
            if let Some(correction) = self.corrections.get(a) {
                add_product(in_core.as_mut(), -1.0, correction.as_ref(), extra);
            }
            add_product(total.as_mut(), 1.0, slopes.as_ref(), in_core.as_ref());
        }
        let (mixed, mut start) = (product(self.mixing.as_ref(), extra), 0);
        for fields in &self.fields {
            let divergences = fields.divergences(self.dimension, points);
            add_product(
                total.as_mut(),
                1.0,
                divergences.as_ref(),
                mixed.subrows(start, fields.len()),
            );
            start += fields.len();
        }
        total
    }

    /// The projections onto W of K g, for a constant K and each column g of coefficients.
    pub(super) fn scale(&self, k: Matrix3<f64>, g: MatRef<f64>) -> Matrix {
        let (d, size) = (self.dimension, self.core.len());
        let (start, m) = (self.core_count(), self.extra_count());
        let (mut out, mut on_extras) = (Matrix::zeros(g.nrows(), g.ncols()), Matrix::zeros(m, m));
        for (a, b) in (0..d * d).map(|ab| (ab / d, ab % d)).filter(|&(a, b)| k[(a, b)] != 0.0) {
            add_scaled(out.subrows_mut(a * size, size), k[(a, b)], g.subrows(b * size, size));
            if let Some(products) = self.products.get(a * d + b) {
                add_scaled(on_extras.as_mut(), k[(a, b)], products.as_ref());
            }
        }
        add_product(out.subrows_mut(start, m), 1.0, on_extras.as_ref(), g.subrows(start, m));
        out
    }

    /// The same for a K that is given at the points of a rule.
    pub(super) fn scale_pointwise(
        &self,
        rule: &Rule,
        k: &[Matrix3<f64>],
        g: MatRef<f64>,
    ) -> Matrix {
        let (table, mut out) = (self.table(rule), Matrix::zeros(g.nrows(), g.ncols()));
        let components = self.evaluate(&table, g);
        for a in 0..self.dimension {
            let scaled = Matrix::from_fn(rule.len(), g.ncols(), |i, j| {
                let terms = components.iter().enumerate().map(|(b, g)| k[i][(a, b)] * g[(i, j)]);
                rule.weights[i] * terms.sum::<f64>()
            });
            self.add_moments(out.as_mut(), &table, 0, Vector3::ith(a, 1.0), scaled.as_ref());
        }
        self.coefficients(out)
    }
}
