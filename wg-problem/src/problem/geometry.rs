//! The [mesh] table.

use std::{path::PathBuf, sync::Arc};

use wgfem::{Grid, GridKind, Mesh, Problem, Shape, mesh::MAX_CELLS};

use super::{Formulas, Kind, ProblemFile, Value, grading, method, selection};
use crate::failure::{Failure, Result, advice, quoted};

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

const GENERATORS: [&str; 7] =
    ["rectangles", "triangles", "trapezoids", "dodecagons", "cuboids", "tetrahedra", "perturbed"];
const DEFAULT_PERTURBATION: f64 = 0.2;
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
                refuse(table, of_grids, "a generated mesh, not to a file")?;
                match &name.kind {
                    Kind::Mesh(mesh) => Origin::Given(mesh.clone()),
                    _ => Origin::File(file.locate(name)?),
                }
            }
            Some(generator) => read_grid(table, generator, &mut Formulas::new(file, None)?)?,
            None => return Err(table.fail("[mesh] needs `file` or `generate`")),
        };
        let refinements = table.read("refine", |refine| refine.whole(0..=20))?.unwrap_or(0);
        Ok(Self { file, table, origin, refinements, is_for_solving: false })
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
    pub(super) fn lines(&self) -> Option<[Vec<f64>; 3]> {
        let Origin::Grid(grid, _) = &self.origin else { return None };
        grid.lines().ok()
    }

    /// Makes the mesh, with `n` doubled as often as asked.
    pub fn build(&self, doublings: u32) -> Result<Arc<Mesh>> {
        let is_changed = self.refinements > 0
            || self.table.get("keep").is_some()
            || !self.file.root.all("refine").is_empty();
        let mesh = match &self.origin {
            Origin::Given(mesh) if !is_changed => mesh.clone(),
            _ => self.unmatched(doublings)?.into(),
        };
        Ok(self.file.matched(&mesh)?.map_or(mesh, Arc::new))
    }

    /// The same before its periodic sides are cut to match. Those cells would refine badly.
    pub fn unmatched(&self, doublings: u32) -> Result<Mesh> {
        let mut mesh = match &self.origin {
            Origin::File(path) => Mesh::read(path).map_err(Failure::input)?,
            Origin::Given(mesh) => Mesh::clone(mesh),
            Origin::Grid(grid, _) => {
                let grid =
                    self.counts(doublings).iter().fold(Grid::clone(grid), |g, n| g.counts(n));
                self.foresee_grid(&grid, doublings)?;
                grid.build().map_err(|error| self.table.fail(error))?
            }
        };
        if let Some(condition) = self.table.get("keep") {
            let formulas = &mut Formulas::for_keep(self.file, &mesh, condition)?;
            let kept = selection::cells_where(condition, formulas, &mesh, mesh.cells().collect())?;
            mesh = mesh
                .retain(|cell| kept.binary_search(&cell).is_ok())
                .map_err(|error| condition.fail(error))?;
        }
        if let Some(refine) = self.table.get("refine") {
            mesh = self.refine(mesh, refine)?;
        }
        self.file.refined(mesh)
    }

    fn refine(&self, mut mesh: Mesh, key: &Value) -> Result<Mesh> {
        let mut left = self.refinements;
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
        fits.map_err(|error| Failure::from(error).at(&key.place))
    }
}

/// Whether refinement gives cells like these. Other polytopes have children with fewer faces.
pub fn keeps_its_shapes(mesh: &Mesh) -> bool {
    mesh.cells().all(|cell| !matches!(mesh.cell_shape(cell), Shape::Polygon | Shape::Polyhedron))
}

/// Refuses those of `keys` that are present, because they would have no effect.
fn refuse(table: &Value, keys: &[&str], purpose: &str) -> Result<()> {
    match keys.iter().find_map(|key| table.get(key)) {
        Some(idle) => Err(idle.key_place.fail(format!("`{}` applies to {purpose}", idle.key))),
        None => Ok(()),
    }
}

fn read_kind(value: &Value, names: &[&str]) -> Result<GridKind> {
    let name = value.text()?;
    name.parse().map_err(|_| {
        value.fail(format!("unknown kind of mesh {}; {}", quoted(name), advice(name, names)))
    })
}

fn read_grid(table: &Value, generator: &Value, formulas: &mut Formulas<'_>) -> Result<Origin> {
    let is_perturbed = generator.text()?.eq_ignore_ascii_case("perturbed");
    let kind = if is_perturbed {
        table
            .read("shape", |shape| read_kind(shape, &GENERATORS[..6]))?
            .unwrap_or(GridKind::Rectangles)
    } else {
        read_kind(generator, &GENERATORS)?
    };
    let counts = table.read("n", |n| read_counts(kind, n))?;
    let grid = match table.get("lines") {
        Some(lines) => {
            refuse(table, &["lower", "upper"], "`n` alone; `lines` set the corners themselves")?;
            tensor_grid(kind, lines, formulas)?.divided(counts.as_deref().unwrap_or(&[1]))
        }
        None if counts.is_none() && table.get("smallest").is_none() => {
            return Err(table.fail("a generated mesh needs `n`, the number of boxes along a side"));
        }
        None => bounded_grid(kind, table, formulas)?.counts(counts.as_deref().unwrap_or(&[1])),
    };
    let mut grid = grading::read(grid, kind.dimension(), table, formulas)?;
    let is_uniform = ["lines", "grading", "smallest"].iter().all(|key| table.get(key).is_none());
    let distortion = table.read("distortion", |distortion| formulas.number(distortion))?;
    if is_perturbed {
        let seed = table.read("seed", |seed| seed.whole(0..=u32::MAX))?.unwrap_or(0);
        grid = grid.perturbed(distortion.unwrap_or(DEFAULT_PERTURBATION), seed.into());
    } else {
        refuse(table, &["shape", "seed"], "generate = \"perturbed\" only")?;
        match distortion {
            Some(distortion) if kind == GridKind::Trapezoids => grid = grid.distortion(distortion),
            _ => refuse(table, &["distortion"], "\"trapezoids\" and \"perturbed\" only")?,
        }
    }
    Ok(Origin::Grid(Box::new(grid), counts.filter(|_| is_uniform)))
}

fn read_counts(kind: GridKind, n: &Value) -> Result<Vec<usize>> {
    let dimension = kind.dimension();
    if ![1, dimension].contains(&n.items().len()) {
        return Err(n.expected(&format!("one number or, for {kind}, a list of {dimension}")));
    }
    n.items().iter().map(|n| n.whole(1..=MAX_CELLS as u32).map(|n| n as usize)).collect()
}

fn tensor_grid(kind: GridKind, lines: &Value, formulas: &mut Formulas<'_>) -> Result<Grid> {
    if lines.items().len() != kind.dimension() {
        return Err(lines.expected(&format!("{} lists of coordinates", kind.dimension())));
    }
    let axes = lines.items().iter().map(|line| formulas.numbers(line, line.items().len()));
    let axes = axes.collect::<Result<Vec<_>>>()?;
    Ok(Grid::tensor(kind, &axes.iter().map(Vec::as_slice).collect::<Vec<_>>()))
}

fn bounded_grid(kind: GridKind, table: &Value, formulas: &mut Formulas<'_>) -> Result<Grid> {
    let dimension = kind.dimension();
    let mut corner = |key, default| {
        let given = table.read(key, |corner| formulas.numbers(corner, dimension));
        given.map(|corner| corner.unwrap_or(vec![default; dimension]))
    };
    Ok(Grid::new(kind, 1).bounds(&corner("lower", 0.0)?, &corner("upper", 1.0)?))
}
