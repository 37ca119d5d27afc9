//! The best total for each number of a curve, as a chart.

use super::chart::{Chart, Series};
use super::palette;
use crate::answer::{Outcome, Summary};
use crate::output::wording::{WITHOUT_A_PLACE, places_vary, varied_words};
use crate::question::{Figure, Vary};

pub fn chart(outcome: &Outcome) -> String {
    let (last, (vary, x_title)) = (outcome.summary(), varied_words(outcome));
    let by_places = places_vary(&outcome.summaries);
    let (size, symbol) = match last.objective.figure() {
        Figure::PercentWon => (1.0, " %"),
        _ if by_places => (1.0, ""),
        Figure::Money => (1.0, ""),
        Figure::MeanTrip | Figure::Trip => last.unit.for_size(last.per_head(last.total_after)),
    };
    let figure =
        |step: &Summary| if by_places { step.standing()[0] } else { step.per_head(step.total_after) / size };
    // No line leads through the steps that have no plan, or from sites that break the rules.
    let are_joined = |one: &Summary, next: &Summary| {
        one.rules_broken.is_empty() && (vary == Vary::Budget || next.varied(vary) - one.varied(vary) <= 1.0)
    };
    let series = |steps: &[Summary]| Series {
        name: None,
        colour: if steps[0].rules_broken.is_empty() { palette::BETTER } else { palette::KEPT },
        is_dashed: false,
        has_dots: true,
        points: steps.iter().map(|step| [step.varied(vary), figure(step)]).collect(),
    };
    let unit = if symbol.is_empty() { String::new() } else { format!(" ({})", symbol.trim()) };
    let chart = Chart {
        x_title: x_title.to_owned(),
        y_title: if by_places { WITHOUT_A_PLACE.to_owned() } else { last.wording().title + &unit },
        has_whole_x: vary != Vary::Budget,
    };
    chart.svg(&Vec::from_iter(outcome.summaries.chunk_by(are_joined).map(series)))
}
