//! A well's connections to its cells.
//!
//! A connection carries `index k (p - l(u))` into its cell, where p is the well's value.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use nalgebra::Matrix3;
use rayon::prelude::*;
use wg_mesh::{CellId, Point};

use super::{
    Vector,
    bore::{Bore, Station},
    calibration::of_wide,
    course::Stretch,
    ground::{Ground, inside},
    metric::{Metric, Setting},
    placing::Placed,
    taps::{Tap, taps},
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
    pub(super) fn new(ground: &Ground, tap: &Tap) -> Self {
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

/// Enough for the lifted solution along a line.
pub(super) fn line_degree(ground: &Ground, stretches: &[Stretch]) -> u32 {
    ground.space.variant(stretches[0].cell).value_degree() + 2
}
