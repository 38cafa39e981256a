//! The sets of cells and of faces that the report speaks of.

use std::borrow::Cow;

use wgfem::{FaceId, Mesh, Objective, Solution, mesh::Group};

use super::Value;
use crate::failure::{Failure, Result, advice, quoted};

/// Some cells or faces, which ascend.
pub struct Named<'m, Id: Clone> {
    pub name: String,
    tag: Option<i64>,
    pub members: Cow<'m, [Id]>,
    /// For faces whose flow is counted in a direction of their own: 1 where that is out of a
    /// face's first cell, and otherwise -1.
    pub signs: Option<Vec<f64>>,
}

impl Named<'_, FaceId> {
    /// The flow through the faces.
    pub fn flow(&self, solution: &Solution<'_>) -> Result<f64> {
        let mesh = solution.mesh();
        let signed = |(&face, sign): (&FaceId, &f64)| {
            mesh.owns_face(face).then(|| sign * solution.face_flux(face))
        };
        Ok(match &self.signs {
            Some(signs) => mesh.team().sum(self.members.iter().zip(signs).filter_map(signed).sum()),
            None => solution.boundary_flux(&*self.members)?,
        } + 0.0)
    }

    /// Adds that flow to an objective.
    pub fn add_flow(&self, objective: Objective, weight: f64) -> Objective {
        let Some(signs) = &self.signs else { return objective.flow(&*self.members, weight) };
        let terms = self.members.iter().zip(signs);
        terms.fold(objective, |objective, (&face, sign)| objective.face_flux(face, sign * weight))
    }
}

/// The groups of the mesh, and then those of the problem file.
pub struct Names<'m, Id: Clone>(Vec<Named<'m, Id>>);

impl<'m, Id: Copy + Ord> Names<'m, Id> {
    pub fn new(groups: &'m [Group<Id>]) -> Self {
        let named = |group: &'m Group<Id>| Named {
            name: group.label(),
            tag: group.tag(),
            members: group.members().into(),
            signs: None,
        };
        Self(groups.iter().map(named).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Named<'m, Id>> {
        self.0.iter()
    }

    /// The set with this name, or else with this tag in decimal. `kind` is what messages call one.
    pub fn find(&self, name: &str, kind: &str) -> Result<&Named<'m, Id>> {
        let by_tag = || self.iter().find(|set| set.tag.is_some() && set.tag == name.parse().ok());
        self.iter().find(|set| set.name == name).or_else(by_tag).ok_or_else(|| {
            let names: Vec<_> = self.iter().map(|set| &set.name).collect();
            Failure::input(format!("there is no {kind} {}; {}", quoted(name), advice(name, &names)))
        })
    }

    /// Refuses a table whose name would hide a group of the mesh that it has nothing to do with.
    pub fn check(&self, mesh: &Mesh, table: &Value, name: &str, members: &[Id]) -> Result<()> {
        let is_hidden = |old: &Named<'_, Id>| {
            let is_of_mesh = old.name == name && matches!(old.members, Cow::Borrowed(_));
            is_of_mesh
                && mesh.team().all(members.iter().all(|id| old.members.binary_search(id).is_err()))
        };
        match table
            .get("name")
            .filter(|_| mesh.team().any(!members.is_empty()) && self.0.iter().any(is_hidden))
        {
            Some(value) => {
                Err(value.fail(format!("the mesh has another `{name}`; choose a new name")))
            }
            None => Ok(()),
        }
    }

    /// Tables with one name make one set, which takes the place of a group of the mesh.
    pub fn add(&mut self, name: String, members: &[Id], signs: Option<Vec<f64>>) -> Result<()> {
        let new = Named { name, tag: None, members: members.to_vec().into(), signs };
        match self.0.iter_mut().rfind(|old| old.name == new.name) {
            None => self.0.push(new),
            Some(Named { members: Cow::Owned(_), signs, name, .. })
                if signs.is_some() != new.signs.is_some() =>
            {
                return Err(Failure::input(format!(
                    "only some of the tables named {} count their flow `between` two regions; give the others another name",
                    quoted(name)
                )));
            }
            Some(Named { members: Cow::Owned(all), signs, .. }) => {
                let of = |members: &[Id], signs: Option<Vec<f64>>| {
                    let sign = |i: usize| signs.as_ref().map_or(1.0, |signs| signs[i]);
                    Vec::from_iter(members.iter().enumerate().map(|(i, &id)| (id, sign(i))))
                };
                let is_signed = signs.is_some();
                let mut both = [of(all, signs.take()), of(members, new.signs)].concat();
                both.sort_by_key(|pair| pair.0);
                both.dedup_by_key(|pair| pair.0);
                *all = both.iter().map(|pair| pair.0).collect();
                *signs = is_signed.then(|| both.iter().map(|pair| pair.1).collect());
            }
            Some(of_mesh) => *of_mesh = new,
        }
        Ok(())
    }
}

/// The `name` that a table gives.
pub fn given(table: &Value) -> Result<Option<String>> {
    table.read("name", |name| match name.text()? {
        text if text.trim().is_empty() => Err(name.fail("`name` is empty")),
        text => Ok(text.into()),
    })
}

/// The name under which the flow through the faces of table number `index` is reported. One that
/// takes whole groups of the mesh needs none, since those have theirs.
pub fn of_faces(table: &Value, index: usize) -> Result<Option<String>> {
    let is_of_groups = table.get("on").is_some() && table.get("where").is_none();
    Ok(given(table)?.or((!is_of_groups).then(|| format!("{} {}", table.key, index + 1))))
}
