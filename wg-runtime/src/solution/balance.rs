//! How well the flows balance in each cell.

use std::collections::BTreeMap;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh};

use super::islands::Island;
use crate::{
    assembly::Model,
    space::{Discretization, Unknowns},
    wells::{Drive, Feed},
};

pub(crate) struct Balance {
    /// Out of each face's first cell: the mean of what its two cells' equations give.
    pub(super) flows: Vec<f64>,
    /// What leaves the mesh at each interior face with a condition. There `flows` has only the first
    /// cell's part.
    pub(super) taken: BTreeMap<FaceId, f64>,
    /// What wells add to cells.
    pumped: BTreeMap<CellId, f64>,
    pub(super) defect: f64,
    /// A warning of an island on which u is wrong.
    adrift: Option<String>,
}

impl Balance {
    pub(crate) fn new(model: &Model, load: &Unknowns, feed: &Feed, u: &Unknowns) -> Self {
        let (space, mesh) = (model.space(), model.space().mesh);
        let (mut outflows, wells) =
            (model.condensed.outflows(load, u), Drive::new(model, feed, Some(u)));
        wells.add_to_outflows(&mut outflows);
        let (mut pumped, mut strongest) = (BTreeMap::new(), 0.0_f64);
        for (cell, rate) in wells.rates(u) {
            *pumped.entry(cell).or_insert(0.0) += rate;
            strongest = strongest.max(rate.abs());
        }
        let numbering = &model.condensed.numbering;
        let flow = |face: usize| {
            let mut sides =
                numbering.across(space, FaceId::new(face)).map(|(_, slot)| outflows[slot]);
            let first = sides.next().unwrap_or(0.0);
            sides.next().map_or(first, |second| (first - second) / 2.0)
        };
        let mut flows: Vec<f64> = (0..mesh.face_count()).into_par_iter().map(flow).collect();
        let mut taken = BTreeMap::new();
        for face in
            model.statement.boundary.faces().filter(|&face| mesh.face_cells(face).1.is_some())
        {
            let sides: Vec<f64> = space.sides(face).map(|(_, slot)| outflows[slot]).collect();
            flows[face.index()] = sides[0];
            taken.insert(face, sides[0] + sides[1]);
        }

        // The imbalance of a cell, and the largest of the terms in it.
        let budget = |cell: usize| {
            let cell = CellId::new(cell);
            let (source, u0) = (
                space.interior(&load.cells, cell)[0] + pumped.get(&cell).unwrap_or(&0.0),
                space.interior(&u.cells, cell),
            );
            let absorbed = match space.is_fourth_order() {
                // The cell's equation for v = 1 says what it absorbs, with E_w u in it too.
                true => source - outflows[space.slots(cell)].iter().sum::<f64>(),
                false => model.absorbed(u, cell),
            };
            let out = |&face: &FaceId| {
                if mesh.face_cells(face).0 == cell {
                    flows[face.index()]
                } else {
                    taken.get(&face).unwrap_or(&0.0) - flows[face.index()]
                }
            };
            let (net, largest) = mesh
                .cell_faces(cell)
                .iter()
                .map(out)
                .fold((0.0, 0.0), |(net, max), q| (net + q, q.abs().max(max)));
            // What rounding alone leaves in a flow: where none is larger, nothing flows.
            let factors = model.condensed.cells.get(space, cell);
            let stiffness = factors.get(factors.interior, factors.interior);
            [(net + absorbed - source).abs(), largest, (stiffness * u0[0]).abs()]
        };
        let maxima = |a: [f64; 3], b: [f64; 3]| std::array::from_fn(|i| a[i].max(b[i]));
        let cells = (0..mesh.cell_count()).into_par_iter().filter(|&c| mesh.owns(CellId::new(c)));
        let own = cells.map(budget).reduce(|| [0.0; 3], maxima);
        let [imbalance, largest, terms] = mesh.team().reduce(own, maxima);
        let adrift = Island::adrift(model, (load, &pumped), u, &outflows);
        let adrift = adrift.map(|island| island.warning(mesh));
        let floor = match model.equation.storage {
            _ if is_constant(space, u) => terms,
            // Flows may fade in time, but the rounding in them does not.
            Some(_) => 1e-6 * terms,
            None => 0.0,
        };
        let scale = largest.max(strongest).max(floor);
        Self {
            flows,
            taken,
            pumped,
            defect: if scale > 0.0 { imbalance / scale } else { 0.0 },
            adrift,
        }
    }

    /// All that wells add.
    pub(super) fn pumped(&self) -> f64 {
        self.pumped.values().fold(0.0, |sum, rate| sum + rate)
    }

    /// All that leaves the mesh through faces.
    pub(super) fn outflow(&self, mesh: &Mesh) -> f64 {
        let outer = mesh.boundary_faces().map(|face| (face, self.flows[face.index()]));
        let all = outer.chain(self.taken.iter().map(|(&face, &flow)| (face, flow)));
        mesh.team().sum(all.filter(|own| mesh.owns_face(own.0)).map(|own| own.1).sum())
    }

    /// Warnings if the flows that users get do not balance, or if u is wrong on an island.
    pub(crate) fn warnings(&self, model: &Model) -> impl Iterator<Item = String> {
        let unbalanced = (self.defect > 1e-5 && !model.space().is_fourth_order()).then(|| {
            format!(
                "the flows balance only to {:.1e} of the largest, so fluxes are no more accurate \
                 than that; the cause is a loose solver tolerance, or rounding under an extreme \
                 contrast in K, aspect ratio or alpha",
                self.defect
            )
        });
        unbalanced.into_iter().chain(self.adrift.clone())
    }
}

/// Whether u is constant on each piece of the mesh, so that every flow is rounding error.
fn is_constant(space: &Discretization, u: &Unknowns) -> bool {
    let slack = 1e-12 * space.largest(&u.cells);
    space.team().all(space.mesh.own_cells().all(|cell| {
        let inside = space.interior(&u.cells, cell)[0];
        let differs = |slot: usize| {
            (u.faces[space.face_range(space.slot_trace(slot)).start] - inside).abs() > slack
        };
        !space.slots(cell).any(differs)
    }))
}
