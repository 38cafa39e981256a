//! What interpolating the Dirichlet data leaves out.
//!
//! s meets the data only at its nodes. The rest changes the exact solution by no more energy than
//! any function w with that rest as its boundary values has. Here w is a polynomial of a higher degree,
//! which is 0 at its nodes inside the mesh.

use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId, Point};

use super::{
    Subject,
    local::Local,
    numbers::{NodeNumbers, SideNodes},
    samples::Gradient,
    tables::CellTables,
};
use crate::{
    data::Coefficient,
    numerics::{
        batched::vectorised, lagrange::Lagrange, quadrature::Rule, square::vector, table::Table,
    },
};

/// By how much the degree of w exceeds that of s.
const HIGHER: u32 = 2;
/// The norm of w counts this many times, for what is still left out, and for a G that varies.
const MARGIN: f64 = 2.0;
const FREE: u32 = u32::MAX;

pub(super) struct Remainder<'a> {
    /// The faces whose data are functions, in ascending order.
    faces: Vec<(FaceId, &'a Coefficient<'a, f64>)>,
    /// For each node, the place in that list of the first face that has it.
    fixed_by: Vec<u32>,
    /// For each variant.
    finer: Vec<Finer>,
}

/// The polynomials of w on a reference cell.
struct Finer {
    lagrange: Lagrange,
    /// From the nodes of s to those of w.
    raise: Table,
    rule: &'static Rule,
    gradient: Gradient,
    /// Each node on the cell's boundary.
    rim: Vec<(usize, Place)>,
}

#[derive(Clone, Copy)]
enum Place {
    Side(usize),
    /// The vertex or the edge that has this node of s.
    Corner(usize),
}

impl Finer {
    fn new(tables: &CellTables) -> Self {
        let (coarse, degree) = (&tables.lagrange, tables.lagrange.degree as u32 + HIGHER);
        let lagrange = Lagrange::new(coarse.dimension, tables.topology.is_simplex(), degree);
        let sides = SideNodes::new(&lagrange, tables.topology);
        let known: Vec<u32> = (0..coarse.len()).map(|node| tables.sides.sides_of(node)).collect();
        let place = |node: usize| match sides.sides_of(node) {
            0 => None,
            one if one.is_power_of_two() => Some((node, Place::Side(one.ilog2() as usize))),
            several => Some((node, Place::Corner(known.iter().position(|&own| own == several)?))),
        };
        let rule = lagrange.rule(2 * (degree - u32::from(tables.topology.is_simplex())));
        Self {
            raise: coarse.table(&lagrange.points, None),
            gradient: Gradient::new(&lagrange, rule),
            rim: (0..lagrange.len()).filter_map(place).collect(),
            lagrange,
            rule,
        }
    }
}

impl<'a> Remainder<'a> {
    /// None if the data are constants.
    pub(super) fn new(
        subject: &Subject<'a>,
        numbers: &NodeNumbers,
        tables: &[CellTables],
    ) -> Option<Self> {
        let mut faces = subject.fixed_faces();
        faces.retain(|(_, g)| g.uses_position());
        if faces.is_empty() {
            return None;
        }
        let mut fixed_by = vec![FREE; numbers.count];
        for (place, &(face, _)) in faces.iter().enumerate().rev() {
            numbers.on_trace(face).into_iter().for_each(|node| fixed_by[node] = place as u32);
        }
        Some(Self { faces, fixed_by, finer: tables.iter().map(Finer::new).collect() })
    }

    /// In each of a batch's cells, the square of `K^(1/2) grad w`, and the largest |w|. None if w is
    /// 0 in them. `s` has the values at the nodes.
    pub(super) fn measure<const D: usize>(
        &self,
        (subject, numbers, tables): (&Subject, &NodeNumbers, &CellTables),
        local: &Local<D>,
        s: &[Lanes],
    ) -> Option<[Lanes; 2]> {
        let finer = &self.finer[subject.space().variant_index(local.cells[0])];
        let touches = |&cell: &CellId| {
            numbers.of(cell).iter().any(|&node| self.fixed_by[node as usize] != FREE)
        };
        if !local.cells.iter().any(touches) {
            return None;
        }
        let (raised, mut w) = (finer.raise.apply(s), vec![Lanes::ZERO; finer.lagrange.len()]);
        for (lane, cell) in local.cells.iter().enumerate().filter(|(_, cell)| touches(cell)) {
            for (node, g) in
                self.data(subject, numbers, finer, *cell).filter(|(_, g)| g.is_finite())
            {
                w[node].0[lane] = g - raised[node].0[lane];
            }
        }
        let (gradient, mut square) = (finer.gradient.apply(&w), Lanes::ZERO);
        vectorised!(for (i, &weight) in finer.rule.weights.iter().enumerate() {
            square += local.metric.mean.energy(&vector(&gradient, i)) * weight;
        });
        let largest = w.iter().map(|w| w.map(f64::abs)).fold(Lanes::ZERO, Lanes::max);
        Some([square * (tables.measure * MARGIN * MARGIN), largest])
    }

    /// The data at those of a cell's finer nodes that have any.
    fn data(
        &self,
        subject: &Subject,
        numbers: &NodeNumbers,
        finer: &Finer,
        cell: CellId,
    ) -> impl Iterator<Item = (usize, f64)> {
        let space = subject.space();
        let of_slot = |slot: usize| {
            self.faces.binary_search_by_key(&space.slot_face(slot), |(face, _)| *face).ok()
        };
        let of_sides: Vec<Option<usize>> = space.slots(cell).map(of_slot).collect();
        let fixed = |&(node, place): &(usize, Place)| match place {
            Place::Side(side) => Some((of_sides[side]?, node)),
            Place::Corner(known) => {
                let face = self.fixed_by[numbers.of(cell)[known] as usize];
                (face != FREE).then_some((face as usize, node))
            }
        };
        let mut fixed: Vec<(usize, usize)> = finer.rim.iter().filter_map(fixed).collect();
        fixed.sort_unstable();
        let (frame, shape) = space.placement(cell).frame().expect("the cell has a reference shape");
        let position = |&(_, node): &(usize, usize)| {
            let x = finer.lagrange.points[node];
            frame.physical(shape.map(x.xy()) + x.z * nalgebra::Vector3::z())
        };
        let values = |run: &[(usize, usize)]| {
            subject.fixed_values(
                self.faces[run[0].0],
                &run.iter().map(position).collect::<Vec<Point>>(),
            )
        };
        let values: Vec<f64> = fixed.chunk_by(|a, b| a.0 == b.0).flat_map(values).collect();
        fixed.into_iter().map(|(_, node)| node).zip(values)
    }
}
