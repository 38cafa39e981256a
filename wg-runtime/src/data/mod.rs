//! What a user gives: coefficients, boundary conditions and where they hold.

mod coefficient;
mod condition;
mod field;
mod nonlinear;
mod problem;
mod requirement;
mod selection;
mod sites;
mod state;
mod tensor;
mod time;
mod uses;
mod well;

pub(crate) use coefficient::Coefficient;
pub(crate) use condition::Condition;
pub use field::Field;
pub use nonlinear::Nonlinear;
pub use problem::Problem;
pub(crate) use problem::{ByRegion, Periodic};
pub(crate) use requirement::Requirement;
pub use selection::{Cells, Faces};
pub use sites::Sites;
pub(crate) use state::{Iterate, State};
pub use tensor::Tensor;
pub use time::Time;
pub use uses::Uses;
pub use well::Well;
pub(crate) use well::{Control, Place};
