//! What the report says about each column that was read.

use serde_json::{Value as Json, json};

use super::{Selector, Table};
use crate::layout::{self, counted, rounded};

#[derive(Clone)]
pub struct Summary {
    /// As the problem file writes it.
    pub file: String,
    /// The key of the problem file that takes the column.
    key: String,
    column: Selector,
    count: usize,
    /// Of the values that are no gaps, before `scale`.
    range: Option<(f64, f64)>,
}

impl Table<'_> {
    pub fn summary(&self, column: usize, file: &str, key: &str) -> Summary {
        let column = &self.columns[column];
        let values = column.values.iter().filter(|&&value| !self.is_gap(value));
        let range = values.map(|&value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Summary {
            file: file.into(),
            key: key.into(),
            column: column.label.clone(),
            count: self.rows(),
            range,
        }
    }
}

impl Summary {
    pub fn json(&self) -> Json {
        let column = match &self.column {
            Selector::Number(number) => json!(number),
            Selector::Name(name) => json!(name),
        };
        let (min, max) = self.range.unzip();
        json!({
            "key": self.key, "file": self.file, "column": column,
            "count": self.count, "min": min, "max": max,
        })
    }

    pub fn section(summaries: &[Self]) -> String {
        let row = |Self { file, key, column, count, range }: &Self| {
            let range =
                range.map(|(min, max)| format!(" from {} to {}", rounded(min, 6), rounded(max, 6)));
            let values = counted(*count, "value") + &range.unwrap_or_default();
            vec![key.clone(), format!("{file}, {column}"), values]
        };
        layout::titled(
            "Tables",
            &layout::columns(&summaries.iter().map(row).collect::<Vec<_>>(), 3),
        )
    }
}
