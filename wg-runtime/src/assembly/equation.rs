//! The coefficients of the equation, in the forms that the kernels take.

use rayon::prelude::*;
use wg_kernel::{CellData, Lanes};
use wg_mesh::CellId;
use wg_spec::Family;

use crate::{
    Error, Problem, Tensor,
    batch::{Batch, Material},
    data::{Coefficient, Requirement},
    space::Discretization,
};

pub(crate) struct Equation<'a> {
    pub(crate) conductivity: Coefficient<'a, Tensor>,
    pub(crate) reaction: Coefficient<'a, f64>,
    /// Whether a coefficient that varies inside a cell was replaced by a constant there.
    pub(crate) frozen: bool,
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
        space.cell_data(cell, &self.conductivity.in_cell(cell)?, self.reaction.in_cell(cell)?)
    }

    pub(super) fn material(&self, batch: &Batch) -> Result<Material, Error> {
        let (space, mut penalties) = (batch.space, [[0.0; 2]; Lanes::COUNT]);
        if batch.variant().spaces.is_stabilized() {
            for (penalty, &cell) in penalties.iter_mut().zip(&batch.cells) {
                *penalty = space.penalty(cell, &self.conductivity.at_centroid(cell)?);
            }
        }
        Ok(Material {
            conductivity: batch.conductivity(&self.conductivity)?,
            reaction: batch.reaction(&self.reaction)?,
            penalty: [0, 1]
                .map(|i| Lanes::gather(&penalties[..batch.cells.len()], |penalty| penalty[i])),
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
