//! The things that can be done with a problem file.

mod adapt;
mod bound;
mod converge;
mod differences;
mod pipeline;
mod progress;
mod solve;
mod solved;
mod system;
mod upscale;
mod writer;

pub use converge::{Converge, Refinement};
use progress::Log;
pub use progress::Progress;
pub use solve::Solve;
pub use solved::Solved;
pub use system::with_system;
pub use upscale::Upscale;
