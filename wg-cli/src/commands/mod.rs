//! The subcommands. Each returns what it has to print.

pub mod converge;
pub mod element;
pub mod init;
pub mod mesh;
pub mod partition;
pub mod solve;
pub mod upscale;

use std::path::{Path, PathBuf};

use wg_problem::{Failure, internal::Result};

/// Whether a file that may be either is a problem, and not a mesh.
fn is_problem_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// The options of every command that solves.
#[derive(clap::Args)]
struct Common {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    problem: PathBuf,
    /// Override a key of the file, as in --set mesh.n=64; an empty value removes the key
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The number of threads [default: one for each core; under mpirun, each process's share of them]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Common {
    /// Runs `work` on the pool's own threads, so that parallel loops start without a hand-over.
    /// By default it has a thread for each of the `cores`, or for all.
    fn in_pool<T: Send>(
        &self,
        cores: Option<usize>,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        const STACK: usize = 16 << 20;
        let threads = self.threads.map(usize::from).or(cores).unwrap_or(0);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
        pool.map_err(|error| Failure::run(format!("cannot start threads: {error}")))?.install(work)
    }
}
