//! The vectorised kernels that wgfem's generated elements run on.
//!
//! Each SIMD lane holds one cell. The generator describes an element by a program: factors that
//! depend on the cell, exact tables that combine them into matrices, and dense eliminations. Large
//! elements share the loops that run such programs, and small ones bring theirs unrolled.
//!
//! All other work on cells is dense algebra on [`Lanes`], and starts from the element's exact
//! operators where it has them.

mod dense;
mod element;
mod factors;
mod lanes;
mod moments;
mod operators;
mod output;
mod product;
mod run;
mod table;
mod unrolled;
mod vector;

pub use element::{CellData, Element, Generated};
pub use lanes::Lanes;
pub use product::{Entries, add_product};
pub use run::lanes;

/// The names that generated code uses.
#[doc(hidden)]
pub mod prelude {
    pub use std::{
        borrow::Cow,
        option::Option::{None, Some},
    };

    pub use wg_spec::{
        Cell, CellSize, Certificate, Family, Method, Space, Spaces, Supplement,
        program::{Block, Factors, Program, Step, View},
        tables::{Operator, Tables},
    };

    pub use crate::{
        element::{Definition, Element, Generated},
        native,
        unrolled::{
            Entry, Value, add_product, add_times, arrays, entry, product, reciprocal, sub_product,
            times, zero,
        },
    };
}
