//! A problem bound to its space: everything that holds at all times and for every u.

use std::sync::{Arc, OnceLock};

use super::{
    boundary::{Boundary, Imposed},
    claims::Claims,
    contacts::Contacts,
    moments::unit_moments,
    multipliers::Multipliers,
    periodic::{Image, match_faces},
};
use crate::{
    Error, Problem, Scheme, Tensor, Uses,
    data::{Coefficient, Condition, Requirement},
    space::Discretization,
    wells::Wells,
};

pub(crate) struct Statement<'a> {
    pub(crate) space: Arc<Discretization<'a>>,
    pub(crate) conductivity: Coefficient<'a, Tensor>,
    pub(crate) reaction: Coefficient<'a, f64>,
    pub(crate) source: Coefficient<'a, f64>,
    pub(crate) boundary: Boundary<'a>,
    pub(crate) contacts: Contacts<'a>,
    pub(crate) images: Vec<Image>,
    pub(crate) wells: Wells<'a>,
    /// Whether a K that varies inside a cell was replaced by a constant there.
    pub(crate) frozen: bool,
    pub(super) warnings: Vec<String>,
    unit_moments: OnceLock<Vec<f64>>,
}

impl<'a> Statement<'a> {
    pub(crate) fn new(problem: &Problem<'a>, scheme: Scheme) -> Result<Self, Error> {
        let mesh = problem.mesh;
        let source = problem.source.bind(mesh, Requirement::finite("source"))?;
        super::memory::check_mesh(mesh)?;
        let mut space = Discretization::new(mesh, scheme)?;
        let mut conductivity = problem.conductivity.bind(mesh, Requirement::CONDUCTIVITY)?;
        let reaction = problem.reaction.bind(mesh, Requirement::non_negative("reaction"))?;
        let mut varying = None;
        if space.is_fourth_order() {
            refuse_at_fourth_order(problem)?;
            (conductivity, varying) = conductivity.frozen()?;
        }
        if problem.is_axisymmetric {
            space = space.revolved()?;
        }
        let claims = Claims::new(problem, space.is_fourth_order())?;
        let (multipliers, unused) = Multipliers::new(mesh, &conductivity, &claims.conditions);
        let contacts = Contacts::new(problem, claims.interfaces, multipliers)?;
        let space = Arc::new(space.cut(contacts.faces()));

        let (mut boundary, mut images) = (Boundary { conditions: vec![], jumps: vec![] }, vec![]);
        for ((_, condition), faces) in problem.conditions.iter().zip(claims.conditions) {
            boundary.conditions.push(Imposed::new(condition.bind(mesh, &faces)?, faces));
        }
        for (pair, [first, second]) in problem.periodic.iter().zip(claims.periodic) {
            let faces = format!("the periodic pair {} and {}", pair.first, pair.second);
            let matched = match_faces(&space, &first, &second);
            images.extend(matched.map_err(|reason| Error::InvalidCondition { faces, reason })?);
            let jump = Coefficient::on_faces(
                mesh,
                &pair.jump,
                Requirement::finite("periodic jump"),
                &second,
            )?;
            boundary.jumps.push(Imposed::new(Condition::Dirichlet(jump), second));
        }
        let mut warnings = Vec::from_iter(varying.map(|cell| {
            format!(
                "the conductivity varies inside cell {cell}; fourth-order takes its value at each \
                 cell's centroid, which limits the order of convergence"
            )
        }));
        warnings.extend(unused);
        let wells = Wells::new(&space, &problem.wells, boundary.fixed_faces(), &mut warnings)?;
        let frozen = varying.is_some();
        Ok(Self {
            space,
            conductivity,
            reaction,
            source,
            boundary,
            contacts,
            images,
            wells,
            frozen,
            warnings,
            unit_moments: OnceLock::new(),
        })
    }

    /// (1, v0). It is found once, and outside the lock, since that work is parallel.
    pub(crate) fn unit_moments(&self) -> Result<&[f64], Error> {
        if let Some(known) = self.unit_moments.get() {
            return Ok(known);
        }
        let moments = unit_moments(&self.space)?;
        Ok(self.unit_moments.get_or_init(|| moments))
    }

    /// What anything but the storage depends on.
    pub(crate) fn uses(&self) -> Uses {
        self.cell_uses()
            | self.source.uses()
            | self.boundary.uses()
            | self.contacts.uses()
            | self.wells.uses()
    }

    /// Whether `c u - f` has to be linearised.
    pub(crate) fn has_nonlinear_reaction(&self) -> bool {
        (self.reaction.uses() | self.source.uses()).any(Uses::SOLUTION)
    }

    /// What the cells' matrices depend on, storage aside.
    pub(super) fn cell_uses(&self) -> Uses {
        let slope = Some(self.source.uses()).filter(|uses| uses.any(Uses::SOLUTION));
        self.conductivity.uses()
            | self.reaction.uses()
            | Uses::union(slope)
            | self.wells.matrix_uses()
    }

    /// What the matrix depends on, storage aside.
    pub(crate) fn matrix_uses(&self) -> Uses {
        self.cell_uses() | self.face_uses()
    }

    /// What the blocks that faces add to the matrix depend on.
    pub(super) fn face_uses(&self) -> Uses {
        self.boundary.matrix_uses() | self.contacts.uses()
    }
}

fn refuse_at_fourth_order(problem: &Problem<'_>) -> Result<(), Error> {
    let features = [
        (problem.is_nonlinear(), "data that depend on u"),
        (problem.is_axisymmetric, "axisymmetric meshes"),
        (!problem.interfaces.is_empty(), "interfaces"),
        (!problem.mesh.multipliers().is_empty(), "a grid's multipliers"),
        (!problem.periodic.is_empty(), "periodic sides"),
        (!problem.wells.is_empty(), "wells"),
    ];
    features
        .into_iter()
        .find(|feature| feature.0)
        .map_or(Ok(()), |(_, name)| Err(Error::not_at_fourth_order(name)))
}
