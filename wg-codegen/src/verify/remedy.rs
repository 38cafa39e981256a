//! Errors for elements that fail a check, which say what would pass.

use wg_spec::{Part, Space, Spaces, SpecError, max_gradient_degree};

use super::{check_size, fourth_order, kernel_dimension, patch};
use crate::derive::Operators;

/// `stable` is the smallest stable gradient degree, if there is one.
pub(super) fn unstable(operators: &Operators, kernel: usize, stable: Option<u32>) -> SpecError {
    let spaces = operators.spaces;
    let raised = stable.map(|j| spaces.gradient().with_degree(j));
    let remedy = match raised {
        Some(space) if is_accepted(operators, spaces.with_gradient(space)) => {
            format!("the smallest stable gradient degree is {}: {space}", space.degree())
        }
        Some(space) => nearest(operators, space).1,
        None => {
            let limit = max_gradient_degree(operators.reference.dimension);
            let (_, remedy) = nearest(operators, spaces.gradient());
            format!("no gradient degree up to the limit of {limit} is stable; {remedy}")
        }
    };
    let message = format!(
        "{spaces} is unstable on a {}: its local kernel has dimension {kernel}, but must hold only \
         the constants; {remedy}",
        operators.reference.topology
    );
    SpecError::new(Part::Gradient, message)
}

pub(super) fn inconsistent(operators: &Operators) -> SpecError {
    let (part, remedy) = nearest(operators, operators.spaces.gradient());
    let message = format!(
        "{} does not converge on a {}: linear functions fail the patch test; {remedy}",
        operators.spaces, operators.reference.topology
    );
    SpecError::new(part, message)
}

/// Whether these spaces compile on the same cell.
fn is_accepted(operators: &Operators, spaces: Spaces) -> bool {
    let reference = operators.reference;
    let Ok(spaces) = spaces.on(reference.topology) else { return false };
    let other = Operators::new(reference, spaces);
    let is_stable = || match spaces.flux() {
        Some(_) => fourth_order::check_spaces(spaces).is_ok(),
        None => kernel_dimension(&other) == 1,
    };
    check_size(&other).is_ok() && is_stable() && patch::test(&other).degree > 0
}

/// Tries the nearest elements, and names the first that compiles. They keep this gradient space if
/// they can, then take one of a higher degree, and then a stabiliser.
fn nearest(operators: &Operators, gradient: Space) -> (Part, String) {
    let spaces = operators.spaces;
    let (interior, trace, reduced) = (spaces.interior(), spaces.trace(), spaces.is_reduced());
    let [linear, linear_trace] = [interior, trace].map(|s| s.with_degree(s.degree().max(1)));
    let kinds = [
        (interior, trace, reduced),
        (interior, trace, true),
        (interior, linear_trace, reduced),
        (linear, trace, reduced),
        (linear, linear_trace, reduced),
        (linear, trace, true),
    ];
    let higher = |by: u32| gradient.with_degree(gradient.degree() + by);
    let stabilized = spaces.is_stabilized();
    let mut tried = vec![spaces];
    for (gradient, stabilized) in [
        (gradient, stabilized),
        (higher(1), stabilized),
        (spaces.gradient(), true),
        (higher(1), true),
    ] {
        for (interior, trace, reduced) in kinds {
            let other = Spaces::new(interior, trace, gradient).with_reduced(reduced);
            let other = other.with_stabilizer(stabilized).with_supplement(spaces.supplement());
            let other = spaces.flux().map_or(other, |flux| other.with_flux(flux));
            if !tried.contains(&other) && is_accepted(operators, other) {
                return changes(spaces, other);
            }
            tried.push(other);
        }
    }
    (Part::Gradient, "use `method: Reduced`, which converges on any cell".to_owned())
}

/// The keys that turn one declaration into another, and the part of the first of them.
fn changes(from: Spaces, to: Spaces) -> (Part, String) {
    let keys = |spaces: Spaces| {
        [
            (Part::Interior, format!("interior: {}", spaces.interior())),
            (Part::Trace, format!("trace: {}", spaces.trace())),
            (Part::Gradient, format!("gradient: {}", spaces.gradient())),
            (Part::Gradient, format!("reduced: {}", spaces.is_reduced())),
            (Part::Gradient, format!("stabilizer: {}", spaces.is_stabilized())),
        ]
    };
    let changed = keys(to).into_iter().filter(|key| !keys(from).contains(key));
    let (parts, keys): (Vec<Part>, Vec<String>) = changed.unzip();
    (parts[0], format!("it converges with `{}`", keys.join(", ")))
}
