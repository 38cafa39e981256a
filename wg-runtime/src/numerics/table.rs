//! A linear map that is the same for every cell, applied to a batch's vectors.

use wg_kernel::Lanes;

use super::{batched::vectorised, dense::Matrix};

/// So many rows share each load of the vector, and their sums do not wait for each other.
const TILE: usize = 4;

/// A product of matrices, of which the first is applied first.
pub(crate) struct Table(Vec<Factor>);

struct Factor {
    rows: usize,
    /// For each tile of rows, the columns that are not 0 in it, with their entries.
    tiles: Vec<Vec<(usize, [f64; TILE])>>,
}

impl Factor {
    fn new(matrix: &Matrix) -> Self {
        let (rows, entries) = (matrix.nrows(), matrix.entries().iter());
        let rounding = 1e-15 * entries.fold(0.0, |largest: f64, x| largest.max(x.abs()));
        let tile = |first: usize| {
            let column = |j: usize| {
                let entry = |i: usize| matrix.col_as_slice(j).get(first + i).copied();
                (j, std::array::from_fn(|i| entry(i).unwrap_or(0.0)))
            };
            let counts = |(_, tile): &(usize, [f64; TILE])| tile.iter().any(|x| x.abs() > rounding);
            (0..matrix.ncols()).map(column).filter(counts).collect()
        };
        Self { rows, tiles: (0..rows).step_by(TILE).map(tile).collect() }
    }

    fn append(&self, x: &[Lanes], out: &mut Vec<Lanes>) {
        let end = out.len() + self.rows;
        out.reserve(self.tiles.len() * TILE);
        vectorised!(for tile in &self.tiles {
            let mut sums = [Lanes::ZERO; TILE];
            for (column, entries) in tile {
                let x = x[*column];
                for i in 0..TILE {
                    sums[i] += x * entries[i];
                }
            }
            out.extend_from_slice(&sums);
        });
        out.truncate(end);
    }
}

impl Table {
    pub(crate) fn new(matrix: &Matrix) -> Self {
        Self(vec![Factor::new(matrix)])
    }

    /// `second` after `first`.
    pub(crate) fn chained(first: &Matrix, second: &Matrix) -> Self {
        Self(vec![Factor::new(first), Factor::new(second)])
    }

    /// The Kronecker product of a matrix for each axis, on arrays whose first axis runs fastest.
    /// A large one is applied an axis at a time.
    pub(crate) fn tensor(axes: &[&Matrix]) -> Self {
        const SMALL: usize = 800;
        let mut length: usize = axes.iter().map(|axis| axis.ncols()).product();
        if length * axes.iter().map(|axis| axis.nrows()).product::<usize>() <= SMALL {
            return Self::new(&kronecker(axes));
        }
        // Each factor maps the slowest axis, and makes it the fastest.
        let factor = |axis: &&Matrix| {
            let (rows, others) = (axis.nrows(), length / axis.ncols());
            let entry = |i: usize, j: usize| match i / rows == j % others {
                true => axis[(i % rows, j / others)],
                false => 0.0,
            };
            let factor = Factor::new(&Matrix::from_fn(rows * others, length, entry));
            length = factor.rows;
            factor
        };
        Self(axes.iter().rev().map(factor).collect())
    }

    /// Appends the image of x.
    pub(crate) fn append(&self, x: &[Lanes], out: &mut Vec<Lanes>) {
        let (last, earlier) = self.0.split_last().expect("a table has a factor");
        let mut image: Option<Vec<Lanes>> = None;
        for factor in earlier {
            let mut next = Vec::new();
            factor.append(image.as_deref().unwrap_or(x), &mut next);
            image = Some(next);
        }
        last.append(image.as_deref().unwrap_or(x), out);
    }

    pub(crate) fn apply(&self, x: &[Lanes]) -> Vec<Lanes> {
        let mut image = Vec::new();
        self.append(x, &mut image);
        image
    }

    /// Room for `count` images.
    pub(crate) fn room(&self, count: usize) -> Vec<Lanes> {
        Vec::with_capacity(count * self.0[self.0.len() - 1].rows + TILE)
    }

    /// The images of the `count` equal parts of x.
    pub(crate) fn apply_to_each(&self, count: usize, x: &[Lanes]) -> Vec<Lanes> {
        let mut images = self.room(count);
        x.chunks_exact(x.len() / count).for_each(|part| self.append(part, &mut images));
        images
    }
}

/// The matrix of `Table::tensor`.
pub(crate) fn kronecker(axes: &[&Matrix]) -> Matrix {
    axes.iter().fold(Matrix::identity(1), |fast, slow| {
        let (m, n) = (fast.nrows(), fast.ncols());
        let entry = |i: usize, j: usize| fast[(i % m, j % n)] * slow[(i / m, j / n)];
        Matrix::from_fn(m * slow.nrows(), n * slow.ncols(), entry)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tensor_product_maps_products_of_vectors_to_products_of_their_images() {
        // Row i of an axis sums the first i + 1 entries. For x_j = 1, 2 j + 1 and 2^j those sums
        // are i + 1, (i + 1)^2 and 2^(i + 1) - 1.
        let sums = |rows, columns| Matrix::from_fn(rows, columns, |i, j| f64::from(j <= i));
        for [l, m, n] in [[2, 1, 3], [3, 5, 4]] {
            let table = Table::tensor(&[&sums(l, l + 1), &sums(m, m), &sums(n, n)]);
            let x = |i: usize| ((2 * (i / (l + 1) % m) + 1) << (i / (l + 1) / m)) as f64;
            let x: Vec<Lanes> = (0..(l + 1) * m * n).map(|i| x(i).into()).collect();
            let y = |i: usize| (i % l + 1) * (i / l % m + 1).pow(2) * ((2 << (i / l / m)) - 1);
            let y: Vec<Lanes> = (0..l * m * n).map(|i| (y(i) as f64).into()).collect();
            assert_eq!(table.apply(&x), y);
        }
    }
}
