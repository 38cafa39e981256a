//! A team of threads, with which code can be tested without MPI. It solves nothing.

use std::{
    sync::{Arc, Barrier, Mutex},
    thread,
};

use crate::{Backend, Fault, Kind, Method, Operator, Rows, Team};

struct Member {
    rank: usize,
    /// What each is sending to each.
    post: Arc<Vec<Mutex<Vec<Vec<u8>>>>>,
    barrier: Arc<Barrier>,
}

impl Backend for Member {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.post.len()
    }

    fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
        self.all_to_all(vec![own.to_vec(); self.size()])
    }

    fn all_to_all(&self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        let of = |rank: usize| self.post[rank].lock().expect("nothing panics in the lock");
        *of(self.rank) = outgoing;
        self.barrier.wait();
        let incoming = (0..self.size()).map(|rank| of(rank)[self.rank].clone()).collect();
        self.barrier.wait();
        incoming
    }

    fn operator(&self, _: &Rows<'_>, _: Method) -> Result<Box<dyn Operator>, Fault> {
        Err(Fault::new(Kind::Run, "a team of threads has no linear solver"))
    }
}

/// What `work` gives for each member of a team of threads.
#[doc(hidden)]
pub fn on_threads<T: Send>(size: usize, work: impl Fn(&Team) -> T + Sync) -> Vec<T> {
    let post = Arc::new((0..size).map(|_| Mutex::default()).collect());
    let (barrier, work) = (Arc::new(Barrier::new(size)), &work);
    thread::scope(|scope| {
        let start = |rank: usize| {
            let team =
                Team::new(Member { rank, post: Arc::clone(&post), barrier: barrier.clone() });
            scope.spawn(move || work(&team))
        };
        let threads: Vec<_> = (0..size).map(start).collect();
        let end = |thread: thread::ScopedJoinHandle<'_, T>| thread.join();
        threads.into_iter().map(end).collect::<Result<_, _>>().expect("no member panics")
    })
}
