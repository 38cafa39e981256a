//! What the parsers' property tests share.

use proptest::{prelude::*, sample::Index, test_runner::RngSeed};

/// The same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// `valid` with a few bytes changed, removed or repeated, or with its end cut off.
pub fn mutations(valid: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(valid.as_bytes())];
    prop::collection::vec((0..5, any::<Index>(), byte), 1..4).prop_map(|edits| {
        let mut bytes = valid.as_bytes().to_vec();
        for (edit, position, byte) in edits {
            let at = position.index(bytes.len() + 1);
            match edit {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, byte),
                2 => drop(bytes.splice(at..at, [byte; 12])),
                _ if at == bytes.len() => {}
                3 => drop(bytes.remove(at)),
                _ => bytes[at] = byte,
            }
        }
        bytes
    })
}
