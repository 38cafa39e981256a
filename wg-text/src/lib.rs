//! Text as people and their programs write it: encodings, numbers and Eclipse decks.
//!
//! The hidden modules serve wgfem's readers of meshes and of tables, and may change in any release.

#[doc(hidden)]
pub mod deck;
#[doc(hidden)]
pub mod encoding;
#[doc(hidden)]
pub mod file;
#[doc(hidden)]
pub mod numbers;

pub use encoding::decode;
pub use numbers::parse_real;
