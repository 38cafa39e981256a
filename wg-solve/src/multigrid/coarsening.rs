//! The choice of coarse points in a scalar matrix: the first pass of Ruge and Stüben.

use std::collections::VecDeque;

use crate::accumulator::Accumulator;
use crate::rows::Rows;

/// Point i depends strongly on j if -a_ij is above this share of the largest -a_ik.
const STRONG: f64 = 0.3;

/// A positive a_ik discounts other couplings if it is above this share of the largest -a_ij.
const NOTABLE: f64 = 0.15;

/// What the points of a scalar matrix stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Faces,
    Vertices,
}

/// The pattern of strong dependence, without values.
pub(super) fn strong_couplings(matrix: &Rows, origin: Origin) -> Rows {
    let n = matrix.len();
    let scratch = || (Accumulator::new(n, matrix.longest(), 1), Vec::new());
    Rows::build(0, n, scratch, |(row, net), i, rows| {
        let (columns, mut values) = matrix.row(i);
        let (mut largest, mut positive, mut diagonal) = (0.0_f64, 0.0_f64, 0.0);
        for (&j, &a) in columns.iter().zip(values) {
            if j as usize == i {
                diagonal = a;
            } else {
                (largest, positive) = (larger(largest, -a), larger(positive, a));
            }
        }
        // Smoothing alone deals with a row that its diagonal dominates.
        if largest > 1e-3 * diagonal {
            let notable = NOTABLE * largest;
            if origin == Origin::Vertices && positive > notable {
                net.clear();
                net.extend_from_slice(values);
                discount(matrix, (i, notable), row, net);
                values = net;
                largest = values.iter().fold(0.0, |largest, a| larger(largest, -a));
            }
            let threshold = STRONG * largest;
            for (&j, a) in columns.iter().zip(values) {
                if -a > threshold {
                    rows.push(j, &[]);
                }
            }
        }
        rows.end_row();
    })
}

/// The larger of two numbers, without the cost of `f64::max`'s care for NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// Takes from each coupling a_ij the most, a_ik a_kj / a_kk, that one a_ik above `notable` explains.
///
/// Vertex functions on flat cells have the matrix M ⊗ S, with a mass matrix M along the layers and
/// a stiffness S across them. This cancels the couplings between different columns of vertices,
/// which are large and negative although a smooth error may differ from column to column.
fn discount(matrix: &Rows, (i, notable): (usize, f64), row: &mut Accumulator, net: &mut [f64]) {
    let (columns, values) = matrix.row(i);
    columns.iter().for_each(|&j| _ = row.place(j));
    for (k, &a_ik) in columns.iter().map(|&k| k as usize).zip(values) {
        if k == i || a_ik <= notable {
            continue;
        }
        let share = matrix.diagonal(k).map_or(0.0, |a_kk| a_ik / a_kk[0]);
        for (j, a_kj) in matrix.entries(k, 1) {
            if let Some(place) = row.find(j) {
                net[place] = larger(net[place], values[place] - share * a_kj[0]);
            }
        }
    }
    row.clear();
}

/// The number of each coarse point. Every other point that depends strongly on some point is
/// within two strong couplings of a coarse one.
pub(super) fn coarse_points(strong: &Rows) -> Vec<Option<u32>> {
    let (n, mut points) = (strong.len(), first_pass(strong));
    let kept = points.iter().filter(|&&point| point == Point::Coarse).count();
    // It is right to keep half of a line, where a point has 2 strong couplings. Half of a grid, where
    // it has 4 or more, is a chessboard with a denser matrix. So halve a grid in each direction.
    if 20 * kept > 9 * n && 2 * strong.columns.len() > 7 * n {
        points = first_pass(&with_diagonals(strong));
    }
    let mut numbers = 0..;
    points.iter().map(|&point| if point == Point::Coarse { numbers.next() } else { None }).collect()
}

/// Adds the points that are reached by two different paths of two strong couplings.
fn with_diagonals(strong: &Rows) -> Rows {
    let n = strong.len();
    // For each point, the last row that reached it, and in how many ways.
    let scratch = || vec![(u32::MAX, 0_u32); n];
    Rows::build(0, n, scratch, |paths, i, rows| {
        let (neighbours, row) = (strong.columns(i), i as u32);
        rows.columns.extend_from_slice(neighbours);
        neighbours.iter().chain([&row]).for_each(|&j| paths[j as usize] = (row, 2));
        for &k in neighbours.iter().flat_map(|&j| strong.columns(j as usize)) {
            let (last, count) = paths[k as usize];
            let count = if last == row { count + 1 } else { 1 };
            paths[k as usize] = (row, count);
            if count == 2 {
                rows.push(k, &[]);
            }
        }
        rows.end_row();
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Point {
    /// Undecided, with a merit that counts its open dependants once and its fine ones twice.
    Open(u16),
    Coarse,
    Fine,
}

/// Makes each point that depends strongly on others coarse, or dependent on a coarse one.
fn first_pass(strong: &Rows) -> Vec<Point> {
    let n = strong.len();
    let dependants = strong.transpose(n);
    let mut queue = Queue { points: vec![Point::Fine; n], buckets: Vec::new(), top: 0 };
    for i in (0..n).filter(|&i| !strong.columns(i).is_empty()) {
        queue.set(i as u32, dependants.columns(i).len().try_into().unwrap_or(u16::MAX));
    }
    while let Some(i) = queue.pop() {
        queue.points[i] = Point::Coarse;
        for &j in dependants.columns(i) {
            if let Point::Open(_) = queue.points[j as usize] {
                queue.points[j as usize] = Point::Fine;
                strong.columns(j as usize).iter().for_each(|&k| queue.change(k, 1));
            }
        }
        strong.columns(i).iter().for_each(|&j| queue.change(j, -1));
    }
    queue.points
}

/// Open points by merit, and by arrival among equals, which gives regular coarse grids.
struct Queue {
    points: Vec<Point>,
    /// The points that have, or once had, each merit.
    buckets: Vec<VecDeque<u32>>,
    /// The buckets from this one on are empty.
    top: usize,
}

impl Queue {
    #[inline(always)]
    fn set(&mut self, point: u32, merit: u16) {
        self.points[point as usize] = Point::Open(merit);
        self.top = self.top.max(usize::from(merit) + 1);
        if self.buckets.len() < self.top {
            self.buckets.resize_with(self.top, VecDeque::new);
        }
        self.buckets[usize::from(merit)].push_back(point);
    }

    /// Adds to the merit of a point, if it is open.
    #[inline(always)]
    fn change(&mut self, point: u32, gain: i16) {
        if let Point::Open(merit) = self.points[point as usize] {
            self.set(point, merit.saturating_add_signed(gain));
        }
    }

    fn pop(&mut self) -> Option<usize> {
        while let Some(merit) = self.top.checked_sub(1) {
            while let Some(point) = self.buckets[merit].pop_front() {
                if self.points[point as usize] == Point::Open(merit as u16) {
                    return Some(point as usize);
                }
            }
            self.top = merit;
        }
        None
    }
}
