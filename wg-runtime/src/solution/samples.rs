//! The solution at many points whose cells are known.

use std::{convert::Infallible, ops::Range};

use rayon::prelude::*;
use wg_mesh::{CellId, Point};

use super::{
    Solution,
    cell::{BatchSolution, vector},
};
use crate::{Error, batch::Nodes, numerics::batched::Batched};

/// Points in one parallel task.
const TASK: usize = 8192;
/// The most points of one cell in a lane. More take further lanes, which would otherwise be idle.
const LONGEST_RUN: usize = 512;

impl Solution<'_> {
    /// The value at each point, taken in the cell with the same index, as [`Solution::cell`] gives
    /// it. This is many times as fast, if the points of a cell follow each other.
    pub fn values_in(&self, cells: &[CellId], points: &[Point]) -> Result<Vec<f64>, Error> {
        let values = |local: &BatchSolution, nodes: &Nodes| vec![local.values(nodes)];
        self.sample(cells, points, values, |columns, i, lane| columns[0].entries()[i].0[lane])
    }

    /// The flux at each point, likewise.
    pub fn fluxes_in(&self, cells: &[CellId], points: &[Point]) -> Result<Vec<Point>, Error> {
        self.sample(cells, points, |local, nodes| local.fluxes(nodes), vector)
    }

    /// `read` takes the value at one node and lane from the columns that `evaluate` gives.
    fn sample<T: Clone + Default + Send>(
        &self,
        cells: &[CellId],
        points: &[Point],
        evaluate: impl Fn(&BatchSolution, &Nodes) -> Vec<Batched> + Sync,
        read: impl Fn(&[Batched], usize, usize) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        Error::check_length("the list of cells", cells.len(), points.len())?;
        if let Some(last) = cells.iter().max() {
            Error::check_index("cell", last.index(), self.mesh().cell_count())?;
        }
        let mut samples = vec![T::default(); points.len()];
        let tasks =
            samples.par_chunks_mut(TASK).zip(cells.par_chunks(TASK).zip(points.par_chunks(TASK)));
        tasks.for_each(|(out, (cells, points))| {
            self.for_runs(cells, points, |local, nodes, runs| {
                let columns = evaluate(local, nodes);
                for (lane, run) in runs.iter().enumerate() {
                    out[run.clone()]
                        .iter_mut()
                        .enumerate()
                        .for_each(|(i, out)| *out = read(&columns, i, lane));
                }
            })
        });
        Ok(samples)
    }

    /// Cuts a list of points, each with its cell, into runs in one cell. Calls `work` on batches of
    /// those, with their points as nodes and each lane's part of the list.
    pub(super) fn for_runs(
        &self,
        cells: &[CellId],
        points: &[Point],
        mut work: impl FnMut(&BatchSolution, &Nodes, &[Range<usize>]),
    ) {
        let (mut runs, mut start) = (Vec::new(), 0);
        for run in cells.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(LONGEST_RUN)) {
            runs.push(start..start + run.len());
            start += run.len();
        }
        // A batch takes as long as its longest run.
        runs.sort_by_key(Range::len);
        let owners: Vec<CellId> = runs.iter().map(|run| cells[run.start]).collect();
        let Ok(()) = self.model.space().for_batches(&owners, |batch| {
            let runs: Vec<Range<usize>> =
                batch.places.iter().map(|&place| runs[place].clone()).collect();
            let nodes =
                batch.nodes_at(&runs.iter().map(|run| &points[run.clone()]).collect::<Vec<_>>());
            work(&BatchSolution::new(&self.model, &self.u, batch), &nodes, &runs);
            Ok::<(), Infallible>(())
        });
    }
}
