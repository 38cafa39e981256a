//! Flows through faces, and how well they balance in each cell.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh};

use super::Solution;
use crate::{
    Error, Faces,
    assembly::Model,
    space::{Discretization, Unknowns},
};

pub(crate) struct Balance {
    /// Out of each face's first cell: the mean of what its two cells' equations give.
    flows: Vec<f64>,
    defect: f64,
}

impl Balance {
    pub(crate) fn new(model: &Model, load: &Unknowns, u: &Unknowns) -> Self {
        let (space, mesh) = (model.space(), model.space().mesh);
        let outflows = model.condensed.outflows(load, u);
        let flow = |face: usize| {
            let mut sides = space.sides(FaceId::new(face)).map(|(_, slot)| outflows[slot]);
            let first = sides.next().unwrap_or(0.0);
            sides.next().map_or(first, |second| (first - second) / 2.0)
        };
        let flows: Vec<f64> = (0..mesh.face_count()).into_par_iter().map(flow).collect();

        // The imbalance of a cell, and the largest of the terms in it.
        let budget = |cell: usize| {
            let cell = CellId::new(cell);
            let (source, u0) =
                (space.interior(&load.cells, cell)[0], space.interior(&u.cells, cell));
            let reaction = model
                .reaction_moments
                .get(cell.index() * space.interior_size..)
                .unwrap_or_default();
            let mut absorbed: f64 = reaction.iter().zip(u0).map(|(c, u)| c * u).sum();
            if space.is_fourth_order() {
                absorbed *= model.equation.reaction.in_cell(cell).unwrap_or(0.0);
            }
            let out = |&face: &FaceId| {
                if mesh.face_cells(face).0 == cell {
                    flows[face.index()]
                } else {
                    -flows[face.index()]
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
        let [imbalance, largest, terms] =
            (0..mesh.cell_count()).into_par_iter().map(budget).reduce(|| [0.0; 3], maxima);
        let scale = if is_constant(space, u) { largest.max(terms) } else { largest };
        Self { flows, defect: if scale > 0.0 { imbalance / scale } else { 0.0 } }
    }

    /// A warning if the flows that users get do not balance.
    pub(crate) fn warning(&self, model: &Model) -> Option<String> {
        (self.defect > 1e-5 && !model.space().is_fourth_order()).then(|| {
            format!(
                "the flows balance only to {:.1e} of the largest, so fluxes are no more accurate \
                 than that; the cause is a loose solver tolerance, or rounding under an extreme \
                 contrast in K, aspect ratio or alpha",
                self.defect
            )
        })
    }
}

/// Whether u is constant on each piece of the mesh, so that every flow is rounding error.
fn is_constant(space: &Discretization, u: &Unknowns) -> bool {
    space.mesh.cells().all(|cell| {
        let inside = space.interior(&u.cells, cell)[0];
        let differs = |&face: &FaceId| {
            (u.faces[space.face_range(face).start] - inside).abs() > 1e-12 * inside.abs()
        };
        !space.mesh.cell_faces(cell).iter().any(differs)
    })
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
            return self.outcome.balance.flows[face.index()];
        }
        let flux =
            space.face_range(face).start + space.spaces().trace().size(space.mesh.dimension() - 1);
        -self.u.faces[flux] * space.mesh.face_measure(face)
    }

    /// The outflow through some faces.
    ///
    /// Through an interior face it counts from the earlier of the mesh's regions into the later.
    /// Inside one region it counts along the axis that the faces most nearly face.
    pub fn boundary_flux(&self, faces: impl Into<Faces>) -> Result<f64, Error> {
        let faces = faces.into().resolve(self.mesh())?;
        Ok(faces
            .iter()
            .zip(sides(self.mesh(), &faces))
            .map(|(&face, side)| side * self.face_flux(face))
            .sum())
    }

    /// The largest imbalance in a cell between outflow, reaction and source, relative to the
    /// largest flow through a face.
    pub fn conservation_defect(&self) -> f64 {
        self.outcome.balance.defect
    }
}

/// For each face, 1 if flow out of its first cell counts as positive, and otherwise -1.
fn sides(mesh: &Mesh, faces: &[FaceId]) -> Vec<f64> {
    if faces.iter().all(|&face| mesh.face_cells(face).1.is_none()) {
        return vec![1.0; faces.len()];
    }
    let mut region_of = vec![usize::MAX; mesh.cell_count()];
    // Where regions overlap, the smallest says the most about a cell.
    let mut regions: Vec<_> = mesh.regions().iter().enumerate().collect();
    regions.sort_by_key(|(_, region)| std::cmp::Reverse(region.members().len()));
    for (index, region) in regions {
        region.members().iter().for_each(|cell| region_of[cell.index()] = index);
    }
    let facing = |axis: usize| {
        faces.iter().map(|&f| mesh.face_normal(f)[axis].abs() * mesh.face_measure(f)).sum::<f64>()
    };
    let axis = (0..3).max_by(|&a, &b| facing(a).total_cmp(&facing(b))).unwrap_or(0);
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
