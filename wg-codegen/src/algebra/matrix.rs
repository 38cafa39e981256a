//! Sparse rational matrices.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Integer, Rational};

/// The entries of a row that are not zero, by ascending column.
type Row = Vec<(usize, Integer)>;

/// An integer matrix over one denominator, in lowest terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Matrix {
    rows: Vec<Row>,
    columns: usize,
    denominator: Integer,
}

impl Matrix {
    pub(crate) fn zero(rows: usize, columns: usize) -> Self {
        Self { rows: vec![Row::new(); rows], columns, denominator: Integer::ONE }
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::selection(0..size, size)
    }

    /// These rows of the identity matrix.
    pub(crate) fn selection(rows: impl IntoIterator<Item = usize>, columns: usize) -> Self {
        Self::of_integers(rows.into_iter().map(|j| vec![(j, Integer::ONE)]).collect(), columns)
    }

    pub(crate) fn of_integers(rows: Vec<Row>, columns: usize) -> Self {
        Self { rows, columns, denominator: Integer::ONE }
    }

    /// The matrix with these entries, which are not zero and come by ascending column in each row.
    pub(crate) fn new(rows: usize, columns: usize, entries: &[(usize, usize, &Rational)]) -> Self {
        let mut matrix = Self::zero(rows, columns);
        for (_, _, value) in entries {
            matrix.denominator = matrix.denominator.lcm(&value.denominator);
        }
        for &(i, j, value) in entries {
            let scale = &matrix.denominator / &value.denominator;
            matrix.rows[i].push((j, &value.numerator * &scale));
        }
        matrix.reduced()
    }

    fn reduced(mut self) -> Self {
        let mut common = self.denominator.clone();
        for row in &self.rows {
            for (_, value) in row {
                if common.is_one() {
                    return self;
                }
                common = value.gcd(&common);
            }
        }
        for row in &mut self.rows {
            for (_, value) in row {
                *value = &*value / &common;
            }
        }
        self.denominator = &self.denominator / &common;
        self
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn denominator(&self) -> &Integer {
        &self.denominator
    }

    /// The numerators in row i that are not zero, with their columns.
    pub(crate) fn numerators(&self, i: usize) -> &[(usize, Integer)] {
        &self.rows[i]
    }

    /// The entries in row i that are not zero, with their columns.
    pub(crate) fn entries(&self, i: usize) -> impl Iterator<Item = (usize, Rational)> {
        self.rows[i].iter().map(|(j, value)| {
            (*j, Rational { numerator: value.clone(), denominator: self.denominator.clone() })
        })
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.rows.iter().all(Row::is_empty)
    }

    pub(crate) fn transpose(&self) -> Self {
        let mut rows = vec![Row::new(); self.columns];
        for (i, row) in self.rows.iter().enumerate() {
            for (j, value) in row {
                rows[*j].push((i, value.clone()));
            }
        }
        Self { rows, columns: self.rows(), denominator: self.denominator.clone() }
    }

    pub(crate) fn scale(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::zero(self.rows(), self.columns);
        }
        let mut scaled = self.clone();
        if !factor.numerator.is_one() {
            for row in &mut scaled.rows {
                for (_, value) in row {
                    *value = &*value * &factor.numerator;
                }
            }
        }
        scaled.denominator = &self.denominator * &factor.denominator;
        scaled.reduced()
    }

    /// A larger matrix that has this one at `corner`, and zeros elsewhere.
    pub(crate) fn embed(&self, size: [usize; 2], corner: [usize; 2]) -> Self {
        let mut rows = vec![Row::new(); size[0]];
        for (i, row) in self.rows.iter().enumerate() {
            for (j, value) in row {
                rows[corner[0] + i].push((corner[1] + j, value.clone()));
            }
        }
        Self { rows, columns: size[1], denominator: self.denominator.clone() }
    }

    /// One or more matrices of the same width, each below the one before.
    pub(crate) fn stack(parts: &[Self]) -> Self {
        let (size, mut top) = ([parts.iter().map(Self::rows).sum(), parts[0].columns], 0);
        let mut embedded = Vec::new();
        for part in parts {
            embedded.push(part.embed(size, [top, 0]));
            top += part.rows();
        }
        Self::sum(&embedded.iter().collect::<Vec<_>>())
    }

    /// The sum of one or more matrices of the same size.
    pub(crate) fn sum(terms: &[&Self]) -> Self {
        let denominator = terms.iter().fold(Integer::ONE, |d, term| d.lcm(&term.denominator));
        let scales: Vec<_> = terms.iter().map(|term| &denominator / &term.denominator).collect();
        let (size, columns) = (terms[0].rows(), terms[0].columns);
        assert!(terms.iter().all(|term| (term.rows(), term.columns) == (size, columns)));
        let mut sum = Accumulator::new(columns);
        let row = |i: usize| {
            for t in 0..terms.len() {
                sum.add(&scales[t], &terms[t].rows[i]);
            }
            sum.take()
        };
        Self { rows: (0..size).map(row).collect(), columns, denominator }.reduced()
    }
}

/// A dense row that sums multiples of sparse ones. Its loops are the generator's hottest, and use
/// indices because iterators are slow without optimisation.
struct Accumulator {
    values: Box<[Integer]>,
    first: usize,
    end: usize,
}

impl Accumulator {
    fn new(columns: usize) -> Self {
        Self { values: vec![Integer::ZERO; columns].into(), first: columns, end: 0 }
    }

    fn add(&mut self, factor: &Integer, row: &[(usize, Integer)]) {
        let ([(first, _), ..], [.., (last, _)]) = (row, row) else { return };
        if *first < self.first {
            self.first = *first;
        }
        if *last >= self.end {
            self.end = *last + 1;
        }
        let mut rest = row;
        while let [(j, value), others @ ..] = rest {
            self.values[*j].add_product(factor, value);
            rest = others;
        }
    }

    fn take(&mut self) -> Row {
        let mut row = Row::new();
        while self.first < self.end {
            let value = &mut self.values[self.first];
            if !value.is_zero() {
                row.push((self.first, std::mem::replace(value, Integer::ZERO)));
            }
            self.first += 1;
        }
        (self.first, self.end) = (self.values.len(), 0);
        row
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: Self) -> Matrix {
        assert_eq!(self.columns, other.rows());
        let (mut sum, right) = (Accumulator::new(other.columns), &other.rows[..]);
        let row = |left: &Row| {
            wg_interrupt::checkpoint();
            let mut rest = &left[..];
            while let [(k, value), others @ ..] = rest {
                sum.add(value, &right[*k]);
                rest = others;
            }
            sum.take()
        };
        let rows = self.rows.iter().map(row).collect();
        let denominator = &self.denominator * &other.denominator;
        Matrix { rows, columns: other.columns, denominator }.reduced()
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: Self) -> Matrix {
        Matrix::sum(&[self, other])
    }
}

impl Neg for &Matrix {
    type Output = Matrix;

    fn neg(self) -> Matrix {
        self.scale(&Rational::new(-1, 1))
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: Self) -> Matrix {
        self + &-other
    }
}
