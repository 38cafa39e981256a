//! The factors through which a cell's matrix depends on its shape and coefficients.

use pulp::Simd;
use wg_spec::program::{Factors, factor};

use crate::{
    CellData,
    moments::Moments,
    vector::{Vector, apart},
};

/// The values of a program's factors, for one SIMD vector of cells after another.
pub(crate) struct Values<'a, S: Simd> {
    simd: S,
    dimension: usize,
    factors: &'a Factors<'a>,
    moments: Moments<'a, S>,
    values: Vec<Vector<S>>,
}

impl<'a, S: Simd> Values<'a, S> {
    pub(crate) fn new(simd: S, dimension: usize, factors: &'a Factors<'a>) -> Self {
        let mut values = vec![Vector::splat(simd, 0.0); factors.count];
        for &(number, constant) in factors.constants {
            values[number] = Vector::splat(simd, constant);
        }
        Self { simd, dimension, factors, moments: Moments::new(factors.moments), values }
    }

    /// The factors, without the reciprocals and the products.
    #[inline(always)]
    pub(crate) fn primary(&mut self, cells: &[CellData]) -> &[Vector<S>] {
        let (simd, factors, values) = (self.simd, self.factors, &mut self.values[..]);
        match self.dimension {
            2 => apart!(simd, geometry::<S, 2>(simd, factors, cells, values)),
            _ => apart!(simd, geometry::<S, 3>(simd, factors, cells, values)),
        }
        if !factors.moments.is_empty() {
            apart!(simd, self.moments.integrate(simd, cells, values));
        }
        &self.values
    }

    /// All the factors.
    pub(crate) fn all(&mut self, cells: &[CellData]) -> &[Vector<S>] {
        self.primary(cells);
        let (factors, values) = (self.factors, &mut self.values[..]);
        apart!(self.simd, {
            for &[number, x] in factors.reciprocals {
                values[number] = values[x].recip();
            }
            for &[number, x, y] in factors.products {
                values[number] = values[x] * values[y];
            }
        });
        &self.values
    }
}

/// A D x D matrix, by columns.
type Tensor<S, const D: usize> = [[Vector<S>; D]; D];

/// Writes the factors that every program has, and those of the faces.
#[inline(always)]
fn geometry<S: Simd, const D: usize>(
    simd: S,
    factors: &Factors,
    cells: &[CellData],
    values: &mut [Vector<S>],
) {
    let zero = Vector::splat(simd, 0.0);
    let common = &mut values[..factor::COUNT];
    common[factor::REACTION] = Vector::gather(simd, cells, |cell| cell.reaction);
    let mut shape = [zero; 2];
    for i in 0..2 {
        shape[i] = Vector::gather(simd, cells, |cell| cell.shape[i]);
        common[factor::SHAPE[i]] = shape[i];
        common[factor::PENALTY[i]] = Vector::gather(simd, cells, |cell| cell.penalty[i]);
    }
    let [mut j, mut k, mut g] = [[[zero; D]; D]; 3];
    for a in 0..D {
        for i in 0..D {
            j[a][i] = Vector::gather(simd, cells, |cell| cell.jacobian[i][a]);
            k[a][i] = Vector::gather(simd, cells, |cell| cell.conductivity[i.min(a)][i.max(a)]);
        }
    }
    let cofactors = cofactors(&j);
    let volume = dot(j[0], cofactors[0]).abs();
    let reciprocal = volume.recip();
    common[factor::VOLUME] = volume;
    for a in 0..D {
        let image = apply(&k, cofactors[a]);
        for b in a..D {
            g[a][b] = reciprocal * dot(image, cofactors[b]);
            g[b][a] = g[a][b];
            common[factor::STIFFNESS[a][b]] = g[a][b];
        }
    }
    if factors.metrics {
        for a in 0..D {
            let image = apply(&k, j[a]);
            for b in a..D {
                common[factor::METRIC[a][b]] = dot(j[a], j[b]);
                common[factor::WEIGHTED_METRIC[a][b]] = volume * dot(image, j[b]);
            }
        }
    }
    for (number, [constant, along_a, along_b]) in factors.faces {
        let mut normal = [zero; D];
        for a in 0..D {
            normal[a] = zero.constant(constant[a]);
            if D == 2 {
                normal[a] =
                    normal[a].add_times(shape[0], along_a[a]).add_times(shape[1], along_b[a]);
            }
        }
        // Nanson's formula: n ds = det J J^-T n^ ds^.
        let image = apply(&cofactors, normal);
        values[*number] = dot(image, image).sqrt();
        values[number + 1..][..D].copy_from_slice(&apply(&g, normal));
    }
}

/// `det J J^-T`.
#[inline(always)]
fn cofactors<S: Simd, const D: usize>(j: &Tensor<S, D>) -> Tensor<S, D> {
    let mut cofactors = *j;
    for a in 0..D {
        for i in 0..D {
            let ([b, c], [p, q]) = ([(a + 1) % D, (a + 2) % D], [(i + 1) % D, (i + 2) % D]);
            cofactors[a][i] = match D {
                2 => j[b][p].times(if i == a { 1.0 } else { -1.0 }),
                _ => (j[b][p] * j[c][q]).sub_product(j[b][q], j[c][p]),
            };
        }
    }
    cofactors
}

#[inline(always)]
fn dot<S: Simd, const D: usize>(x: [Vector<S>; D], y: [Vector<S>; D]) -> Vector<S> {
    let mut sum = x[0] * y[0];
    for i in 1..D {
        sum = sum.add_product(x[i], y[i]);
    }
    sum
}

/// `x v`.
#[inline(always)]
fn apply<S: Simd, const D: usize>(x: &Tensor<S, D>, v: [Vector<S>; D]) -> [Vector<S>; D] {
    let mut image = v;
    for i in 0..D {
        image[i] = x[0][i] * v[0];
        for a in 1..D {
            image[i] = image[i].add_product(x[a][i], v[a]);
        }
    }
    image
}
