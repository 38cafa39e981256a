//! The [[boundary]] tables.

use wgfem::{FaceId, Faces, Field, Mesh, Problem};

use super::{
    Formulas, Kind, Value, equation::Materials, piecewise::Piecewise, selection, sides::Remainder,
};
use crate::{
    expression::{Expr, Input},
    failure::{Place, Result, quoted},
};

/// Where one table applies: on these faces, which ascend, or else on all that are left.
pub struct Extent<'a> {
    pub table: &'a Value,
    pub faces: Option<Vec<FaceId>>,
}

impl Extent<'_> {
    /// Whether the table picks this face itself.
    pub fn covers(&self, face: FaceId) -> bool {
        self.faces.iter().any(|faces| faces.binary_search(&face).is_ok())
    }

    pub fn place(&self) -> &Place {
        &self.table.get("on").or(self.table.get("where")).unwrap_or(self.table).place
    }

    /// How messages speak of the faces.
    pub fn label(&self) -> String {
        let items = self.table.all("on").iter().chain(self.table.get("where"));
        let words = items.filter_map(|item| match &item.kind {
            Kind::Text(text) => Some(quoted(text)),
            Kind::Number(tag) => Some(format!("`{tag}`")),
            _ => None,
        });
        words
            .reduce(|all, word| format!("{all}, {word}"))
            .unwrap_or("the rest of the boundary".into())
    }
}

/// What boundary data are made from.
pub struct Conditions<'a, 'm> {
    pub mesh: &'m Mesh,
    pub formulas: &'a mut Formulas<'m>,
    pub materials: &'a Materials,
    pub exact: Option<Expr>,
    pub is_fourth_order: bool,
}

impl<'m> Conditions<'_, 'm> {
    /// Adds the conditions of `tables` to `problem`. With none, an exact solution sets them all.
    pub fn impose(
        &mut self,
        tables: &'m [Value],
        mut problem: Problem<'m>,
    ) -> Result<(Problem<'m>, Vec<Extent<'m>>)> {
        if let ([], Some(u)) = (tables, self.exact) {
            problem = match self.is_fourth_order {
                true => problem.clamped(Faces::all(), self.uniform(u), self.exact_flux(u, None)),
                false => problem.dirichlet(Faces::all(), self.uniform(u)),
            };
        }
        let mut extents: Vec<Extent<'_>> = Vec::new();
        for table in tables {
            let inflow = self.given_inflow(table);
            let faces = selection::faces(table, inflow, self.formulas, self.mesh)?;
            let extent = Extent { table, faces };
            if let (None, Some(other)) =
                (&extent.faces, extents.iter().find(|other| other.faces.is_none()))
            {
                let message = "two conditions conflict: both take all that is left";
                let failure = other.place().fail(format!("{message}; give one `on` or `where`"));
                return Err(failure.at(extent.place()));
            }
            let faces = extent.faces.clone().map_or(Faces::rest(), Faces::from);
            problem = self.condition(table, faces.labelled(extent.label()), problem)?;
            extents.push(extent);
        }
        tables.iter().try_for_each(|table| self.warn_of_partial_sides(table, &extents))?;
        Ok((problem, extents))
    }

    /// The inflow that a table writes out. Faults in it are left for [`Self::condition`].
    fn given_inflow(&mut self, table: &Value) -> Option<Expr> {
        table.get("where").filter(|_| !self.is_fourth_order)?;
        let value = table.get("neumann").or_else(|| table.get("robin")?.get("value"))?;
        // Cell data are not read a second time for this.
        let is_written = matches!(value.kind, Kind::Number(_) | Kind::Text(_));
        is_written.then(|| self.formulas.on_faces(value))?.ok()
    }

    /// Warns of each side of the bounding box in `on` that misses faces which no table picks.
    fn warn_of_partial_sides(&mut self, table: &Value, extents: &[Extent<'_>]) -> Result<()> {
        let mesh = self.mesh;
        for item in table.all("on") {
            let mut sides = mesh.boundaries().iter().filter(|group| group.is_box_side());
            let Some(side) = sides.find(|side| side.name() == item.text().ok()) else { continue };
            let mut missed = Remainder::of(side, mesh);
            missed.faces.retain(|&face| extents.iter().all(|extent| !extent.covers(face)));
            if let Some(value) = table.get("where").filter(|_| !missed.faces.is_empty()) {
                let condition = (value, self.formulas.on_faces(value)?);
                let meant = selection::faces_where(condition, self.formulas, mesh, &missed.faces);
                missed.faces = meant.unwrap_or_default();
            }
            let located = |warning| format!("{}: {warning}", item.place.brief());
            self.formulas.warnings.extend(missed.warning(side, mesh).map(located));
        }
        Ok(())
    }

    fn condition(
        &mut self,
        table: &Value,
        faces: Faces,
        problem: Problem<'m>,
    ) -> Result<Problem<'m>> {
        if self.is_fourth_order {
            let (Some(value), Some(flux), None) =
                (table.get("dirichlet"), table.get("neumann"), table.get("robin"))
            else {
                return Err(table.fail(
                    "fourth-order takes `dirichlet` and `neumann` together, and no `robin`",
                ));
            };
            return Ok(problem.clamped(faces, self.value(value)?, self.flux(flux, None)?));
        }
        let condition = table.one_of(&["dirichlet", "neumann", "robin"])?;
        let condition = condition
            .ok_or_else(|| table.fail("a boundary needs `dirichlet`, `neumann` or `robin`"))?;
        Ok(match condition.key.as_str() {
            "dirichlet" => problem.dirichlet(faces, self.value(condition)?),
            "neumann" => problem.neumann(faces, self.flux(condition, None)?),
            _ => {
                if !matches!(condition.kind, Kind::Table(_)) {
                    return Err(condition.expected("{ coefficient = b, value = g }"));
                }
                condition.check_keys(&["coefficient", "value"])?;
                let coefficient = condition.require("coefficient")?;
                let b = self.formulas.on_faces(coefficient)?;
                if self.formulas.graph.value(b).is_some_and(|b| b < 0.0) {
                    return Err(coefficient.expected("zero or positive"));
                }
                problem.robin(
                    faces,
                    self.uniform(b),
                    self.flux(condition.require("value")?, Some(b))?,
                )
            }
        })
    }

    /// The exact solution, if `value` asks for it.
    fn exact_for(&self, value: &Value) -> Result<Option<Expr>> {
        match &value.kind {
            Kind::Text(text) if text.trim() == "exact" => self
                .exact
                .map(Some)
                .ok_or_else(|| value.fail("\"exact\" needs an [exact] table with a `solution`")),
            _ => Ok(None),
        }
    }

    fn uniform(&self, expr: Expr) -> Field<'static> {
        Piecewise::uniform(self.formulas, &[expr]).field()
    }

    fn value(&mut self, value: &Value) -> Result<Field<'static>> {
        let g = self.exact_for(value)?.map_or_else(|| self.formulas.on_faces(value), Ok)?;
        Ok(self.uniform(g))
    }

    fn flux(&mut self, value: &Value, b: Option<Expr>) -> Result<Field<'static>> {
        match self.exact_for(value)? {
            Some(u) => Ok(self.exact_flux(u, b)),
            None => self.value(value),
        }
    }

    /// K grad u . n + b u, with the K of the cell behind each face.
    fn exact_flux(&mut self, u: Expr, b: Option<Expr>) -> Field<'static> {
        let graph = &mut self.formulas.graph;
        let normal = [0, 1, 2].map(|axis| graph.input(Input::Normal(axis)));
        let pieces = self.materials.by_zone.iter().map(|material| {
            let conduction = material.conduction(graph, u, self.mesh.dimension());
            let (flux, exchange) = (graph.dot(&conduction, &normal), graph.dot(b.as_slice(), &[u]));
            [graph.add(flux, exchange)]
        });
        let pieces: Vec<_> = pieces.collect();
        Piecewise::new(self.formulas, &self.materials.zones, &pieces).field()
    }
}
