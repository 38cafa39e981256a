//! The continuous potential s: the mean of the cells' own at each node, weighted by how well they
//! conduct, and then made to meet the conditions.

use std::collections::{BTreeMap, HashMap, HashSet};

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId, Mesh, Point};

use super::{Caveat, Subject, hanging::Hanging, numbers::NodeNumbers};
use crate::{
    geometry::face_patch,
    numerics::{lagrange::Lagrange, parallel::zeros},
};

/// The sums of the values that cells offer for each node, each times a weight, and of the weights.
pub(super) struct Votes(Vec<[f64; 2]>);

impl Votes {
    pub(super) fn new(numbers: &NodeNumbers) -> Self {
        Self(zeros(numbers.count))
    }

    #[inline]
    pub(super) fn add(&mut self, nodes: &[u32], (values, weight): (&[Lanes], Lanes), lane: usize) {
        for (&node, value) in nodes.iter().zip(values) {
            let [sum, total] = &mut self.0[node as usize];
            (*sum, *total) = (*sum + weight.0[lane] * value.0[lane], *total + weight.0[lane]);
        }
    }
}

/// An exchange pulls the value at a node, less any at a second, towards a target.
pub(super) struct Spring {
    pub(super) nodes: (usize, Option<usize>),
    pub(super) target: f64,
    pub(super) stiffness: f64,
}

pub(super) struct Potential {
    /// At each node, s and the weight that holds it there, which is infinite at a fixed one.
    nodes: Vec<[f64; 2]>,
    pub(super) caveat: Option<Caveat>,
    /// How far hanging nodes have drawn s off the Dirichlet values.
    pub(super) strayed: f64,
}

impl Potential {
    /// `face` has the nodes of a face.
    pub(super) fn new(
        (subject, numbers, face): (&Subject, &NodeNumbers, &Lagrange),
        Votes(mut nodes): Votes,
        (springs, hanging): (&[Spring], &Hanging),
    ) -> Self {
        let voted = nodes.par_iter_mut().with_min_len(1 << 14).filter(|[_, total]| *total > 0.0);
        voted.for_each(|[sum, total]| *sum /= *total);
        let mut potential = Self { nodes, caveat: None, strayed: 0.0 };
        let (low, high) = subject.space().range(subject.u);
        let (spread, size) = (high - low, high.max(-low));
        potential.fix((subject, numbers, face), spread);
        hanging.consult(&mut potential.nodes);
        potential.strayed = hanging.follow(&mut potential.nodes);
        potential.relax(springs);
        let periodic = potential.repeat((subject, numbers, face), spread);
        let before: Vec<f64> =
            periodic.iter().map(|&[a, b]| potential.at(a) - potential.at(b)).collect();
        potential.strayed += hanging.follow(&mut potential.nodes);
        let still_repeats = periodic.iter().zip(before).all(|(&[a, b], jump)| {
            (potential.at(a) - potential.at(b) - jump).abs() <= 1e-12 * size
        });
        if !(still_repeats && hanging.is_continuous(&potential.nodes, size)) {
            potential.caveat.get_or_insert(Caveat::Hanging);
        }
        if !potential.is_agreed(subject.space().mesh, numbers, 1e-10 * size) {
            potential.caveat.get_or_insert(Caveat::Parts);
        }
        potential
    }

    /// Whether the owners of ghosts have found the same values, at the nodes that this process's cells
    /// have or follow. A hanging node may follow others, beyond the cells that are held.
    fn is_agreed(&self, mesh: &Mesh, numbers: &NodeNumbers, tolerance: f64) -> bool {
        let Some(halo) = mesh.halo().filter(|_| mesh.team().any(mesh.has_hanging_nodes())) else {
            return true;
        };
        let (mut counts, nodes) = (vec![false; self.nodes.len()], |cell: CellId| {
            numbers.of(cell).iter().map(|&node| node as usize)
        });
        for cell in mesh.own_cells() {
            let larger = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.larger_cell(face));
            larger.chain([cell]).flat_map(nodes).for_each(|node| counts[node] = true);
        }
        let theirs =
            halo.pass(|cell| Vec::from_iter(nodes(CellId::new(cell)).map(|node| self.at(node))));
        let mut pairs =
            theirs.into_iter().flat_map(|(cell, values)| nodes(CellId::new(cell)).zip(values));
        pairs.all(|(node, s)| !counts[node] || (self.at(node) - s).abs() <= tolerance)
    }

    #[inline]
    pub(super) fn at(&self, node: usize) -> f64 {
        self.nodes[node][0]
    }

    /// The values at the first `count` nodes of a batch's cells.
    pub(super) fn gather(
        &self,
        numbers: &NodeNumbers,
        cells: &[CellId],
        count: usize,
    ) -> Vec<Lanes> {
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|lane| &numbers.of(cells[lane.min(cells.len() - 1)])[..count]);
        (0..count)
            .map(|i| Lanes([a[i], b[i], c[i], d[i]].map(|node| self.at(node as usize))))
            .collect()
    }

    /// Interpolates the Dirichlet data.
    fn fix(
        &mut self,
        (subject, numbers, lagrange): (&Subject, &NodeNumbers, &Lagrange),
        spread: f64,
    ) {
        let fixed = subject.fixed_faces();
        let values = |&(face, g): &(FaceId, _)| {
            let values = subject.fixed_values((face, g), &positions(subject, lagrange, face));
            (numbers.on_trace(face), values)
        };
        let all: Vec<_> = fixed.par_iter().with_min_len(32).map(values).collect();
        // The limits of a function at a singular vertex are only so accurate.
        let of_functions = fixed.iter().zip(&all).filter(|((_, g), _)| g.uses_position());
        let loose: HashSet<usize> =
            of_functions.flat_map(|(_, (nodes, _))| nodes.iter().copied()).collect();
        let tolerance = |node: usize| if loose.contains(&node) { 1e-4 * spread } else { 0.0 };
        for (&(face, _), (nodes, values)) in fixed.iter().zip(all) {
            for (i, (node, g)) in nodes.into_iter().zip(values).enumerate() {
                let ([s, weight], at) =
                    (self.nodes[node], || positions(subject, lagrange, face)[i]);
                if !g.is_finite() {
                    self.caveat.get_or_insert_with(|| Caveat::Rough("the fixed values", at()));
                } else if weight.is_finite() {
                    self.nodes[node] = [g, f64::INFINITY];
                } else if (s - g).abs() > tolerance(node) + 1e-12 * (s.abs() + g.abs()) {
                    self.nodes[node][0] = (s + g) / 2.0;
                    self.caveat.get_or_insert_with(|| Caveat::Jump(at()));
                }
            }
        }
    }

    /// Finds the balance between the springs and the nodes' weights, one spring's force at a time.
    fn relax(&mut self, springs: &[Spring]) {
        const SWEEPS: usize = 100;
        let (mut forces, mut first) = (vec![0.0; springs.len()], None);
        for _ in 0..SWEEPS {
            let mut work = 0.0;
            for (&Spring { nodes: (a, b), target, stiffness }, force) in
                springs.iter().zip(&mut forces)
            {
                let [own, other] =
                    [self.nodes[a], b.map_or([0.0, f64::INFINITY], |b| self.nodes[b])];
                let strain = own[0] - other[0] - target - *force / stiffness;
                let step = strain / (own[1].recip() + other[1].recip() + stiffness.recip());
                self.nodes[a][0] -= step / own[1];
                b.into_iter().for_each(|b| self.nodes[b][0] += step / other[1]);
                (*force, work) = (*force + step, work + strain * step);
            }
            if work <= 1e-8 * *first.get_or_insert(work) {
                break;
            }
        }
    }

    /// Gives the nodes that repeat each other one value, but for the jumps between them. Returns
    /// their pairs.
    fn repeat(
        &mut self,
        (subject, numbers, lagrange): (&Subject, &NodeNumbers, &Lagrange),
        spread: f64,
    ) -> Vec<[usize; 2]> {
        let images = &subject.model.condensed.numbering.images;
        let (mut links, mut varies) = (BTreeMap::<usize, Vec<(usize, f64)>>::new(), false);
        let (tolerance, mut pairs) = (1e-9 * spread, Vec::new());
        for image in images {
            let [own, original] =
                [image.face, image.original].map(|face| positions(subject, lagrange, face));
            let (jumps, others) = (
                subject.jumps((image.face, image.translation), &own),
                numbers.on_trace(image.original),
            );
            varies |= !jumps.iter().all(|jump| (jump - jumps[0]).abs() <= tolerance);
            for ((node, x), jump) in numbers.on_trace(image.face).into_iter().zip(own).zip(jumps) {
                let gap = |i: &usize| {
                    (Vector3::from(original[*i]) + image.translation - Vector3::from(x)).norm()
                };
                let other =
                    others[(0..others.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0)];
                links.entry(other).or_default().push((node, jump));
                links.entry(node).or_default().push((other, -jump));
                pairs.push([node, other]);
            }
        }
        while let Some((&first, _)) = links.first_key_value() {
            let (mut class, mut offsets) = (vec![(first, 0.0)], HashMap::from([(first, 0.0)]));
            for next in 0.. {
                let Some(&(node, offset)) = class.get(next) else { break };
                for (other, jump) in links.remove(&node).unwrap_or_default() {
                    let known = *offsets.entry(other).or_insert_with(|| {
                        class.push((other, offset + jump));
                        offset + jump
                    });
                    varies |= (known - offset - jump).abs() > tolerance;
                }
            }
            varies |= !self.merge(&class, tolerance);
        }
        self.caveat = self.caveat.or(varies.then_some(Caveat::Periodic));
        pairs
    }

    /// Sets some nodes to one level plus each one's offset, and says whether the fixed ones allow it.
    fn merge(&mut self, class: &[(usize, f64)], tolerance: f64) -> bool {
        let levels =
            || class.iter().map(|&(node, offset)| (self.at(node) - offset, self.nodes[node][1]));
        let fixed = || levels().filter(|(_, weight)| weight.is_infinite()).map(|(level, _)| level);
        let level = fixed().next().unwrap_or_else(|| {
            levels().map(|(s, weight)| s * weight).sum::<f64>()
                / levels().map(|(_, weight)| weight).sum::<f64>()
        });
        let agrees = fixed().all(|own| (own - level).abs() <= tolerance);
        for &(node, offset) in class.iter().filter(|(_, offset)| offset.is_finite()) {
            self.nodes[node][0] = level + offset;
        }
        agrees
    }
}

/// Where a face's nodes are.
fn positions(subject: &Subject, lagrange: &Lagrange, face: FaceId) -> Vec<Point> {
    let frame = face_patch(subject.space().mesh, face).frame;
    lagrange.points.iter().map(|&x| frame.physical(x)).collect()
}
