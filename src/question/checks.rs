//! Refuses what can be seen to be wrong before any file is read.

use super::options::{PlacingOptions, PlanOptions};
use super::sources::Sources;
use crate::support::error::{Result, bad_input};

/// Each rule is a fault that may be there, and what to say if it is.
fn refuse_any<T: std::fmt::Display>(rules: impl IntoIterator<Item = (bool, T)>) -> Result<()> {
    rules
        .into_iter()
        .find(|(is_wrong, _)| *is_wrong)
        .map_or(Ok(()), |(_, message)| Err(bad_input!("{message}")))
}

pub fn check_plan(sources: &Sources, options: &PlanOptions) -> Result<()> {
    let Sources { roads, costs, facilities, demand, traces, .. } = sources;
    let has_travellers = demand.is_some() || traces.is_some();
    refuse_any([
        (
            roads.is_some() == costs.is_some(),
            "Give either --roads, an OpenStreetMap extract, or --costs, a table of travel costs.",
        ),
        (demand.is_some() && traces.is_some(), "Give either --demand or --traces, not both."),
        (!has_travellers && costs.is_none(), "Say who travels, with --demand or --traces."),
        (
            traces.is_some() && costs.is_some(),
            "--traces needs --roads. To use a table, find the places first and give them as --demand.",
        ),
        (facilities.is_none() && options.open == 0, "Give today's --facilities, or say how many to --open."),
        (
            options.k.is_none() && options.open == 0 && options.close == 0,
            "Say how many facilities may move, with -k N. To only evaluate today's, give -k 0.",
        ),
        (
            options.weight_field.is_some() && !has_travellers,
            "--weight-field names a field of --demand, which is not given.",
        ),
        (
            options.locked_field.is_some() && facilities.is_none(),
            "--locked-field names a field of --facilities, which is not given.",
        ),
    ])?;
    let PlanOptions { gap, time_limit, .. } = options;
    refuse_any([
        (!(0.0..100.0).contains(gap), format!("--gap {gap} is not a percentage from 0 to under 100.")),
        (
            !(0.0..).contains(time_limit),
            format!("--time-limit {time_limit} is not a time. Give 0 or more seconds."),
        ),
    ])?;
    options.placing.check()
}

impl PlacingOptions {
    pub fn check(&self) -> Result<()> {
        let Self { max_snap } = self;
        refuse_any([(
            !(0.0..).contains(max_snap),
            format!("--max-snap {max_snap} is not a distance. Give 0 or more metres."),
        )])
    }
}
