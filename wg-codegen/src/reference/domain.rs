//! Exact integrals of polynomials, from the closed forms of the monomials' integrals.

use std::{cell::RefCell, collections::BTreeMap};

use wg_spec::Space;

use super::{basis, polygon::Polygon};
use crate::algebra::{
    Expansion, Functions, Integer, Matrix, Monomial, Polynomial, Rational, Weight,
};

/// The shape of a domain.
#[derive(Debug)]
pub(crate) enum Region {
    /// `[-1, 1]^d`.
    Cube,
    /// The unit simplex.
    Simplex,
    /// The image of `[-1, 1]^2` under `(s + a s t, t + b s t)`.
    Quadrilateral,
    Polygon(Polygon),
}

/// A reference cell or face, to integrate over.
#[derive(Debug)]
pub(crate) struct Domain {
    region: Region,
    dimension: usize,
    density: Rational,
    moments: RefCell<BTreeMap<Monomial, Polynomial>>,
}

impl Domain {
    pub(crate) fn new(region: Region, dimension: usize) -> Self {
        Self { region, dimension, density: Rational::ONE, moments: RefCell::default() }
    }

    /// The same domain with measure 1, so that integrals are means.
    pub(crate) fn normalised(self) -> Self {
        let measure = self.moment(Monomial::ONE).coefficient(Monomial::ONE);
        Self { density: &self.density / &measure, ..self }
    }

    /// The plain polynomials of these degrees. They are orthogonal on a cube and on a simplex.
    fn plain(&self, degrees: &[[u32; 3]]) -> Vec<Polynomial> {
        match self.region {
            Region::Simplex => basis::dubiner(degrees, self.dimension),
            _ => basis::legendre(degrees),
        }
    }

    /// A scalar space's basis.
    pub(crate) fn polynomials(&self, space: Space) -> Vec<Polynomial> {
        self.plain(&space.exponents(self.dimension))
    }

    pub(crate) fn basis(&self, space: Space) -> Functions {
        Functions::new(&self.polynomials(space))
    }

    pub(crate) fn with_exponents(&self, degrees: &[[u32; 3]]) -> Functions {
        Functions::new(&self.plain(degrees))
    }

    /// The coefficients, in columns, of functions that lie in a scalar space.
    pub(crate) fn expand(&self, functions: &Functions, space: Space) -> Matrix {
        assert!(functions.lie_in(space), "the functions are not in {space}");
        let is_simplex = matches!(self.region, Region::Simplex);
        let flat =
            Self::new(if is_simplex { Region::Simplex } else { Region::Cube }, self.dimension);
        let basis = flat.basis(space);
        &flat.pair(&basis, &basis).constant().inverse() * &flat.pair(&basis, functions).constant()
    }

    /// The integral of a monomial in the coordinates, which is a polynomial in the shape.
    fn moment(&self, monomial: Monomial) -> Polynomial {
        let exponents = (0..self.dimension).map(|v| monomial.exponent(v));
        let (i, j) = (monomial.exponent(0), monomial.exponent(1));
        let value = match &self.region {
            Region::Cube => exponents.fold(Rational::ONE, |product, e| &product * &interval(e)),
            Region::Simplex => Rational::reduced(
                exponents.clone().fold(Integer::ONE, |p, e| &p * &Integer::factorial(e)),
                Integer::factorial(exponents.sum::<usize>() + self.dimension),
            ),
            Region::Quadrilateral => return quadrilateral(i, j),
            Region::Polygon(polygon) => polygon.moment(i, j),
        };
        Polynomial::constant(&value * &self.density)
    }

    /// The integral of each left function times each right one.
    pub(crate) fn pair(&self, left: &Functions, right: &Functions) -> Expansion {
        let mut products = Vec::new();
        let mut moments = self.moments.borrow_mut();
        for (i, m) in left.monomials.iter().enumerate() {
            for (j, n) in right.monomials.iter().enumerate() {
                let (coordinates, shape) = m.times(*n).split();
                let moment = moments.entry(coordinates).or_insert_with(|| self.moment(coordinates));
                if moment.terms().next().is_some() {
                    products.push((i, j, coordinates, shape));
                }
            }
        }
        let mut by_shape: BTreeMap<Monomial, Vec<_>> = BTreeMap::new();
        for (i, j, coordinates, shape) in products {
            for (monomial, value) in moments[&coordinates].terms() {
                by_shape.entry(shape.times(monomial)).or_default().push((i, j, value));
            }
        }
        let columns = right.coefficients.transpose();
        let terms = by_shape.iter().map(|(shape, entries)| {
            let table = Matrix::new(left.monomials.len(), right.monomials.len(), entries);
            (Weight::of_shape(*shape), &left.coefficients * &(&table * &columns))
        });
        Expansion::new([left.len(), right.len()], terms)
    }
}

/// The integral of `x^e` over `[-1, 1]`.
fn interval(e: usize) -> Rational {
    if e % 2 == 1 { Rational::ZERO } else { Rational::new(2, e as i64 + 1) }
}

/// The integral of `s^i t^j (1 + a t)^i (1 + b s)^j (1 + b s + a t)` over the square. The last
/// factor is `(1 + a t) (1 + b s) - a b s t`.
fn quadrilateral(i: usize, j: usize) -> Polynomial {
    let mut moment = Polynomial::default();
    for p in (j % 2..=i + 1).step_by(2) {
        for q in (i % 2..=j + 1).step_by(2) {
            let mut count = &Integer::binomial(i + 1, p) * &Integer::binomial(j + 1, q);
            if p > 0 && q > 0 {
                count = &count - &(&Integer::binomial(i, p - 1) * &Integer::binomial(j, q - 1));
            }
            let shape =
                Monomial::power(Monomial::SHAPE, p).times(Monomial::power(Monomial::SHAPE + 1, q));
            moment.add_term(shape, &(&interval(i + q) * &interval(j + p)) * &count.into());
        }
    }
    moment
}
