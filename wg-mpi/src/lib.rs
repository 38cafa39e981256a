//! Runs wgfem on many processes, through MPI and PETSc.
//!
//! Every process runs the same program, under `mpirun`. A `wgfem::Partition` gives each its part of
//! a mesh, and a problem on that is stated and solved as on a whole one.
//!
//! ```no_run
#![doc = include_str!("../examples/declared.rs")]
//! ```

mod ffi;
mod operator;
mod session;
mod world;

use wg_team::{Shared, Team};

use session::Session;
use world::World;

/// Starts MPI and PETSc, does the `work` with all the processes, and finishes both. A process can do
/// that once.
///
/// If the work fails on one process it fails on all, with the same message. `options` are PETSc's
/// own, such as `-ksp_monitor`; it reads the variable `PETSC_OPTIONS` too.
pub fn run<T, E: Shared>(
    options: &[String],
    work: impl FnOnce(&Team) -> Result<T, E>,
) -> Result<T, E> {
    let started = Session::start(options)?;
    let team = Team::new(World { rank: started.rank, size: started.size });
    team.together(|| work(&team))
}

/// The rank that a launcher has given this process.
fn launched_as() -> Option<String> {
    ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"]
        .iter()
        .find_map(|name| std::env::var(name).ok())
}

/// Whether `mpirun`, `mpiexec` or `srun` has started this process.
pub fn is_launched() -> bool {
    launched_as().is_some()
}

/// Whether this is the first process, or the only one. It can be asked outside [`run`].
pub fn is_first() -> bool {
    launched_as().is_none_or(|rank| rank == "0")
}
