//! The boxes of a generated mesh, against which a file's shape is checked.

pub use wg_text::deck::{cells, product};

/// Lengths agree if they differ by less than this fraction of a box. Files round their numbers.
pub const AGREEMENT: f64 = 1e-2;

#[derive(Clone, Debug)]
pub struct Boxes {
    /// The increasing coordinates of their sides, along each axis.
    pub lines: Vec<Vec<f64>>,
}

impl Boxes {
    pub fn counts(&self) -> Vec<usize> {
        self.lines.iter().map(|line| line.len() - 1).collect()
    }

    /// The axis of an array of this `shape` that each axis of the mesh runs along, if the two fit.
    /// A mesh of one layer may be a map or a vertical section.
    pub fn axes_in(&self, shape: [usize; 3]) -> Option<[usize; 3]> {
        let mut counts = self.counts();
        counts.resize(3, 1);
        let choices = [[0, 1, 2], [0, 2, 1], [1, 2, 0]].into_iter();
        choices
            .take(if counts[2] == 1 { 3 } else { 1 })
            .find(|axes| counts == axes.map(|a| shape[a]))
    }
}
