//! A batch's element from integrals over its faces, for polynomial weak gradients on any polytope.
//!
//! The divergence theorem gives the integrals of Legendre products over the cell from its faces.
//! Every mass matrix is a fixed combination of those, so nothing is sampled inside the cell.

use std::sync::Arc;

use wg_kernel::Lanes;
use wg_spec::{Space, Spaces};

use super::{
    Batch, Sides,
    reference::{Face, Plain, Reference},
    vectorised::Vectorised,
};
use crate::{
    numerics::{
        basis::Basis,
        batched::{Batched, add_product, product, weighted},
        calculus::{derivatives, legendre_products},
        polynomials::Polynomials,
    },
    space::FoundGradient,
};

impl Batch<'_> {
    pub(super) fn polytope_element(&self) -> Vectorised {
        let lowest = self.variant().spaces.gradient().degree();
        let fixed = FoundGradient { degree: lowest, tied: false };
        let found = |&cell| match self.variant().adapts() {
            true => self.space.found_gradient(cell),
            false => Some(fixed),
        };
        let (element, found) = match self.cells.iter().map(found).collect::<Option<Vec<_>>>() {
            Some(found) => {
                (self.of_degree(found.iter().map(|found| found.degree).fold(0, u32::max)), found)
            }
            None => self.search(lowest),
        };
        let slivers: Vec<_> = self.cells.iter().map(|&cell| self.space.slivers(cell)).collect();
        element.restricted(&found, &slivers, self.variant().topology)
    }

    /// Finds each cell's lowest stable gradient degree. The element of one degree holds those of
    /// all lower ones, so starting from the degree of the cells before mostly takes one try.
    fn search(&self, lowest: u32) -> (Vectorised, Vec<FoundGradient>) {
        let (d, highest) = (self.frames.dimension, self.space.highest_gradient(self.variant()));
        // A smaller space cannot have the rank.
        let is_large_enough = |&j: &u32| d * Space::P(j).size(d) + 1 >= self.size();
        let first = (lowest..highest).find(is_large_enough).unwrap_or(highest);
        let mut top = self.likely_degree.max(first);
        loop {
            let element = self.of_degree(top);
            let stable = element.lowest_stable_degrees(first..=top);
            if top == highest || stable.iter().all(Option::is_some) {
                let found = stable[..self.cells.len()].iter().map(|degree| FoundGradient {
                    degree: degree.unwrap_or(lowest),
                    tied: degree.is_none(),
                });
                let found: Vec<FoundGradient> = found.collect();
                self.cells
                    .iter()
                    .zip(&found)
                    .for_each(|(&cell, &f)| self.space.note_gradient(cell, f));
                return (element, found);
            }
            top += 1;
        }
    }

    fn of_degree(&self, j: u32) -> Vectorised {
        let spaces = self.variant().spaces.with_gradient(Space::P(j));
        Vectorised::new(self, Arc::new(Reference::new(self, spaces, self.integrate(&spaces))))
    }

    /// `(grad_w v, q) = -(v0, div q) + <vb, q.n>`, or if the gradient is reduced,
    /// `(grad v0, q) + <vb - Q_b v0, q.n>`.
    fn integrate(&self, spaces: &Spaces) -> Plain {
        let (d, n0, stride) =
            (self.frames.dimension, self.variant().interior, self.space.face_size);
        let (size, nb) = (spaces.gradient().size(d), spaces.trace().size(d - 1));
        let degree = spaces.gradient().degree().max(spaces.interior().degree());
        let sides = self.sides(2 * degree + 1);
        let mass = mass(&sides, degree, d);
        let values = self.variant().plain(Space::P(degree)).batched_values(&sides.nodes.points);

        let mut moments = vec![Batched::zeros(size, self.size()); d];
        let (mut traces, mut faces) = (Batched::zeros(self.size() - n0, n0), Vec::new());
        for (i, side) in sides.faces.iter().enumerate() {
            let values = values.subrows(side.range.start, side.range.len());
            let means = side.means(values);
            let trace = side.with_means(means.subcols(0, n0));
            for (a, moments) in moments.iter_mut().enumerate() {
                moments.add_block(
                    [0, n0 + i * stride],
                    side.normal[a],
                    means.as_ref().submatrix(0, 0, nb, size).transpose(),
                );
            }
            traces.add_block([i * stride, 0], Lanes::ONE, trace.subrows(0, nb));
            faces.push(Face { normal: side.normal, norms: side.basis.norms.clone(), trace });
        }
        let slopes = derivatives(Polynomials::Legendre, Space::P(degree), d);
        let cross = mass.as_ref().submatrix(0, 0, size, n0);
        for (moments, slopes) in moments.iter_mut().zip(slopes) {
            let (mut inside, outside) = moments.as_mut().split_at_col_mut(n0);
            if spaces.is_reduced() {
                add_product(inside.as_mut(), 1.0, cross, slopes.as_ref().submatrix(0, 0, n0, n0));
                add_product(inside, -1.0, outside.as_ref(), traces.as_ref());
            } else {
                add_product(inside, -1.0, slopes.transpose().submatrix(0, 0, size, size), cross);
            }
        }
        let fourth_order = slopes.iter().filter(|_| spaces.flux().is_some());
        Plain {
            mass: mass.leading(n0),
            core_mass: mass.leading(size),
            moments,
            faces,
            derivatives: fourth_order.map(|slopes| slopes.leading(n0)).collect(),
            ..Plain::default()
        }
    }
}

/// The mass matrix of the Legendre products of `P(degree)`.
///
/// The integral of `P_p(x) g(y, z)` is the flux of `(P_p+1(x) - P_p-1(x)) / (2 p + 1) g` along x.
fn mass(sides: &Sides, degree: u32, d: usize) -> Batched {
    let (top, points) = (2 * degree, &sides.nodes.points);
    let mut weights = sides.nodes.weights.clone();
    for side in &sides.faces {
        weights[side.range.clone()].iter_mut().for_each(|weight| *weight *= side.normal[0]);
    }
    let along: Vec<[u32; 3]> = (0..=top + 1).map(|p| [p, 0, 0]).collect();
    let along = Basis::new(Polynomials::Legendre, 1, along).batched_values(points);
    // Each g is found by its degrees (q, r), at q + r (2 top + 3 - r) / 2.
    let rs = 0..=if d == 3 { top } else { 0 };
    let across: Vec<[u32; 3]> = rs.flat_map(|r| (0..=top - r).map(move |q| [0, q, r])).collect();
    let across = Basis::new(Polynomials::Legendre, d, across).batched_values(points);
    let fluxes = product(weighted(&weights, along.as_ref()).transpose(), across.as_ref());
    let integrals = Batched::from_fn(top as usize + 1, across.ncols(), |p, g| {
        let lower = p.checked_sub(1).map_or(Lanes::ZERO, |p| fluxes[(p, g)]);
        (fluxes[(p + 1, g)] - lower) / (2 * p + 1) as f64
    });

    let size = Space::P(degree).size(d);
    let mut mass = Batched::zeros(size, size);
    for term in legendre_products(degree, d) {
        let ([i, j], [p, q, r]) = (term.pair, term.degrees);
        let g = q + r * (2 * top + 3 - r) / 2;
        mass[(i, j)] += integrals[(p as usize, g as usize)] * term.coefficient;
    }
    mass.mirrored()
}
