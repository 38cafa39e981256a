//! Expressions that differ from zone to zone, evaluated as the library's fields.

use std::{array, ops::Range, sync::Arc};

use wgfem::{CellId, Field, Point, Tensor, Uses};

use super::{Formulas, supplied::Called};
use crate::expression::{Expr, Input, Tape};

/// A division of the cells into numbered zones.
#[derive(Clone, Default)]
pub struct Zones {
    /// Empty if all cells are in zone 0.
    of_cell: Arc<[u32]>,
}

impl Zones {
    pub fn new(of_cell: Vec<u32>) -> Self {
        Self { of_cell: of_cell.into() }
    }

    pub fn of(&self, cell: CellId) -> usize {
        self.of_cell.get(cell.index()).map_or(0, |&zone| zone as usize)
    }
}

/// Stands in for t = 0 where a formula such as erfc(x / sqrt(t)) has only a limit there.
const JUST_AFTER_START: f64 = 1e-30;

/// Where expressions are evaluated. What they do not use may be empty.
#[derive(Clone, Copy, Default)]
pub struct Sites<'a> {
    pub points: &'a [Point],
    pub cells: &'a [CellId],
    pub normals: &'a [Point],
    pub time: f64,
    /// If it is empty, u is 0.
    pub solution: &'a [f64],
    /// Columns that follow those of the cell data, and have a value for each site.
    pub extra: &'a [Vec<f64>],
}

/// A value with one expression for each of its components.
pub trait Quantity: Copy + Default + Send + Sync + 'static {
    /// Fills `out` from the values of each component, which are as many.
    fn fill<'a>(out: &mut [Self], component: impl Fn(usize) -> &'a [f64]);

    fn is_undefined(&self) -> bool {
        false
    }
}

impl Quantity for f64 {
    fn fill<'a>(out: &mut [Self], component: impl Fn(usize) -> &'a [f64]) {
        out.copy_from_slice(component(0));
    }

    fn is_undefined(&self) -> bool {
        self.is_nan()
    }
}

impl Quantity for Point {
    fn fill<'a>(out: &mut [Self], component: impl Fn(usize) -> &'a [f64]) {
        let [x, y, z] = array::from_fn(component);
        for i in 0..out.len() {
            out[i] = [x[i], y[i], z[i]];
        }
    }
}

impl Quantity for Tensor {
    fn fill<'a>(out: &mut [Self], component: impl Fn(usize) -> &'a [f64]) {
        let [xx, xy, xz, yx, yy, yz, zx, zy, zz] = array::from_fn(component);
        for i in 0..out.len() {
            out[i] = [[xx[i], xy[i], xz[i]], [yx[i], yy[i], yz[i]], [zx[i], zy[i], zz[i]]].into();
        }
    }
}

#[derive(Clone)]
pub struct Piecewise {
    /// One for each zone, or just one if they all agree.
    tapes: Arc<[Tape]>,
    zones: Zones,
    columns: Vec<Arc<[f64]>>,
    functions: Vec<Called>,
    uses: Uses,
    /// The time at which it is taken, whatever the time that it is asked for.
    time: Option<f64>,
    /// The components, if they are the same everywhere.
    constant: Option<Vec<f64>>,
}

impl Piecewise {
    /// Compiles the components that each zone has.
    pub fn new<C: AsRef<[Expr]>>(formulas: &Formulas<'_>, zones: &Zones, pieces: &[C]) -> Self {
        let graph = &formulas.graph;
        let is_uniform = pieces.iter().all(|piece| piece.as_ref() == pieces[0].as_ref());
        let (pieces, zones) =
            if is_uniform { (&pieces[..1], Zones::default()) } else { (pieces, zones.clone()) };
        let values = || pieces[0].as_ref().iter().map(|&expr| graph.value(expr)).collect();
        Self {
            tapes: pieces.iter().map(|piece| Tape::new(graph, piece.as_ref())).collect(),
            zones,
            columns: formulas.columns.clone(),
            functions: formulas.functions.clone(),
            time: None,
            uses: formulas.uses(&Vec::from_iter(pieces.iter().flat_map(C::as_ref).copied())),
            constant: is_uniform.then(values).flatten(),
        }
    }

    /// One expression for all cells.
    pub fn uniform(formulas: &Formulas<'_>, components: &[Expr]) -> Self {
        Self::new(formulas, &Zones::default(), &[components])
    }

    pub fn at_time(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    pub fn is_constant(&self) -> bool {
        self.constant.is_some()
    }

    /// The values at points, each with its cell and, on faces, its normal. t and u are 0.
    pub fn values<T: Quantity>(
        &self,
        points: &[Point],
        cells: &[CellId],
        normals: &[Point],
    ) -> Vec<T> {
        self.values_at(Sites { points, cells, normals, ..Sites::default() })
    }

    pub fn values_at<T: Quantity>(&self, at: Sites<'_>) -> Vec<T> {
        let mut values = vec![T::default(); at.cells.len()];
        self.evaluate(at, &mut values);
        values
    }

    fn evaluate<T: Quantity>(&self, at: Sites<'_>, out: &mut [T]) {
        if let [only] = &*self.tapes {
            return self.run(only, at, 0..out.len(), out);
        }
        let mut start = 0;
        for run in at.cells.chunk_by(|a, b| self.zones.of(*a) == self.zones.of(*b)) {
            self.run(&self.tapes[self.zones.of(run[0])], at, start..start + run.len(), out);
            start += run.len();
        }
    }

    /// Evaluates one tape at some of the sites.
    fn run<T: Quantity>(&self, tape: &Tape, at: Sites<'_>, range: Range<usize>, out: &mut [T]) {
        let Sites { points, cells, normals, time, solution, extra } = at;
        let load = |input, batch: Range<usize>, out: &mut [f64]| match input {
            Input::Coordinate(axis) => gather(out, &points[batch], |point| point[axis]),
            Input::Normal(axis) => gather(out, &normals[batch], |normal| normal[axis]),
            Input::Column(i) if i >= self.columns.len() => {
                out.copy_from_slice(&extra[i - self.columns.len()][batch]);
            }
            Input::Column(i) => gather(out, &cells[batch], |cell| self.columns[i][cell.index()]),
            Input::Time => out.fill(self.time.unwrap_or(time)),
            Input::Solution if solution.is_empty() => out.fill(0.0),
            Input::Solution => out.copy_from_slice(&solution[batch]),
            Input::Function(..) => unreachable!("functions take variables only"),
        };
        // A call costs far more than a point does, so each function gets all the points at once.
        let mut called = vec![Vec::new(); self.functions.len()];
        for input in tape.inputs().take_while(|_| !self.functions.is_empty() && !range.is_empty()) {
            if let Input::Function(i, _) = input
                && called[i].is_empty()
            {
                let load = |input, out: &mut [f64]| load(input, range.clone(), out);
                called[i] = self.functions[i].values(range.len(), load);
            }
        }
        let load = |input, batch: Range<usize>, out: &mut [f64]| match input {
            Input::Function(i, component) => {
                let first = component * range.len() + batch.start - range.start;
                out.copy_from_slice(&called[i][first..][..batch.len()]);
            }
            _ => load(input, batch, out),
        };
        tape.run(range.clone(), load, |batch, results| {
            let count = batch.len();
            T::fill(&mut out[batch], |component| &results.of(component)[..count]);
        });
    }

    pub fn field<T: Quantity + Into<Field<'static, T>>>(&self) -> Field<'static, T> {
        if let Some(components) = &self.constant {
            let mut value = [T::default()];
            T::fill(&mut value, |i| &components[i..=i]);
            return value[0].into();
        }
        self.function(self.uses)
    }

    /// A field for cells in which the expressions depend on no more than `uses`.
    pub fn function<T: Quantity>(&self, uses: Uses) -> Field<'static, T> {
        let (this, uses_time) = (self.clone(), uses | Uses::TIME == uses);
        let function = Field::batched(move |at, out: &mut [T]| {
            let (points, cells, normals) = (at.points(), at.cells(), at.normals());
            let (time, solution) = (at.time(), at.solution());
            let at = Sites { points, cells, normals, time, solution, extra: &[] };
            this.evaluate(at, out);
            if uses_time && at.time == 0.0 && out.iter().any(T::is_undefined) {
                let limits = this.values_at(Sites { time: JUST_AFTER_START, ..at });
                let undefined = out.iter_mut().zip(limits).filter(|pair| pair.0.is_undefined());
                undefined.for_each(|(value, limit)| *value = limit);
            }
        });
        function.using(uses)
    }
}

fn gather<T>(out: &mut [f64], items: &[T], value: impl Fn(&T) -> f64) {
    out.iter_mut().zip(items).for_each(|(out, item)| *out = value(item));
}
