//! Each step and site in a few words.

use crate::answer::{Comparison, Outcome, StepSummary, Summary};
use crate::question::{Unit, Vary};
use crate::study::Study;
use crate::support::words::{excerpt, rounded};

pub const WITHOUT_A_PLACE: &str = "Without a place";

/// Whether some of these plans have room for more than others. Their totals are then over different people.
pub fn places_vary<'a>(plans: impl IntoIterator<Item = &'a Summary>) -> bool {
    let mut plans = plans.into_iter();
    plans.next().is_some_and(|first| {
        plans.any(|plan| (plan.standing()[0] - first.standing()[0]).abs() > 1e-9 * plan.demand.weight)
    })
}

/// A plan's main figure, led by the weight that finds no room, if any does.
pub fn figure_words(plan: &Summary) -> String {
    match plan.standing()[0] {
        0.0 => plan.show_after(),
        unserved => format!("{} without a place; {}", rounded(unserved), plan.show_after()),
    }
}

/// What a table calls a plan or a curve's step, and what that does that no plan may.
pub fn with_faults(name: String, plan: &Summary) -> String {
    plan.faults().map_or(name.clone(), |faults| format!("{name} ({faults})"))
}

/// What a step is, where from, where to, how far, its worth, and the figure after it.
pub fn step_words(step: &StepSummary, summary: &Summary, study: &Study) -> [String; 6] {
    let label = |site: Option<usize>| site.map_or_else(|| "–".to_owned(), |site| study.site_label(site));
    let kind = match (step.from_site, step.to_site) {
        (Some(_), Some(_)) => "Move",
        (Some(_), None) => "Close",
        _ => "Open",
    };
    // Plans on the way that have room for more have a total over other people.
    let if_comparable = |figure: f64| {
        if summary.serves_others() && summary.gains.lost_weight > summary.gains.won_weight {
            f64::NAN
        } else {
            figure
        }
    };
    let is_last = step.step == summary.moves.len();
    [
        format!("{}. {kind}", step.step),
        label(step.from_site),
        label(step.to_site),
        step.distance_m.map_or_else(|| "–".to_owned(), |metres| Unit::Metres.show_beside(metres, f64::MAX)),
        step.worth
            .map_or_else(|| "essential".to_owned(), |worth| summary.show_difference(if_comparable(worth))),
        step.total_after.map_or_else(
            || "some unserved".to_owned(),
            |total| summary.show_total(if is_last { total } else { if_comparable(total) }),
        ),
    ]
}

/// For each open site, the busiest first: its label, its load, its mean trip, and what closing it would cost.
pub fn open_site_words(outcome: &Outcome) -> impl Iterator<Item = [String; 4]> {
    let (summary, service) = (outcome.summary(), &outcome.after);
    let mut sites: Vec<usize> = (0..service.open.len()).filter(|&site| service.open[site]).collect();
    sites.sort_by(|&a, &b| service.loads[b].total_cmp(&service.loads[a]));
    sites.into_iter().map(move |site| {
        let mean = service.mean_cost(site).map(|mean| summary.unit.show_beside(mean, summary.mean_after));
        let closing = service.closing_costs[site]
            .map_or_else(|| "essential".to_owned(), |cost| summary.show_difference(cost));
        [outcome.study.site_label(site), rounded(service.loads[site]), mean.unwrap_or_default(), closing]
    })
}

/// The headings, and a row for each plan.
pub fn comparison_words(comparison: &Comparison) -> ([String; 7], Vec<[String; 7]>) {
    let Some(main) = comparison.main().map(Outcome::summary) else { return Default::default() };
    let show = |cost: f64| main.unit.show_beside(cost, main.mean_after);
    let row = |(name, outcome): (&str, &Outcome)| {
        let (plan, gains) = (outcome.summary(), &outcome.summary().gains);
        let changes = [
            (plan.moves.iter().filter(|step| step.from_site.and(step.to_site).is_some()).count(), "moved"),
            (plan.open, "opened"),
            (plan.close, "closed"),
        ];
        let changes: Vec<_> = changes
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, verb)| format!("{count} {verb}"))
            .collect();
        let share = |weight: f64| {
            if changes.is_empty() || outcome.before.is_none() { "–".to_owned() } else { plan.share(weight) }
        };
        let (better, worse) =
            (share(gains.gaining_weight + gains.won_weight), share(gains.losing_weight + gains.lost_weight));
        let changes = if changes.is_empty() { "none".to_owned() } else { changes.join(", ") };
        [
            with_faults(excerpt(name), plan),
            changes,
            figure_words(plan),
            show(plan.p90_after),
            show(plan.max_after),
            better,
            worse,
        ]
    };
    let headings = [
        "Plan",
        "Changes",
        &main.wording().title,
        "Nine in ten within",
        "Longest",
        "Better off",
        "Worse off",
    ];
    (headings.map(str::to_owned), comparison.named().map(row).collect())
}

/// What a curve's first column is called.
pub fn varied_words(outcome: &Outcome) -> (Vary, &'static str) {
    let vary = outcome.question.options.varied(true).unwrap_or(Vary::K);
    (vary, ["Openings", "Moves", "Closings", "Budget"][vary as usize])
}
