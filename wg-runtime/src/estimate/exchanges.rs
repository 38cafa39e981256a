//! The residual on faces that give an outflow `b u - g`: those with Neumann, Robin or convective data,
//! and contacts, where u is the fall across the face, b is 1 / R and g is 0.
//!
//! The scheme's outflow lambda is the projection of `b ub - g`, and the residual is
//! `lambda - (b s - g)`. What the solver leaves between lambda and `sigma . n` is for `imbalance`.

use std::collections::BTreeMap;

use rayon::prelude::*;
use smallvec::SmallVec;
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId};

use super::{
    Subject,
    numbers::NodeNumbers,
    potential::{Potential, Spring},
    residual::Split,
};
use crate::{
    Error, Sites, Uses,
    assembly::Bound,
    data::{Coefficient, State},
    geometry::face_patch,
    numerics::{
        basis::{Basis, exponents},
        dense::{Matrix, apply, pseudoinverse},
        lagrange::Lagrange,
        parallel::in_order,
        polynomials::Polynomials,
        tabulated::Tabulated,
    },
    space::{Discretization, TraceId},
};

/// A face in its own coordinates, at the points of a rule.
pub(super) struct FaceTables {
    pub(super) lagrange: Lagrange,
    trace: Tabulated,
    /// The means of the squares of the trace's basis.
    pub(super) norms: Vec<f64>,
    /// From the nodes to the points, and back.
    values: Matrix,
    fit: Matrix,
}

impl FaceTables {
    pub(super) fn new(space: &Discretization, degree: u32) -> Self {
        let d = space.mesh.dimension() - 1;
        let is_simplex = d == 2 && space.variants[0].topology.is_simplex();
        let family = if is_simplex { Polynomials::Dubiner } else { Polynomials::Legendre };
        let lagrange = Lagrange::new(d, is_simplex, degree);
        let rule = lagrange.rule(space.accurate_degree().max(2 * degree + 1));
        let basis = Basis::new(family, d, exponents(space.spaces().trace(), d));
        let (trace, values) = (Tabulated::new(&basis, rule.clone()), lagrange.values(&rule.points));
        Self { norms: trace.norms(), fit: pseudoinverse(values.as_ref()), lagrange, trace, values }
    }
}

enum Law<'a> {
    Conditions(SmallVec<[&'a Bound<'a>; 2]>),
    Contact(&'a Coefficient<'a, f64>),
}

pub(super) struct Exchange {
    pub(super) face: FaceId,
    /// The second trace of a contact.
    twin: Option<TraceId>,
    weights: Vec<f64>,
    conductance: Vec<f64>,
    inflow: Vec<f64>,
    lambda: Vec<f64>,
    /// The integral of b ub.
    absorbed: f64,
}

/// The squares that an exchange adds.
pub(super) struct Terms {
    /// `Split::free` for each cell that has it.
    pub(super) free: SmallVec<[(CellId, f64); 2]>,
    pub(super) held: f64,
    /// The integral of `(b s - g)^2 / b`.
    pub(super) energy: f64,
    /// That of the residual's square over b.
    pub(super) defect: f64,
}

impl Exchange {
    /// In ascending order of the faces.
    pub(super) fn all(subject: &Subject, tables: &FaceTables) -> Result<Vec<Self>, Error> {
        let (statement, mut laws) = (&subject.model.statement, BTreeMap::new());
        for (condition, faces) in statement.boundary.imposed().filter(|(own, _)| !own.fixes()) {
            for &face in faces {
                if let Law::Conditions(all) =
                    laws.entry(face).or_insert(Law::Conditions(SmallVec::new()))
                {
                    all.push(condition);
                }
            }
        }
        for (resistance, faces) in statement.contacts.interfaces() {
            laws.extend(faces.iter().map(|&face| (face, Law::Contact(resistance))));
        }
        let laws: Vec<(FaceId, Law)> = laws.into_iter().collect();
        in_order(
            laws.par_iter()
                .with_min_len(32)
                .map(|(face, law)| Self::new(subject, tables, *face, law)),
        )
    }

    fn new(subject: &Subject, tables: &FaceTables, face: FaceId, law: &Law) -> Result<Self, Error> {
        let (space, Tabulated { rule, values: basis }) = (subject.space(), &tables.trace);
        let (patch, twin) = (face_patch(space.mesh, face), space.twin(face.into()));
        let (points, measure) = (patch.frame.points(rule), patch.measure());
        let weights =
            rule.weights.iter().zip(&points).map(|(w, &x)| w * measure * space.weight(|| x));
        let weights: Vec<f64> = weights.collect();
        let [mut ub, other] =
            space.on_both_sides(subject.u, face).map(|u| apply(basis.as_ref(), u));
        let mean: Vec<f64> = ub.iter().zip(&other).map(|(a, b)| (a + b) / 2.0).collect();
        let (mut conductance, mut inflow) = (vec![0.0; points.len()], vec![0.0; points.len()]);
        subject.on_face(face, (&points, &mean), |at| {
            match law {
                Law::Conditions(all) => {
                    for condition in all {
                        add(&mut conductance, 1.0, &condition.conductance(at)?);
                        add(&mut inflow, 1.0, &condition.inflow(at)?);
                    }
                }
                Law::Contact(resistance) => {
                    conductance = contact(subject, resistance, at)?;
                    add(&mut ub, -1.0, &other);
                }
            }
            Ok::<(), Error>(())
        })?;
        let points = 0..points.len();
        let outflow = |i: usize| rule.weights[i] * (conductance[i] * ub[i] - inflow[i]);
        let mut modes = apply(basis.transpose(), &points.clone().map(outflow).collect::<Vec<_>>());
        modes.iter_mut().zip(&tables.norms).for_each(|(mode, norm)| *mode /= norm);
        let absorbed = points.map(|i| weights[i] * conductance[i] * ub[i]).sum();
        Ok(Self {
            face,
            twin,
            lambda: apply(basis.as_ref(), &modes),
            weights,
            conductance,
            inflow,
            absorbed,
        })
    }

    fn integral(&self, values: &[f64]) -> f64 {
        self.weights.iter().zip(values).map(|(w, value)| w * value).sum()
    }

    /// The integral of b.
    pub(super) fn conductance(&self) -> f64 {
        self.integral(&self.conductance)
    }

    /// The integral of lambda.
    pub(super) fn outflow(&self) -> f64 {
        self.integral(&self.lambda)
    }

    /// The cells whose gradients bound a function on the face, with their `Metric::constants` R.
    pub(super) fn cells(
        &self,
        space: &Discretization,
        resistances: &[f64],
    ) -> SmallVec<[(CellId, f64); 2]> {
        let best = |trace: TraceId| {
            let cells = space.trace_sides(trace).map(|(cell, _)| (cell, resistances[cell.index()]));
            cells.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        [Some(self.face.into()), self.twin].into_iter().flatten().filter_map(best).collect()
    }

    /// Where b outweighs the cells, s has to follow the exchange more than them.
    pub(super) fn springs(
        &self,
        (space, numbers, tables): (&Discretization, &NodeNumbers, &FaceTables),
        resistances: &[f64],
    ) -> Vec<Spring> {
        let (conductance, measure) = (self.conductance(), space.mesh.face_measure(self.face));
        let conductance = conductance * measure / self.weights.iter().sum::<f64>();
        let biot = conductance * self.cells(space, resistances).iter().map(|(_, r)| r).sum::<f64>();
        if biot <= 1.0 || self.conductance.contains(&0.0) {
            return vec![];
        }
        let level = |i: usize| (self.lambda[i] + self.inflow[i]) / self.conductance[i];
        let targets =
            apply(tables.fit.as_ref(), &(0..self.lambda.len()).map(level).collect::<Vec<_>>());
        let stiffness = conductance / targets.len() as f64 * (1.0 - 1.0 / biot);
        let (own, others) =
            (numbers.on_trace(self.face), self.twin.map(|twin| numbers.on_trace(twin)));
        let spring = |(i, target): (usize, f64)| {
            let nodes = (own[i], others.as_ref().map(|others| others[i]));
            (Some(nodes.0) != nodes.1).then_some(Spring { nodes, target, stiffness })
        };
        targets.into_iter().enumerate().filter_map(spring).collect()
    }

    pub(super) fn terms(
        &self,
        (space, numbers, tables): (&Discretization, &NodeNumbers, &FaceTables),
        resistances: &[f64],
        potential: &Potential,
    ) -> Terms {
        let on = |trace: TraceId| -> Vec<f64> {
            numbers.on_trace(trace).into_iter().map(|node| potential.at(node)).collect()
        };
        let mut nodal = on(self.face.into());
        self.twin.into_iter().for_each(|twin| add(&mut nodal, -1.0, &on(twin)));
        let (s, b) = (apply(tables.values.as_ref(), &nodal), &self.conductance);
        let absorbed: Vec<f64> = b.iter().zip(s).map(|(b, s)| b * s).collect();
        let outflow: Vec<f64> = absorbed.iter().zip(&self.inflow).map(|(bs, g)| bs - g).collect();
        let r: Vec<f64> = self.lambda.iter().zip(&outflow).map(|(lambda, q)| lambda - q).collect();
        let over_b = |x: &[f64]| -> f64 {
            let conducting = (0..x.len()).filter(|&i| x[i] != 0.0);
            conducting.map(|i| self.weights[i] * x[i] * (x[i] / b[i])).sum()
        };

        let cells = self.cells(space, resistances);
        let resistance: f64 = cells.iter().map(|(_, r)| r).sum();
        let lanes = |values: &[f64]| values.iter().map(|&x| Lanes::splat(x)).collect::<Vec<_>>();
        let gap = self.absorbed - self.integral(&absorbed);
        let constant = resistance * space.mesh.face_measure(self.face);
        let split =
            Split::new(&lanes(&self.weights), &lanes(&r), &lanes(b), gap.into(), constant.into());
        Terms {
            free: cells.iter().map(|&(cell, r)| (cell, split.free.0[0] * r / resistance)).collect(),
            held: split.held.0[0],
            energy: over_b(&outflow),
            defect: over_b(&r),
        }
    }
}

/// 1 / R at points of a contact. Unless R is a function of position, the scheme's block has it.
fn contact(
    subject: &Subject,
    resistance: &Coefficient<f64>,
    at: &Sites,
) -> Result<Vec<f64>, Error> {
    let (model, face) = (subject.model, at.faces()[0]);
    if resistance.uses_position() && !model.statement.uses().any(Uses::SOLUTION) {
        let scheme = (model.space(), &*model.condensed.cells, &State::uniform(0.0, 0.0));
        return model.statement.contacts.conductances(scheme, resistance, at);
    }
    let (_, block) = &model.contacts[model.contacts.partition_point(|(own, _)| *own < face)];
    Ok(vec![block[(0, 0)] / model.space().face_measure(face); at.points().len()])
}

fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
