//! The named methods and their options.

use std::{fmt, str::FromStr};

use crate::{
    cell::Topology,
    error::{Part, SpecError},
    names::{UnknownName, look_up},
    space::{Space, Supplement},
    spaces::{Spaces, max_degree},
};

/// A family of methods, one for each degree k.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// `P_k, P_k; RT_k` on simplices, and `Q_k, Q_k; RT_[k]` on boxes.
    RaviartThomas,
    /// `P_k, P_k; [P_k+1]^d` on parallelograms and parallelepipeds.
    Superconvergent,
    /// `P_k, P_k; AC_k` on convex quadrilaterals and triangles.
    ArbogastCorrea,
    /// `P_k, P_k+1; BDM_k+1` on simplices and convex quadrilaterals.
    BrezziDouglasMarini,
    /// `P_k, P_k-1; [P_j]^d` with the reduced weak gradient, on any polygon or polyhedron.
    Reduced,
    /// `Q_k, P_k; Q_k-1,k x Q_k,k-1` with a stabiliser, on rectangles.
    Stabilized,
    /// `P_k, P_k, flux P_k-1; [P_k-1]^d` for `(-div(K grad) + c)^2 u = f`, on any cell.
    FourthOrder,
}

impl Family {
    /// Every family.
    pub const ALL: &'static [Self] = &[
        Self::RaviartThomas,
        Self::Superconvergent,
        Self::ArbogastCorrea,
        Self::BrezziDouglasMarini,
        Self::Reduced,
        Self::Stabilized,
        Self::FourthOrder,
    ];

    /// The name in problem files and reports, such as `raviart-thomas`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::RaviartThomas => "raviart-thomas",
            Self::Superconvergent => "superconvergent",
            Self::ArbogastCorrea => "arbogast-correa",
            Self::BrezziDouglasMarini => "brezzi-douglas-marini",
            Self::Reduced => "reduced",
            Self::Stabilized => "stabilized",
            Self::FourthOrder => "fourth-order",
        }
    }

    /// The lowest degree at which the method converges.
    pub const fn min_degree(self) -> u32 {
        match self {
            Self::Reduced | Self::Stabilized => 1,
            Self::FourthOrder => 2,
            _ => 0,
        }
    }

    /// Whether the family is defined on this kind of cell.
    #[doc(hidden)]
    pub fn suits(self, cell: Topology) -> bool {
        match self {
            Self::Superconvergent => cell.is_box(),
            Self::RaviartThomas => Space::RT(1).suits(cell),
            Self::ArbogastCorrea | Self::BrezziDouglasMarini => Space::AC(1).suits(cell),
            Self::Stabilized => Space::ND(1).suits(cell),
            Self::Reduced | Self::FourthOrder => true,
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices: Vec<_> = Self::ALL.iter().map(|family| (family.name(), *family)).collect();
        look_up("method", name, &choices)
    }
}

/// What h means in a stabiliser.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellSize {
    /// The cell's diameter.
    #[default]
    Diameter,
    /// The cell's shortest edge.
    ShortestEdge,
}

impl FromStr for CellSize {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = [("diameter", Self::Diameter), ("shortest-edge", Self::ShortestEdge)];
        look_up("cell size", name, &choices)
    }
}

/// A named method with its degree and options.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Method {
    family: Family,
    degree: u32,
    gradient_degree: Option<u32>,
    trace_degree: Option<u32>,
    supplement: Option<Supplement>,
    alpha: Option<f64>,
    cell_size: Option<CellSize>,
    penalty: Option<[f64; 2]>,
}

impl Method {
    /// The method of this family and degree, with the default options.
    pub const fn new(family: Family, degree: u32) -> Self {
        Self {
            family,
            degree,
            gradient_degree: None,
            trace_degree: None,
            supplement: None,
            alpha: None,
            cell_size: None,
            penalty: None,
        }
    }

    /// Fixes the gradient degree j of `reduced`. By default each cell takes the smallest stable
    /// j above k.
    pub const fn with_gradient_degree(self, j: u32) -> Self {
        Self { gradient_degree: Some(j), ..self }
    }

    /// Sets the face degree of `fourth-order` to k, the default, or to k - 1.
    pub const fn with_trace_degree(self, degree: u32) -> Self {
        Self { trace_degree: Some(degree), ..self }
    }

    /// Chooses the supplement of `arbogast-correa` and `brezzi-douglas-marini`.
    pub const fn with_supplement(self, supplement: Supplement) -> Self {
        Self { supplement: Some(supplement), ..self }
    }

    /// Sets the power of 1/h in the stabiliser of `stabilized`: at least 1, and 3 by default.
    pub const fn with_alpha(self, alpha: f64) -> Self {
        Self { alpha: Some(alpha), ..self }
    }

    /// Chooses what h means in the stabilisers of `stabilized` and `fourth-order`.
    pub const fn with_cell_size(self, cell_size: CellSize) -> Self {
        Self { cell_size: Some(cell_size), ..self }
    }

    /// Sets the weights of the two stabilisers of `fourth-order`. The defaults are
    /// `a = 100 lambda_max(K)^2` and `b = 10`.
    pub const fn with_penalty(self, a: f64, b: f64) -> Self {
        Self { penalty: Some([a, b]), ..self }
    }

    /// The family.
    pub const fn family(&self) -> Family {
        self.family
    }

    /// The degree k.
    pub const fn degree(&self) -> u32 {
        self.degree
    }

    /// The gradient degree, if it is fixed.
    pub const fn gradient_degree(&self) -> Option<u32> {
        self.gradient_degree
    }

    /// The face degree, if it is set.
    pub const fn trace_degree(&self) -> Option<u32> {
        self.trace_degree
    }

    /// The supplement, if it is set.
    pub const fn supplement(&self) -> Option<Supplement> {
        self.supplement
    }

    /// The power of 1/h in the second-order stabiliser, if it is set.
    pub const fn alpha(&self) -> Option<f64> {
        self.alpha
    }

    /// The meaning of h, if it is set.
    pub const fn cell_size(&self) -> Option<CellSize> {
        self.cell_size
    }

    /// The weights of the fourth-order stabilisers, if they are set.
    pub const fn penalty(&self) -> Option<[f64; 2]> {
        self.penalty
    }

    /// The order in the energy norm. `aligned` says that K is diagonal in the axes of every box.
    #[doc(hidden)]
    pub fn order(&self, aligned: bool) -> u32 {
        let k = self.degree;
        match self.family {
            Family::BrezziDouglasMarini => k + 2,
            Family::Superconvergent => k + 1 + u32::from(aligned),
            Family::RaviartThomas | Family::ArbogastCorrea => k + 1,
            Family::Reduced | Family::Stabilized => k,
            Family::FourthOrder => k - 1,
        }
    }

    /// Whether the gradient degree is to be raised, cell by cell, until the element is stable.
    #[doc(hidden)]
    pub fn adapts_gradient(&self) -> bool {
        self.family == Family::Reduced && self.gradient_degree.is_none()
    }

    /// The method's spaces on a kind of cell, with the lowest gradient degree if that adapts.
    #[doc(hidden)]
    pub fn spaces(&self, cell: Topology) -> Result<Spaces, SpecError> {
        use Space::{AC, BDM, ND, P, Q, RT};
        self.check_options(cell.dimension())?;
        self.check_cell(cell)?;
        let k = self.degree;
        let spaces = match self.family {
            Family::RaviartThomas if cell.is_box() => Spaces::new(Q(k), Q(k), RT(k)),
            Family::RaviartThomas => Spaces::new(P(k), P(k), RT(k)),
            Family::Superconvergent => Spaces::new(P(k), P(k), P(k + 1)),
            Family::ArbogastCorrea => Spaces::new(P(k), P(k), AC(k)),
            Family::BrezziDouglasMarini => Spaces::new(P(k), P(k + 1), BDM(k + 1)),
            Family::Reduced => {
                let j = self.gradient_degree.unwrap_or(k + 1);
                Spaces::new(P(k), P(k - 1), P(j)).with_reduced(true)
            }
            Family::Stabilized => Spaces::new(Q(k), P(k), ND(k)).with_stabilizer(true),
            Family::FourthOrder => {
                Spaces::new(P(k), P(self.trace_degree.unwrap_or(k)), P(k - 1)).with_flux(P(k - 1))
            }
        };
        spaces.with_supplement(self.supplement.unwrap_or_default()).on(cell)
    }

    /// The named method that has these spaces on this cell, if there is one.
    #[doc(hidden)]
    pub fn with_spaces(spaces: Spaces, cell: Topology) -> Option<Self> {
        let methods = Family::ALL.iter().map(|&family| {
            let method = Self::new(family, spaces.interior().degree());
            match family {
                Family::Reduced => method.with_gradient_degree(spaces.gradient().degree()),
                Family::FourthOrder => method.with_trace_degree(spaces.trace().degree()),
                Family::ArbogastCorrea | Family::BrezziDouglasMarini => {
                    method.with_supplement(spaces.supplement())
                }
                _ => method,
            }
        });
        methods.into_iter().find(|method| method.spaces(cell) == Ok(spaces))
    }

    fn check_cell(&self, cell: Topology) -> Result<(), SpecError> {
        if self.family.suits(cell) {
            return Ok(());
        }
        let second_order = Family::ALL.iter().filter(|other| **other != Family::FourthOrder);
        let names: Vec<_> = second_order.filter(|f| f.suits(cell)).map(|f| f.name()).collect();
        let message =
            format!("{} is not defined on a {cell}; use {}", self.family, names.join(" or "));
        Err(SpecError::new(Part::Cell, message))
    }

    /// Checks the degree and the options, whatever the cell.
    #[doc(hidden)]
    pub fn check_options(&self, dimension: usize) -> Result<(), SpecError> {
        use Family::{ArbogastCorrea, BrezziDouglasMarini, FourthOrder, Reduced, Stabilized};
        let (family, k) = (self.family, self.degree);
        let refuse = |part: Part, message: String| Err(SpecError::new(part, message));
        let (lowest, highest) = (family.min_degree(), max_degree(dimension));
        if !(lowest..=highest).contains(&k) {
            let range = format!("from {lowest} to {highest} in {dimension}D");
            return refuse(Part::Degree, format!("{family} takes a degree {range}, not {k}"));
        }
        let supplemented = [ArbogastCorrea, BrezziDouglasMarini];
        let options: [(Part, &str, bool, &[Family]); 6] = [
            (Part::Gradient, "gradient_degree", self.gradient_degree.is_some(), &[Reduced]),
            (Part::TraceDegree, "trace_degree", self.trace_degree.is_some(), &[FourthOrder]),
            (Part::Supplement, "supplement", self.supplement.is_some(), &supplemented),
            (Part::Alpha, "alpha", self.alpha.is_some(), &[Stabilized]),
            (Part::CellSize, "cell_size", self.cell_size.is_some(), &[Stabilized, FourthOrder]),
            (Part::Penalty, "penalty", self.penalty.is_some(), &[FourthOrder]),
        ];
        for (part, key, given, owners) in options {
            if given && !owners.contains(&family) {
                let owners = owners.iter().map(|f| f.name()).collect::<Vec<_>>().join(" and ");
                return refuse(part, format!("`{key}` is an option of {owners}, not of {family}"));
            }
        }
        if let Some(j) = self.gradient_degree.filter(|j| j.saturating_add(1) < k) {
            let message = format!("gradient_degree {j} cannot hold the gradients of P({k})");
            return refuse(Part::Gradient, format!("{message}; use {} or more", k + 1));
        }
        if let Some(degree) = self.trace_degree.filter(|degree| !(k - 1..=k).contains(degree)) {
            let message = format!("trace_degree must be {} or {k}, not {degree}", k - 1);
            return refuse(Part::TraceDegree, message);
        }
        if let Some(alpha) = self.alpha.filter(|alpha| !(alpha.is_finite() && *alpha >= 1.0)) {
            return refuse(Part::Alpha, format!("alpha must be at least 1, not {alpha}"));
        }
        if self.penalty.iter().flatten().any(|weight| !(weight.is_finite() && *weight > 0.0)) {
            return refuse(Part::Penalty, "both weights of `penalty` must be positive".into());
        }
        Ok(())
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of degree {}", self.family, self.degree)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_elements_share_one_spelling() {
        let on = |family, cell| Method::new(family, 2).spaces(cell).unwrap();
        let triangle = Topology::Triangle;
        assert_eq!(on(Family::ArbogastCorrea, triangle), on(Family::RaviartThomas, triangle));
        assert_eq!(on(Family::BrezziDouglasMarini, triangle).to_string(), "P(2), P(3); P(3)");
    }

    #[test]
    fn spaces_are_recognised_as_a_method() {
        let standard = Spaces::new(Space::P(2), Space::P(1), Space::P(4));
        let reduced = Method::new(Family::Reduced, 2).with_gradient_degree(4);
        assert_eq!(Method::with_spaces(standard, Topology::Polygon), None);
        assert_eq!(
            Method::with_spaces(standard.with_reduced(true), Topology::Polygon),
            Some(reduced)
        );
    }

    #[test]
    fn errors_name_the_part_and_the_remedy() {
        let fault = |method: Method| method.spaces(Topology::Polyhedron).unwrap_err();
        let unsuited = fault(Method::new(Family::RaviartThomas, 1));
        assert_eq!(
            unsuited.to_string(),
            "raviart-thomas is not defined on a polyhedron; use reduced"
        );
        assert_eq!(fault(Method::new(Family::Reduced, 0)).part(), Part::Degree);
        assert_eq!(fault(Method::new(Family::Reduced, 1).with_alpha(2.0)).part(), Part::Alpha);
        let huge = Method::new(Family::Reduced, 1).with_gradient_degree(u32::MAX);
        assert_eq!(fault(huge).part(), Part::Gradient);
    }

    #[test]
    fn names_are_read_in_either_case_and_corrected() {
        assert_eq!("RaviartThomas".parse(), Ok(Family::RaviartThomas));
        let error = "stabilised".parse::<Family>().unwrap_err();
        assert!(error.to_string().ends_with("did you mean `stabilized`?"));
    }
}
