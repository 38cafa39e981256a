//! Time stepping.

mod content;
mod control;
mod evolution;
mod schedule;
mod storage;
mod tableau;

pub use evolution::Evolution;
