//! The surface between two pillars, cut into the pieces that cells on its two sides share.
//!
//! The top and the bottom of a cell are lines from one pillar to the other. Vertices on a pillar
//! are numbered downwards, so comparing numbers tells which lines cross, and no rounding enters.

use std::collections::HashMap;

use super::surface::{Outline, Surface};
use crate::{Vector, VertexId};

/// The vertices on the first and on the second pillar.
pub type Line = [i64; 2];

const SKY: Line = [-1; 2];
const ABYSS: Line = [i64::MAX; 2];

/// What lies between two lines on one side: a cell, or none.
#[derive(Clone, Copy)]
pub struct Band {
    pub cell: Option<usize>,
    pub top: Line,
    pub bottom: Line,
}

/// The vertices at which other lines cross an edge, from its lesser end on.
pub type Crossings = HashMap<[VertexId; 2], Vec<VertexId>>;

fn vertex(number: i64) -> VertexId {
    VertexId(number as u32)
}

fn is_anywhere_above(a: Line, b: Line) -> bool {
    a[0] < b[0] || a[1] < b[1]
}

/// The bands of some cells and of the spaces round them, without those of no area.
fn filled(cells: &[Band]) -> Vec<Band> {
    let (mut bands, mut top) = (Vec::new(), SKY);
    for &band in cells {
        bands.extend([Band { cell: None, top, bottom: band.top }, band]);
        top = band.bottom;
    }
    bands.push(Band { cell: None, top, bottom: ABYSS });
    bands.retain(|band| band.top != band.bottom);
    bands
}

/// Calls `add` with the cells on the left and the right of each piece. Its outline runs along the
/// top from the first pillar to the second. `slopes` are the pillars' directions.
pub fn cut(
    sides: &[Vec<Band>; 2],
    slopes: [Vector; 2],
    surface: &mut Surface,
    crossings: &mut Crossings,
    mut add: impl FnMut(&mut Surface, [Option<usize>; 2], &Outline),
) {
    let [left, right] = sides.each_ref().map(|cells| filled(cells));
    let (mut meetings, mut overlaps, mut first) = (Meetings::new(), Vec::new(), 0);
    for &l in &left {
        first += right[first..].iter().take_while(|r| !is_anywhere_above(l.top, r.bottom)).count();
        for &r in right[first..].iter().take_while(|r| is_anywhere_above(r.top, l.bottom)) {
            // Lines that cross are the bottoms of two bands that overlap.
            if is_anywhere_above(l.bottom, r.bottom) && is_anywhere_above(r.bottom, l.bottom) {
                let point = crossing(l.bottom, r.bottom, slopes, &surface.points);
                meetings.insert([l.bottom, r.bottom], surface.add_point(point));
            }
            overlaps.extend(l.cell.or(r.cell).map(|_| (l, r)));
        }
    }
    note_crossings(&meetings, crossings);
    for (l, r) in overlaps {
        add(surface, [l.cell, r.cell], &overlap(l, r, &meetings));
    }
}

/// The vertex at which a line on the left crosses one on the right.
type Meetings = HashMap<[Line; 2], VertexId>;

fn note_crossings(meetings: &Meetings, crossings: &mut Crossings) {
    let both_ways = meetings.iter().flat_map(|(&[l, r], &v)| [(l, r, v), (r, l, v)]);
    let mut all: Vec<_> = both_ways.collect();
    all.sort_unstable();
    for on_line in all.chunk_by(|a, b| a.0 == b.0) {
        let (line, other, _) = on_line[0];
        let mut vertices: Vec<_> = on_line.iter().map(|meeting| meeting.2).collect();
        // A line that starts above the others meets them from the top down.
        if (line[0] < other[0]) != (line[0] < line[1]) {
            vertices.reverse();
        }
        crossings.insert([line[0].min(line[1]), line[0].max(line[1])].map(vertex), vertices);
    }
}

/// Where two lines cross. Between skew pillars they only pass each other, and this is midway.
fn crossing(l: Line, r: Line, slopes: [Vector; 2], points: &[Vector]) -> Vector {
    let [l, r] = [l, r].map(|line| line.map(|number| points[number as usize]));
    // The other line divides this one as the distances of this one's ends from it.
    let on = |line: [Vector; 2], other: [Vector; 2]| {
        let along = other[1] - other[0];
        let [a, b] =
            [0, 1].map(|e| (line[e].z - other[e].z).abs() * along.cross(&slopes[e]).norm());
        line[0] + a / (a + b) * (line[1] - line[0])
    };
    let (p, q) = (on(l, r), on(r, l));
    p + 0.5 * (q - p)
}

/// The convex polygon that two bands share.
fn overlap(l: Band, r: Band, meetings: &Meetings) -> Outline {
    let meeting = |l: Line, r: Line| meetings.get(&[l, r]).map(|&v| (v, true));
    // From the top down: a stretch of the pillar, or the tip where the bands part before it.
    let end = |e: usize| -> Outline {
        let (top, bottom) = (l.top[e].max(r.top[e]), l.bottom[e].min(r.bottom[e]));
        if top <= bottom {
            (top..=bottom).map(|n| (vertex(n), n == top || n == bottom)).collect()
        } else if l.bottom[e] < r.top[e] {
            meeting(l.bottom, r.top).into_iter().collect()
        } else {
            meeting(l.top, r.bottom).into_iter().collect()
        }
    };
    let mut outline: Outline = meeting(l.top, r.top).into_iter().collect();
    outline.extend(end(1));
    outline.extend(meeting(l.bottom, r.bottom));
    outline.extend(end(0).into_iter().rev());
    outline
}
