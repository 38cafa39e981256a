//! A problem, assembled.

use std::sync::Arc;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};
use wg_spec::Topology;

use super::{
    CellMatrices, Condensed, Numbering,
    boundary::Boundary,
    equation::{Equation, misalignment_warning},
    floating::Floating,
    matrix::Additions,
    moments,
};
use crate::{
    Error, Problem, Scheme,
    data::Coefficient,
    numerics::dense::Matrix,
    space::{Discretization, Unknowns},
};

/// All of an assembled problem but its source.
pub(crate) struct Model<'a> {
    pub(crate) condensed: Condensed<'a>,
    pub(crate) equation: Equation<'a>,
    pub(super) boundary: Boundary<'a>,
    /// `<b ub, vb>` on each Robin face.
    pub(crate) robin: Vec<(FaceId, Matrix)>,
    /// (c, v0); empty if c = 0.
    pub(crate) reaction_moments: Vec<f64>,
    pub(crate) floating: Floating,
    /// Whether K is diagonal in the axes of every box in which that gains an order.
    pub(crate) aligned: bool,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(problem: &Problem<'a>, scheme: Scheme) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let space = Arc::new(Discretization::new(problem.mesh, scheme)?);
        let equation = Equation::new(problem, &space, &mut warnings)?;
        let boundary = Boundary::new(problem, space.is_fourth_order())?;
        let robin = boundary.robin_blocks(&space)?;
        let reaction_moments = match equation.reaction.is_zero() {
            true => vec![],
            false => moments(&space, space.load_degree(), &equation.reaction, |c| c)?,
        };
        let floating = || {
            let leaking =
                robin.iter().filter(|(_, block)| block[(0, 0)] > 0.0).map(|(face, _)| *face);
            let bounded =
                boundary.fixed_faces().chain(leaking).map(|face| space.mesh.face_cells(face).0);
            let reacting =
                space.mesh.cells().zip(reaction_moments.iter().step_by(space.interior_size));
            Floating::new(
                &space,
                bounded.chain(reacting.filter(|(_, c)| **c > 0.0).map(|(cell, _)| cell)),
            )
        };
        let ((floating, numbering), factors) = rayon::join(
            || (floating(), Numbering::new(&space, boundary.fixed_faces())),
            || CellMatrices::of_equation(&space, &equation),
        );
        let (floating, factors) = (floating?, factors?);
        let misaligned = equation.misaligned_cell(&space);
        warnings.extend(misaligned.map(|cell| misalignment_warning(&space, cell)));
        let additions = Additions { blocks: &robin, pins: &floating.pins(&space, &factors) };
        let condensed = Condensed::new(space, factors, numbering, &additions)?;
        let aligned = misaligned.is_none();
        Ok(Self {
            condensed,
            equation,
            boundary,
            robin,
            reaction_moments,
            floating,
            aligned,
            warnings,
        })
    }

    pub(crate) fn space(&self) -> &Discretization<'a> {
        &self.condensed.space
    }

    /// The load, and the solution as far as boundary conditions give it.
    pub(crate) fn load(
        &self,
        source: &Coefficient<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<(Unknowns, Unknowns), Error> {
        let space = self.space();
        let (mut load, mut given) = (space.zero(), space.zero());
        warn_of_stray_samples(
            space,
            |cell| source.is_constant_in(cell) && self.equation.is_constant_in(cell),
            warnings,
        );
        if !source.is_zero() {
            load.cells = moments(space, space.load_degree(), source, |f| f)?;
            if source.has_function() && load.cells.iter().all(|&moment| moment == 0.0) {
                warnings.push(
                    "the source is 0 at every quadrature point; if it is narrower than the cells, \
                     refine the mesh or give it by region"
                        .into(),
                );
            }
        }
        for (face, moments) in self.boundary.loads(space, space.accurate_degree(), |g| g)? {
            load.faces[space.face_range(face)].copy_from_slice(&moments);
        }
        for (face, values) in self.boundary.values(space)? {
            given.faces[space.face_range(face)].copy_from_slice(&values);
        }
        self.floating.balance(self, source, &mut load, warnings)?;
        Ok((load, given))
    }

    /// Makes the problem one for u - datum, and returns the datum: the value nearest 0 in the range
    /// of the Dirichlet data. Pressures and heads often share many leading digits, which would
    /// otherwise be lost to the flows.
    pub(crate) fn remove_datum(&self, load: &mut Unknowns, given: &mut Unknowns) -> f64 {
        let space = self.space();
        let means = || self.boundary.fixed_faces().map(|face| space.face_range(face).start);
        let values = || means().map(|mean| given.faces[mean]);
        let datum = match (values().reduce(f64::min), values().reduce(f64::max)) {
            (Some(low), Some(high)) if self.reaction_moments.is_empty() => 0.0_f64.clamp(low, high),
            _ => return 0.0,
        };
        means().for_each(|mean| given.faces[mean] -= datum);
        for (face, block) in &self.robin {
            let load = load.faces[space.face_range(*face)].iter_mut();
            load.zip(block.col_as_slice(0)).for_each(|(g, b)| *g -= datum * b);
        }
        datum
    }

    /// Undoes `remove_datum` on the solution, and gives each floating piece a mean of 0.
    pub(crate) fn restore_datum(&self, datum: f64, u: &mut Unknowns) {
        let space = self.space();
        if datum != 0.0 {
            let means = u.cells.iter_mut().step_by(space.interior_size);
            means
                .chain(u.faces.iter_mut().step_by(space.face_size))
                .for_each(|mean| *mean += datum);
        }
        self.floating.centre(space, u);
    }
}

/// Warns if a function of position would be sampled outside a cell.
fn warn_of_stray_samples(
    space: &Discretization,
    is_constant_in: impl Fn(CellId) -> bool + Sync,
    warnings: &mut Vec<String>,
) {
    if space.variants.iter().all(|variant| variant.topology != Topology::Polyhedron) {
        return;
    }
    let cells = (0..space.mesh.cell_count()).into_par_iter().map(CellId::new);
    let stray = cells.find_first(|&cell| {
        !is_constant_in(cell) && space.placement(cell).patch().domain.overhangs()
    });
    warnings.extend(stray.map(|cell| {
        format!(
            "cell {cell} is not star-shaped about its centroid, so data are sampled outside it \
             too; give data that jump near it by region or by cell, not as a function of position"
        )
    }));
}
