//! The coefficients of the equation, in the forms that the two kinds of kernel take.

use nalgebra::Matrix3;
use rayon::prelude::*;
use wg_kernel::CellData;
use wg_mesh::{CellId, Point};
use wg_spec::Family;

use crate::{
    Error, Problem, Tensor,
    data::{Coefficient, Requirement},
    geometry::Frame,
    local::{LocalElement, Material, Sampled},
    numerics::quadrature::Rule,
    space::Discretization,
};

pub(crate) struct Equation<'a> {
    pub(crate) conductivity: Coefficient<'a, Tensor>,
    pub(crate) reaction: Coefficient<'a, f64>,
    /// Whether a coefficient that varies inside a cell was replaced by a constant there.
    pub(crate) frozen: bool,
}

/// What a generated kernel needs. None for a cell with no reference shape.
#[inline]
pub(crate) fn cell_data(
    space: &Discretization,
    cell: CellId,
    k: &Tensor,
    reaction: f64,
) -> Option<CellData> {
    let (frame, shape) = space.placement(cell).frame()?;
    Some(CellData {
        jacobian: frame.jacobian.transpose().into(),
        shape: shape.0.into(),
        conductivity: k.matrix(space.mesh.dimension()).into(),
        reaction,
        penalty: space.penalty(cell, k),
    })
}

impl<'a> Equation<'a> {
    pub(crate) fn new(
        problem: &Problem<'a>,
        space: &Discretization,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mesh = problem.mesh;
        let conductivity = problem.conductivity.bind(mesh, Requirement::CONDUCTIVITY)?;
        let reaction = problem.reaction.bind(mesh, Requirement::non_negative("reaction"))?;
        if !space.is_fourth_order() {
            return Ok(Self { conductivity, reaction, frozen: false });
        }
        let (conductivity, k_varies) = conductivity.frozen()?;
        let (reaction, c_varies) = reaction.frozen()?;
        for (what, cell) in [("conductivity", k_varies), ("reaction", c_varies)] {
            warnings.extend(cell.map(|cell| {
                format!(
                    "the {what} varies inside cell {cell}; fourth-order takes its value at each \
                     cell's centroid, which limits the order of convergence"
                )
            }));
        }
        Ok(Self { conductivity, reaction, frozen: k_varies.or(c_varies).is_some() })
    }

    /// Whether K and c are known to be constant in a cell.
    #[inline]
    pub(super) fn is_constant_in(&self, cell: CellId) -> bool {
        self.conductivity.is_constant_in(cell) && self.reaction.is_constant_in(cell)
    }

    /// None unless the cell has a reference shape and constant coefficients.
    #[inline]
    pub(super) fn cell_data(&self, space: &Discretization, cell: CellId) -> Option<CellData> {
        cell_data(space, cell, &self.conductivity.in_cell(cell)?, self.reaction.in_cell(cell)?)
    }

    /// K in a cell that has this element and frame.
    pub(crate) fn sample_conductivity(
        &self,
        cell: CellId,
        element: &LocalElement,
        frame: &Frame,
    ) -> Result<Sampled<Matrix3<f64>>, Error> {
        let d = element.dimension();
        if let Some(k) = self.conductivity.in_cell(cell) {
            return Ok(Sampled::Constant(k.matrix(d)));
        }
        let rule = LocalElement::coefficient_rule(
            &element.geometry.cell,
            element.geometry.topology,
            &element.spaces,
        );
        let values = self.conductivity.at(cell, &frame.points(&rule))?;
        Ok(Sampled::AtPoints(rule, values.iter().map(|k| k.matrix(d)).collect()))
    }

    pub(super) fn material(
        &self,
        space: &Discretization,
        cell: CellId,
        element: &LocalElement,
    ) -> Result<Material, Error> {
        let patch = &element.geometry.cell;
        let reaction = match self.reaction.in_cell(cell) {
            Some(c) => Sampled::Constant(c),
            None => {
                let rule: Rule = patch.rule(space.load_degree());
                let points: Vec<Point> = patch.frame.points(&rule);
                Sampled::AtPoints(rule, self.reaction.at(cell, &points)?)
            }
        };
        let stabilized = element.spaces.is_stabilized();
        Ok(Material {
            conductivity: self.sample_conductivity(cell, element, &patch.frame)?,
            reaction,
            penalty: if stabilized {
                space.penalty(cell, &self.conductivity.at_centroid(cell)?)
            } else {
                [0.0; 2]
            },
        })
    }

    /// The first box in whose axes K is not diagonal, among those where that costs an order.
    pub(super) fn misaligned_cell(&self, space: &Discretization) -> Option<CellId> {
        let matters: Vec<bool> =
            space.variants.iter().map(|v| v.orders(true).energy > v.orders(false).energy).collect();
        if !matters.contains(&true) {
            return None;
        }
        let misaligned = |cell: CellId| {
            let to_reference = space.placement(cell).frame()?.0.inverse();
            let k = self.conductivity.at_centroid(cell).ok()?.matrix(space.mesh.dimension());
            let g = to_reference * k * to_reference.transpose();
            Some(
                [(0, 1), (0, 2), (1, 2)]
                    .iter()
                    .any(|&(a, b)| g[(a, b)].abs() > 1e-7 * g[(a, a)].sqrt() * g[(b, b)].sqrt()),
            )
        };
        let cells = (0..space.mesh.cell_count()).into_par_iter().map(CellId::new);
        cells.find_first(|&cell| {
            matters[space.variant_index(cell)] && misaligned(cell) == Some(true)
        })
    }
}

pub(super) fn misalignment_warning(space: &Discretization, cell: CellId) -> String {
    let variant = space.variant(cell);
    let (name, orders) =
        (variant.method.map_or("the element", |m| m.family().name()), variant.orders(false));
    let remedy = if space.mesh.dimension() == 2 { "" } else { " on tetrahedra" };
    format!(
        "K is a full tensor in the axes of cell {cell}, which costs {name} an order: expect {} in energy and {} in L2; \
         {}{remedy} keeps both extra orders for any K",
        orders.energy,
        orders.projected,
        Family::BrezziDouglasMarini
    )
}
