//! The arrays of an Eclipse deck as a table.

mod omissions;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

pub use wg_text::deck::is_deck;
use wg_text::deck::{Arrays, Deck};

use super::{Column, Layout, Request, Selector, Table, boxes};
use crate::failure::Result;
use crate::source::{Place, Source};

pub fn included(source: &Arc<Source>, path: &Path) -> Vec<PathBuf> {
    Deck::read(source.content(), Some(path)).0.included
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
    deck.shape.as_ref().map(|(shape, _)| *shape).or(request.corner_points).or_else(of_mesh)
}

pub fn read<'a>(source: &Arc<Source>, request: &Request) -> Result<Table<'a>> {
    let (deck, outcome) = Deck::read(source.content(), Some(&request.path));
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
            Some((name, place)) => place.fail(format!("there is no file {name}")).into(),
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
                .fail(format!("`{name}` has {count} values, but `{}` has {other}", first.label))
                .into());
        }
        columns.push(Column { label, values });
    }
    drop(found);

    let layout = deck
        .shape
        .clone()
        .map_or(Layout::List, |(shape, place)| Layout::Declared(shape, place.into()));
    let mut table = Table::new(columns, layout, Box::new(|_, _| None));
    if !request.is_of_mesh {
        omissions::warn(&mut table, &arrays, &names, request);
    }
    table.included = deck.included.clone();
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    table.locate = Box::new(move |column, row| {
        Arrays { deck: &deck, shape, length, capacity, decimal }
            .locate(&names[column], row)
            .map(Place::from)
    });
    Ok(table)
}
