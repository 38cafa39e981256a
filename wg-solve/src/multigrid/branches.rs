//! Lines that branch, where a column of flat cells goes on in several narrower ones.

use super::patches::Patches;

/// The most rows abreast in a patch. Its factor has about that many entries in each row.
const WIDEST: usize = 48;

impl Patches {
    /// Joins the patches that some pairs of rows link. The rows of such a union are listed level
    /// by level from one of its ends, which keeps the envelope of its factor narrow.
    pub(super) fn branched(self, links: &[[u32; 2]]) -> Self {
        if links.is_empty() {
            return self;
        }
        let n = self.rows.len();
        let (mut neighbours, mut is_linked) = (vec![Vec::new(); n], vec![false; n]);
        let along = (1..n).filter(|&k| self.continues[k]).map(|k| [self.rows[k - 1], self.rows[k]]);
        for [a, b] in along.chain(links.iter().copied()) {
            neighbours[a as usize].push(b);
            neighbours[b as usize].push(a);
        }
        links.iter().flatten().for_each(|&row| is_linked[row as usize] = true);
        let mut search = Search { neighbours, stamps: vec![0; n], stamp: 0 };
        let (mut unions, mut is_taken) = (vec![Vec::new(); n], vec![false; n]);
        for row in (0..n).filter(|&row| is_linked[row]) {
            if search.stamps[row] > 0 {
                continue;
            }
            let far = search.levels(row as u32).0.pop().unwrap_or(row as u32);
            let (rows, width) = search.levels(far);
            if width <= WIDEST {
                rows.iter().for_each(|&row| is_taken[row as usize] = true);
                unions[row] = rows;
            }
        }
        let mut all = Self { rows: Vec::with_capacity(n), continues: Vec::with_capacity(n) };
        for (&row, &continues) in self.rows.iter().zip(&self.continues) {
            if !is_taken[row as usize] {
                all.rows.push(row);
                all.continues.push(continues);
            }
            all.rows.extend(&unions[row as usize]);
            all.continues.extend((0..unions[row as usize].len()).map(|k| k > 0));
        }
        all
    }
}

struct Search {
    neighbours: Vec<Vec<u32>>,
    /// The last search that has reached each row.
    stamps: Vec<u32>,
    stamp: u32,
}

impl Search {
    /// The rows that are connected with one, by their distance, and the most at one distance.
    fn levels(&mut self, start: u32) -> (Vec<u32>, usize) {
        self.stamp += 1;
        self.stamps[start as usize] = self.stamp;
        let (mut rows, mut level, mut width) = (vec![start], 0..1, 1);
        while !level.is_empty() {
            for k in level.clone() {
                for &next in &self.neighbours[rows[k] as usize] {
                    if std::mem::replace(&mut self.stamps[next as usize], self.stamp) != self.stamp
                    {
                        rows.push(next);
                    }
                }
            }
            level = level.end..rows.len();
            width = width.max(level.len());
        }
        (rows, width)
    }
}
