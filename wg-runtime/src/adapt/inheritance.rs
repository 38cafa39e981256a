//! A problem on a finer mesh.

use wg_mesh::Refined;

use crate::{
    Error, Field, Nonlinear, Problem, Well,
    data::{ByRegion, Periodic},
};

impl<'a> Problem<'a> {
    /// The same problem on a mesh that was refined from this one's.
    ///
    /// Listed cells and faces stand for their children, and values by cell are inherited. A
    /// function is still told the cells and faces of this problem's mesh.
    pub fn refined(&self, refined: &'a Refined) -> Result<Self, Error> {
        if !refined.descends_from(self.mesh) {
            let reason = "the refined mesh was not made from the problem's own".into();
            return Err(Error::InvalidCombination { reason });
        }
        let field = |field: &Field<'a>| field.refined(refined);
        Ok(Self {
            mesh: refined.mesh(),
            conductivity: self.conductivity.refined(refined),
            reaction: self.reaction.refined(refined),
            source: self.source.refined(refined),
            storage: self.storage.refined(refined),
            conditions: Vec::from_iter(self.conditions.iter().map(|(faces, condition)| {
                (faces.refined(refined), condition.map(|datum, _| field(datum)))
            })),
            interfaces: Vec::from_iter(
                self.interfaces.iter().map(|(faces, r)| (faces.refined(refined), field(r))),
            ),
            periodic: Vec::from_iter(self.periodic.iter().map(|pair| Periodic {
                first: pair.first.refined(refined),
                second: pair.second.refined(refined),
                jump: field(&pair.jump),
            })),
            wells: Vec::from_iter(
                self.wells.iter().map(|well| Well { datum: field(&well.datum), ..well.clone() }),
            ),
            is_axisymmetric: self.is_axisymmetric,
            nonlinear: Nonlinear {
                initial: self.nonlinear.initial.as_ref().map(field),
                ..self.nonlinear
            },
        })
    }
}

impl<'a, T: Copy + 'a> ByRegion<'a, T> {
    fn refined(&self, refined: &'a Refined) -> Self {
        let regions = self.regions.iter();
        Self {
            default: self.default.refined(refined),
            regions: regions
                .map(|(cells, f)| (cells.refined(refined), f.refined(refined)))
                .collect(),
        }
    }
}
