//! Parallel loops whose results do not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

/// How many cells or faces one task takes, where each costs little.
pub(crate) const CHUNK: usize = 256;

/// `0..count` in runs of `CHUNK`.
pub(crate) fn chunks(count: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..count).step_by(CHUNK).map(move |start| start..count.min(start + CHUNK))
}

/// Cuts consecutive slices of these lengths.
pub(crate) fn split<T>(mut data: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths
        .map(|length| {
            let head;
            (head, data) = std::mem::take(&mut data).split_at_mut(length);
            head
        })
        .collect()
}

/// Runs of items, each with its part of an array in which item i begins at `start(i)`.
pub(crate) fn ragged_chunks<T: Send>(
    data: &mut [T],
    count: usize,
    start: impl Fn(usize) -> usize,
) -> impl IndexedParallelIterator<Item = (Range<usize>, &mut [T])> {
    let parts = split(data, chunks(count).map(|run| start(run.end) - start(run.start)));
    chunks(count).zip(parts).collect::<Vec<_>>().into_par_iter()
}

/// Collects the results, or the earliest error, whichever thread met an error first.
pub(crate) fn in_order<T: Send, E: Send>(
    results: impl IndexedParallelIterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// The sums of the first 0, 1, 2, ... lengths.
pub(crate) fn prefix_sums(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut total = 0;
    let sums = lengths.map(|length| {
        total += length;
        total
    });
    std::iter::once(0).chain(sums).collect()
}

/// A large array of zeros. Its pages are first touched by the threads that fill it.
pub(crate) fn zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    vec![T::default(); length]
}

/// The least and the greatest of some numbers.
pub(crate) fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// The sum of some vectors, each times a factor. There is at least one.
pub(crate) fn combination(terms: &[(f64, &[f64])]) -> Vec<f64> {
    const RUN: usize = 1 << 11;
    let mut sums: Vec<f64> = zeros(terms[0].1.len());
    sums.par_chunks_mut(RUN).enumerate().with_min_len(8).for_each(|(run, sums)| {
        combine(terms, run * RUN, sums);
    });
    sums
}

/// The entries of that sum from `start` on.
pub(crate) fn combine(terms: &[(f64, &[f64])], start: usize, sums: &mut [f64]) {
    // Adding to a fresh page would read it before writing it, and fault twice.
    sums.fill(0.0);
    for &(factor, vector) in terms {
        sums.iter_mut().zip(&vector[start..]).for_each(|(sum, x)| *sum += factor * x);
    }
}

/// The largest absolute value, or NaN if there is one.
pub(crate) fn largest(values: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
    values
        .par_chunks(1 << 14)
        .map(|run| run.iter().map(|x| x.abs()).fold(0.0, larger))
        .reduce(|| 0.0, larger)
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    const RUN: usize = 1 << 14;
    // Several sums at once, so that each need not wait for the last.
    let part = |(a, b): (&[f64], &[f64])| {
        let mut sums = [0.0; 8];
        for (a, b) in a.chunks(8).zip(b.chunks(8)) {
            sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum += a * b);
        }
        sums.iter().sum()
    };
    a.par_chunks(RUN).zip(b.par_chunks(RUN)).map(part).collect::<Vec<f64>>().iter().sum()
}
