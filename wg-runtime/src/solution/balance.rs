//! Flows through faces, and how well they balance in each cell.

use std::collections::BTreeMap;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh};

use super::{Solution, islands::Island};
use crate::{
    Error, Faces,
    assembly::Model,
    space::{Discretization, Unknowns},
    wells::{Drive, Feed},
};

pub(crate) struct Balance {
    /// Out of each face's first cell: the mean of what its two cells' equations give.
    flows: Vec<f64>,
    /// What leaves the mesh at each interior face with a condition. There `flows` has only the first
    /// cell's part.
    taken: BTreeMap<FaceId, f64>,
    /// What wells add to cells.
    pumped: BTreeMap<CellId, f64>,
    defect: f64,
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

impl Solution<'_> {
    /// The integral of `-K grad u . n` over a face, with n out of the face's first cell.
    ///
    /// At second order it comes from the residual of the face's equations, so it is conservative
    /// for every method.
    ///
    /// # Panics
    /// If the face is not one of the mesh's.
    pub fn face_flux(&self, face: FaceId) -> f64 {
        let space = self.model.space();
        if !space.is_fourth_order() {
            return self.audit().balance.flows[face.index()];
        }
        -self.u.faces[space.mean_flux_unknown(face)] * space.mesh.face_measure(face)
    }

    /// The outflow through some faces.
    ///
    /// At an interior face with a condition that is what the condition takes out of the mesh.
    /// Through any other interior face it counts from the earlier of the mesh's regions into the
    /// later. Inside one region it counts along the axis that the faces most nearly face.
    pub fn boundary_flux(&self, faces: impl Into<Faces>) -> Result<f64, Error> {
        let (faces, taken) = (faces.into().resolve(self.mesh())?, &self.audit().balance.taken);
        let flow = |(&face, sign): (&FaceId, Option<f64>)| {
            sign.map_or_else(|| taken[&face], |sign| sign * self.face_flux(face))
        };
        let own =
            faces.iter().zip(self.flow_signs(&faces)).filter(|own| self.mesh().owns_face(*own.0));
        Ok(self.mesh().team().sum(own.map(flow).sum()))
    }

    /// The sign with which each face's flux counts in the flow through all. None for an interior
    /// face with a condition.
    pub(crate) fn flow_signs(&self, faces: &[FaceId]) -> Vec<Option<f64>> {
        let (taken, signs) = (&self.audit().balance.taken, sides(self.mesh(), faces));
        faces
            .iter()
            .zip(signs)
            .map(|(face, sign)| (!taken.contains_key(face)).then_some(sign))
            .collect()
    }

    /// The largest imbalance in a cell between outflow, reaction, storage and source, relative to the
    /// largest flow through a face.
    pub fn conservation_defect(&self) -> f64 {
        self.audit().balance.defect
    }
}

/// For each face, 1 if flow out of its first cell counts as positive, and otherwise -1.
fn sides(mesh: &Mesh, faces: &[FaceId]) -> Vec<f64> {
    if mesh.team().all(faces.iter().all(|&face| mesh.face_cells(face).1.is_none())) {
        return vec![1.0; faces.len()];
    }
    let mut region_of = vec![usize::MAX; mesh.cell_count()];
    // Where regions overlap, the smallest says the most about a cell.
    let mut regions: Vec<_> = mesh.regions().iter().enumerate().collect();
    let sizes: Vec<usize> =
        regions.iter().map(|(_, own)| mesh.count_cells(own.members())).collect();
    regions.sort_by_key(|&(index, _)| std::cmp::Reverse(sizes[index]));
    for (index, region) in regions {
        region.members().iter().for_each(|cell| region_of[cell.index()] = index);
    }
    let facing = |axis: usize| {
        let own = faces.iter().filter(|&&face| mesh.owns_face(face));
        own.map(|&face| mesh.face_normal(face)[axis].abs() * mesh.face_measure(face)).sum::<f64>()
    };
    let facing = mesh.team().sums([0, 1, 2].map(facing));
    let axis = (0..3).max_by(|&a, &b| facing[a].total_cmp(&facing[b])).unwrap_or(0);
    let side = |&face: &FaceId| {
        let (first, Some(second)) = mesh.face_cells(face) else { return 1.0 };
        match region_of[first.index()].cmp(&region_of[second.index()]) {
            std::cmp::Ordering::Less => 1.0,
            std::cmp::Ordering::Greater => -1.0,
            std::cmp::Ordering::Equal => mesh.face_normal(face)[axis].signum(),
        }
    };
    faces.iter().map(side).collect()
}
