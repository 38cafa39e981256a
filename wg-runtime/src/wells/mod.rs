//! Wells: sources on points and lines, which may be far thinner than a cell.
//!
//! | Stage | Files | Gives |
//! | --- | --- | --- |
//! | Place | `placing`, `siting`, `course`, `crowding`, `surroundings` | The cells that a well runs through, and those that all processes need |
//! | Connect | `connections`, `taps` | In each cell, a functional l(u) and an index |
//! | Calibrate | `calibration`; `ground`, `metric`, `bore`, `mirror`, `mirrors`, `singular`; `neighbourhood`, `rim`, `local_problem` | The exact flow near a well, and the scheme's, whose difference sets the indices |
//! | Linearise | `inflow`, `coupling` | What wells add to the cells' matrices and loads |
//! | Solve | `drive` | Those loads in a solve, and the values of screens with a given rate |
//! | Differentiate | `derivatives` | How all that depends on K, for sensitivities |
//! | Adapt | `cores` | The cells whose error does not count |

mod bore;
mod calibration;
mod connections;
mod cores;
mod coupling;
mod course;
mod crowding;
mod derivatives;
mod drive;
mod ground;
mod inflow;
mod local_problem;
mod metric;
mod mirror;
mod mirrors;
mod neighbourhood;
mod placing;
mod rim;
mod singular;
mod siting;
mod surroundings;
mod taps;

pub(crate) use coupling::{Coupling, Feed};
pub(crate) use drive::{Border, Drive};
pub(crate) use placing::Wells;

type Vector = nalgebra::Vector3<f64>;
