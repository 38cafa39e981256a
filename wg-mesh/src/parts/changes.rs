//! Refining a mesh and dropping cells, part by part.

use super::record::Record;
use super::{Draft, Part, Role};
use crate::{Mesh, MeshError};

impl Part {
    pub(crate) fn refine(&self, mesh: &Mesh) -> Result<Mesh, MeshError> {
        self.team.together(|| {
            if !mesh.refines_in_parts() {
                return Err(MeshError::unsupported(
                    "a mesh with hanging nodes, or with faces that are not convex or are warped polygons, \
                     cannot be refined once it is divided among processes; refine it first",
                ));
            }
            let (fine, parents) = mesh.refined_with_parents()?;
            let mut counts = vec![0; mesh.cell_count()];
            parents.iter().for_each(|parent| counts[parent.index()] += 1);
            let (mut numbers, total) = self.renumbered(&counts);
            let role = |(parent, is_common): (&crate::CellId, bool)| {
                let (old, next) = (self.roles[parent.index()], &mut numbers[parent.index()]);
                let number = std::mem::replace(next, *next + 1);
                Role { number, owner: old.owner, is_common: is_common && old.is_common }
            };
            let roles = parents.iter().zip(self.reach.common(&fine)).map(role).collect();
            let draft = Draft { mesh: fine, roles, total, reach: self.reach.clone() };
            Ok(draft.needed_by(self.rank..self.rank + 1)?.settle(&self.team))
        })
    }

    pub(crate) fn retain(&self, mesh: &Mesh, mut is_kept: Vec<bool>) -> Result<Mesh, MeshError> {
        self.team.together(|| {
            self.halo.update(&mut is_kept, 1);
            let counts: Vec<usize> = is_kept.iter().map(|&is_kept| is_kept.into()).collect();
            let (numbers, total) = self.renumbered(&counts);
            let roles =
                self.roles.iter().zip(numbers).map(|(&role, number)| Role { number, ..role });
            let roles: Vec<Role> = roles.collect();
            let of = |is_held: &[bool]| Draft::of((mesh, &roles), is_held, total, &self.reach);
            // A mesh has a cell, so a process that is left with none borrows one.
            let (first, mut loan) = (is_kept.iter().position(|&is_kept| is_kept), None);
            if self.team.any(first.is_none()) {
                let only =
                    |first: usize| Vec::from_iter((0..roles.len()).map(|cell| cell == first));
                let offer = first.map(|first| of(&only(first))).transpose()?;
                loan = self.team.first(offer.as_ref().map(Record::of)).filter(|_| first.is_none());
            }
            Ok(loan.map_or_else(|| of(&is_kept), Record::into_draft)?.settle(&self.team))
        })
    }

    /// Where each cell becomes so many: the new number of its first, and the new total.
    fn renumbered(&self, counts: &[usize]) -> (Vec<usize>, usize) {
        let (team, roles) = (&self.team, &self.roles);
        let own = || (0..roles.len()).filter(|&cell| roles[cell].owner as usize == self.rank);
        let extremes =
            own().fold((usize::MAX, 0), |(a, b), c| (counts[c].min(a), counts[c].max(b)));
        let (least, most) = team.reduce(extremes, |a, b| (a.0.min(b.0), a.1.max(b.1)));
        if least == most {
            return (roles.iter().map(|role| role.number * most).collect(), self.total * most);
        }
        // Each process adds up the counts of one run of the old numbers.
        let run = self.total.div_ceil(team.size());
        let mut asked = vec![Vec::new(); team.size()];
        for cell in own() {
            asked[roles[cell].number / run].push((roles[cell].number % run, counts[cell]));
        }
        let (asked, mut starts) = (team.deliver(asked), vec![0; run + 1]);
        asked.iter().flatten().for_each(|&(place, count)| starts[place + 1] = count);
        (0..run).for_each(|place| starts[place + 1] += starts[place]);
        let (first, total) = team.offset(starts[run]);
        let answer =
            |list: Vec<(usize, usize)>| list.iter().map(|own| first + starts[own.0]).collect();
        let answers = team.deliver::<usize>(asked.into_iter().map(answer).collect());
        let mut numbers = vec![0; roles.len()];
        own().zip(answers.into_iter().flatten()).for_each(|(cell, number)| numbers[cell] = number);
        self.halo.update(&mut numbers, 1);
        (numbers, total)
    }
}
