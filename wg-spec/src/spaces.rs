//! The spaces and terms that make up an element.

use std::fmt;

use crate::{
    cell::Topology,
    error::{Part, SpecError},
    space::{Space, Supplement},
};

/// The largest degree of a cell space. A face space may have one more.
pub const fn max_degree(dimension: usize) -> u32 {
    if dimension == 2 { 6 } else { 4 }
}

/// The largest degree of a weak gradient's space.
pub const fn max_gradient_degree(dimension: usize) -> u32 {
    if dimension == 2 { 14 } else { 8 }
}

/// The spaces and terms of an element, apart from its cell.
///
/// Local unknowns are ordered: the cell's, then for each face its trace and then its flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Spaces {
    interior: Space,
    trace: Space,
    gradient: Space,
    flux: Option<Space>,
    reduced: bool,
    stabilized: bool,
    supplement: Supplement,
}

impl Spaces {
    /// A second-order element with the standard weak gradient and no stabiliser.
    pub const fn new(interior: Space, trace: Space, gradient: Space) -> Self {
        let supplement = Supplement::Centred;
        Self {
            interior,
            trace,
            gradient,
            flux: None,
            reduced: false,
            stabilized: false,
            supplement,
        }
    }

    /// Whether to use the reduced weak gradient, `(grad v0, q) + <Q_b(vb - v0), q.n>`.
    pub const fn with_reduced(self, reduced: bool) -> Self {
        Self { reduced, ..self }
    }

    /// Whether to add the stabiliser `w h^-alpha <Q_b u0 - ub, Q_b v0 - vb>`.
    pub const fn with_stabilizer(self, stabilized: bool) -> Self {
        Self { stabilized, ..self }
    }

    /// Makes the element a fourth-order one, with `K grad v . n` in this space on each face.
    /// E_w then has two degrees less than the cell space.
    pub const fn with_flux(self, flux: Space) -> Self {
        Self { flux: Some(flux), stabilized: true, ..self }
    }

    /// Chooses the supplement of `AC` and `BDM` on quadrilaterals.
    pub const fn with_supplement(self, supplement: Supplement) -> Self {
        Self { supplement, ..self }
    }

    /// Replaces the weak gradient's space.
    pub const fn with_gradient(self, gradient: Space) -> Self {
        Self { gradient, ..self }
    }

    /// The space of v0.
    pub const fn interior(&self) -> Space {
        self.interior
    }

    /// The space of vb.
    pub const fn trace(&self) -> Space {
        self.trace
    }

    /// The space W of the weak gradient.
    pub const fn gradient(&self) -> Space {
        self.gradient
    }

    /// The space of vg, in a fourth-order element.
    pub const fn flux(&self) -> Option<Space> {
        self.flux
    }

    /// Whether the weak gradient is the reduced one.
    pub const fn is_reduced(&self) -> bool {
        self.reduced
    }

    /// Whether the form has a stabiliser.
    pub const fn is_stabilized(&self) -> bool {
        self.stabilized
    }

    /// The supplement of `AC` and `BDM`.
    pub const fn supplement(&self) -> Supplement {
        self.supplement
    }

    /// The space of E_w, in a fourth-order element.
    pub fn elliptic(&self) -> Option<Space> {
        self.flux.map(|_| Space::P(self.interior.degree().saturating_sub(2)))
    }

    /// The degree that a solution of this order in energy is lifted to, if that gains anything.
    #[doc(hidden)]
    pub fn lifting_degree(&self, order: u32) -> Option<u32> {
        (self.flux.is_none() && order > self.interior.degree()).then_some(order)
    }

    /// The larger of the trace's and the flux's spaces. The other's basis is a prefix of its own.
    #[doc(hidden)]
    pub fn face_space(&self) -> Space {
        self.flux.filter(|flux| flux.degree() > self.trace.degree()).unwrap_or(self.trace)
    }

    /// The number of unknowns in a cell's interior.
    #[doc(hidden)]
    pub fn interior_size(&self, dimension: usize) -> usize {
        self.interior.size(dimension)
    }

    /// The number of unknowns on a face, trace and flux together.
    #[doc(hidden)]
    pub fn face_size(&self, dimension: usize) -> usize {
        let variables = dimension.saturating_sub(1);
        self.trace.size(variables) + self.flux.map_or(0, |flux| flux.size(variables))
    }

    /// Checks that the spaces are defined on the cell and within the limits. Returns the one
    /// spelling that equal elements share, such as `RT` for `AC` on a triangle.
    #[doc(hidden)]
    pub fn on(mut self, cell: Topology) -> Result<Self, SpecError> {
        let d = cell.dimension();
        check(Part::Interior, self.interior, cell, max_degree(d))?;
        check(Part::Trace, self.trace, cell, max_degree(d) + 1)?;
        check(Part::Gradient, self.gradient, cell, max_gradient_degree(d))?;
        if let Some(flux) = self.flux {
            check(Part::Flux, flux, cell, max_degree(d))?;
            self.check_fourth_order(flux, cell)?;
        }
        self.gradient = match self.gradient {
            Space::AC(k) if cell.is_simplex() => Space::RT(k),
            Space::BDM(k) if cell.is_simplex() => Space::P(k),
            other => other,
        };
        if d == 2 {
            self.trace = Space::P(self.trace.degree());
        }
        // On a parallelogram the two supplements differ by polynomials that the core holds.
        let supplemented = matches!(self.gradient, Space::AC(_) | Space::BDM(_));
        if !supplemented || cell != Topology::Quadrilateral {
            self.supplement = Supplement::Centred;
        }
        Ok(self)
    }

    fn check_fourth_order(&self, flux: Space, cell: Topology) -> Result<(), SpecError> {
        let parts = [
            (Part::Interior, self.interior),
            (Part::Trace, self.trace),
            (Part::Gradient, self.gradient),
            (Part::Flux, flux),
        ];
        if let Some((part, space)) = parts.iter().find(|(_, space)| !matches!(space, Space::P(_))) {
            let k = space.degree();
            let message = format!("a fourth-order element on a {cell} takes P({k}), not {space}");
            return Err(SpecError::new(*part, message));
        }
        if self.interior.degree() < 2 {
            let message = "a fourth-order element needs the cell space P(2) or higher";
            return Err(SpecError::new(Part::Interior, message));
        }
        Ok(())
    }
}

fn check(part: Part, space: Space, cell: Topology, limit: u32) -> Result<(), SpecError> {
    let k = space.degree();
    let vector = [Space::RT(k), Space::AC(k), Space::BDM(k), Space::ND(k)];
    let vector = if part == Part::Gradient { &vector[..] } else { &[] };
    let candidates = [Space::P(k), Space::Q(k)].into_iter().chain(vector.iter().copied());
    let suitable: Vec<Space> = candidates.filter(|other| other.suits(cell)).collect();
    let lowest = u32::from(matches!(space, Space::ND(_) | Space::BDM(_)));
    let message = if !suitable.contains(&space) {
        let names: Vec<String> = suitable.iter().map(Space::to_string).collect();
        let names = names.join(" or ");
        if space.suits(cell) {
            format!("{space} is a space of vector fields, but this one is scalar; use {names}")
        } else {
            format!("{space} is not defined on a {cell}; use {names}")
        }
    } else if k > limit {
        let (d, highest) = (cell.dimension(), space.with_degree(limit));
        format!("{space} is past the limit in {d}D; use {highest} or lower")
    } else if k < lowest {
        format!("{space} does not exist; use {} or higher", space.with_degree(lowest))
    } else {
        return Ok(());
    };
    Err(SpecError::new(part, message))
}

impl fmt::Display for Spaces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.interior, self.trace)?;
        if let Some(flux) = self.flux {
            write!(f, ", flux {flux}")?;
        }
        write!(f, "; {}", self.gradient)?;
        let remarks = [
            (self.reduced, "reduced"),
            (self.stabilized, "stabilized"),
            (self.supplement == Supplement::Corner, "corner supplement"),
        ];
        remarks.iter().filter(|(holds, _)| *holds).try_for_each(|(_, word)| write!(f, ", {word}"))
    }
}
