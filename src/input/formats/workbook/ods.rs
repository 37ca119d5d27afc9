//! The sheets of an ODS workbook. They are read here because `calamine` makes room for every cell of the
//! rectangle that a sheet spans, which one stray cell can make larger than any memory.

use std::io::BufReader;

use super::sheets::{OnCell, Sheets, clock_of};
use crate::input::archive::open_zip;
use crate::input::document::Document;
use crate::input::formats::converted::Value;
use crate::input::xml::{Element, Piece, XmlReader};
use crate::support::error::Result;
use crate::support::run::Run;

/// A run of spaces is stored as a count, which could ask for any amount of memory.
const MOST_SPACES: u32 = 100;

pub struct Book<'a> {
    pub document: &'a Document,
    pub run: &'a Run,
}

/// Takes a sheet's name and whether it is hidden, then the place of a row in it and the row.
/// It says whether it wants more rows of that sheet.
type OnRow<'a> = &'a mut dyn FnMut((&str, bool), u32, &Element) -> Result<bool>;

impl Book<'_> {
    fn visit(&self, on_row: OnRow) -> Result<()> {
        let damaged = |cause: String| self.document.damaged("workbook", cause);
        let mut archive = open_zip(self.document)?;
        let content = archive.by_name("content.xml").map_err(|error| damaged(error.to_string()))?;
        let mut reader = XmlReader::new(BufReader::new(content));
        let (mut hidden_styles, mut sheet, mut row) = (Vec::new(), None::<(String, bool)>, 0u32);
        while let Some(piece) = reader.next().map_err(damaged)? {
            self.run.check()?;
            let Piece::Start(element) = piece else { continue };
            match (element.name.as_str(), &sheet) {
                ("style", _) => {
                    let style = reader.whole(element).map_err(damaged)?;
                    let is_hidden = style.child("table-properties").and_then(|own| own.attribute("display"))
                        == Some("false");
                    hidden_styles.extend(style.attribute("name").filter(|_| is_hidden).map(str::to_owned));
                }
                ("table", _) => {
                    let is_hidden = hidden_styles
                        .iter()
                        .any(|name| Some(name.as_str()) == element.attribute("style-name"));
                    (sheet, row) =
                        (Some((element.attribute("name").unwrap_or_default().to_owned(), is_hidden)), 0);
                }
                ("table-row", Some((name, is_hidden))) => {
                    let cells = reader.whole(element).map_err(damaged)?;
                    if !on_row((name, *is_hidden), row, &cells)? {
                        sheet = None;
                    }
                    row = row.saturating_add(repeats(&cells, "number-rows-repeated"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Sheets for Book<'_> {
    fn filled(&mut self) -> Result<Vec<(String, bool)>> {
        let mut filled = Vec::new();
        self.visit(&mut |(name, is_hidden), _, row| {
            let is_empty = values(row).is_empty();
            filled.extend((!is_empty).then(|| (name.to_owned(), is_hidden)));
            Ok(is_empty)
        })?;
        Ok(filled)
    }

    fn read(&mut self, wanted: &str, on_cell: OnCell) -> Result<()> {
        self.visit(&mut |(name, _), first, row| {
            let values = if name == wanted { values(row) } else { return Ok(false) };
            let count = if values.is_empty() { 0 } else { repeats(row, "number-rows-repeated") };
            // Rows that are all the same are cheap to store, and so may be far more than can be read.
            let cells = values.iter().map(|(columns, _)| u64::from(columns.end)).max().unwrap_or(0)
                * u64::from(count);
            self.run.check_count(cells as usize, &self.document.name)?;
            for row in first..=first.saturating_add(count.max(1) - 1) {
                for (columns, value) in &values {
                    columns.clone().try_for_each(|column| on_cell(row, column, value))?;
                }
            }
            Ok(true)
        })
    }
}

fn repeats(element: &Element, attribute: &str) -> u32 {
    element.attribute(attribute).map_or(1, |count| count.parse().unwrap_or(u32::MAX).max(1))
}

/// Those of a row that are not empty, each with the columns that it fills.
fn values(row: &Element) -> Vec<(std::ops::Range<u32>, Value)> {
    let (mut values, mut column) = (Vec::new(), 0u32);
    for cell in row.children.iter().filter(|child| child.name.ends_with("table-cell")) {
        let first = column.min(u32::MAX - 1);
        column = column.saturating_add(repeats(cell, "number-columns-repeated"));
        values.extend(value_of(cell).map(|value| (first..column, value)));
    }
    values
}

fn value_of(cell: &Element) -> Option<Value> {
    if let Some(number) = cell.attribute("value").and_then(|number| number.parse::<f64>().ok()) {
        return Some(Value::Number(number.to_string()));
    }
    let stated =
        ["date-value", "boolean-value", "string-value"].into_iter().find_map(|name| cell.attribute(name));
    let text = stated.map(str::to_owned).or_else(|| cell.attribute("time-value").map(clock_of));
    let text = text.unwrap_or_else(|| Vec::from_iter(cell.all("p").map(text_in)).join("\n"));
    (!text.is_empty()).then_some(Value::Text(text))
}

fn text_in(element: &Element) -> String {
    let (mut text, mut taken) = (String::new(), 0);
    for child in &element.children {
        text += &element.text[std::mem::replace(&mut taken, child.place)..child.place];
        match child.name.as_str() {
            "s" => text += &" ".repeat(repeats(child, "c").min(MOST_SPACES) as usize),
            "tab" => text.push('\t'),
            "line-break" => text.push('\n'),
            "annotation" => {}
            _ => text += &text_in(child),
        }
    }
    text + &element.text[taken..]
}
