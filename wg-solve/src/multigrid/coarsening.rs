//! The choice of coarse points in a scalar matrix: the first pass of Ruge and Stüben.

use std::collections::VecDeque;

use crate::rows::Rows;

/// Point i depends strongly on j if -a_ij is at least this share of the largest -a_ik.
const STRONG: f64 = 0.3;

/// The pattern of strong dependence, without values.
pub(super) fn strong_couplings(matrix: &Rows) -> Rows {
    Rows::build(0, matrix.len(), <()>::default, |(), i, rows| {
        let (columns, values) = matrix.row(i);
        let largest = values.iter().fold(0.0, |largest: f64, a| largest.max(-a));
        let diagonal = values.iter().fold(0.0, |largest: f64, &a| largest.max(a));
        // Smoothing alone deals with a row that its diagonal dominates.
        if largest > 1e-3 * diagonal {
            let positive = columns.iter().zip(values).fold(0.0, |m: f64, (&j, &a)| if j as usize != i { m.max(a) } else { m });
            let threshold = (knob!("ST", STRONG) * largest).max((knob!("PO", 0.0) * positive).min(knob!("PM", 0.8) * largest));
            for (&j, a) in columns.iter().zip(values) {
                if -a >= threshold {
                    rows.push(j, &[]);
                }
            }
        }
        rows.end_row();
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Point {
    Open,
    Coarse,
    Fine,
}

/// The number of each coarse point. Every other point that depends strongly on some point
/// depends on a coarse one.
pub(super) fn coarse_points(strong: &Rows) -> Vec<Option<u32>> {
    let n = strong.len();
    let dependants = strong.transpose(n);
    let of = |rows: &'_ Rows, i: usize| rows.starts[i]..rows.starts[i + 1];
    let mut points = vec![Point::Open; n];
    let mut queue = Queue { merits: vec![0; n], buckets: Vec::new() };
    for i in 0..n {
        if of(strong, i).is_empty() {
            points[i] = Point::Fine;
        } else {
            queue.set(i, of(&dependants, i).len());
        }
    }
    // The merit of a point counts its open dependants once and its fine ones twice.
    while let Some(i) = queue.pop() {
        if points[i] != Point::Open {
            continue;
        }
        points[i] = Point::Coarse;
        for &j in dependants.columns(i) {
            if points[j as usize] == Point::Open {
                points[j as usize] = Point::Fine;
                for &k in strong.columns(j as usize) {
                    if points[k as usize] == Point::Open {
                        queue.set(k as usize, queue.merits[k as usize] + 1);
                    }
                }
            }
        }
        for &j in strong.columns(i) {
            if points[j as usize] == Point::Open {
                queue.set(j as usize, queue.merits[j as usize] - 1);
            }
        }
    }
    let mut numbers = 0..;
    points.iter().map(|&point| if point == Point::Coarse { numbers.next() } else { None }).collect()
}

/// Points by merit, and by arrival among equals, which gives regular coarse grids.
struct Queue {
    merits: Vec<usize>,
    /// The points that have, or once had, each merit.
    buckets: Vec<VecDeque<u32>>,
}

impl Queue {
    fn set(&mut self, point: usize, merit: usize) {
        self.merits[point] = merit;
        if self.buckets.len() <= merit {
            self.buckets.resize_with(merit + 1, VecDeque::new);
        }
        self.buckets[merit].push_back(point as u32);
    }

    fn pop(&mut self) -> Option<usize> {
        for (merit, bucket) in self.buckets.iter_mut().enumerate().rev() {
            while let Some(point) = bucket.pop_front() {
                if self.merits[point as usize] == merit {
                    return Some(point as usize);
                }
            }
        }
        None
    }
}
