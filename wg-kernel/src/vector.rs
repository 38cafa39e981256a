//! One number for each cell of a SIMD vector.

use std::ops::{Add, Div, Mul, Sub};

use pulp::{Simd, WithSimd, bytemuck};

/// One number for each cell of a SIMD vector.
#[derive(Clone, Copy, Debug)]
// pulp's vectors are aligned only as an `f64` is, and would straddle cache lines.
#[cfg_attr(target_arch = "x86_64", repr(align(32)))]
pub struct Vector<S: Simd> {
    simd: S,
    value: S::f64s,
}

impl<S: Simd> Vector<S> {
    /// The number of cells.
    pub(crate) const LANES: usize = size_of::<S::f64s>() / size_of::<f64>();

    #[inline(always)]
    pub(crate) fn splat(simd: S, value: f64) -> Self {
        Self { simd, value: simd.splat_f64s(value) }
    }

    /// One number from each item. Spare lanes repeat the last.
    #[inline(always)]
    pub(crate) fn gather<T>(simd: S, items: &[T], number: impl Fn(&T) -> f64) -> Self {
        let mut value = [simd.splat_f64s(0.0)];
        let lanes: &mut [f64] = bytemuck::cast_slice_mut(&mut value);
        for lane in 0..Self::LANES {
            lanes[lane] = number(&items[lane.min(items.len() - 1)]);
        }
        Self { simd, value: value[0] }
    }

    /// Reads the lanes from memory that need not be aligned.
    ///
    /// # Safety
    ///
    /// There must be `LANES` numbers to read.
    #[inline(always)]
    pub(crate) unsafe fn read(simd: S, numbers: *const f64) -> Self {
        // SAFETY: the caller has the numbers, and any bits are a vector.
        Self { simd, value: unsafe { numbers.cast::<S::f64s>().read_unaligned() } }
    }

    /// The inverse of `read`.
    ///
    /// # Safety
    ///
    /// There must be room for `LANES` numbers.
    #[inline(always)]
    pub(crate) unsafe fn write(self, numbers: *mut f64) {
        // SAFETY: the caller has the room.
        unsafe { numbers.cast::<S::f64s>().write_unaligned(self.value) }
    }

    /// Writes the lanes to the vector numbered `index` in `out`, which need not be aligned.
    #[inline(always)]
    pub(crate) fn store(self, out: &mut [f64], index: usize) {
        out[index * Self::LANES..(index + 1) * Self::LANES]
            .copy_from_slice(bytemuck::cast_slice(&[self.value]));
    }

    #[inline(always)]
    fn with(self, value: S::f64s) -> Self {
        Self { simd: self.simd, value }
    }

    /// `value` in every lane.
    #[inline(always)]
    pub(crate) fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// `c self`.
    #[inline(always)]
    pub(crate) fn times(self, c: f64) -> Self {
        self.with(self.simd.mul_f64s(self.value, self.simd.splat_f64s(c)))
    }

    /// `self + c x`.
    #[inline(always)]
    pub(crate) fn add_times(self, x: Self, c: f64) -> Self {
        self.with(self.simd.mul_add_e_f64s(x.value, self.simd.splat_f64s(c), self.value))
    }

    /// `self + x y`.
    #[inline(always)]
    pub(crate) fn add_product(self, x: Self, y: Self) -> Self {
        self.with(self.simd.mul_add_e_f64s(x.value, y.value, self.value))
    }

    /// `self - x y`.
    #[inline(always)]
    pub(crate) fn sub_product(self, x: Self, y: Self) -> Self {
        self.with(self.simd.negate_mul_add_e_f64s(x.value, y.value, self.value))
    }

    /// `1 / self`.
    #[inline(always)]
    pub(crate) fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self.with(self.simd.abs_f64s(self.value))
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.value))
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$instruction(self.value, other.value))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// Runs `work`, which must be `#[inline(always)]`, in a function of its own that may use the
/// instructions of `simd`. Inlining everything into one function would spill the registers of the
/// inner loops, and overflow the stack in a debug build.
#[inline(never)]
pub(crate) fn run_apart<S: Simd>(simd: S, work: impl FnOnce()) {
    struct Work<F>(F);

    impl<F: FnOnce()> WithSimd for Work<F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<T: Simd>(self, _: T) {
            (self.0)()
        }
    }

    simd.vectorize(Work(work))
}

/// Evaluates an expression through `run_apart`.
macro_rules! apart {
    ($simd:expr, $work:expr) => {
        $crate::vector::run_apart(
            $simd,
            #[inline(always)]
            || $work,
        )
    };
}

pub(crate) use apart;
