//! A field bound to a mesh: pieced together by region, and checked as it is evaluated.

use std::sync::Arc;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh, Point};

use super::{Cells, Field, Iterate, Requirement, Sites, Uses};
use crate::{Error, Tensor, numerics::parallel::CHUNK};

#[derive(Clone)]
pub(crate) struct Coefficient<'a, T> {
    mesh: &'a Mesh,
    requirement: Requirement<T>,
    fields: Vec<Field<'a, T>>,
    /// Which field each cell takes. Empty if there is only one.
    field_of: Arc<[u32]>,
    /// The t and the u that the fields are given.
    time: f64,
    solution: Arc<dyn Iterate + 'a>,
}

impl<'a, T: Copy + Default + PartialEq> Coefficient<'a, T> {
    /// One field at t = 0 and u = 0, with nothing checked yet.
    pub(crate) fn of(mesh: &'a Mesh, field: Field<'a, T>, requirement: Requirement<T>) -> Self {
        let (fields, field_of) = (vec![field], Arc::default());
        Self { mesh, requirement, fields, field_of, time: 0.0, solution: Arc::new(0.0) }
    }

    pub(crate) fn new(
        mesh: &'a Mesh,
        field: &Field<'a, T>,
        requirement: Requirement<T>,
    ) -> Result<Self, Error> {
        Self::by_region(mesh, field, &[], requirement)
    }

    /// Data for some faces. A fault in a constant is placed on the first of them.
    pub(crate) fn on_faces(
        mesh: &'a Mesh,
        field: &Field<'a, T>,
        requirement: Requirement<T>,
        faces: &[FaceId],
    ) -> Result<Self, Error> {
        if let (Some(value), Some(&face)) = (field.as_constant(), faces.first()) {
            requirement.check(
                mesh,
                &value,
                mesh.face_cells(face).0,
                Some(mesh.face_centroid(face)),
            )?;
        }
        Self::new(mesh, field, requirement)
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
        let coefficient = Self {
            fields,
            field_of: field_of.into(),
            ..Self::of(mesh, default.clone(), requirement)
        };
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
        let coefficient = Self::of(mesh, field.clone(), requirement);
        coefficient.evaluate(&Sites::new(points, &vec![cell; points.len()]))
    }

    /// The coefficient at a time, and for an approximation to u.
    pub(crate) fn when(&self, time: f64, solution: &Arc<dyn Iterate + 'a>) -> Self {
        Self { time, solution: solution.clone(), ..self.clone() }
    }

    /// The same with a value for each cell in place of the functions that are constant in cells,
    /// so that those take the compiled kernels. It is not for use on faces.
    pub(crate) fn tabulated(mut self) -> Result<Self, Error>
    where
        T: Send + Sync,
    {
        let inside = match self.solution.is_constant_in_cells() {
            true => Uses::POSITION,
            false => Uses::POSITION | Uses::SOLUTION,
        };
        let is_flat = |field: &Field<T>| field.is_function() && !field.uses().any(inside);
        if !self.fields.iter().any(is_flat) {
            return Ok(self);
        }
        let (mesh, mut values) = (self.mesh, vec![T::default(); self.mesh.cell_count()]);
        let fill = |(run, out): (usize, &mut [T])| {
            let all = (run * CHUNK..).take(out.len()).map(CellId::new);
            let cells: Vec<CellId> =
                all.filter(|&c| is_flat(&self.fields[self.index(c)])).collect();
            let found = self.unchecked(&Sites::new(&vec![[0.0; 3]; cells.len()], &cells));
            cells.iter().zip(&found).for_each(|(cell, &value)| out[cell.index() % CHUNK] = value);
            (self.requirement.first_invalid)(&found, mesh.dimension()).map(|i| cells[i])
        };
        if let Some(cell) = values.par_chunks_mut(CHUNK).enumerate().filter_map(fill).min() {
            self.requirement.check(mesh, &values[cell.index()], cell, None)?;
        }
        let table = Field::by_cell(values);
        self.fields
            .iter_mut()
            .filter(|field| is_flat(field))
            .for_each(|field| *field = table.clone());
        Ok(self)
    }

    pub(crate) fn uses(&self) -> Uses {
        Uses::union(self.fields.iter().map(Field::uses))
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

    /// Whether the coefficient is known to be one constant in all cells.
    pub(crate) fn is_uniform(&self) -> bool
    where
        T: Into<Tensor>,
    {
        if matches!(&self.fields[..], [only] if only.as_constant().is_some()) {
            return true;
        }
        let first = self.in_cell(CellId::new(0));
        let level = first.filter(|_| self.mesh.cells().all(|cell| self.in_cell(cell) == first));
        let entries = level.map(|level| -> [[f64; 3]; 3] { level.into().matrix(3).into() });
        self.mesh.team().gather(entries).iter().all(|other| other.is_some() && *other == entries)
    }

    /// The same, unless it is given by cell. Then it may change from one solve to the next, cell by
    /// cell, and the scheme must not jump where it happens to be level.
    pub(crate) fn is_one_constant(&self) -> bool
    where
        T: Into<Tensor>,
    {
        self.is_uniform()
            && (self.fields.iter().all(|field| field.cell_count().is_none())
                || self.in_cell(CellId::new(0)) == Some(T::default()))
    }

    /// Whether a function of position may hide features that a fixed rule would miss.
    pub(crate) fn uses_position(&self) -> bool {
        self.uses().any(Uses::POSITION)
    }

    pub(crate) fn evaluate(&self, at: &Sites<'_>) -> Result<Vec<T>, Error> {
        let values = self.unchecked(at);
        if let Some(i) = (self.requirement.first_invalid)(&values, self.mesh.dimension()) {
            self.requirement.check(self.mesh, &values[i], at.cells()[i], Some(at.points()[i]))?;
        }
        Ok(values)
    }

    /// The values, which need not meet the requirement. Sites that bring their own u keep it.
    pub(crate) fn unchecked(&self, at: &Sites<'_>) -> Vec<T> {
        let lacks_u = at.solution().is_empty() && self.uses().any(Uses::SOLUTION);
        let u = lacks_u.then(|| self.solution.values(at));
        let at = &at.at_time(self.time).with_solution(u.as_deref().unwrap_or(at.solution()));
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
        values
    }

    /// The values at points of one cell.
    pub(crate) fn at(&self, cell: CellId, points: &[Point]) -> Result<Vec<T>, Error> {
        match self.in_cell(cell) {
            Some(value) => Ok(vec![value; points.len()]),
            None => self.evaluate(&Sites::new(points, &vec![cell; points.len()])),
        }
    }

    /// The value at a cell's centroid.
    pub(crate) fn at_centroid(&self, cell: CellId) -> Result<T, Error> {
        match self.in_cell(cell) {
            Some(value) => Ok(value),
            None => Ok(self.at(cell, &[self.mesh.cell_centroid(cell)])?[0]),
        }
    }

    /// The values at the centroids, and the number of the first cell that has other values too.
    pub(crate) fn frozen(self) -> Result<(Self, Option<usize>), Error> {
        let mesh = self.mesh;
        if mesh.team().all(mesh.cells().all(|cell| self.is_constant_in(cell))) {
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
        Ok((
            Self { fields: vec![Field::by_cell(values)], field_of: Arc::default(), ..self },
            mesh.of_first(varying, |cell| mesh.cell_number(cell)),
        ))
    }
}

impl Coefficient<'_, f64> {
    /// Whether the coefficient is given as the constant 0 everywhere.
    pub(crate) fn is_zero(&self) -> bool {
        self.fields.iter().all(|field| field.as_constant() == Some(0.0))
    }
}
