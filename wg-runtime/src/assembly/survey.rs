//! What a user should know about a problem's data.

use rayon::prelude::*;
use wg_mesh::CellId;
use wg_spec::{Family, Topology};

use super::{Equation, model::Model};
use crate::{
    Uses,
    data::Coefficient,
    narrow::{conductivity_warning, reaction_warning},
    space::Discretization,
};

/// What a close look at the coefficients has found.
pub(crate) struct Survey {
    pub(crate) warnings: Vec<String>,
    /// Whether K or c has a feature that is narrower than the cells.
    pub(crate) is_narrow: bool,
}

impl<'a> Model<'a> {
    /// What the user should know about the coefficients.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.survey().warnings
    }

    /// Many solutions may share one.
    pub(crate) fn survey(&self) -> &Survey {
        self.survey.get().unwrap_or_else(|| {
            let (space, Equation { conductivity, reaction, .. }) = (self.space(), &self.equation);
            let mut warnings = self.statement.warnings.clone();
            warnings.extend(conductivity_warning(space.mesh, conductivity));
            if !self.statement.has_nonlinear_reaction() {
                // An invalid c has been refused by now.
                let warning = || reaction_warning(space, reaction, &self.absorption.reaction);
                warnings.extend(space.team().together(warning).unwrap_or(None));
            }
            let is_narrow = warnings.len() > self.statement.warnings.len();
            warnings.extend(self.equation.misalignment(space));
            self.survey.get_or_init(|| Survey { warnings, is_narrow })
        })
    }

    /// A warning if a function of position would be sampled outside a cell.
    pub(crate) fn stray_samples(&self, source: &Coefficient<f64>) -> Option<String> {
        let space = self.space();
        let has_polyhedra =
            space.variants.iter().any(|variant| variant.topology == Topology::Polyhedron);
        if !has_polyhedra || !(source.uses() | self.statement.cell_uses()).any(Uses::POSITION) {
            return None;
        }
        let cells = (0..space.mesh.cell_count()).into_par_iter().map(CellId::new);
        let stray = cells.find_first(|&cell| {
            let is_constant = source.is_constant_in(cell) && self.equation.is_constant_in(cell);
            !is_constant && space.placement(cell).patch().domain.overhangs()
        });
        space.mesh.of_first(stray, |cell| {
            let cell = space.mesh.cell_number(cell);
            format!(
                "cell {cell} is not star-shaped about its centroid, so data are sampled outside it \
                 too; give data that jump near it by region or by cell, not as a function of position"
            )
        })
    }
}

impl Equation<'_> {
    /// A warning of the first box in whose axes K is not diagonal, where that costs an order.
    pub(crate) fn misalignment(&self, space: &Discretization) -> Option<String> {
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
        let found = cells.find_first(|&cell| {
            matters[space.variant_index(cell)] && misaligned(cell) == Some(true)
        });
        space.mesh.of_first(found, |cell| misalignment_warning(space, cell))
    }
}

fn misalignment_warning(space: &Discretization, cell: CellId) -> String {
    let (variant, cell) = (space.variant(cell), space.mesh.cell_number(cell));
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
