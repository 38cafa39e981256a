//! The subcommands. Each returns what it has to print.

pub mod converge;
pub mod element;
pub mod init;
pub mod mesh;
pub mod solve;
pub mod upscale;

use std::path::PathBuf;

use wg_problem::{Failure, internal::Result};

/// The options of every command that solves.
#[derive(clap::Args)]
struct Common {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    problem: PathBuf,
    /// Override a key of the file, as in --set mesh.n=64; an empty value removes the key
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Common {
    /// Runs `work` on the pool's own threads, so that parallel loops start without a hand-over.
    fn in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        const STACK: usize = 16 << 20;
        let threads = self.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
        pool.map_err(|error| Failure::run(format!("cannot start threads: {error}")))?.install(work)
    }
}
