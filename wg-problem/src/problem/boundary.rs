//! The [[boundary]] tables, and the faces that each applies to.

use wgfem::{FaceId, Faces, Mesh, Problem};

use super::{
    Formulas, Kind, Value,
    condition::KINDS,
    equation::Materials,
    names::{self, Names},
    selection,
    sides::Remainder,
};
use crate::{
    expression::Expr,
    failure::{Result, quoted},
    source::Place,
};

pub const KEYS: &[&str] = &[
    "name",
    "on",
    "where",
    "interior",
    "dirichlet",
    "neumann",
    "robin",
    "convection",
    "radiation",
];
const PICKERS: [&str; 3] = ["on", "where", "between"];

/// The faces to which one table applies. They ascend.
pub struct Extent<'a> {
    pub table: &'a Value,
    pub faces: Vec<FaceId>,
}

impl Extent<'_> {
    pub fn covers(&self, face: FaceId) -> bool {
        self.faces.binary_search(&face).is_ok()
    }

    /// The key that picks the faces, unless they are all that is left.
    fn picker(&self) -> Option<&Value> {
        PICKERS.iter().find_map(|key| self.table.get(key))
    }

    pub fn place(&self) -> &Place {
        &self.picker().unwrap_or(self.table).place
    }

    /// How messages speak of the faces.
    pub fn label(&self) -> String {
        let items = PICKERS.iter().flat_map(|key| self.table.all(key));
        label(items).unwrap_or("the rest of the boundary".into())
    }

    pub fn labelled(&self) -> Faces {
        Faces::from(self.faces.clone()).labelled(self.label())
    }
}

/// The names, tags and conditions among `items`.
pub fn label<'a>(items: impl IntoIterator<Item = &'a Value>) -> Option<String> {
    let words = items.into_iter().flat_map(Value::items).filter_map(|item| match &item.kind {
        Kind::Text(text) => Some(quoted(text)),
        Kind::Number(tag) => Some(format!("`{tag}`")),
        _ => None,
    });
    words.reduce(|all, word| format!("{all}, {word}"))
}

/// What conditions on faces are made from, and what is noted about them.
pub struct Conditions<'a, 'm> {
    pub mesh: &'m Mesh,
    pub formulas: &'a mut Formulas<'m>,
    pub materials: &'a Materials<'m>,
    pub exact: Option<Expr>,
    pub is_fourth_order: bool,
    pub is_axisymmetric: bool,
    pub extents: Vec<Extent<'m>>,
    pub boundaries: Names<'m, FaceId>,
}

impl<'m> Conditions<'_, 'm> {
    /// Adds the file's conditions to `problem`. With none, an exact solution sets them all.
    pub fn impose(&mut self, root: &'m Value, mut problem: Problem<'m>) -> Result<Problem<'m>> {
        for table in root.all("periodic") {
            problem = self.periodic(table, problem)?;
        }
        let (tables, first, team) = (root.all("boundary"), self.extents.len(), self.mesh.team());
        let picked = self.pick(tables)?;
        let rest = self.rest(tables, &picked);
        for (index, (table, faces)) in tables.iter().zip(picked).enumerate() {
            let extent = Extent { table, faces: faces.unwrap_or_else(|| rest.clone()) };
            if let Some(name) = names::of_faces(table, index)? {
                self.boundaries.check(self.mesh, table, &name, &extent.faces)?;
                self.boundaries
                    .add(name, &extent.faces, None)
                    .map_err(|failure| failure.at(&table.place))?;
            }
            if has_condition(table) {
                // Where nothing is left, the data are still checked.
                let with = self.condition(&extent, problem.clone())?;
                problem = if team.all(extent.faces.is_empty()) { problem } else { with };
                self.extents.push(extent);
            }
        }
        if let Some(u) =
            self.exact.filter(|_| self.extents.len() == first && team.any(!rest.is_empty()))
        {
            let (faces, value) =
                (Faces::from(rest).labelled("the whole boundary"), self.uniform(u));
            problem = match self.is_fourth_order {
                true => {
                    self.formulas.differentiable(&[u], root.require("exact")?, "an exact flux")?;
                    problem.clamped(faces, value, self.of_exact_flux(u, |flux, _| flux))
                }
                false => problem.dirichlet(faces, value),
            };
        }
        self.warn_of_shared_faces(first);
        tables.iter().try_for_each(|table| self.warn_of_partial_sides(table))?;
        for (index, table) in root.all("interface").iter().enumerate() {
            problem = self.interface(table, index, problem)?;
        }
        Ok(problem)
    }

    /// The faces of each table, or none for one that takes all that is left.
    fn pick(&mut self, tables: &[Value]) -> Result<Vec<Option<Vec<FaceId>>>> {
        let (mut picked, mut takes_rest) = (Vec::new(), None);
        for table in tables {
            if !has_condition(table) && table.get("name").is_none() {
                return Err(table.fail(
                    "a boundary needs `dirichlet`, `neumann`, `robin`, `convection` or \
                     `radiation`, or a `name` to report its flow by",
                ));
            }
            let is_interior = table.read("interior", Value::flag)?.unwrap_or(false);
            let inflow = self.given_inflow(table);
            let faces = selection::faces(table, inflow, is_interior, self.formulas, self.mesh)?;
            if faces.is_none() && is_interior {
                return Err(table.require("interior")?.fail("`interior` needs `where`"));
            }
            if faces.is_none()
                && has_condition(table)
                && let Some(other) = takes_rest.replace(table)
            {
                let message = "two conditions conflict: both take all that is left";
                let failure = other.fail(format!("{message}; give one `on` or `where`"));
                return Err(failure.at(&table.place));
            }
            picked.push(faces);
        }
        Ok(picked)
    }

    /// The boundary faces that are not periodic, and that no table with a condition picks. The axis
    /// of a body of revolution is no boundary.
    fn rest(&self, tables: &[Value], picked: &[Option<Vec<FaceId>>]) -> Vec<FaceId> {
        let mesh = self.mesh;
        let own = tables.iter().zip(picked).filter(|(table, _)| has_condition(table));
        let taken = own.flat_map(|(_, faces)| faces).chain(self.extents.iter().map(|e| &e.faces));
        let mut is_taken = vec![false; mesh.face_count()];
        taken.flatten().for_each(|face| is_taken[face.index()] = true);
        let is_on_axis = |face| {
            self.is_axisymmetric && selection::snapped(mesh, mesh.face_centroid(face))[0] == 0.0
        };
        let is_left = |&f: &FaceId| !is_taken[f.index()] && !is_on_axis(f);
        mesh.boundary_faces().filter(is_left).collect()
    }

    /// Convection, radiation and a Neumann condition may overlap, but flows are those of faces.
    fn warn_of_shared_faces(&mut self, first: usize) {
        let extents = &self.extents[first..];
        let kinds = |extent: &Extent<'_>| KINDS.map(|kind| extent.table.get(kind).is_some());
        let may_share = |a: &Extent<'_>, b: &Extent<'_>| {
            let (a, b) = (kinds(a), kinds(b));
            !(a[0] || b[0] || a[2] || b[2]) && (0..KINDS.len()).all(|i| !(a[i] && b[i]))
        };
        for (index, a) in extents.iter().enumerate() {
            for b in extents[..index].iter().filter(|b| may_share(a, b)) {
                let is_named = [a, b].iter().any(|extent| extent.table.get("name").is_some());
                if is_named && self.mesh.team().any(a.faces.iter().any(|&face| b.covers(face))) {
                    self.formulas.warnings.push(format!(
                        "{} and {}: these conditions share faces, and the flow that is reported \
                         for each is all that passes through its faces",
                        b.place().brief(),
                        a.place().brief()
                    ));
                }
            }
        }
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
    fn warn_of_partial_sides(&mut self, table: &Value) -> Result<()> {
        let mesh = self.mesh;
        // Faces that only the rest takes are missed all the same.
        let picks = |extent: &&Extent<'_>| extent.picker().is_some();
        for item in table.all("on") {
            let mut sides = mesh.boundaries().iter().filter(|group| group.is_box_side());
            let Some(side) = sides.find(|side| side.name() == item.text().ok()) else { continue };
            let mut missed = Remainder::of(side, mesh);
            missed.faces.retain(|&face| {
                self.extents.iter().filter(picks).all(|extent| !extent.covers(face))
            });
            if let Some(value) =
                table.get("where").filter(|_| mesh.team().any(!missed.faces.is_empty()))
            {
                let condition = (value, self.formulas.on_faces(value)?);
                let meant =
                    || selection::faces_where(condition, self.formulas, mesh, &missed.faces);
                missed.faces = mesh.team().together(meant).unwrap_or_default();
            }
            let located = |warning| format!("{}: {warning}", item.place.brief());
            self.formulas.warnings.extend(missed.warning(side, mesh).map(located));
        }
        Ok(())
    }
}

fn has_condition(table: &Value) -> bool {
    KINDS.iter().any(|kind| table.get(kind).is_some())
}
