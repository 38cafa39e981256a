//! Warnings of a source or a reaction that the mesh does not resolve.

use wg_mesh::CellId;

use super::sources::{SourceMoments, source_moments};
use crate::{
    Error,
    data::Coefficient,
    error::{place, rounded},
    space::Discretization,
};

const REMEDY: &str = "refine the mesh or give it by region";

/// A warning if a source may have been missed, or if even adaptive rules leave its total uncertain.
pub(crate) fn source_warning(
    space: &Discretization,
    source: &Coefficient<f64>,
    found: &SourceMoments,
) -> Option<String> {
    if !source.uses_position() {
        return None;
    }
    let sizes = space.mesh.own_cells().map(|cell| space.interior(&found.moments, cell)[0].abs());
    let total = space.team().sum(sizes.sum());
    if found.is_zero {
        return Some(format!(
            "the source is 0 at every quadrature point; if it is narrower than the cells, {REMEDY}"
        ));
    }
    found.roughest.filter(|_| found.error > 0.01 * total).map(|at| {
        format!(
            "the source varies too fast for the cells near {}, and its integral is uncertain by \
             {:.0}%; {REMEDY}",
            place(&at),
            100.0 * found.error / total
        )
    })
}

/// A warning if the fixed rule, which gave these moments, is far off the integral of c.
pub(crate) fn reaction_warning(
    space: &Discretization,
    c: &Coefficient<f64>,
    moments: &[f64],
) -> Result<Option<String>, Error> {
    const TOLERANCE: f64 = 0.1;
    if !c.uses_position() {
        return Ok(None);
    }
    let adapted = source_moments(space, space.load_degree(), c)?.moments;
    let in_cell = |moments: &[f64], cell: CellId| space.interior(moments, cell)[0];
    let (taken, right) = (space.total(moments), space.total(&adapted));
    let gap = |&cell: &CellId| (in_cell(moments, cell) - in_cell(&adapted, cell)).abs();
    let worst = space.mesh.cells().max_by(|a, b| gap(a).total_cmp(&gap(b)));
    let worst = space.team().least(worst.map(|cell| (-gap(&cell), space.mesh.cell_centroid(cell))));
    Ok(worst.filter(|_| (taken - right).abs() > TOLERANCE * right).map(|at| {
        format!(
            "the reaction is narrower than the cells near {}, so its integral is taken as {} and \
             not {}; {REMEDY}",
            place(&at),
            rounded(taken),
            rounded(right)
        )
    }))
}
