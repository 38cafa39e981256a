//! Quadrature on the faces of a batch's cells.

use std::{ops::Range, sync::Arc};

use faer::MatRef;
use nalgebra::Vector3;
use wg_kernel::Lanes;
use wg_spec::{Space, Spaces, Topology};

use super::{
    Nodes,
    frames::{Frames, apply, in_lanes},
    nodes::by_lane,
};
use crate::{
    geometry::{CellGeometry, Domain, Patch},
    numerics::{
        basis::{Basis, exponents},
        batched::{Batched, dot, gram, product, weighted},
        elimination::{monic, orthonormalizer},
        polynomials::Polynomials,
    },
};

pub(crate) struct Sides {
    /// The points of all faces, in the coordinates of the cell.
    pub(crate) nodes: Nodes,
    pub(crate) faces: Vec<Side>,
}

/// One face of each cell.
pub(crate) struct Side {
    /// Its part of the nodes.
    pub(crate) range: Range<usize>,
    /// The outward normal times the measure, on the reference cell.
    pub(crate) normal: Vector3<Lanes>,
    pub(super) basis: Arc<FaceBasis>,
}

/// A rule on a face, in the face's coordinates, and the face's basis there.
pub(super) struct FaceBasis {
    nodes: Nodes,
    /// The values, times the weights.
    weighted: Batched,
    /// The means of the squares.
    pub(super) norms: Vec<Lanes>,
}

impl Sides {
    pub(super) fn new(cells: &[CellGeometry], spaces: &Spaces, degree: u32) -> Self {
        let (cells, count) = (by_lane(cells), cells[0].faces.len());
        let frames = Frames::new(cells.map(|cell| &cell.cell));
        let (mut all, mut faces) = (Nodes::default(), Vec::with_capacity(count));
        // All edges have one rule and one basis, and so have all triangles, and all parallelograms.
        let (mut on_simplices, mut on_cubes) = (None, None);
        for i in 0..count {
            let patches = cells.map(|cell| &cell.faces[i]);
            let new = || Arc::new(FaceBasis::new(patches, spaces.face_space(), degree));
            let basis = if patches.iter().all(|face| matches!(face.domain, Domain::Simplex)) {
                on_simplices.get_or_insert_with(new).clone()
            } else if patches.iter().all(|face| matches!(face.domain, Domain::Cube)) {
                on_cubes.get_or_insert_with(new).clone()
            } else {
                new()
            };
            let start = all.len();
            all.points.reserve((count - i) * basis.nodes.len());
            frames.extend_from_faces(patches, &basis.nodes.points, &mut all.points);
            all.weights.extend(&basis.nodes.weights);
            if cells[0].topology == Topology::Quadrilateral {
                all.bilinear.extend(Nodes::new(&[cells[0].face_rule(i, degree).1]).bilinear);
            }
            // Nanson's formula, backwards.
            let areas = patches.map(|face| face.normal() * face.measure());
            let area = in_lanes(areas.each_ref(), |area| area);
            let normal = apply(&frames.jacobian.transpose(), &area) * frames.volume.recip();
            faces.push(Side { range: start..all.len(), normal, basis });
        }
        Self { nodes: all, faces }
    }
}

impl FaceBasis {
    fn new(faces: [&Patch; Lanes::COUNT], space: Space, degree: u32) -> Self {
        let nodes = Nodes::on(faces, degree);
        let measure: Lanes = nodes.weights.iter().copied().sum();
        let nodes = nodes.scaled(measure.recip());
        let values = face_values(faces, space, &nodes);
        let weighted = weighted(&nodes.weights, values.as_ref());
        let norm = |l: usize| dot(values.col_as_slice(l), weighted.col_as_slice(l));
        Self { norms: (0..values.ncols()).map(norm).collect(), nodes, weighted }
    }
}

impl Side {
    /// The means over the face of each function of its basis times each column f, which has a row
    /// for each of the face's nodes.
    pub(super) fn means(&self, f: MatRef<Lanes>) -> Batched {
        product(self.basis.weighted.transpose(), f)
    }

    /// The projections of such columns onto the face's basis.
    pub(crate) fn project(&self, f: MatRef<Lanes>) -> Batched {
        self.with_means(self.means(f).as_ref())
    }

    /// The coefficients of the functions that have these means.
    pub(crate) fn with_means(&self, means: MatRef<Lanes>) -> Batched {
        let inverses: Vec<Lanes> = self.basis.norms.iter().map(|norm| norm.recip()).collect();
        weighted(&inverses, means)
    }
}

/// `Patch::basis` for faces that may be of different kinds, at the points of their rules.
fn face_values(faces: [&Patch; Lanes::COUNT], space: Space, nodes: &Nodes) -> Batched {
    let (Nodes { points, weights, .. }, variables) = (nodes, faces[0].dimension);
    if space.degree() == 0 {
        return Batched::full(weights.len(), 1, Lanes::ONE);
    }
    let plain = |family: Polynomials| {
        Basis::new(family, variables, exponents(space, variables)).batched_values(points)
    };
    let families = faces.map(Patch::family);
    let mut values = plain(families[0]);
    if let Some(&other) = families.iter().find(|&&family| family != families[0]) {
        let is_other = Lanes(families.map(|family| f64::from(family == other)));
        for (value, &alternative) in values.entries_mut().iter_mut().zip(plain(other).entries()) {
            *value = is_other.if_above(Lanes::ZERO, alternative, *value);
        }
    }
    if !faces.iter().any(|face| matches!(face.domain, Domain::Polytope(_))) {
        return values;
    }
    // This leaves the other faces' polynomials as they are, since those are orthogonal already.
    let t = orthonormalizer(&gram(values.as_ref(), weights), || (values.clone(), weights.to_vec()));
    product(values.as_ref(), monic(&t).transpose())
}

impl Sides {
    /// The local unknowns of {0, Q_b u}, from u at the nodes.
    pub(crate) fn projections(&self, batch: &super::Batch, u: &[Lanes]) -> Batched {
        let (variant, mut unknowns) = (batch.variant(), Batched::zeros(batch.size(), 1));
        let nb = variant.spaces.trace().size(batch.frames.dimension - 1);
        for (side, start) in
            self.faces.iter().zip((variant.interior..).step_by(batch.space.face_size))
        {
            let projection = side.project(crate::numerics::batched::column(&u[side.range.clone()]));
            unknowns.add_block([start, 0], Lanes::ONE, projection.subrows(0, nb));
        }
        unknowns
    }
}
