//! A drawing that can be saved as PNG or as SVG, and looks the same in both.

use std::fmt::Write;

use base64::{Engine, engine::general_purpose::STANDARD};
use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, PathSegment, Pixmap, Stroke, StrokeDash,
    Transform,
};

use super::lettering;
use crate::escape;

/// Pixels of a PNG for each unit of the drawing.
pub const DENSITY: f32 = 2.0;

/// Red, green, blue and opacity.
pub type Colour = [u8; 4];
pub const INK: Colour = [33, 37, 48, 255];
pub const MUTED: Colour = [98, 105, 120, 255];
pub const WHITE: Colour = [255; 4];

/// A position, from the top left corner.
pub type Spot = [f32; 2];

const DASHES: [f32; 2] = [5.0, 5.0];

#[derive(Clone, Copy)]
pub enum Brush {
    Fill(Colour),
    Line(Colour, f32),
    Dashes(Colour, f32),
}

/// How text is set.
#[derive(Clone, Copy)]
pub struct Type {
    pub size: f32,
    pub colour: Colour,
    /// The share of the text that lies before its position: 0, 0.5 to centre it, or 1.
    pub anchor: f32,
    pub upwards: bool,
}

impl Type {
    pub const fn new(size: f32, colour: Colour, anchor: f32) -> Self {
        Self { size, colour, anchor, upwards: false }
    }
}

enum Mark {
    Shape { path: Path, brush: Brush, label: Option<String> },
    Image { corner: Spot, pixels: Pixmap },
}

pub struct Canvas {
    size: [f32; 2],
    marks: Vec<Mark>,
}

impl Canvas {
    pub fn new(size: [f32; 2]) -> Self {
        Self { size: size.map(f32::ceil), marks: Vec::new() }
    }

    fn shape(&mut self, path: Option<Path>, brush: Brush, label: Option<String>) {
        self.marks.extend(path.map(|path| Mark::Shape { path, brush, label }));
    }

    /// Draws each chain of points. One that ends where it began is closed.
    pub fn chains<C: AsRef<[Spot]>>(&mut self, chains: impl IntoIterator<Item = C>, brush: Brush) {
        let mut path = PathBuilder::new();
        for chain in chains {
            let [first, rest @ ..] = chain.as_ref() else { continue };
            path.move_to(first[0], first[1]);
            rest.iter().for_each(|spot| path.line_to(spot[0], spot[1]));
            if rest.last() == Some(first) {
                path.close();
            }
        }
        self.shape(path.finish(), brush, None);
    }

    pub fn rectangle(&mut self, [left, top]: Spot, [right, bottom]: Spot, brush: Brush) {
        self.chains(
            [[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]],
            brush,
        );
    }

    pub fn circle(&mut self, [x, y]: Spot, radius: f32, brush: Brush) {
        self.shape(PathBuilder::from_circle(x, y, radius), brush, None);
    }

    /// Sets `text` with the middle of its capitals at the height of `spot`.
    pub fn text(&mut self, text: &str, [x, y]: Spot, style: Type) {
        let (outline, width) = lettering::outline(text, style.size);
        let transform = Transform::from_translate(-style.anchor * width, 0.365 * style.size)
            .post_rotate(if style.upwards { -90.0 } else { 0.0 })
            .post_translate(x, y);
        let path = outline.and_then(|path| path.transform(transform));
        self.shape(path, Brush::Fill(style.colour), Some(text.into()));
    }

    /// Draws rows of colours, [`DENSITY`] to the unit. Each is either opaque or all zeros.
    pub fn image(&mut self, corner: Spot, width: usize, colours: Vec<Colour>) {
        let size = tiny_skia::IntSize::from_wh(width as u32, (colours.len() / width) as u32);
        let pixels = size.and_then(|size| Pixmap::from_vec(colours.into_flattened(), size));
        self.marks.extend(pixels.map(|pixels| Mark::Image { corner, pixels }));
    }

    /// Widens the page, to put another to its right.
    pub fn append(&mut self, other: Self) {
        let shift = self.size[0];
        self.size = [shift + other.size[0], self.size[1].max(other.size[1])];
        for mark in other.marks {
            match mark {
                Mark::Shape { path, brush, label } => {
                    self.shape(path.transform(Transform::from_translate(shift, 0.0)), brush, label);
                }
                Mark::Image { corner: [x, y], pixels } => {
                    self.marks.push(Mark::Image { corner: [x + shift, y], pixels });
                }
            }
        }
    }

    pub fn png(&self) -> std::io::Result<Vec<u8>> {
        let [width, height] = self.size.map(|side| (side * DENSITY) as u32);
        let mut page = Pixmap::new(width, height).ok_or(std::io::ErrorKind::InvalidInput)?;
        page.fill(tiny_skia::Color::WHITE);
        for mark in &self.marks {
            match mark {
                Mark::Shape { path, brush, .. } => paint(&mut page, path, *brush),
                Mark::Image { corner, pixels } => paste(&mut page, *corner, pixels),
            }
        }
        // The page is opaque, so three channels say it all.
        let (mut bytes, count) = (page.take(), (width * height) as usize);
        for i in 0..count {
            bytes.copy_within(4 * i..4 * i + 3, 3 * i);
        }
        encode([width, height], png::ColorType::Rgb, &bytes[..3 * count])
    }

    pub fn svg(&self) -> std::io::Result<Vec<u8>> {
        let [width, height] = self.size;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" \
             xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
        );
        for mark in &self.marks {
            svg += &match mark {
                Mark::Shape { path, brush, label } => {
                    let label =
                        label.iter().map(|text| format!(" aria-label=\"{}\"", escape::xml(text)));
                    let label: String = label.collect();
                    format!("<path{label} {} d=\"{}\"/>\n", attributes(*brush), path_data(path))
                }
                Mark::Image { corner: [x, y], pixels } => {
                    let size = [pixels.width(), pixels.height()];
                    let [w, h] = size.map(|side| side as f32 / DENSITY);
                    format!(
                        "<image x=\"{x}\" y=\"{y}\" width=\"{w}\" height=\"{h}\" \
                         xlink:href=\"data:image/png;base64,{}\"/>\n",
                        STANDARD.encode(encode(size, png::ColorType::Rgba, pixels.data())?)
                    )
                }
            };
        }
        Ok((svg + "</svg>\n").into_bytes())
    }
}

fn encode(
    [width, height]: [u32; 2],
    channels: png::ColorType,
    bytes: &[u8],
) -> std::io::Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(channels);
    // The default level takes several times as long, for a file that is not much smaller.
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(bytes)?;
    writer.finish()?;
    Ok(file)
}

/// Copies the opaque pixels of an image.
fn paste(page: &mut Pixmap, corner: Spot, image: &Pixmap) {
    let [left, top] = corner.map(|c| (c * DENSITY).round() as usize);
    let width = page.width() as usize;
    let rows = page.pixels_mut().chunks_mut(width).skip(top);
    for (row, pixels) in rows.zip(image.pixels().chunks(image.width() as usize)) {
        for (below, &pixel) in row.iter_mut().skip(left).zip(pixels) {
            *below = if pixel.is_opaque() { pixel } else { *below };
        }
    }
}

fn paint(page: &mut Pixmap, path: &Path, brush: Brush) {
    let (Brush::Fill(colour) | Brush::Line(colour, _) | Brush::Dashes(colour, _)) = brush;
    let mut paint = Paint::default();
    paint.set_color_rgba8(colour[0], colour[1], colour[2], colour[3]);
    let scale = Transform::from_scale(DENSITY, DENSITY);
    let (Brush::Line(_, width) | Brush::Dashes(_, width)) = brush else {
        return page.fill_path(path, &paint, FillRule::Winding, scale, None);
    };
    let dash = StrokeDash::new(DASHES.to_vec(), 0.0).filter(|_| matches!(brush, Brush::Dashes(..)));
    let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
    let stroke = Stroke { width, line_cap, line_join, dash, ..Stroke::default() };
    page.stroke_path(path, &paint, &stroke, scale, None);
}

fn attributes(brush: Brush) -> String {
    let painted = |part: &str, [r, g, b, a]: Colour| {
        let opacity = f32::from(a) / 255.0;
        format!("{part}=\"#{r:02x}{g:02x}{b:02x}\" {part}-opacity=\"{opacity:.2}\"")
    };
    match brush {
        Brush::Fill(colour) => painted("fill", colour),
        Brush::Line(colour, width) => {
            format!("fill=\"none\" {} stroke-width=\"{width}\"", painted("stroke", colour))
        }
        Brush::Dashes(colour, width) => {
            let line = attributes(Brush::Line(colour, width));
            format!("{line} stroke-dasharray=\"{} {}\"", DASHES[0], DASHES[1])
        }
    }
}

fn path_data(path: &Path) -> String {
    let mut data = String::new();
    for segment in path.segments() {
        let (command, points) = match segment {
            PathSegment::MoveTo(a) => ('M', vec![a]),
            PathSegment::LineTo(a) => ('L', vec![a]),
            PathSegment::QuadTo(a, b) => ('Q', vec![a, b]),
            PathSegment::CubicTo(a, b, c) => ('C', vec![a, b, c]),
            PathSegment::Close => ('Z', Vec::new()),
        };
        data.push(command);
        for point in points {
            let _ = write!(data, "{:.2} {:.2} ", point.x, point.y);
        }
    }
    data
}
