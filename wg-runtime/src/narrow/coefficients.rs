//! Warnings of a K or a c that the mesh does not resolve, or that is invalid between the points of
//! its rule. What matters of them is a sheet or a strip, which crosses many cells, so on a large
//! mesh it is enough to probe some.

use rayon::prelude::*;
use wg_mesh::{CellId, Mesh, Point};

use super::probes::{self, MOST_PROBES, Probes, hash};
use crate::{
    Error, Tensor,
    assembly::Equation,
    data::Coefficient,
    error::{place, rounded},
};

/// About how many probes a coefficient gets in all.
const BUDGET: usize = 1 << 16;
/// Values within this factor of each other are those of one material.
const ALIKE: f64 = 2.0;
/// A material is resolved if it fills most of a cell within this many faces.
const REACH: usize = 3;

pub(crate) fn coefficient_warnings(mesh: &Mesh, equation: &Equation) -> Vec<String> {
    let d = mesh.dimension();
    // The geometric mean of the diagonal, which changes when any one entry does.
    let size = |k: Tensor| {
        let [x, y, z] = [0, 1, 2].map(|i| k.get(i, i));
        if d == 2 { x.sqrt() * y.sqrt() } else { x * (y / x * (z / x)).cbrt() }
    };
    let conductivity =
        CoefficientSurvey { mesh, name: "conductivity", f: &equation.conductivity, size };
    let reaction =
        CoefficientSurvey { mesh, name: "reaction", f: &equation.reaction, size: |c: f64| c };
    conductivity.warning().into_iter().chain(reaction.warning()).collect()
}

struct CoefficientSurvey<'a, T, S> {
    mesh: &'a Mesh,
    name: &'static str,
    f: &'a Coefficient<'a, T>,
    /// A number, not negative, that stands for a value.
    size: S,
}

impl<T: Copy + Default + PartialEq + Send + Sync, S: Fn(T) -> f64 + Sync>
    CoefficientSurvey<'_, T, S>
{
    fn warning(&self) -> Option<String> {
        if !self.f.has_function() {
            return None;
        }
        let cells: Vec<CellId> = self.mesh.cells().filter(|&c| !self.f.is_constant_in(c)).collect();
        let count = (BUDGET / cells.len().max(1)).clamp(8, MOST_PROBES);
        let one_in = (cells.len() * count / BUDGET).max(1) as u64;
        let chosen = cells.into_par_iter().filter(|cell| hash(cell.index()).is_multiple_of(one_in));
        chosen.find_map_first(|cell| {
            self.in_cell(cell, count).unwrap_or_else(|error| {
                Some(format!("{error}; no quadrature point lies there, so the solution ignores it"))
            })
        })
    }

    fn values(&self, cell: CellId, points: &[Point]) -> Result<Vec<f64>, Error> {
        Ok(self.f.at(cell, points)?.into_iter().map(&self.size).collect())
    }

    fn probes(&self, cell: CellId, count: usize) -> Result<Probes, Error> {
        let mut points = Vec::with_capacity(count);
        probes::in_cell(self.mesh, cell, count, &mut points);
        Ok(Probes::new(&points, &self.values(cell, &points)?))
    }

    /// A jump between two resolved materials is no cause for a warning, nor is a steep slope.
    fn in_cell(&self, cell: CellId, count: usize) -> Result<Option<String>, Error> {
        let probes = self.probes(cell, count)?;
        let [low, high] = probes.extremes();
        if high.0 <= ALIKE * low.0
            || !probes.is_abrupt(&|points: &[Point]| self.values(cell, points))
        {
            return Ok(None);
        }
        let mut medians = Vec::new();
        for other in self.neighbourhood(cell) {
            medians.push(self.probes(other, MOST_PROBES)?.median());
        }
        let is_lowest = medians.iter().all(|&median| ALIKE * low.0 < median);
        let is_highest = medians.iter().all(|&median| high.0 > ALIKE * median);
        let extreme = is_lowest.then_some(low).or(is_highest.then_some(high));
        Ok(extreme.map(|(value, at)| {
            format!(
                "the {} is {} at {} in cell {cell}, in a feature that is narrower than the cells, \
                 so the solution misses or misjudges it; refine the mesh there, or give the \
                 feature a region of its own",
                self.name,
                rounded(value),
                place(&at.into())
            )
        }))
    }

    fn neighbourhood(&self, cell: CellId) -> Vec<CellId> {
        let mut cells = vec![cell];
        for _ in 0..REACH {
            let faces = cells.iter().flat_map(|&cell| self.mesh.cell_faces(cell));
            let sides = faces.map(|&face| self.mesh.face_cells(face));
            cells = sides.flat_map(|(first, second)| [first, second.unwrap_or(first)]).collect();
            cells.sort_unstable();
            cells.dedup();
        }
        cells
    }
}
