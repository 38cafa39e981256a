//! The solvers, through the public API, against solutions that are known beforehand.

mod auto;
mod cholesky;
mod contact;
mod face_grid;
mod input;
mod matrix;
mod multigrid;
mod properties;
mod sequences;
