//! The CSV of probes, lines and wells.

use wgfem::{Point, WellState};

use crate::{
    escape,
    problem::Case,
    samples::{Readings, Track, distance},
};

/// Which columns there are.
pub struct Sheet {
    has_time: bool,
    dimension: usize,
    has_rate: bool,
}

/// What the rows of one solution share. Sources are numbered from 0.
#[derive(Clone, Copy)]
pub struct Occasion {
    pub time: f64,
    pub source: usize,
}

/// What is unknown is left empty.
struct Row<'a> {
    name: &'a str,
    distance: f64,
    at: Point,
    u: Option<f64>,
    flux: Option<Point>,
    rate: Option<f64>,
}

impl Sheet {
    pub fn new(case: &Case<'_>) -> Self {
        let (has_time, dimension) = (case.schedule.is_some(), case.mesh.dimension());
        Self { has_time, dimension, has_rate: case.has_wells() }
    }

    pub fn headings(&self) -> String {
        let axes = &["x", "y", "z"][..self.dimension];
        let (at, flux) = (axes.join(","), axes.join(",flux_"));
        let time = if self.has_time { "time," } else { "" };
        let rate = if self.has_rate { ",rate" } else { "" };
        format!("{time}name,source,distance,{at},u,flux_{flux}{rate}\n")
    }

    pub fn track(&self, occasion: Occasion, track: &Track, readings: &Readings) -> String {
        let row = |(&at, reading): (&Point, &Option<(f64, Point)>)| {
            let ((u, flux), distance) = (reading.unzip(), distance(at, track.points[0]));
            self.row(occasion, Row { name: &track.name, distance, at, u, flux, rate: None })
        };
        track.points.iter().zip(readings).map(row).collect()
    }

    pub fn well(&self, occasion: Occasion, well: &WellState) -> String {
        let (name, at, u, rate) = (well.name(), well.middle(), well.value(), Some(well.rate()));
        self.row(occasion, Row { name, distance: 0.0, at, u, flux: None, rate })
    }

    fn row(&self, Occasion { time, source }: Occasion, row: Row<'_>) -> String {
        let number = |x: Option<f64>| x.map(|x| format!("{:?}", x + 0.0)).unwrap_or_default();
        let vector = |v: Option<Point>| (0..self.dimension).map(move |i| number(v.map(|v| v[i])));
        let mut fields = Vec::from_iter(self.has_time.then(|| number(Some(time))));
        fields.extend([escape::csv(row.name).to_string(), (source + 1).to_string()]);
        fields.push(number(Some(row.distance)));
        fields.extend(vector(Some(row.at)).chain([number(row.u)]).chain(vector(row.flux)));
        fields.extend(self.has_rate.then(|| number(row.rate)));
        fields.join(",") + "\n"
    }
}
