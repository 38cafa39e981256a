//! An element's exact matrices, as users see them.

use num_rational::BigRational;
use wg_spec::{Cell, Certificate, Spaces};

use crate::{
    algebra::{Expansion, Rational},
    derive::{Basis, Operators},
};

/// An element's certificate and its matrices on the reference cell, in rational numbers.
///
/// `docs/elements.md` lists the matrices and says how they add up to the local form.
#[derive(Clone, Debug)]
pub struct ExactElement {
    cell: Cell,
    spaces: Spaces,
    certificate: Certificate,
    matrices: Vec<ExactMatrix>,
}

impl ExactElement {
    pub(crate) fn new(cell: &Cell, operators: &Operators, certificate: Certificate) -> Self {
        let unknowns = Basis::of_unknowns(operators);
        let interior = unknowns.within(operators.unknowns.interior.len());
        let core = Basis::identity(operators.core.len());
        let axes = &['x', 'y', 'z'][..operators.reference.dimension];
        let mut matrices = Vec::new();
        let mut add = |name: &str, matrix: &Expansion, bases: [&Basis; 2]| {
            matrices.extend(ExactMatrix::terms(name, matrix, bases));
        };

        add("mass", &operators.unknowns.mass, [&interior; 2]);
        add("gradient_mass", operators.core_mass(), [&core; 2]);
        for (a, moments) in axes.iter().zip(&operators.moments) {
            add(&format!("moments_{a}"), moments, [&core, &unknowns]);
        }
        if operators.reference.is_affine() {
            for (a, gradient) in axes.iter().zip(operators.gradient()) {
                add(&format!("gradient_{a}"), &gradient.into(), [&core, &unknowns]);
            }
        }
        add("stiffness", &operators.stiffness(), [&unknowns; 2]);
        if let Some(extras) = &operators.extras {
            let fields = Basis::identity(extras.moments.size()[0]);
            add("extra_moments", &extras.moments, [&fields, &unknowns]);
            for (a, cross) in axes.iter().zip(&extras.cross) {
                add(&format!("extra_cross_{a}"), cross, [&core, &fields]);
            }
            for (a, b) in operators.reference.axis_pairs().filter(|(a, b)| a <= b) {
                add(
                    &format!("extra_mass_{}{}", axes[a], axes[b]),
                    &extras.gram[a][b],
                    [&fields; 2],
                );
            }
        }
        if let Some(elliptic) = operators.elliptic() {
            add("elliptic", &elliptic, [&unknowns.within(elliptic.size()[0]), &unknowns]);
        }
        if let Some(stabilizer) = operators.trace_stabilizer() {
            add("trace_stabilizer", &stabilizer, [&unknowns; 2]);
        }
        if let Some(stabilizer) = operators.flux_stabilizer() {
            add("flux_stabilizer", &stabilizer, [&unknowns; 2]);
        }
        Self { cell: cell.clone(), spaces: operators.spaces, certificate, matrices }
    }

    /// The cell that the element serves.
    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    /// The spaces, in their canonical spelling and with the gradient degree that was chosen.
    pub fn spaces(&self) -> Spaces {
        self.spaces
    }

    /// What was proved of the element.
    pub fn certificate(&self) -> Certificate {
        self.certificate
    }

    /// Every matrix that is not zero.
    pub fn matrices(&self) -> &[ExactMatrix] {
        &self.matrices
    }

    /// The matrix of this name, such as `mass` or `stiffness[G_xy]`, unless it is zero.
    pub fn matrix(&self, name: &str) -> Option<&ExactMatrix> {
        self.matrices.iter().find(|matrix| matrix.name == name)
    }
}

/// A matrix of rational numbers.
#[derive(Clone, Debug)]
pub struct ExactMatrix {
    name: String,
    size: [usize; 2],
    /// The entries that are not zero, by rows.
    entries: Vec<(usize, usize, Rational)>,
}

impl ExactMatrix {
    fn terms(name: &str, matrix: &Expansion, [rows, columns]: [&Basis; 2]) -> Vec<Self> {
        let terms = matrix.terms().iter().map(|(weight, term)| Self {
            name: match weight.powers() {
                [] => name.to_owned(),
                _ => format!("{name}[{weight}]"),
            },
            size: matrix.size(),
            entries: rows.entries(term, columns),
        });
        terms.collect()
    }

    /// The name. If the matrix is one term of a sum, its weight follows in brackets.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.size[0]
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.size[1]
    }

    /// The entry in row i and column j, counted from 0.
    ///
    /// # Panics
    ///
    /// If there is no such row or column, as indexing a slice does.
    pub fn get(&self, i: usize, j: usize) -> BigRational {
        let [rows, columns] = self.size;
        assert!(i < rows && j < columns, "({i}, {j}) is outside a {rows} x {columns} matrix");
        let found = self.entries.binary_search_by_key(&(i, j), |entry| (entry.0, entry.1));
        found.map_or(&Rational::ZERO, |index| &self.entries[index].2).export()
    }
}

/// Each entry is rounded once.
#[cfg(feature = "nalgebra")]
impl From<&ExactMatrix> for nalgebra::DMatrix<f64> {
    fn from(matrix: &ExactMatrix) -> Self {
        let mut rounded = Self::zeros(matrix.rows(), matrix.columns());
        matrix.entries.iter().for_each(|(i, j, value)| rounded[(*i, *j)] = value.round());
        rounded
    }
}

#[cfg(feature = "nalgebra")]
impl From<&ExactMatrix> for nalgebra::DMatrix<BigRational> {
    fn from(matrix: &ExactMatrix) -> Self {
        Self::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix.get(i, j))
    }
}
