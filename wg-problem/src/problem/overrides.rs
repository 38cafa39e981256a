//! Changes to a problem file from the command line, or from a program.

use std::sync::Arc;

use super::document::{Kind, Value};
use crate::{
    failure::Result,
    source::{Place, Source},
};

/// No key of a problem file lies deeper than this.
const MAX_DEPTH: usize = 8;

/// Applies `KEY=VALUE`. The key is a dotted path, in which numbers count the items of a list from
/// 0, and an empty value removes the key.
pub fn set(root: &mut Value, assignment: &str) -> Result<()> {
    let source = Source::option("--set", assignment);
    let malformed =
        || source.place(0..assignment.len()).fail("expected KEY=VALUE, as in mesh.n=32");
    let (key, text) = source.text().split_once('=').ok_or_else(malformed)?;
    let path = path(&source, key).ok_or_else(malformed)?;
    let (name, place) = last_name(&path).ok_or_else(malformed)?;
    let parse = |text| Value::parse_option(&format!("--set {}", key.trim()), name, text);
    let value = Some(text.trim()).filter(|text| !text.is_empty()).map(parse).transpose()?;
    replace(root, &path, value.map(|value| Value { key_place: place.clone(), ..value }))
}

/// The same with the value at hand. None removes the key.
pub fn put(root: &mut Value, key: &str, value: Option<Value>) -> Result<()> {
    let source = Source::option("set", key);
    let path = path(&source, source.text()).filter(|path| last_name(path).is_some());
    let malformed = || source.place(0..key.len()).fail("expected a key such as mesh.n");
    replace(root, &path.ok_or_else(malformed)?, value)
}

/// The parts of a key, which is a slice of the source.
fn path<'k>(source: &Arc<Source>, key: &'k str) -> Option<Vec<(&'k str, Place)>> {
    let parts = key.split(['.', '[']).map(|part| part.trim().trim_end_matches(']'));
    let path: Vec<_> = parts.map(|part| (part, source.place_of(part))).collect();
    (path.len() <= MAX_DEPTH && path.iter().all(|(part, _)| !part.is_empty())).then_some(path)
}

fn last_name<'p, 'k>(path: &'p [(&'k str, Place)]) -> Option<&'p (&'k str, Place)> {
    path.iter().rev().find(|(part, _)| part.parse::<usize>().is_err())
}

fn replace(parent: &mut Value, path: &[(&str, Place)], value: Option<Value>) -> Result<()> {
    let [(part, place), rest @ ..] = path else { return Ok(()) };
    let key = parent.key.clone();
    let (children, index, child_key) = match (&mut parent.kind, part.parse::<usize>()) {
        (Kind::Table(entries), Err(_)) => {
            let index = entries.iter().position(|entry| entry.key == *part);
            let index = index.unwrap_or(entries.len());
            (entries, index, *part)
        }
        (Kind::List(items), Ok(index)) if index <= items.len() => (items, index, key.as_str()),
        (Kind::List(items), _) => {
            let message = format!("`{key}` is a list of {}, numbered from 0", items.len());
            return Err(place.fail(format!("{message}; write `{key}.0` for its first item")));
        }
        _ => return Err(place.fail(format!("`{key}` has no part `{part}`; set it as a whole"))),
    };
    if index == children.len() {
        if value.is_none() {
            return Err(
                place.fail(format!("there is no `{part}` to remove; give a value after `=`"))
            );
        }
        let is_list = rest.first().is_some_and(|(next, _)| next.parse::<usize>().is_ok());
        let kind = if is_list { Kind::List(Vec::new()) } else { Kind::Table(Vec::new()) };
        children.push(Value::new(kind, child_key, place));
    }
    match (rest, value) {
        ([], Some(value)) => children[index] = Value { key: child_key.into(), ..value },
        ([], None) => drop(children.remove(index)),
        (_, value) => return replace(&mut children[index], rest, value),
    }
    Ok(())
}
