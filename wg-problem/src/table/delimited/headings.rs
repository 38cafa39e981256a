//! What the headings of a table say about its columns.

use super::{
    records::{Records, Separator, has_number},
    survey::Survey,
};
use crate::{
    failure::{Result, advice},
    source::Place,
    table::{Coordinates, Request, Selector},
};

const LENGTHS: [&[&str]; 3] = [
    &["x", "easting", "points0", "cellcenters0"],
    &["y", "northing", "points1", "cellcenters1"],
    &["z", "points2", "cellcenters2"],
];
const INDICES: [&[&str]; 3] =
    [&["i", "ix", "col", "column"], &["j", "iy", "jy", "row"], &["k", "iz", "kk", "layer"]];
/// What may stand before or after the name of an axis.
const AFFIXES: [&str; 16] = [
    "c",
    "center",
    "centre",
    "centroid",
    "coord",
    "coordinate",
    "cell",
    "mid",
    "pos",
    "m",
    "ft",
    "utm",
    "point",
    "mm",
    "cm",
    "km",
];
const COUNTERS: [&str; 9] =
    ["id", "index", "cell", "cellid", "element", "elementid", "nr", "no", "unnamed0"];

/// A heading in lower case, without its unit and its punctuation.
fn stem(heading: &str) -> String {
    let name = heading.split(['(', '[', '/']).next().unwrap_or("");
    name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

fn names_length(stem: &str, axis: usize) -> bool {
    let letter = LENGTHS[axis][0];
    // `cx` is as likely a component of c.
    let before = stem.strip_suffix(letter).filter(|affix| affix.len() > 2);
    let affix = stem.strip_prefix(letter).or(before);
    LENGTHS[axis].contains(&stem) || affix.is_some_and(|affix| AFFIXES.contains(&affix))
}

pub struct Headings<'s> {
    survey: &'s Survey<'s>,
    lines: Vec<Vec<String>>,
    /// The first column that has a number. R's names in quotes, without a heading, have none.
    first: usize,
    /// Whether the first column names the rows, as R and pandas write it.
    pub has_row_names: bool,
}

impl<'s> Headings<'s> {
    pub fn new(survey: &'s Survey<'s>) -> Self {
        let (mut lines, mut first) = (survey.headings.clone(), 0);
        if lines.is_empty()
            && !survey.caption.is_empty()
            && survey.caption.len() + 1 == survey.width.all
        {
            let mut row = Records::new(survey.rows, survey.syntax);
            let caption = survey.above.lines().rfind(|line| survey.syntax.rows.include(line));
            // Between commas, a field too many is more likely the fraction of a number.
            let may_count =
                matches!(survey.syntax.separator, Separator::Blanks | Separator::Mark(b'\t'))
                    && !COUNTERS.contains(&stem(&survey.caption[0]).as_str());
            let (mut are_quoted, mut are_counted) =
                (caption.is_some_and(|c| c.starts_with('"')), may_count);
            let mut from = None;
            for index in 0.. {
                if !(are_quoted || are_counted) || !row.advance() {
                    break;
                }
                are_quoted &= row.text.starts_with('"');
                // pandas counts from 0, and R from 1.
                let from = *from.get_or_insert(usize::from(row.field(0) != "0"));
                are_counted &= row.field(0).parse() == Ok(from + index);
            }
            if are_quoted || are_counted {
                lines.push([&[String::new()], &survey.caption[..]].concat());
                first = usize::from(are_quoted);
            }
        }
        let is_unnamed =
            |line: &Vec<String>| line.len() > 1 && line[0].is_empty() && !line[1].is_empty();
        let has_row_names = !lines.is_empty() && lines.iter().all(is_unnamed);
        Self { survey, lines, first, has_row_names }
    }

    /// The heading of a column, from the line that names the most.
    fn name(&self, column: usize) -> Option<&str> {
        let named = |line: &&Vec<String>| line.iter().filter(|name| !name.is_empty()).count();
        // A line of units follows the names, so the first of equals wins.
        let line = self.lines.iter().rev().max_by_key(named)?;
        line.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }

    pub fn label(&self, column: usize) -> Selector {
        let number = Selector::Number(column + 1 - self.first.min(column));
        self.name(column).map_or(number, |name| Selector::Name(name.into()))
    }

    /// The only column of numbers, other than the `taken` ones, whose heading passes `test`.
    fn find(&self, taken: &[usize], test: impl Fn(&str) -> bool) -> Option<usize> {
        let passes = |column: &usize| {
            let mut names = self.lines.iter().filter_map(|line| line.get(*column));
            !taken.contains(column) && names.any(|name| test(&stem(name)))
        };
        let mut found = self.numeric().filter(passes);
        found.next().filter(|_| found.next().is_none())
    }

    fn numeric(&self) -> impl Iterator<Item = usize> {
        (0..self.survey.numeric.len()).filter(|&column| self.survey.numeric[column])
    }

    /// The column that numbers the rows.
    pub fn counter(&self) -> Option<usize> {
        let unnamed = self.numeric().next().filter(|&column| column == 0 && self.has_row_names);
        self.find(&[], |stem| COUNTERS.contains(&stem)).or(unnamed)
    }

    /// The columns that give each row's position, apart from the `chosen` ones.
    pub fn coordinates(
        &self,
        chosen: &[usize],
        dimension: usize,
    ) -> Option<(Coordinates, Vec<usize>)> {
        let lengths = (0..3).filter_map(|axis| self.find(chosen, |stem| names_length(stem, axis)));
        let mut lengths: Vec<_> = lengths.collect();
        if lengths.len() + 1 == dimension {
            lengths.extend(self.find(chosen, |stem| matches!(stem, "depth" | "elevation")));
        }
        let index = |axis: usize| self.find(chosen, |stem| INDICES[axis].contains(&stem));
        // Without `i` and `j`, a `k` is a conductivity.
        let indices: Vec<_> = (0..3).map_while(index).collect();
        let leading: Vec<_> = (usize::from(self.counter() == Some(0))..).take(dimension).collect();
        let is_free =
            |column| self.survey.numeric.get(column) == Some(&true) && !chosen.contains(&column);
        if indices.len() >= dimension.max(2) && lengths.len() < dimension {
            Some((Coordinates::Indices, indices))
        } else if !lengths.is_empty() {
            Some((Coordinates::Lengths, lengths))
        } else {
            leading.iter().copied().all(is_free).then_some((Coordinates::Unnamed, leading))
        }
    }

    /// The columns that number or locate the rows, and hold no data.
    pub fn bookkeeping(&self, dimension: usize) -> Vec<usize> {
        let coordinates = self.coordinates(&[], dimension).filter(|c| c.0 != Coordinates::Unnamed);
        let coordinates = coordinates
            .map(|(_, columns)| columns)
            .filter(|c| c.len() >= dimension && self.numeric().count() > dimension);
        coordinates.into_iter().flatten().take(dimension).chain(self.counter()).collect()
    }

    /// The positions of the requested columns in `file`, whose first row is at `start`.
    pub fn choose(&self, request: &Request, file: &str, start: &Place) -> Result<Vec<usize>> {
        if !request.columns.is_empty() {
            let position = |(selector, place): &(_, Place)| {
                self.position(selector, file).map_err(|message| place.fail(message))
            };
            return request.columns.iter().map(position).collect();
        }
        let (numeric, idle): (Vec<_>, _) =
            (self.numeric().collect(), self.bookkeeping(request.dimension));
        let data: Vec<_> =
            numeric.iter().copied().filter(|column| !idle.contains(column)).collect();
        match (&numeric[..], &data[..]) {
            (_, [only]) | ([only], _) => Ok(vec![*only]),
            ([], _) => Ok(vec![0]),
            _ => Err(start.fail(format!(
                "the table has {} columns of numbers; choose with `column` or `columns`, or read \
                 them all as one list with `flatten = true`",
                numeric.len()
            ))),
        }
    }

    fn position(&self, selector: &Selector, file: &str) -> Result<usize, String> {
        let width = self.survey.width;
        let last_numeric = self.numeric().last().map_or(0, |column| column + 1);
        let last = width.filled.max(last_numeric).saturating_sub(self.first);
        let name = match selector {
            Selector::Number(number) if *number <= last => return Ok(number - 1 + self.first),
            Selector::Number(number) => {
                return Err(format!("{file} has no column {number}; its last is {last}"));
            }
            Selector::Name(name) => name,
        };
        let matching = |test: &dyn Fn(&str) -> bool| {
            let has = |column: &usize| {
                self.lines.iter().filter_map(|line| line.get(*column)).any(|own| test(own))
            };
            (0..width.all).filter(has).collect::<Vec<_>>()
        };
        // `K` and `k` may be two quantities, and a unit after a name may be left out.
        let bare = |own: &str| own.split(['(', '[']).next().unwrap_or("").trim().to_owned();
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|own| own == name, &|own| own.eq_ignore_ascii_case(name), &|own| {
                bare(own).eq_ignore_ascii_case(name)
            }];
        match tests.into_iter().map(matching).find(|found| !found.is_empty()).as_deref() {
            Some([only]) => Ok(*only),
            Some(_) => {
                Err(format!("{file} has several columns `{name}`; give the column's number"))
            }
            None if self.lines.is_empty() => {
                Err(format!("{file} has no headings; give the column's number"))
            }
            None => Err(format!(
                "{file} has no column `{name}`; {}",
                advice(name, &self.lines.concat())
            )),
        }
    }

    /// Whether a line of headings has fewer fields than the rows, in which columns have shifted.
    pub fn are_too_few(&self) -> bool {
        let Survey { syntax, caption, above, width, .. } = self.survey;
        let is_title = above
            .lines()
            .next_back()
            .is_some_and(|line| line.contains(", ") || line.contains("; ") || has_number(line));
        let is_marked = syntax.separator != Separator::Blanks;
        self.lines.is_empty()
            && is_marked
            && !is_title
            && (2..width.filled).contains(&caption.len())
    }
}
