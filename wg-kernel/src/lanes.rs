//! One number for each cell of a batch.

use std::{
    array,
    iter::Sum,
    ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign},
};

use num_traits::{One, Zero};

/// One number for each cell of a batch. Unlike the vectors of compiled kernels, it has the same
/// width on every CPU, so code that uses it is not generic.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub struct Lanes(pub [f64; Self::COUNT]);

impl Lanes {
    /// The most cells in a batch.
    pub const COUNT: usize = 4;
    /// 0 in every lane.
    pub const ZERO: Self = Self::splat(0.0);
    /// 1 in every lane.
    pub const ONE: Self = Self::splat(1.0);

    /// `value` in every lane.
    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; Self::COUNT])
    }

    /// Each lane's number from its index.
    #[inline(always)]
    pub fn from_fn(number: impl FnMut(usize) -> f64) -> Self {
        Self(array::from_fn(number))
    }

    /// One number from each item. Spare lanes repeat the last.
    #[inline(always)]
    pub fn gather<T>(items: &[T], number: impl Fn(&T) -> f64) -> Self {
        Self::from_fn(|lane| number(&items[lane.min(items.len() - 1)]))
    }

    /// A function of each lane.
    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        self.zip_map(self, |x, _| f(x))
    }

    /// A function of each lane of two numbers.
    #[inline(always)]
    pub fn zip_map(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let ([a, b, c, d], [p, q, r, s]) = (self.0, other.0);
        Self([f(a, p), f(b, q), f(c, r), f(d, s)])
    }

    /// `1 / self`.
    #[inline(always)]
    pub fn recip(self) -> Self {
        self.map(f64::recip)
    }

    /// The square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.map(f64::sqrt)
    }

    /// The larger of two numbers, or the second if either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip_map(other, |x, y| if x > y { x } else { y })
    }

    /// `value` in the lanes where `self > bound`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_above(self, bound: Self, value: Self, otherwise: Self) -> Self {
        Self::from_fn(|i| if self.0[i] > bound.0[i] { value.0[i] } else { otherwise.0[i] })
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $assigning:ident, $assign:ident) => {
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip_map(other, f64::$method)
            }
        }

        impl $operator<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }

        impl $assigning for Lanes {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

operator!(Add, add, AddAssign, add_assign);
operator!(Sub, sub, SubAssign, sub_assign);
operator!(Mul, mul, MulAssign, mul_assign);
operator!(Div, div, DivAssign, div_assign);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(f64::neg)
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::splat(value)
    }
}

impl Sum for Lanes {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Self::add)
    }
}

// With these two, nalgebra's small matrices can hold a Jacobian or a tensor for each cell.
impl Zero for Lanes {
    #[inline(always)]
    fn zero() -> Self {
        Self::ZERO
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }
}

impl One for Lanes {
    #[inline(always)]
    fn one() -> Self {
        Self::ONE
    }
}
