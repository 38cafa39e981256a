//! A well's connections to its cells, and their calibration.
//!
//! A connection carries `index k (p - l(u))` into its cell, where p is the well's value. The index
//! is the one that makes p exact for the singular solution, with l(u) as the scheme computes it on
//! the cells round the well. That is Peaceman's idea, for any method, cell and position.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use nalgebra::Matrix3;
use rayon::prelude::*;
use wg_mesh::{CellId, Point};

use super::{
    Vector,
    bore::{Bore, Station},
    course::{Stretch, seated},
    ground::{Ground, inside},
    metric::{Metric, Setting},
    mirrors::Mirrors,
    neighbourhood::{Neighbourhood, calibration_reach},
    placing::Placed,
    rim::Rim,
    singular::{Panel, Singular},
    taps::{Tap, taps},
    trial::Trial,
};
use crate::{Error, assembly::Statement, data::State, numerics::parallel::in_order};

pub(super) struct Connection {
    pub(super) cell: CellId,
    /// l, as a weight for each of the cell's unknowns.
    pub(super) functional: Vec<f64>,
    /// Where K is taken, and the direction of a screen, which give k.
    pub(super) at: Point,
    pub(super) along: Option<Vector>,
    /// A rate that is shared out goes by `share k`.
    pub(super) share: f64,
    /// 0 without a radius.
    pub(super) index: f64,
    /// Whether that is from a neighbourhood that a partition has cut short.
    pub(super) is_cramped: bool,
}

impl Connection {
    fn new(ground: &Ground, tap: &Tap) -> Self {
        let (cell, at) = (tap.cell, inside(ground.mesh(), tap.cell, tap.centre()));
        Self {
            cell,
            functional: tap.functional(ground.space),
            at,
            along: tap.along,
            share: tap.rate,
            index: 0.0,
            is_cramped: false,
        }
    }
}

/// Those of all wells.
#[derive(Default)]
pub(super) struct Connections {
    pub(super) all: Vec<Connection>,
    pub(super) of_well: Vec<Range<usize>>,
    pub(super) of_cell: BTreeMap<CellId, Vec<usize>>,
}

impl Connections {
    /// They are found once, and outside the lock, since that work is parallel.
    pub(super) fn of<'a>(statement: &Statement<'a>, state: &State<'a>) -> Result<Arc<Self>, Error> {
        let wells = &statement.wells;
        if let Some(known) = wells.connections.get() {
            return Ok(known.clone());
        }
        let (ground, mut found) = (Ground::new(statement, state)?, Self::default());
        for connections in connect_all(&ground, &wells.list)? {
            found.of_well.push(found.all.len()..found.all.len() + connections.len());
            found.all.extend(connections);
        }
        for (i, connection) in found.all.iter().enumerate() {
            found.of_cell.entry(connection.cell).or_default().push(i);
        }
        Ok(wells.connections.get_or_init(|| Arc::new(found)).clone())
    }
}

/// The processes take the wells in turn, and tell each other what they find.
fn connect_all(ground: &Ground, wells: &[Placed]) -> Result<Vec<Vec<Connection>>, Error> {
    let (mesh, team) = (ground.mesh(), ground.mesh().team());
    let own: Vec<&Placed> = wells.iter().skip(team.rank()).step_by(team.size()).collect();
    let own = in_order(own.par_iter().map(|well| connect(ground, well)))?;
    let pack = |Connection { cell, functional, at, along, share, index, is_cramped }| {
        (mesh.cell_number(cell), functional, at, along.map(Point::from), (share, index, is_cramped))
    };
    let packed =
        Vec::from_iter(own.into_iter().map(|own| Vec::from_iter(own.into_iter().map(pack))));
    let mut of_each: Vec<_> = team.gather(packed).into_iter().map(Vec::into_iter).collect();
    let unpack = |(number, functional, at, along, (share, index, is_cramped)): (
        _,
        _,
        _,
        Option<Point>,
        _,
    )| {
        let cell = mesh.cell_of_number(number).expect("the cells at a well are common");
        Connection {
            cell,
            functional,
            at,
            along: along.map(Vector::from),
            share,
            index,
            is_cramped,
        }
    };
    let of_well =
        |w: usize| of_each[w % team.size()].next().into_iter().flatten().map(unpack).collect();
    Ok((0..wells.len()).map(of_well).collect())
}

pub(super) fn connect(ground: &Ground, well: &Placed) -> Result<Vec<Connection>, Error> {
    match well.radius {
        Some(radius) => of_wide(ground, well, radius),
        None => Ok(of_thin(ground, well.setting, &well.stretches)),
    }
}

/// The connections of a well without a radius. A tiny circle finds the cells that it touches.
fn of_thin(ground: &Ground, setting: Setting, stretches: &[Stretch]) -> Vec<Connection> {
    let (mesh, mut connections) = (ground.mesh(), Vec::new());
    for stretch in stretches.chunks(1) {
        let metric = Metric::new(setting, stretch[0].ends[0], Matrix3::identity());
        let bore = Bore::new(metric, stretch, 1e-6 * mesh.cell_diameter(stretch[0].cell));
        let rate = if bore.length() > 0.0 { bore.length() } else { 1.0 };
        let stations =
            bore.stations(&(0.0..bore.length()), line_degree(ground, stretch), [rate, 0.0]);
        let find = |station: &Station, y| {
            Some((mesh.locate(bore.metric.physical(y))?, bore.metric.physical(station.at), 1.0))
        };
        connections.extend(
            taps(&bore.metric, &stations, (0.0, 16), find)
                .iter()
                .map(|tap| Connection::new(ground, tap)),
        );
    }
    connections
}

/// The connections of a well with a radius.
fn of_wide(ground: &Ground, well: &Placed, radius: f64) -> Result<Vec<Connection>, Error> {
    let k = |stretch: &Stretch| ground.k(well.setting, stretch.cell, stretch.middle());
    let (stretches, mut connections) = (seated(ground.mesh(), &well.stretches, k)?, Vec::new());
    for (bore, joints) in Bore::all(well.setting, &stretches, radius, k)? {
        connections.extend(calibrated(ground, &bore, &joints, well.is_shared())?);
    }
    Ok(connections)
}

/// Enough for the lifted solution along a line.
fn line_degree(ground: &Ground, stretches: &[Stretch]) -> u32 {
    ground.space.variant(stretches[0].cell).value_degree() + 2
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
    let trial = Trial::new(&rim, &roles)?;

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
        let responses = trial.responses(&terms.collect::<Vec<_>>())?;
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
