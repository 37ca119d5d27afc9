//! The answer in a sentence, and in a few more what must be known with it.

use super::summary::{Status, Summary};
use crate::question::{Objective, Question, Vary};
use crate::study::Study;
use crate::support::words::{counted, excerpt, grouped, percent, plural, rounded};

/// Demand with no trip is named in the answer itself once it passes this share of the weight.
const SHARE_WORTH_SAYING: f64 = 0.01;

pub fn answer(summary: &Summary, study: &Study, question: &Question) -> String {
    let effect = effect(summary, study.own_count(), &question.noun());
    let sentence = if summary.is_evaluation { effect + "." } else { effect + &proof(summary, question) };
    [target(summary, question), Some(sentence)]
        .into_iter()
        .flatten()
        .chain(remarks(summary, study, question))
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn answer_to_proposal(
    summary: &Summary,
    best: Option<&Summary>,
    study: &Study,
    question: &Question,
) -> String {
    let effect = effect(summary, study.own_count(), &question.noun());
    let rival = best.map_or(String::new(), |best| match best.total_after == summary.total_after {
        true => "; the best plan does no better".to_owned(),
        false => format!("; the best plan gives {}", best.show_after()),
    });
    let name = excerpt(summary.name.as_deref().unwrap_or_default());
    [format!("“{name}”: {}{}{rival}.", effect[..1].to_lowercase(), &effect[1..])]
        .into_iter()
        .chain(remarks(summary, study, question))
        .collect::<Vec<_>>()
        .join(" ")
}

fn target(summary: &Summary, question: &Question) -> Option<String> {
    let (target, noun) = (summary.target?, question.noun());
    let (number, best) = match question.options.varied(false)? {
        Vary::Close => (format!("{} can close", counted(summary.close, &noun)), "no more"),
        _ if summary.is_evaluation => return Some(format!("The target of {target}% is reached already.")),
        Vary::K => (format!("it takes {}", counted(summary.k, "move")), "no fewer"),
        _ => (format!("it takes {}", counted(summary.open, &format!("new {noun}"))), "no fewer"),
    };
    let certainty = if summary.target_proven == Some(true) {
        format!("and {best}")
    } else {
        "though a better number is not ruled out".to_owned()
    };
    Some(format!("For a target of {target}%, {number}, {certainty}."))
}

/// `noun` is what one of today's `facility_count` facilities is called.
fn effect(summary: &Summary, facility_count: usize, noun: &str) -> String {
    let (facilities, show, after) =
        (counted(facility_count, noun), |cost| summary.unit.show(cost), summary.show_after());
    let measure = match summary.objective {
        Objective::Coverage { within, .. } => format!("the share of demand within {}", show(within)),
        Objective::Travel { cutoff: Some(cutoff) } => {
            format!("the mean trip (counting none as over {})", show(cutoff))
        }
        Objective::Travel { cutoff: None } => "the mean trip".to_owned(),
        Objective::Worst { percentile: 100.0 } => "the longest trip".to_owned(),
        Objective::Worst { percentile } => format!("the trip within which {percentile}% live"),
        Objective::Attendance { .. } => "attendance".to_owned(),
        Objective::Share { .. } => "our market share".to_owned(),
        Objective::Cost { .. } => "the cost of upkeep and travel".to_owned(),
    };
    let action = || action(summary, facility_count, noun);
    match summary.total_before.zip(summary.show_before()) {
        _ if summary.is_evaluation => format!("With today's {facilities}, {measure} is {after}"),
        _ if summary.moves.is_empty() => {
            format!("No move was found that helps: with today's {facilities}, {measure} is {after}")
        }
        None => format!("With {} opened, {measure} is {after}", counted(summary.opened.len(), noun)),
        Some((before, _)) if before == summary.total_after => {
            let trips = summary.mean_before.filter(|&before| {
                !matches!(summary.objective, Objective::Travel { .. }) && summary.mean_after < before
            });
            let trips = trips.map(|before| {
                format!(
                    ", and cuts the mean trip from {} to {}",
                    summary.unit.show_beside(before, summary.mean_after),
                    show(summary.mean_after)
                )
            });
            format!("{} leaves {measure} at {after}{}", action(), trips.unwrap_or_default())
        }
        Some((_, before)) => {
            let verb = match (
                summary.objective.totals_weight(),
                summary.per_head_before() < Some(summary.per_head(summary.total_after)),
            ) {
                (_, true) => "raises",
                (true, false) => "lowers",
                (false, false) => "cuts",
            };
            format!("{} {verb} {measure} from {before} to {after}", action())
        }
    }
}

fn proof(summary: &Summary, question: &Question) -> String {
    let rivals = match summary.open + summary.close {
        _ if summary.budget.is_some() => "no plan within the budget".to_owned(),
        _ if question.options.is_count_free() => "no other set of sites".to_owned(),
        0 if question.options.money.max_move.is_none() => {
            format!("no plan with {}", counted(summary.k, "move"))
        }
        _ => "no other such plan".to_owned(),
    };
    let among = match (summary.k + summary.open, counted(summary.candidates.count, "candidate site")) {
        (0, _) if !question.options.is_count_free() => String::new(),
        (_, sites) if summary.candidates.auto && !question.options.straight_line => {
            format!(", among the {sites} considered, which Resite picked along public streets")
        }
        (_, sites) => format!(", among the {sites} considered"),
    };
    // Rounded up, so that the claim stays true.
    let up = |gap: f64| ((gap * 1000.0).ceil() / 1000.0).max(0.001);
    match (summary.status, summary.gap_points, summary.gap_percent) {
        _ if summary.may_serve_more => ". Another plan may have room for more.".to_owned(),
        (Status::Optimal, ..) if matches!(summary.objective, Objective::Coverage { .. }) => {
            format!("; {rivals} covers more{among}.")
        }
        (Status::Optimal, ..) => format!("; {rivals} is better{among}."),
        (_, Some(points), _) => {
            format!("; {rivals} is more than {} percentage points better{among}.", up(points))
        }
        (_, _, Some(gap)) => format!("; {rivals} is more than {}% better{among}.", up(gap)),
        _ => format!(". The {} solver does not prove how close to the best that is.", summary.solver),
    }
}

fn remarks(summary: &Summary, study: &Study, question: &Question) -> impl Iterator<Item = String> {
    let short = summary
        .unserved_weight_after
        .filter(|&after| after > 0.0 || summary.unserved_weight_before > Some(0.0))
        .map(|after| {
            let today = summary
                .unserved_weight_before
                .filter(|_| !summary.moves.is_empty())
                .map_or(String::new(), |before| format!(", against {} today", rounded(before)));
            format!(
                "For lack of room, {} ({} of the demand) go unserved{today}.",
                rounded(after),
                percent(after / summary.demand.weight)
            )
        });
    let taken = summary
        .taken_from_own_percent
        .map(|taken| format!("Of the new sites' custom, {} is taken from our own.", percent(taken / 100.0)));
    let spent = summary.spent.filter(|_| !summary.moves.is_empty()).map(|spent| {
        format!(
            "It costs {}{}.",
            rounded(spent),
            summary.budget.map_or(String::new(), |budget| format!(" of a budget of {}", rounded(budget)))
        )
    });
    let cheapest = summary
        .cheapest_useful_move
        .map(|price| format!("The cheapest move that helps would cost {}.", rounded(price)));
    [short, taken, spent, cheapest, left_out(summary, study, question)].into_iter().flatten()
}

/// The demand that no plan can serve as the question stands, and the options that would bring it in.
fn left_out(summary: &Summary, study: &Study, question: &Question) -> Option<String> {
    let (demand, objective) = (summary.demand, summary.objective);
    let nowhere =
        study.demand.points.iter().filter(|point| point.at.is_none() && question.sources.costs.is_none());
    let nowhere: f64 = nowhere.map(|point| point.weight).sum();
    let far = format!(
        "is over {} m from a road (raise --max-snap to bring it in)",
        grouped(question.options.road.max_snap)
    );
    let causes = [
        (demand.unplaced_weight - nowhere, far),
        (nowhere, "has no position".to_owned()),
        (
            if objective.counts_everyone() { 0.0 } else { demand.unreachable_weight },
            format!(
                "has no route to a site{}",
                if matches!(objective, Objective::Worst { .. }) {
                    ""
                } else {
                    " (give --cutoff to bring it in)"
                }
            ),
        ),
    ];
    let causes: Vec<_> = causes
        .into_iter()
        .map(|(weight, cause)| (weight / demand.weight, cause))
        .filter(|(share, _)| *share > 1e-9)
        .collect();
    let share = Some(causes.iter().map(|(share, _)| share).sum::<f64>())
        .filter(|&share| share > SHARE_WORTH_SAYING)?;
    let fate = match (objective, objective.cutoff()) {
        (Objective::Coverage { .. }, _) => "counts as not covered under any plan".to_owned(),
        _ if objective.totals_weight() => "counts as lost under any plan".to_owned(),
        (_, Some(cutoff)) => format!("counts as {} under any plan", summary.unit.show(cutoff)),
        (_, None) => "is left out".to_owned(),
    };
    let each = |(own, cause): &(f64, String)| {
        if causes.len() == 1 { format!("it {cause}") } else { format!("{} {cause}", percent(*own)) }
    };
    Some(format!(
        "{} of the demand {fate}: {}.",
        percent(share),
        causes.iter().map(each).collect::<Vec<_>>().join(", and ")
    ))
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
