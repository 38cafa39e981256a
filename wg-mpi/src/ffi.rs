//! The functions of `src/c`, which says what each does.

use std::ffi::{c_char, c_int, c_void};

#[repr(C)]
pub struct Outcome {
    pub solver: *const c_char,
    pub preconditioner: *const c_char,
    pub iterations: i64,
    pub reduction: f64,
    pub ending: c_int,
}

pub const CONVERGED: c_int = 0;
pub const STALLED: c_int = 1;
pub const INDEFINITE: c_int = 2;

unsafe extern "C" {
    pub fn wg_start(
        argc: c_int,
        argv: *mut *mut c_char,
        rank: &mut c_int,
        size: &mut c_int,
    ) -> c_int;
    pub fn wg_finish();
    pub fn wg_abort();
    pub fn wg_all_have_failed(seconds: f64) -> c_int;
    pub fn wg_gather_pairs(own: &[u64; 2], all: *mut [u64; 2]);
    pub fn wg_gather_bytes(
        own: *const u8,
        length: c_int,
        all: *mut u8,
        lengths: *const c_int,
        starts: *const c_int,
    );
    pub fn wg_exchange_lengths(outgoing: *const u64, incoming: *mut u64);
    pub fn wg_exchange_bytes(
        outgoing: *const *const u8,
        sent: *const u64,
        incoming: *const *mut u8,
        received: *const u64,
    );

    pub safe fn wg_largest_index() -> i64;
    pub fn wg_explain(code: c_int) -> *const c_char;
    pub fn wg_create(
        block_size: i64,
        rows: i64,
        counts: *const i64,
        out: &mut *mut c_void,
    ) -> c_int;
    pub fn wg_set_row(
        operator: *mut c_void,
        row: i64,
        count: i64,
        columns: *const i64,
        values: *const f64,
    ) -> c_int;
    pub fn wg_prepare(operator: *mut c_void, count: c_int, defaults: *const *const c_char)
    -> c_int;
    pub fn wg_solve(
        operator: *mut c_void,
        b: *const f64,
        x: *mut f64,
        reduction: f64,
        error: f64,
        max_iterations: i64,
        outcome: &mut Outcome,
    ) -> c_int;
    pub fn wg_destroy(operator: *mut c_void) -> c_int;
}
