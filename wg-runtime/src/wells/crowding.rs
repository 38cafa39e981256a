//! Wells that are too near each other for the mesh.
//!
//! Each well is calibrated alone. What another adds to its value is left to the cells, which miss
//! it by a percent or two at a third of their size.

use std::collections::BTreeMap;

use wg_mesh::Mesh;

use super::{course::Stretch, placing::Placed};

/// A warning about the first well with a radius that has a flowing one that near.
pub(super) fn warning(mesh: &Mesh, wells: &[Placed]) -> Option<String> {
    let mut at_vertex = BTreeMap::<_, Vec<(&Placed, &Stretch)>>::new();
    for well in wells.iter().filter(|well| !well.is_idle()) {
        for stretch in &well.stretches {
            for &vertex in mesh.cell_vertices(stretch.cell) {
                at_vertex.entry(vertex).or_default().push((well, stretch));
            }
        }
    }
    let intruder = |well: &Placed, own: &Stretch| {
        let (vertices, reach) = (mesh.cell_vertices(own.cell), mesh.cell_diameter(own.cell) / 3.0);
        let mut around = vertices.iter().filter_map(|vertex| at_vertex.get(vertex)).flatten();
        let (other, _) = around.find(|(other, stretch)| {
            other.name != well.name && (stretch.middle() - own.middle()).norm() < reach
        })?;
        Some(format!(
            "the wells `{}` and `{}` are less than a third of a cell apart, so their effect on each other is rough; refine the mesh there",
            well.name, other.name
        ))
    };
    let mut wide = wells.iter().filter(|well| well.radius.is_some());
    wide.find_map(|well| well.stretches.iter().find_map(|own| intruder(well, own)))
}
