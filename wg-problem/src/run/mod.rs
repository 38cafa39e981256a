//! The things that can be done with a problem file.

mod converge;
mod pipeline;
mod progress;
mod solve;

pub use converge::Converge;
use progress::Log;
pub use progress::Progress;
pub use solve::Solve;
