//! What would change the flow in a simulator, and is not applied to the mesh.

use wg_text::deck::{Action, Arrays, Deck, items};
use wg_text::parse_real;

use crate::CellField;

/// Keywords, what they do, and the remedy.
const EFFECTS: [(&[&str], &str, &str); 8] = [
    (
        &["TRANX", "TRANY", "TRANZ"],
        "sets transmissibilities",
        "give its effect by the conductivity, or by `MULTX`, `MULTY` and `MULTZ`",
    ),
    (
        &["MULTREGT", "THPRES", "THPRESFT"],
        "hinders the flow between regions",
        "give its effect by `MULTFLT`, or as the resistance of an interface",
    ),
    (
        &["NNC", "EDITNNC", "EDITNNCR"],
        "makes or changes connections between cells",
        "cells are joined just where they touch",
    ),
    (&["MINPV", "MINPVV", "MINPORV"], "switches off cells of little pore volume", "use `ACTNUM`"),
    (&["ADDZCORN", "EQLZCORN"], "moves corners", "export the final `ZCORN`"),
    (&["CARFIN", "RADFIN", "RADFIN4"], "refines a part of the grid", "the coarse cells are used"),
    (
        &["AQUNUM", "AQUCON", "AQUANCON", "BCCON"],
        "lets water in from outside",
        "give it as a boundary condition",
    ),
    (&["IMPORT", "GDFILE"], "reads a binary file", "export that as text, and `INCLUDE` it"),
];

/// An item of the record of `PINCH`, counted from 0 and in upper case, unless it is defaulted.
pub fn pinch_item(deck: &Deck, index: usize) -> Option<String> {
    let Action::Values(record) = &deck.steps.iter().rfind(|step| step.array == "PINCH")?.action
    else {
        return None;
    };
    items(record.text())[index].map(str::to_ascii_uppercase)
}

/// The thickness of inactive cells across which `PINCH` joins their neighbours, if the deck has it.
pub fn pinch(deck: &Deck) -> Option<f64> {
    let thickness = pinch_item(deck, 0).and_then(|item| parse_real(&item)).unwrap_or(0.001);
    deck.keywords.contains_key("PINCH").then_some(thickness)
}

/// The warnings for a mesh with these `fields`.
pub fn of(arrays: &Arrays<'_>, fields: &[CellField]) -> Vec<String> {
    let deck = arrays.deck;
    let place_of = |name: &str| {
        let edited = || deck.steps.iter().find(|step| step.array == name).map(|step| &step.place);
        Some(deck.keywords.get(name).or_else(edited)?.brief())
    };
    let mut warnings = Vec::new();
    for (name, place) in &deck.absent {
        warnings.push(format!(
            "{}: there is no file {name}, so whatever it sets is not applied; put it there, or \
             remove the `INCLUDE`",
            place.brief()
        ));
    }
    let mut edited = Vec::new();
    for step in &deck.steps {
        if let Action::Unsupported(keyword) = &step.action
            && !edited.contains(&&step.array)
        {
            edited.push(&step.array);
            warnings.push(format!(
                "{}: `{keyword}` changes `{}`, but is not applied; export the final array, or use \
                 `EQUALS` and `MULTIPLY`",
                step.place.brief(),
                step.array
            ));
        }
    }
    for (keywords, effect, remedy) in EFFECTS {
        warnings.extend(keywords.iter().find_map(|name| {
            Some(format!("{}: `{name}` {effect}, but is not applied; {remedy}", place_of(name)?))
        }));
    }
    if fields.iter().any(|field| field.name == "NTG" && field.values.iter().any(|&x| x != 1.0)) {
        warnings.extend(place_of("NTG").map(|place| {
            format!(
                "{place}: `NTG` scales the horizontal flow, but is not applied unless the \
                 conductivity is multiplied by that cell field"
            )
        }));
    }
    warnings
}
