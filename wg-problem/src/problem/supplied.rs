//! Values that a program supplies and that no file can hold: arrays and functions.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use wgfem::{CellId, Mesh};

use super::{Formulas, Kind, ProblemFile, Value};
use crate::{
    expression::{Expr, Input},
    failure::{Result, advice, quoted},
    table::Placement,
};

/// Numbers along one or more axes, the last of which runs fastest.
#[derive(Debug)]
pub struct Array {
    shape: Vec<usize>,
    values: Arc<[f64]>,
    /// Whether it was written as a list, which then counts first as it would in a file.
    is_list: bool,
    /// The array as a list, where a key takes one.
    items: OnceLock<Vec<Value>>,
}

impl Array {
    /// There is at least one axis, and the lengths multiply to the number of values.
    pub fn new(shape: &[usize], values: Arc<[f64]>, is_list: bool) -> Self {
        assert!(!shape.is_empty() && shape.iter().product::<usize>() == values.len());
        Self { shape: shape.into(), values, is_list, items: OnceLock::new() }
    }

    pub(super) fn describe(&self) -> String {
        match &self.shape[..] {
            [length] if self.is_list => format!("a list of {length}"),
            shape => format!("an array of shape {shape:?}"),
        }
    }

    /// `whole` is the value that this array is.
    pub(super) fn items(&self, whole: &Value) -> &[Value] {
        let (inner, width) = (&self.shape[1..], self.shape[1..].iter().product());
        let item = |i: usize| match &self.values[i * width..][..width] {
            [number] if inner.is_empty() => Kind::Number(*number),
            row => Kind::Array(Self::new(inner, row.into(), self.is_list).into()),
        };
        let items = || (0..self.shape[0]).map(|i| Value::new(item(i), &whole.key, &whole.place));
        self.items.get_or_init(|| items().collect())
    }

    fn has_row_for_each_cell(&self, mesh: &Mesh) -> bool {
        Placement::counts(mesh).contains(&self.shape[0])
    }

    /// Whether it is one diagonal or one matrix for all cells.
    pub(super) fn is_one_tensor(&self, mesh: &Mesh) -> bool {
        let is_square = self.shape.len() <= 2 && self.shape.iter().all(|&n| n == mesh.dimension());
        is_square && (self.is_list || !self.has_row_for_each_cell(mesh))
    }

    /// Whether it lists several data. A long list of numbers is taken for cell data, so that a wrong
    /// length is an error.
    pub(super) fn is_several(&self, mesh: &Mesh) -> bool {
        const LONGEST: usize = 9;
        match self.shape[..] {
            [length] => self.is_list && length <= LONGEST && !self.has_row_for_each_cell(mesh),
            [_, 1] => false,
            [_, length] => Placement::counts(mesh).contains(&length),
            _ => false,
        }
    }
}

/// Takes each argument at some points, and the dimension of the tensors that are wanted, if any are.
/// Gives the values at those points, for one entry of a tensor after another, row by row.
type Call = dyn Fn(&[Vec<f64>], usize, Option<usize>) -> Vec<f64> + Send + Sync;

/// A function that is evaluated at many points in one call.
pub struct Function {
    arguments: Vec<String>,
    call: Box<Call>,
}

impl Function {
    /// The `arguments` are variables of expressions, such as `x` and `t`. `call` is told the number
    /// of points too.
    pub fn new(
        arguments: Vec<String>,
        call: impl Fn(&[Vec<f64>], usize, Option<usize>) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self { arguments, call: Box::new(call) }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Function({})", self.arguments.join(", "))
    }
}

/// A function where a key uses it.
#[derive(Clone)]
pub struct Called {
    function: Arc<Function>,
    arguments: Vec<Input>,
    tensor: Option<usize>,
}

impl Called {
    /// The values at `count` points. `load` fills in a variable there.
    pub(super) fn values(&self, count: usize, load: impl Fn(Input, &mut [f64])) -> Vec<f64> {
        let mut arguments = vec![vec![0.0; count]; self.arguments.len()];
        self.arguments.iter().zip(&mut arguments).for_each(|(&input, out)| load(input, out));
        (self.function.call)(&arguments, count, self.tensor)
    }
}

const VARIABLES: [(&str, Input); 9] = [
    ("x", Input::Coordinate(0)),
    ("y", Input::Coordinate(1)),
    ("z", Input::Coordinate(2)),
    ("t", Input::Time),
    ("time", Input::Time),
    ("u", Input::Solution),
    ("nx", Input::Normal(0)),
    ("ny", Input::Normal(1)),
    ("nz", Input::Normal(2)),
];

/// The row of each cell, in an array with so many.
fn rows_of_cells(
    count: usize,
    value: &Value,
    file: &ProblemFile,
    mesh: &Mesh,
) -> Result<Vec<usize>> {
    // A mesh that was kept or refined before it was given may have as many cells as it once had boxes.
    if let Some(Kind::Mesh(given)) = file.table("mesh").get("file").map(|file| &file.kind)
        && given.cell_count() == count
        && (given.origin_count() != count
            || given.cells().any(|c| given.cell_origin(c) != c.index()))
    {
        let ancestor = |cell: CellId| {
            let (centroid, origin) = (mesh.cell_centroid(cell), mesh.cell_origin(cell));
            if cell.index() < count && given.cell_centroid(cell) == centroid {
                return Some(cell.index());
            }
            let mut holders = given.cells_at(centroid).into_iter();
            holders.find(|&holder| given.cell_origin(holder) == origin).map(CellId::index)
        };
        let lost =
            || value.fail("the array cannot follow cells that are not convex to another mesh");
        return mesh.cells().map(|cell| ancestor(cell).ok_or_else(lost)).collect();
    }
    let placement = Placement::in_order(count, &format!("`{}`", value.key), mesh);
    let placement = placement.map_err(|failure| failure.at(&value.place))?;
    Ok(mesh.cells().map(|cell| placement.row(cell)).collect())
}

impl Formulas<'_> {
    /// The columns of an array that has a row for each cell.
    pub(super) fn array(&mut self, value: &Value, array: &Array) -> Result<Vec<Expr>> {
        let Some(mesh) = self.mesh else { return Ok(vec![self.graph.input(Input::Column(0))]) };
        let (first, width) = (self.columns.len(), array.shape[1..].iter().product::<usize>());
        self.inherited_data(value, |own| {
            let rows = rows_of_cells(array.shape[0], value, own.file, mesh)?;
            if !(1..=9).contains(&width) {
                return Err(value.expected("an array with a number or a tensor for each cell"));
            }
            let column = |i| rows.iter().map(|row| array.values[row * width + i]).collect();
            own.columns.extend((0..width).map(column));
            Ok(())
        })?;
        Ok(self.columns_from(first))
    }

    /// The values of a function: one, or the entries of a tensor of this dimension.
    pub(super) fn function(
        &mut self,
        value: &Value,
        function: &Arc<Function>,
        tensor: Option<usize>,
    ) -> Result<Vec<Expr>> {
        let variable = |name: &String| {
            let found = VARIABLES.iter().find(|variable| variable.0 == name);
            found.map(|variable| variable.1).ok_or_else(|| {
                let (key, advice) = (&value.key, advice(name, &VARIABLES.map(|known| known.0)));
                let name = quoted(name);
                value
                    .fail(format!("the function for `{key}` takes the unknown {name}; {advice}"))
                    .noting("its parameters' names say what it depends on, as in lambda u: k(u)")
            })
        };
        let arguments = function.arguments.iter().map(variable).collect::<Result<Vec<_>>>()?;
        // One function may serve in 2D and 3D, and with or without time.
        let is_idle = |input: &Input| match input {
            Input::Coordinate(2) => self.mesh.is_some_and(|mesh| mesh.dimension() == 2),
            Input::Time => self.file.root.get("time").is_none(),
            _ => false,
        };
        let used = arguments.iter().copied().filter(|input| !is_idle(input)).collect();
        self.functions.push(Called { function: function.clone(), arguments, tensor });
        Ok(self.graph.function(used, tensor.map_or(1, |d| d * d)))
    }

    /// Refuses to derive `what` from some expressions, if they call a function.
    pub(super) fn differentiable(&self, exprs: &[Expr], value: &Value, what: &str) -> Result<()> {
        match self.graph.calls_function(exprs) {
            false => Ok(()),
            true => Err(value.fail(format!(
                "{what} cannot be derived from a function; give it, or write an expression instead"
            ))),
        }
    }
}
