//! Tables that are written in a random dialect, and files that are damaged at random.

use proptest::{collection::vec, prelude::*, sample::select};

use super::*;
use crate::testing::{mutations, seeded};

const NOTES: [&str; 10] = [
    "sand",
    "Well #3",
    "50 % clay",
    "a, b; c|d",
    "5\" core",
    "two\nlines",
    "-- top",
    "see http://x/",
    "grès",
    "",
];

const TITLES: [&str; 5] = [
    "",
    "\u{feff}",
    "Layer 36, in mD\n\n",
    "From https://example.org/\n",
    "# made in 2020; \"v2\n",
];
const GAPS: [&str; 6] = [" ", "\t", ",", ", ", "\n", " -- it's 1/2\n"];

#[derive(Clone, Debug)]
struct Dialect {
    separator: &'static str,
    decimal_comma: bool,
    thousands: bool,
    exponent: Option<&'static str>,
    quotes_all: bool,
    title: &'static str,
    comment: Option<&'static str>,
    line_end: &'static str,
    /// Where a column of text stands, if there is one.
    notes: Option<usize>,
}

prop_compose! {
    fn dialects()(
        separator in select(vec![",", ", ", ";", "\t", "|", " ", "   ", " \t"]),
        (decimal_comma, thousands, quotes_all) in any::<(bool, bool, bool)>(),
        exponent in select(vec![None, None, Some("e"), Some("E"), Some("D")]),
        title in select(&TITLES[..]),
        comment in prop::option::of(select(vec!["#", "%", "//", "--", "!"])),
        line_end in select(vec!["\n", "\r\n", "\r"]),
        notes in prop::option::of(0..3usize),
    ) -> Dialect {
        Dialect {
            separator, decimal_comma, thousands, exponent, quotes_all, title, comment, line_end,
            notes,
        }
    }
}

impl Dialect {
    /// A number of hundredths.
    fn number(&self, hundredths: i32) -> String {
        let (point, group) = if self.decimal_comma { (",", ".") } else { (".", ",") };
        let sign = if hundredths < 0 { "-" } else { "" };
        let (whole, fraction) = (hundredths.abs() / 100, hundredths.abs() % 100);
        match self.exponent {
            Some(letter) => format!("{hundredths}{point}0{letter}-02"),
            None if self.thousands && whole > 999 => {
                format!("{sign}{}{group}{:03}{point}{fraction:02}", whole / 1000, whole % 1000)
            }
            None => format!("{sign}{whole}{point}{fraction:02}"),
        }
    }

    /// Quotes a field as RFC 4180 asks.
    fn field(&self, text: &str) -> String {
        let splits = match self.separator.trim() {
            "" => text.is_empty() || text.contains([' ', '\t']),
            mark => text.contains(mark),
        };
        let needs_quotes =
            self.quotes_all || splits || text.contains(['"', '\n']) || text.starts_with("--");
        if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
    }

    fn line(&self, mut fields: Vec<String>, note: &str) -> String {
        if let Some(position) = self.notes {
            fields.insert(position, note.into());
        }
        fields.iter().map(|field| self.field(field)).collect::<Vec<_>>().join(self.separator)
    }

    fn write(&self, rows: &[([i32; 2], usize, bool)]) -> String {
        let mut text =
            format!("{}{}\n", self.title, self.line(vec!["kx".into(), "ky".into()], "note"));
        for &(values, note, is_commented) in rows {
            text += &self.line(values.map(|value| self.number(value)).into(), NOTES[note]);
            if let Some(mark) = self.comment.filter(|_| is_commented) {
                let trailing = if self.notes == Some(2) {
                    String::new()
                } else {
                    format!(" {mark} checked, twice")
                };
                text += &format!("{trailing}\n\n{mark} 1, 2; 3");
            }
            text += "\n";
        }
        text.replace('\n', self.line_end)
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_table_reads_back_in_any_dialect(
        dialect in dialects(),
        rows in vec(([-999..999_999i32, -999..999_999i32], 0..NOTES.len(), any::<bool>()), 1..8),
    ) {
        let text = dialect.write(&rows);
        for (column, name) in ["kx", "ky"].into_iter().enumerate() {
            let expected = rows.iter().map(|row| f64::from(row.0[column]) / 100.0).collect();
            prop_assert_eq!(first(&text, &request(&[name])), Ok(expected), "{}", text);
            prop_assert_eq!(warnings(&text, &request(&[name])), [""; 0], "{}", text);
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_deck_reads_back_in_any_layout(
        runs in vec((1..4usize, 0..9999u32, select(&GAPS[..])), 1..20),
        before in select(vec!["", "-- PERMX\n", "TITLE\nBOX 1 /\n", "NOECHO\nPORO\n2*0.1 /\n"]),
        opening in select(vec!["\n", " ", " -- mD\n\n"]),
        closing in select(vec!["/", "\n/\n", " / 5 6\n"]),
    ) {
        let (mut text, mut expected) = (format!("{before}PERMX{opening}"), Vec::new());
        for (count, tenths, gap) in runs {
            let repeat = if count > 1 { format!("{count}*") } else { String::new() };
            text += &format!("{repeat}{}.{}{gap}", tenths / 10, tenths % 10);
            expected.extend(vec![f64::from(tenths) / 10.0; count]);
        }
        prop_assert_eq!(first(&(text + closing), &request(&["PERMX"])), Ok(expected));
    }

    #[test]
    fn damaged_files_never_panic(
        bytes in prop_oneof![
            mutations("Title\n\"k x\";ky\n1,5;2e-3 # a\n1.234,5;−4\n\n7;8\n"),
            mutations("# kx, ky\n1.5, 2\n3,\t4D0\n5, 6\n"),
            mutations(",x,y,ky\n0,0,0,\"1\n\"\n1,1,0,2*2\n"),
            mutations("-- mD\nPERMX\n 2*1.5 3 /\nPERMY\n3*1e-3\n/\n"),
            mutations("DIMENS 2 /\nTITLE\né\nBOX 1 1 4* /\nPERMY 1 /\nCOPY\n'PERMY' NTG /\n/\n"),
            mutations("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n"),
            mutations("DSAA\n2 2\n0 1\n0 1\n1 4\n1 2 3 4\n"),
            mutations("ky LAYERED\nCONSTANT 1\nINTERNAL 2 (2F4.1) 0\n 1.0 2.0\n"),
        ],
        columns in select(vec![&[][..], &["1", "2"], &["ky"], &["PERMY"]]),
        flatten: bool,
    ) {
        let source = Source::new("k.txt", bytes);
        match read(&source, &Request { flatten, ..request(columns) }) {
            Ok(table) => {
                prop_assert!(table.columns.iter().all(|own| own.values.len() == table.rows()));
                (table.locate)(0, table.rows().saturating_sub(1));
            }
            Err(failure) => prop_assert!(!failure.to_string().is_empty()),
        }
    }
}
