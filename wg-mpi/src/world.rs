//! All the processes of a run, as a team's backend.

use std::ffi::c_int;

use wg_team::{Backend, Fault, Method, Operator, Rows};

use crate::{ffi, operator::Petsc, session::Session};

pub struct World {
    pub rank: usize,
    pub size: usize,
}

impl Backend for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
        let (mut session, mut pairs) = (Session::hold(), vec![[0; 2]; self.size]);
        let dropped = session.dropped() as u64;
        // SAFETY: the session is held, and there is room for each process's pair.
        unsafe { ffi::wg_gather_pairs(&[own.len() as u64, dropped], pairs.as_mut_ptr()) };
        if pairs.iter().all(|pair| pair[1] == dropped) {
            session.sweep();
        }
        let total: u64 = pairs.iter().map(|pair| pair[0]).sum();
        if c_int::try_from(total).is_err() {
            drop(session);
            return self.all_to_all(vec![own.to_vec(); self.size]);
        }
        let lengths: Vec<c_int> = pairs.iter().map(|pair| pair[0] as c_int).collect();
        let start = |end: &mut c_int, length: &c_int| Some(std::mem::replace(end, *end + length));
        let starts: Vec<c_int> = lengths.iter().scan(0, start).collect();
        let mut all = vec![0; total as usize];
        // SAFETY: the session is held, and the starts and lengths tile `all`.
        unsafe {
            let (length, all) = (lengths[self.rank], all.as_mut_ptr());
            ffi::wg_gather_bytes(own.as_ptr(), length, all, lengths.as_ptr(), starts.as_ptr());
        }
        let of =
            |(start, length): (c_int, c_int)| all[start as usize..][..length as usize].to_vec();
        starts.into_iter().zip(lengths).map(of).collect()
    }

    fn all_to_all(&self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        assert_eq!(outgoing.len(), self.size, "there is an entry for each process");
        let (_session, mut received) = (Session::hold(), vec![0; self.size]);
        let sent: Vec<u64> = outgoing.iter().map(|bytes| bytes.len() as u64).collect();
        // SAFETY: the session is held, and both have an entry for each process.
        unsafe { ffi::wg_exchange_lengths(sent.as_ptr(), received.as_mut_ptr()) };
        let mut incoming: Vec<Vec<u8>> = received.iter().map(|&n| vec![0; n as usize]).collect();
        let from: Vec<_> = outgoing.iter().map(|bytes| bytes.as_ptr()).collect();
        let to: Vec<_> = incoming.iter_mut().map(|bytes| bytes.as_mut_ptr()).collect();
        // SAFETY: the session is held, and each buffer has its length and outlasts the call.
        unsafe {
            ffi::wg_exchange_bytes(from.as_ptr(), sent.as_ptr(), to.as_ptr(), received.as_ptr())
        };
        incoming
    }

    fn operator(&self, rows: &Rows<'_>, method: Method) -> Result<Box<dyn Operator>, Fault> {
        Ok(Box::new(Petsc::new(self, rows, method)?))
    }
}
