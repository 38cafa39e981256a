//! The probes and the wells over time.

use super::{
    canvas::{Brush, Canvas, INK, MUTED, Type, WHITE},
    convergence::COLOURS,
    lettering,
    panel::{Heading, LABEL_SIZE, Panel},
    scale::Scale,
};

/// The bins in the whole run, and the further ones in each decade of time.
const EVEN_BINS: f64 = 800.0;
const BINS_IN_DECADE: f64 = 100.0;
const DECADES: f64 = 12.0;
const MOST_NAMES: usize = 16;

/// What the probes read, thinned to what a picture can show: the first, the least, the greatest and
/// the last value in each bin of time.
pub struct History {
    names: Vec<String>,
    end: f64,
    /// [t, u] for each probe.
    curves: Vec<Vec<[f64; 2]>>,
    /// The bin that is being filled, and where it starts in each curve.
    bin: (f64, Vec<usize>),
    /// The reported times, each with its values.
    marks: Vec<(f64, Vec<f64>)>,
}

impl History {
    pub fn new(names: Vec<String>, end: f64) -> Self {
        let (curves, bin) = (vec![Vec::new(); names.len()], (f64::NAN, Vec::new()));
        Self { names, end, curves, bin, marks: Vec::new() }
    }

    pub fn add(&mut self, time: f64, values: Vec<f64>, is_reported: bool) {
        let share = time / self.end;
        let bin = (EVEN_BINS * share + BINS_IN_DECADE * share.log10().max(-DECADES)).floor();
        if bin != self.bin.0 {
            self.bin = (bin, self.curves.iter().map(Vec::len).collect());
        }
        for ((curve, &start), &value) in self.curves.iter_mut().zip(&self.bin.1).zip(&values) {
            // A well that has run dry has no value.
            curve.extend((!value.is_nan()).then_some([time, value]));
            // Of three points between the first and the last, the middle value is no extreme.
            if curve.len() == start + 5 {
                let mut inner = [start + 1, start + 2, start + 3];
                inner.sort_by(|&a, &b| curve[a][1].total_cmp(&curve[b][1]));
                curve.remove(inner[1]);
            }
        }
        self.marks.extend(is_reported.then_some((time, values)));
    }

    /// The first time at which some probe has moved by this share of the range of all.
    fn moved_by(&self, share: f64) -> f64 {
        let (low, high) = self.range(0.0);
        let moved = |curve: &Vec<[f64; 2]>| {
            curve.iter().find(|[_, u]| (u - curve[0][1]).abs() > share * (high - low)).map(|p| p[0])
        };
        self.curves.iter().filter_map(moved).fold(self.end, f64::min)
    }

    fn range(&self, from: f64) -> (f64, f64) {
        let values =
            self.curves.iter().flatten().filter(|[t, _]| *t >= from).map(|[_, u]| (*u, *u));
        values.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
    }

    /// Whether the reported times crowd towards 0 over two decades. If only the end is reported:
    /// whether a probe does much of its change at once, and never turns back.
    fn spans_decades(&self) -> bool {
        let times: Vec<_> = self.marks.iter().map(|mark| mark.0).filter(|&t| t > 0.0).collect();
        if times.len() > 1 {
            return 100.0 * times[0] <= self.end && 10.0 * times[(times.len() - 1) / 2] <= self.end;
        }
        let (low, high) = self.range(0.0);
        let travel = |curve: &Vec<[f64; 2]>| -> f64 {
            curve.array_windows().map(|[a, b]| (b[1] - a[1]).abs()).sum()
        };
        50.0 * self.moved_by(0.25) < self.end
            && self.curves.iter().all(|curve| travel(curve) < 1.5 * (high - low))
    }

    pub fn draw(&self, is_logarithmic: Option<bool>) -> Canvas {
        let (start, times) = if is_logarithmic.unwrap_or_else(|| self.spans_decades()) {
            let reported = self.marks.iter().map(|mark| mark.0).find(|&t| t > 0.0);
            let early = self.moved_by(0.01).max(1e-6 * self.end).min(reported.unwrap_or(self.end));
            let start = 10f64.powf(early.min(self.end / 10.0).log10().floor());
            (start, Scale::logarithmic(start, self.end))
        } else {
            (0.0, Scale::linear(0.0, self.end))
        };
        let (low, high) = self.range(start);
        let margin = 0.04 * (high - low);
        let panel = Panel::new([480.0, 400.0], [times, Scale::linear(low - margin, high + margin)]);
        let names = self.names.iter().take(MOST_NAMES);
        let names: Vec<_> = names.map(|name| lettering::fitted(name, 13.0, 170.0)).collect();
        let width = names.iter().map(|name| lettering::width(name, 13.0)).fold(50.0, f32::max);
        let heading = Heading { title: "u over time".into(), detail: String::new() };
        let mut canvas = panel.page(&heading, [width + 76.0, 0.0]);
        panel.draw_grid(&mut canvas);
        panel.draw_axes(&mut canvas, ["time t", "u"], 0.0);
        let (x, mut y) = (panel.corner[0] + panel.size[0] + 24.0, panel.corner[1] + 8.0);
        for (probe, curve) in self.curves.iter().enumerate() {
            let colour = COLOURS[probe % COLOURS.len()];
            let brush =
                if probe < COLOURS.len() { Brush::Line } else { Brush::Dashes }(colour, 1.8);
            let shown = curve.iter().filter(|[t, _]| *t >= start);
            canvas.chains([Vec::from_iter(shown.map(|&point| panel.spot(point)))], brush);
            // Many dots would hide the curve.
            let marks = self.marks.iter().filter(|m| m.0 >= start && !m.1[probe].is_nan());
            for (t, values) in marks.filter(|_| self.marks.len() <= 40) {
                canvas.circle(panel.spot([*t, values[probe]]), 4.2, Brush::Fill(WHITE));
                canvas.circle(panel.spot([*t, values[probe]]), 3.0, Brush::Fill(colour));
            }
            if let Some(name) = names.get(probe) {
                canvas.chains([[[x, y], [x + 26.0, y]]], brush);
                canvas.text(name, [x + 36.0, y], Type::new(13.0, INK, 0.0));
                y += 23.0;
            }
        }
        if let more @ 1.. = self.names.len() - names.len() {
            canvas.text(&format!("and {more} more"), [x, y], Type::new(LABEL_SIZE, MUTED, 0.0));
        }
        canvas
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_stays_small_and_keeps_its_peaks() {
        let mut history = History::new(vec!["a".into()], 1e6);
        for step in 0..=1_000_000 {
            let spike = if step == 654_321 { 9.0 } else { 0.0 };
            history.add(step.into(), vec![f64::from(step % 2) + spike], false);
        }
        assert!(history.curves[0].len() <= 8000 && history.curves[0].is_sorted_by_key(|p| p[0]));
        assert_eq!(history.range(0.0), (0.0, 10.0));
    }

    #[test]
    fn time_is_logarithmic_for_decades_but_not_for_many_even_reports() {
        let reporting = |times: Vec<f64>| {
            let mut history = History::new(vec!["a".into()], 1000.0);
            times.into_iter().for_each(|t| history.add(t, vec![t], true));
            history.spans_decades()
        };
        assert!(reporting(vec![1.0, 10.0, 100.0, 1000.0]));
        assert!(!reporting((1..=1000).map(f64::from).collect()));
    }
}
