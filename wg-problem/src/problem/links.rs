//! What [[periodic]] tables ask of the mesh: its own links, or sides that are cut to match.

use wgfem::{FaceId, Faces, Mesh};

use super::{Case, ProblemFile, Value, selection};
use crate::{failure::Result, layout};

/// Some faces, as a list and with words for messages.
pub(super) type Side = (Vec<FaceId>, Faces);

impl ProblemFile {
    /// The mesh with the sides of each [[periodic]] table cut to match, unless they all do.
    pub(crate) fn matched(&self, mesh: &Mesh) -> Result<Option<Mesh>> {
        let mut cut = None;
        for between in self.root.all("periodic").iter().filter_map(|table| table.get("between")) {
            let ([first, second], current) = (between.items(), cut.as_ref().unwrap_or(mesh)) else {
                continue;
            };
            let [first, second] = [first, second].map(|side| selection::boundaries(side, current));
            let matched = current.match_sides(&first?, &second?);
            cut = matched.map_err(|error| between.fail(error))?.or(cut);
        }
        Ok(cut)
    }
}

impl Case<'_> {
    /// A warning if the mesh has periodic links that the file says nothing about.
    pub(super) fn unused_links(&self) -> Option<&'static str> {
        (self.mesh.has_periodic_links() && self.file.root.all("periodic").is_empty()).then_some(
            "the mesh's periodic links are not applied, so those sides are ordinary boundaries; \
             an empty [[periodic]] table applies them",
        )
    }
}

/// The pairs of sides for a `table` that names none.
pub(super) fn sides(table: &Value, mesh: &Mesh) -> Result<Vec<[Side; 2]>> {
    let links = mesh.periodic_links().map_err(|error| table.fail(error))?;
    if links.is_empty() {
        return Err(table.fail(
            "the mesh has no periodic links, so `periodic` needs the key `between`, as in \
             between = [\"xmin\", \"xmax\"]",
        ));
    }
    if let Some(key) = table.get("jump").or(table.get("name")).filter(|_| links.len() > 1) {
        return Err(key.key_place.fail(format!(
            "a `{}` belongs to one pair of sides, but the mesh links {}; give each a table with \
             `between`",
            key.key,
            links.len()
        )));
    }
    let pair = |link: &wgfem::mesh::PeriodicSides| {
        let by = layout::point(&link.translation()[..mesh.dimension()]);
        [("first", link.first()), ("second", link.second())].map(|(which, faces)| {
            let label = format!("the {which} side of the mesh's link by {by}");
            (faces.to_vec(), Faces::from(faces).labelled(label))
        })
    };
    Ok(links.iter().map(pair).collect())
}
