//! The sets of block rows that the smoother solves for together.
//!
//! Faces between the same two cells, such as the triangles of a warped face, form an *interface*.
//! In a flat cell, top and bottom are coupled far more strongly than any other two interfaces.
//! Such pairs join up into *lines*. Both are read from the matrix: the rows of an interface have
//! the same columns, and the columns that two interfaces share are the faces of their cell.
//!
//! The small faces on a side with hanging nodes are given as a *bundle*, and form an interface too.
//! The large cell does not feel a pattern that alternates between them, however well it conducts.

use rayon::prelude::*;

use crate::rows::Rows;

/// Two interfaces are joined if their coupling is this many times any other that they have in
/// their cell. Comparing within a cell keeps a line whole across contrasts.
const DOMINANCE: f64 = 2.0;

/// A warped face has at least this many parts.
const WARPED_PARTS: usize = 4;

/// Longer rows join no patch, which bounds the work on a matrix that is nearly dense.
const LONGEST_ROW: usize = 256;

/// Rows in one parallel task.
const ROWS_PER_TASK: usize = 4096;

const NONE: u32 = u32::MAX;

/// The block rows, patch after patch.
pub(super) struct Patches {
    pub(super) rows: Vec<u32>,
    /// For each entry of `rows`, whether it is in the same patch as the one before.
    pub(super) continues: Vec<bool>,
}

impl Patches {
    /// Each of `count` rows on its own.
    pub(super) fn single(count: usize) -> Self {
        Self { rows: (0..count as u32).collect(), continues: vec![false; count] }
    }

    pub(super) fn count(&self) -> usize {
        self.continues.iter().filter(|&&continues| !continues).count()
    }

    /// The lines of a matrix with sorted rows, in the order of their first rows. An interface that
    /// is joined to no other is a line too.
    pub(super) fn lines(matrix: &Rows, interfaces: &Interfaces) -> Self {
        let n = matrix.len();
        let partners: Vec<[u32; 2]> = (0..n)
            .into_par_iter()
            .with_min_len(ROWS_PER_TASK)
            .map_init(Vec::new, |couplings, i| partners(matrix, interfaces, i, couplings))
            .collect();
        let is_plain = |row: u32| !interfaces.is_bundled[row as usize];
        let next = |i: u32, previous: u32| {
            let is_mutual = |j: u32| {
                j != NONE && is_plain(i) && is_plain(j) && partners[j as usize].contains(&i)
            };
            partners[i as usize].into_iter().find(|&j| j != previous && is_mutual(j))
        };
        let mut walk = Walk::new(matrix, interfaces);
        for start in (0..n as u32).filter(|&i| interfaces.is_leader(i as usize)) {
            if walk.places[start as usize] != NONE {
                continue;
            }
            // To one end of the line, or once round a ring.
            let (mut end, mut previous) = (start, NONE);
            while let Some(further) = next(end, previous).filter(|&further| further != start) {
                (end, previous) = (further, end);
            }
            walk.add(end, NONE);
            previous = NONE;
            while let Some(further) = next(end, previous).filter(|&j| walk.is_open(j)) {
                walk.add(further, end);
                (end, previous) = (further, end);
            }
        }
        let chooses = |i: u32, j: u32| {
            let leader = |row: u32| interfaces.leaders.get(row as usize);
            partners[i as usize].iter().any(|&chosen| leader(chosen) == leader(j))
        };
        let is_mutual = |&[i, j]: &[u32; 2]| {
            let mut members = interfaces.members(interfaces.leaders[j as usize]);
            members.any(|member| chooses(member as u32, i))
        };
        let bundled = (0..n as u32).filter(|&i| !is_plain(i));
        let choices = bundled.flat_map(|i| partners[i as usize].map(|j| [i, j]));
        let links = choices.filter(|&[_, j]| j != NONE).filter(is_mutual);
        walk.patches.branched(&links.collect::<Vec<_>>())
    }
}

/// The bundles, and the classes of other rows that have the same columns.
pub(super) struct Interfaces {
    /// For each row, the first row of its interface.
    leaders: Vec<u32>,
    /// For each row, the next row of its interface.
    next: Vec<u32>,
    is_bundled: Vec<bool>,
}

impl Interfaces {
    pub(super) fn new(matrix: &Rows, bundles: &[Vec<u32>]) -> Self {
        let mut is_bundled = vec![false; matrix.len()];
        bundles.iter().flatten().for_each(|&row| is_bundled[row as usize] = true);
        let leader = |i: usize| {
            let columns = matrix.columns(i);
            let is_alike = |&j: &u32| {
                let others = matrix.columns(j as usize);
                others.first() == columns.first() && others == columns && !is_bundled[j as usize]
            };
            let lower = columns.iter().copied().take_while(|&j| (j as usize) < i);
            lower.filter(|_| columns.len() <= LONGEST_ROW).find(is_alike).unwrap_or(i as u32)
        };
        let rows = (0..matrix.len()).into_par_iter().with_min_len(ROWS_PER_TASK);
        let mut leaders: Vec<u32> = rows.map(leader).collect();
        for bundle in bundles {
            bundle.iter().for_each(|&row| leaders[row as usize] = bundle[0]);
        }
        let mut next = vec![NONE; leaders.len()];
        for (i, &leader) in leaders.iter().enumerate().rev() {
            if leader as usize != i {
                next[i] = std::mem::replace(&mut next[leader as usize], i as u32);
            }
        }
        Self { leaders, next, is_bundled }
    }

    pub(super) fn count(&self) -> usize {
        self.next.iter().filter(|&&next| next == NONE).count()
    }

    fn is_warped(&self, leader: u32) -> bool {
        self.members(leader).nth(WARPED_PARTS - 1).is_some() && !self.is_bundled[leader as usize]
    }

    pub(super) fn any_warped(&self) -> bool {
        (0..self.leaders.len()).any(|row| self.is_warped(row as u32))
    }

    pub(super) fn is_leader(&self, row: usize) -> bool {
        self.leaders[row] as usize == row
    }

    pub(super) fn members(&self, leader: u32) -> impl Iterator<Item = usize> {
        let next = |&i: &usize| Some(self.next[i]).filter(|&j| j != NONE).map(|j| j as usize);
        std::iter::successors(Some(leader as usize), next)
    }
}

/// The interfaces that the one led by row `i` would join, at most one in each of its cells. Each
/// row of a bundle chooses for itself, and any of them may stand for it.
fn partners(
    matrix: &Rows,
    interfaces: &Interfaces,
    i: usize,
    couplings: &mut Vec<(u32, f64)>,
) -> [u32; 2] {
    let (columns, is_bundled) = (matrix.columns(i), interfaces.is_bundled[i]);
    if !(interfaces.is_leader(i) || is_bundled) || columns.len() > LONGEST_ROW {
        return [NONE; 2];
    }
    // The coupling of two interfaces is that of the functions that are 1 on them.
    couplings.clear();
    for (k, &j) in columns.iter().enumerate() {
        let entry = |member: usize| matrix.values[(matrix.starts[member] + k) * matrix.width];
        let members = interfaces.members(i as u32).take(if is_bundled { 1 } else { usize::MAX });
        let (coupling, leader) = (-members.map(entry).sum::<f64>(), interfaces.leaders[j as usize]);
        if leader == interfaces.leaders[i] {
            continue;
        }
        let is_same = |c: &&mut (u32, f64)| interfaces.leaders[c.0 as usize] == leader;
        match couplings.iter_mut().take_while(|_| leader != j).find(is_same) {
            Some(known) => known.1 += coupling,
            None => couplings.push((j, coupling)),
        }
    }
    let may_pair = interfaces.is_warped(i as u32);
    [(); 2].map(|()| {
        let strongest = couplings.iter().copied().reduce(|a, b| if b.1 > a.1 { b } else { a });
        let Some((partner, strength)) = strongest else { return NONE };
        let (cell, mut rival) = (matrix.columns(partner as usize), 0.0_f64);
        let (mut warped, mut last_warped) = (0, NONE);
        couplings.retain(|&(j, coupling)| {
            let is_inside = cell.iter().fold(false, |found, &k| found | (k == j));
            if is_inside && j != partner {
                rival = rival.max(coupling.abs());
            }
            if may_pair && is_inside && interfaces.is_warped(j) {
                (warped, last_warped) = (warped + 1, j);
            }
            !is_inside
        });
        if strength > DOMINANCE * rival {
            partner
        } else if warped == 1 {
            // If only its top and bottom are warped, a cell of any thickness may give almost no
            // energy to a pattern that alternates round both. Its means do not show that.
            last_warped
        } else {
            NONE
        }
    })
}

/// Lists interfaces along lines.
struct Walk<'a> {
    matrix: &'a Rows,
    interfaces: &'a Interfaces,
    patches: Patches,
    /// Where each leader is among the patches' rows.
    places: Vec<u32>,
    /// Where the last patch starts.
    start: u32,
}

impl<'a> Walk<'a> {
    fn new(matrix: &'a Rows, interfaces: &'a Interfaces) -> Self {
        let n = matrix.len();
        let patches = Patches { rows: Vec::with_capacity(n), continues: Vec::with_capacity(n) };
        Self { matrix, interfaces, patches, places: vec![NONE; n], start: 0 }
    }

    fn is_open(&self, leader: u32) -> bool {
        self.places[leader as usize] == NONE
    }

    /// Adds an interface to the patch of the `previous` one, unless that patch would then touch
    /// itself and fill its factor. It may close into a ring.
    fn add(&mut self, leader: u32, previous: u32) {
        let continues = previous != NONE && {
            let between = self.start + 1..self.places[previous as usize];
            let columns = self.matrix.columns(leader as usize);
            !columns.iter().any(|&j| between.contains(&self.places[j as usize]))
        };
        self.places[leader as usize] = self.patches.rows.len() as u32;
        if !continues {
            self.start = self.patches.rows.len() as u32;
        }
        for member in self.interfaces.members(leader) {
            self.patches.rows.push(member as u32);
            self.patches.continues.push(continues || member != leader as usize);
        }
    }
}
