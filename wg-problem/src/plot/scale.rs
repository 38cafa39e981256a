//! Ranges of values, and round numbers to label them with.

use std::iter;

/// A range of values, in which `low < high`.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl Scale {
    /// A range that is a single value up to rounding is widened, so that noise does not show.
    pub fn linear(low: f64, high: f64) -> Self {
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            _ if size < 1e-290 => 1.0,
            span if span < 1e-11 * size => 0.1 * size,
            _ => 0.0,
        };
        Self { low: low - margin, high: high + margin, logarithmic: false }
    }

    /// A logarithmic range between two positive values.
    pub fn logarithmic(low: f64, high: f64) -> Self {
        let factor = if high < low * (1.0 + 1e-11) { 2.0 } else { 1.0 };
        Self { low: low / factor, high: high * factor, logarithmic: true }
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high one.
    pub fn share(&self, value: f64) -> f64 {
        if self.logarithmic {
            (value.max(f64::MIN_POSITIVE).ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// Up to about `most` round values with their shares and labels.
    pub fn ticks(&self, most: usize) -> Vec<(f32, String)> {
        let powers = self.logarithmic.then(|| self.logarithmic_ticks(most));
        let ticks =
            powers.filter(|ticks| ticks.len() > 1).unwrap_or_else(|| self.linear_ticks(most));
        ticks
            .into_iter()
            .map(|(value, label)| (self.share(value) as f32, label.replace('-', "−")))
            .collect()
    }

    fn logarithmic_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let (first, last) = (self.low.log10().floor() as i32, self.high.log10().ceil() as i32);
        let decades = (self.high.log10() - self.low.log10()).min(700.0);
        let stride = (decades / most as f64).ceil().max(1.0) as i32;
        let digits: &[i32] = if decades < 2.2 { &[1, 2, 5] } else { &[1] };
        let exponents = (first.max(-320)..=last.min(310)).filter(|exponent| exponent % stride == 0);
        let all = exponents.flat_map(|exponent| digits.iter().zip(iter::repeat(exponent)));
        let ticks = all.map(|(&digit, exponent)| {
            let value = f64::from(digit) * 10f64.powi(exponent);
            let label = match digits.len() > 1 && (-3..=3).contains(&exponent) {
                true => format!("{value:.*}", (-exponent).max(0) as usize),
                false => scientific(&digit.to_string(), exponent),
            };
            (value, label)
        });
        ticks.filter(|(value, _)| (-1e-9..=1.0 + 1e-9).contains(&self.share(*value))).collect()
    }

    fn linear_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / most as f64;
        let mut exponent = rough.log10().floor() as i32;
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * 10f64.powi(exponent));
        let step = steps.find(|step| *step >= rough * (1.0 - 1e-9)).unwrap_or_else(|| {
            exponent = exponent.saturating_add(1);
            10f64.powi(exponent)
        });
        // A tick that an end misses by about a pixel is kept.
        let slack = 2e-3 * (self.high - self.low);
        let first = ((self.low - slack) / step).ceil();
        let values = (0..=most + 1).map(|i| (first + i as f64) * step + 0.0);
        let magnitude = (self.low.abs().max(self.high.abs()).log10() + 1e-9).floor() as i32;
        let label = |value: f64| match magnitude {
            _ if value == 0.0 => "0".into(),
            -3..=4 => format!("{value:.*}", (-exponent).max(0) as usize),
            5..=7 if exponent < magnitude - 1 => format!("{value:.*}", (-exponent).max(0) as usize),
            _ => {
                let decimals = magnitude.saturating_sub(exponent).clamp(0, 15) as usize;
                scientific(&format!("{:.decimals$}", value / 10f64.powi(magnitude)), magnitude)
            }
        };
        let inside = values.take_while(|value| *value <= self.high + slack);
        inside.map(|value| (value, label(value))).collect()
    }
}

fn scientific(mantissa: &str, exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    let power: String = exponent.to_string().chars().map(raise).collect();
    if mantissa == "1" { format!("10{power}") } else { format!("{mantissa}×10{power}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> String {
        scale.ticks(5).into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_at_any_size_and_offset() {
        assert_eq!(labels(Scale::linear(-0.31, 0.65)), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(labels(Scale::linear(500_000.0, 500_030.0)), "500000 500010 500020 500030");
        assert_eq!(labels(Scale::linear(0.0, 3e-9)), "0 10⁻⁹ 2×10⁻⁹ 3×10⁻⁹");
        assert_eq!(labels(Scale::linear(0.0, 0.0)), "−1.0 −0.5 0 0.5 1.0");
        assert_eq!(labels(Scale::logarithmic(3e-9, 0.2)), "10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻²");
        assert_eq!(labels(Scale::logarithmic(0.015, 0.125)), "0.02 0.05 0.1");
    }
}
