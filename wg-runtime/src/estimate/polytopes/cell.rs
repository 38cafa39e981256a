//! What each polytope can tell by itself.

use nalgebra::{Matrix3, Vector3};
use smallvec::SmallVec;
use wg_kernel::Lanes;
use wg_mesh::{CellId, Point};

use crate::{
    Error,
    batch::{Batch, Nodes, apply},
    data::Coefficient,
    estimate::Subject,
    geometry::Frame,
    numerics::{
        basis::Basis,
        batched::{Batched, column, distance, dot, gram, inner, product},
        elimination::solve,
        quadrature::Rule,
        square::Square,
        tabulated::Tabulated,
    },
    space::Variant,
};

pub(super) struct Polytope {
    pub(super) cell: CellId,
    pub(super) frame: Frame,
    pub(super) centroid: Vector3<f64>,
    /// K there.
    pub(super) conductivity: Matrix3<f64>,
    /// That of the box round the cell, along its longest axis.
    pub(super) conductance: f64,
    /// The gradient of p, in the variant's lifted polynomials, or one constant.
    pub(super) gradient: SmallVec<[Vector3<f64>; 1]>,
    /// p at the vertices, if that was asked for.
    pub(super) at_vertices: Vec<f64>,
    /// Of the terms that need no neighbour.
    pub(super) square: f64,
    /// The energy of the flux, and of what rounding in u does to it.
    pub(super) energy: f64,
    pub(super) rounding: f64,
}

/// A variant's lifted polynomials, and for each axis the coefficients of their derivatives.
pub(super) struct Slopes {
    pub(super) basis: Basis,
    along: Vec<Batched>,
}

impl Slopes {
    pub(super) fn new(variant: &Variant) -> Self {
        let (basis, d) = (variant.lifted(), variant.topology.dimension());
        let rule = if variant.topology.is_simplex() { Rule::simplex } else { Rule::cube };
        let table = Tabulated::new(&basis, rule(d, 2 * variant.value_degree()).clone());
        let axes: Vec<Vector3<f64>> = (0..d).map(|a| Vector3::ith(a, 1.0)).collect();
        let slopes = basis.derivatives(&table.rule.points, &axes);
        let along = slopes.iter().map(|f| Batched::splat(&table.project(basis.len(), f.as_ref())));
        Self { along: along.collect(), basis }
    }

    /// The coefficients of a polynomial's gradient, with a column for each physical axis.
    fn gradient(&self, batch: &Batch, p: &Batched) -> Batched {
        let (d, inverse) = (batch.frames.dimension, &batch.frames.inverse);
        let mut gradient = Batched::zeros(p.nrows(), d);
        for (a, along) in self.along.iter().enumerate() {
            let slope = product(along.as_ref(), p.as_ref());
            (0..d).for_each(|i| gradient.add_block([0, i], inverse[(a, i)], slope.as_ref()));
        }
        gradient
    }
}

/// The field that takes up `ub - Q_b p`.
struct Gaps {
    /// As local unknowns.
    unknowns: Batched,
    /// Each side's normal times its measure, and the inverse means of the squares of its basis.
    areas: Vec<Vector3<Lanes>>,
    inverse_norms: Vec<Lanes>,
}

impl Gaps {
    fn new(batch: &Batch, u: &Batched, p: &Batched) -> Self {
        let (variant, ones) = (batch.variant(), vec![Lanes::ONE; batch.space.face_size]);
        let sides = batch.sides(variant.value_degree() + variant.spaces.trace().degree());
        let traces = product(batch.lifted_values(&sides.nodes).as_ref(), p.as_ref());
        let mut unknowns = sides.projections(batch, traces.entries()).times(-Lanes::ONE);
        let n0 = variant.interior;
        unknowns.add_block([n0, 0], Lanes::ONE, u.subrows(n0, u.nrows() - n0));
        let inverses =
            sides.faces.iter().flat_map(|side| side.with_means(column(&ones)).into_entries());
        let areas = sides.faces.iter().map(|side| batch.frames.area_vector(&side.normal)).collect();
        Self { unknowns, areas, inverse_norms: inverses.collect() }
    }

    /// The same for a linear p and constant traces on polytopes, where the faces need no rules.
    fn linear(batch: &Batch, u: &Batched, gradient: &Batched, centroids: &[Point]) -> Self {
        let (space, n0) = (batch.space, batch.variant().interior);
        let (mut unknowns, count) = (Batched::zeros(u.nrows(), 1), u.nrows() - n0);
        let mut areas = vec![Vector3::repeat(Lanes::ONE); count];
        for (lane, (&cell, centroid)) in batch.cells.iter().zip(centroids).enumerate() {
            for (i, face) in space.slots(cell).map(|slot| space.slot_face(slot)).enumerate() {
                let (x, n) = (space.mesh.face_centroid(face), space.mesh.face_normal(face));
                let rise =
                    (0..gradient.ncols()).map(|a| gradient[(0, a)].0[lane] * (x[a] - centroid[a]));
                unknowns[(n0 + i, 0)].0[lane] =
                    u[(n0 + i, 0)].0[lane] - u[(0, 0)].0[lane] - rise.sum::<f64>();
                let measure = space.mesh.face_measure(face);
                (0..3).for_each(|a| areas[i][a].0[lane] = measure * n[a]);
            }
        }
        Self { unknowns, areas, inverse_norms: vec![Lanes::ONE; count] }
    }

    /// The cells' matrices times it. The faces' rows are the moments of its inflows.
    fn image(&self, subject: &Subject, batch: &Batch) -> Vec<Lanes> {
        let size = self.unknowns.nrows();
        let (mut image, mut own, mut rows) =
            (vec![Lanes::ZERO; size], vec![0.0; size], vec![0.0; size]);
        for (lane, &cell) in batch.cells.iter().enumerate() {
            own.iter_mut().zip(self.unknowns.entries()).for_each(|(own, all)| *own = all.0[lane]);
            let matrix = subject.model.condensed.cells.get(batch.space, cell);
            let (inside, outside) = rows.split_at_mut(matrix.interior);
            matrix.interior_rows(&own, inside);
            matrix.face_rows(&own, outside);
            image.iter_mut().zip(&rows).for_each(|(all, &row)| all.0[lane] = row);
        }
        image
    }

    /// The means over the cells' boundaries of `(q . n)^2 / (n . K n)`, for the flux q with these
    /// moments, and the sums over the sides of `a . K a`, for their area vectors a.
    fn on_boundary(&self, moments: &[Lanes], k: &Matrix3<Lanes>) -> [Lanes; 2] {
        let (b, [mut squares, mut boundary, mut stiffness]) =
            (moments.len() / self.areas.len(), [Lanes::ZERO; 3]);
        for (i, area) in self.areas.iter().enumerate() {
            let square: Lanes =
                (i * b..(i + 1) * b).map(|l| moments[l] * moments[l] * self.inverse_norms[l]).sum();
            let (across, measure) = (area.dot(&apply(k, area)), area.dot(area).sqrt());
            squares += square / across * measure;
            boundary += measure;
            stiffness += across;
        }
        [squares / boundary, stiffness]
    }
}

impl Polytope {
    pub(super) fn of_batch(
        subject: &Subject,
        batch: &Batch,
        slopes: &Slopes,
        wants_vertices: bool,
    ) -> Result<Vec<Self>, Error> {
        let (mesh, variant, frames) = (batch.space.mesh, batch.variant(), &batch.frames);
        let (d, degree, n0) = (frames.dimension, variant.value_degree(), variant.interior);
        let nodes = batch.nodes(2 * degree + if variant.is_polytope() { 0 } else { 2 });
        let points = frames.physical(&nodes.points);
        let mut weights: Vec<Lanes> = nodes.weights.iter().map(|&w| w * frames.volume).collect();
        let section: Lanes = weights.iter().copied().sum();
        batch.weigh(&mut weights, &points);
        let measure: Lanes = weights.iter().copied().sum();

        let conductivity = &subject.model.equation.conductivity;
        let centroids: Vec<Point> =
            batch.cells.iter().map(|&cell| mesh.cell_centroid(cell)).collect();
        let tensors = batch.cells.iter().map(|&cell| conductivity.at_centroid(cell));
        let tensors = tensors.collect::<Result<Vec<_>, Error>>()?;
        let k = batch.in_lanes(&tensors);
        let longest = match (d, frames.stiffness(&k)) {
            (2, g) => Square::<2>::leading(&g).inverse().largest_row_sum(),
            (_, g) => Square::<3>::leading(&g).inverse().largest_row_sum(),
        };

        let mut u = batch.gather(subject.u);
        let p = batch.lift(&nodes, &u);
        let gradient = slopes.gradient(batch, &p);
        let is_linear = degree == 1 && batch.space.face_size == 1 && variant.is_polytope();
        let gaps = match is_linear && !mesh.has_hanging_nodes() {
            true => Gaps::linear(batch, &u, &gradient, &centroids),
            false => Gaps::new(batch, &u, &p),
        };
        let (image, level) = (gaps.image(subject, batch), u[(0, 0)]);
        let means = (n0..u.nrows()).step_by(batch.space.face_size);
        means.chain([0]).for_each(|mean| u[(mean, 0)] -= level);
        let [field, mixed] = [&gaps.unknowns, &u].map(|v| dot(&image, v.entries()));
        let products = gram(
            product(batch.lifted_values(&nodes).as_ref(), gradient.as_ref()).as_ref(),
            &weights,
        );
        let smooth: Lanes =
            (0..d * d).map(|ab| k[(ab / d, ab % d)] * products[(ab / d, ab % d)]).sum();

        // A heavy stabiliser leaves the field little energy, but its outflows still show the error. The
        // higher the degree, the more an error gathers at the boundary.
        let ([normal, stiffness], circle) = (gaps.on_boundary(&image[n0..], &k), measure / section);
        let gathering = f64::from((2 * degree + 1) * degree.max(1).pow(2));
        let normal = normal * section * d as f64 / (circle * gathering);
        let oscillation = oscillation((subject.source, batch), &nodes, (&points, &weights))?;
        let square = field.max(normal) + oscillation * longest * frames.volume;
        let noise = level * (16.0 * f64::EPSILON * f64::from(degree + 1).powi(2));
        let (energy, rounding) =
            (smooth + mixed * 2.0 - field, stiffness * circle / section * noise * noise);

        let mut at_vertices =
            if wants_vertices { at_vertices(batch, &p) } else { vec![] }.into_iter();
        let polytope = |(lane, &cell): (usize, &CellId)| {
            let mode = |m: usize| {
                Vector3::from_fn(|a, _| if a < d { gradient[(m, a)].0[lane] } else { 0.0 })
            };
            Self {
                cell,
                frame: batch.outlines[lane].frame,
                centroid: centroids[lane].into(),
                conductivity: tensors[lane].matrix(d),
                conductance: circle.0[lane] / longest.0[lane],
                gradient: (0..if degree > 1 { gradient.nrows() } else { 1 }).map(mode).collect(),
                at_vertices: at_vertices.next().unwrap_or_default(),
                square: square.0[lane].max(0.0),
                energy: energy.0[lane],
                rounding: rounding.0[lane],
            }
        };
        Ok(batch.cells.iter().enumerate().map(polytope).collect())
    }
}

/// For each cell, p at its vertices.
fn at_vertices(batch: &Batch, p: &Batched) -> Vec<Vec<f64>> {
    let mesh = batch.space.mesh;
    let points = |&cell: &CellId| {
        mesh.cell_vertices(cell).iter().map(|&vertex| mesh.point(vertex)).collect()
    };
    let points: Vec<Vec<Point>> = batch.cells.iter().map(points).collect();
    let nodes = batch.nodes_at(&points.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let values = product(batch.lifted_values(&nodes).as_ref(), p.as_ref());
    let own = |(lane, points): (usize, &Vec<Point>)| {
        (0..points.len()).map(|i| values[(i, 0)].0[lane]).collect()
    };
    points.iter().enumerate().map(own).collect()
}

/// The energy of the flux that the part of f beyond the interior's polynomials would drive along an
/// axis of `[-1, 1]^d`, for K = 1.
fn oscillation(
    (source, batch): (&Coefficient<f64>, &Batch),
    nodes: &Nodes,
    (points, weights): (&[Vector3<Lanes>], &[Lanes]),
) -> Result<Lanes, Error> {
    if batch.constant(source).is_some() {
        return Ok(Lanes::ZERO);
    }
    let (f, basis) = (
        batch.sample(source, points)?,
        batch.lifted_values(nodes).subcols(0, batch.variant().interior),
    );
    let low = solve(&gram(basis, &nodes.weights), &inner(basis, &nodes.weights, column(&f)));
    let n = f64::from(2 * batch.variant().spaces.interior().degree() + 3);
    Ok(distance(weights, &f, product(basis, low.as_ref()).entries()) / (n * (n - 2.0)))
}
