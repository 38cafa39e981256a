//! Lobatto interpolation and polynomial preserving gradient recovery, on rectangles.
//!
//! The solution is averaged at the Lobatto nodes. A polynomial of one degree more is fitted to the
//! nodes round each interior vertex. In a cell, the gradients of its vertices' fits are blended
//! bilinearly at the nodes, and interpolated.

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId, Mesh};
use wg_spec::{Family, Space, Topology};

use crate::{
    batch::{Batch, Nodes},
    geometry::{Frame, Patch},
    numerics::{
        basis::{Basis, exponents},
        batched::{Batched, product, weighted},
        calculus::derivatives,
        dense::{self, Matrix, apply},
        elimination::least_squares,
        polynomials::Polynomials,
        quadrature::Rule,
    },
    space::{Discretization, Unknowns},
};

/// A polynomial's gradient, in Legendre products on a box round the nodes that it fits.
struct Fit {
    frame: Frame,
    /// A column for each component.
    gradient: Matrix,
}

pub(super) struct Recovery {
    degree: u32,
    /// The Lobatto points of a cell.
    lobatto: Rule,
    /// The matrix that takes values there to coefficients in Q_k.
    pub(super) interpolation: Batched,
    fits: Vec<Fit>,
    /// For each vertex, the fits of which it takes the mean.
    sources: Vec<Vec<usize>>,
}

fn legendre(space: Space, variables: usize) -> Basis {
    Basis::new(Polynomials::Legendre, variables, exponents(space, variables))
}

impl Recovery {
    /// None unless the method is `stabilized`.
    pub(super) fn new(space: &Discretization, u: &Unknowns) -> Option<Self> {
        if !space.is_family(Family::Stabilized) {
            return None;
        }
        let degree = space.spaces().interior().degree();
        let lobatto = Rule::lobatto(2, degree);
        let vandermonde = legendre(Space::Q(degree), 2).values(&lobatto.points);
        let inverse =
            dense::least_squares(vandermonde.as_ref(), Matrix::identity(lobatto.len()).as_ref());
        let interpolation = Batched::splat(&inverse);
        let recovery = Self { degree, lobatto, interpolation, fits: vec![], sources: vec![] };

        let (mut averages, (patches, sources)) =
            rayon::join(|| recovery.averages(space, u, &vandermonde), || patches(space.mesh));
        if let Some(halo) = space.mesh.halo() {
            let nodes = |cell: usize| recovery.numbers(space.mesh, CellId::new(cell));
            for (cell, values) in halo.pass(|cell| Vec::from_iter(nodes(cell).map(|i| averages[i])))
            {
                nodes(cell).zip(values).for_each(|(i, value)| averages[i] = value);
            }
        }
        let fit = |patches: &[Vec<CellId>]| recovery.fit(space, patches, &averages);
        let fits = patches.par_chunks(Lanes::COUNT).flat_map_iter(fit).collect();
        Some(Self { fits, sources, ..recovery })
    }

    /// The Lobatto points of every cell.
    pub(super) fn nodes(&self) -> Nodes {
        Nodes::new(std::slice::from_ref(&self.lobatto))
    }

    /// The number of an edge's node, counted from its lower vertex. The vertices come first, then
    /// the nodes inside edges, and then those inside cells.
    fn on_edge(&self, mesh: &Mesh, edge: FaceId, along: usize) -> usize {
        let (ends, k) = (mesh.face_vertices(edge), self.degree as usize);
        match along {
            0 => ends[0].min(ends[1]).index(),
            _ if along == k => ends[0].max(ends[1]).index(),
            _ => mesh.vertex_count() + edge.index() * (k - 1) + along - 1,
        }
    }

    /// The number of the first node inside a cell.
    fn inside(&self, mesh: &Mesh, cell: usize) -> usize {
        let inner = self.degree as usize - 1;
        mesh.vertex_count() + (mesh.face_count() + cell * inner) * inner
    }

    /// The numbers of a cell's nodes, in the order of `lobatto`. Those inside a side with hanging
    /// nodes are the cell's alone, and come after all others.
    fn numbers(&self, mesh: &Mesh, cell: CellId) -> impl Iterator<Item = usize> {
        let (vertices, faces, k) =
            (mesh.cell_vertices(cell), mesh.leading_faces(cell), self.degree as usize);
        let on_side = move |side: usize, along: usize| {
            let [from, to] = [vertices[side], vertices[(side + 1) % 4]];
            match along {
                0 => from.index(),
                _ if along == k => to.index(),
                _ if mesh.larger_cell(faces[side]) == Some(cell) => {
                    self.inside(mesh, mesh.cell_count()) + faces[side].index() * (k - 1) + along - 1
                }
                _ => self.on_edge(mesh, faces[side], if from < to { along } else { k - along }),
            }
        };
        (0..self.lobatto.len()).map(move |node| match (node % (k + 1), node / (k + 1)) {
            (i, 0) => on_side(0, i),
            (i, j) if i == k => on_side(1, j),
            (i, j) if j == k => on_side(2, k - i),
            (0, j) => on_side(3, k - j),
            (i, j) => self.inside(mesh, cell.index()) + (j - 1) * (k - 1) + i - 1,
        })
    }

    /// At each node, the mean of the values that cells and edges have there.
    fn averages(&self, space: &Discretization, u: &Unknowns, in_cell: &Matrix) -> Vec<f64> {
        let (mesh, k) = (space.mesh, self.degree);
        let own = if mesh.has_hanging_nodes() { mesh.face_count() * (k as usize - 1) } else { 0 };
        let mut sums = vec![(0.0, 0.0); self.inside(mesh, mesh.cell_count()) + own];
        let mut add =
            |(node, value): (usize, f64)| sums[node] = (sums[node].0 + value, sums[node].1 + 1.0);
        for cell in mesh.cells() {
            let values = apply(in_cell.as_ref(), space.interior(&u.cells, cell));
            self.numbers(mesh, cell).zip(values).for_each(&mut add);
        }
        let on_edge = legendre(Space::P(k), 1).values(&Rule::lobatto(1, k).points);
        for face in mesh.faces() {
            let values = apply(on_edge.as_ref(), &u.faces[space.face_range(face)]);
            (0..=k as usize)
                .map(|along| self.on_edge(mesh, face, along))
                .zip(values)
                .for_each(&mut add);
        }
        sums.into_iter().map(|(sum, count)| sum / count).collect()
    }

    /// The box round a patch of cells, and the patch's nodes in it. Their weights are the averages.
    fn samples(&self, space: &Discretization, cells: &[CellId], averages: &[f64]) -> (Frame, Rule) {
        let frame_of = |cell: CellId| space.placement(cell).patch().frame;
        let (mut frame, mut nodes) = (frame_of(cells[0]), Vec::new());
        for &cell in cells {
            let points = self.lobatto.points.iter().copied().map(frame.pull_back(&frame_of(cell)));
            nodes.extend(self.numbers(space.mesh, cell).zip(points));
        }
        nodes.sort_by_key(|(number, _)| *number);
        nodes.dedup_by_key(|(number, _)| *number);
        let (lower, upper) = nodes
            .iter()
            .fold((Vector3::zeros(), Vector3::zeros()), |(l, u), (_, x)| (x.inf(&l), x.sup(&u)));
        let (centre, half) = ((lower + upper) / 2.0, ((upper - lower) / 2.0).xy().push(1.0));
        frame.offset += frame.jacobian * centre;
        frame.jacobian *= nalgebra::Matrix3::from_diagonal(&half);
        let points = nodes.iter().map(|(_, x)| (x - centre).component_div(&half)).collect();
        let weights = nodes.iter().map(|&(number, _)| averages[number]).collect();
        (frame, Rule { points, weights, bilinear: vec![] })
    }

    /// Fits P_k+1 to each of a few patches. Where a patch is too narrow for that, the highest
    /// polynomials are left out.
    fn fit(&self, space: &Discretization, patches: &[Vec<CellId>], averages: &[f64]) -> Vec<Fit> {
        let (frames, samples): (Vec<Frame>, Vec<Rule>) =
            patches.iter().map(|cells| self.samples(space, cells, averages)).unzip();
        let (nodes, fitted) = (Nodes::new(&samples), Space::P(self.degree + 1));
        let table = legendre(fitted, 2).batched_values(&nodes.points);
        let is_used = |i: usize| Lanes(nodes.counts.map(|count| f64::from(i < count)));
        let system = Batched::from_fn(nodes.len(), table.ncols() + 1, |i, j| {
            if j < table.ncols() { table[(i, j)] * is_used(i) } else { nodes.weights[i] }
        });
        let p = least_squares(system);
        let slopes = derivatives(Polynomials::Legendre, fitted, 2);
        let [x, y] = [0, 1].map(|a| product(slopes[a].as_ref(), p.as_ref()));
        let fit = |(lane, frame): (usize, Frame)| {
            let inverse = frame.inverse();
            let entry =
                |m, i| inverse[(0, i)] * x[(m, 0)].0[lane] + inverse[(1, i)] * y[(m, 0)].0[lane];
            Fit { frame, gradient: Matrix::from_fn(p.nrows(), 2, entry) }
        };
        frames.into_iter().enumerate().map(fit).collect()
    }

    /// Each component of the recovered gradient at some nodes, as a column.
    pub(super) fn gradients(&self, batch: &Batch, nodes: &Nodes) -> Vec<Batched> {
        let (mesh, fitted) = (batch.space.mesh, legendre(Space::P(self.degree + 1), 2));
        let mut blend = Batched::zeros(self.lobatto.len(), 2);
        for (v, corner) in Topology::Parallelogram.vertices().iter().enumerate() {
            let sources = |&cell: &CellId| &self.sources[mesh.cell_vertices(cell)[v].index()][..];
            let sources: Vec<&[usize]> = batch.cells.iter().map(sources).collect();
            let hat = |x: &Vector3<f64>| {
                (1.0 + f64::from(corner[0]) * x.x) * (1.0 + f64::from(corner[1]) * x.y) / 4.0
            };
            let hats: Vec<Lanes> = self.lobatto.points.iter().map(|x| hat(x).into()).collect();
            for s in 0..sources.iter().map(|own| own.len()).max().unwrap_or(0) {
                let fits: Vec<&Fit> =
                    sources.iter().map(|own| &self.fits[own[s.min(own.len() - 1)]]).collect();
                let in_fit = |(fit, patch): (&&Fit, &Patch)| Rule {
                    points: self
                        .lobatto
                        .points
                        .iter()
                        .copied()
                        .map(fit.frame.pull_back(&patch.frame))
                        .collect(),
                    ..Rule::default()
                };
                let points =
                    Nodes::new(&fits.iter().zip(&batch.outlines).map(in_fit).collect::<Vec<_>>())
                        .points;
                let gradient = Batched::from_fn(fitted.len(), 2, |m, i| {
                    Lanes::gather(&fits, |fit| fit.gradient[(m, i)])
                });
                let values = product(fitted.batched_values(&points).as_ref(), gradient.as_ref());
                let share =
                    Lanes::gather(&sources, |own| f64::from(s < own.len()) / own.len() as f64);
                blend.add_block([0, 0], share, weighted(&hats, values.as_ref()).as_ref());
            }
        }
        let coefficients = product(self.interpolation.as_ref(), blend.as_ref());
        (0..2)
            .map(|i| product(batch.lifted_values(nodes).as_ref(), coefficients.subcols(i, 1)))
            .collect()
    }
}

/// The cells of each fit, and for each vertex the fits that it takes.
///
/// A boundary vertex or a hanging node takes those of its cells' interior vertices. In a strip one cell wide there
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
    let hanging = mesh.hanging_vertices().unwrap_or_default();
    hanging.iter().for_each(|(vertex, _)| interior[vertex.index()] = false);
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
