//! What data depend on.

use std::ops::BitOr;

/// What a field depends on, besides the cell. Join these with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uses(u8);

impl Uses {
    /// The cell alone.
    pub const NOTHING: Self = Self(0);
    /// The point, or the face and its normal.
    pub const POSITION: Self = Self(1);
    /// t.
    pub const TIME: Self = Self(2);
    /// u, which makes a problem nonlinear.
    pub const SOLUTION: Self = Self(4);

    /// Whether any of `others` is among these.
    pub(crate) fn any(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    pub(crate) fn union(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::NOTHING, BitOr::bitor)
    }

    /// Whether the values differ from one solve of a sequence to the next.
    pub(crate) fn changes(self) -> bool {
        self.any(Self::TIME | Self::SOLUTION)
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
