//! Errors against the mesh size or the step, on logarithmic axes.

use super::{
    canvas::{Brush, Canvas, Colour, INK, MUTED, Type, WHITE},
    panel::{Heading, LABEL_SIZE, Panel},
    scale::Scale,
};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for yellow.
pub const COLOURS: [Colour; 8] = [
    [0, 114, 178, 255],
    [213, 94, 0, 255],
    [0, 158, 115, 255],
    [204, 121, 167, 255],
    [230, 159, 0, 255],
    [86, 180, 233, 255],
    [0, 0, 0, 255],
    [140, 140, 140, 255],
];

/// The errors in one norm.
pub struct Curve {
    pub name: &'static str,
    /// The mesh size and the error, from coarse to fine. Both are positive.
    pub points: Vec<[f64; 2]>,
    pub order: Option<f64>,
    pub expected: Option<f64>,
}

impl Curve {
    /// The line of the expected slope through the finest error.
    fn guide(&self) -> Option<[[f64; 2]; 2]> {
        let (&[coarse, _], &[fine, error]) = (self.points.first()?, self.points.last()?);
        Some([[coarse, error * (coarse / fine).powf(self.expected?)], [fine, error]])
    }
}

pub fn draw(heading: &Heading, size: &str, curves: &[Curve]) -> Canvas {
    let scale = |axis: usize, margin: f64| {
        let guides = curves.iter().filter_map(Curve::guide).flatten();
        let points = curves.iter().flat_map(|curve| curve.points.clone()).chain(guides);
        let ends = points.map(|point| (point[axis], point[axis]));
        let (low, high) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        Scale::logarithmic(low / margin, high * margin)
    };
    let panel = Panel::new([480.0, 420.0], [scale(0, 1.3), scale(1, 3.0)]);
    let mut canvas = panel.page(heading, [230.0, 0.0]);
    panel.draw_grid(&mut canvas);
    panel.draw_axes(&mut canvas, [size, "error"], 0.0);
    let (x, mut y) = (panel.corner[0] + panel.size[0] + 24.0, panel.corner[1] + 8.0);
    for (curve, colour) in curves.iter().zip(COLOURS.into_iter().cycle()) {
        let faint = Brush::Dashes([colour[0], colour[1], colour[2], 150], 1.0);
        canvas.chains(curve.guide().map(|ends| ends.map(|end| panel.spot(end))), faint);
        let spots: Vec<_> = curve.points.iter().map(|&point| panel.spot(point)).collect();
        canvas.chains([&spots[..], &[[x, y], [x + 26.0, y]]], Brush::Line(colour, 1.8));
        for spot in spots.into_iter().chain([[x + 13.0, y]]) {
            canvas.circle(spot, 4.8, Brush::Fill(WHITE));
            canvas.circle(spot, 3.6, Brush::Fill(colour));
        }
        let measured = curve.order.map(|order| format!("order {order:.2}"));
        let expected = curve.expected.map(|order| format!("expected {order}"));
        let orders = measured.into_iter().chain(expected).collect::<Vec<_>>().join(", ");
        canvas.text(curve.name, [x + 36.0, y], Type::new(13.0, INK, 0.0));
        canvas.text(&orders, [x + 36.0, y + 17.0], Type::new(LABEL_SIZE, MUTED, 0.0));
        y += 44.0;
    }
    canvas.chains([[[x, y], [x + 26.0, y]]], Brush::Dashes(MUTED, 1.0));
    canvas.text("expected slope", [x + 36.0, y], Type::new(LABEL_SIZE, MUTED, 0.0));
    canvas
}
