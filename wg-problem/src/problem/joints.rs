//! The [[interface]] and [[periodic]] tables, which say how two sides are joined.

use wgfem::{CellId, FaceId, Faces, Mesh, Problem};

use super::{
    Kind, Value,
    boundary::{Conditions, Extent},
    inner_faces, links, names,
    piecewise::Piecewise,
    selection,
};
use crate::{expression::Input, failure::Result};

pub const INTERFACE_KEYS: &[&str] = &["name", "on", "where", "between", "resistance"];
pub const PERIODIC_KEYS: &[&str] = &["name", "between", "jump"];

impl<'m> Conditions<'_, 'm> {
    pub(super) fn interface(
        &mut self,
        table: &'m Value,
        index: usize,
        problem: Problem<'m>,
    ) -> Result<Problem<'m>> {
        let mesh = self.mesh;
        let sides = table.read("between", |between| self.regions_of(between))?;
        let sign = |face: FaceId| {
            let ([from, to], (first, second)) = (sides.as_ref()?, mesh.face_cells(face));
            let leads = |a: CellId, b: CellId| from[a.index()] && to[b.index()];
            match (leads(first, second?), leads(second?, first)) {
                (true, false) => Some(1.0),
                (false, true) => Some(-1.0),
                _ => None,
            }
        };
        let mut faces = match selection::faces(table, None, true, self.formulas, mesh)? {
            Some(faces) => faces,
            None if sides.is_some() => inner_faces::all(mesh),
            None => return Err(table.fail("an interface needs `on`, `where` or `between`")),
        };
        if let Some(between) = table.get("between") {
            faces.retain(|&face| sign(face).is_some());
            if mesh.team().all(faces.is_empty()) {
                return Err(between.fail("no face lies between these two regions"));
            }
        }
        if let Some(name) = names::of_faces(table, index)? {
            self.boundaries.check(mesh, table, &name, &faces)?;
            let signs =
                sides.is_some().then(|| faces.iter().filter_map(|&face| sign(face)).collect());
            self.boundaries.add(name, &faces, signs).map_err(|failure| failure.at(&table.place))?;
        }
        let resistance = self.not_negative(table.require("resistance")?)?;
        let resistance = Piecewise::uniform(self.formulas, &[resistance]).field::<f64>();
        let extent = Extent { table, faces };
        let problem = problem.interface(extent.labelled(), resistance);
        self.extents.push(extent);
        Ok(problem)
    }

    /// For each of two regions, which cells are in it.
    fn regions_of(&self, between: &Value) -> Result<[Vec<bool>; 2]> {
        let regions = &self.materials.regions;
        let cells = |item: &Value| {
            if let Kind::Number(tag) = item.kind {
                return self.mesh.region_by_tag(tag as i64).map_err(|error| item.fail(error));
            }
            let region = regions.find(item.text()?, "region");
            region.map(|region| &*region.members).map_err(|failure| failure.at(&item.place))
        };
        let mask = |item| -> Result<_> {
            let mut mask = vec![false; self.mesh.cell_count()];
            cells(item)?.iter().for_each(|cell| mask[cell.index()] = true);
            Ok(mask)
        };
        match between.items() {
            [from, to] => Ok([mask(from)?, mask(to)?]),
            _ => Err(between.expected("a list of 2 regions")),
        }
    }

    pub(super) fn periodic(
        &mut self,
        table: &'m Value,
        problem: Problem<'m>,
    ) -> Result<Problem<'m>> {
        let pairs = match table.get("between").map(|between| (between, between.items())) {
            Some((_, [first, second])) => vec![[side(first, self.mesh)?, side(second, self.mesh)?]],
            Some((between, _)) => {
                return Err(between.expected("a list of 2 sides, such as [\"xmin\", \"xmax\"]"));
            }
            None => links::sides(table, self.mesh)?,
        };
        if let Some(name) = names::given(table)? {
            self.boundaries.check(self.mesh, table, &name, &pairs[0][1].0)?;
            self.boundaries.add(name, &pairs[0][1].0, None)?;
        }
        let jump = table.read("jump", |value| {
            let jump = self.formulas.in_cells(value)?;
            self.formulas.independent_of(Input::Solution, value, jump)
        })?;
        let jump = jump.unwrap_or(self.formulas.graph.constant(0.0));
        let jump = Piecewise::uniform(self.formulas, &[jump]).field::<f64>();
        Ok(pairs.into_iter().fold(problem, |problem, [first, second]| {
            self.extents.extend([first.0, second.0].map(|faces| Extent { table, faces }));
            problem.periodic(first.1, second.1, jump.clone())
        }))
    }
}

/// The faces that a name, a tag or a list of them stands for.
fn side(names: &Value, mesh: &Mesh) -> Result<links::Side> {
    let faces = selection::boundaries(names, mesh)?;
    let label = super::boundary::label(names.items()).unwrap_or_default();
    Ok((faces.clone(), Faces::from(faces).labelled(label)))
}
