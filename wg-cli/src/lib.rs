//! The `wgfem` program: weak Galerkin solutions from problem files.
//!
//! This library serves the program and the Python package, and brings its own allocator. It may
//! change in any release.

mod commands;
mod console;
#[cfg(target_os = "linux")]
mod huge_pages;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(target_os = "linux")]
mod out_of_memory;
#[cfg(target_os = "linux")]
mod spare;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use commands::{converge, element, init, mesh, partition, solve, upscale};
use console::Console;
use wg_problem::{Progress, internal::Result};
use wgfem::Team;

/// Weak Galerkin finite elements, generated in exact arithmetic and verified at compile time.
#[derive(Parser)]
#[command(
    name = "wgfem",
    version,
    after_help = "To begin: wgfem init, then wgfem solve problem.toml --plot problem.png\n\
                  Exit status: 0 for success, 2 for bad input, 1 for a solve that failed."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a problem file
    Solve(solve::Options),
    /// Solve on finer and finer meshes or time steps, and print errors and orders
    Converge(converge::Options),
    /// Print the effective conductivity of a problem file's mesh
    Upscale(upscale::Options),
    /// Print an element's certificate and exact matrices
    Element(element::Options),
    /// Summarise a mesh: its cells, names and quality, and the methods that suit it
    Mesh(mesh::Options),
    /// Divide a mesh beforehand, so that each process under mpirun reads only its part
    Partition(partition::Options),
    /// Write a commented problem file to start from
    Init(init::Options),
}

/// Runs the program, whose name is the first of the `arguments`, and gives its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    #[cfg(target_os = "linux")]
    {
        huge_pages::allow_spares();
        out_of_memory::arm();
    }
    #[cfg(feature = "mpi")]
    if wg_mpi::is_launched() {
        return mpi::run(arguments.into_iter().collect());
    }
    let (command, mut console) = (Arguments::parse_from(arguments).command, Console::new());
    if matches!(command, Command::Solve(_)) && is_one_of_many() {
        console.warning("this build has no MPI, so each process solves alone; build with --features mpi to share one solve");
    }
    let result = command.run(&mut console);
    console.finish(result)
}

/// Whether a launcher has started several processes.
fn is_one_of_many() -> bool {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"]
        .iter()
        .any(|name| std::env::var(name).is_ok_and(|size| size != "1"))
}

impl Command {
    /// Runs it on this process alone.
    fn run(&self, console: &mut Console) -> Result<String> {
        match self {
            Self::Solve(options) => solve::run(options, (&Team::default(), None), console),
            Self::Converge(options) => converge::run(options, console),
            Self::Upscale(options) => upscale::run(options, console),
            Self::Element(options) => element::run(options, console),
            Self::Mesh(options) => mesh::run(options, console),
            Self::Partition(options) => partition::run(options, console),
            Self::Init(options) => init::run(options),
        }
    }
}
