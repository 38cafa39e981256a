//! Copies of what other processes own.

use crate::{Message, Team};

/// Which of a process's items others have copies of, and which are copies. Items go by their places
/// in the process's own list.
#[derive(Clone, Debug)]
pub struct Halo {
    team: Team,
    /// For each process, the items that it is sent, and those that it sends, in one order.
    sent: Vec<Vec<usize>>,
    received: Vec<Vec<usize>>,
}

impl Halo {
    /// Each of the `copies` comes as its place, its owner and a key, by which the owner can `find`
    /// its own place for it. Those that are not found are left out.
    #[track_caller]
    pub fn new<K: Message>(
        team: &Team,
        copies: impl Iterator<Item = (usize, usize, K)>,
        find: impl Fn(K) -> Option<usize>,
    ) -> Self {
        let mut keys: Vec<Vec<K>> = (0..team.size()).map(|_| Vec::new()).collect();
        let mut received = vec![Vec::new(); team.size()];
        for (place, owner, key) in copies {
            keys[owner].push(key);
            received[owner].push(place);
        }
        let look_up = |keys: Vec<K>| keys.into_iter().map(&find).collect();
        let found: Vec<Vec<Option<usize>>> = team.deliver(keys).into_iter().map(look_up).collect();
        let answers = found.iter().map(|own| own.iter().map(Option::is_some).collect()).collect();
        for (places, answers) in received.iter_mut().zip(team.deliver::<bool>(answers)) {
            let mut answers = answers.into_iter();
            places.retain(|_| answers.next() == Some(true));
        }
        let sent = found.into_iter().map(|own| own.into_iter().flatten().collect()).collect();
        Self { team: team.clone(), sent, received }
    }

    /// The place of each copy, with what its owner has to `give` for it.
    #[track_caller]
    pub fn pass<T: Message>(&self, give: impl Fn(usize) -> T) -> Vec<(usize, T)> {
        let outgoing = self.sent.iter().map(|own| own.iter().copied().map(&give).collect());
        let incoming = self.team.deliver(outgoing.collect()).into_iter().flatten();
        self.received.iter().flatten().copied().zip(incoming).collect()
    }

    /// Brings the copies in an array up to date. It has `width` entries for each item.
    #[track_caller]
    pub fn update<T: Message + Copy>(&self, values: &mut [T], width: usize) {
        let entries = |&place: &usize| place * width..(place + 1) * width;
        let outgoing = |own: &Vec<usize>| own.iter().flat_map(entries).map(|i| values[i]).collect();
        let incoming = self.team.deliver(self.sent.iter().map(outgoing).collect());
        let places = self.received.iter().flatten().flat_map(entries);
        places.zip(incoming.into_iter().flatten()).for_each(|(i, value)| values[i] = value);
    }
}
