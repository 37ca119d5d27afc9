//! Numbers and lists as they appear in messages.

/// A rounded number with its thousands set apart: `1,234,567`.
pub fn grouped(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let mut text = String::from(if value <= -0.5 { "-" } else { "" });
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A number with about three significant digits, or all of its whole ones.
pub fn rounded(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => "–".to_owned(),
        size if size >= 100.0 || value.fract() == 0.0 => grouped(value),
        size if size >= 10.0 => format!("{value:.1}"),
        size if size >= 0.1 => format!("{value:.2}"),
        size => format!("{value:.0$}", (1.0 - size.log10().floor()).min(12.0) as usize),
    }
}

/// A share from 0 to 1 as a percentage, never rounded to none or to all.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        percent if percent > 0.0 && percent < 0.05 => "under 0.1%".to_owned(),
        percent if (99.95..100.0 - 1e-9).contains(&percent) => "over 99.9%".to_owned(),
        percent => format!("{percent:.1}%"),
    }
}

/// `1 facility`, `1,200 facilities`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {}", grouped(count as f64), if count == 1 { noun.to_owned() } else { plural(noun) })
}

pub fn plural(noun: &str) -> String {
    match noun.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies"),
        _ if noun.ends_with(['s', 'x']) || noun.ends_with("ch") => format!("{noun}es"),
        _ => format!("{noun}s"),
    }
}

/// The first `most` items, each cut short, and how many more there are.
pub fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    listed_whole(items.into_iter().map(|item| excerpt(item.as_ref())), most)
}

/// For items that are fit to be shown as they are.
pub fn listed_whole(mut items: impl Iterator<Item = String>, most: usize) -> String {
    let shown = Vec::from_iter(items.by_ref().take(most)).join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {} more", grouped(more as f64)),
    }
}

/// What follows a source's name, where `flag` names a field that it does not have.
pub fn lacks_field(name: &str, fields: &[String], flag: &str) -> String {
    let there = match fields.is_empty() {
        true => "It has no fields at all".to_owned(),
        false => format!("Its fields are: {}", listed(fields, 40)),
    };
    format!("has no field {}. {there}. Name one with {flag}.", quoted(name))
}

/// A user's text, cut short and without the control characters that a terminal would obey.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARS: usize = 60;
    let mut shown: String = text.chars().take(MOST_CHARS).map(printable).collect();
    if text.chars().nth(MOST_CHARS).is_some() {
        shown.push('…');
    }
    shown
}

/// A heading or a value, as messages name it.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", excerpt(text))
}

/// A source's name without the folders that it lies in.
pub fn file_name(source: &str) -> &str {
    if source.starts_with("osm:") {
        source
    } else {
        source.rsplit(['/', '\\']).find(|part| !part.is_empty()).unwrap_or(source)
    }
}

pub fn printable(letter: char) -> char {
    if letter.is_control() { char::REPLACEMENT_CHARACTER } else { letter }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_lists_read_as_people_write_them() {
        assert_eq!(grouped(-1_234_567.4), "-1,234,567");
        assert_eq!(rounded(12.345), "12.3");
        assert_eq!(counted(1200, "facility"), "1,200 facilities");
        assert_eq!(counted(2, "way"), "2 ways");
        assert_eq!(counted(1, "fix"), "1 fix");
        assert_eq!(listed(["a\u{1b}[2J", "b", "c"], 1), "a\u{fffd}[2J and 2 more");
    }
}
