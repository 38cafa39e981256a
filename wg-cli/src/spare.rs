//! Large blocks that are kept for reuse, in a run that asks for the same sizes again and again.
//!
//! Time steps and nonlinear passes do that, and fresh pages would cost them a fifth of their time.
//! Blocks in use and spare ones together never exceed the most that has been in use.

const SLOTS: usize = 32;

/// A length is kept once this many blocks of it have been given back. A single solve goes through
/// many vectors of one length, but not through many matrices.
fn recurring(length: usize) -> u32 {
    if length < 32 << 20 { 16 } else { 3 }
}

/// The address and the length of a mapping.
pub type Block = (usize, usize);

/// It is part of the allocator, so it allocates nothing.
pub struct Spare {
    /// The first `count` are spare, the oldest first.
    blocks: [Block; SLOTS],
    count: usize,
    /// Lengths that were given back, and how often.
    history: [(usize, u32); SLOTS],
    next: usize,
    in_use: usize,
    most: usize,
}

impl Spare {
    pub const NONE: Self = Self {
        blocks: [(0, 0); SLOTS],
        count: 0,
        history: [(0, 0); SLOTS],
        next: 0,
        in_use: 0,
        most: 0,
    };

    /// Notes that a block of this length comes into use, and gives the address of a spare one.
    pub fn take(&mut self, length: usize) -> Option<usize> {
        self.resize(0, length);
        let place = self.blocks[..self.count].iter().rposition(|block| block.1 == length)?;
        Some(self.remove(place).0)
    }

    /// Notes that a block in use changes its length.
    pub fn resize(&mut self, old: usize, new: usize) {
        self.in_use = self.in_use - old + new;
        self.most = self.most.max(self.in_use);
    }

    /// Takes back a block, and says whether it is kept.
    pub fn keep(&mut self, block @ (_, length): Block) -> bool {
        self.in_use -= length;
        let Some((_, times)) = self.history.iter_mut().find(|entry| entry.0 == length) else {
            (self.history[self.next], self.next) = ((length, 1), (self.next + 1) % SLOTS);
            return false;
        };
        *times = times.saturating_add(1);
        let is_kept = *times >= recurring(length) && self.count < SLOTS;
        if is_kept {
            (self.blocks[self.count], self.count) = (block, self.count + 1);
        }
        is_kept
    }

    /// A block to release, while there are too many or more than `limit` bytes of them.
    pub fn surplus(&mut self, limit: usize) -> Option<Block> {
        let spare: usize = self.blocks[..self.count].iter().map(|block| block.1).sum();
        (spare > limit.min(self.most - self.in_use)).then(|| self.remove(0))
    }

    fn remove(&mut self, place: usize) -> Block {
        self.blocks[place..self.count].rotate_left(1);
        self.count -= 1;
        self.blocks[self.count]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recurring_length_is_reused_until_its_room_is_needed() {
        let mut spare = Spare::NONE;
        for round in 1..=recurring(10) {
            assert_eq!(spare.take(10), None);
            assert_eq!(spare.keep((7, 10)), round == recurring(10));
        }
        assert_eq!(spare.surplus(usize::MAX), None);
        assert_eq!(spare.take(10), Some(7));
        assert!(spare.keep((7, 10)));
        assert_eq!(spare.take(3), None);
        assert_eq!(spare.surplus(usize::MAX), Some((7, 10)));
        assert_eq!(spare.surplus(usize::MAX), None);
    }
}
