//! One result from a value on each process. All get the same bits, so all decide alike.

use crate::{Message, Team};

impl Team {
    /// The sum of the processes' values. All must call it.
    #[track_caller]
    pub fn sum(&self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    /// The greatest of them, or NaN if there is one.
    #[track_caller]
    pub fn max(&self, value: f64) -> f64 {
        self.reduce(value, |a, b| if a.is_nan() || a > b { a } else { b })
    }
}

#[doc(hidden)]
impl Team {
    /// Combines the values in the order of the ranks.
    #[track_caller]
    pub fn reduce<T: Message>(&self, value: T, combine: impl FnMut(T, T) -> T) -> T {
        self.gather(value).into_iter().reduce(combine).expect("a team has a process")
    }

    /// Combines lists of one length, entry by entry.
    #[track_caller]
    pub fn reduce_each<T: Message + Copy, L: Message + AsMut<[T]>>(
        &self,
        values: L,
        combine: impl Fn(T, T) -> T,
    ) -> L {
        self.reduce(values, |mut all, mut next| {
            all.as_mut().iter_mut().zip(next.as_mut()).for_each(|(a, b)| *a = combine(*a, *b));
            all
        })
    }

    #[track_caller]
    pub fn sums<L: Message + AsMut<[f64]>>(&self, values: L) -> L {
        self.reduce_each(values, |a, b| a + b)
    }

    #[track_caller]
    pub fn count(&self, count: usize) -> usize {
        self.reduce(count, |a, b| a + b)
    }

    /// The sum of the counts of the earlier processes, and that of all.
    #[track_caller]
    pub fn offset(&self, count: usize) -> (usize, usize) {
        let counts = self.gather(count);
        (counts[..self.rank()].iter().sum(), counts.iter().sum())
    }

    /// The least range that holds each process's.
    #[track_caller]
    pub fn range(&self, range: (f64, f64)) -> (f64, f64) {
        self.reduce(range, |a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    #[track_caller]
    pub fn any(&self, holds: bool) -> bool {
        self.gather(holds).contains(&true)
    }

    #[track_caller]
    pub fn all(&self, holds: bool) -> bool {
        !self.any(!holds)
    }

    /// The value of the first process that has one.
    #[track_caller]
    pub fn first<T: Message>(&self, value: Option<T>) -> Option<T> {
        self.reduce(value, Option::or)
    }

    /// The value with the least key.
    #[track_caller]
    pub fn least<K: Message + PartialOrd, T: Message>(&self, keyed: Option<(K, T)>) -> Option<T> {
        let all = self.gather(keyed).into_iter().flatten();
        all.reduce(|a, b| if b.0 < a.0 { b } else { a }).map(|least| least.1)
    }

    /// The lists, one after the other.
    #[track_caller]
    pub fn concat<T: Message>(&self, list: Vec<T>) -> Vec<T> {
        self.reduce(list, |mut all, next| {
            all.extend(next);
            all
        })
    }

    /// The value that would have this `place` if those of all processes were sorted. None is negative.
    #[track_caller]
    pub fn nth(&self, mut values: Vec<f64>, mut place: usize) -> f64 {
        if self.is_alone() {
            return *values.select_nth_unstable_by(place, f64::total_cmp).1;
        }
        // Such numbers have the order of their bits, which are found a byte at a time.
        let mut found = [0; 8];
        for (i, found) in found.iter_mut().enumerate() {
            let (byte, mut counts) = (|x: &f64| x.to_be_bytes()[i], vec![0_usize; 256]);
            values.iter().for_each(|x| counts[usize::from(byte(x))] += 1);
            let counts = self.reduce_each(counts, |a: usize, b| a + b);
            while *found < u8::MAX && place >= counts[usize::from(*found)] {
                (place, *found) = (place - counts[usize::from(*found)], *found + 1);
            }
            values.retain(|x| byte(x) == *found);
        }
        f64::from_be_bytes(found)
    }
}

#[cfg(test)]
mod tests {
    use crate::on_threads;

    #[test]
    fn values_are_ranked_across_processes() {
        let lists = [vec![3.5, 0.0, 1e-300], vec![], vec![3.5, 2e10, 3.500_000_000_000_001]];
        let sorted = [0.0, 1e-300, 3.5, 3.5, 3.500_000_000_000_001, 2e10];
        for (place, expected) in sorted.into_iter().enumerate() {
            assert_eq!(
                on_threads(3, |team| team.nth(lists[team.rank()].clone(), place)),
                [expected; 3]
            );
        }
    }

    #[test]
    fn offsets_count_the_earlier_processes() {
        assert_eq!(on_threads(3, |team| team.offset(team.rank() + 1)), [(0, 6), (1, 6), (3, 6)]);
    }
}
