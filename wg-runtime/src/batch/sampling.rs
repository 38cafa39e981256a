//! Evaluating users' data in the cells of a batch.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use wg_kernel::Lanes;
use wg_mesh::Point;

use super::{Batch, Nodes, Sampled, nodes::by_lane};
use crate::{Error, Sites, Tensor, data::Coefficient};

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

    /// A coefficient as a form takes it: at these nodes, unless it is constant in every cell.
    pub(crate) fn sampled<T: Gather>(
        &self,
        f: &Coefficient<T>,
        nodes: impl FnOnce() -> Arc<Nodes>,
    ) -> Result<Sampled<T::Gathered>, Error> {
        if let Some(value) = self.constant(f) {
            return Ok(Sampled::Constant(value));
        }
        let nodes = nodes();
        let values = self.sample(f, &self.frames.physical(&nodes.points))?;
        Ok(Sampled::AtNodes(nodes, values))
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
        let (count, total) = (at.len(), at.len() * self.cells.len());
        let (mut points, mut cells) = (Vec::with_capacity(total), Vec::with_capacity(total));
        for (lane, &cell) in self.cells.iter().enumerate() {
            points.extend(at.iter().map(|x| [x[0].0[lane], x[1].0[lane], x[2].0[lane]]));
            cells.resize(points.len(), cell);
        }
        let values = f.evaluate(&Sites::new(&points, &cells, &[]))?;
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|lane| &values[(lane * count).min(total - count)..][..count]);
        let gather = |i: usize| T::gather([&a[i], &b[i], &c[i], &d[i]], self.frames.dimension);
        Ok((0..count).map(gather).collect())
    }
}
