//! Legendre and Dubiner polynomials by their recurrences, with or without first derivatives.

use std::ops::{Add, Mul};

use nalgebra::Vector3;

/// The two families of orthogonal polynomials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polynomials {
    /// Products of Legendre polynomials, orthogonal on `[-1, 1]^d`.
    Legendre,
    /// Orthogonal on the unit simplex.
    Dubiner,
}

/// What a recurrence computes with: a value, or a value and its gradient.
pub(crate) trait Number: Copy + Add<Output = Self> + Mul<Output = Self> {
    fn constant(value: f64) -> Self;
    fn coordinate(point: Vector3<f64>, axis: usize) -> Self;
    fn times(self, factor: f64) -> Self;
}

impl Number for f64 {
    fn constant(value: f64) -> Self {
        value
    }

    fn coordinate(point: Vector3<f64>, axis: usize) -> Self {
        point[axis]
    }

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
    fn constant(value: f64) -> Self {
        Self { value, gradient: Vector3::zeros() }
    }

    fn coordinate(point: Vector3<f64>, axis: usize) -> Self {
        Self { value: point[axis], gradient: Vector3::ith(axis, 1.0) }
    }

    #[inline]
    fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

/// `w^n P_n^(alpha,0)(x / w)` for n = 0..=degree, one run of points after another.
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

impl Polynomials {
    /// Hands `emit` the index of each function and its values at the points.
    pub(crate) fn tabulate<T: Number>(
        self,
        variables: usize,
        exponents: &[[u32; 3]],
        points: &[Vector3<f64>],
        mut emit: impl FnMut(usize, &[T]),
    ) {
        let dubiner = self == Self::Dubiner;
        let degree = exponents.iter().flatten().copied().max().unwrap_or(0) as usize;
        // A Dubiner factor's weight depends on s, the sum of the earlier variables' exponents.
        let factors = |axis: usize| -> Vec<Vec<T>> {
            let argument = |&point: &Vector3<f64>| {
                let (x, one) = (T::coordinate(point, axis), T::constant(1.0));
                if !dubiner {
                    return (x, one);
                }
                let later = (axis + 1..variables).map(|b| T::coordinate(point, b).times(-1.0));
                let w = later.fold(one, T::add);
                (x.times(2.0) + w.times(-1.0), w)
            };
            let arguments: Vec<(T, T)> = points.iter().map(argument).collect();
            if dubiner && axis > 0 {
                (0..=degree).map(|s| jacobi(2 * s + axis, degree - s, &arguments)).collect()
            } else {
                vec![jacobi(0, degree, &arguments)]
            }
        };
        let factors: Vec<Vec<Vec<T>>> = (0..variables).map(factors).collect();
        let mut values = vec![T::constant(1.0); points.len()];
        for (index, exponent) in exponents.iter().enumerate() {
            let mut sum = 0;
            for axis in 0..variables {
                let power = exponent[axis] as usize;
                let factor = &factors[axis][sum][power * points.len()..][..points.len()];
                if axis == 0 {
                    values.copy_from_slice(factor);
                } else if power > 0 {
                    values.iter_mut().zip(factor).for_each(|(value, &f)| *value = *value * f);
                }
                sum += if dubiner { power } else { 0 };
            }
            emit(index, &values);
        }
    }
}
