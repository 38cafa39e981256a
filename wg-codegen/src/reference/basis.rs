//! The orthogonal polynomials that `docs/architecture.md` lists.

use crate::algebra::{Integer, Polynomial, Rational};

/// `w^n P_n^(alpha,0)(2 x / w - 1)`, which is the sum over i of
/// `C(n + alpha, n - i) C(n + alpha + i, i) (x - w)^i w^(n-i)`.
fn jacobi(n: u32, alpha: u32, x: &Polynomial, w: &Polynomial) -> Polynomial {
    let (n, alpha, shifted) = (n as usize, alpha as usize, x - w);
    let (mut sum, mut power) = (Polynomial::default(), Polynomial::integer(1));
    for i in 0..=n {
        let c = &Integer::binomial(n + alpha, n - i) * &Integer::binomial(n + alpha + i, i);
        sum = &(&sum * w) + &(&power * &Polynomial::constant(Rational::from(c)));
        power = &power * &shifted;
    }
    sum
}

/// The products of Legendre polynomials on `[-1, 1]` that have these degrees.
pub(crate) fn legendre(degrees: &[[u32; 3]]) -> Vec<Polynomial> {
    let one = Polynomial::integer(1);
    let factors = [0, 1, 2].map(|v| {
        let x = (&Polynomial::variable(v) + &one).times(1, 2);
        let highest = degrees.iter().map(|m| m[v]).max().unwrap_or(0);
        (0..=highest).map(|n| jacobi(n, 0, &x, &one)).collect::<Vec<_>>()
    });
    let factor = |m: &[u32; 3], v: usize| &factors[v][m[v] as usize];
    degrees.iter().map(|m| &(factor(m, 0) * factor(m, 1)) * factor(m, 2)).collect()
}

/// Dubiner's basis on the unit triangle or tetrahedron.
pub(crate) fn dubiner(degrees: &[[u32; 3]], dimension: usize) -> Vec<Polynomial> {
    let function = |m: [u32; 3]| {
        let (mut product, mut w) = (Polynomial::integer(1), Polynomial::integer(1));
        for v in (0..dimension).rev() {
            let alpha = 2 * m[..v].iter().sum::<u32>() + v as u32;
            let x = Polynomial::variable(v);
            product = &product * &jacobi(m[v], alpha, &x, &w);
            w = &w - &x;
        }
        product
    };
    degrees.iter().copied().map(function).collect()
}
