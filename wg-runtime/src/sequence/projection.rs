//! A given function as a weak one, to start from.

use wg_kernel::Lanes;
use wg_mesh::CellId;

use crate::{
    Error, Field,
    assembly::batch_mass,
    batch::Batch,
    data::{Coefficient, Requirement},
    narrow::source_moments,
    numerics::{batched::Batched, dense::apply, elimination::solve},
    space::{Discretization, Unknowns},
};

/// `Q_h u`, with the right integral in each cell even if u is narrow. Where u jumps at a face, the
/// face gets the mean of its two sides.
pub(crate) fn project(
    space: &Discretization,
    u: &Field<'_>,
    what: &'static str,
) -> Result<Unknowns, Error> {
    let u = Coefficient::new(space.mesh, u, Requirement::finite(what))?.tabulated()?;
    let mut projection = space.zero();
    if !u.uses_position() {
        for cell in space.mesh.cells() {
            let value = u.in_cell(cell).unwrap_or(0.0);
            projection.cells[cell.index() * space.interior_size] = value;
            add_sides(
                space,
                cell,
                |i| if i % space.face_size == 0 { value } else { 0.0 },
                &mut projection.faces,
            );
        }
        space.update_ghosts(&mut projection);
        return Ok(projection);
    }
    let moments = source_moments(space, space.load_degree(), &u)?.moments;
    let one = Coefficient::new(space.mesh, &1.0.into(), Requirement::finite("unit"))?;
    let local = |batch: Batch| {
        let n = batch.variant().interior;
        let moments = Batched::from_fn(n, 1, |i, _| {
            Lanes::gather(&batch.cells, |&cell| space.interior(&moments, cell)[i])
        });
        let (u0, sides) =
            (solve(&batch_mass(&batch, &one)?, &moments), batch.sides(space.load_degree()));
        // u need not be defined on faces.
        let on_sides = batch.sample(&u, &batch.frames.physical(&sides.nodes.points));
        let mut local = sides
            .projections(&batch, &on_sides.unwrap_or_else(|_| vec![u0[(0, 0)]; sides.nodes.len()]));
        local.add_block([0, 0], Lanes::ONE, u0.as_ref());
        Ok((batch.cells, local))
    };
    for (cells, local) in space.map_batches(local)? {
        for (lane, &cell) in cells.iter().enumerate() {
            let (n, entry) = (space.variant(cell).interior, |i: usize| local[(i, 0)].0[lane]);
            (0..n)
                .for_each(|i| projection.cells[cell.index() * space.interior_size + i] = entry(i));
            add_sides(space, cell, |i| entry(n + i), &mut projection.faces);
        }
    }
    space.update_ghosts(&mut projection);
    Ok(projection)
}

/// Adds a cell's share of the mean on each of its traces. `local` gives its face unknowns.
fn add_sides(
    space: &Discretization,
    cell: CellId,
    local: impl Fn(usize) -> f64,
    faces: &mut [f64],
) {
    for (slot, first) in space.slots(cell).zip((0..).step_by(space.face_size)) {
        for part in space.parts(slot) {
            let trace = space.slot_trace(part);
            let is_shared = space.mesh.face_cells(space.slot_face(part)).1.is_some()
                && space.twin(trace).is_none();
            let share = if is_shared { 0.5 } else { 1.0 };
            let side = (first..first + space.face_size).map(|i| share * local(i));
            let own = &mut faces[space.face_range(trace)];
            match space.part(part) {
                Some(part) => {
                    let values = apply(part.restriction.as_ref(), &side.collect::<Vec<_>>());
                    own.iter_mut().zip(values).for_each(|(sum, u)| *sum += u);
                }
                None => {
                    let terms = side.zip(space.slot_unknowns(slot));
                    terms.for_each(|(u, &(index, sign))| own[index] += sign * u);
                }
            }
        }
    }
}
