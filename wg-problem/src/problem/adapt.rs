//! The [adapt] table.

use wgfem::Adapt;

use super::{Case, ProblemFile};
use crate::failure::Result;

pub const KEYS: &[&str] = &["tolerance", "max_unknowns"];

impl Case<'_> {
    /// The settings of [adapt], if the file has it.
    pub fn adapt(&mut self) -> Result<Option<Adapt>> {
        let Some(table) = self.file.root.get("adapt") else { return Ok(None) };
        let obstacles = [
            (self.schedule.is_some(), "[time]: only a steady solution has an estimate"),
            (self.method.is_fourth_order(), "fourth-order, which has no estimate"),
            (self.sources.len() > 1, "a list of sources: each would need a mesh of its own"),
        ];
        if let Some((_, what)) = obstacles.into_iter().find(|obstacle| obstacle.0) {
            return Err(table.key_place.fail(format!("[adapt] does not go with {what}")));
        }
        let mut adapt = Adapt::new();
        if let Some(tolerance) = table.read("tolerance", |value| self.formulas.fraction(value))? {
            adapt = adapt.tolerance(tolerance);
        }
        if let Some(most) = table.read("max_unknowns", |most| most.whole(1..=u32::MAX))? {
            adapt = adapt.max_unknowns(most as usize);
        }
        Ok(Some(adapt))
    }
}

impl ProblemFile {
    /// Refuses [adapt] for a command that would ignore it.
    pub(crate) fn refuse_adapt(&self, command: &str) -> Result<()> {
        self.root.get("adapt").map_or(Ok(()), |table| {
            let remedy = "use `wgfem solve`, or leave the table out with --set adapt=";
            Err(table.key_place.fail(format!("`{command}` does not take [adapt]; {remedy}")))
        })
    }
}
