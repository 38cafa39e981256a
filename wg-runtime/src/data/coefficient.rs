//! A field bound to a mesh: pieced together by region, and checked as it is evaluated.

use wg_mesh::{CellId, Mesh, Point};

use super::{Cells, Field, Sites, Tensor};
use crate::{Error, error::rounded};

/// What the values of a quantity must satisfy, and how messages speak of that.
#[derive(Clone, Copy)]
pub(crate) struct Requirement<T> {
    what: &'static str,
    required: &'static str,
    /// The first value that fails, in a mesh of this dimension.
    first_invalid: fn(&[T], usize) -> Option<usize>,
    describe: fn(&T, usize) -> String,
}

impl Requirement<f64> {
    pub(crate) fn finite(what: &'static str) -> Self {
        let first_invalid = |values: &[f64], _| values.iter().position(|x| !x.is_finite());
        Self { what, required: "finite", first_invalid, describe: |x, _| rounded(*x) }
    }

    pub(crate) fn non_negative(what: &'static str) -> Self {
        let first_invalid =
            |values: &[f64], _| values.iter().position(|x| !(0.0..f64::INFINITY).contains(x));
        Self { required: "finite and not negative", first_invalid, ..Self::finite(what) }
    }
}

impl Requirement<Point> {
    pub(crate) fn finite_vector(what: &'static str) -> Self {
        let first_invalid = |values: &[Point], d: usize| {
            values.iter().position(|&[x, y, z]| {
                !(x.is_finite() && y.is_finite() && (d == 2 || z.is_finite()))
            })
        };
        Self { what, required: "finite", first_invalid, describe: |v, d| format!("{:?}", &v[..d]) }
    }
}

impl Requirement<Tensor> {
    pub(crate) const CONDUCTIVITY: Self = Self {
        what: "conductivity",
        required: "finite, symmetric and positive definite",
        first_invalid: |values, d| values.iter().position(|k| !k.is_symmetric_positive_definite(d)),
        describe: Tensor::describe,
    };
}

impl<T> Requirement<T> {
    /// Checks a value in a cell, at a point or else throughout it.
    pub(crate) fn check(
        &self,
        mesh: &Mesh,
        value: &T,
        cell: CellId,
        at: Option<Point>,
    ) -> Result<(), Error> {
        if (self.first_invalid)(std::slice::from_ref(value), mesh.dimension()).is_none() {
            return Ok(());
        }
        let Self { what, required, describe, .. } = *self;
        let at = at.unwrap_or_else(|| mesh.cell_centroid(cell));
        Err(Error::InvalidValue {
            what,
            value: describe(value, mesh.dimension()),
            cell,
            at,
            required,
        })
    }
}

#[derive(Clone)]
pub(crate) struct Coefficient<'a, T> {
    mesh: &'a Mesh,
    requirement: Requirement<T>,
    fields: Vec<Field<'a, T>>,
    /// Which field each cell takes. Empty if there is only one.
    field_of: Vec<u32>,
}

impl<'a, T: Copy + Default + PartialEq> Coefficient<'a, T> {
    pub(crate) fn new(
        mesh: &'a Mesh,
        field: &Field<'a, T>,
        requirement: Requirement<T>,
    ) -> Result<Self, Error> {
        Self::by_region(mesh, field, &[], requirement)
    }

    /// Later regions override earlier ones. Values that are constant in a cell are checked now.
    pub(crate) fn by_region(
        mesh: &'a Mesh,
        default: &Field<'a, T>,
        regions: &[(Cells, Field<'a, T>)],
        requirement: Requirement<T>,
    ) -> Result<Self, Error> {
        let mut fields = vec![default.clone()];
        let mut field_of = vec![0; if regions.is_empty() { 0 } else { mesh.cell_count() }];
        for (cells, field) in regions {
            cells
                .resolve(mesh)?
                .iter()
                .for_each(|cell| field_of[cell.index()] = fields.len() as u32);
            fields.push(field.clone());
        }
        for count in fields.iter().filter_map(Field::cell_count) {
            Error::check_length(requirement.what, count, mesh.cell_count())?;
        }
        let coefficient = Self { mesh, requirement, fields, field_of };
        let same_everywhere = regions.is_empty() && default.cell_count().is_none();
        for cell in mesh.cells().take(if same_everywhere { 1 } else { usize::MAX }) {
            if let Some(value) = coefficient.in_cell(cell) {
                requirement.check(mesh, &value, cell, None)?;
            }
        }
        Ok(coefficient)
    }

    /// A field's values at points of one cell, without a look at its other cells.
    pub(crate) fn in_one_cell(
        mesh: &'a Mesh,
        field: &Field<'a, T>,
        requirement: Requirement<T>,
        cell: CellId,
        points: &[Point],
    ) -> Result<Vec<T>, Error> {
        Error::check_length(
            requirement.what,
            field.cell_count().unwrap_or(mesh.cell_count()),
            mesh.cell_count(),
        )?;
        let coefficient = Self { mesh, requirement, fields: vec![field.clone()], field_of: vec![] };
        coefficient.evaluate(&Sites::new(points, &vec![cell; points.len()], &[]))
    }

    #[inline]
    fn index(&self, cell: CellId) -> usize {
        self.field_of.get(cell.index()).map_or(0, |&index| index as usize)
    }

    /// The value in a cell, if it is known to be constant there.
    #[inline]
    pub(crate) fn in_cell(&self, cell: CellId) -> Option<T> {
        self.fields[self.index(cell)].in_cell(cell)
    }

    #[inline]
    pub(crate) fn is_constant_in(&self, cell: CellId) -> bool {
        !self.fields[self.index(cell)].is_function()
    }

    pub(crate) fn evaluate(&self, at: &Sites<'_>) -> Result<Vec<T>, Error> {
        let mut values = vec![T::default(); at.points().len()];
        if let [only] = &self.fields[..] {
            only.evaluate(at, &mut values);
        } else {
            let mut start = 0;
            for run in at.cells().chunk_by(|a, b| self.index(*a) == self.index(*b)) {
                let range = start..start + run.len();
                start = range.end;
                let field = &self.fields[self.index(run[0])];
                field.evaluate(&at.part(range.clone()), &mut values[range]);
            }
        }
        if let Some(i) = (self.requirement.first_invalid)(&values, self.mesh.dimension()) {
            self.requirement.check(self.mesh, &values[i], at.cells()[i], Some(at.points()[i]))?;
        }
        Ok(values)
    }

    /// The values at points of one cell.
    pub(crate) fn at(&self, cell: CellId, points: &[Point]) -> Result<Vec<T>, Error> {
        match self.in_cell(cell) {
            Some(value) => Ok(vec![value; points.len()]),
            None => self.evaluate(&Sites::new(points, &vec![cell; points.len()], &[])),
        }
    }

    /// The value at a cell's centroid.
    pub(crate) fn at_centroid(&self, cell: CellId) -> Result<T, Error> {
        match self.in_cell(cell) {
            Some(value) => Ok(value),
            None => Ok(self.at(cell, &[self.mesh.cell_centroid(cell)])?[0]),
        }
    }

    /// The values at the centroids, and the first cell that has other values too.
    pub(crate) fn frozen(self) -> Result<(Self, Option<CellId>), Error> {
        let mesh = self.mesh;
        if mesh.cells().all(|cell| self.is_constant_in(cell)) {
            return Ok((self, None));
        }
        let (mut values, mut varying) = (Vec::new(), None);
        for cell in mesh.cells() {
            let centroid = mesh.cell_centroid(cell);
            let halfway = |&v| std::array::from_fn(|a| (centroid[a] + mesh.point(v)[a]) / 2.0);
            let others = mesh.cell_vertices(cell).iter().map(halfway);
            let found = self.at(cell, &[centroid].into_iter().chain(others).collect::<Vec<_>>())?;
            varying = varying.or(found.iter().any(|value| *value != found[0]).then_some(cell));
            values.push(found[0]);
        }
        Ok((Self { fields: vec![Field::by_cell(values)], field_of: vec![], ..self }, varying))
    }
}

impl Coefficient<'_, f64> {
    pub(crate) fn has_function(&self) -> bool {
        self.fields.iter().any(Field::is_function)
    }

    /// Whether the coefficient is given as the constant 0 everywhere.
    pub(crate) fn is_zero(&self) -> bool {
        self.fields.iter().all(|field| field.as_constant() == Some(0.0))
    }
}
