//! Evaluating users' data in the cells of a batch.

use std::{f64::consts::TAU, sync::Arc};

use nalgebra::{Matrix3, Vector3};
use wg_kernel::Lanes;
use wg_mesh::Point;

use super::{Batch, Nodes, nodes::by_lane};
use crate::{Error, Sites, Tensor, data::Coefficient};

/// How well the rule for a varying K integrates products of rational fields. No polynomial solution
/// depends on those, and the degrees that the rule has for K add about three digits more.
const RATIONAL: f64 = 1e-4;

/// A coefficient in the cells of a batch.
pub(crate) enum Sampled<Constant = Lanes, AtNodes = Vec<Lanes>> {
    Constant(Constant),
    AtNodes(Arc<Nodes>, AtNodes),
}

pub(crate) type Conductivity = Sampled<Matrix3<Lanes>, Vec<EqualEntries>>;

/// Some entries of a varying K that are equal. Those in no part are 0.
pub(crate) struct EqualEntries {
    /// The row and the column of each.
    pub(crate) places: &'static [[usize; 2]],
    /// Their value at each node.
    pub(crate) values: Vec<Lanes>,
}

/// A value that can be put in lanes.
pub(crate) trait Gather: Copy + Default + PartialEq {
    type Gathered: Clone;

    /// What lies beyond the mesh's dimension becomes 0.
    fn gather(values: [&Self; Lanes::COUNT], dimension: usize) -> Self::Gathered;
}

impl Gather for f64 {
    type Gathered = Lanes;

    #[inline(always)]
    fn gather([a, b, c, d]: [&Self; Lanes::COUNT], _: usize) -> Lanes {
        Lanes([*a, *b, *c, *d])
    }
}

impl Gather for Point {
    type Gathered = Vector3<Lanes>;

    #[inline(always)]
    fn gather(values: [&Self; Lanes::COUNT], dimension: usize) -> Vector3<Lanes> {
        let component = |a: usize| Lanes::from_fn(|lane| values[lane][a]);
        let third = if dimension == 3 { component(2) } else { Lanes::ZERO };
        Vector3::new(component(0), component(1), third)
    }
}

impl Gather for Tensor {
    type Gathered = Matrix3<Lanes>;

    /// The symmetric part.
    #[inline(always)]
    fn gather(values: [&Self; Lanes::COUNT], dimension: usize) -> Matrix3<Lanes> {
        let given = |i: usize, j: usize| Lanes::from_fn(|lane| values[lane].get(i, j));
        let mixed = |i: usize, j: usize| (given(i, j) + given(j, i)) * 0.5;
        let (xx, xy, yy) = (given(0, 0), mixed(0, 1), given(1, 1));
        let [xz, yz, zz] =
            if dimension == 3 { [mixed(0, 2), mixed(1, 2), given(2, 2)] } else { [Lanes::ZERO; 3] };
        Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
    }
}

impl Batch<'_> {
    /// One value for each cell, in lanes.
    pub(crate) fn in_lanes<T: Gather>(&self, values: &[T]) -> T::Gathered {
        T::gather(by_lane(values), self.frames.dimension)
    }

    /// A coefficient's values, if it is known to be constant in every cell.
    pub(crate) fn constant<T: Gather>(&self, f: &Coefficient<T>) -> Option<T::Gathered> {
        let mut values = [T::default(); Lanes::COUNT];
        for (value, &cell) in values.iter_mut().zip(&self.cells) {
            *value = f.in_cell(cell)?;
        }
        Some(self.in_lanes(&values[..self.cells.len()]))
    }

    /// The weight of integrals at some points: 2 pi x in a body of revolution, and otherwise none.
    pub(crate) fn weigh(&self, values: &mut [Lanes], at: &[Vector3<Lanes>]) {
        if self.space.is_axisymmetric {
            values.iter_mut().zip(at).for_each(|(value, x)| *value *= x[0] * TAU);
        }
    }

    /// A sum of coefficients, each with a factor, as the form takes it: with the weight of integrals.
    pub(crate) fn reaction(&self, terms: &[(f64, &Coefficient<f64>)]) -> Result<Sampled, Error> {
        let constants = terms.iter().map(|&(factor, c)| Some(self.constant(c)? * factor));
        match constants.sum::<Option<Lanes>>() {
            Some(c) if c == Lanes::ZERO || !self.space.is_axisymmetric => {
                return Ok(Sampled::Constant(c));
            }
            _ => {}
        }
        let nodes = self.nodes(self.space.load_degree());
        let (points, mut sums) =
            (self.frames.physical(&nodes.points), vec![Lanes::ZERO; nodes.len()]);
        for &(factor, c) in terms {
            sums.iter_mut().zip(self.sample(c, &points)?).for_each(|(sum, c)| *sum += c * factor);
        }
        self.weigh(&mut sums, &points);
        Ok(Sampled::AtNodes(nodes, sums))
    }

    /// K with the weight of integrals.
    pub(crate) fn weighted_conductivity(
        &self,
        k: &Coefficient<Tensor>,
    ) -> Result<Conductivity, Error> {
        if !self.space.is_axisymmetric {
            return self.conductivity(k);
        }
        let (nodes, mut parts) = self.conductivity_at_nodes(k)?;
        let points = self.frames.physical(&nodes.points);
        parts.iter_mut().for_each(|part| self.weigh(&mut part.values, &points));
        Ok(Sampled::AtNodes(nodes, parts))
    }

    /// K as fluxes take it.
    pub(crate) fn conductivity(&self, k: &Coefficient<Tensor>) -> Result<Conductivity, Error> {
        match self.constant(k) {
            Some(value) => Ok(Sampled::Constant(value)),
            None => {
                self.conductivity_at_nodes(k).map(|(nodes, parts)| Sampled::AtNodes(nodes, parts))
            }
        }
    }

    fn conductivity_at_nodes(
        &self,
        k: &Coefficient<Tensor>,
    ) -> Result<(Arc<Nodes>, Vec<EqualEntries>), Error> {
        let nodes = self.coefficient_nodes(RATIONAL);
        self.conductivity_at(k, &self.frames.physical(&nodes.points)).map(|parts| (nodes, parts))
    }

    /// K at some points of each cell. Most K are diagonal or multiples of I, and so have few parts.
    pub(crate) fn conductivity_at(
        &self,
        k: &Coefficient<Tensor>,
        at: &[Vector3<Lanes>],
    ) -> Result<Vec<EqualEntries>, Error> {
        const DIAGONAL: &[[usize; 2]] = &[[0, 0], [1, 1], [2, 2]];
        const MIXED: &[[[usize; 2]; 2]] = &[[[0, 1], [1, 0]], [[0, 2], [2, 0]], [[1, 2], [2, 1]]];
        let (values, d) = (self.evaluate(k, at)?, self.frames.dimension);
        let [a, b, c, e] = self.split(&values);
        let part = |places: &'static [[usize; 2]]| {
            let [i, j] = places[0];
            let entry = |k: &Tensor| (k.get(i, j) + k.get(j, i)) * 0.5;
            let at = |n: usize| Lanes([&a[n], &b[n], &c[n], &e[n]].map(entry));
            EqualEntries { places, values: (0..a.len()).map(at).collect() }
        };
        if values.iter().all(|k| k.is_isotropic(d)) {
            return Ok(vec![part(&DIAGONAL[..d])]);
        }
        let mixed = MIXED[..d * (d - 1) / 2].iter().map(|places| part(places));
        let mixed = mixed.filter(|part| part.values.iter().any(|&value| value != Lanes::ZERO));
        Ok(DIAGONAL[..d].chunks(1).map(part).chain(mixed).collect())
    }

    /// A coefficient at some points of each cell.
    pub(crate) fn sample<T: Gather>(
        &self,
        f: &Coefficient<T>,
        at: &[Vector3<Lanes>],
    ) -> Result<Vec<T::Gathered>, Error> {
        if let Some(value) = self.constant(f) {
            return Ok(vec![value; at.len()]);
        }
        let values = self.evaluate(f, at)?;
        let [a, b, c, d] = self.split(&values);
        let gather = |i: usize| T::gather([&a[i], &b[i], &c[i], &d[i]], self.frames.dimension);
        Ok((0..at.len()).map(gather).collect())
    }

    /// The values at the points of one cell after another.
    fn evaluate<T: Gather>(
        &self,
        f: &Coefficient<T>,
        at: &[Vector3<Lanes>],
    ) -> Result<Vec<T>, Error> {
        let total = at.len() * self.cells.len();
        let (mut points, mut cells) = (Vec::with_capacity(total), Vec::with_capacity(total));
        for (lane, &cell) in self.cells.iter().enumerate() {
            points.extend(at.iter().map(|x| [x[0].0[lane], x[1].0[lane], x[2].0[lane]]));
            cells.resize(points.len(), cell);
        }
        f.evaluate(&Sites::new(&points, &cells))
    }

    /// Each lane's part of those values.
    #[inline(always)]
    fn split<'v, T>(&self, values: &'v [T]) -> [&'v [T]; Lanes::COUNT] {
        let (count, last) = (values.len() / self.cells.len(), self.cells.len() - 1);
        std::array::from_fn(|lane| &values[lane.min(last) * count..][..count])
    }
}
