//! Finds a stray quote, which makes a CSV reader take later cells and rows for part of one value.

use csv::StringRecord;

/// Whether one of the row's values would be the rest of that row, and later rows, if its quote were plain text.
pub fn has_stray_quote(row: &StringRecord, delimiter: char, width: usize) -> bool {
    (row.len() < width
        || row.as_slice().bytes().fold(false, |found, byte| found | (byte == b'\n') | (byte == b'\r')))
        && row.iter().enumerate().any(|(column, cell)| {
            let delimiters = |line: &str| line.matches(delimiter).count();
            let has_figures = |line: &str| line.contains(char::is_numeric);
            let mut lines = cell.split(['\n', '\r']);
            let first = lines.next().unwrap_or_default();
            let later: Vec<&str> = lines.filter(|line| !line.trim().is_empty()).collect();
            let ends_its_row = column + delimiters(first) + 1 >= width;
            let is_a_row = |line: &&str| delimiters(line) + 1 >= width && has_figures(line) && width > 1;
            let is_geometry = cell.starts_with(['{', '['])
                || cell.split_once('(').is_some_and(|(kind, _)| {
                    ["POLYGON", "LINESTRING", "POINT"].iter().any(|name| kind.to_uppercase().contains(name))
                });
            !is_geometry
                && match later[..] {
                    [] => {
                        ends_its_row
                            && delimiters(first) > 0
                            && row.len() < width
                            && (cell.len() > first.len()
                                || column + delimiters(first) + 1 == width
                                    && first.split(delimiter).skip(1).any(has_figures))
                    }
                    // The next row, as far as the quote that seems to close the value.
                    [last] if !is_a_row(&last) => {
                        ends_its_row
                            && delimiters(last) >= column
                            && (column + 1 < width && first.split(delimiter).skip(1).any(has_figures)
                                || has_figures(last) && column > 1)
                    }
                    [ref rows @ .., last] => {
                        (ends_its_row || row.len() < width)
                            && rows.iter().all(is_a_row)
                            && (!rows.is_empty() || is_a_row(&last))
                    }
                }
        })
}
