//! Rasters in the text formats of ESRI, GRASS and Surfer: a header, then the pixels row by row.

use std::{collections::HashMap, sync::Arc};

use super::{Layout, Request, Selector, Table, delimited, numbers, offset};
use crate::{
    failure::{Failure, Result, quoted},
    source::Source,
};

/// The keys of ESRI's header, with GDAL's `dx` and `dy`, and then those of GRASS.
const KEYS: [&str; 21] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
    "nodata",
    "byteorder",
    "cols",
    "rows",
    "west",
    "east",
    "south",
    "north",
    "null",
    "type",
    "multiplier",
];
/// The header is looked for among this many lines.
const HEAD: usize = 50;
const ESRI_NO_DATA: f64 = -9999.0;
const SURFER_NO_DATA: f64 = 1.70141e38;

/// Where a raster lies.
#[derive(Clone, Copy)]
pub struct Pixels {
    /// The pixels along x and along y.
    pub counts: [usize; 2],
    /// The outer edges along x and along y, if the header gives them.
    pub extent: Option<[[f64; 2]; 2]>,
    pub starts_north: bool,
}

impl Pixels {
    /// The position in the file of the pixel that is `i` from the west and `j` from the south.
    pub fn row(&self, i: usize, j: usize) -> usize {
        i + self.counts[0] * if self.starts_north { self.counts[1] - 1 - j } else { j }
    }
}

pub struct Header<'a> {
    frame: Pixels,
    no_data: Option<f64>,
    factor: f64,
    pixels: &'a str,
}

/// The values of a header, as they are written.
struct Entries<'a> {
    source: &'a Arc<Source>,
    values: HashMap<String, &'a str>,
}

impl Entries<'_> {
    fn number(&self, key: &str) -> Result<Option<f64>> {
        let number = |text: &&str| {
            let value = numbers::parse(text, ',').filter(|_| text.contains(','));
            let value = value.or_else(|| numbers::parse(text, '.')).filter(|x| x.is_finite());
            let message = || format!("`{key}` must be a number, not {}", quoted(text));
            value.ok_or_else(|| self.source.place_of(text).fail(message()))
        };
        self.values.get(key).map(number).transpose()
    }

    fn count(&self, key: &str) -> Result<usize> {
        let count = self.number(key)?.filter(|n| (1.0..1e10).contains(n) && n.fract() == 0.0);
        let message = format!("the header of {} needs a whole `{key}` above 0", self.source.name());
        count.map(|n| n as usize).ok_or_else(|| Failure::input(message))
    }

    /// The outer edges along the axis `name`, which has `count` pixels.
    fn edges(&self, name: char, sides: [&str; 2], count: usize) -> Result<Option<[f64; 2]>> {
        let size = self.number(&format!("d{name}"))?.or(self.number("cellsize")?);
        let centre = self.number(&format!("{name}llcenter"))?.zip(size);
        let corner = self.number(&format!("{name}llcorner"))?.or(centre.map(|(c, h)| c - h / 2.0));
        let sides = self.number(sides[0])?.zip(self.number(sides[1])?);
        let edges = corner.zip(size).map(|(low, h)| (low, low + h * count as f64)).or(sides);
        match edges {
            Some((low, high)) if low >= high || !(high - low).is_finite() => {
                let file = self.source.name();
                Err(Failure::input(format!("the header of {file} gives no extent along {name}")))
            }
            _ => Ok(edges.map(Into::into)),
        }
    }
}

/// The key and the value of a line such as `ncols 4`, also if it went through a spreadsheet.
fn entry(line: &str) -> Option<(String, &str)> {
    let is_filler = |c: char| c.is_whitespace() || ":=,;\"".contains(c);
    // numpy's `savetxt` makes a header a comment.
    let line = delimited::comment(line).unwrap_or(line);
    let (key, rest) = line.trim_matches(is_filler).split_once(is_filler)?;
    let value = rest.trim_start_matches(is_filler).split_whitespace().next()?;
    Some((key.to_lowercase(), value)).filter(|(key, _)| KEYS.contains(&key.as_str()))
}

impl<'a> Header<'a> {
    pub fn find(source: &'a Arc<Source>) -> Result<Option<Self>> {
        let text = source.text();
        if text.split_whitespace().next() == Some("DSAA") {
            return Self::of_surfer(source).map(Some);
        }
        let (mut entries, mut end) = (Entries { source, values: HashMap::new() }, 0);
        let lines = text.lines().take(HEAD);
        for line in
            lines.take_while(|line| !line.trim_start().starts_with(|c: char| c.is_ascii_digit()))
        {
            if let Some((key, value)) = entry(line) {
                entries.values.insert(key, value);
                end = offset(text, line) + line.len();
            }
        }
        let has = |key| entries.values.get(key).is_some_and(|value| numbers::is_numeric(value));
        let is_esri = has("xllcorner") || has("xllcenter") || has("ncols") && has("cellsize");
        if !(is_esri || has("north") && has("rows") && has("cols")) {
            return Ok(None);
        }
        let keys = if is_esri { ["ncols", "nrows"] } else { ["cols", "rows"] };
        let counts = [entries.count(keys[0])?, entries.count(keys[1])?];
        let x = entries.edges('x', ["west", "east"], counts[0])?;
        let y = entries.edges('y', ["south", "north"], counts[1])?;
        let key = ["nodata_value", "nodata", "null"]
            .into_iter()
            .find(|key| entries.values.contains_key(*key));
        // A mark such as `nan` or `*` is a gap as it stands.
        let no_data =
            key.map_or(is_esri.then_some(ESRI_NO_DATA), |key| entries.number(key).ok()?);
        let frame = Pixels { counts, extent: x.zip(y).map(Into::into), starts_north: true };
        let factor = entries.number("multiplier")?.unwrap_or(1.0);
        Ok(Some(Self { frame, no_data, factor, pixels: &text[end..] }))
    }

    /// Surfer gives the centres of the outermost pixels, and starts in the south.
    fn of_surfer(source: &'a Arc<Source>) -> Result<Self> {
        let keys = ["DSAA", "nx", "ny", "xlo", "xhi", "ylo", "yhi", "zlo", "zhi"].map(String::from);
        let text = source.text();
        let entries =
            Entries { source, values: keys.into_iter().zip(text.split_whitespace()).collect() };
        let counts = [entries.count("nx")?, entries.count("ny")?];
        let edges = |name, sides, count: usize| {
            let centres = entries.edges(name, sides, count)?.filter(|_| count > 1);
            Result::<_>::Ok(centres.map(|[low, high]| {
                let half = (high - low) / (count - 1) as f64 / 2.0;
                [low - half, high + half]
            }))
        };
        let (x, y) =
            (edges('x', ["xlo", "xhi"], counts[0])?, edges('y', ["ylo", "yhi"], counts[1])?);
        let frame = Pixels { counts, extent: x.zip(y).map(Into::into), starts_north: false };
        let end =
            entries.values.get("zhi").map_or(text.len(), |last| offset(text, last) + last.len());
        Ok(Self { frame, no_data: Some(SURFER_NO_DATA), factor: 1.0, pixels: &text[end..] })
    }
}

pub fn read<'a>(
    source: &'a Arc<Source>,
    header: &Header<'a>,
    request: &Request,
) -> Result<Table<'a>> {
    let (file, [columns, rows]) = (source.name(), header.frame.counts);
    if let Some((_, place)) = request.columns.iter().find(|asked| asked.0 != Selector::Number(1)) {
        return Err(place.fail(format!("{file} is a raster, which has no columns to choose from")));
    }
    // Points in a raster mark decimals, so only commas leave a doubt.
    let decimal = request.decimal.or((!header.pixels.contains(',')).then_some('.'));
    let mut table = delimited::list(source, header.pixels, decimal, request.capacity())?;
    if table.rows() != columns.saturating_mul(rows) {
        return Err(Failure::input(format!(
            "{file} has {} values, but its header declares {columns} columns and {rows} rows",
            table.rows()
        )));
    }
    table.no_data = header.no_data.map(|mark| mark * header.factor);
    table.columns[0].values.iter_mut().for_each(|value| *value *= header.factor);
    table.columns[0].label = Selector::Name("raster".into());
    table.columns = vec![table.columns.remove(0); request.columns.len().max(1)];
    Ok(Table { layout: Layout::Raster(header.frame), ..table })
}
