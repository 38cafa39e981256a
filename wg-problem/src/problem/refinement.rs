//! The [[refine]] tables, which make chosen cells smaller.

use wgfem::{CellId, FaceId, Mesh};

use super::{Formulas, ProblemFile, Value, selection};
use crate::{failure::Result, layout};

pub const KEYS: &[&str] = &["on", "where", "at", "levels"];

const MOST_LEVELS: u32 = 150;

impl ProblemFile {
    /// Applies each [[refine]] table in turn.
    pub(super) fn refined(&self, mut mesh: Mesh) -> Result<Mesh> {
        if !self.root.all("refine").is_empty() {
            // Sides with hanging nodes could no longer be cut.
            mesh = self.matched(&mesh)?.unwrap_or(mesh);
        }
        for table in self.root.all("refine") {
            let levels = table.read("levels", |levels| levels.whole(0..=MOST_LEVELS))?;
            for level in 0..levels.unwrap_or(1) {
                let cells = self.chosen(table, &mesh)?;
                let cells = match table.get("where") {
                    // The children's centroids may all miss a small set that the parent's met.
                    _ if cells.is_empty() && level > 0 => break,
                    Some(condition) => selection::some(cells, condition, &mesh)?,
                    None => cells,
                };
                let pairs = self.periodic_sides(&mesh)?;
                let pairs: Vec<_> = pairs.iter().map(|[a, b]| [&a[..], &b[..]]).collect();
                let finer = mesh.refine_cells_matching(cells, &pairs);
                mesh = finer.map_err(|error| table.fail(error))?.into_mesh();
            }
        }
        Ok(mesh)
    }

    /// The cells that meet all that a table says.
    fn chosen(&self, table: &Value, mesh: &Mesh) -> Result<Vec<CellId>> {
        let cells = match table.one_of(&["on", "at"])? {
            Some(on) if on.key == "on" => selection::cells_at_groups(on, mesh)?,
            Some(at) => self.cells_at(at, mesh)?,
            None if table.get("where").is_some() => mesh.cells().collect(),
            None => {
                let all = "`refine` in [mesh] divides all cells";
                return Err(table.fail(format!("[[refine]] needs `on`, `where` or `at`; {all}")));
            }
        };
        let Some(condition) = table.get("where") else { return Ok(cells) };
        let formulas = &mut Formulas::for_picking(self, mesh, condition)?;
        selection::cells_where(condition, formulas, mesh, cells)
    }

    fn cells_at(&self, at: &Value, mesh: &Mesh) -> Result<Vec<CellId>> {
        let point = Formulas::new(self, None)?.point(at, mesh.dimension())?;
        let outside =
            || at.fail(format!("`at` is outside the mesh, which {}", layout::extent(mesh)));
        Some(mesh.cells_at(point)).filter(|cells| !cells.is_empty()).ok_or_else(outside)
    }

    /// The sides that [[periodic]] tables name.
    fn periodic_sides(&self, mesh: &Mesh) -> Result<Vec<[Vec<FaceId>; 2]>> {
        let named = self.root.all("periodic").iter().map(|table| table.all("between"));
        let pairs = named.filter_map(|sides| <&[Value; 2]>::try_from(sides).ok());
        pairs
            .map(|[a, b]| Ok([selection::boundaries(a, mesh)?, selection::boundaries(b, mesh)?]))
            .collect()
    }
}
