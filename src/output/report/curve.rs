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
    let points = outcome.summaries.iter().map(|step| [step.varied(vary), figure(step)]).collect();
    let unit = if symbol.is_empty() { String::new() } else { format!(" ({})", symbol.trim()) };
    let chart = Chart {
        x_title: x_title.to_owned(),
        y_title: if by_places { WITHOUT_A_PLACE.to_owned() } else { last.wording().title + &unit },
        has_whole_x: vary != Vary::Budget,
    };
    chart.svg(&[Series { name: None, colour: palette::BETTER, is_dashed: false, has_dots: true, points }])
}
