//! Text as people save it, and files that are replaced whole or not at all.

pub use wg_text::{decode, parse_real};

pub use crate::atomic::{open_afresh, write_atomically};
