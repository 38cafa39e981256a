//! Eclipse decks: keywords, each with values or records that a slash closes.
//!
//! `lexer` splits a file into keywords, `deck` follows includes and lists the steps that make each
//! array, and `arrays` carries those out. None of the three knows about meshes or requests.

mod arrays;
mod deck;
mod lexer;
mod omissions;
mod values;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use arrays::Arrays;
use deck::Deck;

use super::{Column, Layout, Request, Selector, Table, boxes, numbers};
use crate::failure::{Result, Source};

/// Fewer lines than this may stand above the first keyword.
const HEAD: usize = 5;

/// Whether `text` starts with a keyword, and closes a record somewhere.
pub fn is_deck(text: &str) -> bool {
    let lines = text.lines().filter(|line| !lexer::content(line).0.trim().is_empty());
    let keyword = |(index, line)| {
        lexer::keyword(line).filter(|word| index == 0 || !word.contains(char::is_lowercase))
    };
    let Some(keyword) = lines.take(HEAD).enumerate().find_map(keyword) else { return false };
    // Dates, units, addresses and `//` comments have slashes too.
    let closes = |line: &str| {
        let (data, is_closed) = lexer::content(line);
        let after = line.get(data.len() + 1..).unwrap_or("");
        let last = data.rsplit([' ', '\t', ',']).find(|word| !word.is_empty());
        let is_value = |word: &str| numbers::is_numeric(word) || word.ends_with(['*', '\'']);
        is_closed
            && !line.trim_start().starts_with(['%', '!'])
            && !after.starts_with(|c: char| {
                "/*".contains(c) || c.is_alphanumeric() && !data.ends_with(' ')
            })
            && (after.trim().is_empty()
                || data.split([' ', '\t', ',']).all(|word| {
                    word.is_empty()
                        || is_value(word)
                        || word == keyword && !word.contains(char::is_lowercase)
                }))
            && last.is_none_or(is_value)
    };
    text.contains('/')
        && (keyword == "INCLUDE" || text.lines().any(|line| line.contains('/') && closes(line)))
}

pub fn included(source: &Arc<Source>, path: &Path) -> Vec<PathBuf> {
    Deck::read(source, path).0.included
}

/// The cells along each axis: as declared, or else those of the mesh.
fn shape(deck: &Deck, request: &Request) -> Option<[usize; 3]> {
    let has_layers = deck.steps.iter().any(|step| step.bounds[4..].iter().any(|k| *k > Some(1)));
    let of_mesh = || match request.boxes.as_ref()?.counts()[..] {
        [nx, ny, nz] => Some([nx, ny, nz]),
        [nx, nz] if has_layers => Some([nx, 1, nz]),
        [nx, ny] => Some([nx, ny, 1]),
        _ => None,
    };
    deck.shape.as_ref().map(|(shape, _)| *shape).or_else(of_mesh)
}

pub fn read<'a>(source: &Arc<Source>, request: &Request) -> Result<Table<'a>> {
    let (deck, outcome) = Deck::read(source, &request.path);
    outcome?;
    let (shape, capacity, decimal) = (shape(&deck, request), request.capacity(), request.decimal);
    let cells = shape.map(boxes::cells);
    let length =
        cells.filter(|cells| *cells <= capacity).or(request.counts.first().copied()).unwrap_or(0);
    let arrays = Arrays { deck: &deck, shape, length, capacity, decimal };

    let mut request = request.clone();
    for (selector, _) in &mut request.columns {
        if let Selector::Number(number) = *selector
            && let Some(name) = deck.numbered.get(number - 1)
        {
            *selector = Selector::Name(name.clone());
        }
    }
    let (request, all) = (&request, deck.names());
    let chosen =
        request.choose(source.name(), &all).map_err(|failure| match deck.absent.first() {
            Some((name, place)) => place.fail(format!("there is no file {name}")),
            None => failure,
        })?;
    let names: Vec<_> = chosen.into_iter().map(|index| all[index]).collect();
    let mut found = arrays.evaluate(&names).map_err(|failure| match &deck.shape {
        Some((_, place)) if cells > Some(capacity) => failure.at(place),
        _ => failure,
    })?;
    let mut columns = Vec::<Column>::new();
    for name in &names {
        let label = Selector::Name((*name).into());
        let again = || {
            columns.iter().find(|column| column.label == label).map(|column| column.values.clone())
        };
        let values = found.remove(name).or_else(again).unwrap_or_default();
        if let Some(first) = columns.first().filter(|first| first.values.len() != values.len())
            && let Some(step) = arrays.steps(&[name]).last()
        {
            let (count, other) = (values.len(), first.values.len());
            return Err(step
                .place
                .fail(format!("`{name}` has {count} values, but `{}` has {other}", first.label)));
        }
        columns.push(Column { label, values });
    }
    drop(found);

    let layout =
        deck.shape.clone().map_or(Layout::List, |(shape, place)| Layout::Declared(shape, place));
    let mut table = Table::new(columns, layout, Box::new(|_, _| None));
    omissions::warn(&mut table, &arrays, &names, request);
    table.included = deck.included.clone();
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    table.locate = Box::new(move |column, row| {
        Arrays { deck: &deck, shape, length, capacity, decimal }.locate(&names[column], row)
    });
    Ok(table)
}
