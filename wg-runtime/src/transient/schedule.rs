//! The times that steps must land on.

use crate::Time;

/// Times that differ by less, relative to their size, are one.
const SAME: f64 = 1e-11;

#[derive(Clone, Copy)]
pub(super) struct Landing {
    pub(super) time: f64,
    pub(super) is_reported: bool,
    pub(super) is_jump: bool,
}

impl Landing {
    /// The time at which a step of this length takes the data for its end: just before a jump.
    pub(super) fn approached(&self, step: f64) -> f64 {
        self.time - if self.is_jump { (2.0 * SAME * self.time).min(step / 2.0) } else { 0.0 }
    }
}

/// The stops after t = 0, the last first.
pub(super) fn stops(time: &Time<'_>) -> Vec<Landing> {
    let end = Landing { time: time.end, is_reported: false, is_jump: false };
    let reported = time.report.iter().map(|&time| Landing { time, is_reported: true, ..end });
    let jumps = time.jumps.iter().map(|&time| Landing { time, is_jump: true, ..end });
    let is_inside = |stop: &Landing| stop.time > 0.0 && stop.time <= time.end * (1.0 + SAME);
    let mut stops: Vec<Landing> = reported.chain(jumps).chain([end]).filter(is_inside).collect();
    stops.sort_by(|a, b| b.time.total_cmp(&a.time));
    stops.dedup_by(|earlier, later| {
        let is_same = later.time - earlier.time <= SAME * later.time;
        if is_same {
            *later = Landing {
                time: if earlier.is_reported { earlier.time } else { later.time },
                is_reported: earlier.is_reported || later.is_reported,
                is_jump: earlier.is_jump || later.is_jump,
            };
        }
        is_same
    });
    stops
}

/// The longest step of at most `wanted` that divides a span evenly.
pub(super) fn even_step(span: f64, wanted: f64) -> f64 {
    span / (span / wanted * (1.0 - 1e-9)).ceil().max(1.0)
}
