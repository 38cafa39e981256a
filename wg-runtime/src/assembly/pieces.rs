//! The pieces of a mesh that faces and other links hold together.

use std::collections::BTreeMap;

use wg_mesh::{CellId, DisjointSets, Mesh};
use wg_team::Message;

/// A number below `count` for each cell's piece. Some numbers may be unused.
pub(crate) struct Pieces {
    pub(crate) count: usize,
    numbers: Vec<u32>,
}

impl From<(usize, Vec<u32>)> for Pieces {
    fn from((count, numbers): (usize, Vec<u32>)) -> Self {
        Self { count, numbers }
    }
}

impl Pieces {
    #[inline]
    pub(crate) fn of(&self, cell: CellId) -> usize {
        self.numbers[cell.index()] as usize
    }

    /// Makes one piece of those of each pair of cells.
    pub(crate) fn linked(self, links: impl Iterator<Item = [CellId; 2]>) -> Self {
        let pairs = links.map(|cells| cells.map(|cell| self.of(cell))).collect();
        self.joined(pairs)
    }

    /// Those of the whole mesh, from those of each process's part.
    pub(crate) fn united(mut self, mesh: &Mesh) -> Self {
        let Some(halo) = mesh.halo() else { return self };
        let first;
        (first, self.count) = mesh.team().offset(self.count);
        self.numbers.iter_mut().for_each(|number| *number += first as u32);
        let theirs = halo.pass(|cell| self.of(CellId::new(cell))).into_iter();
        let mut pairs: Vec<_> =
            theirs.map(|(cell, piece)| [self.of(CellId::new(cell)), piece]).collect();
        pairs.sort_unstable();
        pairs.dedup();
        self.joined(mesh.team().concat(pairs))
    }

    /// From something for each of a process's pieces, the same for each piece of the whole mesh, on
    /// some one process. Unlike `united`, this suits pieces that are as many as the cells.
    pub(crate) fn merge<T: Message + Copy>(
        &self,
        mesh: &Mesh,
        values: Vec<T>,
        join: fn(T, T) -> T,
    ) -> Vec<T> {
        let (Some(halo), team) = (mesh.halo(), mesh.team()) else { return values };
        // A piece goes by the least number of its cells, which spreads from process to process.
        let (mut names, mut is_shared) = (vec![usize::MAX; self.count], vec![false; self.count]);
        for cell in mesh.cells().rev() {
            names[self.of(cell)] = mesh.cell_number(cell);
            is_shared[self.of(cell)] |= !mesh.owns(cell);
        }
        loop {
            let mut has_changed = false;
            for (cell, name) in halo.pass(|cell| names[self.of(CellId::new(cell))]) {
                let own = &mut names[self.of(CellId::new(cell))];
                (has_changed, *own) = (has_changed || name < *own, name.min(*own));
            }
            if !team.any(has_changed) {
                break;
            }
        }
        let (mut whole, mut outgoing) = (Vec::new(), vec![Vec::new(); team.size()]);
        for ((value, name), is_shared) in values.into_iter().zip(names).zip(is_shared) {
            match is_shared {
                true => outgoing[name % team.size()].push((name, value)),
                false => whole.push(value),
            }
        }
        let mut shared = BTreeMap::new();
        for (name, value) in team.deliver(outgoing).into_iter().flatten() {
            shared.entry(name).and_modify(|own| *own = join(*own, value)).or_insert(value);
        }
        whole.into_iter().chain(shared.into_values()).collect()
    }

    fn joined(mut self, pairs: Vec<[usize; 2]>) -> Self {
        let mut sets = DisjointSets::new(self.count);
        if pairs.into_iter().filter(|&[a, b]| sets.join(a, b)).count() > 0 {
            self.numbers.iter_mut().for_each(|number| *number = sets.root(*number as usize) as u32);
        }
        self
    }
}
