//! The [mesh] table.

use std::{path::PathBuf, sync::Arc};

use wgfem::{
    Grid, GridKind, Mesh, Partition, Problem, Shape, Team,
    mesh::{MAX_CELLS, MeshError},
};

use super::{Formulas, Kind, ProblemFile, Value, grid, method, selection};
use crate::failure::{Failure, Result};

pub const KEYS: &[&str] = &[
    "file",
    "generate",
    "n",
    "lower",
    "upper",
    "lines",
    "grading",
    "smallest",
    "growth",
    "towards",
    "shape",
    "distortion",
    "seed",
    "keep",
    "refine",
    "axisymmetric",
];

/// A smaller mesh is made in no time, and so needs no forecast of the memory to solve on it.
const LARGE: usize = 500_000;
/// The size of a mesh that stands for a large one: its boxes along each axis, or its cells.
const SAMPLE_BOXES: usize = 12;
const SAMPLE_CELLS: usize = 2048;

/// How to make a problem's mesh.
pub struct MeshRecipe<'a> {
    file: &'a ProblemFile,
    table: &'a Value,
    origin: Origin,
    refinements: u32,
    is_for_solving: bool,
    /// How many processes will share the solve.
    processes: usize,
}

enum Origin {
    File(PathBuf),
    Given(Arc<Mesh>),
    /// With the number of boxes along each axis, if they are all equal.
    Grid(Box<Grid>, Option<Vec<usize>>),
}

impl<'a> MeshRecipe<'a> {
    pub(super) fn read(file: &'a ProblemFile, table: &'a Value) -> Result<Self> {
        let origin = match table.one_of(&["file", "generate"])? {
            Some(name) if name.key == "file" => {
                let of_grids = &KEYS[2..13];
                grid::refuse(table, of_grids, "a generated mesh, not to a file")?;
                match &name.kind {
                    Kind::Mesh(mesh) => Origin::Given(mesh.clone()),
                    _ => Origin::File(file.locate(name)?),
                }
            }
            Some(generator) => {
                let (grid, counts) = grid::read(table, generator, &mut Formulas::new(file, None)?)?;
                Origin::Grid(Box::new(grid), counts)
            }
            None => return Err(table.fail("[mesh] needs `file` or `generate`")),
        };
        let refinements = table.read("refine", |refine| refine.whole(0..=20))?.unwrap_or(0);
        Ok(Self { file, table, origin, refinements, is_for_solving: false, processes: 1 })
    }

    /// Refuses a mesh before it is made, if a solve on it would not fit in memory.
    pub fn for_solving(self) -> Self {
        Self { is_for_solving: true, ..self }
    }

    /// The boxes along each axis after `doublings`, if the mesh is generated from `n`.
    pub fn counts(&self, doublings: u32) -> Option<Vec<usize>> {
        let Origin::Grid(_, counts) = &self.origin else { return None };
        Some(counts.as_ref()?.iter().map(|n| n << doublings).collect())
    }

    /// The sides of the boxes along each axis, if the mesh is generated.
    pub(super) fn lines(&self, processes: usize) -> Option<[Vec<f64>; 3]> {
        let Origin::Grid(grid, _) = &self.origin else { return None };
        grid.lines_for(processes).ok()
    }

    /// Makes the mesh.
    pub fn build(&self) -> Result<Arc<Mesh>> {
        let is_changed = self.refinements > 0
            || self.table.get("keep").is_some()
            || !self.file.root.all("refine").is_empty();
        let mesh = match &self.origin {
            Origin::Given(mesh) if !is_changed => mesh.clone(),
            _ => self.unmatched(0)?.into(),
        };
        Ok(self.file.matched(&mesh)?.map_or(mesh, Arc::new))
    }

    /// The same with `n` doubled as often as asked, and before its periodic sides are cut to match.
    /// Those cells would refine badly.
    pub fn unmatched(&self, doublings: u32) -> Result<Mesh> {
        let mesh = self.kept(self.as_given(doublings)?)?;
        self.file.refined(self.refine(mesh)?)
    }

    /// Makes this process's part of the mesh. Whatever can be done in parts is.
    pub fn build_on(self, team: &Team, partition: &Partition) -> Result<Arc<Mesh>> {
        let (this, root) = (Self { processes: team.size(), ..self }, self.file.root());
        let chosen = root.all("refine").first();
        // `keep` and the zigzag of trapezoids can leave periodic sides that have to be cut to match.
        let is_trapezoids = |key| {
            this.table.get(key).and_then(|kind| kind.text().ok()?.parse().ok())
                == Some(GridKind::Trapezoids)
        };
        let may_be_cut = !root.all("periodic").is_empty()
            && (this.table.get("keep").is_some()
                || ["generate", "shape"].into_iter().any(is_trapezoids));
        let (mesh, left) = match &this.origin {
            Origin::Grid(grid, _) if chosen.is_none() && !may_be_cut => {
                this.foresee_grid(grid, 0)?;
                let mesh = partition.grid(team, grid).map_err(|error| blame(error, this.table))?;
                (this.kept(mesh)?, this.refinements as usize)
            }
            Origin::File(path) if Partition::is_in_parts(team, path) => {
                this.file.refuse_chosen_refinement()?;
                (this.kept(partition.read(team, path)?)?, this.refinements as usize)
            }
            _ => partition.share_coarse(team, || {
                let mesh = this.kept(this.as_given(0)?)?;
                if chosen.is_none() && this.file.matched(&mesh)?.is_none() {
                    return Ok::<_, Failure>((mesh, this.refinements as usize));
                }
                let mesh = this.file.refined(this.refine(mesh)?)?;
                Ok((this.file.matched(&mesh)?.unwrap_or(mesh), 0))
            })?,
        };
        let key = this.table.get("refine").unwrap_or(this.table);
        Ok(mesh.refine_times(left).map_err(|error| blame(error, key))?.into())
    }

    /// Whether the mesh is read in parts that were written beforehand.
    pub fn is_in_parts(&self, team: &Team) -> bool {
        matches!(&self.origin, Origin::File(path) if Partition::is_in_parts(team, path))
    }

    /// The mesh to write in parts: after `keep`, and with its periodic sides cut to match.
    pub(super) fn to_be_divided(&self) -> Result<Mesh> {
        self.file.refuse_chosen_refinement()?;
        let mesh = self.kept(self.as_given(0)?)?;
        match (self.file.matched(&mesh)?, self.table.get("refine")) {
            (Some(_), Some(key)) if self.refinements > 0 => Err(key.fail(
                "the periodic sides have to be cut to match, and parts cannot be refined after that; \
                 mesh both sides alike, or solve from the mesh's own file",
            )),
            (cut, _) => Ok(cut.unwrap_or(mesh)),
        }
    }

    /// The mesh as it is read or generated.
    fn as_given(&self, doublings: u32) -> Result<Mesh> {
        Ok(match &self.origin {
            Origin::File(path) => Mesh::read(path)?,
            Origin::Given(mesh) => Mesh::clone(mesh),
            Origin::Grid(grid, _) => {
                let grid =
                    self.counts(doublings).iter().fold(Grid::clone(grid), |g, n| g.counts(n));
                self.foresee_grid(&grid, doublings)?;
                grid.build().map_err(|error| self.table.fail(error))?
            }
        })
    }

    fn kept(&self, mesh: Mesh) -> Result<Mesh> {
        let Some(condition) = self.table.get("keep") else { return Ok(mesh) };
        let formulas = &mut Formulas::for_picking(self.file, &mesh, condition)?;
        let kept = selection::cells_where(condition, formulas, &mesh, mesh.cells().collect())?;
        let kept = selection::some(kept, condition, &mesh)?;
        mesh.retain(|cell| kept.binary_search(&cell).is_ok())
            .map_err(|error| blame(error, condition))
    }

    fn refine(&self, mut mesh: Mesh) -> Result<Mesh> {
        let (Some(key), mut left) = (self.table.get("refine"), self.refinements) else {
            return Ok(mesh);
        };
        let finest = |mesh: &Mesh, left: u32| {
            mesh.cell_count().saturating_mul((1_usize << mesh.dimension()).saturating_pow(left))
        };
        if left > 0 && self.needs_forecast(finest(&mesh, left)) {
            let mut is_typical = keeps_its_shapes(&mesh);
            while left > 1 && (!is_typical || mesh.cell_count() < SAMPLE_CELLS) {
                mesh = mesh.refine().map_err(|error| key.fail(error))?;
                (left, is_typical) = (left - 1, true);
            }
            if is_typical {
                self.foresee(&mesh, finest(&mesh, left), key)?;
            }
        }
        mesh.refine_times(left as usize).map_err(|error| key.fail(error))
    }

    /// A mesh that is past the limit on cells is refused for that.
    fn needs_forecast(&self, cells: usize) -> bool {
        self.is_for_solving && (LARGE..=MAX_CELLS).contains(&cells)
    }

    fn foresee_grid(&self, grid: &Grid, doublings: u32) -> Result<()> {
        // How many cells `keep` leaves is known only afterwards.
        let Some(counts) = self.counts(doublings).filter(|_| self.table.get("keep").is_none())
        else {
            return Ok(());
        };
        let Ok(unit) = grid.clone().counts(&[1]).build() else { return Ok(()) };
        let along_axes = counts.iter().cycle().take(unit.dimension());
        let cells = along_axes.fold(unit.cell_count(), |cells, &n| cells.saturating_mul(n));
        let cells = cells / self.processes;
        if !self.needs_forecast(cells) {
            return Ok(());
        }
        let few: Vec<_> = counts.iter().map(|&n| n.min(SAMPLE_BOXES)).collect();
        let sample = grid.clone().counts(&few).build();
        sample.map_or(Ok(()), |sample| self.foresee(&sample, cells, self.table.require("n")?))
    }

    /// Blames `key` if a solve on that many `cells`, like those of `sample`, would not fit. Faults
    /// in [method] are left to be found on the real mesh.
    fn foresee(&self, sample: &Mesh, cells: usize, key: &Value) -> Result<()> {
        let scheme = || {
            let mut formulas = Formulas::new(self.file, None)?;
            method::read_scheme(self.file.table("method"), sample, None, &mut formulas)
        };
        let Ok((_, scheme)) = scheme() else { return Ok(()) };
        let fits = Problem::new(sample).check_memory_for(scheme, cells);
        let note = (self.processes > 1).then_some("that is for each process");
        fits.map_err(|error| {
            note.into_iter().fold(Failure::from(error).at(&key.place), Failure::noting)
        })
    }
}

fn blame(error: MeshError, key: &Value) -> Failure {
    Failure::from(error).at(&key.place)
}

/// Whether refinement gives cells like these. Other polytopes have children with fewer faces.
pub fn keeps_its_shapes(mesh: &Mesh) -> bool {
    mesh.cells().all(|cell| !matches!(mesh.cell_shape(cell), Shape::Polygon | Shape::Polyhedron))
}
