//! Lobatto interpolation and polynomial preserving gradient recovery, on rectangles.
//!
//! The solution is averaged at the Lobatto nodes. A polynomial of one degree more is fitted to the
//! nodes round each interior vertex. In a cell, the gradients of its vertices' fits are blended
//! bilinearly at the nodes, and interpolated.

use std::collections::{BTreeMap, HashMap};

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh, VertexId};
use wg_spec::{Family, Space, Topology};

use crate::{
    geometry::{Frame, Patch},
    local::LocalElement,
    numerics::{
        basis::{Basis, exponents},
        dense::{Matrix, apply, column, least_squares, product},
        polynomials::Polynomials,
        quadrature::Rule,
    },
    space::{Discretization, Unknowns},
};

/// The local unknowns of I_h u, from the values of u at the cell's Lobatto nodes.
pub(super) fn lobatto_interpolation(
    element: &LocalElement,
    nodes: &Rule,
    values: &[f64],
) -> Vec<f64> {
    let interior = least_squares(element.interior.values(&nodes.points).as_ref(), column(values));
    let interior = interior.col_as_slice(0);
    let traces = element.faces.iter().flat_map(|face| apply(face.trace.as_ref(), interior));
    interior.iter().copied().chain(traces).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Vertex(VertexId),
    /// Counted from the edge's lower vertex.
    Edge(FaceId, usize),
    Interior(CellId, usize),
}

/// A polynomial in Legendre products on a box round the nodes that it fits.
struct Fit {
    frame: Frame,
    coefficients: Matrix,
}

pub(super) struct Recovery {
    nodes: Rule,
    /// Q_k, and the matrix that takes values at the nodes to its coefficients.
    basis: Basis,
    interpolation: Matrix,
    /// P_k+1.
    fitted: Basis,
    fits: Vec<Fit>,
    /// For each vertex, the fits of which it takes the mean.
    sources: Vec<Vec<usize>>,
}

impl Recovery {
    /// None unless the method is `stabilized`.
    pub(super) fn new(space: &Discretization, u: &Unknowns) -> Option<Self> {
        if !space.is_family(Family::Stabilized) {
            return None;
        }
        let (mesh, k) = (space.mesh, space.spaces().interior().degree());
        let legendre =
            |polynomials: Space| Basis::new(Polynomials::Legendre, 2, exponents(polynomials, 2));
        let (nodes, basis) = (Rule::lobatto(2, k), legendre(Space::Q(k)));
        let identity = Matrix::identity(nodes.len());
        let interpolation = least_squares(basis.values(&nodes.points).as_ref(), identity.as_ref());
        let mut recovery = Self {
            nodes,
            basis,
            interpolation,
            fitted: legendre(Space::P(k + 1)),
            fits: vec![],
            sources: vec![],
        };

        let averages = recovery.averages(space, u);
        let (patches, sources) = patches(mesh);
        recovery.fits =
            patches.par_iter().map(|cells| recovery.fit(space, cells, &averages)).collect();
        Some(Self { sources, ..recovery })
    }

    /// The names of a cell's nodes, in the order of `nodes`.
    fn names(&self, mesh: &Mesh, cell: CellId) -> impl Iterator<Item = Node> {
        let (vertices, faces) = (mesh.cell_vertices(cell), mesh.cell_faces(cell));
        let k = self.nodes.len().isqrt() - 1;
        let on_edge =
            move |edge: usize, along: usize| match (vertices[edge], vertices[(edge + 1) % 4]) {
                (from, _) if along == 0 => Node::Vertex(from),
                (_, to) if along == k => Node::Vertex(to),
                (from, to) => Node::Edge(faces[edge], if from < to { along } else { k - along }),
            };
        (0..self.nodes.len()).map(move |node| match (node % (k + 1), node / (k + 1)) {
            (i, 0) => on_edge(0, i),
            (i, j) if i == k => on_edge(1, j),
            (i, j) if j == k => on_edge(2, k - i),
            (0, j) => on_edge(3, k - j),
            _ => Node::Interior(cell, node),
        })
    }

    /// At each node, the sum and the number of the values that cells and edges have there.
    fn averages(&self, space: &Discretization, u: &Unknowns) -> HashMap<Node, (f64, f64)> {
        let (mesh, k) = (space.mesh, space.spaces().interior().degree());
        let mut sums: HashMap<Node, (f64, f64)> = HashMap::new();
        let mut add = |(node, value): (Node, f64)| {
            let (sum, count) = sums.entry(node).or_default();
            (*sum, *count) = (*sum + value, *count + 1.0);
        };
        let in_cell = self.basis.values(&self.nodes.points);
        for cell in mesh.cells() {
            self.names(mesh, cell)
                .zip(apply(in_cell.as_ref(), space.interior(&u.cells, cell)))
                .for_each(&mut add);
        }
        let on_edge = Basis::new(Polynomials::Legendre, 1, exponents(Space::P(k), 1))
            .values(&Rule::lobatto(1, k).points);
        for face in mesh.faces() {
            let ends = mesh.face_vertices(face);
            let inner = (1..k as usize).map(|along| Node::Edge(face, along));
            let names = [Node::Vertex(ends[0].min(ends[1]))]
                .into_iter()
                .chain(inner)
                .chain([Node::Vertex(ends[0].max(ends[1]))]);
            names.zip(apply(on_edge.as_ref(), &u.faces[space.face_range(face)])).for_each(&mut add);
        }
        sums
    }

    fn fit(
        &self,
        space: &Discretization,
        cells: &[CellId],
        averages: &HashMap<Node, (f64, f64)>,
    ) -> Fit {
        let patch = |cell: CellId| -> Patch { space.placement(cell).patch() };
        let mut frame = patch(cells[0]).frame;
        let mut samples: BTreeMap<Node, Vector3<f64>> = BTreeMap::new();
        for &cell in cells {
            let own = patch(cell).frame;
            let points = self.nodes.points.iter().copied().map(frame.pull_back(&own));
            samples.extend(self.names(space.mesh, cell).zip(points));
        }
        let (lower, upper) = samples
            .values()
            .fold((Vector3::zeros(), Vector3::zeros()), |(l, u), &x| (l.inf(&x), u.sup(&x)));
        let (centre, half) = ((lower + upper) / 2.0, ((upper - lower) / 2.0).xy().push(1.0));
        frame.offset += frame.jacobian * centre;
        frame.jacobian *= nalgebra::Matrix3::from_diagonal(&half);
        let points: Vec<Vector3<f64>> =
            samples.values().map(|&x| (x - centre).component_div(&half)).collect();
        let values: Vec<f64> =
            samples.keys().map(|node| averages[node].0 / averages[node].1).collect();
        Fit {
            frame,
            coefficients: least_squares(self.fitted.values(&points).as_ref(), column(&values)),
        }
    }

    /// The recovered gradient at reference points of a cell.
    pub(super) fn gradients(
        &self,
        space: &Discretization,
        cell: CellId,
        points: &[Vector3<f64>],
    ) -> Vec<Vector3<f64>> {
        let frame = space.placement(cell).patch().frame;
        let mut at_nodes = Matrix::zeros(self.nodes.len(), 2);
        for (vertex, corner) in
            space.mesh.cell_vertices(cell).iter().zip(Topology::Parallelogram.vertices())
        {
            let sources = &self.sources[vertex.index()];
            for fit in sources.iter().map(|&fit| &self.fits[fit]) {
                let nodes: Vec<Vector3<f64>> =
                    self.nodes.points.iter().copied().map(fit.frame.pull_back(&frame)).collect();
                let inverse = fit.frame.inverse();
                for (axis, slopes) in self
                    .fitted
                    .derivatives(&nodes, &[0, 1].map(|axis| inverse.column(axis).into()))
                    .iter()
                    .enumerate()
                {
                    let slopes = product(slopes.as_ref(), fit.coefficients.as_ref());
                    for (i, node) in self.nodes.points.iter().enumerate() {
                        let weight = (1.0 + f64::from(corner[0]) * node.x)
                            * (1.0 + f64::from(corner[1]) * node.y)
                            / 4.0;
                        at_nodes[(i, axis)] += weight * slopes[(i, 0)] / sources.len() as f64;
                    }
                }
            }
        }
        let coefficients = product(self.interpolation.as_ref(), at_nodes.as_ref());
        let values = product(self.basis.values(points).as_ref(), coefficients.as_ref());
        (0..points.len()).map(|i| Vector3::new(values[(i, 0)], values[(i, 1)], 0.0)).collect()
    }
}

/// The cells of each fit, and for each vertex the fits that it takes.
///
/// A boundary vertex takes those of its cells' interior vertices. In a strip one cell wide there
/// are none, and it gets a fit of its own.
fn patches(mesh: &Mesh) -> (Vec<Vec<CellId>>, Vec<Vec<usize>>) {
    let mut around = vec![Vec::new(); mesh.vertex_count()];
    for cell in mesh.cells() {
        mesh.cell_vertices(cell).iter().for_each(|vertex| around[vertex.index()].push(cell));
    }
    let mut interior = vec![true; mesh.vertex_count()];
    for face in mesh.faces().filter(|&face| mesh.face_cells(face).1.is_none()) {
        mesh.face_vertices(face).iter().for_each(|vertex| interior[vertex.index()] = false);
    }
    let owners = |vertex: usize| {
        let neighbours =
            around[vertex].iter().flat_map(|&cell| mesh.cell_vertices(cell)).map(|v| v.index());
        let mut owners: Vec<usize> =
            neighbours.filter(|&other| interior[other] && !interior[vertex]).collect();
        owners.sort_unstable();
        owners.dedup();
        if owners.is_empty() && !around[vertex].is_empty() { vec![vertex] } else { owners }
    };
    let mut sources: Vec<Vec<usize>> = (0..around.len()).map(owners).collect();
    let fitted: Vec<usize> =
        (0..around.len()).filter(|&vertex| sources[vertex] == [vertex]).collect();
    sources
        .iter_mut()
        .flatten()
        .for_each(|owner| *owner = fitted.partition_point(|vertex| vertex < owner));
    (fitted.into_iter().map(|vertex| std::mem::take(&mut around[vertex])).collect(), sources)
}
