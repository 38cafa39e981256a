//! The statement of a problem.

use wg_mesh::Mesh;

use super::{
    Cells, Coefficient, Condition, Faces, Field, Nonlinear, Requirement, Tensor, Uses, Well,
};
use crate::Error;

/// `S du/dt - div(K grad u) + c u = f` on a mesh, with its conditions. A steady solve leaves out
/// the first term. Under a fourth-order scheme the equation is `(-div(K grad) + c)^2 u = f`.
///
/// By default S = 1, K = 1, c = 0 and f = 0, and nothing flows through the boundary. Conditions may
/// hold on interior faces too. Names and values are checked when the problem is assembled.
#[derive(Clone, Debug)]
#[must_use]
pub struct Problem<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) conductivity: ByRegion<'a, Tensor>,
    pub(crate) reaction: ByRegion<'a, f64>,
    pub(crate) source: ByRegion<'a, f64>,
    pub(crate) storage: ByRegion<'a, f64>,
    pub(crate) conditions: Vec<(Faces, Condition<Field<'a>>)>,
    pub(crate) interfaces: Vec<(Faces, Field<'a>)>,
    pub(crate) periodic: Vec<Periodic<'a>>,
    pub(crate) wells: Vec<Well<'a>>,
    pub(crate) is_axisymmetric: bool,
    pub(crate) nonlinear: Nonlinear<'a>,
}

/// A field, and those that override it in some cells.
#[derive(Clone, Debug)]
pub(crate) struct ByRegion<'a, T> {
    pub(crate) default: Field<'a, T>,
    pub(crate) regions: Vec<(Cells, Field<'a, T>)>,
}

impl<'a, T: Copy + Default + PartialEq> ByRegion<'a, T> {
    pub(crate) fn bind(
        &self,
        mesh: &'a Mesh,
        requirement: Requirement<T>,
    ) -> Result<Coefficient<'a, T>, Error> {
        Coefficient::by_region(mesh, &self.default, &self.regions, requirement)
    }

    fn uses(&self) -> Uses {
        self.default.uses() | Uses::union(self.regions.iter().map(|(_, field)| field.uses()))
    }

    fn constant(value: T) -> Self {
        Self { default: Field::constant(value), regions: vec![] }
    }
}

/// Faces whose values repeat those of others.
#[derive(Clone, Debug)]
pub(crate) struct Periodic<'a> {
    pub(crate) first: Faces,
    pub(crate) second: Faces,
    pub(crate) jump: Field<'a>,
}

impl<'a> Problem<'a> {
    /// The default problem on a mesh.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            conductivity: ByRegion::constant(1.0.into()),
            reaction: ByRegion::constant(0.0),
            source: ByRegion::constant(0.0),
            storage: ByRegion::constant(1.0),
            conditions: vec![],
            interfaces: vec![],
            periodic: vec![],
            wells: vec![],
            is_axisymmetric: false,
            nonlinear: Nonlinear::new(),
        }
    }

    /// Sets K, which must be symmetric and positive definite.
    pub fn conductivity(mut self, k: impl Into<Field<'a, Tensor>>) -> Self {
        self.conductivity.default = k.into();
        self
    }

    /// Sets c, which must not be negative.
    pub fn reaction(mut self, c: impl Into<Field<'a>>) -> Self {
        self.reaction.default = c.into();
        self
    }

    /// Sets f.
    pub fn source(mut self, f: impl Into<Field<'a>>) -> Self {
        self.source.default = f.into();
        self
    }

    /// Sets S, which must not be negative.
    pub fn storage(mut self, s: impl Into<Field<'a>>) -> Self {
        self.storage.default = s.into();
        self
    }

    /// Overrides K in some cells. Where regions overlap, the later call wins.
    pub fn conductivity_in(
        mut self,
        cells: impl Into<Cells>,
        k: impl Into<Field<'a, Tensor>>,
    ) -> Self {
        self.conductivity.regions.push((cells.into(), k.into()));
        self
    }

    /// Overrides c in some cells.
    pub fn reaction_in(mut self, cells: impl Into<Cells>, c: impl Into<Field<'a>>) -> Self {
        self.reaction.regions.push((cells.into(), c.into()));
        self
    }

    /// Overrides f in some cells.
    pub fn source_in(mut self, cells: impl Into<Cells>, f: impl Into<Field<'a>>) -> Self {
        self.source.regions.push((cells.into(), f.into()));
        self
    }

    /// Overrides S in some cells.
    pub fn storage_in(mut self, cells: impl Into<Cells>, s: impl Into<Field<'a>>) -> Self {
        self.storage.regions.push((cells.into(), s.into()));
        self
    }

    /// Makes a 2D mesh the section of a body of revolution, with x as the radius and y along the
    /// axis. Flows and measures are then those of the whole body. The axis takes no condition.
    pub fn axisymmetric(self) -> Self {
        Self { is_axisymmetric: true, ..self }
    }

    /// Sets how to iterate, if data depend on u.
    pub fn nonlinear(self, nonlinear: Nonlinear<'a>) -> Self {
        Self { nonlinear, ..self }
    }

    /// Whether a steady solve has to iterate, because K, c, f, a condition or a rate depends on u.
    pub fn is_nonlinear(&self) -> bool {
        let conditions = self.conditions.iter().map(|(_, condition)| condition.uses());
        let interfaces = self.interfaces.iter().map(|(_, resistance)| resistance.uses());
        let jumps = self.periodic.iter().map(|pair| pair.jump.uses());
        let wells = self.wells.iter().map(|well| well.datum.uses());
        let cells = [self.conductivity.uses(), self.reaction.uses(), self.source.uses()];
        Uses::union(conditions.chain(interfaces).chain(jumps).chain(wells).chain(cells))
            .any(Uses::SOLUTION)
    }

    /// Imposes `u = g`.
    pub fn dirichlet(self, faces: impl Into<Faces>, g: impl Into<Field<'a>>) -> Self {
        self.condition(faces.into(), Condition::Dirichlet(g.into()))
    }

    /// Imposes `K grad u . n = g`, with n outward, so that a positive g flows in.
    pub fn neumann(self, faces: impl Into<Faces>, g: impl Into<Field<'a>>) -> Self {
        self.condition(faces.into(), Condition::Neumann(g.into()))
    }

    /// Imposes `K grad u . n + b u = g`, where b must not be negative.
    pub fn robin(
        self,
        faces: impl Into<Faces>,
        b: impl Into<Field<'a>>,
        g: impl Into<Field<'a>>,
    ) -> Self {
        self.condition(faces.into(), Condition::Robin { coefficient: b.into(), value: g.into() })
    }

    /// Lets `h (u - ambient)` flow out. Radiation and a Neumann inflow on the same faces add to it.
    pub fn convection(
        self,
        faces: impl Into<Faces>,
        h: impl Into<Field<'a>>,
        ambient: impl Into<Field<'a>>,
    ) -> Self {
        self.condition(
            faces.into(),
            Condition::Convection { coefficient: h.into(), ambient: ambient.into() },
        )
    }

    /// Lets `emissivity 5.670374419e-8 (u^4 - ambient^4)` flow out, in SI units and kelvin.
    pub fn radiation(
        self,
        faces: impl Into<Faces>,
        emissivity: impl Into<Field<'a>>,
        ambient: impl Into<Field<'a>>,
    ) -> Self {
        let (emissivity, ambient) = (emissivity.into(), ambient.into());
        self.condition(faces.into(), Condition::Radiation { emissivity, ambient })
    }

    /// Makes u fall across some interior faces, by the resistance times the flux. An infinite one
    /// seals them. One that depends on u is given the mean of the two sides.
    pub fn interface(mut self, faces: impl Into<Faces>, resistance: impl Into<Field<'a>>) -> Self {
        self.interfaces.push((faces.into(), resistance.into()));
        self
    }

    /// Joins two parts of the boundary whose faces match under one translation. u on the second is
    /// u on the first plus `jump`.
    pub fn periodic(
        mut self,
        first: impl Into<Faces>,
        second: impl Into<Faces>,
        jump: impl Into<Field<'a>>,
    ) -> Self {
        self.periodic.push(Periodic {
            first: first.into(),
            second: second.into(),
            jump: jump.into(),
        });
        self
    }

    /// Adds a well.
    pub fn well(mut self, well: Well<'a>) -> Self {
        self.wells.push(well);
        self
    }

    /// Imposes both `u = value` and `K grad u . n = flux`. A fourth-order problem takes this
    /// condition on its whole boundary.
    pub fn clamped(
        self,
        faces: impl Into<Faces>,
        value: impl Into<Field<'a>>,
        flux: impl Into<Field<'a>>,
    ) -> Self {
        self.condition(faces.into(), Condition::Clamped { value: value.into(), flux: flux.into() })
    }

    fn condition(mut self, faces: Faces, condition: Condition<Field<'a>>) -> Self {
        self.conditions.push((faces, condition));
        self
    }
}
