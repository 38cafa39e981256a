//! The [method] and [solver] tables.

use wg_spec::Topology;
use wgfem::{Cell, Derived, Family, Mesh, Method, Scheme, Solver};

use super::{Choice, Formulas, Kind, Value, read_cell};
use crate::failure::Result;

pub const KEYS: &[&str] = &[
    "name",
    "degree",
    "gradient_degree",
    "trace_degree",
    "alpha",
    "supplement",
    "cell_size",
    "penalty",
    "interior",
    "trace",
    "gradient",
    "reduced",
    "stabilizer",
    "flux",
    "cell",
    "quadrature_points",
    "kernels",
    "share_matrices",
];

/// Those that do not describe the element.
const SCHEME_KEYS: [&str; 3] = ["quadrature_points", "kernels", "share_matrices"];
const MAX_QUADRATURE_POINTS: u32 = 32;

/// What the table chooses, and its scheme on a mesh. If it chooses nothing, that is the family
/// `fallback`, or else the mesh's default.
pub fn read_scheme(
    table: &Value,
    mesh: &Mesh,
    fallback: Option<Family>,
    formulas: &mut Formulas<'_>,
) -> Result<(Choice, Scheme)> {
    let (choice, mut scheme) = match table.get("name").filter(|name| name.text().is_err()) {
        Some(elements) => of_elements(table, elements)?,
        None => {
            let default = || fallback.unwrap_or_else(|| wgfem::default_family(mesh));
            let choice = Choice::read(table, mesh.dimension(), default, |n| formulas.number(n))?;
            (choice, scheme_on(mesh, choice, table)?)
        }
    };
    if let Some(kernels) = table.read("kernels", Value::named)? {
        scheme = scheme.kernels(kernels);
    }
    if let Some(points) = table.read("quadrature_points", |n| n.whole(1..=MAX_QUADRATURE_POINTS))? {
        scheme = scheme.quadrature_points(points as usize);
    }
    if let Some(share) = table.read("share_matrices", Value::flag)? {
        scheme = scheme.share_matrices(share);
    }
    Ok((choice, scheme))
}

/// For elements that a program has derived. The first stands for all.
fn of_elements(table: &Value, list: &Value) -> Result<(Choice, Scheme)> {
    let element = |item: &Value| match item.kind {
        Kind::Element(element) => Ok(element),
        _ => Err(list.expected("text in quotes")),
    };
    let elements = list.items().iter().map(element).collect::<Result<Vec<_>>>()?;
    let [first, others @ ..] = &elements[..] else { return Err(list.expected("text in quotes")) };
    let mut keys = table.entries()?.iter().filter(|entry| entry.key != "name");
    if let Some(key) = keys.find(|entry| !SCHEME_KEYS.contains(&entry.key.as_str())) {
        return Err(key
            .key_place
            .fail(format!("`{}` is fixed by the element; remove it", key.key)));
    }
    Ok((Choice::of(first), others.iter().fold((*first).into(), |scheme: Scheme, &e| scheme.or(e))))
}

/// Derives the element on each `cell` of the table, and spaces on the mesh's own shapes too.
fn scheme_on(mesh: &Mesh, choice: Choice, table: &Value) -> Result<Scheme> {
    let mut cells = table.all("cell").iter().map(read_cell).collect::<Result<Vec<_>>>()?;
    let derived = |cells: Vec<Cell>| -> Result<Vec<Derived>> {
        cells.into_iter().map(|cell| choice.derive(cell, table)).collect()
    };
    let spaces = match choice {
        Choice::Named(method) => {
            return Ok(derived(cells)?.into_iter().fold(wgfem::builtin(method), Scheme::or));
        }
        Choice::Custom(spaces) => spaces,
    };
    cells.extend(wgfem::reference_cells(mesh));
    let mut elements = derived(cells)?.into_iter();
    let polytope = if mesh.dimension() == 2 { Topology::Polygon } else { Topology::Polyhedron };
    match (elements.next(), Method::with_spaces(spaces, polytope)) {
        (Some(first), _) => Ok(elements.fold(first.into(), Scheme::or)),
        (None, Some(method)) => Ok(wgfem::builtin(method)),
        (None, None) => Err(table.fail(format!(
            "the mesh's cells have no reference shape to derive {spaces} on; use the method \
             `reduced`, or in 2D give their shape, as in cell = \"polygon[(0, 0), (1, 0), ...]\""
        ))),
    }
}

pub fn read_solver(table: &Value, method: Choice, formulas: &mut Formulas<'_>) -> Result<Solver> {
    let choices = [
        ("auto", Solver::auto()),
        ("cholesky", Solver::cholesky()),
        ("multigrid", Solver::multigrid()),
    ];
    let mut solver = table.read("name", |name| name.choice(&choices))?.unwrap_or_default();
    if solver == Solver::multigrid() && method.is_fourth_order() {
        return Err(table
            .require("name")?
            .fail("multigrid is for second-order methods; use \"cholesky\""));
    }
    if let Some(tolerance) = table.read("tolerance", |value| formulas.fraction(value))? {
        solver = solver.tolerance(tolerance);
    }
    if let Some(iterations) = table.read("max_iterations", |n| n.whole(1..=1_000_000))? {
        solver = solver.max_iterations(iterations as usize);
    }
    Ok(solver)
}
