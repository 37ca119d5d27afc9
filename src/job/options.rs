//! What a job is asked. The doc comments on the options are the command line's help.

use clap::{Args, ValueEnum};

use super::networks::Extract;
use super::sources::Source;
use super::within::Within;
use crate::error::{Result, bad_input};
use crate::input::{Crs, Document, TraceFile};
use crate::network::Direction;
use crate::osm::{Measure, Mode, Travel};
use crate::output::Unit;
use crate::places::Bandwidth;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Objective {
    /// The least total cost
    #[default]
    Travel,
    /// The least weight farther than --within
    Coverage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    /// Finds the best plan and proves its gap
    #[default]
    Auto,
    /// The best single exchange, k times
    Klnb,
    /// Greedy placement from nothing
    Fr2fp,
    /// Greedy placement, then exchanges
    Fr2fpEx,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Reading points")]
pub struct ReadOptions {
    /// The field with each point's id [default: id, else the feature's id, else its row number]
    #[arg(long, value_name = "NAME")]
    pub id_field: Option<String>,
    /// The coordinate system of inputs that state none [default: WGS84]
    #[arg(long, value_name = "EPSG:N")]
    pub crs: Option<Crs>,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Traces")]
pub struct TraceFields {
    /// The field that says whose fix it is [default: user, user_id and the like]
    #[arg(long, value_name = "NAME")]
    pub user_field: Option<String>,
    /// The field with its time [default: time, timestamp and the like]
    #[arg(long, value_name = "NAME")]
    pub time_field: Option<String>,
    /// The width of the density kernel
    #[arg(long, value_name = "auto|paper|METRES", default_value_t)]
    pub bandwidth: Bandwidth,
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Travel")]
pub struct RoadOptions {
    /// How people travel
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub mode: Mode,
    /// What a trip costs; with --costs, what the table is in [default: time]
    #[arg(long, value_enum, ignore_case = true)]
    pub cost: Option<Measure>,
    /// A point farther than this from a usable road is not placed
    #[arg(long, value_name = "METRES", default_value_t = RoadOptions::MAX_SNAP_M, allow_negative_numbers = true)]
    pub max_snap: f64,
}

impl RoadOptions {
    pub const MAX_SNAP_M: f64 = 1000.0;

    pub fn travel(&self) -> Travel {
        Travel { mode: self.mode, measure: self.cost.unwrap_or_default() }
    }

    pub fn check(&self) -> Result<()> {
        require(self.max_snap >= 0.0, || {
            format!("--max-snap {} is not a distance. Give 0 or more metres.", self.max_snap)
        })
    }
}

#[derive(Clone, Debug, Args)]
pub struct PlanOptions {
    /// At most N moves; 0 only evaluates today's facilities [default: 0 with --open or --close]
    #[arg(short, value_name = "N", help_heading = "The question", allow_negative_numbers = true)]
    pub k: Option<usize>,
    /// End with N more facilities, besides the moves
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "The question")]
    pub open: usize,
    /// End with N fewer facilities, besides the moves
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "The question")]
    pub close: usize,
    /// What to make least
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = "The question")]
    pub objective: Objective,
    /// The longest trip that counts as covered: in the unit of the costs, or as in 15min or 800m
    #[arg(long, value_name = "X", help_heading = "The question", allow_negative_numbers = true)]
    pub within: Option<Within>,

    #[command(flatten)]
    pub read: ReadOptions,
    /// The demand's field with how many each point stands for [default: 1 each]
    #[arg(long, value_name = "NAME")]
    pub weight_field: Option<String>,
    /// The facilities' field that is true for those that may not move
    #[arg(long, value_name = "NAME")]
    pub locked_field: Option<String>,
    /// The field of --costs with the cost [default: cost, or a common router's name for it]
    #[arg(long, value_name = "NAME")]
    pub cost_field: Option<String>,

    #[command(flatten)]
    pub traces: TraceFields,
    #[command(flatten)]
    pub road: RoadOptions,
    /// Who travels to whom
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub direction: Direction,

    /// auto is Resite's own; the others are the paper's
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = "Solving")]
    pub solver: Solver,
    /// Stop once the plan is proven this close to the best; 0 proves the optimum
    #[arg(long, value_name = "PERCENT", default_value_t = PlanOptions::GAP_PERCENT, help_heading = "Solving", allow_negative_numbers = true)]
    pub gap: f64,
    /// Stop after this long, with the best plan so far; in a curve, for each budget
    #[arg(long, value_name = "SECONDS", default_value_t = PlanOptions::TIME_LIMIT_S, help_heading = "Solving", allow_negative_numbers = true)]
    pub time_limit: f64,
    /// The same input and seed give the same plan
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Solving")]
    pub seed: u64,
}

impl PlanOptions {
    pub const GAP_PERCENT: f64 = 0.1;
    pub const TIME_LIMIT_S: f64 = 60.0;
}

pub struct PlanRequest {
    pub roads: Option<Extract>,
    pub costs: Option<Document>,
    pub facilities: Option<Source>,
    /// `None` is `auto`.
    pub candidates: Option<Source>,
    pub demand: Option<Source>,
    /// What the traces are called, and their files.
    pub traces: Option<(String, Vec<TraceFile>)>,
    pub options: PlanOptions,
    /// Solve for every budget from 0 to k.
    pub is_curve: bool,
}

fn require<T: std::fmt::Display>(holds: bool, otherwise: impl FnOnce() -> T) -> Result<()> {
    if holds { Ok(()) } else { Err(bad_input!("{}", otherwise())) }
}

pub fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
}

impl PlanRequest {
    /// Refuses what can be seen to be wrong before any file is read.
    pub fn check(&self) -> Result<()> {
        let options = &self.options;
        require(
            self.roads.is_some() != self.costs.is_some(),
            || "Give either --roads, an OpenStreetMap extract, or --costs, a table of travel costs.",
        )?;
        require(
            self.demand.is_none() || self.traces.is_none(),
            || "Give either --demand or --traces, not both.",
        )?;
        require(
            self.demand.is_some() || self.traces.is_some() || self.costs.is_some(),
            || "Say who travels, with --demand or --traces.",
        )?;
        require(
            self.traces.is_none() || self.costs.is_none(),
            || "--traces needs --roads. To use a table, find the places first and give them as --demand.",
        )?;
        require(
            self.facilities.is_some() || options.open > 0,
            || "Give today's --facilities, or say how many to --open.",
        )?;
        require(
            options.k.is_some() || options.open > 0 || options.close > 0,
            || "Say how many facilities may move, with -k N. To only evaluate today's, give -k 0.",
        )?;
        require(
            options.weight_field.is_none() || self.demand.is_some() || self.traces.is_some(),
            || "--weight-field names a field of --demand, which is not given.",
        )?;
        require(
            options.locked_field.is_none() || self.facilities.is_some(),
            || "--locked-field names a field of --facilities, which is not given.",
        )?;
        require(
            options.objective == Objective::Travel || options.within.is_some(),
            || "--objective coverage needs a limit, such as --within 15min.",
        )?;
        require((0.0..100.0).contains(&options.gap), || {
            format!("--gap {} is not a percentage from 0 to under 100.", options.gap)
        })?;
        require(options.time_limit >= 0.0, || {
            format!("--time-limit {} is not a time. Give 0 or more seconds.", options.time_limit)
        })?;
        self.within()?;
        options.road.check()
    }

    pub fn unit(&self) -> Unit {
        match self.options.road.cost {
            None if self.costs.is_some() => Unit::Unnamed,
            None | Some(Measure::Time) => Unit::Seconds,
            Some(Measure::Distance) => Unit::Metres,
        }
    }

    /// In the unit of the costs.
    pub fn within(&self) -> Result<Option<f64>> {
        self.options.within.as_ref().map(|within| within.in_unit(self.unit())).transpose()
    }

    /// The command that asks the same.
    pub fn command_line(&self) -> String {
        let PlanOptions { read, traces, road, .. } = &self.options;
        let options = &self.options;
        let source = |source: &Option<Source>| source.as_ref().map(Source::name);
        let count = |count: usize| (count > 0).then(|| count.to_string());
        let on_roads = |value: String| self.roads.as_ref().map(|_| value);
        let arguments = [
            ("--roads", self.roads.as_ref().map(|extract| extract.name.clone())),
            ("--costs", self.costs.as_ref().map(|table| table.name.clone())),
            ("--facilities", source(&self.facilities)),
            ("--candidates", source(&self.candidates).or(on_roads("auto".to_owned()))),
            ("--demand", source(&self.demand)),
            ("--traces", self.traces.as_ref().map(|(name, _)| name.clone())),
            ("-k", options.k.map(|k| k.to_string())),
            ("--open", count(options.open)),
            ("--close", count(options.close)),
            ("--id-field", read.id_field.clone()),
            ("--weight-field", options.weight_field.clone()),
            ("--locked-field", options.locked_field.clone()),
            ("--cost-field", options.cost_field.clone()),
            ("--user-field", traces.user_field.clone()),
            ("--time-field", traces.time_field.clone()),
            ("--bandwidth", self.traces.as_ref().map(|_| traces.bandwidth.to_string())),
            ("--crs", read.crs.map(|crs| crs.to_string())),
            ("--mode", on_roads(road.mode.to_string())),
            ("--cost", road.cost.map(name_of).or(on_roads(Measure::default().to_string()))),
            ("--direction", on_roads(name_of(options.direction))),
            ("--max-snap", on_roads(road.max_snap.to_string())),
            ("--objective", Some(name_of(options.objective))),
            ("--within", options.within.as_ref().map(Within::to_string)),
            ("--solver", Some(name_of(options.solver))),
            ("--gap", Some(options.gap.to_string())),
            ("--time-limit", Some(options.time_limit.to_string())),
            ("--seed", Some(options.seed.to_string())),
        ];
        let quoter = shlex::Quoter::new().allow_nul(true);
        let argument =
            |(flag, value): (&str, Option<String>)| Some(format!(" {flag} {}", quoter.quote(&value?).ok()?));
        format!(
            "resite {}{}",
            if self.is_curve { "curve" } else { "plan" },
            arguments.into_iter().filter_map(argument).collect::<String>()
        )
    }
}
