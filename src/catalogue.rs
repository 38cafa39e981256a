//! The built-in elements, which the build script generates.
//!
//! A name is the method, the cell and the degree, as in `RaviartThomasTriangle1`. A suffix marks
//! an option: `Corner` for that supplement, and `Trace1` for a fourth-order face degree of 1. The
//! features `catalogue-2d` and `catalogue-3d` choose which are built.

use std::{
    collections::HashMap,
    sync::{LazyLock, Mutex, PoisonError},
};

use wg_codegen::Declaration;
use wg_kernel::Generated;
use wg_spec::{Cell, Method, Spaces, Topology};

include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

/// Every built-in element.
#[doc(hidden)]
pub fn elements() -> &'static [&'static Generated] {
    static ELEMENTS: LazyLock<Vec<&Generated>> =
        LazyLock::new(|| ALL.iter().map(|generated| generated()).collect());
    &ELEMENTS
}

/// An element that is not built in, derived now and kept. None if the generator refuses it.
pub(crate) fn derived(method: Method, cell: Cell) -> Option<&'static Generated> {
    type Kept = HashMap<(Spaces, Topology), Option<&'static Generated>>;
    static KEPT: LazyLock<Mutex<Kept>> = LazyLock::new(Mutex::default);
    let key = (method.spaces(cell.topology()).ok()?, cell.topology());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    *kept.entry(key).or_insert_with(|| Declaration::of_method(method, cell).kernel().ok())
}
