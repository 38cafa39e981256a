//! The indices of a well's connections.
//!
//! An index is the one that makes p exact for the singular solution, with l(u) as the scheme computes
//! it on the cells round the well. That is Peaceman's idea, for any method, cell and position.

use wg_mesh::CellId;

use super::{
    Vector,
    bore::{Bore, Station},
    connections::{Connection, line_degree},
    course::{Stretch, seated},
    ground::Ground,
    local_problem::LocalProblem,
    mirrors::Mirrors,
    neighbourhood::{Neighbourhood, calibration_reach},
    placing::Placed,
    rim::Rim,
    singular::{Panel, Singular},
    taps::taps,
};
use crate::Error;

/// The connections of a well with a radius.
pub(super) fn of_wide(
    ground: &Ground,
    well: &Placed,
    radius: f64,
) -> Result<Vec<Connection>, Error> {
    let k = |stretch: &Stretch| ground.k(well.setting, stretch.cell, stretch.middle());
    let (stretches, mut connections) = (seated(ground.mesh(), &well.stretches, k)?, Vec::new());
    for (bore, joints) in Bore::all(well.setting, &stretches, radius, k)? {
        connections.extend(calibrated(ground, &bore, &joints, well.is_shared())?);
    }
    Ok(connections)
}

/// `is_shared` says that the rate is shared out, so that only the mean of l(u) matters.
fn calibrated(
    ground: &Ground,
    bore: &Bore,
    joints: &[Vector],
    is_shared: bool,
) -> Result<Vec<Connection>, Error> {
    let (mesh, metric, radius) = (ground.mesh(), &bore.metric, bore.radius());
    let mirrors = Mirrors::new(ground, bore, joints)?;
    let cells = Neighbourhood::new(ground, bore, &mirrors, calibration_reach(mesh));
    let singular = Singular::new(bore, &mirrors, 3.0 * (cells.size + radius));
    let rim = Rim { ground, bore, mirrors: &mirrors, cells: &cells, singular: &singular };
    let roles = rim.roles();
    let local = LocalProblem::new(&rim, &roles)?;

    let degree = line_degree(ground, bore.stretches);
    let stations = |Panel { range, strength, wall }: &Panel| {
        let opening = rim.opening(&roles, bore.at(f64::midpoint(range.start, range.end)));
        bore.stations(range, degree, [strength * opening.max(1e-3), *wall])
    };
    let stations: Vec<Station> = singular.panels.iter().flat_map(stations).collect();
    let place = |cell: CellId| cells.place(cell, Vector::zeros());
    let behind = |cell: CellId| Some(rim.behind(&cells.members[place(cell)?]));
    let find = |_: &Station, y: Vector| {
        let x = metric.physical(y);
        let cell = mesh.locate(x).filter(|_| mirrors.expose(y))?;
        Some((cell, x, mirrors.density(behind(cell)?)))
    };

    // Kirchhoff's transform holds for the scheme only as far as cells resolve u, so under K(u) the
    // circles are wide.
    let mut gap = 0.0;
    if ground.is_nonlinear() && cells.members.iter().all(|member| member.shift == Vector::zeros()) {
        let clearance = mirrors.clearance(bore.at(bore.length() / 2.0), bore.chord());
        gap = (clearance.min(0.25 * cells.size) - radius).max(0.0);
    }
    // Cells that resolve the wall may put l(u) above p. The circles then widen until all indices
    // are positive, which keeps the matrix definite.
    let least = singular.fall(bore, 1.01);
    loop {
        let count =
            8 * ((radius + gap) / cells.size * f64::from(2 * degree)).clamp(2.0, 32.0) as usize;
        let taps = taps(metric, &stations, (gap, count), find);
        let mut connections: Vec<Connection> =
            taps.iter().map(|tap| Connection::new(ground, tap)).collect();
        let terms = connections
            .iter()
            .map(|c| (place(c.cell).expect("taps are in members"), c.share, &c.functional[..]));
        let responses = local.responses(&terms.collect::<Vec<_>>())?;
        let mut falls: Vec<f64> = taps.iter().zip(responses).map(|(tap, u)| tap.wall - u).collect();
        if is_shared {
            let power: f64 = taps.iter().zip(&falls).map(|(tap, fall)| tap.rate * fall).sum();
            falls.fill(power / taps.iter().map(|tap| tap.rate).sum::<f64>());
        }
        if falls.iter().all(|&fall| fall >= least) || gap > (0.3 * cells.size).max(0.1 * radius) {
            for (connection, fall) in connections.iter_mut().zip(falls) {
                let k = metric.setting.mean(&metric.conductivity(), connection.along);
                connection.share /= mirrors.conductivity(behind(connection.cell).unwrap_or(0));
                connection.index = connection.share / (k * fall.max(least));
                connection.is_cramped = cells.is_cut_short;
            }
            return Ok(connections);
        }
        gap = (2.0 * gap).max(0.02 * radius).max(cells.size / 128.0);
    }
}
