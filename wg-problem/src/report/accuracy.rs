//! How wrong a solution may be, in a report.

use serde_json::{Value as Json, json};
use wgfem::{Error, Estimate};

use crate::layout::rounded;

/// An estimate without its cells, or why there is none.
#[derive(Clone)]
pub struct Accuracy(Result<Figures, String>);

#[derive(Clone)]
struct Figures {
    error: f64,
    relative: f64,
    caveat: Option<String>,
    flow: Option<[f64; 2]>,
}

impl Accuracy {
    pub fn new(estimate: Result<&Estimate, &Error>) -> Self {
        let figures = |estimate: &Estimate| Figures {
            error: estimate.error(),
            relative: estimate.relative(),
            caveat: estimate.caveat().map(String::from),
            flow: estimate.flow(),
        };
        Self(estimate.map(figures).map_err(Error::to_string))
    }

    /// It is null if there is no estimate.
    pub fn json(&self) -> Json {
        let Ok(Figures { error, relative, caveat, flow }) = &self.0 else { return Json::Null };
        let mut entry =
            json!({ "error": error, "relative": relative, "guaranteed": caveat.is_none() });
        if let Some(flow) = flow {
            entry["flow"] = json!(flow);
        }
        if let Some(caveat) = caveat {
            entry["caveat"] = json!(caveat);
        }
        entry
    }

    /// The report's line on the flux.
    pub fn flux_text(&self) -> String {
        let Figures { error, relative, caveat, .. } = match &self.0 {
            Ok(figures) => figures,
            Err(reason) => return format!("unknown: {reason}"),
        };
        let energy = format!("{} in the energy norm", outward(*error, 2, 1.0));
        let size = match relative {
            0.0 => return "nothing flows, and the flux is 0 but for rounding".into(),
            _ if relative.is_finite() => {
                format!("{}% ({energy})", outward(100.0 * relative, 2, 1.0))
            }
            _ => energy,
        };
        match caveat {
            None => format!("the flux is off by at most {size}; guaranteed"),
            Some(caveat) => {
                format!("the flux is off by about {size}; an estimate, not guaranteed: {caveat}")
            }
        }
    }

    /// Its line on the flow, which is empty if that has no bracket.
    pub fn flow_text(&self) -> String {
        let Ok(Figures { flow: Some(flow), caveat, .. }) = &self.0 else { return String::new() };
        let standing = if caveat.is_none() { "guaranteed" } else { "an estimate" };
        format!("{}; {standing}", bracket(*flow))
    }
}

/// A range with enough digits to show its width, rounded so that it still holds.
pub fn bracket([low, high]: [f64; 2]) -> String {
    let digits = ((high / (high - low)).log10().ceil() + 2.0).clamp(3.0, 10.0).max(3.0) as usize;
    format!("between {} and {}", outward(low, digits, -1.0), outward(high, digits, 1.0))
}

/// A number to so many digits, rounded up if `direction` is 1 and down if it is -1.
fn outward(value: f64, digits: usize, direction: f64) -> String {
    let nearest: f64 = rounded(value, digits).parse().unwrap_or(value);
    let unit = 10f64.powf(value.log10().floor() + 1.0 - digits as f64);
    let is_inward = (nearest - value) * direction < 0.0;
    rounded(if is_inward { nearest + direction * unit } else { nearest }, digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_bracket_holds_the_computed_one() {
        assert_eq!(bracket([7.3599, 22.11]), "between 7.35 and 22.2");
        assert_eq!(bracket([0.999_961_9, 1.000_012_1]), "between 0.9999619 and 1.000013");
        assert_eq!(bracket([0.0, 9.991e-12]), "between 0 and 1e-11");
        assert_eq!(bracket([2.0, 2.0]), "between 2 and 2");
    }
}
