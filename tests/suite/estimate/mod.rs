//! The estimate of the error, and the bracket of a flow.

mod bound;
mod caveats;
mod factors;
mod flow;
mod measured;

use wgfem::{Exact, Family, Method, Norm, Scheme, Solution, builtin};

fn scheme(family: Family, degree: u32) -> Scheme {
    builtin(Method::new(family, degree))
}

/// The norm that the estimate is for, from the exact solution.
fn true_error(solution: &Solution, exact: &Exact) -> f64 {
    solution.errors(exact).unwrap().get(Norm::FluxEnergy).unwrap()
}

/// The estimate over the true error.
fn factor(solution: &Solution, exact: &Exact) -> f64 {
    solution.estimate().unwrap().error() / true_error(solution, exact)
}
