//! The [plot] table.

use wgfem::Mesh;

use super::section::{AXES, Plane};
use crate::{
    failure::Result,
    layout,
    problem::{Formulas, Kind, ProblemFile, Value},
};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Quantity {
    #[default]
    Solution,
    Flux,
    Conductivity,
    /// The diameter of the cells.
    Size,
    Estimate,
}

/// What to draw. What is not set is chosen to suit the data.
#[derive(Clone, Default)]
pub struct Style {
    pub(super) quantity: Quantity,
    pub(super) plane: Plane,
    pub(super) logarithmic: Option<bool>,
    pub(super) range: Option<(f64, f64)>,
    pub(super) mesh: Option<bool>,
    pub(super) arrows: Option<bool>,
    pub(super) title: Option<String>,
    pub logarithmic_time: Option<bool>,
}

impl Style {
    /// A picture of the mesh in the same plane.
    pub fn of_mesh(&self) -> Self {
        Self { quantity: Quantity::Size, plane: self.plane, arrows: Some(false), ..Self::default() }
    }

    pub fn shows_estimate(&self) -> bool {
        self.quantity == Quantity::Estimate
    }

    /// That of a file's [plot] table, which can use its constant parameters.
    pub fn of(file: &ProblemFile, mesh: &Mesh) -> Result<Self> {
        Self::read(file.root().get("plot"), &mut Formulas::new(file, None)?, mesh)
    }

    pub fn read(table: Option<&Value>, formulas: &mut Formulas<'_>, mesh: &Mesh) -> Result<Self> {
        let (lower, upper) = mesh.bounding_box();
        let halfway = Plane { axis: 2, position: lower[2].midpoint(upper[2]) };
        let Some(table) = table else { return Ok(Self { plane: halfway, ..Self::default() }) };
        let quantities = [
            ("solution", Quantity::Solution),
            ("flux", Quantity::Flux),
            ("conductivity", Quantity::Conductivity),
            ("size", Quantity::Size),
            ("estimate", Quantity::Estimate),
        ];
        let logarithmic = table.read("logarithmic", Value::flag)?;
        let range = table.read("range", |range| match formulas.numbers(range, 2)?[..] {
            [low, high]
                if low < high
                    && (high - low).is_finite()
                    && (low > 0.0 || logarithmic != Some(true)) =>
            {
                Ok((low, high))
            }
            _ => Err(range.fail("`range` must rise, and be positive on a logarithmic scale")),
        })?;
        Ok(Self {
            quantity: table.read("field", |field| field.choice(&quantities))?.unwrap_or_default(),
            plane: table
                .read("slice", |slice| read_plane(slice, formulas, mesh))?
                .unwrap_or(halfway),
            logarithmic,
            range,
            mesh: table.read("mesh", Value::flag)?,
            arrows: table.read("arrows", Value::flag)?,
            title: table.read("title", Value::text)?.map(String::from),
            logarithmic_time: table
                .read("time", |axis| axis.choice(&[("linear", false), ("logarithmic", true)]))?,
        })
    }
}

fn read_plane(slice: &Value, formulas: &mut Formulas<'_>, mesh: &Mesh) -> Result<Plane> {
    if mesh.dimension() == 2 {
        return Err(slice.fail("only a 3D mesh can be sliced"));
    }
    let malformed = || slice.expected("a plane such as \"z = 0.5\"");
    let (name, position) =
        slice.text().ok().and_then(|text| text.split_once('=')).ok_or_else(malformed)?;
    let axis = AXES.iter().position(|axis| *axis == name.trim()).ok_or_else(malformed)?;
    let position =
        formulas.number(&Value::new(Kind::Text(position.into()), "slice", &slice.place))?;
    let (lower, upper) = mesh.bounding_box();
    let slack = 1e-9 * (upper[axis] - lower[axis]);
    if !(lower[axis] - slack..=upper[axis] + slack).contains(&position) {
        return Err(
            slice.fail(format!("the plane misses the mesh, which {}", layout::extent(mesh)))
        );
    }
    Ok(Plane { axis, position })
}
