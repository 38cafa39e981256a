//! Which faces each condition, interface and periodic pair covers. None may cover another's.

use std::{collections::HashMap, ops::Range};

use wg_mesh::{FaceId, Mesh};

use crate::{Error, Faces, Field, Problem, data::Condition, error::place, space::is_on_axis};

/// The faces of each entry in the problem's lists.
pub(super) struct Claims {
    pub(super) conditions: Vec<Vec<FaceId>>,
    pub(super) interfaces: Vec<Vec<FaceId>>,
    pub(super) periodic: Vec<[Vec<FaceId>; 2]>,
}

/// For each face, who holds each of its `Condition::places`.
struct Claimants<'p> {
    mesh: &'p Mesh,
    by_face: HashMap<FaceId, [Option<&'p Faces>; 3]>,
}

impl<'p> Claimants<'p> {
    fn claim(
        &mut self,
        selection: &'p Faces,
        faces: &[FaceId],
        places: Range<usize>,
    ) -> Result<(), Error> {
        for &face in faces {
            for owner in &mut self.by_face.entry(face).or_default()[places.clone()] {
                if let Some(first) = owner.replace(selection) {
                    let (first, second, at) =
                        (first.to_string(), selection.to_string(), self.mesh.face_centroid(face));
                    return Err(Error::ConflictingConditions { first, second, face, at });
                }
            }
        }
        Ok(())
    }

    fn is_left(&self, face: FaceId) -> bool {
        self.by_face
            .get(&face)
            .is_none_or(|owners| owners.iter().flatten().all(|owner| owner.is_rest()))
    }

    /// Claims faces that must all be interior, or all on the boundary.
    fn claim_whole(
        &mut self,
        selection: &'p Faces,
        are_interior: bool,
        rule: &str,
    ) -> Result<Vec<FaceId>, Error> {
        let (mesh, mut faces) = (self.mesh, selection.resolve(self.mesh)?.into_owned());
        faces.retain(|&face| !mesh.is_seam(face));
        let is_stray = |&&face: &&FaceId| is_interior(mesh, face) != are_interior;
        if let Some(&face) = faces.iter().find(is_stray) {
            let kind = if are_interior { "boundary" } else { "interior" };
            let at = place(&mesh.face_centroid(face));
            return Err(invalid(selection, format!("covers the {kind} face at {at}, but {rule}")));
        }
        require_faces(mesh, selection, &faces)?;
        self.claim(selection, &faces, 0..3).map(|()| faces)
    }
}

impl Claims {
    pub(super) fn new(problem: &Problem<'_>, is_fourth_order: bool) -> Result<Self, Error> {
        let (mesh, given) = (problem.mesh, &problem.conditions);
        let mut claims =
            Self { conditions: vec![vec![]; given.len()], interfaces: vec![], periodic: vec![] };
        let mut owners = Claimants { mesh, by_face: HashMap::new() };
        for (selection, _) in &problem.interfaces {
            claims.interfaces.push(owners.claim_whole(
                selection,
                true,
                "an interface lies between two cells",
            )?);
        }
        for pair in &problem.periodic {
            let mut side =
                |faces| owners.claim_whole(faces, false, "periodic sides are on the boundary");
            claims.periodic.push([side(&pair.first)?, side(&pair.second)?]);
        }
        let (rest, named): (Vec<usize>, Vec<usize>) =
            (0..given.len()).partition(|&i| given[i].0.is_rest());
        for i in named.into_iter().chain(rest) {
            let (selection, condition) = &given[i];
            let mut faces = selection.candidates(mesh)?.into_owned();
            faces.retain(|&face| !mesh.is_seam(face));
            require_faces(mesh, selection, &faces)?;
            if problem.is_axisymmetric {
                leave_axis(mesh, selection, condition, &mut faces)?;
            }
            if selection.is_rest() {
                faces.retain(|&face| owners.is_left(face));
            }
            owners.claim(selection, &faces, condition.places())?;
            check_order(mesh, (selection, &faces), condition, is_fourth_order)?;
            claims.conditions[i] = faces;
        }
        let is_bare = |face: &FaceId| mesh.is_boundary(*face) && !owners.by_face.contains_key(face);
        if is_fourth_order && let Some(face) = mesh.faces().find(is_bare) {
            let faces = format!("the face at {}", place(&mesh.face_centroid(face)));
            let reason = "is missing: a fourth-order problem needs dirichlet and neumann on its whole boundary";
            return Err(Error::InvalidCondition { faces, reason: reason.into() });
        }
        Ok(claims)
    }
}

fn is_interior(mesh: &Mesh, face: FaceId) -> bool {
    mesh.face_cells(face).1.is_some()
}

fn invalid(selection: &Faces, reason: impl Into<String>) -> Error {
    Error::InvalidCondition { faces: selection.to_string(), reason: reason.into() }
}

fn require_faces(mesh: &Mesh, selection: &Faces, faces: &[FaceId]) -> Result<(), Error> {
    if mesh.team().all(faces.is_empty()) {
        Err(invalid(selection, "covers no face"))
    } else {
        Ok(())
    }
}

/// The axis is inside the body and has no area, so the only condition that it can meet is no flow.
fn leave_axis(
    mesh: &Mesh,
    selection: &Faces,
    condition: &Condition<Field>,
    faces: &mut Vec<FaceId>,
) -> Result<(), Error> {
    faces.retain(|&face| !is_on_axis(mesh, face));
    if mesh.team().all(faces.is_empty())
        && !matches!(condition, Condition::Neumann(g) if g.as_constant() == Some(0.0))
    {
        let reason = "lies on the axis, which has no area and takes no condition; use a well there, \
                      or start the mesh at a radius above 0";
        return Err(invalid(selection, reason));
    }
    Ok(())
}

fn check_order(
    mesh: &Mesh,
    (selection, faces): (&Faces, &[FaceId]),
    condition: &Condition<Field>,
    is_fourth_order: bool,
) -> Result<(), Error> {
    let inner = || faces.iter().find(|&&face| is_interior(mesh, face));
    let reason = match (matches!(condition, Condition::Clamped { .. }), is_fourth_order) {
        (true, false) => {
            "gives both dirichlet and neumann, but a second-order problem takes one of them".into()
        }
        (false, true) => {
            "must give both dirichlet and neumann, because the problem is of fourth order".into()
        }
        (true, true) if let Some(&face) = inner() => format!(
            "covers the interior face at {}, but at fourth order conditions hold on the boundary only",
            place(&mesh.face_centroid(face))
        ),
        _ => return Ok(()),
    };
    Err(invalid(selection, reason))
}
