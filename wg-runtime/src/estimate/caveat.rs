//! Why an estimate is not guaranteed.

use std::fmt;

use wg_mesh::Point;
use wg_spec::Topology;

use crate::{
    Uses,
    assembly::Model,
    error::place,
    space::{Discretization, Variant},
};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Caveat {
    Polytopes,
    /// The element's flux cannot be made continuous on some cells.
    Element(Topology),
    Axisymmetric,
    Nonlinear,
    Wells,
    /// The solve has warned of a narrow feature in K or c.
    Narrow,
    /// Some data, by name, vary too fast near a point for the rules that integrate them.
    Rough(&'static str, Point),
    /// The Dirichlet values jump at a point.
    Jump(Point),
    Periodic,
    /// No continuous potential was found at the hanging nodes.
    Hanging,
    /// Processes disagree on it there.
    Parts,
}

impl Caveat {
    /// What keeps `bound` from serving a space.
    pub(super) fn of_cells(space: &Discretization) -> Option<Self> {
        if space.variants.iter().any(Variant::is_polytope) {
            return Some(Self::Polytopes);
        }
        let is_bent = |variant: &&Variant| variant.topology == Topology::Quadrilateral;
        if space.variants.iter().filter(is_bent).any(|variant| !variant.is_equilibrated()) {
            return Some(Self::Element(Topology::Quadrilateral));
        }
        if space.is_axisymmetric && space.spaces().is_stabilized() {
            return Some(Self::Axisymmetric);
        }
        let is_raised = |&cell: &wg_mesh::CellId| {
            let lowest = space.variant(cell).spaces.gradient().degree();
            space.found_gradient(cell).is_some_and(|found| found.degree > lowest || found.tied)
        };
        let adapts = space.variants.iter().any(Variant::adapts);
        let raised = space.mesh.cells().take_while(|_| adapts).find(is_raised);
        let variant = space.mesh.of_first(raised, |cell| space.variant_index(cell))?;
        Some(Self::Element(space.variants[variant].topology))
    }

    /// What makes the problem another than the linear, planar one of the theory.
    pub(super) fn of_problem(model: &Model) -> Option<Self> {
        if model.statement.uses().any(Uses::SOLUTION) {
            Some(Self::Nonlinear)
        } else if !model.statement.wells.is_empty() {
            Some(Self::Wells)
        } else {
            model.space().is_axisymmetric.then_some(Self::Axisymmetric)
        }
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Polytopes => write!(f, "the mesh has general polygons or polyhedra"),
            Self::Element(shape) => write!(f, "this method has no bound on a {shape}"),
            Self::Axisymmetric => write!(f, "the problem is axisymmetric"),
            Self::Nonlinear => write!(f, "the problem is nonlinear"),
            Self::Wells => write!(f, "the flux is singular at wells"),
            Self::Hanging => {
                write!(f, "the hanging nodes do not fit each other or the fixed values")
            }
            Self::Parts => {
                write!(f, "hanging nodes follow each other from one process's cells to another's")
            }
            Self::Narrow => write!(f, "a coefficient has a feature narrower than the cells"),
            Self::Rough(what, at) => {
                write!(f, "the cells do not resolve {what} near {}", place(at))
            }
            Self::Jump(at) => {
                write!(f, "the fixed values jump at {}, where the flux has no bound", place(at))
            }
            Self::Periodic => {
                write!(f, "the periodic jumps vary, or do not fit the other conditions")
            }
        }
    }
}
