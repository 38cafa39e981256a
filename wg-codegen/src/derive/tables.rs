//! The operators from which the runtime evaluates weak gradients, liftings and fluxes.

use wg_spec::{Space, tables::Operator};

use super::Operators;
use crate::algebra::{Expansion, Functions, Matrix, independent_rows};

impl Operators<'_> {
    /// Every matrix of `wg_spec::tables`, for an element that lifts to this degree, if any.
    pub(crate) fn tables(&self, lifting: Option<u32>) -> Vec<(Operator, Expansion)> {
        let (reference, unknowns) = (self.reference, &self.unknowns);
        let (cell, d, interior) = (&reference.cell, reference.dimension, self.spaces.interior());
        let lifted = self.lifted(lifting);
        let face_space = unknowns.larger_face_space();

        let mut tables = vec![
            (Operator::CoreMass, self.core_mass().clone()),
            (Operator::FaceMass, face_space.mass.clone()),
        ];
        if lifting.is_some() {
            tables.push((Operator::Lifting, self.lifting(&lifted).into()));
        }
        tables.push((Operator::Mass, cell.pair(&unknowns.interior, &lifted)));
        for f in 0..reference.faces.len() {
            let component = |a: usize| {
                Expansion::from(Matrix::selection([a], d).transpose())
                    .times(&reference.faces[f].normal[a])
            };
            tables.push((Operator::Normal(f), Expansion::sum([d, 1], (0..d).map(component))));
            tables.push((Operator::Trace(f), unknowns.project(&lifted, f, face_space)));
        }
        for a in 0..d {
            tables.push((Operator::Moments(a), self.moments[a].clone()));
            if self.spaces.flux().is_some() {
                let derivative = cell.expand(&unknowns.interior.derivative(a), interior);
                tables.push((Operator::Derivative(a), derivative.into()));
            }
        }
        if let Some(extras) = &self.extras {
            let ambient: Space = self.spaces.gradient().ambient(reference.topology);
            let expand = |functions: &Functions| Expansion::from(cell.expand(functions, ambient));
            tables.push((Operator::ExtraMoments, extras.moments.clone()));
            for a in 0..d {
                tables.push((Operator::ExtraCross(a), extras.cross[a].clone()));
                tables.push((Operator::ExtraPolynomial(a), expand(&extras.components[a])));
                tables.extend(extras.curls.get(a).map(|c| (Operator::ExtraCurl(a), expand(c))));
                tables
                    .extend((a..d).map(|b| (Operator::ExtraMass(a, b), extras.gram[a][b].clone())));
            }
        }
        tables
    }

    /// The interior's polynomials, and then those that a lifting to this degree adds.
    pub(crate) fn lifted(&self, lifting: Option<u32>) -> Functions {
        let exponents = self.spaces.interior().exponents_with(lifting, self.reference.dimension);
        self.reference.cell.with_exponents(&exponents)
    }

    /// The lifting adds to u0 a combination of `chi - Q_0 chi`, for the added polynomials chi.
    /// Returns the moments S of the weak gradients of their Q_h, and their coefficients, in
    /// columns. `at` evaluates a matrix for the cell's shape.
    pub(crate) fn seen_by_lifting(
        &self,
        lifted: &Functions,
        at: impl Fn(&Expansion) -> Matrix,
    ) -> (Matrix, Matrix) {
        let (unknowns, n0, all) = (&self.unknowns, self.unknowns.interior.len(), lifted.len());
        let mass = at(&self.reference.cell.pair(&unknowns.interior, lifted));
        let added = Matrix::selection(n0..all, all).transpose();
        let projection = &at(&unknowns.mass).inverse() * &(&mass * &added);
        let complement = &added - &projection.embed([all, all - n0], [0, 0]);
        let on_face = |f: usize| {
            let trace = at(&unknowns.project(lifted, f, &unknowns.trace));
            let start = unknowns.start(f, &unknowns.trace);
            (&trace * &complement).embed([unknowns.size, all - n0], [start, 0])
        };
        let jumps: Vec<Matrix> = (0..self.reference.faces.len()).map(on_face).collect();
        let jumps = Matrix::sum(&jumps.iter().collect::<Vec<_>>());
        let moments = self.moments.iter().chain(self.extras.iter().map(|extras| &extras.moments));
        (Matrix::stack(&moments.map(|b| &at(b) * &jumps).collect::<Vec<_>>()), complement)
    }

    /// The combinations of those functions that liftings are made of. If S misses some, as it
    /// misses `x y z` on a cube, the smallest lifting is orthogonal to them. With N the mass
    /// matrix, such liftings are the columns of `N^-1 S'`.
    pub(crate) fn lifting(&self, lifted: &Functions) -> Matrix {
        let count = lifted.len() - self.unknowns.interior.len();
        if !self.reference.is_affine() {
            return Matrix::identity(count);
        }
        let (seen, complement) = self.seen_by_lifting(lifted, |matrix| matrix.constant());
        let rows = independent_rows(std::slice::from_ref(&seen));
        if rows.len() == count {
            return Matrix::identity(count);
        }
        let functions = lifted.combine(&complement.transpose());
        let inverse = self.reference.cell.pair(&functions, &functions).constant().inverse();
        &inverse * &(&Matrix::selection(rows, seen.rows()) * &seen).transpose()
    }
}
