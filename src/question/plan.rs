//! The question that a plan answers.

use super::arguments::Spelled;
use super::checks::{check_cutoff, check_plan, check_within_max_trip};
use super::combinations::check_combinations;
use super::command::Command;
use super::objective::Objective;
use super::options::PlanOptions;
use super::sources::{Source, Sources};
use super::trip_limit::TripLimit;
use super::unit::Unit;
use crate::input::{CostHints, TableUnit};
use crate::osm::Measure;
use crate::support::error::Result;

pub struct Question {
    pub sources: Sources,
    pub options: PlanOptions,
    pub objective: Objective,
    pub unit: Unit,
    /// The limit that coverage is reported for, in that unit.
    pub within: Option<f64>,
    /// Solve for every number from 0 to the one that is varied.
    pub is_curve: bool,
    /// The command line that asks the same, in a folder that has the files.
    pub command: Command,
    /// If not, what only the files show is not worked out: regrets, and the map's surface.
    pub has_files: bool,
}

impl Question {
    pub fn new(sources: Sources, spelled: Spelled<PlanOptions>, is_curve: bool) -> Result<Self> {
        let Spelled { options, arguments } = spelled;
        check_combinations(&sources, &options, is_curve)?;
        check_plan(&sources, &options)?;
        let unit = match measure_of(&sources, &options) {
            None if sources.costs.is_some() => Unit::Unnamed,
            None | Some(Measure::Time) => Unit::Seconds,
            Some(Measure::Distance) => Unit::Metres,
        };
        let within = options.within.as_ref().map(|limit| limit.in_unit(unit, "--within")).transpose()?;
        let cutoff = options.cutoff.as_ref().map(|limit| limit.in_unit(unit, "--cutoff")).transpose()?;
        check_cutoff(cutoff, &sources, &options)?;
        check_within_max_trip([("--within", within), ("--cutoff", cutoff)], &options.road)?;
        let objective = Objective::of(&options, unit, within, cutoff)?;
        let job = if is_curve {
            "curve"
        } else if sources.proposals.is_empty() {
            "plan"
        } else {
            "compare"
        };
        let command = Command::of(job, &sources, arguments);
        Ok(Self { sources, options, objective, unit, within, is_curve, command, has_files: true })
    }

    pub fn cost_hints(&self) -> CostHints<'_> {
        let PlanOptions { table, places, road, .. } = &self.options;
        CostHints {
            hints: places.files.hints(),
            id_fields: [table.origin_field.as_deref(), table.destination_field.as_deref()],
            cost_field: table.cost_field.as_deref(),
            no_data: self.options.no_data.as_deref().map(str::trim),
            unit: table.table_unit,
            measure: measure_of(&self.sources, &self.options),
            has_default_unit: road.travel.cost.is_some(),
        }
    }

    /// What one facility is called.
    pub fn noun(&self) -> String {
        let selector = self.sources.facilities.as_ref().and_then(Source::selector);
        selector.and_then(|selector| selector.noun()).unwrap_or_else(|| "facility".to_owned())
    }
}

/// What is said of the costs. Of a table's, a limit such as 15min says it too.
fn measure_of(sources: &Sources, options: &PlanOptions) -> Option<Measure> {
    let of_limits = || options.limits().find_map(TripLimit::measure);
    options
        .road
        .travel
        .cost
        .or(options.straight_line.then_some(Measure::Distance))
        .or(options.table.table_unit.map(TableUnit::measure))
        .or_else(|| sources.costs.as_ref().and_then(|_| of_limits()))
}
