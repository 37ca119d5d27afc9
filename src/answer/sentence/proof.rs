//! What is proven of a plan, and of which other plans.

use super::subject::Subject;
use crate::answer::summary::Status;
use crate::question::{Unit, Vary};
use crate::support::words::{counted, grouped, plural};

pub fn target(subject: Subject) -> Option<String> {
    let (summary, noun) = (subject.summary, subject.question.noun());
    let target = summary.target?;
    let (number, best) = match subject.question.options.varied(false)? {
        Vary::Close => (format!("{} can close", counted(summary.close, &noun)), "no more"),
        _ if summary.is_evaluation => return Some(format!("The target of {target}% is reached already.")),
        Vary::Open if summary.open == 0 => {
            return Some(format!("The target of {target}% is reached with no new {noun}."));
        }
        Vary::K if summary.k == 0 => {
            return Some(format!("The target of {target}% is reached with no move."));
        }
        Vary::K => (format!("it takes {}", counted(summary.k, "move")), "no fewer"),
        _ => (format!("it takes {}", counted(summary.open, &format!("new {noun}"))), "no fewer"),
    };
    let budget = if summary.budget.is_some() { " within the budget" } else { "" };
    let certainty = match summary.target_proven {
        Some(true) if summary.k + summary.open > 0 => format!("and {best} at the sites considered"),
        Some(true) => format!("and {best}"),
        _ => "though time ran out before a better number was ruled out".to_owned(),
    };
    Some(format!("For a target of {target}%{budget}, {number}, {certainty}."))
}

/// It ends the sentence.
pub fn proof(subject: Subject) -> String {
    let (summary, options) = (subject.summary, &subject.question.options);
    let among = match counted(summary.candidates.count, "candidate site") {
        _ if summary.k + summary.open == 0 && !options.is_count_free() => String::new(),
        sites if summary.candidates.auto && !options.straight_line => {
            format!(", among the {sites} considered, which Resite picked along public streets")
        }
        sites => format!(", among the {sites} considered"),
    };
    // Rounded up, so that the claim stays true.
    let up = |gap: f64| ((gap * 1000.0).ceil() / 1000.0).max(0.001);
    let claim = match (summary.status, summary.gap_points, summary.gap_percent) {
        _ if summary.may_serve_more => return ". Another plan may have room for more.".to_owned(),
        (Status::Optimal, ..) if summary.objective.is_coverage() => "covers more".to_owned(),
        (Status::Optimal, ..) => "is better".to_owned(),
        (_, Some(points), _) => format!("is more than {} percentage points better", up(points)),
        (_, _, Some(gap)) => format!("is more than {}% better", up(gap)),
        _ => return format!(". The {} solver does not prove how close to the best that is.", summary.solver),
    };
    match summary.standing()[0] > 0.0 {
        true => {
            format!("; no plan {} has room for more, and none with as much {claim}{among}.", rivals(subject))
        }
        false => format!("; no plan {} {claim}{among}.", rivals(subject)),
    }
}

/// The plans that the proof covers, as in "with 2 moves and 1 opening, within the budget,".
fn rivals(Subject { summary, study, question, .. }: Subject) -> String {
    let options = &question.options;
    let counts = [(summary.k, "move"), (summary.open, "opening"), (summary.close, "closing")];
    let counts = Vec::from_iter(
        counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)),
    );
    let only_moves = summary.open + summary.close == 0;
    let kind = match counts.join(" and ") {
        _ if options.is_count_free() => "with any number of sites".to_owned(),
        _ if only_moves && options.k.is_none() && summary.target.is_none() && !question.is_curve => {
            format!("that only moves {}", plural(&question.noun()))
        }
        counts if counts.is_empty() => "with no changes".to_owned(),
        counts => format!("with {counts}"),
    };
    let locked = study.placed_facilities().iter().filter(|&&site| study.site(site).is_locked).count();
    let may_close = options.is_count_free() || summary.k + summary.close > 0;
    let limits = [
        summary.budget.map(|_| "within the budget".to_owned()),
        options
            .money
            .max_move
            .filter(|_| summary.k > 0)
            .map(|metres| format!("with no move over {}", Unit::Metres.show(metres))),
        (locked > 0 && may_close).then(|| format!("keeping the {} that must stay", grouped(locked as f64))),
    ];
    match limits.into_iter().flatten().collect::<Vec<_>>().join(" and ") {
        limits if limits.is_empty() => kind,
        limits => format!("{kind}, {limits},"),
    }
}
