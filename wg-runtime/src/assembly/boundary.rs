//! Boundary conditions, face by face.

use rayon::prelude::*;
use wg_mesh::{FaceId, Mesh};
use wg_spec::Family;

use super::traces::{FaceQuadrature, continuous_interpolant};
use crate::{
    Error, Faces, Field, Problem,
    data::{Coefficient, Condition, Requirement},
    error::place,
    numerics::{dense::Matrix, parallel::in_order},
    space::Discretization,
};

type Bound<'a> = Condition<Coefficient<'a, f64>>;

/// Which faces have which condition.
pub(crate) struct Boundary<'a> {
    conditions: Vec<(Bound<'a>, Vec<FaceId>)>,
}

impl<'a> Boundary<'a> {
    pub(super) fn new(problem: &Problem<'a>, fourth_order: bool) -> Result<Self, Error> {
        let (mesh, given) = (problem.mesh, &problem.conditions);
        let mut owners: Vec<u32> = vec![0; mesh.face_count()];
        let mut conditions = Vec::new();
        let (rest, named): (Vec<usize>, Vec<usize>) =
            (0..given.len()).partition(|&i| given[i].0.is_rest());
        for i in named.into_iter().chain(rest) {
            let (selection, condition) = &given[i];
            let owner = |owners: &[u32], face: FaceId| {
                (owners[face.index()] as usize).checked_sub(1).map(|i| &given[i].0)
            };
            let mut faces = selection.candidates(mesh)?.into_owned();
            check_selection(mesh, selection, &faces)?;
            if selection.is_rest() {
                faces.retain(|&face| owner(&owners, face).is_none_or(Faces::is_rest));
            }
            for &face in &faces {
                if let Some(first) = owner(&owners, face) {
                    let (first, second, at) =
                        (first.to_string(), selection.to_string(), mesh.face_centroid(face));
                    return Err(Error::ConflictingConditions { first, second, face, at });
                }
                owners[face.index()] = i as u32 + 1;
            }
            check_order(selection, condition, fourth_order)?;
            conditions.push((bind(mesh, condition)?, faces));
        }
        let bare = |face: &FaceId| owners[face.index()] == 0 && mesh.face_cells(*face).1.is_none();
        if fourth_order && let Some(face) = mesh.faces().find(bare) {
            let faces = format!("the face at {}", place(&mesh.face_centroid(face)));
            let reason = "is missing: a fourth-order problem needs dirichlet and neumann on its whole boundary";
            return Err(Error::InvalidCondition { faces, reason: reason.into() });
        }
        Ok(Self { conditions })
    }

    /// The faces whose unknowns are given.
    pub(super) fn fixed_faces(&self) -> impl Iterator<Item = FaceId> {
        let fixes = |condition: &Condition<_>| {
            matches!(condition, Condition::Dirichlet(_) | Condition::Clamped { .. })
        };
        self.conditions
            .iter()
            .filter(move |(condition, _)| fixes(condition))
            .flat_map(|(_, faces)| faces)
            .copied()
    }

    /// Runs `work` on each face of the conditions from which `pick` takes something.
    fn on_faces<'s, D: Sync, T: Send>(
        &'s self,
        (space, degree): (&Discretization, u32),
        pick: impl Fn(&'s Bound<'a>) -> Option<D>,
        work: impl Fn(&D, &FaceQuadrature) -> Result<T, Error> + Sync,
    ) -> Result<Vec<(FaceId, T)>, Error> {
        let mut results = Vec::new();
        for (condition, faces) in &self.conditions {
            let Some(data) = pick(condition) else { continue };
            let each = |&face: &FaceId| {
                Ok::<_, Error>((face, work(&data, &FaceQuadrature::new(space, face, degree))?))
            };
            results.extend(in_order(faces.par_iter().with_min_len(32).map(each))?);
        }
        Ok(results)
    }

    /// The unknowns of the fixed faces.
    pub(super) fn values<'s>(
        &'s self,
        space: &Discretization,
    ) -> Result<Vec<(FaceId, Vec<f64>)>, Error> {
        let pick = |condition: &'s Bound<'a>| match condition {
            Condition::Dirichlet(value) => Some((value, None)),
            Condition::Clamped { value, flux } => Some((value, Some(flux))),
            _ => None,
        };
        let rule = (space, space.accurate_degree());
        // Q_b g jumps at vertices, which a strong stabiliser would turn into a loss of order.
        if space.is_family(Family::Stabilized) {
            return Ok(continuous_interpolant(
                space,
                self.on_faces(rule, pick, |&(g, _), face| face.at_lobatto_points(g))?,
            ));
        }
        self.on_faces(rule, pick, |&(value, flux), face| face.project(value, flux))
    }

    /// `<map(g), vb>` on Neumann and Robin faces.
    pub(super) fn loads<'s>(
        &'s self,
        space: &Discretization,
        degree: u32,
        map: fn(f64) -> f64,
    ) -> Result<Vec<(FaceId, Vec<f64>)>, Error> {
        let pick = |condition: &'s Bound<'a>| match condition {
            Condition::Neumann(value) | Condition::Robin { value, .. } => Some(value),
            _ => None,
        };
        self.on_faces((space, degree), pick, |g, face| face.moments(g, map))
    }

    /// `<b ub, vb>` on Robin faces.
    pub(super) fn robin_blocks<'s>(
        &'s self,
        space: &Discretization,
    ) -> Result<Vec<(FaceId, Matrix)>, Error> {
        let pick = |condition: &'s Bound<'a>| {
            if let Condition::Robin { coefficient, .. } = condition {
                Some(coefficient)
            } else {
                None
            }
        };
        self.on_faces((space, space.accurate_degree()), pick, |b, face| {
            face.sample(b).map(|(table, b)| table.weighted_mass(&b))
        })
    }
}

fn check_selection(mesh: &Mesh, selection: &Faces, faces: &[FaceId]) -> Result<(), Error> {
    let reason = match faces.iter().find(|&&face| mesh.face_cells(face).1.is_some()) {
        Some(&face) => format!(
            "covers the interior face at {}, but conditions hold on the boundary only",
            place(&mesh.face_centroid(face))
        ),
        None if faces.is_empty() => "covers no face".to_owned(),
        None => return Ok(()),
    };
    Err(Error::InvalidCondition { faces: selection.to_string(), reason })
}

fn check_order(
    selection: &Faces,
    condition: &Condition<Field>,
    fourth_order: bool,
) -> Result<(), Error> {
    let reason = match (matches!(condition, Condition::Clamped { .. }), fourth_order) {
        (true, false) => {
            "gives both dirichlet and neumann, but a second-order problem takes one of them"
        }
        (false, true) => {
            "must give both dirichlet and neumann, because the problem is of fourth order"
        }
        _ => return Ok(()),
    };
    Err(Error::InvalidCondition { faces: selection.to_string(), reason: reason.into() })
}

fn bind<'a>(mesh: &'a Mesh, condition: &Condition<Field<'a>>) -> Result<Bound<'a>, Error> {
    let finite = |field: &Field<'a>, what: &'static str| {
        Coefficient::new(mesh, field, Requirement::finite(what))
    };
    Ok(match condition {
        Condition::Dirichlet(g) => Condition::Dirichlet(finite(g, "Dirichlet value")?),
        Condition::Neumann(g) => Condition::Neumann(finite(g, "Neumann value")?),
        Condition::Robin { coefficient, value } => Condition::Robin {
            coefficient: Coefficient::new(
                mesh,
                coefficient,
                Requirement::non_negative("Robin coefficient"),
            )?,
            value: finite(value, "Robin value")?,
        },
        Condition::Clamped { value, flux } => Condition::Clamped {
            value: finite(value, "Dirichlet value")?,
            flux: finite(flux, "Neumann value")?,
        },
    })
}
