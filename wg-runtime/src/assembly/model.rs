//! A problem's operator, at one time and linearised about one u.

use std::sync::{Arc, OnceLock};

use wg_mesh::{CellId, FaceId};

use super::{
    Additions, CellMatrices, Condensed, Equation, Numbering, Pattern, Pieces, Statement, Storage,
    absorption::Absorption, boundary::ByFace, floating::Floating, survey::Survey,
};
use crate::{
    Error,
    data::State,
    numerics::dense::Matrix,
    space::{Discretization, Unknowns},
};

pub(crate) struct Model<'a> {
    pub(crate) statement: Arc<Statement<'a>>,
    pub(crate) equation: Equation<'a>,
    pub(crate) condensed: Condensed<'a>,
    /// Kept only where the matrix will be filled again.
    pattern: Option<Arc<Pattern>>,
    /// `<b ub, vb>` for each exchange.
    pub(crate) exchanges: ByFace<Matrix>,
    /// `<ub / R, vb>` on each cut face, in ascending order.
    pub(crate) contacts: ByFace<Matrix>,
    pub(crate) absorption: Arc<Absorption>,
    pub(crate) floating: Floating,
    pub(super) survey: OnceLock<Survey>,
}

/// The face of a block that lets something through.
fn conducts((face, block): &(FaceId, Matrix)) -> Option<FaceId> {
    (block[(0, 0)] > 0.0).then_some(*face)
}

fn uncut_pieces(space: &Discretization) -> Pieces {
    space.mesh.pieces_by(|face| space.twin(face.into()).is_none()).into()
}

/// The pairs of cells that contacts and periodic faces join.
fn links<'s>(
    space: &'s Discretization,
    numbering: &'s Numbering,
    contacts: &'s ByFace<Matrix>,
) -> impl Iterator<Item = [CellId; 2]> + 's {
    let periodic = numbering.images.iter().map(|image| image.face);
    numbering.joined(space, contacts.iter().filter_map(conducts).chain(periodic))
}

impl<'a> Model<'a> {
    /// The operator of a steady linear problem.
    pub(crate) fn linear(statement: Statement<'a>) -> Result<Self, Error> {
        let model = Self::new(Arc::new(statement), &State::uniform(0.0, 0.0), None, None)?;
        Ok(Self { pattern: None, ..model })
    }

    /// Whatever has not changed since the `earlier` model of the statement is shared with that.
    pub(crate) fn new(
        statement: Arc<Statement<'a>>,
        state: &State<'a>,
        storage: Option<Storage<'a>>,
        earlier: Option<&Self>,
    ) -> Result<Self, Error> {
        let (space, boundary) = (&statement.space, &statement.boundary);
        let with_same_cells = earlier.filter(|earlier| earlier.has_cells_for(storage.as_ref()));
        let equation = statement.equation(state, storage)?;
        let exchanges = boundary.blocks(space, state)?;
        let layout = || match earlier.and_then(|earlier| Some((earlier, earlier.pattern.clone()?)))
        {
            Some((earlier, pattern)) => (earlier.condensed.numbering.clone(), pattern),
            None => {
                let numbering =
                    Numbering::new(space, boundary.fixed_faces(), statement.images.clone());
                let pattern = Pattern::new(space, &numbering);
                (Arc::new(numbering), Arc::new(pattern))
            }
        };
        let cells = || match with_same_cells {
            Some(earlier) => Ok((earlier.absorption.clone(), earlier.condensed.cells.clone())),
            None => Ok::<_, Error>((
                Arc::new(Absorption::new(space, &equation)?),
                Arc::new(CellMatrices::of_equation(space, &equation)?),
            )),
        };
        let (((numbering, pattern), pieces), cells) =
            rayon::join(|| (layout(), uncut_pieces(space)), cells);
        let (absorption, cells) = cells?;
        let contacts = statement.contacts.blocks(space, &cells, state)?;

        let held = boundary.fixed_faces().chain(exchanges.iter().filter_map(conducts));
        let held = held.map(|face| space.mesh.face_cells(face).0);
        let absorbing = space
            .mesh
            .cells()
            .take_while(|_| !absorption.is_empty())
            .filter(|&cell| absorption.conductance(space, cell) > 0.0);
        let held = held.chain(equation.wells.held().map(|(cell, _)| cell)).chain(absorbing);
        let links = links(space, &numbering, &contacts).chain(equation.wells.links());
        let floating = Floating::new(space, pieces, links, held)?;

        let additions = Additions {
            blocks: &exchanges,
            contacts: &contacts,
            pins: &floating.pins(space, &numbering, &cells),
        };
        let condensed = Condensed::new((space.clone(), numbering, &pattern), cells, &additions)?;
        Ok(Self {
            statement,
            equation,
            condensed,
            pattern: Some(pattern),
            exchanges,
            contacts,
            absorption,
            floating,
            survey: OnceLock::new(),
        })
    }

    fn has_cells_for(&self, storage: Option<&Storage>) -> bool {
        let has_same_storage = match (&self.equation.storage, storage) {
            (Some(own), Some(other)) => own.rate == other.rate && !other.changes,
            (own, other) => own.is_none() && other.is_none(),
        };
        has_same_storage && !self.statement.cell_uses().changes()
    }

    /// Whether this is the operator at every time and for every u, given that storage.
    pub(crate) fn serves(&self, storage: Option<&Storage>) -> bool {
        self.has_cells_for(storage) && !self.statement.face_uses().changes()
    }

    pub(crate) fn space(&self) -> &Discretization<'a> {
        &self.condensed.space
    }

    /// The pieces of the whole mesh between which nothing flows, but through wells.
    pub(crate) fn pieces(&self) -> Pieces {
        let (space, numbering) = (self.space(), &self.condensed.numbering);
        uncut_pieces(space).linked(links(space, numbering, &self.contacts)).united(space.mesh)
    }

    /// The integral of `(c + rate S) u0` over a cell.
    pub(crate) fn absorbed(&self, u: &Unknowns, cell: CellId) -> f64 {
        self.absorption.of(self.space(), u, cell).iter().sum()
    }
}
