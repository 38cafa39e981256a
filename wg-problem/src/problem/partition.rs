//! What a problem needs of the parts of its mesh.

use std::path::Path;

use wgfem::Partition;

use super::{Case, Formulas, Kind, ProblemFile, Value};
use crate::{
    failure::{Failure, Result},
    output::{Output, check_distinct},
};

/// The names and the tags that a key lists.
fn names(value: &Value) -> Vec<String> {
    let name = |item: &Value| match &item.kind {
        Kind::Text(name) => Some(name.clone()),
        Kind::Number(tag) => Some(tag.to_string()),
        _ => None,
    };
    value.items().iter().filter_map(name).collect()
}

impl ProblemFile {
    /// A partition that provides for the periodic sides and the wells. Faults in their tables are
    /// left to be found once there is a mesh.
    pub(crate) fn partition(&self) -> Result<Partition> {
        let mut partition = Partition::new();
        for table in self.root.all("periodic") {
            if let [first, second] = table.all("between") {
                partition = partition.periodic_sides([first, second].map(names));
            }
        }
        let formulas = &mut Formulas::new(self, None)?;
        for table in self.root.all("well") {
            let radius =
                table.get("radius").and_then(|radius| formulas.number(radius).ok()).unwrap_or(0.0);
            let mut point =
                |key: &str| table.get(key).and_then(|x| formulas.point(x, x.items().len()).ok());
            partition =
                match point("at").map(|at| (at, at)).or_else(|| point("from").zip(point("to"))) {
                    Some((from, to)) => partition.well(from, to, radius),
                    None => {
                        let marks =
                            table.get("on").or(table.get("name")).into_iter().flat_map(names);
                        marks.fold(partition, |partition, name| partition.well_on(&name, radius))
                    }
                };
        }
        Ok(partition)
    }

    pub(super) fn refuse_chosen_refinement(&self) -> Result<()> {
        let message = "[[refine]] does not go with a mesh in parts; solve from the mesh's own file, \
                       which is then refined by one process";
        self.root.all("refine").first().map_or(Ok(()), |table| Err(table.fail(message)))
    }

    /// Writes the mesh, after `keep` and before `refine`, in so many parts. It gives the number of
    /// cells, and the warnings.
    #[doc(hidden)]
    pub fn write_parts(&self, count: usize, path: &Path) -> Result<(usize, Vec<String>)> {
        let (output, mut partition) =
            (Output::new("--output", path, &["parts"])?, self.partition()?);
        let mesh = self.mesh_recipe()?.to_be_divided()?;
        check_distinct([&output], self, &mesh)?;
        // Data that fit only the refined mesh cannot be read yet. A solve then warns if it lacks cells.
        if !self.root.all("well").is_empty()
            && let Ok(case) = Case::new(self, &mesh, None)
        {
            partition = partition.surroundings(case.problem.surroundings_of_wells());
        }
        let facts = (mesh.cell_count(), mesh.warnings().to_vec());
        partition.write(mesh, count, path).map_err(|error| Failure::unwritten(path, &error))?;
        Ok(facts)
    }
}
