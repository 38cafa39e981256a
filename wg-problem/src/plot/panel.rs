//! The box round a plot: its heading, axes and colour bar.

use std::sync::LazyLock;

use super::{
    canvas::{Brush, Canvas, Colour, DENSITY, INK, MUTED, Spot, Type},
    lettering,
    scale::Scale,
};

pub const LABEL_SIZE: f32 = 12.0;
const TITLE_SIZE: f32 = 17.0;
const TICK: f32 = 4.0;
/// Room for the heading above a panel, and for the axis below it.
const ABOVE: f32 = 70.0;
const BELOW: f32 = 56.0;
/// The least width of a page, which a heading needs.
const NARROWEST: f32 = 480.0;
const BAR_GAP: f32 = 22.0;
const BAR_WIDTH: f32 = 16.0;
const RULE: Brush = Brush::Line(MUTED, 0.8);

/// The two lines above a plot.
pub struct Heading {
    pub title: String,
    pub detail: String,
}

pub struct Panel {
    pub corner: Spot,
    pub size: [f32; 2],
    scales: [Scale; 2],
    ticks: [Vec<(f32, String)>; 2],
}

fn widest(ticks: &[(f32, String)]) -> f32 {
    ticks.iter().map(|tick| lettering::width(&tick.1, LABEL_SIZE)).fold(0.0, f32::max)
}

impl Panel {
    pub fn new(size: [f32; 2], scales: [Scale; 2]) -> Self {
        let spaced =
            |axis: usize, pitch: f32| scales[axis].ticks(((size[axis] / pitch) as usize).max(3));
        let across = spaced(0, (widest(&spaced(0, 70.0)) + 30.0).max(70.0));
        let ticks = [across, spaced(1, 48.0)];
        Self { corner: [(widest(&ticks[1]) + 48.0).ceil(), ABOVE], size, scales, ticks }
    }

    /// A page with the heading on it, and with room for something of size `beside` on the right.
    pub fn page(&self, heading: &Heading, beside: [f32; 2]) -> Canvas {
        let width = (self.corner[0] + self.size[0] + beside[0]).max(NARROWEST);
        let mut canvas = Canvas::new([width, ABOVE + self.size[1].max(beside[1]) + BELOW]);
        let lines =
            [(&heading.title, 25.0, TITLE_SIZE, INK), (&heading.detail, 47.0, LABEL_SIZE, MUTED)];
        for (text, y, size, colour) in lines {
            let text = lettering::fitted(text, size, width - self.corner[0] - 8.0);
            canvas.text(&text, [self.corner[0], y], Type::new(size, colour, 0.0));
        }
        canvas
    }

    fn at(&self, across: f32, up: f32) -> Spot {
        [self.corner[0] + across * self.size[0], self.corner[1] + (1.0 - up) * self.size[1]]
    }

    pub fn spot(&self, [x, y]: [f64; 2]) -> Spot {
        self.at(self.scales[0].share(x) as f32, self.scales[1].share(y) as f32)
    }

    pub fn draw_grid(&self, canvas: &mut Canvas) {
        let upright = self.ticks[0].iter().map(|tick| [self.at(tick.0, 0.0), self.at(tick.0, 1.0)]);
        let level = self.ticks[1].iter().map(|tick| [self.at(0.0, tick.0), self.at(1.0, tick.0)]);
        canvas.chains(upright.chain(level), Brush::Line([226, 229, 235, 255], 0.8));
    }

    /// Draws the two axes, `gap` away from the plot.
    pub fn draw_axes(&self, canvas: &mut Canvas, names: [&str; 2], gap: f32) {
        let ([left, bottom], [right, top]) = (self.at(0.0, 0.0), self.at(1.0, 1.0));
        let (x, y) = (left - gap, bottom + gap);
        let mut rules = vec![[[left, y], [right, y]], [[x, bottom], [x, top]]];
        for (share, label) in &self.ticks[0] {
            let x = self.at(*share, 0.0)[0];
            rules.push([[x, y], [x, y + TICK]]);
            canvas.text(label, [x, y + 14.0], Type::new(LABEL_SIZE, MUTED, 0.5));
        }
        for (share, label) in &self.ticks[1] {
            let y = self.at(0.0, *share)[1];
            rules.push([[x, y], [x - TICK, y]]);
            canvas.text(label, [x - 8.0, y], Type::new(LABEL_SIZE, MUTED, 1.0));
        }
        canvas.chains(rules, RULE);
        let style = Type::new(13.0, INK, 0.5);
        canvas.text(names[0], [(left + right) / 2.0, y + 33.0], style);
        canvas.text(
            names[1],
            [17.0, (top + bottom) / 2.0],
            Type { upwards: names[1].len() > 1, ..style },
        );
    }
}

pub struct ColourBar {
    scale: Scale,
    height: f32,
    ticks: Vec<(f32, String)>,
}

impl ColourBar {
    pub fn new(scale: Scale, panel: &Panel) -> Self {
        let height = panel.size[1].max(120.0);
        Self { scale, height, ticks: scale.ticks(((height / 42.0) as usize).max(4)) }
    }

    /// The room that the bar takes beside its panel.
    pub fn size(&self) -> [f32; 2] {
        [BAR_GAP + BAR_WIDTH + widest(&self.ticks) + 50.0, self.height]
    }

    pub fn colour(&self, value: f64) -> Colour {
        if value.is_nan() { [0; 4] } else { shade(self.scale.share(value)) }
    }

    pub fn draw(&self, canvas: &mut Canvas, panel: &Panel, name: &str) {
        let [left, top] = [panel.corner[0] + panel.size[0] + BAR_GAP, panel.corner[1]];
        let [columns, rows] = [BAR_WIDTH, self.height].map(|side| (side * DENSITY) as usize);
        let colours = (0..rows * columns).map(|i| shade(1.0 - (i / columns) as f64 / rows as f64));
        canvas.image([left, top], columns, colours.collect());
        let right = left + BAR_WIDTH;
        canvas.rectangle([left, top], [right, top + self.height], RULE);
        for (share, label) in &self.ticks {
            let y = top + (1.0 - share) * self.height;
            canvas.chains([[[right, y], [right + TICK, y]]], RULE);
            canvas.text(label, [right + 8.0, y], Type::new(LABEL_SIZE, MUTED, 0.0));
        }
        let style = Type { upwards: name.len() > 1, ..Type::new(13.0, INK, 0.5) };
        canvas.text(name, [right + widest(&self.ticks) + 27.0, top + self.height / 2.0], style);
    }
}

/// The shades are so close that neighbours differ by at most 1 in each channel.
fn shade(share: f64) -> Colour {
    const STEPS: usize = 4096;
    static SHADES: LazyLock<Vec<Colour>> = LazyLock::new(|| {
        let colours =
            (0..=STEPS).map(|i| colorous::VIRIDIS.eval_continuous(i as f64 / STEPS as f64));
        colours.map(|colour| [colour.r, colour.g, colour.b, 255]).collect()
    });
    SHADES[(share.clamp(0.0, 1.0) * STEPS as f64 + 0.5) as usize]
}
