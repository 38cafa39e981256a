//! The estimate on cells that carry no continuous potential.
//!
//! With p the solution in a cell, lifted if the method has a lifting, the flux is `-K grad p` plus a
//! field that takes up `ub - Q_b p`. The `cell`'s matrix gives that field's energy, so no element is
//! built again. What is left of the defect is in the `jumps` of the gradient of p along the faces, and
//! where good conductors touch only at `vertices`, in the jumps of p there.

mod cell;
mod jumps;
mod vertices;

use rayon::prelude::*;
use wg_mesh::FaceId;

use super::{Caveat, Found, Subject, shares};
use crate::{Error, batch::Batch, numerics::parallel::CHUNK};
use cell::{Polytope, Slopes};
use jumps::Jumps;

pub(super) fn estimate(subject: &Subject, caveat: Caveat) -> Result<Found, Error> {
    let (space, mesh) = (subject.space(), subject.space().mesh);
    let slopes: Vec<Slopes> = space.variants.iter().map(Slopes::new).collect();
    let has_contrast = !subject.model.equation.conductivity.is_uniform();
    let of_batch = |batch: Batch| {
        Polytope::of_batch(
            subject,
            &batch,
            &slopes[space.variant_index(batch.cells[0])],
            has_contrast,
        )
    };
    let mut cells: Vec<Polytope> = space.map_batches(of_batch)?.flatten().collect();
    cells.sort_by_cached_key(|own| own.cell);

    let jumps = Jumps { subject, slopes: &slopes, cells: &cells, fixed: subject.fixed_faces() };
    let faces = (0..mesh.face_count()).into_par_iter().with_min_len(CHUNK);
    let by_face: Vec<_> = faces.map(|face| jumps.across(FaceId::new(face))).collect();
    let by_image =
        subject.model.condensed.numbering.images.iter().map(|image| jumps.periodic(image));
    let mut squares: Vec<f64> = cells.iter().map(|own| own.square).collect();
    for (cell, square) in by_face.into_iter().chain(by_image).flatten() {
        squares[cell.index()] += square;
    }
    // Elsewhere the vertices tell what the faces have told already.
    if has_contrast {
        squares
            .iter_mut()
            .zip(vertices::squares(space, &cells))
            .for_each(|(sum, own)| *sum = sum.max(own));
    }
    let total = |term: &dyn Fn(usize) -> f64| {
        mesh.team().sum(mesh.own_cells().map(|cell| term(cell.index())).sum())
    };
    let root = |term: fn(&Polytope) -> f64| total(&|cell| term(&cells[cell])).abs().sqrt();
    let rounding = root(|own| own.rounding);
    let error = total(&|cell| squares[cell]).sqrt() + rounding;
    let (norm, indicators) = (root(|own| own.energy), shares(mesh, squares, error));
    let caveat = Some(caveat.to_string());
    let is_unbounded = mesh.team().any(vertices::fixed_values_jump(subject));
    Ok(Found { error, norm, rounding, indicators, caveat, is_unbounded, energy: None })
}
