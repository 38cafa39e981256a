//! Turns the values of a problem file into expressions.

use std::sync::Arc;

use wgfem::{Mesh, Point, Uses};

use super::{
    Kind, ProblemFile, Value, cell_data,
    heritage::{Descent, Heritage},
    series,
    supplied::{Called, Function},
};
use crate::{
    expression::{self, Expr, Graph, Input, Scope},
    failure::{Result, quoted},
    source::Place,
    table::Summary,
};

/// The expressions of one problem, with the names and the cell data that they use.
pub struct Formulas<'a> {
    pub graph: Graph,
    /// What each [`Input::Column`] stands for.
    pub columns: Vec<Arc<[f64]>>,
    /// What each [`Input::Function`] stands for.
    pub functions: Vec<Called>,
    /// The columns that come from files.
    pub readings: Vec<cell_data::Reading>,
    /// The series that come from files.
    pub series: Vec<Summary>,
    pub spans: Vec<series::Span>,
    /// The data that depend on t.
    pub of_time: Vec<Expr>,
    /// The first of the data that depend on u.
    pub of_solution: Option<Place>,
    pub warnings: Vec<String>,
    /// What has been picked and read here, or else on an earlier mesh.
    pub(super) heritage: Arc<Heritage>,
    pub(super) descent: Option<Descent<'a>>,
    scope: Scope,
    pub(super) file: &'a ProblemFile,
    pub(super) mesh: Option<&'a Mesh>,
}

impl<'a> Formulas<'a> {
    /// Reads the file's [parameters]. Without a mesh, cell data are left unread.
    pub fn new(file: &'a ProblemFile, mesh: Option<&'a Mesh>) -> Result<Self> {
        Self::inheriting(file, mesh, None)
    }

    /// The same where the mesh may have been refined from another.
    pub(super) fn inheriting(
        file: &'a ProblemFile,
        mesh: Option<&'a Mesh>,
        descent: Option<Descent<'a>>,
    ) -> Result<Self> {
        let (graph, scope) = (Graph::default(), Scope::new());
        let (columns, readings, warnings) = Default::default();
        let (series, spans, of_time, of_solution) = Default::default();
        let mut formulas = Self {
            graph,
            columns,
            functions: Vec::new(),
            readings,
            series,
            spans,
            of_time,
            of_solution,
            warnings,
            heritage: Arc::default(),
            descent,
            scope,
            file,
            mesh,
        };
        for parameter in file.root.read("parameters", Value::entries)?.unwrap_or_default() {
            if expression::is_reserved(&parameter.key) {
                return Err(parameter.key_place.fail(format!(
                    "{} cannot name a parameter; use letters, digits and `_`, and no built-in name",
                    quoted(&parameter.key)
                )));
            }
            let expr = formulas.expression(parameter)?;
            formulas.scope.insert(parameter.key.clone(), expr);
        }
        Ok(formulas)
    }

    /// For the `condition` of `keep` or [[refine]]. Cell data may be for the mesh that results, so
    /// they are read only if it needs some.
    pub fn for_picking(file: &'a ProblemFile, mesh: &'a Mesh, condition: &Value) -> Result<Self> {
        let mut unread = Self::new(file, None)?;
        let expr = unread.picking_cells(condition)?;
        let needs_data =
            unread.graph.depends_on(&[expr], |input| matches!(input, Input::Column(_)));
        if needs_data { Self::new(file, Some(mesh)) } else { Ok(unread) }
    }

    /// Whether tables are read. They are not while the mesh is made.
    pub fn reads_files(&self) -> bool {
        self.mesh.is_some()
    }

    /// A number, an expression, a function, a series or a column of cell data.
    fn expression(&mut self, value: &Value) -> Result<Expr> {
        let expr = match &value.kind {
            Kind::Number(number) => self.graph.constant(*number),
            Kind::Text(text) => {
                expression::parse(text, &mut self.graph, &self.scope).map_err(|error| {
                    value
                        .place
                        .within(text, error.span)
                        .fail(format!("in `{}`: {}", value.key, error.message))
                })?
            }
            Kind::Table(_) if series::is_series(value) => series::read(value, self.file, self)?,
            Kind::Function(function) => self.function(value, function, None)?[0],
            Kind::Array(array) => match self.array(value, array)?[..] {
                [only] => only,
                _ => return Err(value.expected("an array with one number for each cell")),
            },
            Kind::Table(_) => match self.cell_data(value)?[..] {
                [only] => only,
                ref all => {
                    let message = format!("`{}` takes one column, not {}", value.key, all.len());
                    return Err(value.fail(format!("{message}; choose with `column`")));
                }
            },
            _ => {
                return Err(
                    value.expected("a number, an expression in quotes, cell data or a series")
                );
            }
        };
        if let Some(number) = self.graph.value(expr).filter(|number| !number.is_finite()) {
            return Err(value.fail(format!("`{}` is {number}, but it must be finite", value.key)));
        }
        let is_flat = self.mesh.is_some_and(|mesh| mesh.dimension() == 2);
        if is_flat && self.graph.depends_on(&[expr], |input| input == Input::Coordinate(2)) {
            let place = value.place.brief();
            self.warnings.push(format!("{place}: `{}` uses z, which is 0 on a 2D mesh", value.key));
        }
        Ok(expr)
    }

    /// Data for use on faces. They may depend on u, and on t if there is a [time].
    pub fn on_faces(&mut self, value: &Value) -> Result<Expr> {
        let expr = self.expression(value)?;
        self.noted(value, expr)
    }

    /// Checks and notes what the `expr` of a datum depends on.
    fn noted(&mut self, value: &Value, expr: Expr) -> Result<Expr> {
        if self.graph.uses(expr, Input::Time) {
            if self.file.root.get("time").is_none() {
                let key = &value.key;
                return Err(value.fail(format!(
                    "`{key}` depends on the time `t`, but the problem is steady; add a [time] \
                     table, or define `t` in [parameters]"
                )));
            }
            self.of_time.push(expr);
        }
        if self.graph.uses(expr, Input::Solution) {
            self.of_solution.get_or_insert_with(|| value.place.clone());
        }
        Ok(expr)
    }

    /// The same for use inside cells, where there is no normal.
    pub fn in_cells(&mut self, value: &Value) -> Result<Expr> {
        let expr = self.on_faces(value)?;
        self.without_normal(value, expr)
    }

    /// The entries of a tensor that a function gives inside cells.
    pub(super) fn tensor_of(
        &mut self,
        value: &Value,
        f: &Arc<Function>,
        d: usize,
    ) -> Result<Vec<Expr>> {
        let entries = self.function(value, f, Some(d))?;
        self.noted(value, entries[0])?;
        self.without_normal(value, entries[0]).map(|_| entries)
    }

    fn without_normal(&self, value: &Value, expr: Expr) -> Result<Expr> {
        if self.graph.depends_on(&[expr], |input| matches!(input, Input::Normal(_))) {
            return Err(value.fail("the normal nx, ny, nz is only defined in [[boundary]]"));
        }
        Ok(expr)
    }

    /// Refuses the `expr` of `value` if it uses `input`, which is t or u.
    pub fn independent_of(&self, input: Input, value: &Value, expr: Expr) -> Result<Expr> {
        let name = if input == Input::Time { "the time `t`" } else { "the solution `u`" };
        match self.graph.uses(expr, input) {
            true => Err(value.fail(format!("`{}` cannot depend on {name}", value.key))),
            false => Ok(expr),
        }
    }

    /// A condition that picks faces, once and for all.
    pub fn picking_faces(&mut self, value: &Value) -> Result<Expr> {
        let expr = self.expression(value)?;
        self.independent_of(Input::Time, value, expr)?;
        self.independent_of(Input::Solution, value, expr)
    }

    /// The same for cells.
    pub fn picking_cells(&mut self, value: &Value) -> Result<Expr> {
        let expr = self.picking_faces(value)?;
        self.without_normal(value, expr)
    }

    /// A number, or an expression that has one value.
    pub fn number(&mut self, value: &Value) -> Result<f64> {
        let expr = matches!(value.kind, Kind::Number(_) | Kind::Text(_))
            .then(|| self.picking_faces(value));
        let number = expr.transpose()?.and_then(|expr| self.graph.value(expr));
        number.ok_or_else(|| value.expected("a number"))
    }

    pub fn positive(&mut self, value: &Value) -> Result<f64> {
        Some(self.number(value)?).filter(|&x| x > 0.0).ok_or_else(|| value.expected("positive"))
    }

    /// A number between 0 and 1, such as a tolerance.
    pub fn fraction(&mut self, value: &Value) -> Result<f64> {
        let number = Some(self.number(value)?).filter(|&x| 0.0 < x && x < 1.0);
        number.ok_or_else(|| value.expected("between 0 and 1"))
    }

    /// A list of `count` numbers.
    pub fn numbers(&mut self, value: &Value, count: usize) -> Result<Vec<f64>> {
        if value.items().len() != count {
            return Err(value.expected(&format!("a list of {count} numbers")));
        }
        value.items().iter().map(|item| self.number(item)).collect()
    }

    /// A point with this many coordinates. The others are 0.
    pub fn point(&mut self, value: &Value, dimension: usize) -> Result<Point> {
        let x = self.numbers(value, dimension)?;
        Ok(std::array::from_fn(|axis| x.get(axis).copied().unwrap_or(0.0)))
    }

    /// The columns that `{ file = ... }` or `{ field = ... }` stands for.
    pub fn cell_data(&mut self, value: &Value) -> Result<Vec<Expr>> {
        value.check_keys(cell_data::KEYS)?;
        let Some(mesh) = self.mesh else { return Ok(vec![self.graph.input(Input::Column(0))]) };
        let scale = value.read("scale", |scale| self.number(scale))?.unwrap_or(1.0);
        let first = self.columns.len();
        self.inherited_data(value, |own| cell_data::read(value, scale, own.file, mesh, own))?;
        Ok(self.columns_from(first))
    }

    pub(super) fn columns_from(&mut self, first: usize) -> Vec<Expr> {
        (first..self.columns.len()).map(|column| self.graph.input(Input::Column(column))).collect()
    }

    /// What `exprs` depend on, besides the cell.
    pub fn uses(&self, exprs: &[Expr]) -> Uses {
        let of = |input| match input {
            Input::Coordinate(_) | Input::Normal(_) => Uses::POSITION,
            Input::Time => Uses::TIME,
            Input::Solution => Uses::SOLUTION,
            Input::Column(_) | Input::Function(..) => Uses::NOTHING,
        };
        let all = [Uses::POSITION, Uses::TIME, Uses::SOLUTION].into_iter();
        let used = all.filter(|&flag| self.graph.depends_on(exprs, |input| of(input) == flag));
        used.fold(Uses::NOTHING, |all, flag| all | flag)
    }

    pub fn varies_in_cells(&self, exprs: &[Expr]) -> bool {
        self.graph.depends_on(exprs, |input| matches!(input, Input::Coordinate(_)))
    }
}
