//! Conditions on faces, as values, loads and blocks of the matrix.

use std::sync::OnceLock;

use rayon::prelude::*;
use wg_mesh::{FaceId, Mesh, Point};
use wg_spec::Family;

use super::{face_data::FaceQuadrature, interpolant::continuous_interpolant};
use crate::{
    Error, Sites, Uses,
    data::{Coefficient, Condition, State},
    numerics::{dense::Matrix, parallel::in_order},
    space::Discretization,
};

pub(crate) type Bound<'a> = Condition<Coefficient<'a, f64>>;

/// Something for each of some faces.
pub(crate) type ByFace<T> = Vec<(FaceId, T)>;

/// One condition on its faces. What depends on neither t nor u is kept.
pub(super) struct Imposed<'a> {
    condition: Bound<'a>,
    /// In ascending order.
    faces: Vec<FaceId>,
    /// The values of a condition that fixes, or an exchange's load.
    vectors: OnceLock<ByFace<Vec<f64>>>,
    blocks: OnceLock<ByFace<Matrix>>,
}

impl<'a> Imposed<'a> {
    pub(super) fn new(condition: Bound<'a>, faces: Vec<FaceId>) -> Self {
        Self { condition, faces, vectors: OnceLock::new(), blocks: OnceLock::new() }
    }

    /// Runs `work` on each face, with a rule of this degree.
    fn on_faces<T: Send>(
        &self,
        (space, degree, state): (&Discretization, u32, &State<'a>),
        work: impl Fn(&Bound<'a>, &FaceQuadrature) -> Result<T, Error> + Sync,
    ) -> Result<ByFace<T>, Error> {
        let condition = self.condition.when(state);
        let each = |&face: &FaceId| {
            Ok((face, work(&condition, &FaceQuadrature::new(space, face, degree))?))
        };
        in_order(self.faces.par_iter().with_min_len(32).map(each))
    }

    fn vectors(
        &self,
        space: &Discretization,
        state: &State<'a>,
        at_lobatto_points: bool,
    ) -> Result<ByFace<Vec<f64>>, Error> {
        kept(&self.vectors, self.condition.uses(), || {
            self.on_faces(
                (space, space.accurate_degree(), state),
                |condition, face| match condition {
                    Condition::Dirichlet(g) if at_lobatto_points => face.at_lobatto_points(g),
                    Condition::Dirichlet(g) => face.project(g, None),
                    Condition::Clamped { value, flux } => face.project(value, Some(flux)),
                    exchange => face.exchange_moments(exchange, state, |g| g),
                },
            )
        })
    }
}

/// What `work` gives, which is done only once unless it `uses` something that changes. It runs
/// outside the lock, since it is parallel and its thread may take a job that comes here.
pub(super) fn kept<T: Clone>(
    store: &OnceLock<T>,
    uses: Uses,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    match store.get() {
        Some(value) => Ok(value.clone()),
        None if uses.changes() => work(),
        None => work().map(|value| store.get_or_init(|| value).clone()),
    }
}

pub(crate) struct Boundary<'a> {
    pub(super) conditions: Vec<Imposed<'a>>,
    /// The jump of each periodic pair, as a Dirichlet condition on its images.
    pub(super) jumps: Vec<Imposed<'a>>,
}

impl<'a> Boundary<'a> {
    fn that_fix(&self, fixes: bool) -> impl Iterator<Item = &Imposed<'a>> {
        self.conditions.iter().filter(move |imposed| imposed.condition.fixes() == fixes)
    }

    /// Every face with a condition. One with several comes once for each.
    pub(crate) fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.conditions.iter().flat_map(|imposed| &imposed.faces).copied()
    }

    /// Each condition, with its faces in ascending order.
    pub(crate) fn imposed(&self) -> impl Iterator<Item = (&Bound<'a>, &[FaceId])> {
        self.conditions.iter().map(|imposed| (&imposed.condition, &imposed.faces[..]))
    }

    /// The jump of each periodic pair, with its images.
    pub(crate) fn periodic(&self) -> impl Iterator<Item = (&Coefficient<'a, f64>, &[FaceId])> {
        self.jumps.iter().filter_map(|imposed| match &imposed.condition {
            Condition::Dirichlet(jump) => Some((jump, &imposed.faces[..])),
            _ => None,
        })
    }

    /// The faces whose unknowns are given.
    pub(crate) fn fixed_faces(&self) -> impl Iterator<Item = FaceId> {
        self.that_fix(true).flat_map(|imposed| &imposed.faces).copied()
    }

    pub(crate) fn radiating_faces(&self) -> impl Iterator<Item = FaceId> {
        let radiates =
            |imposed: &&Imposed| matches!(imposed.condition, Condition::Radiation { .. });
        self.conditions.iter().filter(radiates).flat_map(|imposed| &imposed.faces).copied()
    }

    pub(super) fn uses(&self) -> Uses {
        Uses::union(
            self.conditions.iter().chain(&self.jumps).map(|imposed| imposed.condition.uses()),
        )
    }

    /// What `values` and `jumps` depend on.
    pub(crate) fn given_uses(&self) -> Uses {
        Uses::union(self.that_fix(true).chain(&self.jumps).map(|imposed| imposed.condition.uses()))
    }

    /// What `blocks` depend on.
    pub(super) fn matrix_uses(&self) -> Uses {
        Uses::union(self.conditions.iter().filter_map(|imposed| imposed.condition.slope_uses()))
    }

    /// The unknowns of the fixed faces.
    pub(crate) fn values(
        &self,
        space: &Discretization,
        state: &State<'a>,
    ) -> Result<ByFace<Vec<f64>>, Error> {
        // Q_b g jumps at vertices, which a strong stabiliser would turn into a loss of order.
        let interpolates = space.is_family(Family::Stabilized);
        let values =
            joined(self.that_fix(true).map(|fixed| fixed.vectors(space, state, interpolates)))?;
        Ok(if interpolates { continuous_interpolant(space, values) } else { values })
    }

    /// The Dirichlet value at a point of a fixed face, if the data have one there and without u.
    pub(crate) fn value_at(
        &self,
        mesh: &Mesh,
        (face, point): (FaceId, Point),
        time: f64,
    ) -> Option<f64> {
        let imposed =
            self.that_fix(true).find(|imposed| imposed.faces.binary_search(&face).is_ok())?;
        let (Condition::Dirichlet(g) | Condition::Clamped { value: g, .. }) = &imposed.condition
        else {
            return None;
        };
        if g.uses().any(Uses::SOLUTION) {
            return None;
        }
        let cell = mesh.face_cells(face).0;
        g.in_cell(cell).or_else(|| {
            // A hair's breadth inside the face, since g may jump or be undefined at its rim.
            let centroid = mesh.face_centroid(face);
            let points = [1e-9, 2e-9]
                .map(|part| [0, 1, 2].map(|a| point[a] + part * (centroid[a] - point[a])));
            let (cells, faces, normals) = ([cell; 2], [face; 2], [mesh.face_normal(face); 2]);
            let g = g.when(time, &State::uniform(time, 0.0).solution);
            let values =
                g.evaluate(&Sites::new(&points, &cells).on_faces(&faces, &normals)).ok()?;
            Some(2.0 * values[0] - values[1])
        })
    }

    pub(super) fn jumps(
        &self,
        space: &Discretization,
        state: &State<'a>,
    ) -> Result<ByFace<Vec<f64>>, Error> {
        joined(self.jumps.iter().map(|jump| jump.vectors(space, state, false)))
    }

    /// `<g, vb>` for each exchange.
    pub(crate) fn loads(
        &self,
        space: &Discretization,
        state: &State<'a>,
    ) -> Result<ByFace<Vec<f64>>, Error> {
        joined(self.that_fix(false).map(|exchange| exchange.vectors(space, state, false)))
    }

    /// `<map(g), vb>` by a rule of any degree.
    pub(super) fn loads_by(
        &self,
        (space, degree, state): (&Discretization, u32, &State<'a>),
        map: fn(f64) -> f64,
    ) -> Result<ByFace<Vec<f64>>, Error> {
        let moments = |exchange: &Bound<'a>, face: &FaceQuadrature| {
            face.exchange_moments(exchange, state, map)
        };
        joined(
            self.that_fix(false).map(|exchange| exchange.on_faces((space, degree, state), moments)),
        )
    }

    /// `<b ub, vb>` for each exchange that has a b.
    pub(crate) fn blocks(
        &self,
        space: &Discretization,
        state: &State<'a>,
    ) -> Result<ByFace<Matrix>, Error> {
        let rule = (space, space.accurate_degree(), state);
        joined(self.conditions.iter().filter_map(|imposed| {
            let work =
                || imposed.on_faces(rule, |exchange, face| face.exchange_block(exchange, state));
            Some(kept(&imposed.blocks, imposed.condition.slope_uses()?, work))
        }))
    }
}

fn joined<T>(mut lists: impl Iterator<Item = Result<Vec<T>, Error>>) -> Result<Vec<T>, Error> {
    lists.try_fold(Vec::new(), |mut all, list| {
        all.extend(list?);
        Ok(all)
    })
}
