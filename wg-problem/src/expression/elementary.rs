//! Sine, cosine and exponential without branches, so that loops over them vectorise.
//!
//! These three dominate the cost of most sources. Each reduces its argument exactly, sums a Taylor
//! series, and is within two units in the last place.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

use pulp::Simd;

/// Adding 1.5 * 2^52 rounds to a whole number and leaves that in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// pi / 2 as a sum. The first two parts have 33 bits, so their small multiples are exact.
const HALF_PI: [f64; 3] =
    [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];

/// log 2 as a sum, likewise.
const LOG_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// 1 / n!
const TAYLOR: [f64; 18] = {
    let (mut table, mut factorial, mut n) = ([1.0; 18], 1.0, 1);
    while n < table.len() {
        factorial *= n as f64;
        table[n] = 1.0 / factorial;
        n += 1;
    }
    table
};

#[inline(always)]
pub fn sin<S: Simd>(a: &[f64], out: &mut [f64]) {
    apply(a, out, 1e5, |x| shifted_sine::<S>(x, 0), f64::sin);
}

#[inline(always)]
pub fn cos<S: Simd>(a: &[f64], out: &mut [f64]) {
    apply(a, out, 1e5, |x| shifted_sine::<S>(x, 1), f64::cos);
}

#[inline(always)]
pub fn exp<S: Simd>(a: &[f64], out: &mut [f64]) {
    apply(a, out, 700.0, exponential::<S>, f64::exp);
}

/// Uses `fast` within `range` of zero, and `general` beyond it.
#[inline(always)]
fn apply(
    a: &[f64],
    out: &mut [f64],
    range: f64,
    fast: impl Fn(f64) -> f64,
    general: fn(f64) -> f64,
) {
    // A mask as wide as the numbers stays in their lanes, where a bool would have to be packed.
    let mut beyond = 0u64;
    for (out, &x) in out.iter_mut().zip(a) {
        *out = fast(x);
        beyond |= if x.abs() > range { u64::MAX } else { 0 };
    }
    if beyond != 0 {
        for (out, &x) in out.iter_mut().zip(a).filter(|(_, x)| x.abs() > range) {
            *out = general(x);
        }
    }
}

/// a b + c. Vector instruction sets do that in one step, but elsewhere `mul_add` is a slow call.
#[inline(always)]
fn fused<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if size_of::<S::f64s>() > size_of::<f64>() { a.mul_add(b, c) } else { a * b + c }
}

/// The sum of t^i / (first + step i)! for i < `TERMS`.
#[inline(always)]
fn series<S: Simd, const TERMS: usize>(t: f64, first: usize, step: usize) -> f64 {
    let mut sum = TAYLOR[first + step * (TERMS - 1)];
    for i in (0..TERMS - 1).rev() {
        sum = fused::<S>(sum, t, TAYLOR[first + step * i]);
    }
    sum
}

/// sin(x + quarters pi / 2), from x = q pi / 2 + r with |r| <= pi / 4.
#[inline(always)]
fn shifted_sine<S: Simd>(x: f64, quarters: u64) -> f64 {
    let rounded = fused::<S>(x, FRAC_2_PI, ROUNDER);
    let (q, quadrant) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(quarters));
    let mut r = x;
    for part in HALF_PI {
        r = fused::<S>(q, -part, r);
    }
    let t = -r * r;
    let sine = fused::<S>(r * t, series::<S, 8>(t, 3, 2), r);
    let cosine = series::<S, 9>(t, 0, 2);
    let value = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(value.to_bits() ^ ((quadrant & 2) << 62))
}

/// 2^q exp(r), from x = q log 2 + r with |r| <= log(2) / 2.
#[inline(always)]
fn exponential<S: Simd>(x: f64) -> f64 {
    let rounded = fused::<S>(x, LOG2_E, ROUNDER);
    let q = rounded - ROUNDER;
    let r = fused::<S>(q, -LOG_2[1], fused::<S>(q, -LOG_2[0], x));
    let power_of_two = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    series::<S, 14>(r, 0, 1) * power_of_two
}
