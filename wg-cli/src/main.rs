//! The `wgfem` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    wg_cli::run(std::env::args_os()).into()
}
