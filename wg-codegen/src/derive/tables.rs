//! The operators from which the runtime evaluates weak gradients, liftings and fluxes.

use wg_spec::{Space, tables::Operator};

use super::Operators;
use crate::algebra::{Expansion, Functions, Matrix, independent_rows};

impl Operators<'_> {
    /// Every matrix of `wg_spec::tables`, for an element that lifts to this degree, if any.
    pub(crate) fn tables(&self, lifting: Option<u32>) -> Vec<(Operator, Expansion)> {
        let (reference, unknowns) = (self.reference, &self.unknowns);
        let (cell, d, interior) = (&reference.cell, reference.dimension, self.spaces.interior());
        let lifted = cell.with_exponents(&interior.exponents_with(lifting, d));
        let face_space = unknowns.larger_face_space();
        let mass = cell.pair(&unknowns.interior, &lifted);
        let traces: Vec<Expansion> =
            (0..reference.faces.len()).map(|f| unknowns.project(&lifted, f, face_space)).collect();

        let mut tables = vec![
            (Operator::CoreMass, self.core_mass().clone()),
            (Operator::FaceMass, face_space.mass.clone()),
        ];
        if lifting.is_some() {
            tables.push((Operator::Lifting, self.lifting(&lifted, &mass, &traces).into()));
        }
        tables.push((Operator::Mass, mass));
        for (f, trace) in traces.into_iter().enumerate() {
            let component = |a: usize| {
                Expansion::from(Matrix::selection([a], d).transpose())
                    .times(&reference.faces[f].normal[a])
            };
            tables.push((Operator::Normal(f), Expansion::sum([d, 1], (0..d).map(component))));
            tables.push((Operator::Trace(f), trace));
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

    /// The lifting adds to u0 a combination of `chi - Q_0 chi`, for the added polynomials chi. If
    /// the weak gradient of `Q_h` misses some combinations, as it misses `x y z` on a cube, the
    /// smallest lifting is orthogonal to them. With S the matrix of what it sees and N the mass
    /// matrix, such liftings are the columns of `N^-1 S'`.
    fn lifting(&self, lifted: &Functions, mass: &Expansion, traces: &[Expansion]) -> Matrix {
        let (unknowns, [n0, all]) = (&self.unknowns, mass.size());
        if !self.reference.is_affine() {
            return Matrix::identity(all - n0);
        }
        let added = Matrix::selection(n0..all, all).transpose();
        let projection = &unknowns.mass.constant().inverse() * &(&mass.constant() * &added);
        let complement = &added - &projection.embed([all, all - n0], [0, 0]);
        let on_face = |(f, trace): (usize, &Expansion)| {
            let start = unknowns.start(f, &unknowns.trace);
            (&trace.constant() * &complement).embed([unknowns.size, all - n0], [start, 0])
        };
        let jumps: Vec<Matrix> = traces.iter().enumerate().map(on_face).collect();
        let jumps = Matrix::sum(&jumps.iter().collect::<Vec<_>>());
        let moments = self.moments.iter().chain(self.extras.iter().map(|extras| &extras.moments));
        let seen = Matrix::stack(&moments.map(|b| &b.constant() * &jumps).collect::<Vec<_>>());
        let rows = independent_rows(std::slice::from_ref(&seen));
        if rows.len() == all - n0 {
            return Matrix::identity(all - n0);
        }
        let functions = lifted.combine(&complement.transpose());
        let inverse = self.reference.cell.pair(&functions, &functions).constant().inverse();
        &inverse * &(&Matrix::selection(rows, seen.rows()) * &seen).transpose()
    }
}
