//! The page around the sections, for a plan and for a comparison.

use std::io::{self, Write};

use super::html::{section, table};
use super::text::escaped;
use super::{asked, groups, map, sections};
use crate::answer::{Comparison, Outcome};
use crate::output::wording::comparison_words;
use crate::support::words::plural;

/// Each map may take some megabytes.
const MOST_MAPS: usize = 6;

pub fn write(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let (summary, nouns) = (outcome.summary(), plural(&outcome.question.noun()));
    let title = match (summary.k, summary.open, summary.close) {
        _ if outcome.question.options.money.any_number => format!("What the budget buys in {nouns}"),
        _ if outcome.question.options.is_count_free() => format!("How many {nouns} to have"),
        (0, 0, 0) => format!("How today's {nouns} serve"),
        (_, 0, 0) => format!("Which {nouns} to move"),
        (0, _, 0) => format!("Where to open {nouns}"),
        (0, 0, _) => format!("Which {nouns} to close"),
        _ => format!("A plan for the {nouns}"),
    };
    let body = [
        headline(&summary.answer),
        sections::cards(outcome),
        asked::question(outcome),
        map::figure(outcome, ""),
        sections::all(outcome),
        asked::record(outcome),
    ];
    page(outcome, title, &body.join("\n"), out)
}

pub fn write_comparison(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let Some(main) = comparison.main() else { return Ok(()) };
    let (headings, rows) = comparison_words(comparison);
    let mut body = headline(&comparison.answer())
        + &table(headings.each_ref().map(String::as_str), 1, rows.into_iter(), "compare.csv")
        + &asked::question(main);
    for (at, (name, outcome)) in comparison.named().skip(usize::from(comparison.today.is_some())).enumerate()
    {
        let figure = if at < MOST_MAPS || outcome.summary().name.is_none() {
            map::figure(outcome, &format!("-{at}"))
        } else {
            String::new()
        };
        let parts = [
            sections::changes(outcome),
            sections::losers(outcome),
            groups::of_the_districts(outcome),
            groups::of_the_field(outcome),
        ]
        .map(Option::unwrap_or_default);
        body += &section(
            name,
            &format!("<p>{}</p>{figure}{}", escaped(&outcome.summary().answer), parts.concat()),
        );
    }
    page(
        main,
        format!("Plans for the {}, side by side", plural(&main.question.noun())),
        &(body + &asked::record(main)),
        out,
    )
}

fn headline(answer: &str) -> String {
    // The rest is set smaller: from the proof on, or with no proof, from the second sentence.
    let end = answer.find("; ").or_else(|| answer.find(". "));
    match end.map(|at| answer.split_at(at + 2)) {
        Some((effect, rest)) => {
            format!(r#"<p class="answer">{}<span>{}</span></p>"#, escaped(effect), escaped(rest))
        }
        None => format!(r#"<p class="answer">{}</p>"#, escaped(answer)),
    }
}

fn page(outcome: &Outcome, usual_title: String, body: &str, out: &mut dyn Write) -> io::Result<()> {
    let title = escaped(outcome.question.options.title.as_ref().unwrap_or(&usual_title));
    let credit = match outcome.study.is_on_osm() {
        true => {
            r#" Roads © <a href="https://www.openstreetmap.org/copyright">OpenStreetMap contributors</a>, under the ODbL."#
        }
        false => "",
    };
    let today = jiff::ZonedDateTime::now().date();
    write!(
        out,
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header><h1>{title}</h1><time datetime="{today}">{date}</time></header>
{body}
<footer>Made with Resite {version}.{credit}</footer>
</body>
</html>
"#,
        style = include_str!("style.css"),
        date = today.strftime("%-d %B %Y"),
        version = env!("CARGO_PKG_VERSION"),
    )
}
