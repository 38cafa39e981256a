//! How a problem is discretised.

use std::str::FromStr;

use wg_kernel::{Element, Generated};
use wg_spec::{Cell, Method, UnknownName};

/// Which kernels compute the cells' matrices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernels {
    /// A generated kernel wherever one applies, and elsewhere the fastest run-time one.
    #[default]
    Auto,
    /// Generated kernels only. A cell without one is an error.
    Generated,
    /// The quadrature kernel, which takes one cell at a time. It is slow, and serves as a check.
    Runtime,
}

impl FromStr for Kernels {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices =
            [("auto", Self::Auto), ("generated", Self::Generated), ("runtime", Self::Runtime)];
        wg_spec::look_up("kernels", name, &choices)
    }
}

/// Generates a method's kernel for a cell while the program runs.
type Derive = fn(Method, Cell) -> Option<&'static Generated>;

/// A method, the generated elements that serve it, and options.
///
/// `wgfem::builtin` makes one from a named method, and every declared element converts to one.
/// An element that is an instance of a named method brings that method along, for cells of other
/// shapes. There a reduced gradient's degree is raised as far as stability needs.
#[derive(Clone, Debug)]
#[must_use]
pub struct Scheme {
    pub(crate) method: Option<Method>,
    pub(crate) declared: Vec<&'static Generated>,
    pub(crate) catalogue: &'static [&'static Generated],
    pub(crate) derive: Derive,
    /// Whether the method is that of a declared element, whose gradient degree was proved stable on
    /// its own cell only.
    pub(crate) is_borrowed: bool,
    pub(crate) kernels: Kernels,
    pub(crate) quadrature_points: Option<usize>,
    pub(crate) share_matrices: bool,
}

impl Scheme {
    #[doc(hidden)]
    pub fn from_catalogue(
        method: Option<Method>,
        catalogue: &'static [&'static Generated],
    ) -> Self {
        let kernels = Kernels::Auto;
        Self {
            method,
            declared: vec![],
            catalogue,
            derive: |_, _| None,
            is_borrowed: false,
            kernels,
            quadrature_points: None,
            share_matrices: true,
        }
    }

    #[doc(hidden)]
    pub fn deriving(self, derive: Derive) -> Self {
        Self { derive, ..self }
    }

    #[doc(hidden)]
    pub fn from_generated(element: &'static Generated) -> Self {
        Self {
            declared: vec![element],
            is_borrowed: true,
            ..Self::from_catalogue(method_of(element), &[])
        }
    }

    /// Adds a declared element, for the cells that it fits and no earlier one does. Its face
    /// spaces must be those of the other cells' elements.
    pub fn with<E: Element>(mut self, _element: E) -> Self {
        self.declared.push(E::generated());
        self
    }

    /// Adds the declared or derived elements of another scheme, as [`with`](Self::with) does.
    pub fn or(mut self, other: impl Into<Self>) -> Self {
        self.declared.extend(other.into().declared);
        self
    }

    /// Chooses the kernels.
    pub fn kernels(self, kernels: Kernels) -> Self {
        Self { kernels, ..self }
    }

    /// Sets the Gauss points per direction for coefficients, data and errors, at most 32.
    /// Simplices take a rule of the same degree. The default is the least that keeps the method's order.
    pub fn quadrature_points(self, points: usize) -> Self {
        Self { quadrature_points: Some(points), ..self }
    }

    /// Sets whether cells of equal shape and coefficients share one matrix, as they do by default.
    pub fn share_matrices(self, share_matrices: bool) -> Self {
        Self { share_matrices, ..self }
    }
}

impl<E: Element> From<E> for Scheme {
    fn from(_element: E) -> Self {
        Self::from_generated(E::generated())
    }
}

/// The named method that an element was declared by, or else one with the same spaces.
pub(crate) fn method_of(element: &Generated) -> Option<Method> {
    element.method().or_else(|| Method::with_spaces(element.spaces(), element.cell().topology()))
}
