//! The estimate on cells that carry no continuous potential.
//!
//! With p the solution in a cell, lifted if the method has a lifting, the flux is `-K grad p` plus a
//! field that takes up `ub - Q_b p`. The cell's matrix gives that field's energy and its outflows, so no
//! element is built again. What is left of the defect is in the jumps of the gradient of p along the
//! faces. Their weights would be exact for the best linear fit to a quadratic, on any boxes.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId, Point};

use super::{Caveat, Found, Subject, shares};
use crate::{
    Error,
    batch::{Batch, Nodes},
    data::Coefficient,
    geometry::{Frame, face_patch},
    numerics::{
        basis::Basis,
        batched::{Batched, column, distance, dot, gram, inner, product},
        elimination::solve,
        parallel::CHUNK,
        quadrature::Rule,
        square::Square,
        tabulated::Tabulated,
    },
    space::Variant,
};

/// One cell's part.
struct Polytope {
    frame: Frame,
    centroid: Vector3<f64>,
    /// K there.
    conductivity: Matrix3<f64>,
    /// The gradient of p, in the variant's lifted polynomials.
    gradient: Vec<Vector3<f64>>,
    /// Of the terms that need no neighbour.
    square: f64,
    /// The energy of the flux, and of what rounding in u does to it.
    energy: f64,
    rounding: f64,
}

/// A variant's lifted polynomials, and for each axis the coefficients of their derivatives.
struct Slopes {
    basis: Basis,
    along: Vec<Batched>,
}

impl Slopes {
    fn new(variant: &Variant) -> Self {
        let (basis, d) = (variant.lifted(), variant.topology.dimension());
        let rule = if variant.topology.is_simplex() { Rule::simplex } else { Rule::cube };
        let table = Tabulated::new(&basis, rule(d, 2 * variant.value_degree()).clone());
        let axes: Vec<Vector3<f64>> = (0..d).map(|a| Vector3::ith(a, 1.0)).collect();
        let slopes = basis.derivatives(&table.rule.points, &axes);
        let along = slopes.iter().map(|f| Batched::splat(&table.project(basis.len(), f.as_ref())));
        Self { along: along.collect(), basis }
    }
}

pub(super) fn estimate(subject: &Subject, caveat: Caveat) -> Result<Found, Error> {
    let (space, mesh) = (subject.space(), subject.space().mesh);
    let slopes: Vec<Slopes> = space.variants.iter().map(Slopes::new).collect();
    let of_batch =
        |batch: Batch| on_batch(subject, &batch, &slopes[space.variant_index(batch.cells[0])]);
    let mut cells: Vec<(CellId, Polytope)> = space.map_batches(of_batch)?.flatten().collect();
    cells.sort_by_cached_key(|(cell, _)| *cell);

    let jumps = Jumps { subject, slopes: &slopes, cells: &cells, fixed: subject.fixed_faces() };
    let of_face = |face: usize| jumps.across(FaceId::new(face));
    let by_face: Vec<_> =
        (0..mesh.face_count()).into_par_iter().with_min_len(CHUNK).map(of_face).collect();
    let by_image = subject.model.condensed.numbering.images.iter();
    let by_image =
        by_image.map(|image| jumps.periodic(image.face, image.original, image.translation));
    let mut squares: Vec<f64> = cells.iter().map(|(_, own)| own.square).collect();
    for (cell, square) in by_face.into_iter().chain(by_image).flatten().flatten() {
        squares[cell.index()] += square;
    }
    let root = |term: fn(&Polytope) -> f64| {
        cells.iter().map(|(_, own)| term(own)).sum::<f64>().abs().sqrt()
    };
    let rounding = root(|own| own.rounding);
    let error = squares.iter().sum::<f64>().sqrt() + rounding;
    let (norm, indicators) = (root(|own| own.energy), shares(squares, error));
    Ok(Found { error, norm, rounding, indicators, caveat: Some(caveat), energy: None })
}

fn on_batch(
    subject: &Subject,
    batch: &Batch,
    slopes: &Slopes,
) -> Result<Vec<(CellId, Polytope)>, Error> {
    let (space, variant, frames) = (batch.space, batch.variant(), &batch.frames);
    let (d, degree, n0) = (frames.dimension, variant.value_degree(), variant.interior);
    let nodes = batch.nodes(2 * degree + if variant.is_polytope() { 0 } else { 2 });
    let points = frames.physical(&nodes.points);
    let mut weights: Vec<Lanes> = nodes.weights.iter().map(|&w| w * frames.volume).collect();
    batch.weigh(&mut weights, &points);

    let u = batch.gather(subject.u);
    let p = batch.lift(&nodes, &u);
    let mut gradient = Batched::zeros(p.nrows(), d);
    for (a, along) in slopes.along.iter().enumerate() {
        let slope = product(along.as_ref(), p.as_ref());
        (0..d).for_each(|i| gradient.add_block([0, i], frames.inverse[(a, i)], slope.as_ref()));
    }
    let values = product(batch.lifted_values(&nodes).as_ref(), gradient.as_ref());
    let products = gram(values.as_ref(), &weights);

    let sides = batch.sides(degree + variant.spaces.trace().degree());
    let traces = product(batch.lifted_values(&sides.nodes).as_ref(), p.as_ref());
    let mut gaps = sides.projections(batch, traces.entries()).times(-Lanes::ONE);
    gaps.add_block([n0, 0], Lanes::ONE, u.subrows(n0, u.nrows() - n0));

    let conductivity = &subject.model.equation.conductivity;
    let centroids: Vec<Point> =
        batch.cells.iter().map(|&cell| space.mesh.cell_centroid(cell)).collect();
    let tensors = batch.cells.iter().map(|&cell| conductivity.at_centroid(cell));
    let tensors = tensors.collect::<Result<Vec<_>, Error>>()?;
    let k = batch.in_lanes(&tensors);
    let oscillation = oscillation((subject.source, batch), &nodes, (&points, &weights), &k)?;

    // The moments of the outflows of the field that takes up the gaps, and of the whole flux.
    let mut outflows = Batched::zeros(u.nrows() - n0, 2);
    let mut rows = vec![0.0; outflows.nrows()];
    for (lane, &cell) in batch.cells.iter().enumerate() {
        for (j, v) in [&gaps, &u].into_iter().enumerate() {
            subject
                .model
                .condensed
                .cells
                .get(space, cell)
                .face_rows(v.lane(lane).entries(), &mut rows);
            outflows
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(&rows)
                .for_each(|(all, &row)| all.0[lane] = row);
        }
    }
    let [field, mixed] = [0, 1].map(|j| dot(outflows.col_as_slice(j), &gaps.entries()[n0..]));
    let smooth: Lanes = (0..d * d).map(|ab| k[(ab / d, ab % d)] * products[(ab / d, ab % d)]).sum();

    // A heavy stabiliser leaves that field little energy, but its outflows still show the error.
    let measure: Lanes = weights.iter().copied().sum();
    let (mut normal, mut stiffness) = (Lanes::ZERO, Lanes::ZERO);
    let boundary: Lanes = sides.faces.iter().map(|side| frames.area(&side.normal)).sum();
    for (side, moments) in sides.faces.iter().zip(outflows.col_as_slice(0).chunks(space.face_size))
    {
        let (area, squares) = (
            frames.area_vector(&side.normal),
            dot(moments, side.with_means(column(moments)).entries()),
        );
        let across = area.dot(&crate::batch::apply(&k, &area));
        normal += squares / across * frames.area(&side.normal) / boundary;
        stiffness += across;
    }
    let circle = measure / (frames.volume * nodes.weights.iter().copied().sum::<Lanes>());
    let normal = normal * measure * d as f64 / (circle * circle * f64::from(2 * degree + 1));
    let noise = u[(0, 0)] * (16.0 * f64::EPSILON * f64::from(degree + 1).powi(2));
    let rounding = stiffness * circle * circle / measure * noise * noise;

    let (square, energy) = (field.max(normal) + oscillation, smooth + mixed * 2.0 - field);
    let polytope = |lane: usize| {
        let mode =
            |m: usize| Vector3::from_fn(|a, _| if a < d { gradient[(m, a)].0[lane] } else { 0.0 });
        Polytope {
            frame: batch.outlines[lane].frame,
            centroid: centroids[lane].into(),
            conductivity: tensors[lane].matrix(d),
            gradient: (0..if degree > 1 { gradient.nrows() } else { 1 }).map(mode).collect(),
            square: square.0[lane].max(0.0),
            energy: energy.0[lane],
            rounding: rounding.0[lane],
        }
    };
    Ok(batch.cells.iter().enumerate().map(|(lane, &cell)| (cell, polytope(lane))).collect())
}

/// The energy of the flux that the part of f beyond the interior's polynomials would drive along the
/// longest axis of a box round the cell.
fn oscillation(
    (source, batch): (&Coefficient<f64>, &Batch),
    nodes: &Nodes,
    (points, weights): (&[Vector3<Lanes>], &[Lanes]),
    k: &Matrix3<Lanes>,
) -> Result<Lanes, Error> {
    if batch.constant(source).is_some() {
        return Ok(Lanes::ZERO);
    }
    let (f, basis) = (
        batch.sample(source, points)?,
        batch.lifted_values(nodes).subcols(0, batch.variant().interior),
    );
    let low = solve(&gram(basis, &nodes.weights), &inner(basis, &nodes.weights, column(&f)));
    let g = batch.frames.stiffness(k);
    let longest = match batch.frames.dimension {
        2 => Square::<2>::leading(&g).inverse().largest_row_sum(),
        _ => Square::<3>::leading(&g).inverse().largest_row_sum(),
    };
    let n = f64::from(2 * batch.variant().spaces.interior().degree() + 3);
    let square = distance(weights, &f, product(basis, low.as_ref()).entries());
    Ok(square * longest * batch.frames.volume / (n * (n - 2.0)))
}

struct Jumps<'a> {
    subject: &'a Subject<'a>,
    slopes: &'a [Slopes],
    cells: &'a [(CellId, Polytope)],
    fixed: Vec<(FaceId, &'a Coefficient<'a, f64>)>,
}

/// The squares that a face adds to its cells.
type Shares = [Option<(CellId, f64)>; 2];

impl Jumps<'_> {
    fn across(&self, face: FaceId) -> Shares {
        let space = self.subject.space();
        let (first, second) = space.mesh.face_cells(face);
        if let Ok(i) = self.fixed.binary_search_by_key(&face, |(own, _)| *own) {
            let (points, weights) = self.rule(face);
            let data =
                self.slopes_of(face, &points, |at| self.subject.fixed_values(self.fixed[i], at));
            return [Some(first), second].map(|cell| {
                let jumps = difference(self.gradients(cell?, &points), &data);
                let [energy, depth] =
                    self.energy((cell?, Vector3::zeros()), face, &weights, &jumps);
                Some((cell?, energy * depth))
            });
        }
        let Some(second) = second.filter(|_| space.twin(face.into()).is_none()) else {
            return [None; 2];
        };
        let (points, weights) = self.rule(face);
        let jumps = difference(self.gradients(first, &points), &self.gradients(second, &points));
        self.shared([(first, Vector3::zeros()), (second, Vector3::zeros())], face, &weights, &jumps)
    }

    fn periodic(&self, image: FaceId, original: FaceId, translation: Vector3<f64>) -> Shares {
        let (points, weights) = self.rule(image);
        let [own, other] =
            [image, original].map(|face| self.subject.space().mesh.face_cells(face).0);
        let moved: Vec<Point> =
            points.iter().map(|&x| (Vector3::from(x) - translation).into()).collect();
        let data =
            self.slopes_of(image, &points, |at| self.subject.jumps((image, translation), at));
        let jumps = difference(
            difference(self.gradients(own, &points), &self.gradients(other, &moved)),
            &data,
        );
        self.shared([(own, Vector3::zeros()), (other, translation)], image, &weights, &jumps)
    }

    /// The poorer conductor takes the greater part of a jump.
    fn shared(
        &self,
        cells: [(CellId, Vector3<f64>); 2],
        face: FaceId,
        weights: &[f64],
        jumps: &[Vector3<f64>],
    ) -> Shares {
        let both = cells.map(|cell| self.energy(cell, face, weights, jumps));
        [0, 1].map(|i| {
            let ([energy, depth], [other, _]) = (both[i], both[1 - i]);
            (energy > 0.0)
                .then(|| (cells[i].0, energy * depth * (other / (energy + other)).powi(2)))
        })
    }

    /// The least energy on a face of gradients that agree with the jumps along it, and the depth that
    /// it counts for in a cell, which may be moved. That is a third of the distance from its centroid.
    fn energy(
        &self,
        (cell, by): (CellId, Vector3<f64>),
        face: FaceId,
        weights: &[f64],
        jumps: &[Vector3<f64>],
    ) -> [f64; 2] {
        let (mesh, Polytope { conductivity: k, centroid, .. }) =
            (self.subject.space().mesh, &self.cells[cell.index()].1);
        let n = Vector3::from(mesh.face_normal(face));
        let across = k * n / n.dot(&(k * n));
        let along = |(jump, weight): (&Vector3<f64>, &f64)| {
            let least = jump - n * across.dot(jump);
            weight * least.dot(&(k * least))
        };
        let corner = Vector3::from(mesh.point(mesh.face_vertices(face)[0]));
        [jumps.iter().zip(weights).map(along).sum(), n.dot(&(corner - centroid - by)).abs() / 3.0]
    }

    fn rule(&self, face: FaceId) -> (Vec<Point>, Vec<f64>) {
        let (space, mesh) = (self.subject.space(), self.subject.space().mesh);
        let degree = space.variant(mesh.face_cells(face).0).value_degree();
        if degree <= 1 {
            return (vec![mesh.face_centroid(face)], vec![space.face_measure(face)]);
        }
        let patch = face_patch(mesh, face);
        let rule = patch.rule(2 * degree - 2);
        let points = patch.frame.points(&rule);
        let weights =
            rule.weights.iter().zip(&points).map(|(w, &x)| w * space.weight(|| x)).collect();
        (points, weights)
    }

    fn gradients(&self, cell: CellId, points: &[Point]) -> Vec<Vector3<f64>> {
        let Polytope { frame, gradient, .. } = &self.cells[cell.index()].1;
        if let [constant] = gradient[..] {
            return vec![constant; points.len()];
        }
        let (to_reference, basis) =
            (frame.to_reference(), &self.slopes[self.subject.space().variant_index(cell)].basis);
        let values =
            basis.values(&points.iter().map(|&x| to_reference(x.into())).collect::<Vec<_>>());
        (0..points.len())
            .map(|i| gradient.iter().enumerate().map(|(m, g)| g * values[(i, m)]).sum())
            .collect()
    }

    /// The gradient along a face of some data on it, by central differences.
    fn slopes_of(
        &self,
        face: FaceId,
        points: &[Point],
        data: impl Fn(&[Point]) -> Vec<f64>,
    ) -> Vec<Vector3<f64>> {
        let (mesh, mut slopes) = (self.subject.space().mesh, vec![Vector3::zeros(); points.len()]);
        let (n, vertices) = (Vector3::from(mesh.face_normal(face)), mesh.face_vertices(face));
        let edge = Vector3::from(mesh.point(vertices[1])) - Vector3::from(mesh.point(vertices[0]));
        let other = n.cross(&edge) * (mesh.face_measure(face) / edge.norm_squared()).min(1.0);
        for step in [edge * 1e-3, other * 1e-3].into_iter().take(mesh.dimension() - 1) {
            let beside =
                |&x: &Point| [step, -step].map(|step| Point::from(Vector3::from(x) + step));
            let values = data(&points.iter().flat_map(beside).collect::<Vec<_>>());
            for (slope, pair) in slopes.iter_mut().zip(values.chunks(2)) {
                let rise = Some(pair[0] - pair[1]).filter(|rise| rise.is_finite()).unwrap_or(0.0);
                *slope += step * (rise / (2.0 * step.norm_squared()));
            }
        }
        slopes
    }
}

fn difference(mut a: Vec<Vector3<f64>>, b: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    a.iter_mut().zip(b).for_each(|(a, b)| *a -= b);
    a
}
