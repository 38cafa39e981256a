//! The kinds of condition on a face.

use wg_mesh::{FaceId, Mesh};

use super::{Coefficient, Field, Requirement, Sites, State, Uses};
use crate::Error;

/// The Stefan-Boltzmann constant, in W / (m^2 K^4).
const SIGMA: f64 = 5.670374419e-8;

/// Neumann, Robin, convection and radiation are *exchanges*: each gives an outflow `b u - g`.
#[derive(Clone, Debug)]
pub(crate) enum Condition<F> {
    Dirichlet(F),
    Clamped { value: F, flux: F },
    Neumann(F),
    Robin { coefficient: F, value: F },
    Convection { coefficient: F, ambient: F },
    Radiation { emissivity: F, ambient: F },
}

impl<F> Condition<F> {
    /// The condition with each datum replaced, given what it must satisfy.
    pub(crate) fn map<G>(&self, f: impl Fn(&F, Requirement<f64>) -> G) -> Condition<G> {
        let finite = |datum, what| f(datum, Requirement::finite(what));
        let non_negative = |datum, what| f(datum, Requirement::non_negative(what));
        match self {
            Self::Dirichlet(g) => Condition::Dirichlet(finite(g, "Dirichlet value")),
            Self::Clamped { value, flux } => Condition::Clamped {
                value: finite(value, "Dirichlet value"),
                flux: finite(flux, "Neumann value"),
            },
            Self::Neumann(g) => Condition::Neumann(finite(g, "Neumann value")),
            Self::Robin { coefficient, value } => Condition::Robin {
                coefficient: non_negative(coefficient, "Robin coefficient"),
                value: finite(value, "Robin value"),
            },
            Self::Convection { coefficient, ambient } => Condition::Convection {
                coefficient: non_negative(coefficient, "convection coefficient"),
                ambient: finite(ambient, "convection ambient"),
            },
            Self::Radiation { emissivity, ambient } => Condition::Radiation {
                emissivity: f(emissivity, Requirement::fraction("radiation emissivity")),
                ambient: non_negative(ambient, "radiation ambient, in kelvin,"),
            },
        }
    }

    fn data(&self) -> impl Iterator<Item = &F> {
        let (first, second) = match self {
            Self::Dirichlet(g) | Self::Neumann(g) => (g, None),
            Self::Clamped { value: a, flux: b }
            | Self::Robin { coefficient: a, value: b }
            | Self::Convection { coefficient: a, ambient: b }
            | Self::Radiation { emissivity: a, ambient: b } => (a, Some(b)),
        };
        [first].into_iter().chain(second)
    }

    /// Whether the condition gives the face's unknowns, and is no exchange.
    pub(crate) fn fixes(&self) -> bool {
        matches!(self, Self::Dirichlet(_) | Self::Clamped { .. })
    }

    /// Convection, radiation and a given inflow add up on a face. It has one place for each, and
    /// any other condition takes all three.
    pub(crate) fn places(&self) -> std::ops::Range<usize> {
        match self {
            Self::Neumann(_) => 0..1,
            Self::Convection { .. } => 1..2,
            Self::Radiation { .. } => 2..3,
            _ => 0..3,
        }
    }

    fn uses_by(&self, uses: impl Fn(&F) -> Uses) -> Uses {
        let own =
            if matches!(self, Self::Radiation { .. }) { Uses::SOLUTION } else { Uses::NOTHING };
        own | Uses::union(self.data().map(uses))
    }
}

impl<'a> Condition<Field<'a>> {
    pub(crate) fn uses(&self) -> Uses {
        self.uses_by(Field::uses)
    }

    pub(crate) fn bind(
        &self,
        mesh: &'a Mesh,
        faces: &[FaceId],
    ) -> Result<Condition<Coefficient<'a, f64>>, Error> {
        let bound = self.map(|field, requirement| (field.clone(), requirement));
        bound.data().try_for_each(|(field, required)| {
            Coefficient::on_faces(mesh, field, *required, faces).map(drop)
        })?;
        Ok(self.map(|field, requirement| Coefficient::of(mesh, field.clone(), requirement)))
    }
}

impl<'a> Condition<Coefficient<'a, f64>> {
    pub(crate) fn uses(&self) -> Uses {
        self.uses_by(Coefficient::uses)
    }

    pub(crate) fn when(&self, state: &State<'a>) -> Self {
        self.map(|datum, _| datum.when(state.time, &state.solution))
    }

    /// What an exchange's part of the matrix depends on. None if it has no part.
    pub(crate) fn slope_uses(&self) -> Option<Uses> {
        match self {
            _ if self.fixes() => None,
            _ if self.uses().any(Uses::SOLUTION) => Some(self.uses()),
            Self::Robin { coefficient, .. } | Self::Convection { coefficient, .. } => {
                Some(coefficient.uses())
            }
            _ => None,
        }
    }

    /// An exchange's b.
    pub(crate) fn conductance(&self, at: &Sites<'_>) -> Result<Vec<f64>, Error> {
        match self {
            Self::Robin { coefficient, .. } | Self::Convection { coefficient, .. } => {
                coefficient.evaluate(at)
            }
            // The absolute value keeps the outflow rising with u, whatever an iterate is.
            Self::Radiation { emissivity, .. } => {
                let terms = emissivity.evaluate(at)?.into_iter().zip(at.solution());
                Ok(terms.map(|(e, u)| e * SIGMA * u.abs().powi(3)).collect())
            }
            _ => Ok(vec![0.0; at.points().len()]),
        }
    }

    /// An exchange's g.
    pub(crate) fn inflow(&self, at: &Sites<'_>) -> Result<Vec<f64>, Error> {
        let product = |a: &Coefficient<f64>, b: &Coefficient<f64>, f: fn(f64) -> f64| {
            Ok(a.evaluate(at)?.into_iter().zip(b.evaluate(at)?).map(|(a, b)| a * f(b)).collect())
        };
        match self {
            Self::Neumann(g) | Self::Robin { value: g, .. } => g.evaluate(at),
            Self::Convection { coefficient, ambient } => product(coefficient, ambient, |a| a),
            Self::Radiation { emissivity, ambient } => {
                product(emissivity, ambient, |a| SIGMA * a.powi(4))
            }
            _ => Ok(vec![0.0; at.points().len()]),
        }
    }
}
