//! The program under mpirun. All processes solve, and only the first speaks.

use std::{ffi::OsString, fs, num::NonZero, thread};

use clap::Parser;
use wg_problem::{Failure, internal::Result};
use wgfem::Team;

use crate::{Arguments, Command, commands::solve, console::Console};

pub fn run(mut arguments: Vec<OsString>) -> u8 {
    let starts_options =
        |pair: &[OsString]| pair[0] == "--" && pair[1].as_encoded_bytes().starts_with(b"-");
    let of_petsc = arguments
        .split_off(arguments.windows(2).position(starts_options).unwrap_or(arguments.len()));
    let of_petsc: Vec<String> =
        of_petsc.iter().skip(1).map(|word| word.to_string_lossy().into()).collect();
    // All is printed before MPI finishes, since mpirun kills the others once one has exited.
    let status = wg_mpi::run(&of_petsc, |team| {
        let is_first = team.rank() == 0;
        let command = match Arguments::try_parse_from(arguments) {
            Ok(arguments) => arguments.command,
            Err(error) => {
                _ = is_first.then(|| error.print());
                return Ok(error.exit_code() as u8);
            }
        };
        let mut console = if is_first { Console::new() } else { Console::mute() };
        let result = team.together(|| dispatch(&command, team, &mut console));
        Ok(team.reduce(console.finish(result), u8::max))
    });
    // For the same reason the others leave a later failure, with its status, to the first.
    status.unwrap_or_else(|failure: Failure| match wg_mpi::is_first() {
        true => Console::new().finish(Err(failure)),
        false => 0,
    })
}

fn dispatch(command: &Command, team: &Team, console: &mut Console) -> Result<String> {
    match command {
        Command::Solve(options) => solve::run(options, (team, Some(free_cores(team))), console),
        Command::Converge(_) | Command::Upscale(_) if team.size() > 1 => {
            let name = if matches!(command, Command::Converge(_)) { "converge" } else { "upscale" };
            Err(Failure::input(format!(
                "`{name}` does not run on several processes; run it without mpirun"
            )))
        }
        _ if team.rank() == 0 => command.run(console),
        _ => Ok(String::new()),
    }
}

/// The cores that this process may use, shared out among those that may use the same ones.
fn free_cores(team: &Team) -> usize {
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    let status = read("/proc/self/status");
    let cores = status.lines().find(|line| line.starts_with("Cpus_allowed:"));
    let own = (read("/proc/sys/kernel/hostname"), cores.map(String::from));
    let sharers = team.gather(own.clone()).into_iter().filter(|other| *other == own).count();
    (thread::available_parallelism().map_or(1, NonZero::get) / sharers).max(1)
}
