//! How a failure on one process reaches all.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use serde::{Deserialize, Serialize};

use crate::{Backend, Fault, Kind, Message, Shared, Team, decode, encode};

/// The depth of the outermost `together`.
const OUTERMOST: usize = 1;

pub(crate) struct Link {
    pub(crate) backend: Box<dyn Backend>,
    /// How many calls of `together` this process is in.
    depth: AtomicUsize,
}

/// A fault, and the depth of the `together` that it ends. It is the payload of the unwinding.
#[derive(Clone, Serialize, Deserialize)]
struct Verdict {
    depth: usize,
    fault: Fault,
}

/// What every message starts with: a hash of the place in the code that sent it, or else a failure.
type Header = Result<u64, Verdict>;

impl Link {
    pub(crate) fn new(backend: Box<dyn Backend>) -> Self {
        Self { backend, depth: AtomicUsize::new(0) }
    }

    /// Everybody's value. It unwinds if somebody has failed, or has come from another `site`.
    pub(crate) fn round<T: Message>(&self, site: &Location<'_>, value: &T) -> Vec<T> {
        let mut hasher = DefaultHasher::new();
        (site.file(), site.line()).hash(&mut hasher);
        let own = hasher.finish();
        let all = self.backend.all_gather(&encode(&(Header::Ok(own), value)));
        let astray = || {
            let message = format!("the processes did not all make the same call, at {site}");
            Verdict { depth: OUTERMOST, fault: Fault::new(Kind::Run, message) }
        };
        let is_astray = all.iter().any(|bytes| header(bytes).is_ok_and(|other| other != own));
        if let Some(verdict) = gravest(&all).or(is_astray.then(astray)) {
            resume_unwind(Box::new(verdict));
        }
        all.iter().map(|bytes| decode::<(Header, T)>(bytes).1).collect()
    }

    /// Tells the others of a failure, and gives the one that all are to heed.
    fn fail(&self, own: Verdict) -> Verdict {
        gravest(&self.backend.all_gather(&encode(&Header::Err(own.clone())))).unwrap_or(own)
    }
}

fn header(bytes: &[u8]) -> Header {
    decode(bytes)
}

/// The failure that ends the most. A process that met one itself can say the most about it.
fn gravest(messages: &[Vec<u8>]) -> Option<Verdict> {
    let verdicts = messages.iter().filter_map(|bytes| header(bytes).err());
    verdicts.min_by_key(|verdict| (verdict.depth, verdict.fault.is_echo()))
}

impl Team {
    /// Does some `work` on every process. If it fails on any, it fails on all, with one message.
    #[track_caller]
    pub fn together<T, E: Shared>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        let Some(link) = &self.0 else { return work() };
        let (site, depth) = (Location::caller(), link.depth.fetch_add(1, Relaxed) + 1);
        let outcome =
            catch_unwind(AssertUnwindSafe(|| work().inspect(|_| _ = link.round(site, &()))));
        link.depth.store(depth - 1, Relaxed);
        let (verdict, own) = match outcome.map_err(|payload| payload.downcast::<Verdict>()) {
            Ok(Ok(value)) => return Ok(value),
            Ok(Err(error)) => (link.fail(Verdict { depth, fault: error.fault() }), Some(error)),
            Err(Ok(verdict)) => (*verdict, None),
            Err(Err(panic)) => {
                if depth == OUTERMOST {
                    let message = format!("process {} has panicked", self.rank());
                    link.fail(Verdict { depth, fault: Fault::new(Kind::Run, message) });
                }
                resume_unwind(panic)
            }
        };
        if verdict.depth < depth {
            resume_unwind(Box::new(verdict));
        }
        let own = own.filter(|error| error.fault() == verdict.fault);
        Err(own.unwrap_or_else(|| verdict.fault.echoed().into()))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Fault, Kind, Team, on_threads};

    fn fails_on(team: &Team, rank: usize, message: &str) -> Result<(), Fault> {
        if team.rank() == rank { Err(Fault::new(Kind::Input, message)) } else { Ok(()) }
    }

    fn messages(work: impl Fn(&Team) -> Result<usize, Fault> + Sync) -> Vec<String> {
        on_threads(3, |team| team.together(|| work(team)).unwrap_err().to_string())
    }

    #[test]
    fn a_failure_ends_the_calls_of_the_others() {
        let found = messages(|team| fails_on(team, 1, "one").map(|()| team.count(1)));
        assert_eq!(found, ["one"; 3]);
    }

    #[test]
    fn all_go_on_after_a_failure_that_is_caught() {
        let counts = on_threads(3, |team| {
            let tried = team.together(|| fails_on(team, 2, "two").map(|()| team.count(1)));
            team.count(usize::from(tried.is_err()))
        });
        assert_eq!(counts, [3; 3]);
    }

    #[test]
    fn a_failure_outside_is_not_caught_inside() {
        let found = messages(|team| {
            fails_on(team, 2, "outside")?;
            let _ = team.together(|| fails_on(team, 0, "inside").map(|()| team.count(1)));
            Ok(team.count(1))
        });
        assert_eq!(found, ["outside"; 3]);
    }

    #[test]
    fn the_process_that_met_a_failure_has_the_last_word() {
        let found = messages(|team| {
            let explained = |fault: Fault| match fault.is_echo() {
                true => fault,
                false => Fault::new(Kind::Input, "explained"),
            };
            team.together(|| fails_on(team, 1, "bare")).map_err(explained).map(|()| 0)
        });
        assert_eq!(found, ["explained"; 3]);
    }

    #[test]
    fn calls_that_differ_are_a_failure() {
        let found = messages(|team| match team.rank() {
            0 => Ok(team.count(1)),
            _ => Ok(team.sum(1.0) as usize),
        });
        assert!(found.iter().all(|message| message.contains("the same call")));
    }

    #[test]
    fn a_panic_is_a_failure_to_the_others() {
        let found = on_threads(2, |team| {
            let work = || {
                assert_eq!(team.rank(), 0);
                Ok::<_, Fault>(team.count(1))
            };
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| team.together(work))).ok()
        });
        assert_eq!(found[0].clone().unwrap().unwrap_err().to_string(), "process 1 has panicked");
        assert!(found[1].is_none());
    }
}
