//! The answer in a sentence, and in a few more what must be known with it.
//!
//! Many read only as far as the first semicolon. So whatever would turn their verdict comes before it.
//! Advice that names an option stands in brackets or in a sentence of its own, so that a printed page can leave it out.

mod effect;
mod fairness;
mod missing;
mod proof;
mod remarks;
mod subject;

pub use fairness::cost_of_rules;
pub use subject::Subject;

use super::summary::Summary;
use crate::study::faults_in_words;
use crate::support::words::excerpt;

pub fn answer(subject: Subject) -> String {
    let ending = if subject.summary.is_evaluation { ".".to_owned() } else { proof::proof(subject) };
    let main = [proof::target(subject), Some(effect::effect(subject) + &ending)];
    with_remarks(subject, main.into_iter().flatten())
}

pub fn answer_to_proposal(subject: Subject, best: Option<&Summary>) -> String {
    let (summary, effect) = (subject.summary, effect::effect(subject));
    let rival = best.map_or(String::new(), |best| {
        let plan = match best.changes_in_words() {
            changes if changes == summary.changes_in_words() => "the best plan".to_owned(),
            changes => format!("the best plan, with {changes},"),
        };
        match best.unserved_weight_after {
            _ if best.standing() == summary.standing() => format!("; {plan} does no better"),
            Some(unserved) if best.standing()[0] != summary.standing()[0] => {
                format!(
                    "; {plan} leaves {} without a place, and gives {}",
                    summary.amount(unserved),
                    best.show_after()
                )
            }
            _ => format!("; {plan} gives {}", best.show_after()),
        }
    });
    let name = excerpt(summary.name.as_deref().unwrap_or_default());
    let faults = summary.faults().map_or(String::new(), |faults| format!(", which {faults}"));
    with_remarks(
        subject,
        [format!("“{name}”{faults}: {}{}{rival}.", effect[..1].to_lowercase(), &effect[1..])],
    )
}

fn with_remarks(subject: Subject, main: impl IntoIterator<Item = String>) -> String {
    let flaws = [
        missing::unmapped_homes(subject),
        // Across country, people can walk from one piece of road to the next.
        subject
            .summary
            .network
            .as_ref()
            .and_then(faults_in_words)
            .map(|(words, leads)| (words, leads && subject.study.terrain().is_none())),
        missing::doubtful_ground(subject),
        missing::doubtful_day(subject),
        missing::ignored(subject),
        missing::free_legs(subject),
        missing::doubtful_speeds(subject),
    ];
    let of_rank = |leads: bool| {
        flaws.iter().flatten().filter(move |(_, own)| *own == leads).map(|(flaw, _)| flaw.clone())
    };
    let last = [missing::forgotten_weights(subject), missing::summed_density(subject)];
    let later =
        missing::left_out(subject).into_iter().chain(of_rank(false)).chain(last.into_iter().flatten());
    let of_rules = [
        fairness::broken_rules(subject),
        cost_of_rules(subject.summary),
        fairness::beyond_the_districts(subject),
    ];
    let sentences = of_rank(true)
        .chain(main)
        .chain(of_rules.into_iter().flatten())
        .chain(fairness::losing_groups(subject))
        .chain(remarks::all(subject))
        .chain(later);
    sentences.collect::<Vec<_>>().join(" ")
}
