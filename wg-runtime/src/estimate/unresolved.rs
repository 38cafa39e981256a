//! What the rules leave unresolved of the data.

use wg_mesh::{CellId, Mesh};

use super::{Caveat, Subject, exchanges::Exchange, imbalance::Wanted};

/// The squares that stand for data on whose integrals the load's rule and the bound's disagree.
#[derive(Default)]
pub(super) struct Unresolved {
    cells: Vec<(CellId, f64)>,
    total: f64,
    /// The largest, with its cell and the name of its data.
    worst: Option<(f64, CellId, &'static str)>,
}

impl Unresolved {
    #[inline]
    pub(super) fn add(&mut self, mesh: &Mesh, what: &'static str, cell: CellId, square: f64) {
        if square > 0.0 && mesh.owns(cell) {
            self.cells.push((cell, square));
            self.total += square;
            self.worst =
                self.worst.filter(|worst| worst.0 >= square).or(Some((square, cell, what)));
        }
    }

    pub(super) fn add_faces(
        &mut self,
        subject: &Subject,
        (exchanges, wanted): (&[Exchange], &Wanted),
        resistances: &[f64],
    ) {
        for exchange in exchanges {
            let Some(wanted) = wanted.get(&exchange.face) else { continue };
            let (cell, resistance) = exchange.cells(subject.space(), resistances)[0];
            let gap = exchange.outflow() - wanted[0];
            self.add(subject.space().mesh, "the boundary data", cell, resistance * gap * gap);
        }
    }

    /// Adds each to its cell's square, and makes the total that of all processes.
    pub(super) fn add_to(&mut self, mesh: &Mesh, squares: &mut [f64]) -> f64 {
        self.cells.iter().for_each(|&(cell, square)| squares[cell.index()] += square);
        self.total = mesh.team().sum(self.total);
        self.total
    }

    pub(super) fn caveat(&self, subject: &Subject, negligible: f64) -> Option<Caveat> {
        let (_, cell, what) = self.worst.filter(|_| self.total.sqrt() > negligible)?;
        Some(Caveat::Rough(what, subject.space().mesh.cell_centroid(cell)))
    }
}
