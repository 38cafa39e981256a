//! A matrix together with what its assembler knows about it.

use std::sync::Arc;

use crate::Distribution;
use crate::error::{SolveError, require};
use crate::matrix::{BlockMatrix, check_row_starts};

/// A symmetric positive definite matrix, with hints that make solving it faster.
#[derive(Clone, Debug)]
pub struct LinearSystem {
    pub(crate) matrix: Arc<BlockMatrix>,
    pub(crate) dimension: usize,
    pub(crate) positions: Option<Arc<Vec<[f64; 3]>>>,
    pub(crate) coarse_space: Option<Arc<CoarseSpace>>,
    pub(crate) bundles: Arc<Vec<Vec<u32>>>,
    pub(crate) second_order: bool,
    pub(crate) right_hand_sides: usize,
    pub(crate) distribution: Option<Arc<Distribution>>,
}

impl LinearSystem {
    /// A second-order problem in 2D with one right-hand side, until told otherwise.
    pub fn new(matrix: Arc<BlockMatrix>) -> Self {
        Self {
            matrix,
            dimension: 2,
            positions: None,
            coarse_space: None,
            bundles: Arc::default(),
            second_order: true,
            right_hand_sides: 1,
            distribution: None,
        }
    }

    /// Replaces the matrix by one with the same pattern, and keeps the hints. Clones of a system
    /// share its hints, so `system.clone().with_matrix(next)` copies no array.
    #[must_use]
    pub fn with_matrix(self, matrix: Arc<BlockMatrix>) -> Self {
        Self { matrix, ..self }
    }

    /// Sets the dimension of the domain, 2 or 3.
    #[must_use]
    pub fn with_dimension(self, dimension: usize) -> Self {
        Self { dimension, ..self }
    }

    /// Gives each block row a point in space, for nested dissection.
    #[must_use]
    pub fn with_positions(self, positions: Vec<[f64; 3]>) -> Self {
        Self { positions: Some(Arc::new(positions)), ..self }
    }

    /// Gives multigrid its first coarse space.
    #[must_use]
    #[doc(hidden)]
    pub fn with_coarse_space(self, coarse_space: CoarseSpace) -> Self {
        Self { coarse_space: Some(Arc::new(coarse_space)), ..self }
    }

    /// Gives multigrid disjoint sets of block rows, each ascending, that it must treat as one face.
    #[must_use]
    #[doc(hidden)]
    pub fn with_bundles(self, bundles: Vec<Vec<u32>>) -> Self {
        Self { bundles: Arc::new(bundles), ..self }
    }

    /// Says whether the equation is of second order. Multigrid applies only if it is.
    #[must_use]
    pub fn with_second_order(self, second_order: bool) -> Self {
        Self { second_order, ..self }
    }

    /// Says how many right-hand sides will be solved for. Many favour a factorisation.
    #[must_use]
    pub fn with_right_hand_sides(self, right_hand_sides: usize) -> Self {
        Self { right_hand_sides, ..self }
    }

    /// Makes the matrix this process's part of a larger one. Only [`Solver`](crate::Solver) knows that.
    #[must_use]
    #[doc(hidden)]
    pub fn with_distribution(self, distribution: Distribution) -> Self {
        Self { distribution: Some(Arc::new(distribution)), ..self }
    }

    /// The matrix.
    pub fn matrix(&self) -> &Arc<BlockMatrix> {
        &self.matrix
    }

    /// The same system, sharing its storage, less what only multigrid needs.
    pub(crate) fn without_coarse_space(&self) -> Self {
        Self { coarse_space: None, bundles: Arc::default(), ..self.clone() }
    }

    /// The dimension of the domain.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// A point in space for each block row, if they were given.
    pub fn positions(&self) -> Option<&[[f64; 3]]> {
        self.positions.as_deref().map(Vec::as_slice)
    }

    /// Whether the equation is of second order.
    pub fn is_second_order(&self) -> bool {
        self.second_order
    }

    /// How many right-hand sides will be solved for.
    pub fn right_hand_sides(&self) -> usize {
        self.right_hand_sides
    }

    /// Checks that the hints suit the matrix.
    pub(crate) fn check_hints(&self) -> Result<(), SolveError> {
        require(matches!(self.dimension, 2 | 3), || {
            format!("the dimension is {}, but must be 2 or 3", self.dimension)
        })?;
        let (blocks, size) = (self.matrix.block_rows(), self.matrix.size());
        let positions = self.positions.as_ref().map_or(blocks, |points| points.len());
        require(positions == blocks, || {
            format!("there are {positions} positions for {blocks} block rows")
        })?;
        require(self.bundles.iter().flatten().all(|&row| (row as usize) < blocks), || {
            format!("the rows of bundles must be less than {blocks}")
        })?;
        self.coarse_space.as_ref().map_or(Ok(()), |space| space.check(size))
    }
}

/// A space of smooth functions, such as the continuous piecewise linear ones, given by its
/// prolongation: a sparse matrix with one row for each scalar unknown and one column for each
/// coarse function.
///
/// The functions should sum to 1 away from Dirichlet boundaries. They may be linearly dependent.
#[derive(Clone, Debug)]
pub struct CoarseSpace {
    pub(crate) size: usize,
    pub(crate) row_starts: Vec<usize>,
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl CoarseSpace {
    /// Takes over a prolongation with `size` columns, in compressed sparse row form. The arrays
    /// are checked when a solver is prepared.
    pub fn new(size: usize, row_starts: Vec<usize>, columns: Vec<u32>, values: Vec<f64>) -> Self {
        Self { size, row_starts, columns, values }
    }

    fn check(&self, unknowns: usize) -> Result<(), SolveError> {
        check_row_starts(&self.row_starts, self.columns.len())?;
        let rows = self.row_starts.len() - 1;
        require(rows == unknowns, || {
            format!("the coarse space has {rows} rows for {unknowns} unknowns")
        })?;
        require(self.size <= i32::MAX as usize, || {
            format!("the coarse space has more than {} columns", i32::MAX)
        })?;
        require(self.columns.iter().all(|&j| (j as usize) < self.size), || {
            format!("the coarse space's columns must be less than {}", self.size)
        })?;
        let finite = self.values.iter().all(|value| value.is_finite());
        require(finite && self.values.len() == self.columns.len(), || {
            "the coarse space needs one finite value for each column index".into()
        })
    }
}
