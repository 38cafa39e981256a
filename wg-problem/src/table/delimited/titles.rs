//! What titles and comments such as `NODATA = -9999` and `nx = 3, ny = 2` say about a table.

use std::sync::Arc;

use crate::{
    failure::quoted,
    source::Source,
    table::{Layout, Request, Table, boxes::cells, numbers},
};

const AXES: [[&str; 3]; 3] =
    [["nx", "ncol", "ncols"], ["ny", "nrow", "nrows"], ["nz", "nlay", "nlayers"]];
const NO_DATA: [&str; 5] = ["nodata", "nodatavalue", "missingvalue", "fillvalue", "nullvalue"];
const FACTORS: [&str; 4] = ["factor", "scale", "scalefactor", "multiplier"];

/// Applies to `table` what the lines `above` its rows say, or warns that it is not applied.
pub fn heed(source: &Arc<Source>, above: &str, table: &mut Table<'_>, request: &Request) {
    let (mut shape, mut declaration) = ([1; 3], None);
    for line in above.lines() {
        let words = line.split(|c: char| c.is_whitespace() || "=:,;#\"".contains(c));
        let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        for (at, word) in words.iter().enumerate().skip(1) {
            let Some(value) = numbers::parse(word, '.') else { continue };
            let key = |words: &[&str]| words.concat().to_lowercase().replace(['_', '-', '%'], "");
            let (last, all) = (key(&words[at - 1..at]), key(&words[..at]));
            let is_among =
                |keys: &[&str]| keys.contains(&last.as_str()) || keys.contains(&all.as_str());
            if let Some(axis) = AXES.iter().position(|keys| is_among(keys)) {
                shape[axis] = value as usize;
                declaration.get_or_insert(line.trim());
            } else if is_among(&NO_DATA) {
                table.no_data = Some(value);
            } else if is_among(&FACTORS)
                && at + 1 == words.len()
                && value != 1.0
                && !request.is_scaled
            {
                table.warnings.push(format!(
                    "{}: {} is not applied; beside `file`, add scale = {word}, or scale = 1 if \
                     the values include it",
                    source.place_of(line).brief(),
                    quoted(line.trim())
                ));
            }
        }
    }
    // The counts may also be those of the table's own rows and columns.

    if let Some(line) = declaration
        && cells(shape) == table.rows()
        && !shape.contains(&table.rows())
        && !matches!(table.layout, Layout::Points(_))
    {
        table.layout = Layout::Declared(shape, source.place_of(line));
    }
}
