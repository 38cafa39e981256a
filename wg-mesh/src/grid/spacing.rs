//! Where the lines of a grid lie along one axis.

/// How an interval between two given lines is cut into boxes.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    start: f64,
    end: f64,
    pub(super) boxes: usize,
    law: Law,
}

#[derive(Clone, Copy)]
enum Law {
    /// The ratio of the last box to the first.
    Geometric(f64),
    /// Boxes grow away from the nearest focus on either side, if there is one.
    Focused { sizes: Sizes, before: Option<f64>, after: Option<f64> },
}

/// Boxes of the sizes s, s g, s g^2, ... from a focus on, up to `largest`.
#[derive(Clone, Copy)]
struct Sizes {
    smallest: f64,
    growth: f64,
    largest: f64,
}

impl Sizes {
    /// The distance at which boxes stop growing, and the number of boxes before it.
    fn plateau(self) -> (f64, f64) {
        let distance = self.largest / self.growth.ln() - self.smallest / (self.growth - 1.0);
        (distance, (distance * (self.growth - 1.0) / self.smallest).ln_1p() / self.growth.ln())
    }

    /// The n for which s (g^n - 1) / (g - 1) = `distance`, continued linearly on the plateau.
    fn boxes_within(self, distance: f64) -> f64 {
        match self.plateau() {
            (edge, boxes) if distance > edge => boxes + (distance - edge) / self.largest,
            _ => (distance * (self.growth - 1.0) / self.smallest).ln_1p() / self.growth.ln(),
        }
    }

    /// The inverse of [`Self::boxes_within`].
    fn distance_of(self, n: f64) -> f64 {
        match self.plateau() {
            (edge, boxes) if n > boxes => edge + (n - boxes) * self.largest,
            _ => self.smallest * (n * self.growth.ln()).exp_m1() / (self.growth - 1.0),
        }
    }
}

impl Interval {
    /// `boxes` in geometric progression, the last `ratio` times as long as the first.
    pub(super) fn graded(start: f64, end: f64, boxes: usize, ratio: f64) -> Self {
        Self { start, end, boxes, law: Law::Geometric(ratio) }
    }

    /// Boxes that grow away from the increasing `foci`, and are no longer than one of `parts`
    /// equal ones. A focus inside becomes a line, unless it is within half a box of another.
    pub(super) fn focused(
        [start, end]: [f64; 2],
        parts: usize,
        foci: &[f64],
        smallest: f64,
        growth: f64,
    ) -> Vec<Self> {
        let largest = (end - start) / parts as f64;
        if smallest >= largest {
            return vec![Self::graded(start, end, parts, 1.0)];
        }
        let mut lines = vec![start];
        for &focus in foci {
            if focus - lines[lines.len() - 1] > smallest / 2.0 && end - focus > smallest / 2.0 {
                lines.push(focus);
            }
        }
        lines.push(end);
        let piece = |ends: &[f64]| {
            let (start, end, middle) = (ends[0], ends[1], ends[0].midpoint(ends[1]));
            let before = foci.iter().rfind(|&&x| x <= middle).map(|x| x.min(start));
            let after = foci.iter().find(|&&x| x > middle).map(|x| x.max(end));
            let law = Law::Focused { sizes: Sizes { smallest, growth, largest }, before, after };
            let piece = Self { start, end, boxes: 0, law };
            let [left, right] = piece.shares();
            Self { boxes: ((left + right - 1e-9).ceil() as usize).max(1), ..piece }
        };
        lines.windows(2).map(piece).collect()
    }

    /// How many boxes, not rounded, are nearest to the focus before and to the focus after.
    fn shares(&self) -> [f64; 2] {
        let Law::Focused { sizes, before, after } = self.law else { return [0.0; 2] };
        let divide = match (before, after) {
            (Some(a), Some(b)) => a.midpoint(b).clamp(self.start, self.end),
            (Some(_), None) => self.end,
            (None, _) => self.start,
        };
        let between = |near: f64, far: f64| sizes.boxes_within(far) - sizes.boxes_within(near);
        [
            before.map_or(0.0, |focus| between(self.start - focus, divide - focus)),
            after.map_or(0.0, |focus| between(focus - self.end, focus - divide)),
        ]
    }

    /// The lower side of each box.
    pub(super) fn lines(self) -> impl Iterator<Item = f64> {
        let (Self { start, end, .. }, n) = (self, self.boxes as f64);
        let [left, right] = self.shares();
        (0..self.boxes).map(|i| i as f64).map(move |i| match self.law {
            _ if i == 0.0 => start,
            Law::Geometric(1.0) => start + (end - start) * i / n,
            Law::Geometric(ratio) => {
                let rate = ratio.ln() / (n - 1.0);
                start + (end - start) * (rate * i).exp_m1() / (rate * n).exp_m1()
            }
            Law::Focused { sizes, before, after } => {
                let passed = (left + right) * i / n;
                let beyond = |near: f64, boxes| sizes.distance_of(sizes.boxes_within(near) + boxes);
                match (before, after) {
                    (Some(focus), _) if passed <= left => focus + beyond(start - focus, passed),
                    (_, Some(focus)) => focus - beyond(focus - end, left + right - passed),
                    (_, None) => end,
                }
            }
        })
    }
}
