//! The moments of a function against every cell's interior basis.

use wg_kernel::Lanes;
use wg_mesh::CellId;
use wg_spec::Topology;

use crate::{
    Error,
    batch::Batch,
    data::{Coefficient, Requirement},
    numerics::batched::{Batched, column, product},
    space::Discretization,
};

/// Whether a cell's interior basis is orthogonal under the weight of integrals.
pub(crate) fn is_orthogonal(space: &Discretization, cell: CellId) -> bool {
    !space.is_axisymmetric && space.variant(cell).topology != Topology::Quadrilateral
}

/// (1, v0), from which a function's integral over each cell follows.
pub(crate) fn unit_moments(space: &Discretization) -> Result<Vec<f64>, Error> {
    let one = Coefficient::new(space.mesh, &1.0.into(), Requirement::finite("unit"))?;
    moments(space, space.load_degree(), &one, |f| f)
}

/// (map(f), v0), laid out as `Unknowns::cells`, by a rule of this degree.
pub(crate) fn moments(
    space: &Discretization,
    degree: u32,
    f: &Coefficient<f64>,
    map: impl Fn(f64) -> f64 + Sync,
) -> Result<Vec<f64>, Error> {
    // In an orthogonal basis a constant has one moment.
    let at_once = |cell: CellId, out: &mut [f64]| {
        let value = f.in_cell(cell).filter(|&f| is_orthogonal(space, cell) || map(f) == 0.0);
        value.map(|value| out[0] = map(value) * space.placement(cell).measure()).is_some()
    };
    space.map_interiors(at_once, |batch| batch_moments(batch, degree, f, &map))
}

/// The same for one batch.
pub(crate) fn batch_moments(
    batch: &Batch,
    degree: u32,
    f: &Coefficient<f64>,
    map: impl Fn(f64) -> f64,
) -> Result<Batched, Error> {
    let is_constant = batch.constant(f).is_some();
    let nodes = batch.nodes(if is_constant {
        2 * batch.variant().spaces.interior().degree() + u32::from(batch.space.is_axisymmetric)
    } else {
        degree
    });
    let points = batch.frames.physical(&nodes.points);
    let mut values: Vec<Lanes> = batch.sample(f, &points)?;
    values.iter_mut().zip(&nodes.weights).for_each(|(f, &weight)| *f = f.map(&map) * weight);
    batch.weigh(&mut values, &points);
    Ok(product(batch.interior_values(&nodes).transpose(), column(&values))
        .times(batch.frames.volume))
}
