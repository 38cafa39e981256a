//! From the groups of the input to those of the mesh.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::MeshBuilder;
use super::contact::HangingNodes;
use super::orient::without_repeats;
use super::repair::nodes_between;
use crate::cells::BREAK;
use crate::connectivity::{Faces, LoopIndex};
use crate::error::counted;
use crate::{CellId, FaceId, Group};

impl MeshBuilder {
    pub(super) fn resolve_regions(&mut self) -> Vec<Group<CellId>> {
        let regions = tidy(std::mem::take(&mut self.regions));
        self.warnings.extend(overlaps(&regions, self.cells.len(), CellId::index, "cell", "region"));
        regions
    }

    pub(super) fn resolve_boundaries(
        &mut self,
        faces: &Faces,
        index: &LoopIndex,
        hanging: &HangingNodes,
    ) -> Vec<Group<FaceId>> {
        let mut boundaries = Vec::new();
        for group in &self.boundaries {
            let (mut members, mut missing) = (Vec::new(), 0);
            let mut add = |ring: &[_]| match index.find(&faces.vertices, ring) {
                Some((face, _)) => members.push(FaceId::new(face)),
                None => missing += 1,
            };
            for &listed in &group.members {
                let listed = &self.named_faces[listed];
                match *listed {
                    _ if listed.is_empty() || listed.contains(&BREAK) => add(&[BREAK; 2]),
                    [a, b] => [vec![a], nodes_between(hanging, a, b), vec![b]]
                        .concat()
                        .windows(2)
                        .for_each(&mut add),
                    _ => add(&without_repeats(listed)),
                }
            }
            if missing > 0 {
                let (label, elements) = (group.label(), counted(missing, "element"));
                self.warnings.push(format!(
                    "left out {elements} of boundary `{label}` that no cell has as a face"
                ));
            }
            boundaries.push(group.with(members));
        }
        let boundaries = tidy(boundaries);
        self.warnings.extend(overlaps(&boundaries, faces.len(), FaceId::index, "face", "boundary"));
        boundaries
    }
}

/// Unites the groups of one name, sorts the members and drops the empty groups.
fn tidy<Id: Copy + Ord>(groups: Vec<Group<Id>>) -> Vec<Group<Id>> {
    let mut tidied: Vec<Group<Id>> = Vec::new();
    let mut by_name: HashMap<String, Vec<usize>> = HashMap::new();
    for group in groups.into_iter().filter(|group| !group.members.is_empty()) {
        match group.name.clone().map(|name| by_name.entry(name)) {
            Some(Entry::Occupied(entry)) if group.tag.is_none() => {
                tidied[entry.get()[0]].members.extend(group.members)
            }
            entry => {
                entry.into_iter().for_each(|entry| entry.or_default().push(tidied.len()));
                tidied.push(group);
            }
        }
    }
    // Where one name has several tags, each tag keeps its own members and the name gets them all.
    let mut shared: Vec<_> = by_name.into_values().filter(|same| same.len() > 1).collect();
    shared.sort_unstable();
    for same in shared {
        let members = same.iter().flat_map(|&g| tidied[g].members.clone()).collect();
        let name = same.iter().fold(None, |_, &g| tidied[g].name.take());
        tidied.push(Group::new(name, None, members));
    }
    for group in &mut tidied {
        group.members.sort_unstable();
        group.members.dedup();
    }
    tidied
}

fn overlaps<Id: Copy>(
    groups: &[Group<Id>],
    len: usize,
    index: fn(Id) -> usize,
    member: &str,
    kind: &str,
) -> Option<String> {
    if groups.len() < 2 {
        return None;
    }
    let (mut first, mut repeated, mut example) = (vec![None; len], vec![false; len], None);
    for group in groups {
        for &id in &group.members {
            if let Some(earlier) = first[index(id)].replace(group) {
                repeated[index(id)] = true;
                example.get_or_insert((earlier, group));
            }
        }
    }
    let count = counted(repeated.iter().filter(|&&twice| twice).count(), member);
    example.map(|(a, b)| {
        format!(
            "found {count} in more than one {kind}, such as in both `{}` and `{}`",
            a.label(),
            b.label()
        )
    })
}
