//! Making the opposite sides of a block repeat each other.

use wg_mesh::{FaceId, Mesh};

use super::block::{Block, Pair, area, lattice_volume, refusal};
use crate::{Error, Field, Problem};

/// Less than this fraction of a side may lack a partner through rounding.
const NEGLIGIBLE: f64 = 1e-6;

/// The mesh with opposite sides cut to match, and the old face of each new one. None if they do.
pub(super) fn matched(mesh: &Mesh) -> Result<Option<(Mesh, Vec<FaceId>)>, Error> {
    let (block, mut cut) = (Block::of(mesh), None::<(Mesh, Vec<FaceId>)>);
    for axis in (0..mesh.dimension()).filter(|_| block != Block::Free) {
        let current = cut.as_ref().map_or(mesh, |(mesh, _)| mesh);
        let Pair { faces: [first, second], translation } = block.pair(current, axis)?;
        if let Some((next, mut old)) =
            current.overlay_sides([&first, &second], translation.into())?
        {
            if let Some((_, older)) = &cut {
                old.iter_mut().for_each(|face| *face = older[face.index()]);
            }
            cut = Some((next, old));
        }
    }
    Ok(cut)
}

/// The faces that repeat each other, and the volume that repeats.
pub(super) fn pairs(mesh: &Mesh, warnings: &mut Vec<String>) -> Result<(Vec<Pair>, f64), Error> {
    let (block, d) = (Block::of(mesh), mesh.dimension());
    let pair = |sides: &wg_mesh::PeriodicSides| Pair {
        faces: [sides.first().to_vec(), sides.second().to_vec()],
        translation: sides.translation().into(),
    };
    let mut pairs = Vec::new();
    if block == Block::Free {
        pairs.extend(mesh.periodic_links()?.iter().map(pair));
    }
    for axis in (0..d).filter(|_| block != Block::Free) {
        let (Pair { faces, translation }, [a, b]) = (block.pair(mesh, axis)?, block.names(axis));
        let paired = mesh.paired_faces([&faces[0], &faces[1]], translation.into());
        let bare = 1.0 - 2.0 * area(mesh, paired.first()) / area(mesh, &faces.concat());
        if paired.first().is_empty() || block == Block::Grid && bare > NEGLIGIBLE {
            return Err(refusal(format!(
                "`{a}` and `{b}` differ in shape, and so are not periodic"
            )));
        } else if bare > NEGLIGIBLE {
            let percent = 100.0 * bare;
            warnings.push(format!(
                "{percent:.2}% of `{a}` and `{b}` lies opposite holes, and is sealed"
            ));
        }
        pairs.push(pair(&paired));
    }
    let volume = lattice_volume(&pairs, d).ok_or_else(|| {
        refusal(format!("the mesh is no box, and has no periodic links in {d} directions"))
    })?;
    Ok((pairs, volume))
}

/// K and the interfaces of a problem, on a mesh with the same cells whose faces were `old` ones.
pub(super) fn moved<'a>(
    problem: &Problem<'a>,
    mesh: &'a Mesh,
    old: &'a [FaceId],
) -> Result<Problem<'a>, Error> {
    let mut moved = Problem { conductivity: problem.conductivity.clone(), ..Problem::new(mesh) };
    for (selection, resistance) in problem.interfaces.iter().cloned() {
        let given = selection.resolve(problem.mesh)?;
        let is_given = |face: &FaceId| given.binary_search(&old[face.index()]).is_ok();
        let faces = crate::Faces::from(mesh.faces().filter(is_given).collect::<Vec<_>>());
        let uses = resistance.uses();
        let resistance = match resistance.is_function() {
            true => Field::batched(move |at, out| {
                let faces: Vec<_> = at.faces().iter().map(|face| old[face.index()]).collect();
                resistance.evaluate(&at.on_faces(&faces, at.normals()), out)
            })
            .using(uses),
            false => resistance,
        };
        moved = moved.interface(faces.labelled(selection.to_string()), resistance);
    }
    Ok(moved)
}
