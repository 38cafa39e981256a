//! The coefficients of [equation] and of each [[region]], and what follows from an exact solution.

use std::{array, slice};

use wgfem::{CellId, Mesh, mesh::Group};

use super::{
    Formulas, Kind, Value,
    names::{self, Names},
    piecewise::Zones,
    schedule, selection, series,
};
use crate::{
    expression::{Expr, Graph, Input},
    failure::{Result, listed, quoted},
    layout::counted,
    source::Place,
};

pub const KEYS: [&str; 4] = ["conductivity", "reaction", "source", "storage"];
pub const REGION_KEYS: &[&str] =
    &["on", "where", "name", "conductivity", "reaction", "source", "storage", "initial"];

/// The form of the equation.
#[derive(Clone, Copy)]
pub struct Operator {
    pub dimension: usize,
    pub is_fourth_order: bool,
    pub is_axisymmetric: bool,
    pub is_transient: bool,
}

/// A coefficient, and where it was written unless it is a default.
#[derive(Clone)]
pub struct Given<T> {
    pub value: T,
    pub place: Option<Place>,
}

fn given<T>(
    table: &Value,
    key: &str,
    read: impl FnOnce(&Value) -> Result<T>,
) -> Result<Option<Given<T>>> {
    table.read(key, |value| Ok(Given { value: read(value)?, place: Some(value.place.clone()) }))
}

/// The coefficients in one zone.
#[derive(Clone)]
pub struct Material {
    /// K as a 3 x 3 matrix, row by row.
    pub conductivity: Given<[Expr; 9]>,
    pub reaction: Given<Expr>,
    pub storage: Given<Expr>,
    /// u at t = 0, if a region sets it.
    pub initial: Option<Given<Expr>>,
    /// One for all right-hand sides, one for each, or none if no source is given.
    pub sources: Given<Vec<Expr>>,
}

impl Material {
    /// K(u) grad u.
    pub fn conduction(&self, graph: &mut Graph, u: Expr, dimension: usize) -> Vec<Expr> {
        let gradient: Vec<_> = (0..dimension).map(|axis| graph.derivative(u, axis)).collect();
        let rows = self.conductivity.value.chunks(3).take(dimension);
        let component = |row| {
            let component = graph.dot(row, &gradient);
            graph.substitute(component, Input::Solution, u)
        };
        rows.map(component).collect()
    }

    /// The source that has the solution `u`.
    pub fn apply(&self, graph: &mut Graph, u: Expr, operator: Operator) -> Expr {
        let steady = self.steady(graph, u, operator);
        if operator.is_fourth_order {
            return self.steady(graph, steady, operator);
        }
        let rate = graph.derivative_by(u, Input::Time);
        let stored = graph.multiply(self.storage.value, rate);
        let source = graph.add(stored, steady);
        graph.substitute(source, Input::Solution, u)
    }

    /// -div(K grad u) + c u. About an axis, div q has the further term q_x / x.
    fn steady(&self, graph: &mut Graph, u: Expr, operator: Operator) -> Expr {
        let mut sum = graph.multiply(self.reaction.value, u);
        let conduction = self.conduction(graph, u, operator.dimension);
        for (axis, &component) in conduction.iter().enumerate() {
            let slope = graph.derivative(component, axis);
            sum = graph.subtract(sum, slope);
        }
        if operator.is_axisymmetric {
            let radius = graph.input(Input::Coordinate(0));
            let spreading = graph.divide(conduction[0], radius);
            sum = graph.subtract(sum, spreading);
        }
        sum
    }
}

/// The coefficients that one table sets.
struct Overrides {
    conductivity: Option<Given<[Expr; 9]>>,
    reaction: Option<Given<Expr>>,
    storage: Option<Given<Expr>>,
    initial: Option<Given<Expr>>,
    sources: Option<Given<Vec<Expr>>>,
}

impl Overrides {
    fn read(
        table: &Value,
        exact: Option<Expr>,
        formulas: &mut Formulas<'_>,
        mesh: &Mesh,
    ) -> Result<Self> {
        Ok(Self {
            conductivity: given(table, "conductivity", |k| tensor(k, formulas, mesh))?,
            reaction: given(table, "reaction", |c| formulas.in_cells(c))?,
            storage: given(table, "storage", |s| formulas.in_cells(s))?,
            initial: given(table, "initial", |u| schedule::read_state(u, exact, formulas))?,
            sources: given(table, "source", |list| sources(list, formulas, mesh))?,
        })
    }

    fn over(&self, base: &Material) -> Material {
        Material {
            conductivity: self.conductivity.as_ref().unwrap_or(&base.conductivity).clone(),
            reaction: self.reaction.as_ref().unwrap_or(&base.reaction).clone(),
            storage: self.storage.as_ref().unwrap_or(&base.storage).clone(),
            initial: self.initial.as_ref().or(base.initial.as_ref()).cloned(),
            sources: self.sources.as_ref().unwrap_or(&base.sources).clone(),
        }
    }
}

/// Cells that lie in the same regions form a zone, which has one material.
pub struct Materials<'m> {
    pub zones: Zones,
    pub by_zone: Vec<Material>,
    pub regions: Names<'m, CellId>,
    /// The number of right-hand sides.
    pub source_count: usize,
}

impl<'m> Materials<'m> {
    pub fn read(
        equation: &Value,
        regions: &[Value],
        exact: Option<Expr>,
        formulas: &mut Formulas<'_>,
        mesh: &'m Mesh,
    ) -> Result<Self> {
        let (zero, one) = (formulas.graph.constant(0.0), formulas.graph.constant(1.0));
        let default = Material {
            conductivity: Given { value: diagonal(&[one; 3], zero), place: None },
            reaction: Given { value: zero, place: None },
            storage: Given { value: one, place: None },
            initial: None,
            sources: Given { value: Vec::new(), place: None },
        };
        let mut by_zone = vec![Overrides::read(equation, exact, formulas, mesh)?.over(&default)];
        let mut of_cell = vec![0; if regions.is_empty() { 0 } else { mesh.cell_count() }];
        let mut named = Names::new(mesh.regions());
        for region in regions {
            let name = names::given(region)?;
            let sets_nothing = REGION_KEYS[3..].iter().all(|key| region.get(key).is_none());
            if sets_nothing && name.is_none() {
                return Err(region.fail(
                    "a region must set `conductivity`, `reaction`, `source`, `storage` or \
                     `initial`, or have a `name` to be reported by",
                ));
            }
            let overrides = Overrides::read(region, exact, formulas, mesh)?;
            let sources = overrides.sources.as_ref().map_or(&[][..], |sources| &sources.value);
            let cells = selection::cells(region, sources, formulas, mesh)?;
            if let Some(name) = name {
                named.add(name, &cells, None)?;
            }
            if sets_nothing {
                continue;
            }
            // Every process makes the same zones, in the order of their first cells.
            let mut firsts = vec![usize::MAX; by_zone.len()];
            for &cell in cells.iter().rev() {
                firsts[of_cell[cell.index()] as usize] = mesh.cell_number(cell);
            }
            let mut met =
                Vec::from_iter(mesh.team().reduce_each(firsts, usize::min).into_iter().zip(0..));
            met.sort_unstable();
            let mut successors = vec![0; by_zone.len()];
            for (_, zone) in met.into_iter().take_while(|met| met.0 < usize::MAX) {
                successors[zone] = by_zone.len() as u32;
                by_zone.push(overrides.over(&by_zone[zone]));
            }
            cells.iter().for_each(|cell| {
                of_cell[cell.index()] = successors[of_cell[cell.index()] as usize]
            });
        }
        let lists = || by_zone.iter().map(|material| &material.sources);
        let source_count = lists().map(|list| list.value.len()).fold(1, usize::max);
        for list in lists().filter(|list| (2..source_count).contains(&list.value.len())) {
            if let Some(place) = &list.place {
                let count = list.value.len();
                return Err(place.fail(format!(
                    "this list has {count} sources, but another has {source_count}"
                )));
            }
        }
        let materials = Self { zones: Zones::new(of_cell), by_zone, regions: named, source_count };
        formulas.warnings.extend(materials.forgotten_regions(mesh));
        Ok(materials)
    }

    /// Warns of a storage that has no effect, or that some cells seem to lack.
    pub fn doubts_about_storage(&self, is_transient: bool, mesh: &Mesh) -> Option<String> {
        let is_set = |material: &Material| material.storage.place.is_some();
        let place =
            self.by_zone.iter().find_map(|material| material.storage.place.as_ref())?.brief();
        if !is_transient {
            return Some(format!("{place}: there is no [time], so `storage` has no effect"));
        }
        let lacking = mesh.own_cells().filter(|&cell| !is_set(&self.by_zone[self.zones.of(cell)]));
        let lacking = mesh.team().count(lacking.count());
        (lacking > 0).then(|| {
            format!(
                "{place}: the storage is given here, but is the default, 1, in {}; set `storage` \
                 in [equation] for all that is left",
                counted(lacking, "other cell")
            )
        })
    }

    /// Warns if some of the mesh's regions were given a K and others keep the default.
    fn forgotten_regions(&self, mesh: &Mesh) -> Option<String> {
        let is_set = |material: &Material| material.conductivity.place.is_some();
        if is_set(&self.by_zone[0]) || !self.by_zone.iter().any(is_set) {
            return None;
        }
        let has_k = |cell: &CellId| is_set(&self.by_zone[self.zones.of(*cell)]);
        let (set, unset): (Vec<_>, Vec<_>) = (mesh.regions().iter())
            .filter(|region| mesh.team().any(!region.members().is_empty()))
            .partition(|region| mesh.team().all(region.members().iter().all(has_k)));
        // A region that is set in part may be only the union of others.
        let (partly, wholly): (Vec<&Group<_>>, Vec<_>) = unset
            .into_iter()
            .partition(|region| mesh.team().any(region.members().iter().any(has_k)));
        let (forgotten, extent) =
            if wholly.is_empty() { (partly, "part of ") } else { (wholly, "") };
        let names: Vec<_> = forgotten.iter().map(|region| quoted(&region.label())).collect();
        (!set.is_empty() && !names.is_empty()).then(|| {
            format!(
                "the conductivity is the default, 1, in {extent}region{} {}, though other regions \
                 have their own; give it in a [[region]], or in [equation] for all that is left",
                if names.len() == 1 { "" } else { "s" },
                listed(&names)
            )
        })
    }
}

fn diagonal(entries: &[Expr], zero: Expr) -> [Expr; 9] {
    array::from_fn(|i| entries.get(i / 4).copied().filter(|_| i % 4 == 0).unwrap_or(zero))
}

/// One source, or a list of them.
fn sources(value: &Value, formulas: &mut Formulas<'_>, mesh: &Mesh) -> Result<Vec<Expr>> {
    match &value.kind {
        Kind::Array(array) if !array.is_several(mesh) => Ok(vec![formulas.in_cells(value)?]),
        _ if value.items().is_empty() => Err(value.fail("the list of sources is empty")),
        _ => value.items().iter().map(|f| formulas.in_cells(f)).collect(),
    }
}

/// A scalar, a diagonal, a matrix, or as many columns of cell data as one of these has.
fn tensor(value: &Value, formulas: &mut Formulas<'_>, mesh: &Mesh) -> Result<[Expr; 9]> {
    let d = mesh.dimension();
    let is_entry = |entry: &Value| match &entry.kind {
        Kind::Array(array) => !array.is_one_tensor(mesh),
        _ => !entry.is_list(),
    };
    let is_row = |row: &Value| !is_entry(row) && row.items().len() == d;
    let entries = match &value.kind {
        Kind::Function(function) => formulas.tensor_of(value, function, d)?,
        Kind::Array(array) if is_entry(value) => formulas.array(value, array)?,
        Kind::Table(_) if !series::is_series(value) => formulas.cell_data(value)?,
        Kind::List(items)
            if items.len() != d || !(items.iter().all(is_row) || items.iter().all(is_entry)) =>
        {
            return Err(value.fail(format!(
                "on a {d}D mesh `conductivity` is a scalar, a diagonal of {d} or a {d} x {d} matrix"
            )));
        }
        _ => {
            let rows = value.items().iter();
            let entries =
                rows.flat_map(|row| if is_entry(row) { slice::from_ref(row) } else { row.items() });
            entries.map(|entry| formulas.in_cells(entry)).collect::<Result<_>>()?
        }
    };
    let zero = formulas.graph.constant(0.0);
    match entries[..] {
        [k] => Ok(diagonal(&[k; 3], zero)),
        _ if entries.len() == d => Ok(diagonal(&entries, zero)),
        _ if entries.len() == d * d => Ok(array::from_fn(|i| {
            if i / 3 < d && i % 3 < d { entries[i / 3 * d + i % 3] } else { zero }
        })),
        // VTK pads the tensors of a plane to 3 x 3.
        [xx, xy, _, yx, yy, ..] if entries.len() == 9 => {
            Ok([xx, xy, zero, yx, yy, zero, zero, zero, zero])
        }
        // The order in which VTK stores symmetric tensors.
        [xx, yy, zz, xy, yz, xz] if d == 3 => Ok([xx, xy, xz, xy, yy, yz, xz, yz, zz]),
        _ => Err(value.fail(format!(
            "these data have {} columns, but a conductivity in {d}D takes 1, {d}{} or {}; \
             choose with `columns`, such as [1, 2]",
            entries.len(),
            if d == 3 { ", 6" } else { "" },
            d * d
        ))),
    }
}
