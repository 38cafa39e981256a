//! Writes each solution as it arrives, so that only one is held at a time.

use std::{fs::File, io::Write, path::PathBuf};

use wgfem::{Estimate, Solution, System, WellState, mesh::Refined};

use super::{Log, pipeline::Observer};
use crate::{
    failure::{Failure, Result},
    frames::Frames,
    layout,
    output::Output,
    plot::{self, Heading, History, Style},
    problem::Case,
    report::{Adaptation, Outcome},
    samples::{self, Readings, Track},
    sheet::{Occasion, Sheet},
};

/// The files that a solve is asked for.
pub struct Outputs {
    pub solution: Option<Output>,
    pub plot: Option<Output>,
    pub csv: Option<Output>,
    pub matrix: Option<Output>,
    /// Whether the report and those files are to have the estimate of the error.
    pub estimate: bool,
}

pub struct Writer<'a> {
    case: &'a Case<'a>,
    title: String,
    style: Style,
    tracks: Vec<Track>,
    /// One for each source of a steady problem.
    vtus: Vec<Output>,
    plots: Vec<Output>,
    csv: Option<Output>,
    matrix: Option<Output>,
    estimate: bool,
    sheet: Sheet,
    /// The rows of the CSV that are not yet written.
    rows: Vec<u8>,
    /// The meshes that have led to this one.
    adaptation: Option<Adaptation>,
    /// The rest serve a transient problem.
    growing_csv: Option<File>,
    frames: Option<Frames>,
    history: Option<History>,
}

impl<'a> Writer<'a> {
    pub fn new(
        case: &'a Case<'a>,
        title: String,
        style: Style,
        tracks: Vec<Track>,
        Outputs { mut solution, plot, csv, matrix, estimate }: Outputs,
    ) -> Result<Self> {
        let mut frames = None;
        if let Some(schedule) = &case.schedule {
            let count = 1 + schedule.reports.iter().filter(|&&time| time > 0.0).count();
            frames = solution.take().map(|output| Frames::new(&output, count, case.mesh.is_part()));
        }
        if solution.as_ref().is_some_and(|output| output.has_extension("pvd")) {
            let message = "--output: a .pvd is a series over time, but there is no [time]";
            return Err(Failure::input(format!("{message}; name a .vtu")));
        }
        if case.mesh.is_part() && solution.as_ref().is_some_and(|own| !own.has_extension("pvtu")) {
            return Err(Failure::input(
                "--output: under mpirun each process writes a piece; name a .pvtu",
            ));
        }
        if matrix.is_some() && (case.schedule.is_some() || case.problem.is_nonlinear()) {
            let message = "--matrix needs a steady, linear problem; others have no single matrix";
            return Err(Failure::input(message));
        }
        let has_estimate = case.has_estimate();
        if plot.is_some() && style.shows_estimate() && !(estimate && has_estimate) {
            return Err(Failure::input(match has_estimate {
                true => "the plot is to show the estimate, which --no-estimate leaves out",
                false => {
                    "only a steady second-order problem has an estimate to plot; choose another `field`"
                }
            }));
        }
        let count = case.sources.len();
        let [vtus, plots] = [solution, plot].map(|output| {
            output
                .iter()
                .flat_map(|output| (0..count).map(|i| output.for_source(i, count)))
                .collect()
        });
        let sheet = Sheet::new(case);
        let (rows, growing_csv, history) = (sheet.headings().into(), None, None);
        Ok(Self {
            case,
            title,
            style,
            tracks,
            vtus,
            plots,
            csv,
            matrix,
            estimate,
            sheet,
            rows,
            adaptation: None,
            growing_csv,
            frames,
            history,
        })
    }

    /// A writer of the same files for a steady case, whose mesh may have been refined from this one's.
    pub fn for_case<'c>(&self, case: &'c Case<'c>, refined: Option<&Refined>) -> Writer<'c> {
        let (tracks, moved) = (self.tracks.iter().cloned(), |track: Track| {
            refined.into_iter().fold(track, Track::refined)
        });
        Writer {
            case,
            title: self.title.clone(),
            style: self.style.clone(),
            tracks: tracks.map(moved).collect(),
            vtus: self.vtus.clone(),
            plots: self.plots.clone(),
            csv: self.csv.clone(),
            matrix: self.matrix.clone(),
            estimate: self.estimate,
            sheet: Sheet::new(case),
            rows: self.rows.clone(),
            adaptation: None,
            growing_csv: None,
            frames: None,
            history: None,
        }
    }

    pub fn wants_matrix(&self) -> bool {
        self.matrix.is_some()
    }

    /// Has the plot show the mesh and the history of an adaptive run too.
    pub fn show(&mut self, adaptation: Adaptation) {
        self.adaptation = Some(adaptation);
    }

    /// All files, but for the frames of a series.
    fn main_outputs(&self) -> impl Iterator<Item = &Output> {
        let solutions = self.frames.iter().map(Frames::index).chain(&self.vtus);
        solutions.chain(&self.plots).chain(&self.csv).chain(&self.matrix)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.main_outputs().chain(self.frames.iter().flat_map(Frames::files))
    }

    /// All processes have the rows, and the first writes them.
    fn own_csv(&self) -> Option<Output> {
        self.csv.clone().filter(|_| self.case.mesh.team().rank() == 0)
    }

    /// Writes what is left, and gives the files to tell the user of.
    pub fn finish(self) -> Result<Vec<PathBuf>> {
        if let (Some(csv), None) = (self.own_csv(), &self.growing_csv) {
            csv.write(|out| out.write_all(&self.rows))?;
        }
        Ok(self.main_outputs().map(|output| output.path().into()).collect())
    }

    /// Reads the probes and, if asked, the lines, and makes their rows and the wells'.
    fn sample(&mut self, source: usize, solution: &Solution<'_>, lines: bool) -> Vec<Readings> {
        let tracks: Vec<_> = self.tracks.iter().filter(|track| lines || track.is_probe()).collect();
        let readings = samples::sample(&tracks, solution);
        if self.csv.is_some() {
            let occasion = Occasion { time: solution.time(), source };
            for (track, readings) in tracks.iter().zip(&readings) {
                self.rows.extend(self.sheet.track(occasion, track, readings).bytes());
            }
            for well in solution.wells() {
                self.rows.extend(self.sheet.well(occasion, &well).bytes());
            }
        }
        readings
    }

    /// Adds to the history u at the probes, and in the wells that have a radius.
    fn remember(&mut self, solution: &Solution<'_>, readings: &[Readings], is_reported: bool) {
        let wells = Vec::from_iter(solution.wells().into_iter().filter(|w| w.radius().is_some()));
        if let Some(schedule) = self.case.schedule.as_ref().filter(|_| self.history.is_none()) {
            let probes = self.tracks.iter().filter(|track| track.is_probe());
            let names = probes.map(|probe| &*probe.name).chain(wells.iter().map(WellState::name));
            let names: Vec<_> = names.map(String::from).collect();
            self.history = (!names.is_empty()).then(|| History::new(names, schedule.end));
        }
        let Some(history) = &mut self.history else { return };
        let probes = readings.iter().filter(|readings| readings.len() == 1);
        let values = probes.map(|readings| readings[0].map(|(u, _)| u));
        let values = values.chain(wells.iter().map(WellState::value));
        history.add(solution.time(), values.map(|u| u.unwrap_or(f64::NAN)).collect(), is_reported);
    }

    fn draw(
        &self,
        source: usize,
        (solution, estimate): (&Solution<'_>, Option<&Estimate>),
        log: &mut Log<'_>,
    ) -> Result<()> {
        let Some(output) = self.plots.get(source) else { return Ok(()) };
        log.stage("drawing");
        let heading = Heading::of(&self.title, self.case, solution, source);
        let mut canvas = plot::solution(heading, &self.style, self.case, (solution, estimate))?;
        if let Some(history) = &self.history {
            canvas.append(history.draw(self.style.logarithmic_time));
        }
        if let Some(adaptation) = &self.adaptation {
            let heading = Heading {
                title: "Mesh".into(),
                detail: layout::counted(self.case.mesh.cell_count(), "cell"),
            };
            canvas.append(plot::solution(
                heading,
                &self.style.of_mesh(),
                self.case,
                (solution, None),
            )?);
            canvas.append(adaptation.plot());
        }
        plot::save(&canvas, output)
    }
}

impl Observer for Writer<'_> {
    fn wants_estimate(&self) -> bool {
        self.estimate
    }

    fn assembled(&mut self, system: &System<'_>, log: &mut Log<'_>) -> Result<()> {
        let Some(output) = &self.matrix else { return Ok(()) };
        log.stage("writing the matrix");
        output.write(|out| system.matrix().write_matrix_market(out))
    }

    fn stepped(&mut self, solution: &Solution<'_>, outcome: Option<&mut Outcome>) -> Result<()> {
        let is_reported = outcome.is_some();
        if is_reported || self.csv.is_some() || !self.plots.is_empty() {
            let readings = self.sample(0, solution, is_reported);
            if !self.plots.is_empty() {
                self.remember(solution, &readings, is_reported);
            }
            outcome.into_iter().for_each(|outcome| outcome.add_probes(&self.tracks, &readings));
        }
        let rows = std::mem::take(&mut self.rows);
        if let Some(csv) = self.own_csv() {
            // One write for each step, so that an interrupted run leaves whole rows.
            let mut file = self.growing_csv.take().map_or_else(|| csv.begin(), Ok)?;
            file.write_all(&rows).map_err(|error| Failure::unwritten(csv.path(), &error))?;
            self.growing_csv = Some(file);
        }
        match &mut self.frames {
            Some(frames) if is_reported || solution.steps() == 0 => frames.add(solution),
            _ => Ok(()),
        }
    }

    fn solved(
        &mut self,
        source: usize,
        (solution, estimate): (&Solution<'_>, Option<&Estimate>),
        outcome: &mut Outcome,
        log: &mut Log<'_>,
    ) -> Result<()> {
        let readings = self.sample(source, solution, true);
        outcome.add_probes(&self.tracks, &readings);
        self.draw(source, (solution, estimate), log)?;
        if let Some(output) = self.vtus.get(source) {
            log.stage("writing the solution");
            match estimate {
                Some(estimate) => solution.write_vtu_with(output.path(), estimate)?,
                None => solution.write_vtu(output.path())?,
            }
        }
        Ok(())
    }

    fn ended(&mut self, solution: &Solution<'_>, log: &mut Log<'_>) -> Result<()> {
        self.draw(0, (solution, None), log)
    }
}
