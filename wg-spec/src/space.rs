//! Polynomial spaces, and the order of their bases.

use std::{fmt, str::FromStr};

use crate::{
    cell::Topology,
    names::{UnknownName, look_up},
};

/// A space of polynomials. Only `P` and `Q` can be scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(clippy::upper_case_acronyms)]
pub enum Space {
    /// Total degree at most k.
    P(u32),
    /// Degree at most k in each of a box's coordinates.
    Q(u32),
    /// Raviart-Thomas: `[P_k]^d + x P_k` on simplices, and `RT_[k]` on boxes.
    RT(u32),
    /// Arbogast-Correa: `[P_k]^2 + x P_k + S_k` on quadrilaterals, and `RT(k)` on simplices.
    AC(u32),
    /// Brezzi-Douglas-Marini: `[P_k]^2 + S_k` on quadrilaterals, and `P(k)` on simplices.
    BDM(u32),
    /// `Q_(k-1,k) x Q_(k,k-1)` on rectangles, the Nédélec space that holds the gradients of `Q(k)`.
    ND(u32),
}

/// Vector fields that a gradient space has beside its componentwise core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extra {
    /// `x p`, with p homogeneous of this degree.
    Radial(u32),
    /// `e_a x^m` for each exponent m of `Q(k + 1)` whose only entry above k is `m_a`.
    Axial(u32),
    /// `e_a x^m` for each exponent m of `Q(k + 1)` whose only entry above k is the other one.
    Transverse(u32),
    /// `S_k`: the Piola images of the curls of `s t` for k = 0, and else of
    /// `(1 - s^2) s^(k-1) t` and `s t^(k-1) (1 - t^2)`.
    Supplement(u32),
}

impl Space {
    /// The k in the space's name.
    pub const fn degree(self) -> u32 {
        match self {
            Self::P(k) | Self::Q(k) | Self::RT(k) | Self::AC(k) | Self::BDM(k) | Self::ND(k) => k,
        }
    }

    /// The same kind of space with another degree.
    #[doc(hidden)]
    pub const fn with_degree(self, k: u32) -> Self {
        match self {
            Self::P(_) => Self::P(k),
            Self::Q(_) => Self::Q(k),
            Self::RT(_) => Self::RT(k),
            Self::AC(_) => Self::AC(k),
            Self::BDM(_) => Self::BDM(k),
            Self::ND(_) => Self::ND(k),
        }
    }

    /// The multi-indices of a scalar space in the order of its basis: by degree, so that a lower
    /// space is a prefix, then by total degree, then with the earlier exponents descending.
    #[doc(hidden)]
    pub fn exponents(self, variables: usize) -> Vec<[u32; 3]> {
        let k = self.degree();
        let degree = |m: &[u32; 3]| match self {
            Self::Q(_) => m[0].max(m[1]).max(m[2]),
            _ => m[0] + m[1] + m[2],
        };
        let range = |axis: usize| (0..=if axis < variables { k } else { 0 }).rev();
        let mut all: Vec<[u32; 3]> = range(0)
            .flat_map(|p| range(1).flat_map(move |q| range(2).map(move |r| [p, q, r])))
            .filter(|m| degree(m) <= k)
            .collect();
        all.sort_by_key(|m| (degree(m), m[0] + m[1] + m[2]));
        all
    }

    /// Those multi-indices, and then the ones that `P` of a higher degree adds.
    #[doc(hidden)]
    pub fn exponents_with(self, higher: Option<u32>, variables: usize) -> Vec<[u32; 3]> {
        let own = self.exponents(variables);
        let mut added = higher.map_or(vec![], |degree| Self::P(degree).exponents(variables));
        added.retain(|m| !own.contains(m));
        [own, added].concat()
    }

    /// The dimension of a scalar space.
    #[doc(hidden)]
    pub fn size(self, variables: usize) -> usize {
        let k = self.degree() as usize;
        match self {
            Self::Q(_) => (k + 1).pow(variables as u32),
            _ => (1..=variables).fold(1, |size, i| size * (k + i) / i),
        }
    }

    /// A gradient space as `[core]^d` plus extra fields.
    #[doc(hidden)]
    pub fn split(self, cell: Topology) -> (Self, Vec<Extra>) {
        match self {
            Self::P(_) | Self::Q(_) => (self, vec![]),
            Self::RT(k) if cell.is_box() => (Self::Q(k), vec![Extra::Axial(k)]),
            Self::RT(k) => (Self::P(k), vec![Extra::Radial(k)]),
            Self::AC(k) if cell.is_simplex() => Self::RT(k).split(cell),
            Self::AC(k) => (Self::P(k), vec![Extra::Radial(k), Extra::Supplement(k)]),
            Self::BDM(k) if cell.is_simplex() => (Self::P(k), vec![]),
            Self::BDM(k) => (Self::P(k), vec![Extra::Supplement(k)]),
            Self::ND(k) => (Self::Q(k - 1), vec![Extra::Transverse(k - 1)]),
        }
    }

    /// The scalar space that holds each component of a gradient space's polynomial fields.
    #[doc(hidden)]
    pub fn ambient(self, cell: Topology) -> Self {
        let (core, extras) = self.split(cell);
        core.with_degree(core.degree() + u32::from(!extras.is_empty()))
    }

    /// Whether the space is defined on this kind of cell.
    pub(crate) fn suits(self, cell: Topology) -> bool {
        let quadrilateral = matches!(cell, Topology::Parallelogram | Topology::Quadrilateral);
        match self {
            Self::P(_) => true,
            Self::Q(_) => cell.is_box(),
            Self::RT(_) => cell.is_box() || cell.is_simplex(),
            Self::AC(_) | Self::BDM(_) => cell.is_simplex() || quadrilateral,
            Self::ND(_) => cell == Topology::Parallelogram,
        }
    }
}

impl Extra {
    /// The component and the multi-index of each field `e_a x^m`, for the kinds that have one
    /// component.
    pub fn components(self, dimension: usize) -> Vec<(usize, [u32; 3])> {
        let (k, transverse) = match self {
            Self::Axial(k) => (k, false),
            Self::Transverse(k) => (k, true),
            Self::Radial(_) | Self::Supplement(_) => return vec![],
        };
        let exponents = Space::Q(k + 1).exponents(dimension);
        (0..dimension)
            .flat_map(|a| exponents.iter().map(move |m| (a, *m)))
            .filter(|(a, m)| {
                let high = if transverse { 1 - a } else { *a };
                (0..dimension).all(|b| (m[b] > k) == (b == high))
            })
            .collect()
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

/// Reads a space as `element!` spells it, such as `RT(1)`. The brackets may be left out.
impl FromStr for Space {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        use Space::{AC, BDM, ND, P, Q, RT};
        let kinds = [
            ("P", P(0)),
            ("Q", Q(0)),
            ("RT", RT(0)),
            ("AC", AC(0)),
            ("BDM", BDM(0)),
            ("ND", ND(0)),
        ];
        let rest = text.trim().trim_start_matches(char::is_alphabetic);
        let kind = look_up("space", &text.trim()[..text.trim().len() - rest.len()], &kinds)?;
        let bracketed = rest.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let degree = bracketed.unwrap_or(rest).trim().parse().map_err(|_| {
            let advice = format!("expected a degree, as in `{}`", kind.with_degree(1));
            UnknownName::new("space", text, advice)
        })?;
        Ok(kind.with_degree(degree))
    }
}

/// Where the coordinates (s, t) of the Arbogast-Correa supplement have their origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Supplement {
    /// (s, t) in `[-1, 1]^2`. The space does not depend on how vertices are numbered.
    #[default]
    Centred,
    /// (s, t) in `[0, 1]^2`, with the origin at the cell's first vertex.
    Corner,
}

impl FromStr for Supplement {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices =
            [("centred", Self::Centred), ("centered", Self::Centred), ("corner", Self::Corner)];
        look_up("supplement", name, &choices)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_count_the_exponents() {
        for (space, variables, size) in
            [(Space::P(3), 1, 4), (Space::P(3), 2, 10), (Space::P(4), 3, 35), (Space::Q(2), 3, 27)]
        {
            assert_eq!(space.size(variables), size);
            assert_eq!(space.exponents(variables).len(), size);
        }
    }

    #[test]
    fn spaces_are_read_as_they_are_written() {
        for text in ["RT(2)", "rt2", " RT ( 2 ) "] {
            assert_eq!(text.parse(), Ok(Space::RT(2)));
        }
        for text in ["RT", "RT(-1)", "RT(2", "X(2)", "2", ""] {
            assert!(text.parse::<Space>().is_err(), "{text}");
        }
    }

    #[test]
    fn lower_spaces_are_prefixes() {
        assert_eq!(Space::P(1).exponents(2), [[0, 0, 0], [1, 0, 0], [0, 1, 0]]);
        assert!(Space::P(3).exponents(3).starts_with(&Space::P(2).exponents(3)));
        assert!(Space::Q(3).exponents(2).starts_with(&Space::Q(2).exponents(2)));
    }

    #[test]
    fn box_spaces_have_their_textbook_dimensions() {
        // dim RT_[k] = d (k + 2) (k + 1)^(d - 1), and dim ND_k = 2 k (k + 1).
        assert_eq!(3 * Space::Q(2).size(3) + Extra::Axial(2).components(3).len(), 108);
        assert_eq!(2 * Space::Q(2).size(2) + Extra::Transverse(2).components(2).len(), 24);
        assert_eq!(Extra::Transverse(0).components(2), [(0, [0, 1, 0]), (1, [1, 0, 0])]);
    }
}
