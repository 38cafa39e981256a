//! How the coordinates that a cell gives a face differ from the face's own.

use wg_mesh::VertexId;
use wg_spec::Spaces;

use crate::numerics::basis::exponents;

/// How a cell's coordinates on a face differ from the face's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Orientation(pub(crate) u32);

impl Orientation {
    const FLIP_FIRST: u32 = 1;
    const FLIP_SECOND: u32 = 2;
    const SWAP: u32 = 4;
    const SECOND_CELL: u32 = 8;

    /// For an edge that the cell runs along from one vertex to another.
    pub(super) fn of_edge(from: VertexId, to: VertexId) -> Self {
        Self(if to < from { Self::FLIP_FIRST } else { 0 })
    }

    /// For a parallelogram with these vertices at (-1, -1), (1, -1), (-1, 1) and (1, 1).
    pub(super) fn of_parallelogram(corners: [VertexId; 4]) -> Self {
        let lowest = (0..4).min_by_key(|&i| corners[i]).unwrap_or(0);
        let swapped = corners[lowest ^ 2] < corners[lowest ^ 1];
        Self(lowest as u32 | if swapped { Self::SWAP } else { 0 })
    }

    /// Marks whether the cell is the face's second, into which its normal points.
    pub(super) fn on_side(self, second: bool) -> Self {
        Self(self.0 | if second { Self::SECOND_CELL } else { 0 })
    }

    /// 1 if the face's normal points out of the cell, and -1 if into it.
    pub(crate) fn outward(self) -> f64 {
        if self.has(Self::SECOND_CELL) { -1.0 } else { 1.0 }
    }

    /// The flips and the swap, as a number below 8.
    #[inline]
    pub(crate) fn turn(self) -> usize {
        (self.0 % Self::SECOND_CELL) as usize
    }

    /// The cell's indices of the point of a lattice on the face that has these of the face's own.
    pub(crate) fn in_cell(self, [p, q]: [usize; 2], last: usize) -> [usize; 2] {
        let [i, j] = if self.has(Self::SWAP) { [q, p] } else { [p, q] };
        let flipped = |index: usize, flag: u32| if self.has(flag) { last - index } else { index };
        [flipped(i, Self::FLIP_FIRST), flipped(j, Self::FLIP_SECOND)]
    }

    fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }
}

/// For each orientation: a cell's unknown i on a face is `sign * own[index]`, with
/// `(index, sign)` its i-th entry.
pub(crate) struct Orientations(Vec<Vec<(usize, f64)>>);

impl Orientations {
    pub(crate) fn new(spaces: &Spaces, dimension: usize) -> Self {
        let table = |orientation: Orientation| {
            let flux = spaces.flux().map(|space| (space, orientation.outward()));
            let mut entries = Vec::new();
            for (space, side) in [(spaces.trace(), 1.0)].into_iter().chain(flux) {
                let (start, indices) = (entries.len(), exponents(space, dimension - 1));
                entries.extend(indices.iter().map(|&[p, q, _]| {
                    let swapped = orientation.has(Orientation::SWAP) && dimension == 3;
                    let own = if swapped { [q, p, 0] } else { [p, q, 0] };
                    let flips = p * u32::from(orientation.has(Orientation::FLIP_FIRST))
                        + q * u32::from(orientation.has(Orientation::FLIP_SECOND));
                    let index =
                        indices.iter().position(|m| *m == own).expect("spaces are symmetric");
                    (start + index, if flips % 2 == 0 { side } else { -side })
                }));
            }
            entries
        };
        Self((0..2 * Orientation::SECOND_CELL).map(|code| table(Orientation(code))).collect())
    }

    #[inline]
    pub(crate) fn get(&self, orientation: Orientation) -> &[(usize, f64)] {
        &self.0[orientation.0 as usize]
    }
}
