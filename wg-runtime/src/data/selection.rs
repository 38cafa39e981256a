//! Naming the cells or faces that something applies to.

use std::{borrow::Cow, fmt};

use wg_mesh::{CellId, FaceId, Mesh, Refined};

use crate::Error;

/// Some cells: the name of a region, a `Vec<CellId>` or [`Cells::all`].
#[derive(Clone, Debug)]
pub struct Cells(Option<Chosen<CellId>>);

/// Some faces: the name of a boundary, a `Vec<FaceId>`, [`Faces::all`] or [`Faces::rest`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Faces {
    /// None stands for the boundary.
    chosen: Option<Chosen<FaceId>>,
    rest: bool,
    label: Option<String>,
}

#[derive(Clone, Debug)]
enum Chosen<Id> {
    Named(String),
    Listed(Vec<Id>),
}

impl<Id: Copy + Ord> Chosen<Id> {
    /// The same on a finer mesh, whose cells or faces come with their parents.
    fn refined(&self, children: impl Iterator<Item = (Id, Option<Id>)>) -> Self {
        let Self::Listed(listed) = self else { return self.clone() };
        let mut listed = listed.clone();
        listed.sort_unstable();
        let is_listed = |parent: Id| listed.binary_search(&parent).is_ok();
        Self::Listed(children.filter(|own| own.1.is_some_and(is_listed)).map(|own| own.0).collect())
    }
}

impl Cells {
    /// The whole mesh.
    pub fn all() -> Self {
        Self(None)
    }

    pub(crate) fn refined(&self, refined: &Refined) -> Self {
        let children = refined.mesh().cells().zip(refined.parents().iter().copied().map(Some));
        Self(self.0.as_ref().map(|chosen| chosen.refined(children)))
    }

    /// The cells, each once.
    pub(crate) fn resolve<'a>(&self, mesh: &'a Mesh) -> Result<Cow<'a, [CellId]>, Error> {
        Ok(match &self.0 {
            None => mesh.cells().collect(),
            Some(Chosen::Named(name)) => mesh.region(name)?.into(),
            Some(Chosen::Listed(cells)) => {
                let mut cells = cells.clone();
                cells.sort_unstable();
                cells.dedup();
                if let Some(last) = cells.last() {
                    Error::check_index("cell", last.index(), mesh.cell_count())?;
                }
                cells.into()
            }
        })
    }
}

impl Faces {
    /// The whole boundary.
    pub fn all() -> Self {
        Self { chosen: None, rest: false, label: None }
    }

    /// The boundary faces that no other condition covers.
    pub fn rest() -> Self {
        Self { rest: true, ..Self::all() }
    }

    /// Sets the words by which error messages refer to these faces.
    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    pub(crate) fn refined(&self, refined: &Refined) -> Self {
        let children = refined.mesh().faces().zip(refined.face_parents().iter().copied());
        let chosen = self.chosen.as_ref().map(|chosen| chosen.refined(children));
        Self { chosen, rest: self.rest, label: self.label.clone() }
    }

    pub(crate) fn is_rest(&self) -> bool {
        self.rest
    }

    /// The faces, each once, where there are no conditions to be the rest of.
    pub(crate) fn resolve<'a>(&self, mesh: &'a Mesh) -> Result<Cow<'a, [FaceId]>, Error> {
        if self.rest { Err(Error::RestOfNothing) } else { self.candidates(mesh) }
    }

    /// The faces, each once. For the rest, that is the whole boundary.
    pub(crate) fn candidates<'a>(&self, mesh: &'a Mesh) -> Result<Cow<'a, [FaceId]>, Error> {
        Ok(match &self.chosen {
            None => mesh.boundary_faces().collect(),
            Some(Chosen::Named(name)) => mesh.boundary(name)?.into(),
            Some(Chosen::Listed(faces)) => {
                let mut faces = faces.clone();
                faces.sort_unstable();
                faces.dedup();
                if let Some(last) = faces.last() {
                    Error::check_index("face", last.index(), mesh.face_count())?;
                }
                faces.into()
            }
        })
    }
}

impl fmt::Display for Faces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.label, &self.chosen) {
            (Some(label), _) => f.write_str(label),
            (None, Some(Chosen::Named(name))) => write!(f, "`{name}`"),
            (None, Some(Chosen::Listed(faces))) => write!(f, "a list of {} faces", faces.len()),
            (None, None) if self.rest => f.write_str("the rest of the boundary"),
            (None, None) => f.write_str("the whole boundary"),
        }
    }
}

impl From<&str> for Cells {
    fn from(name: &str) -> Self {
        Self(Some(Chosen::Named(name.into())))
    }
}

impl From<Vec<CellId>> for Cells {
    fn from(cells: Vec<CellId>) -> Self {
        Self(Some(Chosen::Listed(cells)))
    }
}

impl From<&str> for Faces {
    fn from(name: &str) -> Self {
        Self { chosen: Some(Chosen::Named(name.into())), ..Self::all() }
    }
}

impl From<Vec<FaceId>> for Faces {
    fn from(faces: Vec<FaceId>) -> Self {
        Self { chosen: Some(Chosen::Listed(faces)), ..Self::all() }
    }
}

macro_rules! from_borrowed {
    ($($selection:ty, $id:ty);*) => {$(
        impl From<&String> for $selection {
            fn from(name: &String) -> Self {
                name.as_str().into()
            }
        }

        impl From<String> for $selection {
            fn from(name: String) -> Self {
                name.as_str().into()
            }
        }

        impl From<&[$id]> for $selection {
            fn from(ids: &[$id]) -> Self {
                ids.to_vec().into()
            }
        }
    )*};
}

from_borrowed!(Cells, CellId; Faces, FaceId);
