//! What a user gives: coefficients, boundary conditions and where they hold.

mod coefficient;
mod condition;
mod field;
mod nonlinear;
mod problem;
mod requirement;
mod selection;
mod sites;
mod tensor;
mod time;
mod well;

pub(crate) use coefficient::Coefficient;
pub(crate) use condition::Condition;
pub use field::Field;
pub use nonlinear::Nonlinear;
pub use problem::Problem;
pub(crate) use problem::{ByRegion, Periodic};
pub(crate) use requirement::Requirement;
pub use selection::{Cells, Faces};
pub(crate) use sites::{Iterate, State};
pub use sites::{Sites, Uses};
pub use tensor::Tensor;
pub use time::Time;
pub use well::Well;
pub(crate) use well::{Control, Place};
