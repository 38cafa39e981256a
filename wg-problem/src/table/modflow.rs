//! Arrays of MODFLOW. A control line such as `INTERNAL FACTOR 0.001` precedes each, or each layer.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use wg_mesh::text::parse_real;

use super::{
    Boxes, Column, Layout, Request, Selector, Table, beside, delimited, load, numbers, offset,
};
use crate::{
    failure::{Failure, Result, quoted},
    source::{Place, Source},
};

/// The first control line is looked for among this many lines.
const HEAD: usize = 200;

#[derive(Clone, Copy)]
enum Origin<'a> {
    Constant,
    Below,
    File(&'a str),
    /// A unit of the model's name file, or a binary file.
    OutOfReach,
}

/// A control line, with the lines below it.
#[derive(Clone, Copy)]
struct Block<'a> {
    line: &'a str,
    origin: Origin<'a>,
    /// The constant, or the factor.
    number: f64,
    /// A Fortran format, such as `(10F8.2)`.
    format: &'a str,
    data: &'a str,
}

fn control(line: &str) -> Option<Block<'_>> {
    // The format may touch the number before it, and may hold commas.
    let name_end = line.match_indices(['\'', '"']).nth(1).map_or(0, |(at, _)| at);
    let name_end = if line.trim_start().starts_with(['O', 'o']) { name_end } else { 0 };
    let (head, format) =
        line.split_at(line[name_end..].find('(').map_or(line.len(), |at| name_end + at));
    let head = head.split(" #").next()?.trim();
    if format.is_empty() && !head.starts_with(['C', 'I', 'O', 'E', 'c', 'i', 'o', 'e']) {
        return None;
    }
    let is_gap = |c: char| c.is_whitespace() || c == ',';
    let (first, mut rest) = head.split_once(is_gap).unwrap_or((head, ""));
    let mut next = || {
        rest = rest.trim_start_matches(is_gap);
        let quoted = rest.strip_prefix(['\'', '"']).and_then(|name| name.split_once(['\'', '"']));
        let word;
        (word, rest) = quoted.or_else(|| rest.split_once(is_gap)).unwrap_or((rest, ""));
        word
    };
    let origin = match first.to_uppercase().as_str() {
        "CONSTANT" => Origin::Constant,
        "INTERNAL" => Origin::Below,
        "OPEN/CLOSE" => Origin::File(next()),
        "EXTERNAL" => next().parse::<u32>().ok().map(|_| Origin::OutOfReach)?,
        // The oldest form starts with a unit, and is known by its format.
        unit => match unit.parse::<i32>().ok().filter(|_| is_format(format))? {
            0 => Origin::Constant,
            1.. => Origin::Below,
            _ => Origin::OutOfReach,
        },
    };
    let words: Vec<_> = std::iter::repeat_with(next).take_while(|word| !word.is_empty()).collect();
    let position = |key: &str| words.iter().position(|word| word.eq_ignore_ascii_case(key));
    let is_plain = words.is_empty() && first == "INTERNAL" || position("IPRN") == Some(0);
    let number = match (position("FACTOR"), origin) {
        (Some(at), _) if at == 0 || position("IPRN") == Some(0) => {
            words.get(at + 1).and_then(|word| parse_real(word)).unwrap_or(f64::NAN)
        }
        (_, Origin::Below) if is_plain => 1.0,
        (_, Origin::File(_)) => words.first().and_then(|word| parse_real(word)).unwrap_or(1.0),
        // A title may start in the same way, as in `Constant 5 m head`.
        _ if words.len() > 1 && first != first.to_uppercase() => return None,
        _ => parse_real(words.first()?)?,
    };
    let is_binary = format.to_uppercase().starts_with("(BINARY");
    let origin = if is_binary { Origin::OutOfReach } else { origin };
    Some(Block { line, origin, number, format, data: &line[line.len()..] })
}

fn is_format(text: &str) -> bool {
    let text = text.split(')').next().unwrap_or("").to_uppercase();
    let is_part = |c: char| c.is_ascii_digit() || "(,. FEGDISPX".contains(c);
    text == "(FREE"
        || text.chars().all(is_part)
            && text.contains(['F', 'E', 'G', 'I'])
            && text.contains(|c: char| c.is_ascii_digit())
}

/// The margin, and the width and the decimals of the fields, of a format such as `(1X,10F8.2)`.
fn fixed_fields(format: &str) -> Option<(usize, usize, i32)> {
    let format = format.strip_prefix('(')?.split(')').next()?;
    let (margin, format) = format.split_once(['X', 'x']).unwrap_or(("0", format));
    let (margin, format) = (margin.trim().parse().ok()?, format.trim_start_matches([',', ' ']));
    let field = format.trim_start_matches(|c: char| c.is_ascii_digit());
    let size = field.strip_prefix(['F', 'E', 'G', 'I', 'f', 'e', 'g', 'i'])?;
    let (width, decimals) = size.split_once('.').unwrap_or((size, "0"));
    Some((
        margin,
        width.parse().ok().filter(|width| *width > 0)?,
        decimals.parse::<u8>().ok()?.into(),
    ))
}

pub fn is_array_file(text: &str) -> bool {
    let is_content = |line: &&str| delimited::comment(line).is_none() && !line.trim().is_empty();
    let lines: Vec<_> = text.lines().filter(is_content).take(HEAD).collect();
    let is_control = |(index, line): (usize, &&str)| {
        let Some(block) = control(line) else { return false };
        // Rows of a table can read `internal 5` or `constant 5` too.
        let is_named_row = |line: &&str| {
            has_number_at(line, 1) && !has_number_at(line, 0) && control(line).is_none()
        };
        let is_first = !lines[..index].iter().any(|line| has_number_at(line, 0));
        match block.origin {
            _ if index > 0 && lines[index - 1].trim() == "TITLE" => false,
            _ if block.number.is_nan() && line.contains(',') => false,
            _ if is_format(block.format) || line.to_uppercase().contains("FACTOR") => true,
            Origin::File(_) => true,
            Origin::Below => {
                is_first && lines.get(index + 1).is_some_and(|next| has_number_at(next, 0))
            }
            _ => is_first && !line.contains(',') && !lines.iter().any(is_named_row),
        }
    };
    lines.iter().enumerate().any(is_control)
}

fn has_number_at(line: &str, position: usize) -> bool {
    let mut words = line.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    words.nth(position).is_some_and(numbers::is_numeric)
}

/// The arrays, by name if MODFLOW 6 gives them one, with their layers.
fn arrays(text: &str) -> Vec<(&str, Vec<Block<'_>>)> {
    let mut arrays: Vec<(&str, Vec<Block<'_>>)> = Vec::new();
    let (mut name, mut is_open) = (Some("array"), false);
    for line in text.lines().filter(|line| delimited::comment(line).is_none()) {
        let mut words = line.split_whitespace();
        let Some(first) = words.next() else { continue };
        let is_name = first.starts_with(char::is_alphabetic)
            && numbers::value_or_gap(first, '.').is_none()
            && words
                .next()
                .is_none_or(|word| word.eq_ignore_ascii_case("LAYERED") || word.starts_with('#'));
        if let Some(block) = control(line) {
            arrays.extend(name.take().map(|name| (name, Vec::new())));
            arrays.last_mut().into_iter().for_each(|(_, blocks)| blocks.push(block));
            is_open = true;
        } else if is_name || first.eq_ignore_ascii_case("END") {
            (name, is_open) = (Some(first), false);
        } else if let Some(block) =
            arrays.last_mut().and_then(|(_, blocks)| blocks.last_mut()).filter(|_| is_open)
        {
            block.data = &text[offset(text, block.data)..offset(text, line) + line.len()];
        }
    }
    arrays
}

pub fn included(text: &str, path: &Path) -> Vec<PathBuf> {
    let blocks = arrays(text).into_iter().flat_map(|(_, blocks)| blocks);
    let file = |block: Block<'_>| match block.origin {
        Origin::File(name) => beside(path, name),
        _ => None,
    };
    blocks.filter_map(file).collect()
}

/// The fields and their values, if every line is made of fields of the `format`. They may
/// then touch, and the last digits of a number without a point are its decimals.
fn formatted<'a>(data: &'a str, format: &str) -> Option<Vec<(&'a str, f64)>> {
    let (margin, width, decimals) = fixed_fields(format).filter(|_| data.is_ascii())?;
    let mut fields = Vec::new();
    for line in data.lines().map(str::trim_end) {
        if !line[..margin.min(line.len())].trim().is_empty() {
            return None;
        }
        for start in (margin..line.len()).step_by(width) {
            let field = line[start..start.saturating_add(width).min(line.len())].trim_start();
            let shift = if field.contains('.') { 0 } else { decimals };
            fields.push((field, parse_real(field)? / 10f64.powi(shift)));
        }
    }
    Some(fields)
}

/// The values of `data`, which is a part of `source`, before any factor.
fn list<'a>(
    source: &'a Arc<Source>,
    data: &'a str,
    format: &str,
    request: &Request,
) -> Result<Table<'a>> {
    let Some(fields) = formatted(data, format) else {
        return delimited::list(source, data, request.decimal.or(Some('.')), request.capacity());
    };
    let column =
        Column { label: Selector::Number(1), values: fields.iter().map(|field| field.1).collect() };
    let locate = move |_, row: usize| Some(source.place_of(fields.get(row)?.0));
    Ok(Table::new(vec![column], Layout::List, Box::new(locate)))
}

impl Block<'_> {
    /// Passes the block's values to `take`, unless it is a constant.
    fn with_values<T>(
        &self,
        source: &Arc<Source>,
        request: &Request,
        take: impl FnOnce(Table<'_>) -> T,
    ) -> Result<Option<T>> {
        let fail = |message: &str| source.place_of(self.line.trim()).fail(message);
        match self.origin {
            _ if self.number.is_nan() => Err(fail("`FACTOR` needs a number after it")),
            Origin::Below if self.data.is_empty() => {
                Err(fail("no values follow this control line"))
            }
            Origin::Below => list(source, self.data, self.format, request).map(take).map(Some),
            Origin::OutOfReach => Err(fail(
                "this control line refers to a unit or a binary file; save the array as text, \
                 name that file, and give the factor as `scale`",
            )),
            _ if !self.data.is_empty() => Err(fail(
                "values follow this control line, but it takes none; keep just the one array in \
                 the file",
            )),
            Origin::Constant => Ok(None),
            Origin::File(name) => {
                let path = beside(&request.path, name)
                    .ok_or_else(|| fail(&format!("there is no file {}", quoted(name))))?;
                let other = load(&path)?;
                list(&other, other.text(), self.format, request).map(take).map(Some)
            }
        }
    }
}

/// The values of an array, the number that each block gives, and the shape of the first.
fn join(
    blocks: &[Block<'_>],
    source: &Arc<Source>,
    request: &Request,
) -> Result<(Vec<f64>, Vec<usize>, Layout)> {
    let take = |mut table: Table<'_>| (table.columns.remove(0).values, table.layout);
    let (mut parts, mut room) = (Vec::new(), request.capacity());
    for block in blocks {
        let part = block.with_values(source, request, take)?;
        room = room.checked_sub(part.as_ref().map_or(0, |part| part.0.len())).ok_or_else(|| {
            let capacity = request.capacity();
            source
                .place_of(block.line.trim())
                .fail(format!("these values go past the {capacity} that the mesh has cells for"))
        })?;
        parts.push(part);
    }
    // A constant fills as many cells as the other layers have.
    let given = parts.iter().flatten().map(|part| part.0.len()).next();
    let layer = given.unwrap_or(request.counts.first().unwrap_or(&0) / blocks.len());
    let (mut values, mut lengths, mut layout) = (Vec::new(), Vec::new(), None);
    for (block, part) in blocks.iter().zip(parts) {
        lengths.push(part.as_ref().map_or(layer, |part| part.0.len()));
        let Some((part, shape)) = part else {
            numbers::push(&mut values, layer, block.number, request.capacity()).map_err(|_| {
                source.place_of(block.line.trim()).fail("the mesh has no cells left for this layer")
            })?;
            continue;
        };
        // MODFLOW takes a factor of 0 for none.
        let factor = if block.number == 0.0 { 1.0 } else { block.number };
        values.extend(part.iter().map(|value| factor * value));
        layout.get_or_insert(shape);
    }
    Ok((values, lengths, layout.unwrap_or(Layout::List)))
}

pub fn read<'a>(source: &'a Arc<Source>, request: &Request) -> Result<Table<'a>> {
    let (file, arrays) = (source.name(), arrays(source.text()));
    let mut above = source.text().lines().take_while(|line| control(line).is_none());
    if let Some(line) = above.find(|line| has_number_at(line, 0)) {
        return Err(source
            .place_of(line)
            .fail("these numbers belong to no control line; keep just the one array in the file"));
    }
    let mut warnings = Vec::new();
    let names: Vec<_> = arrays.iter().map(|array| array.0).collect();
    let (mut columns, mut parts, mut layout) = (Vec::<Column>::new(), Vec::new(), Layout::List);
    for (name, blocks) in request.choose(file, &names)?.into_iter().map(|index| &arrays[index]) {
        let (values, lengths);
        (values, lengths, layout) = join(blocks, source, request)?;
        if let Some(first) = columns.first().filter(|first| first.values.len() != values.len()) {
            let (label, count, own) = (&first.label, first.values.len(), values.len());
            return Err(Failure::input(format!(
                "in {file}, `{name}` has {own} values, but `{label}` has {count}"
            )));
        }
        let counts = request.boxes.as_ref().map(Boxes::counts).unwrap_or_default();
        if let Some(layers) =
            counts.last().filter(|layers| blocks.len() > 1 && **layers != blocks.len())
        {
            warnings.push(format!(
                "{file} has {} control lines, which are taken for the layers of one array, but \
                 the mesh has {layers} along its last axis; check `n`",
                blocks.len()
            ));
        }
        columns.push(Column { label: Selector::Name((*name).into()), values });
        parts.push(blocks.iter().copied().zip(lengths).collect::<Vec<_>>());
    }
    let (included, request) = (included(source.text(), &request.path), request.clone());
    let locate = move |column: usize, mut row: usize| -> Option<Place> {
        for (block, length) in &parts[column] {
            if row < *length {
                let place =
                    block.with_values(source, &request, |table| (table.locate)(0, row)).ok()?;
                return place.unwrap_or_else(|| Some(source.place_of(block.line.trim())));
            }
            row -= length;
        }
        None
    };
    Ok(Table { included, warnings, ..Table::new(columns, layout, Box::new(locate)) })
}
