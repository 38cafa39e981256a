//! Wells, as a user states them.

use wg_mesh::Point;

use super::Field;

/// A point or a line through which the body is fed or drained. See
/// [`Problem::well`](crate::Problem::well).
///
/// A rate is the total that enters the mesh, so a pump has a negative one. Rates and values are
/// taken at the well's middle. Both may depend on t, and a rate on u, which is then the well's own
/// value. A well with neither has the rate 0.
#[derive(Clone, Debug)]
#[must_use]
pub struct Well<'a> {
    pub(crate) name: Option<String>,
    pub(crate) place: Place,
    pub(crate) control: Control,
    /// The rate or the value.
    pub(crate) datum: Field<'a>,
    pub(crate) radius: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) enum Place {
    Point(Point),
    Screen([Point; 2]),
    Named(String),
}

/// What is given of a well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Rate,
    Value,
}

impl Control {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rate => "rate",
            Self::Value => "value",
        }
    }
}

impl<'a> Well<'a> {
    fn new(place: Place) -> Self {
        Self { name: None, place, control: Control::Rate, datum: 0.0.into(), radius: None }
    }

    /// A well at a point. With a radius it is a disc in 2D and a ball in 3D. In a body of
    /// revolution it is a ball on the axis, and a ring off it.
    pub fn at(point: Point) -> Self {
        Self::new(Place::Point(point))
    }

    /// A straight screen, in 3D or along the axis of a body of revolution.
    pub fn screen(from: Point, to: Point) -> Self {
        Self::new(Place::Screen([from, to]))
    }

    /// The mesh's [point](wg_mesh::Mesh::named_points) or [curve](wg_mesh::Mesh::named_curves)
    /// with this name or tag. A group of several points gives a well at each.
    pub fn on(name: impl Into<String>) -> Self {
        Self::new(Place::Named(name.into()))
    }

    /// Gives the rate, in place of a value.
    pub fn rate(self, rate: impl Into<Field<'a>>) -> Self {
        Self { control: Control::Rate, datum: rate.into(), ..self }
    }

    /// Gives u on the well's wall, in place of a rate. That needs a radius.
    pub fn value(self, value: impl Into<Field<'a>>) -> Self {
        Self { control: Control::Value, datum: value.into(), ..self }
    }

    /// Sets the radius. The well then has a value of its own, which is one all along a screen.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Sets the name. By default it is that of the mesh's group, or else `well 1`, `well 2` and
    /// so on.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}
