//! The answer in a sentence.

use super::summary::{Status, Summary};
use crate::question::Objective;
use crate::support::words::{counted, grouped, plural};

/// `noun` is what one of today's `facility_count` facilities is called.
pub fn answer(summary: &Summary, facility_count: usize, noun: &str) -> String {
    let facilities = counted(facility_count, noun);
    let after = summary.show_total(summary.total_after);
    let (measure, better, worse) = match summary.objective {
        Objective::Coverage { within } => {
            (format!("the share of demand within {}", summary.unit.show(within)), "raises", "lowers")
        }
        Objective::Travel => ("the mean trip".to_owned(), "cuts", "raises"),
    };
    if summary.k + summary.open + summary.close == 0 {
        return format!("With today's {facilities}, {measure} is {after}.");
    }
    let effect = match summary.total_before {
        _ if summary.moves.is_empty() => {
            format!("No move was found that helps: with today's {facilities}, {measure} is {after}")
        }
        None => format!("With {} opened, {measure} is {after}", counted(summary.opened.len(), noun)),
        Some(before) if before == summary.total_after => {
            format!("{} leaves {measure} at {after}", action(summary, facility_count, noun))
        }
        Some(before) => {
            let verb = if summary.total_after < before { better } else { worse };
            format!(
                "{} {verb} {measure} from {} to {after}",
                action(summary, facility_count, noun),
                summary.show_total(before)
            )
        }
    };
    let rivals = match summary.open + summary.close {
        0 => format!("no plan with {}", counted(summary.k, "move")),
        _ => "no other such plan".to_owned(),
    };
    let among = match summary.k + summary.open {
        0 => String::new(),
        _ => format!(", among the {} considered", counted(summary.candidates.count, "candidate site")),
    };
    match (summary.status, summary.gap_percent) {
        (Status::Optimal, _) => format!("{effect}; {rivals} is better{among}."),
        // Rounded up, so that the claim stays true.
        (_, Some(gap)) => format!(
            "{effect}; {rivals} is more than {}% better{among}.",
            ((gap * 1000.0).ceil() / 1000.0).max(0.001)
        ),
        (_, None) => {
            format!("{effect}. The {} solver does not prove how close to the best that is.", summary.solver)
        }
    }
}

/// "Moving 5 of 71 pharmacies and opening 2 more".
fn action(summary: &Summary, facility_count: usize, noun: &str) -> String {
    let count = |from: bool, to: bool| {
        summary
            .moves
            .iter()
            .filter(|step| (step.from_site.is_some(), step.to_site.is_some()) == (from, to))
            .count()
    };
    let all = counted(facility_count, noun);
    let mut parts: Vec<String> = Vec::new();
    for (verb, count) in
        [("moving", count(true, true)), ("closing", count(true, false)), ("opening", count(false, true))]
    {
        let number = grouped(count as f64);
        parts.extend((count > 0).then(|| match (verb, parts.is_empty()) {
            ("opening", true) => {
                format!("opening {number} more {}", if count == 1 { noun.to_owned() } else { plural(noun) })
            }
            ("opening", false) => format!("opening {number} more"),
            (_, true) => format!("{verb} {number} of {all}"),
            (_, false) => format!("{verb} {number}"),
        }));
    }
    let text = parts.join(" and ").replacen(" and ", ", ", usize::from(parts.len() == 3));
    text[..1].to_uppercase() + &text[1..]
}
