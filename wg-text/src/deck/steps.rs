//! A deck as the list of the steps that make its arrays. No values are converted here.

use std::{
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::lexer::{self, Keyword, Lexer};
use crate::{
    file::{MAX_SIZE, Result, Span, Text, beside, quoted},
    numbers::{self, parse_real},
};

/// Files can include each other many times over, so their number is limited as well.
const MAX_DEPTH: usize = 64;
const MAX_INCLUDES: usize = 10_000;

/// The first and the last cell along i, j and k, counted from 1. Defaults are the grid's.
pub type Bounds = [Option<usize>; 6];

pub enum Action {
    /// The values that are written in this part of a file.
    Values(Span),
    /// Each value becomes the function of itself and of the number.
    Scalar(fn(f64, f64) -> f64, f64),
    Equals(f64),
    Copy(String),
    /// An edit by this keyword, which is not applied.
    Unsupported(String),
    /// What is wrong with the step. It matters only if the array is needed.
    Fault(String),
}

pub struct Step {
    pub array: String,
    pub action: Action,
    pub bounds: Bounds,
    pub place: Span,
}

#[derive(Default)]
pub struct Deck {
    pub steps: Vec<Step>,
    /// The cells along each axis, from `SPECGRID` or `DIMENS`.
    pub shape: Option<([usize; 3], Span)>,
    /// Every keyword that has data, and `SCHEDULE`, with its first place.
    pub keywords: HashMap<String, Span>,
    /// The keywords whose data start with no name, in order. Requests by number count these.
    pub numbered: Vec<String>,
    /// The records of the keywords that describe the grid, but make no array.
    pub records: Vec<(String, Span)>,
    pub included: Vec<PathBuf>,
    /// The files that are to be included, but do not exist.
    pub absent: Vec<(String, Span)>,
}

/// The state of a pass through a deck.
struct Reader<'p> {
    deck: Deck,
    root: Option<&'p Path>,
    /// The files that are being read.
    stack: Vec<PathBuf>,
    aliases: HashMap<String, String>,
    bounds: Bounds,
    /// Whether keywords are about something else than the grid: a refinement, or the schedule.
    is_local: bool,
    is_later: bool,
    has_ended: bool,
}

impl Deck {
    /// Reads `source`, which is the file at `path`, and all that it includes. After an error the
    /// deck holds what came before. Text without a path can include nothing.
    pub fn read(source: &Arc<Text>, path: Option<&Path>) -> (Self, Result<()>) {
        let (deck, stack, aliases, bounds) = Default::default();
        let (is_local, is_later, has_ended) = (false, false, false);
        let mut reader =
            Reader { deck, root: path, stack, aliases, bounds, is_local, is_later, has_ended };
        let outcome = reader.file(source, path);
        (reader.deck, outcome)
    }

    /// The arrays, in the order of their first steps.
    pub fn names(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        self.steps
            .iter()
            .map(|step| step.array.as_str())
            .filter(|name| seen.insert(*name))
            .collect()
    }
}

/// The first items of a record, with repeat counts expanded. Defaults are `None`.
pub fn items(record: &str) -> [Option<&str>; 8] {
    let mut items = lexer::words(record).flat_map(|word| {
        let (count, item) = numbers::repeated(word).unwrap_or((1, word));
        std::iter::repeat_n(Some(item).filter(|item| !matches!(*item, "" | "*")), count)
    });
    std::array::from_fn(|_| items.next().flatten())
}

pub fn whole(item: &str) -> Result<usize, String> {
    item.parse()
        .ok()
        .filter(|n| *n > 0)
        .ok_or_else(|| format!("{} is not a whole number above 0", quoted(item)))
}

/// The box that six `items` give, or the `current` one if they are all defaults.
fn bounds(items: &[Option<&str>], current: Bounds) -> Result<Bounds, String> {
    let mut bounds = Bounds::default();
    for (bound, item) in bounds.iter_mut().zip(items) {
        *bound = item.map(whole).transpose()?;
    }
    Ok(if bounds == Bounds::default() { current } else { bounds })
}

impl Reader<'_> {
    fn file(&mut self, source: &Arc<Text>, path: Option<&Path>) -> Result<()> {
        self.stack.push(path.and_then(|path| path.canonicalize().ok()).unwrap_or_default());
        for keyword in Lexer::new(&source.text) {
            let (name, place) = (keyword.name.to_uppercase(), source.span_of(keyword.name));
            // `PINCH` has an effect with all its defaults too.
            let says_something = name == "PINCH" || !keyword.records.is_empty();
            let counts = name == "SCHEDULE" || says_something && !self.is_later;
            if counts && !self.is_local && !self.deck.keywords.contains_key(&name) {
                self.deck.keywords.insert(name.clone(), place.clone());
                let is_numbered =
                    |record: &&str| !record.trim_start().starts_with(char::is_alphabetic);
                self.deck.numbered.extend(
                    keyword.records.first().copied().filter(is_numbered).map(|_| name.clone()),
                );
            }
            match name.as_str() {
                "ENDINC" => break,
                "END" => self.has_ended = true,
                "INCLUDE" => self.include(&keyword, place, path)?,
                "PATHS" => {
                    let pairs = keyword.records.iter().map(|record| items(record));
                    self.aliases.extend(
                        pairs.filter_map(|[a, b, ..]| Some((format!("${}", a?), b?.into()))),
                    );
                }
                "SUMMARY" | "SCHEDULE" => self.is_later = true,
                "CARFIN" | "RADFIN" | "RADFIN4" | "REFINE" => self.is_local = true,
                "ENDFIN" => (self.is_local, self.bounds) = (false, Bounds::default()),
                _ if self.is_local || self.is_later => {}
                _ => self.keyword(name, &keyword, source)?,
            }
            if self.has_ended {
                break;
            }
        }
        self.stack.pop();
        Ok(())
    }

    fn include(&mut self, keyword: &Keyword<'_>, place: Span, within: Option<&Path>) -> Result<()> {
        let name = keyword.records.first().and_then(|record| lexer::path(record));
        let name = name
            .ok_or_else(|| place.fail("`INCLUDE` needs the name of a file, and a closing `/`"))?;
        let (first, rest) = name.split_at(name.find(['/', '\\']).unwrap_or(0));
        let name = self.aliases.get(first).map_or(name.into(), |folder| format!("{folder}{rest}"));
        // Simulators start from the main file's folder, also for an include within an include.
        let Some(path) = [self.root, within].into_iter().find_map(|file| beside(file?, &name))
        else {
            self.deck.absent.extend((!self.is_later).then_some((name, place)));
            return Ok(());
        };
        if path.canonicalize().is_ok_and(|path| self.stack.contains(&path)) {
            return Err(place.fail(format!("{} includes itself", path.display())));
        }
        if self.stack.len() > MAX_DEPTH || self.deck.included.len() >= MAX_INCLUDES {
            return Err(
                place.fail(format!("a deck may include {MAX_INCLUDES} files, {MAX_DEPTH} deep"))
            );
        }
        self.deck.included.push(path.clone());
        self.file(&Text::read(&path, MAX_SIZE).map_err(|fault| fault.at(&place))?, Some(&path))
    }

    fn keyword(&mut self, name: String, keyword: &Keyword<'_>, source: &Arc<Text>) -> Result<()> {
        let (place, record) = (source.span_of(keyword.name), keyword.records.first());
        let unclosed = || format!("`{}` has no closing `/`", keyword.name);
        match name.as_str() {
            "GRID" | "EDIT" | "PROPS" | "REGIONS" | "SOLUTION" | "ENDBOX" => {
                self.bounds = Bounds::default()
            }
            "BOX" => {
                let items = items(
                    record
                        .ok_or_else(|| place.fail("`BOX` needs six numbers and a closing `/`"))?,
                );
                self.bounds =
                    bounds(&items, Bounds::default()).map_err(|cause| place.fail(cause))?;
            }
            "SPECGRID" | "DIMENS" => {
                let items = items(record.ok_or_else(|| place.fail(unclosed()))?);
                let count = |axis: usize| {
                    items[axis].map_or(Ok(1), whole).map_err(|cause| place.fail(cause))
                };
                self.deck.records.extend(record.map(|record| (name, source.span_of(record))));
                self.deck.shape = Some(([count(0)?, count(1)?, count(2)?], place.clone()));
            }
            "EQUALS" | "ADD" | "MULTIPLY" | "MINVALUE" | "MAXVALUE" | "COPY" | "COPYBOX"
            | "OPERATE" | "OPERATER" | "EQUALREG" | "ADDREG" | "MULTIREG" | "COPYREG" => {
                if keyword.is_unclosed {
                    return Err(place.fail(format!("a record of {}", unclosed())));
                }
                // A record without a box takes that of the record before it.
                let mut bounds = self.bounds;
                for record in &keyword.records {
                    self.deck.steps.push(edit(&name, record, &mut bounds, source)?);
                }
            }
            "FAULTS" | "MULTFLT" => {
                let records = keyword.records.iter().map(|record| source.span_of(record.trim()));
                self.deck.records.extend(records.map(|record| (name.clone(), record)));
            }
            _ if lexer::takes_names(&name) => {}
            _ => {
                let action = match record {
                    Some(record) => Action::Values(source.span_of(record)),
                    None if keyword.is_unclosed => Action::Fault(unclosed()),
                    None => return Ok(()),
                };
                self.deck.steps.push(Step { array: name, action, bounds: self.bounds, place });
            }
        }
        Ok(())
    }
}

/// The step that one record of an editing `keyword` stands for.
fn edit(keyword: &str, record: &str, current: &mut Bounds, source: &Arc<Text>) -> Result<Step> {
    let items = items(record);
    let place = source.span_of(lexer::words(record).next().unwrap_or(record));
    let target = items[usize::from(matches!(keyword, "COPY" | "COPYREG"))];
    let array =
        target.ok_or_else(|| place.fail(format!("this record of `{keyword}` names no array")))?;
    let number = || {
        let item = items[1].ok_or_else(|| format!("`{keyword}` needs a number after the array"))?;
        parse_real(item).ok_or_else(|| format!("{} is not a finite number", quoted(item)))
    };
    let scalar = |function| number().map(|number| Action::Scalar(function, number));
    let action = match keyword {
        "EQUALS" => number().map(Action::Equals),
        "ADD" => scalar(|value, term| value + term),
        "MULTIPLY" => scalar(|value, factor| value * factor),
        "MINVALUE" => scalar(|value, least| if value < least { least } else { value }),
        "MAXVALUE" => scalar(|value, most| if value > most { most } else { value }),
        "COPY" => Ok(Action::Copy(items[0].unwrap_or("").to_uppercase())),
        _ => Ok(Action::Unsupported(keyword.into())),
    };
    if !matches!(action, Ok(Action::Unsupported(_))) {
        *current = bounds(&items[2..], *current).map_err(|cause| place.fail(cause))?;
        if let Some(stray) = lexer::words(record).nth(8) {
            return Err(source.span_of(stray).fail("this record is too long; is a `/` missing?"));
        }
    }
    Ok(Step {
        array: array.to_uppercase(),
        action: action.unwrap_or_else(Action::Fault),
        bounds: *current,
        place,
    })
}
