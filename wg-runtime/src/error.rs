//! What can go wrong between a problem and its solution.

use std::path::PathBuf;

use wg_mesh::{CellId, FaceId, MeshError, Point};
use wg_solve::SolveError;
use wg_spec::SpecError;
use wg_team::{Fault, Kind, Shared};

/// Why a problem could not be set up, solved or written.
///
/// Fields that hold words are for people to read, and their wording may change. On a mesh in parts,
/// a `cell` is one of this process's, and its `number` is that in the whole mesh.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    /// The mesh is broken, or has no group of the name asked for.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The method's degree or options are not valid.
    #[error(transparent)]
    Method(#[from] SpecError),
    /// The linear solver failed.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// The method or element is not defined on one of the cells.
    #[error("{what} does not suit cell {number} at {}, {reason}; {remedy}", place(.at))]
    #[non_exhaustive]
    UnsuitableCell {
        what: String,
        cell: CellId,
        number: usize,
        at: Point,
        reason: String,
        remedy: String,
    },
    /// A cell's interior unknowns are not determined by its faces'.
    #[error("the matrix of cell {number} at {} is singular or not finite; {remedy}", place(.at))]
    #[non_exhaustive]
    SingularCell { cell: CellId, number: usize, at: Point, remedy: &'static str },
    /// A coefficient or a datum has a value that it must not have.
    #[error("the {what} is {value} in cell {number} at {}, but it must be {required}", place(.at))]
    #[non_exhaustive]
    InvalidValue {
        what: &'static str,
        value: String,
        cell: CellId,
        number: usize,
        at: Point,
        required: &'static str,
    },
    /// An array does not have the length that the mesh or the element gives it.
    #[error("{what} has {found} entries, but {expected} are needed")]
    #[non_exhaustive]
    WrongLength { what: &'static str, found: usize, expected: usize },
    /// A cell or a face is not one of the mesh's.
    #[error("there is no {what} {index}: the mesh has {count}")]
    #[non_exhaustive]
    OutOfRange { what: &'static str, index: usize, count: usize },
    /// One face has been given two boundary conditions.
    #[error("the conditions on {first} and on {second} conflict: both cover the face at {}", place(.at))]
    #[non_exhaustive]
    ConflictingConditions { first: String, second: String, face: FaceId, at: Point },
    /// A boundary condition cannot be applied where it was put.
    #[error("the condition on {faces} {reason}")]
    #[non_exhaustive]
    InvalidCondition { faces: String, reason: String },
    /// Nothing lets the net source of a pure Neumann problem out.
    #[error(
        "the data are incompatible: the part of the mesh with cell {number} at {} has no Dirichlet \
         or Robin condition and no reaction, so its source with its wells ({sources:.6e}) and its Neumann inflow \
         ({inflow:.6e}) must cancel, but the imbalance is {:.6e}",
        place(.at), .sources + .inflow
    )]
    #[non_exhaustive]
    Incompatible { cell: CellId, number: usize, at: Point, sources: f64, inflow: f64 },
    /// An option of the scheme is not valid, or an operation is not defined for its elements.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidScheme { reason: String },
    /// A setting of the time steps or of the nonlinear iteration is out of range.
    #[error("the {what} is {value}, but it must be {required}")]
    #[non_exhaustive]
    InvalidSetting { what: &'static str, value: String, required: String },
    /// A well makes no sense as it is. `index` counts the problem's wells from 0.
    #[error("the well `{name}` {reason}")]
    #[non_exhaustive]
    InvalidWell { index: usize, name: String, reason: String },
    /// The problem combines features that make no sense together.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidCombination { reason: String },
    /// The nonlinear iteration did not converge. `change` is its last change in u, relative to the
    /// range of u.
    #[error("the nonlinear iteration did not converge: {detail}")]
    #[non_exhaustive]
    NotConverged { iterations: usize, change: f64, detail: String },
    /// Time steps could not meet their tolerance, however short.
    #[error("steps of {} still miss the tolerance, so the solution may blow up there", rounded(*.step))]
    #[non_exhaustive]
    StepTooShort { step: f64 },
    /// A transient problem failed after this many steps, which reached this time.
    #[error("after {steps} steps, at t = {}: {cause}", rounded(*.time))]
    #[non_exhaustive]
    Stopped { time: f64, steps: usize, cause: Box<Error> },
    /// A user's local matrix is not symmetric.
    #[error("the local matrix of cell {cell} is not symmetric, or not finite")]
    #[non_exhaustive]
    UnsymmetricMatrix { cell: CellId },
    /// A weak function was used with a space that it was not made by.
    #[error("the function belongs to another space; make it from this one")]
    ForeignFunction,
    /// [`Faces::rest`](crate::Faces::rest) was used where there are no conditions.
    #[error("`Faces::rest` serves boundary conditions only; name the faces, or use `Faces::all`")]
    RestOfNothing,
    /// The matrices and their solve do not fit in the memory that is free.
    #[error("a solve on {cells} cells {shortfall}; use a coarser mesh or a lower degree")]
    #[non_exhaustive]
    OutOfMemory { cells: usize, shortfall: String },
    /// A file could not be written.
    #[error("cannot write {}: {cause}", .path.display())]
    #[non_exhaustive]
    Write { path: PathBuf, cause: std::io::Error },
    /// Another process has failed.
    #[error(transparent)]
    Elsewhere(#[from] Fault),
}

impl Shared for Error {
    fn fault(&self) -> Fault {
        let kind = match self {
            Self::Elsewhere(fault) | Self::Solve(SolveError::Distributed(fault)) => {
                return fault.clone();
            }
            Self::Mesh(error) => return error.fault(),
            Self::Stopped { cause, .. } => return cause.fault().worded(self),
            Self::InvalidValue { .. } | Self::InvalidWell { .. } => Kind::Value,
            Self::Solve(SolveError::InvalidInput(_) | SolveError::NotSecondOrder) => Kind::Input,
            Self::OutOfMemory { .. } => Kind::Memory,
            Self::Solve(_) | Self::NotConverged { .. } | Self::StepTooShort { .. } => Kind::Run,
            Self::SingularCell { .. } | Self::Write { .. } => Kind::Run,
            _ => Kind::Input,
        };
        Fault::new(kind, self)
    }
}

impl Error {
    /// Whether the input is at fault, as opposed to a solve or a write that failed.
    pub fn is_input(&self) -> bool {
        self.fault().is_input()
    }

    /// Whether data are invalid, as they may not be for another u.
    pub(crate) fn is_invalid_value(&self) -> bool {
        self.fault().kind() == Kind::Value
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.fault().kind() == Kind::Memory
    }

    pub(crate) fn not_at_fourth_order(feature: &str) -> Self {
        Self::InvalidCombination {
            reason: format!("fourth-order does not take {feature}; choose a second-order method"),
        }
    }

    pub(crate) fn check_length(
        what: &'static str,
        found: usize,
        expected: usize,
    ) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::WrongLength { what, found, expected }) }
    }

    pub(crate) fn check_index(what: &'static str, index: usize, count: usize) -> Result<(), Self> {
        if index < count { Ok(()) } else { Err(Self::OutOfRange { what, index, count }) }
    }
}

/// A number to nine significant digits, enough for map coordinates.
pub(crate) fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.8e}").parse().unwrap_or(value);
    let plain = value == 0.0 || (1e-4..1e9).contains(&value.abs());
    if plain { format!("{}", value + 0.0) } else { format!("{value:e}") }
}

/// A point as messages show it.
pub(crate) fn place(point: &Point) -> String {
    let shown = if point[2] == 0.0 { &point[..2] } else { &point[..] };
    format!("({})", shown.iter().map(|&x| rounded(x)).collect::<Vec<_>>().join(", "))
}
