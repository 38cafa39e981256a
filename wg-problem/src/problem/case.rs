//! A problem file bound to a mesh: all that the library needs to solve it.

use wgfem::{
    CellId, Error, Exact, FaceId, Family, Field, Mesh, Method, Point, Problem, Scheme, Solver,
    Tensor, solver::SolveError,
};

use super::{
    Formulas, Kind, ProblemFile, Value,
    boundary::{Conditions, Extent},
    cell_data,
    equation::{Material, Materials},
    method::{self, read_method},
    piecewise::{Piecewise, Quantity},
};
use crate::{
    expression::Expr,
    failure::{Failure, Place, Result},
};

pub struct Case<'m> {
    pub mesh: &'m Mesh,
    /// The problem with the first of the sources.
    pub problem: Problem<'m>,
    pub sources: Vec<Field<'static>>,
    pub exact: Option<Exact<'static>>,
    pub method: Method,
    /// Whether the method was chosen to suit the mesh, and not by the user.
    pub is_default_method: bool,
    pub scheme: Scheme,
    pub solver: Solver,
    pub formulas: Formulas<'m>,
    file: &'m ProblemFile,
    materials: Materials,
    conductivity: Piecewise,
    extents: Vec<Extent<'m>>,
}

impl<'m> Case<'m> {
    /// A file that names no method gets the family `fallback`, or else the mesh's default.
    pub fn new(file: &'m ProblemFile, mesh: &'m Mesh, fallback: Option<Family>) -> Result<Self> {
        let (root, dimension) = (file.root(), mesh.dimension());
        let absent = Value::new(Kind::Table(Vec::new()), "", &root.place);
        let table = |name| root.get(name).unwrap_or(&absent);
        let mut formulas = Formulas::new(file, Some(mesh))?;
        // A table that picks the cells has its warnings and its place in the report too.
        if let Some(mask) = table("mesh").get("keep").filter(|keep| keep.get("file").is_some()) {
            formulas.cell_data(mask)?;
        }

        let default = || fallback.unwrap_or_else(|| wgfem::default_family(mesh));
        let method = read_method(table("method"), dimension, default, |n| formulas.number(n))?;
        let is_fourth_order = method.family() == Family::FourthOrder;
        let scheme = method::read_scheme(table("method"), method)?;
        let solver = method::read_solver(table("solver"), method, &mut formulas)?;

        let materials =
            Materials::read(table("equation"), root.all("region"), &mut formulas, mesh)?;
        let u = root.read("exact", |exact| formulas.in_cells(exact.require("solution")?))?;
        if u.is_some() && materials.source_count > 1 {
            return Err(
                table("exact").fail("an exact solution belongs to one source, not to a list")
            );
        }
        let applications = if is_fourth_order { 2 } else { 1 };
        let sources = sources(&materials, u, applications, &mut formulas, dimension);
        let (problem, conductivity) = with_coefficients(mesh, &materials, &formulas);
        let (problem, extents) = Conditions {
            mesh,
            formulas: &mut formulas,
            materials: &materials,
            exact: u,
            is_fourth_order,
        }
        .impose(root.all("boundary"), problem.source(sources[0].clone()))?;
        let exact = u.map(|u| {
            let gradient = [0, 1, 2].map(|axis| formulas.graph.derivative(u, axis));
            let [u, gradient] =
                [&[u][..], &gradient].map(|exprs| Piecewise::uniform(&formulas, exprs));
            Exact::new(u.field::<f64>()).gradient(gradient.field::<Point>())
        });
        let is_default_method = table("method").get("name").is_none();
        Ok(Self {
            mesh,
            problem,
            sources,
            exact,
            method,
            is_default_method,
            scheme,
            solver,
            formulas,
            file,
            materials,
            conductivity,
            extents,
        })
    }

    /// The cells of one zone lie in the same [[region]] tables.
    pub fn zone(&self, cell: CellId) -> usize {
        self.materials.zones.of(cell)
    }

    /// K at each point, given its cell.
    pub fn conductivity(&self, cells: &[CellId], points: &[Point]) -> Vec<Tensor> {
        self.conductivity.values(points, cells, &[])
    }

    /// Adds to an error of the library the lines of the file that it is about.
    pub fn explain(&self, error: Error) -> Failure {
        let root = self.file.root();
        let method =
            |key| root.get("method").and_then(|table| table.get(key)).map(|value| &value.place);
        let places: Vec<&Place> = match &error {
            Error::Method(error) if let Some(table) = root.get("method") => {
                return method::blame(table, error);
            }
            Error::UnsuitableCell { .. } => method("name").into_iter().collect(),
            // A fixed gradient degree is the likely cause of a singular matrix.
            Error::SingularCell { .. } | Error::Solve(SolveError::NotPositiveDefinite { .. }) => {
                method("gradient_degree").into_iter().collect()
            }
            Error::InvalidValue { what, cell, at, .. } => {
                let (place, cell) = (self.origin_of(what, *cell, *at), *cell);
                let material = &self.materials.by_zone[self.zone(cell)];
                let exprs = match *what {
                    "conductivity" => &material.conductivity.value[..],
                    "reaction" => &[material.reaction.value],
                    "source" => &material.sources.value,
                    _ => &[],
                };
                let failure = place.into_iter().fold(error.into(), Failure::at);
                return cell_data::trace(
                    failure,
                    cell,
                    exprs,
                    &self.formulas,
                    self.file,
                    self.mesh,
                );
            }
            Error::ConflictingConditions { face, .. } => self
                .extents
                .iter()
                .filter(|extent| extent.covers(*face))
                .map(Extent::place)
                .take(2)
                .collect(),
            Error::InvalidCondition { faces, .. } => self
                .extents
                .iter()
                .filter(|extent| extent.label() == *faces)
                .map(Extent::place)
                .take(1)
                .collect(),
            _ => Vec::new(),
        };
        places.into_iter().fold(error.into(), Failure::at)
    }

    /// Where the quantity that the library calls `what` was written, for one cell.
    fn origin_of(&self, what: &str, cell: CellId, at: Point) -> Option<&Place> {
        let material = &self.materials.by_zone[self.zone(cell)];
        let exact = self.file.root().get("exact").and_then(|exact| exact.get("solution"));
        let exact = exact.map(|solution| &solution.place);
        match what {
            "conductivity" => material.conductivity.place.as_ref(),
            "reaction" => material.reaction.place.as_ref(),
            "source" => material.sources.place.as_ref().or(exact),
            _ if what.starts_with("exact") || self.extents.is_empty() => exact,
            _ => {
                // The library says "Dirichlet value", "Robin coefficient" and so on.
                let key = what.split(' ').next()?.to_lowercase();
                self.extent_at(cell, at)?.table.get(&key).map(|value| &value.place)
            }
        }
    }

    /// The condition that holds at a point on the boundary of a cell.
    fn extent_at(&self, cell: CellId, at: Point) -> Option<&Extent<'m>> {
        let mesh = self.mesh;
        let height = |face: &&FaceId| {
            let (centre, normal) = (mesh.face_centroid(**face), mesh.face_normal(**face));
            (0..3).map(|i| (at[i] - centre[i]) * normal[i]).sum::<f64>().abs()
        };
        let outer = mesh.cell_faces(cell).iter().filter(|&&face| mesh.face_cells(face).1.is_none());
        let face = *outer.min_by(|a, b| height(a).total_cmp(&height(b)))?;
        let rest = self.extents.iter().find(|extent| extent.faces.is_none());
        self.extents.iter().find(|extent| extent.covers(face)).or(rest)
    }
}

/// The right-hand sides. Where none is given, it is the operator applied to the exact solution.
fn sources(
    materials: &Materials,
    exact: Option<Expr>,
    applications: usize,
    formulas: &mut Formulas<'_>,
    dimension: usize,
) -> Vec<Field<'static>> {
    let graph = &mut formulas.graph;
    let u = exact.unwrap_or(graph.constant(0.0));
    let lists = materials.by_zone.iter().map(|material| match &material.sources.value[..] {
        [] => vec![(0..applications).fold(u, |v, _| material.apply(graph, v, dimension))],
        given => given.to_vec(),
    });
    let lists: Vec<_> = lists.collect();
    let source = |index: usize| {
        let pieces: Vec<_> =
            lists.iter().map(|list| [*list.get(index).unwrap_or(&list[0])]).collect();
        Piecewise::new(formulas, &materials.zones, &pieces).field()
    };
    (0..materials.source_count).map(source).collect()
}

/// The problem with its K and c, and K by itself.
fn with_coefficients<'m>(
    mesh: &'m Mesh,
    materials: &Materials,
    formulas: &Formulas<'_>,
) -> (Problem<'m>, Piecewise) {
    let compile = |components: fn(&Material) -> Vec<Expr>| {
        let pieces: Vec<_> = materials.by_zone.iter().map(components).collect();
        let varies: Vec<_> = pieces.iter().map(|piece| formulas.varies_in_cells(piece)).collect();
        let varying = mesh.cells().filter(|&cell| varies[materials.zones.of(cell)]);
        (Piecewise::new(formulas, &materials.zones, &pieces), varying.collect::<Vec<_>>())
    };
    let (k, varying_k) = compile(|material| material.conductivity.value.into());
    let (c, varying_c) = compile(|material| vec![material.reaction.value]);
    let mut problem = Problem::new(mesh)
        .conductivity(by_cell::<Tensor>(mesh, &k, &varying_k))
        .reaction(by_cell::<f64>(mesh, &c, &varying_c));
    let is_partial = |cells: &[CellId]| (1..mesh.cell_count()).contains(&cells.len());
    if is_partial(&varying_k) {
        problem = problem.conductivity_in(varying_k, k.field::<Tensor>());
    }
    if is_partial(&varying_c) {
        problem = problem.reaction_in(varying_c, c.field::<f64>());
    }
    (problem, k)
}

/// A coefficient as one value for each cell, which is the fastest to assemble, unless it is constant
/// or varies inside all cells. The values in the `varying` cells are placeholders.
fn by_cell<T: Quantity + Into<Field<'static, T>>>(
    mesh: &Mesh,
    coefficient: &Piecewise,
    varying: &[CellId],
) -> Field<'static, T> {
    const CHUNK: usize = 1024;
    if coefficient.is_constant() || varying.len() == mesh.cell_count() {
        return coefficient.field();
    }
    let (cells, anywhere) = (mesh.cells().collect::<Vec<_>>(), vec![[0.0; 3]; CHUNK]);
    // An iterator of known length fills the field's own array, with no second copy.
    let mut chunk = Vec::new();
    Field::<T>::by_cell((0..cells.len()).map(|c| {
        if c.is_multiple_of(CHUNK) {
            let cells = &cells[c..cells.len().min(c + CHUNK)];
            chunk = coefficient.values::<T>(&anywhere[..cells.len()], cells, &[]);
        }
        chunk[c % CHUNK]
    }))
}
