//! The exact generator and verifier of wgfem's elements.
//!
//! `wgfem::element!` and wgfem's own build script both call it, and so can yours:
//!
//! ```
//! use wg_codegen::{Cell, Declaration, Family, Method};
//!
//! let method = Method::new(Family::RaviartThomas, 1);
//! let source = Declaration::of_method(method, Cell::Triangle).source("Darcy", "::wgfem")?;
//! // Write `source` to a file in `OUT_DIR`, and `include!` that file.
//! assert!(source.contains("pub struct Darcy;"));
//! # Ok::<(), wg_codegen::SpecError>(())
//! ```

mod algebra;
mod derive;
mod emit;
mod exact;
mod lower;
mod reference;
#[cfg(test)]
mod tests;
mod verify;

pub use num_rational::BigRational;
pub use wg_spec::{
    Cell, CellSize, Certificate, Family, Method, Part, Space, Spaces, SpecError, Supplement,
};

pub use crate::exact::{ExactElement, ExactMatrix};
use crate::{
    derive::Operators,
    lower::{OwnedTables, Plan},
    reference::Reference,
};

/// An element to be generated: a cell, with a named method or with any spaces.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    cell: Cell,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Named(Method),
    Custom(Spaces),
}

impl Declaration {
    /// A named method on a cell.
    pub fn of_method(method: Method, cell: Cell) -> Self {
        Self { cell, kind: Kind::Named(method) }
    }

    /// Any combination of spaces on a cell.
    pub fn of_spaces(spaces: Spaces, cell: Cell) -> Self {
        Self { cell, kind: Kind::Custom(spaces) }
    }

    /// Derives the element's matrices and its certificate.
    ///
    /// # Errors
    ///
    /// If the spaces do not suit the cell or are past a limit, or if the element is unstable or
    /// does not converge.
    pub fn exact(&self) -> Result<ExactElement, SpecError> {
        self.verified(|operators, certificate| {
            ExactElement::new(&self.cell, operators, certificate)
        })
    }

    /// The Rust source of a public unit struct called `name` that is this element, as `element!`
    /// declares it. `wgfem` is the path to that crate from where the source is included, which is
    /// `::wgfem` unless the dependency is renamed.
    ///
    /// # Errors
    ///
    /// As for [`exact`](Self::exact).
    pub fn source(&self, name: &str, wgfem: &str) -> Result<String, SpecError> {
        self.verified(|operators, certificate| {
            let method = self.method().map(|method| format!(" `{method}`,")).unwrap_or_default();
            let (cell, spaces, order) = (&self.cell, operators.spaces, certificate.order);
            format!(
                "/// On a {cell},{method} `{spaces}`. Its order is {order}.\n\
                 #[derive(Clone, Copy, Debug, Default)]\n\
                 pub struct {name};\n\
                 {wgfem}::__private::implement! {{ {name} {{\n{}}} }}\n",
                self.emit(name, operators, &certificate)
            )
        })
    }

    /// What goes between the braces of `implement!`.
    #[doc(hidden)]
    pub fn implementation(&self, name: &str) -> Result<String, SpecError> {
        self.verified(|operators, certificate| self.emit(name, operators, &certificate))
    }

    /// The element's kernel with no compiler: its program runs in the loops that all elements
    /// share. Its memory is never freed, so callers keep it.
    #[cfg(feature = "kernel")]
    #[doc(hidden)]
    pub fn kernel(&self) -> Result<&'static wg_kernel::Generated, SpecError> {
        self.verified(|operators, certificate| {
            let (plan, tables) = &*Box::leak(Box::new(self.lower(operators, &certificate)));
            let definition = wg_kernel::prelude::Definition {
                name: operators.spaces.to_string().leak(),
                cell: self.cell.clone(),
                spaces: operators.spaces,
                method: self.method(),
                certificate,
                program: plan.program(),
                tables: tables.borrowed(),
                unrolled: None,
                flops: plan.flops(),
            };
            &*Box::leak(Box::new(wg_kernel::Generated::new(definition)))
        })
    }

    /// The pipeline, up to the certificate.
    fn verified<T>(&self, then: impl FnOnce(&Operators, Certificate) -> T) -> Result<T, SpecError> {
        let (spaces, adapts) = match self.kind {
            Kind::Named(method) => (method.spaces(self.cell.topology())?, method.adapts_gradient()),
            Kind::Custom(spaces) => {
                let stabilized = spaces.is_stabilized() || spaces.flux().is_some();
                (spaces.with_stabilizer(stabilized).on(self.cell.topology())?, false)
            }
        };
        // Cell -> faces, normals and exact integrals.
        let reference = Reference::new(&self.cell)?;
        // Spaces -> bases -> the weak operators' exact matrices.
        let operators = Operators::new(&reference, spaces);
        // Matrices -> the proofs of stability and of the order.
        let operators = verify::stabilise(operators, adapts)?;
        let certificate = verify::certify(&operators)?;
        Ok(then(&operators, certificate))
    }

    /// The rest of the pipeline: exact matrices -> a program with rounded tables -> source.
    fn emit(&self, name: &str, operators: &Operators, certificate: &Certificate) -> String {
        let (plan, tables) = self.lower(operators, certificate);
        emit::module(name, (&self.cell, self.method()), operators, certificate, (&plan, &tables))
    }

    fn lower(&self, operators: &Operators, certificate: &Certificate) -> (Plan, OwnedTables) {
        let (spaces, topology) = (operators.spaces, self.cell.topology());
        let method = self.method().or_else(|| Method::with_spaces(spaces, topology));
        let order = method.map_or(certificate.order_diagonal, |method| method.order(true));
        (Plan::new(operators), OwnedTables::new(operators, spaces.lifting_degree(order)))
    }

    fn method(&self) -> Option<Method> {
        match self.kind {
            Kind::Named(method) => Some(method),
            Kind::Custom(_) => None,
        }
    }
}
