//! A batch of cells, with its quadrature and its element.

use std::sync::{Arc, OnceLock};

use faer::MatRef;
use wg_kernel::Lanes;
use wg_mesh::{CellId, Point};
use wg_spec::{Space, Spaces};

use super::{
    Material, Nodes, Sampled, Sides, element::BatchElement, flux::FluxTables, frames::Frames,
    nodes::by_lane, quadrature::ByQuadrature, reference::Reference,
};
use crate::{
    geometry::{CellGeometry, Patch},
    numerics::{
        batched::{Batched, gram, product},
        elimination::{monic, orthonormalizer},
        quadrature::MAX_POINTS,
    },
    space::{Discretization, Kernel, Unknowns, Variant},
};

/// Up to `Lanes::COUNT` cells with one variant, one kernel and one number of faces. Spare lanes
/// repeat the last cell.
pub(crate) struct Batch<'a> {
    pub(crate) space: &'a Discretization<'a>,
    pub(crate) cells: Vec<CellId>,
    /// Where the cells are in the list that the batch was taken from.
    pub(crate) places: Vec<usize>,
    pub(crate) frames: Frames,
    pub(crate) outlines: Vec<Patch>,
    /// The gradient degree that cells like these have needed, or 0.
    pub(super) likely_degree: u32,
    element: OnceLock<Box<dyn BatchElement>>,
}

/// What all batches of one variant have in common, where its cells are affine images of one.
pub(crate) struct Shared {
    pub(super) reference: OnceLock<Arc<Reference>>,
    pub(super) flux: OnceLock<FluxTables>,
    /// By the degree of the rule.
    nodes: [OnceLock<Arc<Nodes>>; 2 * MAX_POINTS],
    sides: [OnceLock<Arc<Sides>>; 2 * MAX_POINTS],
}

impl Default for Shared {
    fn default() -> Self {
        let (nodes, sides) = ([const { OnceLock::new() }; _], [const { OnceLock::new() }; _]);
        Self { reference: OnceLock::new(), flux: OnceLock::new(), nodes, sides }
    }
}

impl<'a> Batch<'a> {
    pub(super) fn new(space: &'a Discretization<'a>, list: &[CellId], places: &[usize]) -> Self {
        let cells: Vec<CellId> = places.iter().map(|&place| list[place]).collect();
        let outlines: Vec<Patch> =
            cells.iter().map(|&cell| space.placement(cell).outline()).collect();
        let (frames, places) = (Frames::new(by_lane(&outlines)), places.to_vec());
        Self { space, cells, places, frames, outlines, likely_degree: 0, element: OnceLock::new() }
    }

    /// A batch of one cell.
    pub(crate) fn of_cell(space: &'a Discretization<'a>, cell: CellId) -> Self {
        Self::new(space, &[cell], &[0])
    }

    pub(crate) fn variant(&self) -> &'a Variant {
        self.space.variant(self.cells[0])
    }

    pub(super) fn shared(&self) -> &'a Shared {
        &self.space.shared[self.space.variant_index(self.cells[0])]
    }

    /// The number of local unknowns.
    pub(crate) fn size(&self) -> usize {
        self.space.local_size(self.cells[0])
    }

    /// The sum over the cells that this process owns.
    pub(crate) fn total(&self, terms: Lanes) -> f64 {
        self.space.total_in(&self.cells, terms)
    }

    pub(crate) fn element(&self) -> &dyn BatchElement {
        let build = || -> Box<dyn BatchElement> {
            match self.space.kernel(self.cells[0]) {
                Kernel::Generated(generated) => Box::new(self.generated_element(generated)),
                Kernel::Polytope => Box::new(self.polytope_element()),
                Kernel::Quadrature => Box::new(ByQuadrature::new(self)),
            }
        };
        self.element.get_or_init(build).as_ref()
    }

    /// Each cell's spaces, with the gradient degree that was found for it.
    pub(crate) fn spaces(&self) -> Vec<Spaces> {
        let variant = self.variant();
        match variant.adapts() {
            true => (0..self.cells.len()).map(|lane| self.element().spaces(lane)).collect(),
            false => vec![variant.spaces; self.cells.len()],
        }
    }

    /// The cells' local unknowns, as a column.
    pub(crate) fn gather(&self, u: &Unknowns) -> Batched {
        self.gather_by(|cell, local| self.space.gather(u, cell, local))
    }

    /// The same from a function that sets a vector to one cell's.
    pub(crate) fn gather_by(&self, gather: impl Fn(CellId, &mut Vec<f64>)) -> Batched {
        let (mut column, mut local) =
            (Batched::zeros(self.size(), 1), Vec::with_capacity(self.size()));
        for lane in 0..Lanes::COUNT {
            if let Some(&cell) = self.cells.get(lane) {
                gather(cell, &mut local);
            }
            column.entries_mut().iter_mut().zip(&local).for_each(|(entry, &u)| entry.0[lane] = u);
        }
        column
    }

    /// A weighted sum of the lifted solution at points of the first cell, as a weight for each of
    /// its unknowns.
    pub(crate) fn functional(&self, samples: &[(Point, f64)]) -> Vec<f64> {
        let points: Vec<Point> = samples.iter().map(|sample| sample.0).collect();
        let weights = Batched::from_fn(1, points.len(), |_, i| Lanes::splat(samples[i].1));
        let sums =
            product(weights.as_ref(), self.lifted_values(&self.nodes_at(&[&points])).as_ref());
        let weight = |j: usize| {
            let unit = Batched::from_fn(self.size(), 1, |i, _| Lanes::splat(f64::from(i == j)));
            product(sums.as_ref(), self.element().lift(&unit).as_ref())[(0, 0)].0[0]
        };
        (0..self.size()).map(weight).collect()
    }

    /// The lower triangle of the whole form.
    pub(crate) fn form(&self, material: &Material) -> Batched {
        let interior = match &material.reaction {
            Sampled::AtNodes(nodes, _) => Some(self.interior_values(nodes)),
            Sampled::Constant(_) => None,
        };
        self.element().form(material, interior)
    }

    /// Whether all the variant's cells have one reference cell and one element on it.
    pub(super) fn shares_nodes(&self) -> bool {
        let variant = self.variant();
        (variant.topology.is_simplex() || variant.topology.is_box()) && !variant.adapts()
    }

    /// A rule that is exact for this degree; on a box, in each variable.
    pub(crate) fn nodes(&self, degree: u32) -> Arc<Nodes> {
        if !self.shares_nodes() {
            let nodes = Nodes::on(by_lane(&self.patches()), degree);
            return Arc::new(nodes.scaled(self.frames.volume.recip()));
        }
        let cell = || CellGeometry::reference(self.variant().topology).cell;
        let reference = || Arc::new(Nodes::new(&[cell().rule(degree)]));
        self.shared().nodes[degree as usize].get_or_init(reference).clone()
    }

    /// The rule for a K that varies in the cells. The tolerance is that of `Patch::field_rule`.
    pub(crate) fn coefficient_nodes(&self, tolerance: f64) -> Arc<Nodes> {
        let (Variant { topology, spaces, .. }, lanes) = (self.variant(), 0..self.cells.len());
        let degree = |spaces: &Spaces| self.space.coefficient_degree(*topology, spaces);
        if self.shares_nodes() {
            return self.nodes(degree(spaces));
        }
        let (patches, spaces) = (self.patches(), self.spaces());
        let rule =
            |i: usize| patches[i].field_rule(spaces[i].gradient(), degree(&spaces[i]), tolerance);
        let is_plain = self.variant().is_polytope() && spaces.iter().all(|own| *own == spaces[0]);
        let nodes = match is_plain {
            true => Nodes::on(by_lane(&patches), degree(&spaces[0])),
            false => Nodes::new(&lanes.map(rule).collect::<Vec<_>>()),
        };
        Arc::new(nodes.scaled(self.frames.volume.recip()))
    }

    fn patches(&self) -> Vec<Patch> {
        let cells = self.cells.iter().zip(&self.outlines);
        cells.map(|(&cell, outline)| self.space.placement(cell).filled(outline.clone())).collect()
    }

    /// Rules on the faces, exact for this degree.
    pub(crate) fn sides(&self, degree: u32) -> Arc<Sides> {
        let Variant { topology, spaces, .. } = self.variant();
        if !self.shares_nodes() {
            return Arc::new(Sides::new(&self.geometries(), spaces, degree));
        }
        let reference =
            || Arc::new(Sides::new(&[CellGeometry::reference(*topology)], spaces, degree));
        self.shared().sides[degree as usize].get_or_init(reference).clone()
    }

    fn geometries(&self) -> Vec<CellGeometry> {
        let cells = self.cells.iter().zip(&self.outlines);
        cells.map(|(&cell, patch)| self.space.placement(cell).geometry_on(patch.clone())).collect()
    }

    /// The plain polynomials of a space at a rule for their products, and that rule's weights.
    pub(super) fn tabulate(&self, space: Space) -> (Batched, Vec<Lanes>) {
        let nodes = self.nodes(2 * space.degree());
        (self.variant().plain(space).batched_values(&nodes.points), nodes.weights.clone())
    }

    /// The polynomials in which an element gives lifted solutions, at some nodes.
    pub(crate) fn lifted_values<'n>(&self, nodes: &'n Nodes) -> &'n Batched {
        nodes.tables.lifted.get_or_init(|| self.variant().lifted().batched_values(&nodes.points))
    }

    /// The interior's basis at the nodes of a rule that is exact for its products.
    pub(crate) fn interior_values<'n>(&self, nodes: &'n Nodes) -> MatRef<'n, Lanes> {
        let plain = self.lifted_values(nodes).subcols(0, self.variant().interior);
        if !self.variant().is_polytope() {
            return plain;
        }
        let orthogonal = || product(plain, self.orthogonal_basis(nodes).transpose());
        nodes.tables.interior.get_or_init(orthogonal).as_ref()
    }

    /// On polytopes, row i holds the interior's function i in the plain polynomials.
    fn orthogonal_basis(&self, nodes: &Nodes) -> Batched {
        let plain = self.lifted_values(nodes).subcols(0, self.variant().interior);
        let table = || (plain.into(), nodes.weights.clone());
        monic(&orthonormalizer(&gram(plain, &nodes.weights), table))
    }

    /// `BatchElement::lift`, without the cost of an element where the method has no lifting. The
    /// nodes are as for `interior_values`.
    pub(crate) fn lift(&self, nodes: &Nodes, u: &Batched) -> Batched {
        let (variant, u0) = (self.variant(), u.subrows(0, self.variant().interior));
        match variant.lifting_degree() {
            Some(_) => self.element().lift(u),
            None if variant.is_polytope() => product(self.orthogonal_basis(nodes).transpose(), u0),
            None => u0.into(),
        }
    }
}
