//! Wells bound to a mesh.

use std::sync::{Arc, LazyLock, OnceLock};

use wg_mesh::{CellId, FaceId, Point};

use super::{
    Vector,
    connections::Connections,
    course::Stretch,
    crowding,
    metric::Setting,
    siting::{check, clipping, contact, courses, follow},
};
use crate::{
    Error, Sites, Uses, Well,
    data::{Coefficient, Control, Place, Requirement},
    error::rounded,
    space::Discretization,
};

pub(super) struct Placed<'a> {
    /// That of the problem's well, which may stand for several.
    index: usize,
    pub(super) name: String,
    pub(super) setting: Setting,
    /// At least one.
    pub(super) stretches: Vec<Stretch>,
    pub(super) radius: Option<f64>,
    pub(super) control: Control,
    datum: Coefficient<'a, f64>,
    /// Where the datum is taken.
    pub(super) middle: (CellId, Point),
}

impl Placed<'_> {
    pub(super) fn is_screen(&self) -> bool {
        self.stretches[0].length() > 0.0
    }

    /// Whether its value is an unknown of the linear system, which spreads its rate over its cells.
    pub(super) fn is_levelled(&self) -> bool {
        self.control == Control::Rate && self.radius.is_some() && self.is_screen()
    }

    /// Whether its rate is shared out.
    pub(super) fn is_shared(&self) -> bool {
        self.control == Control::Rate && !self.is_levelled()
    }

    /// Whether it only observes.
    pub(super) fn is_idle(&self) -> bool {
        self.control == Control::Rate && self.datum.in_cell(self.middle.0) == Some(0.0)
    }

    pub(super) fn is_nonlinear(&self) -> bool {
        self.datum.uses().any(Uses::SOLUTION)
    }

    /// The rate or the value, where the well's own value is u.
    pub(super) fn datum(&self, time: f64, u: f64) -> Result<f64, Error> {
        let datum = self.datum.when(time, &(Arc::new(u) as _));
        let found = datum.evaluate(&Sites::new(&[self.middle.1], &[self.middle.0]));
        found.map(|values| values[0]).map_err(|_| {
            let mut reason = format!("has a {} that is not finite", self.control.name());
            for (uses, symbol, x) in [(Uses::TIME, "t", time), (Uses::SOLUTION, "u", u)] {
                if self.datum.uses().any(uses) {
                    reason += &format!(", for {symbol} = {}", rounded(x));
                }
            }
            Error::InvalidWell { index: self.index, name: self.name.clone(), reason }
        })
    }
}

#[derive(Default)]
pub(crate) struct Wells<'a> {
    pub(super) list: Vec<Placed<'a>>,
    /// They take the shape of K from the first operator.
    pub(super) connections: OnceLock<Arc<Connections>>,
}

impl<'a> Wells<'a> {
    pub(crate) fn new(
        space: &Discretization<'a>,
        wells: &[Well<'a>],
        fixed: impl Iterator<Item = FaceId>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let (mesh, mut all) = (space.mesh, Self::default());
        let with_reach = |face: FaceId| {
            (
                face,
                Vector::from(mesh.face_centroid(face)),
                mesh.cell_diameter(mesh.face_cells(face).0),
            )
        };
        let fixed = LazyLock::new(|| fixed.map(with_reach).collect::<Vec<_>>());
        for (index, well) in wells.iter().enumerate() {
            let name = match (&well.name, &well.place) {
                (Some(name), _) | (None, Place::Named(name)) => name.clone(),
                _ => format!("well {}", index + 1),
            };
            let refuse =
                |name: &str, reason| Error::InvalidWell { index, name: name.into(), reason };
            let courses =
                check(mesh, well).and_then(|()| courses(mesh, space.is_axisymmetric, &well.place));
            let courses = courses.map_err(|reason| refuse(&name, reason))?;
            for (i, pieces) in courses.iter().enumerate() {
                let name =
                    if courses.len() > 1 { format!("{name} {}", i + 1) } else { name.clone() };
                if all.list.iter().any(|other| other.name == name) {
                    return Err(refuse(
                        &name,
                        "has the name of an earlier one; give it another".into(),
                    ));
                }
                let (setting, stretches) = follow(mesh, space.is_axisymmetric, pieces, well.radius)
                    .map_err(|reason| refuse(&name, reason))?;
                let remarks = [
                    clipping(pieces, &stretches),
                    contact(mesh, &stretches, well.radius, &fixed)
                        .map_err(|reason| refuse(&name, reason))?,
                ];
                warnings.extend(
                    remarks
                        .into_iter()
                        .flatten()
                        .map(|remark| format!("the well `{name}` {remark}")),
                );
                let what =
                    if well.control == Control::Rate { "well's rate" } else { "well's value" };
                let datum = Coefficient::new(mesh, &well.datum, Requirement::finite(what))?;
                let (middle, radius, control) = (middle(&stretches), well.radius, well.control);
                all.list.push(Placed {
                    index,
                    name,
                    setting,
                    stretches,
                    radius,
                    control,
                    datum,
                    middle,
                });
            }
        }
        warnings.extend(crowding::warning(mesh, &all.list));
        Ok(all)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// A warning of each well that a partition has left too few cells to be calibrated on.
    pub(crate) fn cramped(&self) -> Vec<String> {
        let Some(Connections { all, of_well, .. }) = self.connections.get().map(Arc::as_ref) else {
            return Vec::new();
        };
        let wells = self.list.iter().zip(of_well);
        let cramped = wells.filter(|(_, own)| all[(*own).clone()].iter().any(|c| c.is_cramped));
        let warning = |name: &str| {
            format!(
                "the well `{name}` may be off by some percent, since the partition provides fewer \
                 cells round it than its K calls for; partition the mesh for a larger radius"
            )
        };
        cramped.map(|(well, _)| warning(&well.name)).collect()
    }

    pub(crate) fn uses(&self) -> Uses {
        Uses::union(self.list.iter().map(|well| well.datum.uses()))
    }

    /// What their part of the cells' matrices depends on, besides K.
    pub(crate) fn matrix_uses(&self) -> Uses {
        if self.uses().any(Uses::SOLUTION) { Uses::SOLUTION } else { Uses::NOTHING }
    }

    /// The rates or the values that are given, where the wells' own values are u.
    pub(crate) fn given(&self, control: Control, time: f64, u: f64) -> Result<Vec<f64>, Error> {
        self.list
            .iter()
            .filter(|well| well.control == control)
            .map(|well| well.datum(time, u))
            .collect()
    }
}

fn middle(stretches: &[Stretch]) -> (CellId, Point) {
    let mut left = stretches.iter().map(Stretch::length).sum::<f64>() / 2.0;
    let mut stretch = &stretches[0];
    for next in &stretches[1..] {
        if left <= stretch.length() {
            break;
        }
        (left, stretch) = (left - stretch.length(), next);
    }
    (stretch.cell, (stretch.ends[0] + stretch.direction().unwrap_or_default() * left).into())
}
