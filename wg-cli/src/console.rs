//! Results go to standard output; warnings, errors and progress go to standard error.

use std::{
    io::{self, ErrorKind, IsTerminal, Write},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};
use wg_problem::{
    Failure, Progress,
    internal::{Result, printable},
};

pub struct Console {
    /// Draws nothing unless standard error is a terminal.
    spinner: ProgressBar,
    is_spinning: bool,
    is_mute: bool,
}

impl Progress for Console {
    fn stage(&mut self, activity: &str) {
        if io::stderr().is_terminal() && !self.is_mute {
            self.spinner.set_message(activity.to_owned());
            // Each start makes a thread, and every time step is a stage.
            if !std::mem::replace(&mut self.is_spinning, true) {
                self.spinner.enable_steady_tick(Duration::from_millis(100));
            }
        }
    }

    fn round(&mut self, round: &str) {
        self.spinner.set_prefix(format!("{round}: "));
    }

    fn warning(&mut self, warning: &str) {
        if self.is_mute {
            return;
        }
        // There is nowhere to report that standard error is closed.
        let _ = self.spinner.suspend(|| writeln!(io::stderr(), "warning: {}", printable(warning)));
    }
}

impl Console {
    pub fn new() -> Self {
        let spinner = ProgressBar::new_spinner();
        if let Ok(style) = ProgressStyle::with_template("{spinner} {prefix}{msg} ({elapsed})") {
            spinner.set_style(style);
        }
        Self { spinner, is_spinning: false, is_mute: false }
    }

    /// One that prints nothing, and still gives the exit status.
    #[cfg(feature = "mpi")]
    pub fn mute() -> Self {
        Self { is_mute: true, ..Self::new() }
    }

    /// Ends the run with its result. A reader that has left, such as `head`, is no error.
    pub fn finish(self, result: Result<String>) -> u8 {
        self.spinner.finish_and_clear();
        let status = |failure: &Failure| if failure.is_input() { 2 } else { 1 };
        if self.is_mute {
            return result.as_ref().err().map_or(0, status);
        }
        let printed = result.and_then(|text| {
            let mut out = io::stdout().lock();
            match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                    Err(Failure::run(format!("cannot write to standard output: {error}")))
                }
                _ => Ok(()),
            }
        });
        printed.err().map_or(0, |failure| {
            let _ = writeln!(io::stderr(), "error: {failure}");
            status(&failure)
        })
    }
}
