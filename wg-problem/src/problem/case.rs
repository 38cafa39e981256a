//! A problem file bound to a mesh: all that the library needs to solve it.

use wgfem::{
    CellId, Exact, FaceId, Family, Field, Mesh, Point, Problem, Scheme, Solution, Solver, Tensor,
    mesh::Refined,
};

use super::{
    Choice, Descent, Formulas, ProblemFile, Schedule, Value,
    boundary::{Conditions, Extent},
    coefficients,
    equation::{Materials, Operator},
    method,
    names::Names,
    nonlinear,
    piecewise::{Piecewise, Sites},
    schedule, wells,
};
use crate::{expression::Expr, failure::Result};

pub struct Case<'m> {
    pub mesh: &'m Mesh,
    /// The problem with the first of the sources.
    pub problem: Problem<'m>,
    pub sources: Vec<Field<'static>>,
    /// None for a steady problem.
    pub schedule: Option<Schedule>,
    /// At the last time.
    pub exact: Option<Exact<'static>>,
    pub method: Choice,
    /// Whether the method was chosen to suit the mesh, and not by the user.
    pub is_default_method: bool,
    pub is_axisymmetric: bool,
    pub scheme: Scheme,
    pub solver: Solver,
    pub formulas: Formulas<'m>,
    /// The faces whose flows are reported.
    pub boundaries: Names<'m, FaceId>,
    pub(super) file: &'m ProblemFile,
    pub(super) materials: Materials<'m>,
    pub(super) extents: Vec<Extent<'m>>,
    /// The table of each of the problem's wells.
    pub(super) wells: Vec<&'m Value>,
    conductivity: Piecewise,
}

impl<'m> Case<'m> {
    /// A file that names no method gets the family `fallback`, or else the mesh's default.
    pub fn new(file: &'m ProblemFile, mesh: &'m Mesh, fallback: Option<Family>) -> Result<Self> {
        Self::bound(file, mesh, fallback, None)
    }

    /// The same problem on a mesh that was refined from this one's. `file` is a clone of its own.
    pub fn refined<'r>(&self, file: &'r ProblemFile, refined: &'r Refined) -> Result<Case<'r>> {
        let descent = Descent { first: self.formulas.heritage.clone(), refined };
        let mut case = Case::bound(file, refined.mesh(), self.method.family(), Some(descent))?;
        // They would repeat the first mesh's, with other counts.
        case.formulas.warnings.clear();
        Ok(case)
    }

    fn bound(
        file: &'m ProblemFile,
        mesh: &'m Mesh,
        fallback: Option<Family>,
        descent: Option<Descent<'m>>,
    ) -> Result<Self> {
        let (root, table) = (file.root(), |name| file.table(name));
        let mut formulas = Formulas::inheriting(file, Some(mesh), descent)?;
        // A table that picks the cells has its warnings and its place in the report too.
        if let Some(mask) = table("mesh").get("keep").filter(|keep| keep.get("file").is_some()) {
            formulas.cell_data(mask)?;
        }

        let (method, scheme) = method::read_scheme(table("method"), mesh, fallback, &mut formulas)?;
        let solver = method::read_solver(table("solver"), method, &mut formulas)?;
        let operator = read_operator(root, method, mesh)?;

        let solution = root.read("exact", |exact| exact.require("solution"))?;
        let u = solution.map(|u| schedule::read_state(u, None, &mut formulas)).transpose()?;
        let regions = root.all("region");
        let materials = Materials::read(table("equation"), regions, u, &mut formulas, mesh)?;
        formulas.warnings.extend(materials.doubts_about_storage(operator.is_transient, mesh));
        for material in materials.by_zone.iter().filter(|own| own.sources.value.is_empty()) {
            if let Some((solution, u)) = solution.zip(u) {
                let exprs = [&[u][..], &material.conductivity.value].concat();
                formulas.differentiable(&exprs, solution, "the `source`")?;
            }
        }
        let sources = coefficients::sources(&materials, u, operator, &mut formulas);
        let (problem, conductivity) = coefficients::problem(mesh, &materials, operator, &formulas);
        let mut conditions = Conditions {
            mesh,
            formulas: &mut formulas,
            materials: &materials,
            exact: u,
            is_fourth_order: operator.is_fourth_order,
            is_axisymmetric: operator.is_axisymmetric,
            extents: Vec::new(),
            boundaries: Names::new(mesh.boundaries()),
        };
        let mut problem = conditions.impose(root, problem.source(sources[0].clone()))?;
        let Conditions { extents, boundaries, .. } = conditions;
        let mut wells = Vec::new();
        for table in root.all("well") {
            for well in wells::read(table, &mut formulas, mesh)? {
                problem = problem.well(well);
                wells.push(table);
            }
        }
        let problem = problem.nonlinear(nonlinear::read(table("nonlinear"), u, &mut formulas)?);
        let schedule =
            root.read("time", |time| Schedule::read(time, &materials, u, &mut formulas))?;

        let end = schedule.as_ref().map_or(0.0, |schedule| schedule.end);
        let case = Self {
            mesh,
            problem,
            sources,
            schedule,
            exact: u.map(|u| exact_at(u, end, &mut formulas)),
            method,
            is_default_method: method.family().is_some() && table("method").get("name").is_none(),
            is_axisymmetric: operator.is_axisymmetric,
            scheme,
            solver,
            formulas,
            boundaries,
            file,
            materials,
            extents,
            wells,
            conductivity,
        };
        case.check_combination().map(|()| case)
    }

    /// Refuses features that do not go together.
    fn check_combination(&self) -> Result<()> {
        let (root, of_solution) = (self.file.root(), self.formulas.of_solution.as_ref());
        if let Some(place) = of_solution.filter(|_| self.method.is_fourth_order()) {
            return Err(place.fail("fourth-order is linear: its data cannot depend on `u`"));
        }
        if self.schedule.is_none()
            && let Some(initial) = root.all("region").iter().find_map(|table| table.get("initial"))
        {
            return Err(initial.key_place.fail("`initial` needs a [time] table"));
        }
        let mut lists = self.materials.by_zone.iter().map(|material| &material.sources);
        let list = lists.find(|list| list.value.len() > 1).and_then(|list| list.place.as_ref());
        let Some(list) = list else { return Ok(()) };
        let only = "a list of sources shares one factorisation, and so needs a";
        match root.get("exact") {
            Some(exact) => {
                Err(exact.fail("an exact solution belongs to one source, not to a list"))
            }
            None if self.schedule.is_some() => {
                Err(list.fail(format!("{only} steady problem; give one source, or remove [time]")))
            }
            None if self.problem.is_nonlinear() || of_solution.is_some() => Err(list.fail(
                format!("{only} linear problem, but this one is nonlinear in `u`; give one source"),
            )),
            None => Ok(()),
        }
    }

    /// What the user should know about the mesh and the file.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let all = self.mesh.warnings().iter().chain(&self.formulas.warnings);
        all.map(String::as_str).chain(self.unused_links())
    }

    /// Whether the error of its solutions can be estimated.
    pub fn has_estimate(&self) -> bool {
        self.schedule.is_none() && !self.method.is_fourth_order()
    }

    pub fn has_wells(&self) -> bool {
        !self.wells.is_empty()
    }

    /// The cells of one zone lie in the same [[region]] tables.
    pub fn zone(&self, cell: CellId) -> usize {
        self.materials.zones.of(cell)
    }

    /// The sets of cells that the report sums up.
    pub fn regions(&self) -> &Names<'m, CellId> {
        &self.materials.regions
    }

    /// K at each point, given its cell.
    pub fn conductivity(
        &self,
        solution: &Solution<'_>,
        cells: &[CellId],
        points: &[Point],
    ) -> Result<Vec<Tensor>> {
        let u = match self.formulas.of_solution {
            Some(_) => solution.values_in(cells, points)?,
            None => Vec::new(),
        };
        let at = Sites { points, cells, time: solution.time(), solution: &u, ..Sites::default() };
        Ok(self.conductivity.values_at(at))
    }
}

fn read_operator(root: &Value, method: Choice, mesh: &Mesh) -> Result<Operator> {
    let mut axis = root.get("mesh").and_then(|mesh| mesh.get("axisymmetric"));
    if let Some(flag) = axis {
        let (lower, upper) = mesh.bounding_box();
        if !flag.flag()? {
            axis = None;
        } else if mesh.dimension() != 2 {
            return Err(flag.fail("`axisymmetric` needs a 2D mesh, the section of the body"));
        } else if lower[0] < -1e-11 * upper[0].abs() {
            return Err(flag.fail(format!(
                "x is the radius of an `axisymmetric` problem, but the mesh {}; keep it to x >= 0",
                crate::layout::extent(mesh)
            )));
        }
    }
    let is_fourth_order = method.is_fourth_order();
    let of_second_order = ["time", "interface", "periodic", "well"].map(|key| root.get(key));
    if is_fourth_order
        && let Some(feature) = of_second_order.into_iter().flatten().chain(axis).next()
    {
        let message =
            format!("`{}` is for second-order methods, not for fourth-order", feature.key);
        return Err(feature.key_place.fail(message));
    }
    Ok(Operator {
        dimension: mesh.dimension(),
        is_fourth_order,
        is_axisymmetric: axis.is_some(),
        is_transient: root.get("time").is_some(),
    })
}

fn exact_at(u: Expr, time: f64, formulas: &mut Formulas<'_>) -> Exact<'static> {
    let gradient = [0, 1, 2].map(|axis| formulas.graph.derivative(u, axis));
    let at_time = |exprs: &[Expr]| Piecewise::uniform(formulas, exprs).at_time(time);
    let exact = Exact::new(at_time(&[u]).field::<f64>());
    match formulas.graph.calls_function(&[u]) {
        true => exact,
        false => exact.gradient(at_time(&gradient).field::<Point>()),
    }
}
