//! The times that a step must not pass over: where data jump or kink, and narrow pulses.
//!
//! Only the parts of an expression that depend on t alone are searched. They are sampled from the
//! inside out, and the zeros and extrema of each become samples for the next. So `abs(t - 7) < 1e-6`
//! is found, however long the run.

use std::{collections::HashSet, f64::consts::SQRT_2};

use super::{
    Tape,
    graph::{Expr, Graph, Input, Node},
    operation::{Binary, Unary},
};

/// The most changes of one condition.
pub const MAX_EVENTS: usize = 1_000_000;
/// The fewest even samples, and the most zeros and extrema that are kept as further ones.
const SAMPLES: usize = 4096;
const MAX_LANDMARKS: usize = 1 << 16;
const FEWEST_TURNS: usize = 16;

/// Ascending times between 0 and the end.
#[derive(Clone, Debug, Default)]
pub struct Events {
    pub jumps: Vec<f64>,
    /// The foot and the peak of each smooth pulse.
    pub pulses: Vec<f64>,
    /// The usual time from one smooth extremum to the next, in the fastest data that oscillate.
    pub half_period: Option<f64>,
}

impl Events {
    /// Those of `roots`; none if there are more than [`MAX_EVENTS`].
    pub fn of(graph: &mut Graph, roots: &[Expr], end: f64) -> Option<Self> {
        let (inner, outermost) = of_time_alone(graph, roots);
        let mut search = Search { graph, end, landmarks: Vec::new(), jumps: Vec::new() };
        let mut surveyed = HashSet::new();
        for expr in inner {
            if let Some(argument) = search.argument(expr).filter(|&a| surveyed.insert(a)) {
                search.survey(argument);
            }
            search.find_jumps(expr)?;
        }
        let (mut pulses, mut half_periods) = (Vec::new(), Vec::new());
        for expr in outermost {
            search.survey(expr);
            pulses.extend(search.pulses(expr));
            let turns = search.turns(expr);
            match turns.len() {
                // In exp(-x^2 - (t - 5)^2), all that can be seen of the pulse is where the square is 0.
                1 if !roots.contains(&expr) => pulses.extend(search.zeros_among(expr, &turns)),
                _ => half_periods.extend(usual_gap(&turns)),
            }
        }
        Some(Self {
            jumps: ascending(search.jumps, end),
            pulses: ascending(pulses, end),
            half_period: half_periods.into_iter().reduce(f64::min),
        })
    }
}

/// The parts of `roots` that depend on t and on nothing else, operands first; and those of them
/// that are a root, or an operand of something that depends on more.
fn of_time_alone(graph: &Graph, roots: &[Expr]) -> (Vec<Expr>, Vec<Expr>) {
    let (mut mixed, mut inner, mut outermost) = (HashSet::new(), Vec::new(), roots.to_vec());
    for expr in graph.subexpressions(roots) {
        match graph.node(expr) {
            Node::Constant(_) => {}
            Node::Input(input) if input != Input::Time => drop(mixed.insert(expr)),
            node if node.operands().any(|operand| mixed.contains(&operand)) => {
                mixed.insert(expr);
                outermost.extend(node.operands());
            }
            _ => inner.push(expr),
        }
    }
    outermost.sort_unstable();
    outermost.dedup();
    outermost.retain(|expr| inner.binary_search(expr).is_ok());
    (inner, outermost)
}

/// The `times` after the start and up to the end, in order and each once up to rounding.
fn ascending(mut times: Vec<f64>, end: f64) -> Vec<f64> {
    times.retain(|&t| 1e-17 * end < t && t <= end);
    times.sort_unstable_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= 1e-14 * *later);
    times
}

/// The median gap between some times, if they are enough to alias with steps.
fn usual_gap(times: &[f64]) -> Option<f64> {
    let mut gaps: Vec<f64> = times.array_windows().map(|[a, b]| b - a).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    (gaps.len() >= FEWEST_TURNS).then(|| gaps[gaps.len() / 2])
}

/// The short decimal that `time` is up to rounding, so that `t > 5` changes at 5.
fn tidy(time: f64) -> f64 {
    let short = format!("{time:.11e}").parse().unwrap_or(time);
    if (short - time).abs() <= 1e-15 * time { short } else { time }
}

fn values(tape: &Tape, times: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(times.len());
    tape.run(
        0..times.len(),
        |_, batch, out| out.copy_from_slice(&times[batch]),
        |batch, results| values.extend(&results.of(0)[..batch.len()]),
    );
    values
}

struct Search<'a> {
    graph: &'a mut Graph,
    end: f64,
    /// Times to sample besides the even ones.
    landmarks: Vec<f64>,
    jumps: Vec<f64>,
}

impl Search<'_> {
    /// What `expr` is a nonlinear function of.
    fn argument(&mut self, expr: Expr) -> Option<Expr> {
        use Binary::{Divide, Equal, Less, LessOrEqual, Multiply, Power};
        match self.graph.node(expr) {
            Node::Unary(Unary::Negate, _) => None,
            Node::Unary(_, a) | Node::Binary(Divide, _, a) | Node::Binary(Power, a, _) => Some(a),
            Node::Binary(Multiply, a, b) if a == b => Some(a),
            Node::Binary(Less | LessOrEqual | Equal, a, b) => Some(self.graph.subtract(a, b)),
            _ => None,
        }
    }

    /// Adds the zeros and the extrema of `expr` to the landmarks, unless they are too many.
    fn survey(&mut self, expr: Expr) {
        for function in [self.graph.derivative_by(expr, Input::Time), expr] {
            if self.graph.value(function).is_none() && self.landmarks.len() < 4 * MAX_LANDMARKS {
                let changes = self.changes(function, |f| (f > 0.0).into(), MAX_LANDMARKS);
                self.landmarks.extend(changes.into_iter().flatten().map(|[_, after]| after));
            }
        }
    }

    /// The times at which `expr` turns round, other than at a jump or a kink.
    fn turns(&mut self, expr: Expr) -> Vec<f64> {
        let slope = self.graph.derivative_by(expr, Input::Time);
        let changes = self.changes(slope, |slope| (slope > 0.0).into(), MAX_EVENTS);
        let is_smooth = |&t: &f64| {
            let next = self.jumps.get(self.jumps.partition_point(|&jump| jump < t * (1.0 - 1e-12)));
            t > 1e-12 * self.end && next.is_none_or(|&jump| jump > t * (1.0 + 1e-12))
        };
        let times = changes.into_iter().flatten().map(|[_, after]| after).filter(is_smooth);
        ascending(times.collect(), self.end)
    }

    fn zeros_among(&self, expr: Expr, times: &[f64]) -> Vec<f64> {
        let tape = Tape::new(self.graph, &[expr]);
        let size = values(&tape, &[0.0, self.end])
            .into_iter()
            .fold(f64::INFINITY, |least, f| f.abs().min(least));
        let found = times.iter().zip(values(&tape, times));
        found.filter(|(_, f)| f.abs() < 1e-12 * size).map(|(&t, _)| tidy(t)).collect()
    }

    fn find_jumps(&mut self, expr: Expr) -> Option<()> {
        let sign = |a| Unary::Sign.apply(a);
        let changes = match self.graph.node(expr) {
            Node::Binary(Binary::Less | Binary::LessOrEqual, ..)
            | Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _) => {
                self.changes(expr, |value| value, MAX_EVENTS)?
            }
            Node::Unary(Unary::Abs | Unary::Sign, a) | Node::Binary(Binary::Atan2, a, _) => {
                self.changes(a, sign, MAX_EVENTS)?
            }
            Node::Lookup(curve, a) => {
                let curve = self.graph.curve(curve).clone();
                match self.graph.node(a) {
                    Node::Input(_) => curve.knots().iter().map(|&t| [t.next_down(), t]).collect(),
                    _ => self.changes(a, |a| curve.piece(a) as f64, MAX_EVENTS)?,
                }
            }
            _ => return Some(()),
        };
        self.landmarks.extend(changes.iter().flatten().filter(|&&t| 0.0 < t && t < self.end));
        self.jumps.extend(changes.iter().map(|&[_, after]| tidy(after)));
        self.jumps.sort_unstable_by(f64::total_cmp);
        Some(())
    }

    /// About `count` even times, some that crowd towards 0, and the landmarks.
    fn samples(&self, count: usize) -> Vec<f64> {
        // A shift by the golden ratio keeps them from falling in step with a period.
        let even = (0..count).map(|i| i as f64 + (0.618_033_988_75 * i as f64).fract());
        let early = (1..200).map(|i| self.end * 0.87_f64.powi(i));
        let mut times: Vec<_> = even.map(|i| self.end * i / count as f64).chain(early).collect();
        times.extend(self.landmarks.iter().chain([&self.end]));
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// Neighbouring times between which the `class` of `expr` changes; none if there are over `most`.
    fn changes(
        &self,
        expr: Expr,
        class: impl Fn(f64) -> f64,
        most: usize,
    ) -> Option<Vec<[f64; 2]>> {
        type Sample = (f64, f64);
        let tape = Tape::new(self.graph, &[expr]);
        let classify = |times: Vec<f64>| -> Vec<Sample> {
            let classes = values(&tape, &times).into_iter().map(&class);
            times.iter().copied().zip(classes).collect()
        };
        let differ = |[a, b]: &[Sample; 2]| a.1 != b.1 && !(a.1.is_nan() && b.1.is_nan());
        // Samples are dense enough when few of their gaps hold a change.
        let mut count = SAMPLES;
        let mut open = loop {
            let samples = classify(self.samples(count));
            let open: Vec<_> = samples.array_windows().copied().filter(differ).collect();
            if open.len() > most {
                return None;
            } else if 8 * open.len() <= count {
                break open;
            }
            count *= 4;
        };
        let mut found = Vec::new();
        while !open.is_empty() {
            let is_tight =
                |[a, b]: &mut [Sample; 2]| b.0 <= a.0.next_up() || b.0 < 1e-18 * self.end;
            found.extend(open.extract_if(.., is_tight).map(|[a, b]| [a.0, b.0]));
            let middles = classify(open.iter().map(|[a, b]| a.0.midpoint(b.0)).collect());
            let halves = open.iter().zip(middles).flat_map(|(&[a, b], mid)| [[a, mid], [mid, b]]);
            open = halves.filter(differ).collect();
            if found.len() + open.len() > most {
                return None;
            }
        }
        Some(found)
    }

    /// The foot and the peak of each extremum of `expr` that rises from a quiet stretch.
    fn pulses(&self, expr: Expr) -> Vec<f64> {
        let (tape, times) = (Tape::new(self.graph, &[expr]), self.samples(SAMPLES));
        let f = values(&tape, &times);
        let noise =
            1e-9 * f.iter().filter(|f| f.is_finite()).fold(0.0, |most, f| f.abs().max(most));
        let is_peak = |&i: &usize| {
            (f[i - 1] < f[i] && f[i] >= f[i + 1]) || (f[i - 1] > f[i] && f[i] <= f[i + 1])
        };
        let pulse = |i: usize| {
            let (peak, height) = (times[i], f[i]);
            let jump = self.jumps[..self.jumps.partition_point(|&t| t <= peak.next_up())].last();
            let room = peak - jump.map_or(0.0, |t| t.max(0.0));
            let distances = std::iter::successors(Some(1e-12 * peak), |d| Some(SQRT_2 * d));
            let before: Vec<_> = distances.take_while(|&d| d < room).map(|d| peak - d).collect();
            let drops: Vec<_> = values(&tape, &before).iter().map(|f| (f - height).abs()).collect();
            // Going back from the peak, a wave turns round where a pulse levels out.
            for (j, run) in drops.windows(4).enumerate().filter(|(_, run)| run[0] > noise) {
                if run[1] < 0.9 * run[0] {
                    break;
                } else if run.iter().all(|drop| (drop - run[0]).abs() < 0.1 * run[0]) {
                    return Some([before[j + 1], peak]);
                }
            }
            None
        };
        (1..times.len() - 1).filter(is_peak).filter_map(pulse).flatten().collect()
    }
}
