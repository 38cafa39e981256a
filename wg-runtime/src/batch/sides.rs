//! Quadrature on the faces of a batch's cells.

use std::ops::Range;

use faer::MatRef;
use nalgebra::Vector3;
use wg_kernel::Lanes;
use wg_spec::{Space, Spaces};

use super::{Nodes, nodes::by_lane};
use crate::{
    geometry::{CellGeometry, Domain, Patch},
    numerics::{
        basis::{Basis, exponents},
        batched::{Batched, dot, gram, product, weighted},
        elimination::{monic, orthonormalizer},
        polynomials::Polynomials,
        quadrature::Rule,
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
    /// The face's basis at the nodes, times their weights.
    pub(super) weighted: Batched,
    /// The means of the squares of that basis.
    pub(super) norms: Vec<Lanes>,
}

impl Sides {
    pub(super) fn new(cells: &[CellGeometry], spaces: &Spaces, degree: u32) -> Self {
        let (mut all, mut faces) = (Nodes::default(), Vec::with_capacity(cells[0].faces.len()));
        for i in 0..cells[0].faces.len() {
            let (on_face, in_cell): (Vec<Rule>, Vec<Rule>) =
                cells.iter().map(|cell| cell.face_rule(i, degree)).unzip();
            let nodes = Nodes::new(&in_cell);
            let measure: Lanes = nodes.weights.iter().copied().sum();
            let nodes = nodes.scaled(measure.recip());
            let patches = by_lane(cells).map(|cell| &cell.faces[i]);
            let basis = face_basis(patches, spaces.face_space(), &on_face, &nodes.weights);
            let weighted = weighted(&nodes.weights, basis.as_ref());
            let norm = |l: usize| dot(basis.col_as_slice(l), weighted.col_as_slice(l));
            // Nanson's formula, backwards.
            let normals = by_lane(cells).map(|cell| {
                let frame = &cell.cell.frame;
                frame.jacobian.tr_mul(&cell.faces[i].normal()) / frame.scale()
            });
            faces.push(Side {
                range: all.len()..all.len() + nodes.len(),
                normal: Vector3::from_fn(|a, _| Lanes(normals.map(|n| n[a])) * measure),
                norms: (0..basis.ncols()).map(norm).collect(),
                weighted,
            });
            all.points.extend(nodes.points);
            all.weights.extend(nodes.weights);
            all.bilinear.extend(nodes.bilinear);
        }
        Self { nodes: all, faces }
    }
}

impl Side {
    /// The means over the face of each function of its basis times each column f, which has a row
    /// for each of the face's nodes.
    pub(super) fn means(&self, f: MatRef<Lanes>) -> Batched {
        product(self.weighted.transpose(), f)
    }

    /// The projections of such columns onto the face's basis.
    pub(crate) fn project(&self, f: MatRef<Lanes>) -> Batched {
        let inverses: Vec<Lanes> = self.norms.iter().map(|norm| norm.recip()).collect();
        weighted(&inverses, self.means(f).as_ref())
    }
}

/// `Patch::basis` for faces that may be of different kinds, at the points of their rules.
fn face_basis(
    faces: [&Patch; Lanes::COUNT],
    space: Space,
    rules: &[Rule],
    weights: &[Lanes],
) -> Batched {
    if space.degree() == 0 {
        return Batched::full(weights.len(), 1, Lanes::ONE);
    }
    let (points, variables) = (Nodes::new(rules).points, faces[0].dimension);
    let plain = |family: Polynomials| {
        Basis::new(family, variables, exponents(space, variables)).batched_values(&points)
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
