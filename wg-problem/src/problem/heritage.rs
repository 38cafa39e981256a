//! What a problem has picked and read on its first mesh, for the meshes that are refined from that.
//!
//! Judging a `where` or placing a table anew would state another problem on each mesh.

use std::{collections::HashMap, ptr, sync::Arc};

use wgfem::{CellId, FaceId, Mesh, mesh::Refined};

use super::{Formulas, Value, cell_data::Reading};
use crate::failure::Result;

/// Each entry is known by the address of its value in the problem file.
#[derive(Clone, Default)]
pub struct Heritage {
    cells: HashMap<usize, Vec<CellId>>,
    faces: HashMap<usize, Vec<FaceId>>,
    tables: HashMap<usize, Inherited>,
}

/// The columns of some cell data, and their readings, which count those from 0.
type Inherited = (Vec<Arc<[f64]>>, Vec<Reading>);

/// A mesh, with its parents in the first one.
#[derive(Clone)]
pub struct Descent<'a> {
    pub first: Arc<Heritage>,
    pub refined: &'a Refined,
}

fn address(value: &Value) -> usize {
    ptr::from_ref(value).addr()
}

/// Whether each index is among some, up to the last of them.
fn marks(indices: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut marks = Vec::new();
    for index in indices {
        marks.resize(marks.len().max(index + 1), false);
        marks[index] = true;
    }
    marks
}

impl Formulas<'_> {
    /// The cells of a condition: those that `pick` gives on the first mesh, or else their children.
    pub(super) fn inherited_cells(
        &mut self,
        (condition, mesh): (&Value, &Mesh),
        pick: impl FnOnce(&mut Self) -> Result<Vec<CellId>>,
    ) -> Result<Vec<CellId>> {
        let Some(Descent { first, refined }) = self.descent.clone() else {
            let cells = pick(self)?;
            Arc::make_mut(&mut self.heritage).cells.insert(address(condition), cells.clone());
            return Ok(cells);
        };
        let picked = marks(first.cells[&address(condition)].iter().map(|cell| cell.index()));
        let inherits =
            |cell: &CellId| picked.get(refined.parents()[cell.index()].index()) == Some(&true);
        Ok(mesh.cells().filter(inherits).collect())
    }

    /// The same for faces.
    pub(super) fn inherited_faces(
        &mut self,
        (condition, mesh): (&Value, &Mesh),
        pick: impl FnOnce(&mut Self) -> Result<Vec<FaceId>>,
    ) -> Result<Vec<FaceId>> {
        let Some(Descent { first, refined }) = self.descent.clone() else {
            let faces = pick(self)?;
            Arc::make_mut(&mut self.heritage).faces.insert(address(condition), faces.clone());
            return Ok(faces);
        };
        let picked = marks(first.faces[&address(condition)].iter().map(|face| face.index()));
        let inherits = |face: &FaceId| {
            let parent = refined.face_parents()[face.index()];
            parent.is_some_and(|parent| picked.get(parent.index()) == Some(&true))
        };
        Ok(mesh.faces().filter(inherits).collect())
    }

    /// The same for the columns and the readings that `read` adds.
    pub(super) fn inherited_data(
        &mut self,
        value: &Value,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some(Descent { first, refined }) = self.descent.clone() else {
            let (columns, readings) = (self.columns.len(), self.readings.len());
            read(self)?;
            let mut added = (self.columns[columns..].to_vec(), self.readings[readings..].to_vec());
            added.1.iter_mut().for_each(|reading| reading.input -= columns);
            Arc::make_mut(&mut self.heritage).tables.insert(address(value), added);
            return Ok(());
        };
        let (columns, readings) = &first.tables[&address(value)];
        let inherited = |column: &Arc<[f64]>| {
            refined.parents().iter().map(|parent| column[parent.index()]).collect()
        };
        for mut reading in readings.iter().cloned() {
            reading.input += self.columns.len();
            self.readings.push(reading);
        }
        self.columns.extend(columns.iter().map(inherited));
        Ok(())
    }
}
