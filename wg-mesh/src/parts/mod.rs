//! Meshes that are divided among processes.
//!
//! Each cell has one *owner*, and a number in the whole mesh. A process holds its own cells and
//! *ghosts*: two layers of their neighbours, also across periodic sides. Cells round wells are
//! *common*, which means that every process holds them with their layers. A *seam* is a ghost's face
//! whose other cell the process lacks. Cells and vertices keep their order, so a face that is no seam
//! has the same first cell and the same coordinates wherever it is held.

mod bisection;
mod changes;
mod draft;
mod file;
mod partition;
mod reach;
mod record;

use wg_team::{Halo, Message, Team};

pub(crate) use draft::Draft;
pub(crate) use file::MAGIC;
pub use partition::Partition;
pub(crate) use reach::{LAYERS, Reach};

use crate::{CellId, FaceId, Mesh, MeshError};

/// What makes a mesh one process's part of a larger one.
pub(crate) struct Part {
    team: Team,
    rank: usize,
    roles: Vec<Role>,
    /// The cells of the whole mesh.
    total: usize,
    is_seam: Vec<bool>,
    halo: Halo,
    reach: Reach,
}

/// What a cell is in the whole mesh.
#[derive(Clone, Copy)]
pub(crate) struct Role {
    pub number: usize,
    pub owner: u32,
    pub is_common: bool,
}

impl Mesh {
    /// The processes that share the mesh.
    #[inline]
    pub fn team(&self) -> &Team {
        static ALONE: Team = Team::ALONE;
        self.part.as_ref().map_or(&ALONE, |part| &part.team)
    }

    /// Whether a cell is this process's own, and no copy of another's. In a whole mesh all are.
    #[inline]
    pub fn owns(&self, cell: CellId) -> bool {
        self.part.as_ref().is_none_or(|part| part.roles[cell.index()].owner as usize == part.rank)
    }

    /// A cell's index in the whole mesh.
    #[inline]
    pub fn cell_number(&self, cell: CellId) -> usize {
        self.part.as_ref().map_or(cell.index(), |part| part.roles[cell.index()].number)
    }

    /// The number of cells of the whole mesh.
    pub fn total_cell_count(&self) -> usize {
        self.part.as_ref().map_or(self.cell_count(), |part| part.total)
    }

    /// Whether a face is on the boundary of the whole mesh.
    #[inline]
    pub fn is_boundary(&self, face: FaceId) -> bool {
        self.face_cells(face).1.is_none() && !self.is_seam(face)
    }
}

#[doc(hidden)]
impl Mesh {
    #[inline]
    pub fn is_part(&self) -> bool {
        self.part.is_some()
    }

    /// Refuses some `work` on a part.
    pub fn require_whole(&self, work: &str) -> Result<(), MeshError> {
        let refusal = || format!("{work} does not work on a mesh that is divided among processes");
        if self.is_part() { Err(MeshError::unsupported(refusal())) } else { Ok(()) }
    }

    #[inline]
    pub fn is_seam(&self, face: FaceId) -> bool {
        self.part.as_ref().is_some_and(|part| part.is_seam[face.index()])
    }

    pub fn boundary_faces(&self) -> impl Iterator<Item = FaceId> {
        self.faces().filter(|&face| self.is_boundary(face))
    }

    pub fn own_cells(&self) -> impl Iterator<Item = CellId> + Clone {
        self.cells().filter(|&cell| self.owns(cell))
    }

    /// A face belongs to the owner of its first cell.
    #[inline]
    pub fn owns_face(&self, face: FaceId) -> bool {
        self.part.is_none() || self.owns(self.face_cells(face).0)
    }

    pub fn owner(&self, cell: CellId) -> usize {
        self.part.as_ref().map_or(0, |part| part.roles[cell.index()].owner as usize)
    }

    /// Whether every process holds the cell and its neighbours.
    #[inline]
    pub fn is_common(&self, cell: CellId) -> bool {
        self.part.as_ref().is_none_or(|part| part.roles[cell.index()].is_common)
    }

    /// The cell with this number in the whole mesh, if the process holds it.
    pub fn cell_of_number(&self, number: usize) -> Option<CellId> {
        match &self.part {
            Some(part) => part.roles.binary_search_by_key(&number, |role| role.number).ok(),
            None => Some(number).filter(|&number| number < self.cell_count()),
        }
        .map(CellId::new)
    }

    /// That of the cells. None for a whole mesh.
    pub fn halo(&self) -> Option<&Halo> {
        Some(&self.part.as_ref()?.halo)
    }

    /// How many cells a set has in the whole mesh, given those that this process holds.
    #[track_caller]
    pub fn count_cells(&self, cells: &[CellId]) -> usize {
        match self.is_part() {
            true => self.team().count(cells.iter().filter(|&&cell| self.owns(cell)).count()),
            false => cells.len(),
        }
    }

    /// The same for faces.
    #[track_caller]
    pub fn count_faces(&self, faces: &[FaceId]) -> usize {
        self.team().count(faces.iter().filter(|&&face| self.owns_face(face)).count())
    }

    /// What is said of the first of the cells that the processes have `found`.
    #[track_caller]
    pub fn of_first<T: Message>(
        &self,
        found: Option<CellId>,
        say: impl FnOnce(CellId) -> T,
    ) -> Option<T> {
        self.team().least(found.map(|cell| (self.cell_number(cell), say(cell))))
    }
}
