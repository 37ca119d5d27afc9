//! Whole jobs, on tables of costs.

mod audit;
mod deadline;

use clap::{Args, FromArgMatches};

use crate::input::Document;
use crate::question::{PlanOptions, Question, RoadSources, Source, Sources, Spelled};

/// The files are CSV text.
fn question_on(words: &str, costs: &str, [facilities, candidates]: [&str; 2]) -> Question {
    let file = |name: &str, text: &str| Document::from_bytes(name.to_owned(), text.to_owned().into());
    let sources = Sources {
        roads: None,
        conditions: RoadSources {
            gtfs: Vec::new(),
            terrain: Default::default(),
            speeds: None,
            avoid: Vec::new(),
        },
        costs: Some(file("costs.csv", costs)),
        facilities: Some(Source::Document(file("f.csv", facilities))),
        candidates: Some(Source::Document(file("c.csv", candidates))),
        demand: None,
        traces: None,
        area: None,
        competitors: None,
        districts: None,
        proposals: Vec::new(),
    };
    let command = Spelled::<PlanOptions>::augment_args(clap::Command::new("").no_binary_name(true));
    let options = Spelled::from_arg_matches(&command.get_matches_from(words.split(' '))).unwrap();
    Question::new(sources, options, false).unwrap()
}
