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
    let limits = match (summary.budget.is_some(), subject.question.options.rules.are_set()) {
        (true, true) => " within the budget and under the rules",
        (true, false) => " within the budget",
        (false, true) => " under the rules",
        (false, false) => "",
    };
    let certainty = match summary.target_proven {
        Some(true) if summary.k + summary.open > 0 => format!("and {best} at the sites considered"),
        Some(true) => format!("and {best}"),
        _ => {
            let (enough, better) = match subject.question.options.varied(false)? {
                Vary::Close => (number, "many more may"),
                _ => (
                    format!("a plan with {} was found", number.trim_start_matches("it takes ")),
                    "far fewer may do",
                ),
            };
            return Some(format!(
                "For a target of {target}%{limits}, {enough}, but {better}: the search stopped before it could tell (raise --time-limit)."
            ));
        }
    };
    Some(format!("For a target of {target}%{limits}, {number}, {certainty}."))
}

/// It ends the sentence.
pub fn proof(subject: Subject) -> String {
    let (summary, options) = (subject.summary, &subject.question.options);
    let among = match counted(summary.candidates.count, "candidate site") {
        _ if summary.k + summary.open == 0 && !options.is_count_free() => String::new(),
        sites if summary.candidates.auto && subject.study.terrain().is_some() => {
            format!(", among the {sites} considered, which Resite picked where people live")
        }
        sites if summary.candidates.auto && !options.straight_line => {
            let roads = if subject.study.is_on_osm() { "public streets" } else { "the roads" };
            format!(", among the {sites} considered, which Resite picked along {roads}")
        }
        sites => format!(", among the {sites} considered"),
    };
    // Rounded up, so that the claim stays true.
    let up = |gap: f64| ((gap * 1000.0).ceil() / 1000.0).max(0.001);
    let remedy = if summary.is_outgrown {
        "raise --max-memory, or give fewer candidates"
    } else {
        "raise --time-limit"
    };
    let margin = match (summary.gap_points, summary.gap_percent) {
        _ if summary.may_serve_more => {
            return format!(
                ". The search stopped before it could show that no plan has room for more. To find out, {remedy}."
            );
        }
        (Some(points), _) => format!("{} percentage points", up(points)),
        (_, Some(gap)) => format!("{}%", up(gap)),
        _ => return format!(". The {} solver does not prove how close to the best that is.", summary.solver),
    };
    let (rivals, lacks_room) = (rivals(subject), summary.standing()[0] > 0.0);
    let claim = match summary.status {
        Status::Optimal if summary.objective.is_coverage() => "covers more".to_owned(),
        Status::Optimal => "is better".to_owned(),
        _ => format!("is more than {margin} better"),
    };
    let proven = match lacks_room {
        true => format!("no plan {rivals} has room for more, and none with as much {claim}{among}"),
        false => format!("no plan {rivals} {claim}{among}"),
    };
    let Some(bound) = summary.lower_bound.filter(|_| summary.status == Status::TimeLimit) else {
        return format!("; {proven}.");
    };
    let (measure, at_best) = (summary.wording().measure, summary.show_total(bound));
    match () {
        _ if bound <= 0.0 && summary.gap_points.is_none() => format!(
            "; it is the best plan found, but the search stopped before it could show how near that is to the best {}{among}. To find out, {remedy}.",
            rivals.trim_end_matches(',')
        ),
        _ if bound <= 0.0 || at_best == summary.show_after() => {
            format!("; {proven}. The search stopped there. For a closer proof, {remedy}.")
        }
        _ => format!(
            "; the search stopped early, so a better plan may exist, but {measure} can at best be about {at_best}: {proven}. To narrow that, {remedy}."
        ),
    }
}

/// The plans that the proof covers, as in "with 2 moves and 1 opening, within the budget,".
fn rivals(Subject { summary, study, question, .. }: Subject) -> String {
    let options = &question.options;
    let only_moves = summary.open + summary.close == 0;
    let kind = match () {
        _ if options.is_count_free() => "with any number of sites".to_owned(),
        _ if only_moves && options.k.is_none() && summary.target.is_none() && !question.is_curve => {
            format!("that only moves {}", plural(&question.noun()))
        }
        _ => format!("with {}", summary.changes_in_words()),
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
        options.rules.are_set().then(|| "under the rules".to_owned()),
        (locked > 0 && may_close).then(|| format!("keeping the {} that must stay", grouped(locked as f64))),
    ];
    match limits.into_iter().flatten().collect::<Vec<_>>().join(" and ") {
        limits if limits.is_empty() => kind,
        limits => format!("{kind}, {limits},"),
    }
}
