//! Sections, lists and tables.

use super::text::escaped;
use crate::support::words::grouped;

const MOST_ROWS: usize = 200;

/// `body` is HTML already.
pub fn section(title: &str, body: &str) -> String {
    if body.is_empty() {
        String::new()
    } else {
        format!("<section>\n<h2>{}</h2>\n{body}\n</section>\n", escaped(title))
    }
}

pub fn list(lines: impl Iterator<Item = String>) -> String {
    let items: String = lines.take(MOST_ROWS).map(|line| format!("<li>{}</li>", escaped(&line))).collect();
    if items.is_empty() { items } else { format!("<ul>{items}</ul>") }
}

/// A column with no heading after the first is left out. The first `word_columns` are aligned left. `rest` says where rows past the limit are. On a phone,
/// each row of a wide table is a block whose cells carry their headings.
pub fn table<const N: usize>(
    headings: [&str; N],
    word_columns: usize,
    mut rows: impl Iterator<Item = [String; N]>,
    rest: &str,
) -> String {
    let class = |at: usize| if at < word_columns { r#" class="words""# } else { "" };
    let columns = || (0..N).filter(|&at| at == 0 || !headings[at].is_empty());
    let head: String =
        columns().map(|at| format!("<th{}>{}</th>", class(at), escaped(headings[at]))).collect();
    let row = |cells: [String; N]| {
        let cell = |at: usize| {
            format!(
                r#"<td{} data-heading="{}">{}</td>"#,
                class(at),
                escaped(headings[at]),
                escaped(&cells[at])
            )
        };
        format!("<tr>{}</tr>\n", columns().map(cell).collect::<String>())
    };
    let body: String = rows.by_ref().take(MOST_ROWS).map(row).collect();
    let more = match rows.count() {
        0 => String::new(),
        count => format!(r#"<p class="note">{} more are in {rest}.</p>"#, grouped(count as f64)),
    };
    let width = if N > 4 { r#" class="wide""# } else { "" };
    format!("<table{width}><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>{more}")
}
