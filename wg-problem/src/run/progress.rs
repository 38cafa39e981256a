//! What a run says while it works.

use std::collections::HashSet;

/// Hears what a run is doing. `()` ignores it all; reports have the warnings too.
pub trait Progress {
    /// What is being done now.
    fn stage(&mut self, _activity: &str) {}

    /// Which of several rounds, such as "level 2 of 4", the following stages belong to.
    fn round(&mut self, _round: &str) {}

    /// Something that the user should know. Each warning comes once.
    fn warning(&mut self, _warning: &str) {}
}

impl Progress for () {}

/// Passes on a run's progress, and keeps its warnings for the report.
pub struct Log<'a> {
    progress: &'a mut dyn Progress,
    warnings: Vec<String>,
    seen: HashSet<String>,
}

impl<'a> Log<'a> {
    pub fn new(progress: &'a mut dyn Progress) -> Self {
        Self { progress, warnings: Vec::new(), seen: HashSet::new() }
    }

    pub fn stage(&mut self, activity: impl AsRef<str>) {
        self.progress.stage(activity.as_ref());
    }

    pub fn round(&mut self, noun: &str, index: usize, count: usize) {
        self.progress.round(&format!("{noun} {} of {count}", index + 1));
    }

    /// Names a round of which it is not known how many there will be.
    pub fn open_round(&mut self, round: &str) {
        self.progress.round(round);
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item: ToString>) {
        for warning in warnings.into_iter().map(|warning| warning.to_string()) {
            if self.seen.insert(warning.clone()) {
                self.progress.warning(&warning);
                self.warnings.push(warning);
            }
        }
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
    }
}
