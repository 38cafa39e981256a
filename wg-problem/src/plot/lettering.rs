//! Text as outlines of a font that is compiled in, so that no system font is needed.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder};
use ttf_parser::{Face, OutlineBuilder};

static FONT: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the bundled font is valid"));

/// The outline of `text`, which starts at the origin on its baseline, and its width.
pub fn outline(text: &str, size: f32) -> (Option<Path>, f32) {
    let scale = size / f32::from(FONT.units_per_em());
    let mut pen = Pen { path: PathBuilder::new(), scale, advance: 0.0 };
    for character in text.chars() {
        let glyph = FONT.glyph_index(character).unwrap_or_default();
        FONT.outline_glyph(glyph, &mut pen);
        pen.advance += scale * f32::from(FONT.glyph_hor_advance(glyph).unwrap_or(0));
    }
    (pen.path.finish(), pen.advance)
}

pub fn width(text: &str, size: f32) -> f32 {
    outline(text, size).1
}

/// As much of `text` as fits in `room`.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    let mut used = 0.0;
    let fits = |c: &char| {
        used += width(c.encode_utf8(&mut [0; 4]), size);
        used <= room
    };
    let mut start: String = text.chars().take_while(fits).collect();
    if start.len() < text.len() {
        start.pop();
        start.push('…');
    }
    start
}

struct Pen {
    path: PathBuilder,
    scale: f32,
    advance: f32,
}

impl Pen {
    fn place(&self, x: f32, y: f32) -> (f32, f32) {
        (self.advance + self.scale * x, -self.scale * y)
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let ((x1, y1), (x, y)) = (self.place(x1, y1), self.place(x, y));
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let ((x1, y1), (x2, y2), (x, y)) =
            (self.place(x1, y1), self.place(x2, y2), self.place(x, y));
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
