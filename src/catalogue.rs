//! The built-in elements, which the build script generates.
//!
//! A name is the method, the cell and the degree, as in `RaviartThomasTriangle1`. A suffix marks
//! an option: `Corner` for that supplement, and `Trace1` for a fourth-order face degree of 1. The
//! features `catalogue-2d` and `catalogue-3d` choose which are built.

use std::sync::LazyLock;

use wg_kernel::Generated;

include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

/// Every built-in element.
#[doc(hidden)]
pub fn elements() -> &'static [&'static Generated] {
    static ELEMENTS: LazyLock<Vec<&Generated>> =
        LazyLock::new(|| ALL.iter().map(|generated| generated()).collect());
    &ELEMENTS
}
