//! Tests of wg-mesh through its public interface.

mod building;
mod corner_points;
mod dialects;
mod geometry;
mod grids;
mod local;
mod marks;
mod parts;
mod periodic;
mod reading;
mod refining;
mod support;
mod text;
mod vtk;
mod writing;
