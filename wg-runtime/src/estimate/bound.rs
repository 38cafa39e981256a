//! The bound, on simplices, boxes and quadrilaterals.
//!
//! | Stage | Gives |
//! | --- | --- |
//! | `local` | In each cell, the flux, its `correction` to a conservative sigma, and a potential that `fit`s it |
//! | `potential` | The continuous s, at the nodes that have `numbers`, and across `hanging` ones |
//! | `defect` | The first term |
//! | `residual`, `exchanges`, `imbalance` | rho, from the cells, the faces and the solver |
//! | `dirichlet` | What s lacks of the boundary data |
//!
//! `pooled` is the pass over the cells before s is known, and `sums` the one after.
//!
//! Where levels of u alone drive the flow, the exact energy is that of s less the energy of `u - s`,
//! which the same terms bound with sigma in place of q_h.

use rayon::prelude::*;

use super::{
    Caveat, Found, Subject,
    exchanges::{Exchange, FaceTables},
    hanging::{Hanging, Tile},
    imbalance::{Wanted, wanted_outflows},
    numbers::NodeNumbers,
    pooled::{Pooled, first_pass},
    potential::{Potential, Spring},
    shares,
    sums::Sums,
    tables::CellTables,
};
use crate::{Error, narrow::unresolved_cell};

pub(super) fn bound<const D: usize>(subject: &Subject) -> Result<Found, Error> {
    let (space, is_plain) = (subject.space(), subject.is_plain());
    // One degree more than the flux needs, so that the error of s is the smaller one.
    let degree = space.variants.iter().map(|own| own.orders(true).flux + 1).fold(2, u32::max);
    let tables: Vec<_> = space.variants.iter().map(|own| CellTables::new(own, degree)).collect();
    let faces = FaceTables::new(space, degree);

    let (runs, pooled, (numbers, hanging)) = first_pass::<D>(subject, &tables, || {
        let tiles = Tile::all(space, &faces.lagrange);
        let numbers = NodeNumbers::new(space, &tables, (&tiles, &faces.lagrange))?;
        let hanging = Hanging::new(&tiles, &numbers, &faces.lagrange);
        Ok((numbers, hanging))
    })?;
    let Pooled { votes, imbalance, resistances, mut unresolved, rough } = pooled;
    let exchanges = Exchange::all(subject, &faces)?;
    let wanted = if is_plain { wanted_outflows(subject)? } else { Wanted::new() };
    unresolved.add_faces(subject, (&exchanges, &wanted), &resistances);

    let second_pass = || {
        let springs = |own: &Exchange| own.springs((space, &numbers, &faces), &resistances);
        let springs: Vec<Spring> = exchanges.par_iter().flat_map_iter(springs).collect();
        let s = Potential::new((subject, &numbers, &faces.lagrange), votes, (&springs, &hanging));
        let mut sums = Sums::on_faces((subject, &numbers, &faces), &exchanges, &resistances, &s);
        sums.add_cells((subject, &numbers, &tables), runs, &s);
        (sums, s.caveat, s.strayed)
    };
    let solver = || {
        if is_plain { imbalance.norm(subject, &wanted, (&faces.norms, &resistances)) } else { 0.0 }
    };
    // Both speak to the other processes, if there are any.
    let ((mut sums, conflict, strayed), solver) = match space.mesh.is_part() {
        true => (second_pass(), solver()),
        false => rayon::join(second_pass, solver),
    };
    sums.add_others(space.team());

    let rho = (sums.residual + unresolved.add_to(space.mesh, &mut sums.squares)).sqrt() + solver;
    let (rounding, slack) = (sums.rounding.sqrt(), sums.remainder.sqrt() + sums.rounding.sqrt());
    let error = sums.defect.sqrt().hypot(rho) + slack;
    let least = sums.energy - sums.margin - (sums.corrected.sqrt() + solver).powi(2);
    let roots = [least.max(0.0).sqrt() - slack, (sums.energy + sums.margin).sqrt() + slack];
    let caveats = [
        conflict,
        Caveat::of_problem(subject.model),
        subject.model.survey().is_narrow.then_some(Caveat::Narrow),
        rough,
        unresolved_cell(space, &subject.model.equation.conductivity)
            .map(|cell| Caveat::Rough("the conductivity", space.mesh.cell_centroid(cell))),
        sums.fixed_values_caveat(subject, strayed, error),
        unresolved.caveat(subject, (0.01 * error).max(10.0 * rounding)),
    ];
    let own = caveats.into_iter().zip(0..).find_map(|(caveat, rank)| Some((rank, caveat?)));
    let own = own.map(|(rank, caveat)| {
        let is_jump = matches!(caveat, Caveat::Jump(_));
        ((rank, !is_jump), (caveat.to_string(), is_jump))
    });
    let (caveat, is_unbounded) = space.team().least::<(u8, bool), _>(own).unzip();
    Ok(Found {
        error,
        norm: sums.flux.sqrt(),
        rounding,
        caveat,
        is_unbounded: is_unbounded == Some(true),
        energy: Some(roots.map(|root| root.max(0.0).powi(2))),
        indicators: shares(space.mesh, sums.squares, error),
    })
}
