//! Legendre and Dubiner polynomials by their recurrences, with or without first derivatives.

use std::ops::{Add, Mul, Range};

use nalgebra::Vector3;
use wg_kernel::Lanes;

/// The two families of orthogonal polynomials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polynomials {
    /// Products of Legendre polynomials, orthogonal on `[-1, 1]^d`.
    Legendre,
    /// Orthogonal on the unit simplex.
    Dubiner,
}

/// What a recurrence computes with: a value, one for each lane, or a value and its gradient.
pub(crate) trait Number: Copy + Add<Output = Self> + Mul<Output = Self> {
    type Point;

    fn constant(value: f64) -> Self;
    fn coordinate(point: &Self::Point, axis: usize) -> Self;
    fn times(self, factor: f64) -> Self;
}

impl Number for f64 {
    type Point = Vector3<f64>;

    fn constant(value: f64) -> Self {
        value
    }

    fn coordinate(point: &Self::Point, axis: usize) -> Self {
        point[axis]
    }

    fn times(self, factor: f64) -> Self {
        self * factor
    }
}

impl Number for Lanes {
    type Point = Vector3<Self>;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn coordinate(point: &Self::Point, axis: usize) -> Self {
        point[axis]
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * factor
    }
}

/// A value and its gradient.
#[derive(Clone, Copy)]
pub(crate) struct Jet {
    pub(crate) value: f64,
    pub(crate) gradient: Vector3<f64>,
}

impl Add for Jet {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl Mul for Jet {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let gradient = self.gradient * other.value + other.gradient * self.value;
        Self { value: self.value * other.value, gradient }
    }
}

impl Number for Jet {
    type Point = Vector3<f64>;

    fn constant(value: f64) -> Self {
        Self { value, gradient: Vector3::zeros() }
    }

    fn coordinate(point: &Self::Point, axis: usize) -> Self {
        Self { value: point[axis], gradient: Vector3::ith(axis, 1.0) }
    }

    #[inline]
    fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

/// `w^n P_n^(alpha,0)(x / w)` for n = 0..=degree, one run of points after another.
#[inline(always)]
fn jacobi<T: Number>(alpha: usize, degree: usize, arguments: &[(T, T)]) -> Vec<T> {
    let (a, count) = (alpha as f64, arguments.len());
    let mut values = vec![T::constant(1.0); count * (degree + 1)];
    for (value, &(x, w)) in values[count..].iter_mut().zip(arguments) {
        *value = x.times(a / 2.0 + 1.0) + w.times(a / 2.0);
    }
    for order in 2..=degree {
        let n = order as f64;
        let m = 2.0 * n + a;
        let scale = 1.0 / (2.0 * n * (n + a) * (m - 2.0));
        let (slope, shift) = (scale * (m - 1.0) * m * (m - 2.0), scale * (m - 1.0) * a * a);
        let decay = -2.0 * scale * (n + a - 1.0) * (n - 1.0) * m;
        let (known, next) = values[(order - 2) * count..].split_at_mut(2 * count);
        let (before, last) = known.split_at(count);
        for (((next, &last), &before), &(x, w)) in
            next.iter_mut().zip(last).zip(before).zip(arguments)
        {
            *next = (x.times(slope) + w.times(shift)) * last + (w * w * before).times(decay);
        }
    }
    values
}

/// `P_n(x)` for n = 0..=degree, one run of points after another.
#[inline(always)]
fn legendre<T: Number>(degree: usize, points: &[T::Point], axis: usize) -> Vec<T> {
    let count = points.len();
    let mut values = vec![T::constant(1.0); count * (degree + 1)];
    for (value, point) in values[count..].iter_mut().zip(points) {
        *value = T::coordinate(point, axis);
    }
    for order in 2..=degree {
        let n = order as f64;
        let (slope, decay) = ((2.0 * n - 1.0) / n, (1.0 - n) / n);
        let (known, next) = values.split_at_mut(order * count);
        let [x, before, last] = [1, order - 2, order - 1].map(|n| &known[n * count..][..count]);
        for (i, next) in next[..count].iter_mut().enumerate() {
            *next = x[i].times(slope) * last[i] + before[i].times(decay);
        }
    }
    values
}

/// The factors of Dubiner's polynomials along one axis. Their weight depends on s, the sum of the
/// earlier variables' exponents, so there is a table for each s.
#[inline(always)]
fn dubiner<T: Number>(degree: usize, points: &[T::Point], axes: Range<usize>) -> Vec<Vec<T>> {
    let (axis, mut arguments) = (axes.start, Vec::with_capacity(points.len()));
    for point in points {
        let mut w = T::constant(1.0);
        for later in axis + 1..axes.end {
            w = w + T::coordinate(point, later).times(-1.0);
        }
        arguments.push((T::coordinate(point, axis).times(2.0) + w.times(-1.0), w));
    }
    let mut tables = Vec::with_capacity(degree + 1);
    for s in 0..=if axis == 0 { 0 } else { degree } {
        tables.push(jacobi(2 * s + axis, degree - s, &arguments));
    }
    tables
}

impl Polynomials {
    /// Writes each function's values at the points, one function after another. It is all inlined,
    /// so that a caller can have it vectorised.
    #[inline(always)]
    pub(crate) fn tabulate<T: Number>(
        self,
        variables: usize,
        exponents: &[[u32; 3]],
        points: &[T::Point],
        table: &mut [T],
    ) {
        let highest = |axis: usize| exponents.iter().map(|e| e[axis]).max().unwrap_or(0) as usize;
        let (count, mut factors) = (points.len(), <[Vec<Vec<T>>; 3]>::default());
        for axis in 0..variables {
            factors[axis] = match self {
                Self::Legendre => vec![legendre(highest(axis), points, axis)],
                Self::Dubiner => dubiner(highest(axis), points, axis..variables),
            };
        }
        for (exponent, values) in exponents.iter().zip(table.chunks_exact_mut(count.max(1))) {
            let factor = |axis: usize| {
                let s: u32 = if self == Self::Dubiner { exponent[..axis].iter().sum() } else { 0 };
                &factors[axis][s as usize][exponent[axis] as usize * count..][..count]
            };
            let [x, y, z] = [0, 1, 2].map(|axis: usize| factor(axis.min(variables - 1)));
            match variables {
                1 => values.copy_from_slice(x),
                2 => (0..count).for_each(|i| values[i] = x[i] * y[i]),
                _ => (0..count).for_each(|i| values[i] = x[i] * y[i] * z[i]),
            }
        }
    }
}
