//! Finds columns by their headings, however those are spelled.

use super::record::{Cell, Record};

/// A heading's words, in small plain letters: `startTime_UTC2` is start, time, utc and 2.
pub fn words_of(heading: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for letter in heading.chars().take(200) {
        let is_break = !last.is_alphanumeric()
            || (last.is_lowercase() && letter.is_uppercase())
            || last.is_numeric() != letter.is_numeric();
        if letter.is_alphanumeric() && is_break {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphanumeric()) {
            // Other scripts are kept, since their spellings in Latin letters collide.
            let latin = deunicode::deunicode_char(letter)
                .filter(|_| letter < '\u{250}' || ('\u{1e00}'..'\u{1f00}').contains(&letter));
            word.push_str(&latin.map_or(letter.to_string(), str::to_owned).to_lowercase());
        }
        last = letter;
    }
    words
}

/// The first column with the first of these names, which are as [`plain_name`] gives them.
pub fn find_column(headings: &[String], names: &[&str]) -> Option<usize> {
    let plain: Vec<String> = headings.iter().map(|heading| plain_name(heading)).collect();
    names.iter().find_map(|name| plain.iter().position(|heading| heading == name))
}

/// The column that a user names. `None` if there is none, or if two fit equally well.
pub fn named_column(headings: &[String], name: &str) -> Option<usize> {
    let mut fits: Vec<_> =
        headings.iter().enumerate().filter_map(|(at, heading)| Some((fit(name, heading)?, at))).collect();
    fits.sort_unstable();
    match fits[..] {
        [(best, _), (next, _), ..] if best == next && best > 0 => None,
        _ => fits.first().map(|&(_, at)| at),
    }
}

/// How closely a heading is spelled as this name: 0 is exactly.
fn fit(name: &str, heading: &str) -> Option<u8> {
    let letters = letters_of(name);
    let same = [
        name == heading,
        name.trim().to_lowercase() == heading.trim().to_lowercase(),
        !letters.is_empty() && letters == letters_of(heading),
        // The name keeps its brackets: "people (2030)" must not find "people (2020)".
        !letters.is_empty() && letters == plain_name(heading),
    ];
    same.iter().position(|&is_same| is_same).map(|closeness| closeness as u8)
}

/// Whether a cell begins as the label of a row of sums does.
pub fn is_total_label(cell: &str) -> bool {
    const WORDS: &[&str] = &[
        "total",
        "totals",
        "totale",
        "totaal",
        "totalt",
        "totaux",
        "subtotal",
        "sum",
        "summe",
        "summa",
        "suma",
        "soma",
        "somme",
        "gesamt",
        "insgesamt",
        "gesamtsumme",
        "gesamtergebnis",
        "ensemble",
        "razem",
        "ogolem",
        "celkem",
        "yhteensa",
        "toplam",
        "jumlah",
        "итого",
        "всего",
        "合计",
        "总计",
        "合計",
        "総数",
        "総計",
        "總計",
        "합계",
        "총계",
        "المجموع",
        "σύνολο",
    ];
    let is_word = |word: &String| WORDS.contains(&word.as_str());
    cell.starts_with(char::is_alphabetic)
        && match &words_of(cell)[..] {
            [first, second, ..] if ["grand", "sub", "sous"].contains(&first.as_str()) => is_word(second),
            words => words.first().is_some_and(is_word),
        }
}

/// Whether it is a line or a fence that is drawn under a table.
pub fn is_rule(text: &str) -> bool {
    text.len() > 2 && text.bytes().all(|byte| byte.is_ascii_punctuation())
}

/// Whether it reads as that or as a sentence, and not as a name.
pub fn is_note(text: &str) -> bool {
    let words = text.split(' ').count();
    words > 5 || (words > 1 && text.contains(':')) || is_rule(text)
}

/// A heading without its letter case, punctuation or bracketed unit: `Longitude (°)` is `longitude`.
pub fn plain_name(name: &str) -> String {
    let before_unit = name.split(['(', '[']).next().filter(|start| !start.trim().is_empty()).unwrap_or(name);
    letters_of(before_unit)
}

fn letters_of(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Finds a field in each record, under any of some names.
pub struct Field {
    names: Vec<String>,
    /// The columns that fit, best first: an earlier name, then a closer spelling.
    columns: Vec<(usize, u8, u32)>,
    columns_seen: usize,
}

impl Field {
    pub fn named<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> Self {
        Self {
            names: names.into_iter().map(|name| name.as_ref().to_owned()).collect(),
            columns: Vec::new(),
            columns_seen: 0,
        }
    }

    /// Whether any record so far had it.
    pub fn exists(&self) -> bool {
        !self.columns.is_empty()
    }

    /// Another column that fits as well as the best, but for what is in its brackets.
    pub fn rival_column(&self) -> Option<u32> {
        match self.columns[..] {
            [(rank, 3, _), (other_rank, 3, column), ..] if rank == other_rank => Some(column),
            _ => None,
        }
    }

    pub fn best_column(&self) -> Option<u32> {
        self.columns.first().map(|&(.., column)| column)
    }

    pub fn get<'a>(&mut self, record: &Record<'a>) -> Option<Cell<'a>> {
        for (column, heading) in (0..).zip(&record.layout.columns).skip(self.columns_seen) {
            self.columns.extend(
                self.names
                    .iter()
                    .enumerate()
                    .find_map(|(rank, name)| Some((rank, fit(name, heading)?, column))),
            );
            self.columns.sort_unstable();
        }
        self.columns_seen = record.layout.columns.len();
        let cell = |&(.., column): &(usize, u8, u32)| record.cells.iter().find(|(other, _)| *other == column);
        self.columns.iter().find_map(cell).map(|(_, cell)| *cell)
    }
}
