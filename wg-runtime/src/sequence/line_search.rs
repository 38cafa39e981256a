//! How far to go along a direction d.
//!
//! The slope `s(t)` is the residual at `x + t d`, tested with d. If the problem has an energy, that
//! is the energy's derivative. It is negative at 0, and turns positive where a step overshoots.

/// The whole step is taken unless its slope is above this part of the first one's size.
const OVERSHOOT: f64 = 0.8;
/// A shorter one has a slope within this part.
const NEAR: f64 = 0.3;
/// After this many tries any step that still descends will do.
const PATIENCE: usize = 10;
const MOST_TRIES: usize = 40;

/// A t in (0, 1], with what `try_at` gave there. That also gives the slope, or else an error where
/// the data are not valid. `first` is s(0); without it any valid step is taken.
pub(super) fn search<T, E>(
    first: Option<f64>,
    mut try_at: impl FnMut(f64) -> Result<(T, f64), E>,
) -> Result<(f64, T), E> {
    let size = first.map_or(f64::INFINITY, f64::abs);
    let (mut t, mut below, mut above) = (1.0, (0.0, -size), (1.0, f64::INFINITY));
    for tries in 1.. {
        match try_at(t) {
            Ok((found, slope)) => {
                let is_near =
                    if tries == 1 { slope <= OVERSHOOT * size } else { slope.abs() <= NEAR * size };
                let will_do = slope < 0.0 && (above.1.is_infinite() || tries > PATIENCE);
                if is_near || will_do || first.is_none() || tries == MOST_TRIES {
                    return Ok((t, found));
                }
                *(if slope < 0.0 { &mut below } else { &mut above }) = (t, slope);
            }
            Err(error) if tries == MOST_TRIES => return Err(error),
            Err(_) => above = (t, f64::INFINITY),
        }
        // A slope that rises like a power puts the secant's root far too low.
        let part = match below.1 / (below.1 - above.1) {
            _ if !above.1.is_finite() => 0.5,
            secant if secant > 0.2 => secant.min(0.8),
            secant => (0.2 * secant).sqrt().max(0.01),
        };
        t = below.0 + part * (above.0 - below.0);
    }
    unreachable!("the last try returns")
}
