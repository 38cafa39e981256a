//! Elements that are derived while the program runs.

use std::sync::{Mutex, PoisonError};

use wg_codegen::{Declaration, ExactElement};
use wg_kernel::Generated;
use wg_runtime::Scheme;
use wg_spec::{Cell, Certificate, Method, Spaces, SpecError};

/// An element that is derived and verified while the program runs, with no compiler.
///
/// It is any that [`element!`](crate::element) accepts, and converts to a [`Scheme`] as those do.
/// Its kernel runs on the element's exact tables, in the loops that all elements share. Each
/// element is derived once, and is kept until the program ends.
///
/// ```
/// use wgfem::{Cell, Derived, Faces, Grid, GridKind, Problem, Space::P, Spaces};
///
/// let spaces = Spaces::new(P(2), P(1), P(3)).with_reduced(true);
/// let mine = Derived::of_spaces(spaces, Cell::Triangle)?;
/// assert_eq!(mine.certificate().order, 2);
///
/// let mesh = Grid::new(GridKind::Triangles, 4).build()?;
/// let solution = Problem::new(&mesh).source(1.0).dirichlet(Faces::all(), 0.0).solve(mine)?;
/// assert_eq!(solution.generated_cells(), 32);
/// # Ok::<(), wgfem::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Derived(&'static Generated);

impl Derived {
    /// A named method on a cell.
    ///
    /// # Errors
    ///
    /// Where `element!` refuses the element, and with its message.
    pub fn of_method(method: Method, cell: Cell) -> Result<Self, SpecError> {
        Self::of(Declaration::of_method(method, cell))
    }

    /// Any combination of spaces on a cell.
    ///
    /// # Errors
    ///
    /// Where `element!` refuses the element, and with its message.
    pub fn of_spaces(spaces: Spaces, cell: Cell) -> Result<Self, SpecError> {
        Self::of(Declaration::of_spaces(spaces, cell))
    }

    fn of(declaration: Declaration) -> Result<Self, SpecError> {
        static KEPT: Mutex<Vec<(Declaration, Result<Derived, SpecError>)>> = Mutex::new(Vec::new());
        let kept = || KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = kept().iter().find(|(other, _)| *other == declaration) {
            return known.clone();
        }
        // Not inside the lock, since it may take seconds.
        let derived = declaration.kernel().map(Self);
        kept().push((declaration, derived.clone()));
        derived
    }

    /// What was proved of the element.
    pub fn certificate(&self) -> Certificate {
        self.0.certificate()
    }

    /// The cell that it serves.
    pub fn cell(&self) -> &Cell {
        self.0.cell()
    }

    /// Its spaces, in their canonical spelling and with the gradient degree that was chosen.
    pub fn spaces(&self) -> Spaces {
        self.0.spaces()
    }

    /// The method, if the element was asked for by its name.
    pub fn method(&self) -> Option<Method> {
        self.0.method()
    }

    /// Derives its matrices again, as rational numbers.
    pub fn exact(&self) -> ExactElement {
        crate::__private::exact(self.0)
    }

    #[doc(hidden)]
    pub fn generated(&self) -> &'static Generated {
        self.0
    }
}

impl From<Derived> for Scheme {
    fn from(element: Derived) -> Self {
        Self::from_generated(element.0)
    }
}
