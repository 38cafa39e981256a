//! A case and its solutions, together with the file and the mesh that they borrow.

use std::sync::Arc;

use self_cell::self_cell;
use wgfem::{Mesh, mesh::Refined};

use super::pipeline::Kept;
use crate::{
    failure::Result,
    problem::{Case, ProblemFile},
};

pub struct Ground {
    file: ProblemFile,
    /// The mesh that the file describes.
    first: Arc<Mesh>,
    /// The one that adaptivity has made of it.
    pub refined: Option<Refined>,
}

pub struct Work<'m> {
    pub case: Case<'m>,
    pub kept: Kept<'m>,
}

self_cell!(
    pub struct Bound {
        owner: Ground,
        #[not_covariant]
        dependent: Work,
    }
);

impl Bound {
    /// The file's case on its own mesh. `keeps` says whether solutions are to be kept.
    pub fn of(file: &ProblemFile, mesh: Arc<Mesh>, keeps: bool) -> Result<Self> {
        Self::try_new(Ground { file: file.clone(), first: mesh, refined: None }, |ground| {
            Ok(Work { case: Case::new(&ground.file, &ground.first, None)?, kept: Kept::new(keeps) })
        })
    }

    /// The case of a `first` ground on a mesh that was refined from that one's.
    pub fn refined(
        (ground, first): (&Ground, &Case<'_>),
        refined: Refined,
        keeps: bool,
    ) -> Result<Self> {
        let (file, refined) = (ground.file.clone(), Some(refined));
        Self::try_new(Ground { file, first: ground.first.clone(), refined }, |ground| {
            let refined = ground.refined.as_ref().expect("it was given");
            Ok(Work { case: first.refined(&ground.file, refined)?, kept: Kept::new(keeps) })
        })
    }

    pub fn file(&self) -> &ProblemFile {
        &self.borrow_owner().file
    }

    /// The mesh of the case, which is copied only if it was refined.
    pub fn mesh(&self) -> Arc<Mesh> {
        let Ground { first, refined, .. } = self.borrow_owner();
        refined.as_ref().map_or_else(|| first.clone(), |refined| refined.mesh().clone().into())
    }
}
