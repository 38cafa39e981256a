//! Warnings of a K that the mesh does not resolve, or that is invalid between the points of its
//! rule. What matters of K is a sheet or a strip, which crosses many cells, so on a large mesh it is
//! enough to probe some.

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_mesh::{CellId, Mesh, Point};

use super::probes::{self, MOST_PROBES, Probes, hash};
use crate::{
    Error, Tensor,
    data::Coefficient,
    error::{place, rounded},
    numerics::parallel::in_order,
    space::Discretization,
};

/// About how many probes there are in all.
const BUDGET: usize = 1 << 16;
/// Values within this factor of each other are those of one material.
const ALIKE: f64 = 2.0;
/// A jump matters if the arithmetic mean in its cell is this many times the harmonic one.
const MATTERS: f64 = 1.6;

/// One side of a jump inside a cell.
#[derive(Clone, Copy)]
struct Feature {
    cell: CellId,
    /// The diagonal entry of K that jumps.
    axis: usize,
    value: f64,
    at: Vector3<f64>,
    is_low: bool,
}

impl Feature {
    fn holds(&self, value: f64) -> bool {
        if self.is_low { value <= ALIKE * self.value } else { ALIKE * value >= self.value }
    }
}

pub(crate) fn conductivity_warning(mesh: &Mesh, k: &Coefficient<Tensor>) -> Option<String> {
    if !k.uses_position() {
        return None;
    }
    let warning = |Feature { cell, value, at, .. }: Feature| {
        format!(
            "the conductivity is {} at {} in cell {}, in a feature that is narrower than the cells or \
             hardly wider, so the solution misses or misjudges it; refine the mesh there, or give \
             the feature a region of its own",
            rounded(value),
            place(&at.into()),
            mesh.cell_number(cell)
        )
    };
    match mesh.team().together(|| ConductivitySurvey { mesh, k }.narrow_feature()) {
        Ok(found) => mesh.team().least(found.map(|own| (mesh.cell_number(own.cell), warning(own)))),
        Err(error) => {
            Some(format!("{error}; no quadrature point lies there, so the solution ignores it"))
        }
    }
}

/// A cell through which K jumps, however little, or in which it waves between Gauss's points. Only
/// a small mesh is searched, since on a large one those points are as many as the probes would be.
pub(crate) fn unresolved_cell(space: &Discretization, k: &Coefficient<Tensor>) -> Option<CellId> {
    const DEGREES: [u32; 2] = [5, 15];
    let mesh = space.mesh;
    let (survey, count) =
        (ConductivitySurvey { mesh, k }, (BUDGET / 4 / mesh.total_cell_count()).min(1024));
    let examine = |cell: CellId| {
        let trace = |points: &[Point]| -> Result<Vec<f64>, Error> {
            Ok(k.at(cell, points)?.iter().map(|k| k.matrix(mesh.dimension()).trace()).collect())
        };
        let mean = |degree: u32| {
            let patch = space.placement(cell).patch();
            let rule = patch.rule(degree);
            let terms = trace(&patch.frame.points(&rule))?.into_iter().zip(&rule.weights);
            Ok::<f64, Error>(
                terms.map(|(k, w)| k * w).sum::<f64>() / rule.weights.iter().sum::<f64>(),
            )
        };
        let points = survey.probes(cell, count);
        let probes = Probes::new(&points, &trace(&points)?);
        let [(low, _), (high, _)] = probes.extremes();
        let allowed = 0.01 * (high - low) + 1e-12 * high;
        let waves =
            count >= 8 * MOST_PROBES && (mean(DEGREES[0])? - mean(DEGREES[1])?).abs() > allowed;
        Ok::<bool, Error>(waves || probes.is_abrupt(&trace))
    };
    let cells = mesh.cells().take_while(|_| k.uses_position() && count >= MOST_PROBES);
    let cells: Vec<CellId> = cells.filter(|&cell| !k.is_constant_in(cell)).collect();
    cells.into_par_iter().find_first(|&cell| examine(cell).unwrap_or(true))
}

struct ConductivitySurvey<'a> {
    mesh: &'a Mesh,
    k: &'a Coefficient<'a, Tensor>,
}

impl ConductivitySurvey<'_> {
    /// A jump between two wide parts is no cause for a warning, nor is a steep slope. The corners
    /// of a wide part look narrow, so narrow places must be a fair share of all jumps.
    fn narrow_feature(&self) -> Result<Option<Feature>, Error> {
        const CLOSELY: usize = 256;
        let (mesh, team) = (self.mesh, self.mesh.team());
        let cells: Vec<CellId> = mesh.own_cells().filter(|&c| !self.k.is_constant_in(c)).collect();
        let total = team.count(cells.len());
        let count = (BUDGET / total.max(1)).clamp(8, MOST_PROBES);
        let one_in = (total * count / BUDGET).max(1) as u64;
        let is_chosen = |&cell: &CellId| hash(mesh.cell_number(cell)).is_multiple_of(one_in);
        let chosen: Vec<CellId> = cells.into_iter().filter(is_chosen).collect();
        let is_uneven = in_order(chosen.par_iter().map(|&cell| self.is_uneven(cell, count)))?;
        let uneven: Vec<CellId> =
            chosen.into_iter().zip(is_uneven).filter_map(|(cell, is)| is.then_some(cell)).collect();

        let examine = |&cell: &CellId| {
            let Some(sides) = self.jump(cell)? else { return Ok(None) };
            for side in sides {
                if self.is_narrow(&side)? {
                    return Ok(Some(Some(side)));
                }
            }
            Ok::<_, Error>(Some(None))
        };
        let some = uneven.par_iter().step_by(team.count(uneven.len()).div_ceil(CLOSELY).max(1));
        let jumps: Vec<Option<Feature>> =
            in_order(some.map(examine))?.into_iter().flatten().collect();
        let narrow: Vec<Feature> = jumps.iter().flatten().copied().collect();
        let is_fair_share = 8 * team.count(narrow.len()) >= team.count(jumps.len());
        Ok(narrow.first().copied().filter(|_| is_fair_share))
    }

    fn probes(&self, cell: CellId, count: usize) -> Vec<Point> {
        let mut points = Vec::with_capacity(count);
        probes::in_cell(self.mesh, cell, count, &mut points);
        points
    }

    fn entries(&self, cell: CellId, axis: usize, points: &[Point]) -> Result<Vec<f64>, Error> {
        Ok(self.k.at(cell, points)?.iter().map(|k| k.get(axis, axis)).collect())
    }

    fn is_uneven(&self, cell: CellId, count: usize) -> Result<bool, Error> {
        let k = self.k.at(cell, &self.probes(cell, count))?;
        Ok((0..self.mesh.dimension()).any(|axis| {
            let entries = || k.iter().map(|k| k.get(axis, axis));
            entries().fold(0.0, f64::max) > ALIKE * entries().fold(f64::INFINITY, f64::min)
        }))
    }

    /// The low and the high side of a jump that matters.
    fn jump(&self, cell: CellId) -> Result<Option<[Feature; 2]>, Error> {
        let points = self.probes(cell, 8 * MOST_PROBES);
        let inside = &points[self.mesh.cell_vertices(cell).len().min(2 * MOST_PROBES)..];
        for axis in 0..self.mesh.dimension() {
            let values = self.entries(cell, axis, inside)?;
            let mean = |map: fn(f64) -> f64| {
                values.iter().map(|&k| map(k)).sum::<f64>() / values.len() as f64
            };
            let probes = Probes::new(inside, &values);
            if mean(|k| k) * mean(f64::recip) > MATTERS
                && probes.is_abrupt(&|points: &[Point]| self.entries(cell, axis, points))
            {
                let [low, high] = probes.extremes();
                let side = |(value, at), is_low| Feature { cell, axis, value, at, is_low };
                return Ok(Some([side(low, true), side(high, false)]));
            }
        }
        Ok(None)
    }

    /// Whether it fills no cell nearby, or runs through its cell between two other parts.
    fn is_narrow(&self, side: &Feature) -> Result<bool, Error> {
        let share_of = |cell: CellId| {
            let values = self.entries(cell, side.axis, &self.probes(cell, MOST_PROBES))?;
            Ok::<f64, Error>(
                values.iter().filter(|&&k| side.holds(k)).count() as f64 / values.len() as f64,
            )
        };
        let fills = |reach: usize, share: f64| {
            for cell in self.neighbourhood(side.cell, reach) {
                if share_of(cell)? >= share {
                    return Ok(true);
                }
            }
            Ok::<bool, Error>(false)
        };
        Ok(!fills(2 * self.mesh.dimension() - 1, 1.0)? || (self.is_ridge(side)? && !fills(1, 0.6)?))
    }

    /// Whether it lies between two corners of its cell that are not in it.
    fn is_ridge(&self, side: &Feature) -> Result<bool, Error> {
        const STEPS: usize = 64;
        let count = self.mesh.cell_vertices(side.cell).len().min(8);
        let mut corners = self.probes(side.cell, 4 * count);
        corners.truncate(count);
        let values = self.entries(side.cell, side.axis, &corners)?;
        let outside = corners.into_iter().zip(values).filter(|&(_, k)| !side.holds(k));
        let outside: Vec<Vector3<f64>> = outside.map(|(corner, _)| corner.into()).collect();
        let line = |to: &Vector3<f64>| {
            let (from, to) = (outside[0], *to);
            (1..STEPS).map(move |i| Point::from(from.lerp(&to, i as f64 / STEPS as f64)))
        };
        let between: Vec<Point> = outside.iter().skip(1).flat_map(line).collect();
        Ok(!between.is_empty()
            && self.entries(side.cell, side.axis, &between)?.into_iter().any(|k| side.holds(k)))
    }

    /// The cells within this many faces.
    fn neighbourhood(&self, cell: CellId, reach: usize) -> Vec<CellId> {
        let mut cells = vec![cell];
        for _ in 0..reach {
            let faces = cells.iter().flat_map(|&cell| self.mesh.cell_faces(cell));
            let sides = faces.map(|&face| self.mesh.face_cells(face));
            cells = sides.flat_map(|(first, second)| [first, second.unwrap_or(first)]).collect();
            cells.sort_unstable();
            cells.dedup();
        }
        cells
    }
}
