//! Every option, declared once: its name, unit, default and help. The flags, the reading of gRPC
//! requests and the settings shown in the report all follow from this.

use clap::{Args, ValueEnum};

use super::aims::{AimOptions, CapacityOptions, MoneyOptions, Vary};
use super::hours::Hours;
use super::lines::{LineOptions, RoadReading};
use super::rules::RuleOptions;
use super::transit::TransitOptions;
use super::trip_limit::TripLimit;
use crate::input::{Charset, Crs, DecimalMark, Hints, TableUnit, TripOptions};
use crate::network::Direction;
use crate::osm::{Measure, Mode, Travel, WALKING_KMH};
use crate::places::Bandwidth;

const QUESTION: &str = "The question";
const READING: &str = "Reading points";
const OUTPUTS: &str = "Inputs and outputs";
const TABLES: &str = "Reading a cost table";
pub const TRACES: &str = "Traces";
pub const ROADS: &str = "Travel";
const SOLVING: &str = "Solving";

#[derive(Clone, Debug, Args)]
pub struct PlanOptions {
    /// In place of roads: costs are metres in a straight line, and the demand's positions are the candidates
    #[arg(long, help_heading = OUTPUTS)]
    pub straight_line: bool,
    /// At most N moves; 0 only evaluates today's facilities [default: 0 with --open or --close]
    #[arg(short, value_name = "N", help_heading = QUESTION, allow_negative_numbers = true)]
    pub k: Option<usize>,
    /// End with N more facilities, besides the moves
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = QUESTION)]
    pub open: usize,
    /// End with N fewer facilities, besides the moves
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = QUESTION)]
    pub close: usize,

    #[command(flatten)]
    pub ids: IdOptions,
    /// The demand's field with how many each point stands for [default: 1 each]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    pub weight_field: Option<String>,
    /// The facilities' field that is true for those that may not move
    #[arg(long, value_name = "NAME", help_heading = READING)]
    pub locked_field: Option<String>,
    /// Do not merge osm: facilities that are one place mapped twice
    #[arg(long, help_heading = READING)]
    pub keep_duplicates: bool,
    /// The field that the report and labels call a site by [default: name]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    pub name_field: Option<String>,
    /// The cells of the demand's raster are people per km², not people
    #[arg(long, help_heading = READING)]
    pub density: bool,
    /// A weight or a capacity that means "unknown", or a cost that means "no route", such as -9999
    #[arg(long, value_name = "VALUE", help_heading = READING, allow_hyphen_values = true)]
    pub no_data: Option<String>,
    #[command(flatten)]
    pub table: TableOptions,
    #[command(flatten)]
    pub places: PlacesOptions,

    #[command(flatten)]
    pub road: RoadOptions,
    /// Who travels to whom; under from-facility, a cost table's origins are the sites
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = ROADS)]
    pub direction: Direction,

    /// What to make least
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = QUESTION)]
    pub objective: ObjectiveName,
    /// The longest trip that counts as covered: in the unit of the costs, or as in 15min or 800m
    #[arg(long, value_name = "X", help_heading = QUESTION, allow_negative_numbers = true)]
    pub within: Option<TripLimit>,
    /// A trip counts as at most X, and so does having no route
    #[arg(long, value_name = "X", help_heading = QUESTION, allow_negative_numbers = true)]
    pub cutoff: Option<TripLimit>,

    #[command(flatten)]
    pub aim: AimOptions,
    #[command(flatten)]
    pub capacities: CapacityOptions,
    #[command(flatten)]
    pub money: MoneyOptions,
    #[command(flatten)]
    pub rules: RuleOptions,

    /// auto is Resite's own; the others are the paper's
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = SOLVING)]
    pub solver: Method,
    /// Stop once the plan is proven this close to the best; 0 proves the optimum
    #[arg(long, value_name = "PERCENT", default_value_t = 0.1, help_heading = SOLVING, allow_negative_numbers = true)]
    pub gap: f64,
    /// Stop after this long, with the best plan so far; in a curve, for each budget
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, help_heading = SOLVING, allow_negative_numbers = true)]
    pub time_limit: f64,
    /// The same input and seed give the same plan
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = SOLVING)]
    pub seed: u64,

    /// More layers to write, with commas between
    #[arg(long, value_enum, value_name = "LIST", value_delimiter = ',', ignore_case = true, help_heading = OUTPUTS)]
    pub layers: Vec<Layer>,
    /// The report's title
    #[arg(long, value_name = "TEXT", help_heading = OUTPUTS)]
    pub title: Option<String>,
}

impl PlanOptions {
    /// Whether the plan may have any number of sites.
    pub fn is_count_free(&self) -> bool {
        self.money.any_number
            || (self.objective == ObjectiveName::Cost && self.k.is_none() && self.open + self.close == 0)
    }

    /// `None` unless there is a target or a curve.
    pub fn varied(&self, is_curve: bool) -> Option<Vary> {
        let usual = if self.money.any_number { Vary::Budget } else { Vary::K };
        self.aim.vary.or(self.aim.target.map(|_| Vary::Open)).or(is_curve.then_some(usual))
    }

    /// Whether it says how much may change, or how to find that out.
    pub fn asks_for_changes(&self) -> bool {
        self.k.is_some()
            || self.open + self.close > 0
            || self.is_count_free()
            || self.aim.target.or(self.money.budget).is_some()
    }

    /// All that are written like --within.
    pub fn limits(&self) -> impl Iterator<Item = &TripLimit> {
        self.within.iter().chain(&self.cutoff).chain(self.aim.decay.as_ref().and_then(|decay| decay.limit()))
    }
}

#[derive(Clone, Debug, Args)]
pub struct MatrixOptions {
    #[command(flatten)]
    pub ids: IdOptions,
    #[command(flatten)]
    pub files: FileOptions,
    #[command(flatten)]
    pub road: RoadOptions,
}

#[derive(Clone, Debug, Args)]
pub struct CalibrateOptions {
    /// How the trips were made
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub mode: Mode,
    /// Fit only to trips that began in these hours: 7-9 is 7:00 to 9:59
    #[arg(long, value_name = "FROM-TO")]
    pub hours: Option<Hours>,
    /// The field with how long each trip took [default: found by its heading]
    #[arg(long, value_name = "NAME")]
    pub duration_field: Option<String>,
    /// The field with the time at which each trip began [default: found by its heading]
    #[arg(long, value_name = "NAME")]
    pub start_field: Option<String>,
    /// The field with the time at which each trip ended [default: found by its heading]
    #[arg(long, value_name = "NAME")]
    pub end_field: Option<String>,
    /// A trip with an end farther than this from a usable road is passed over
    #[arg(long, value_name = "METRES", default_value_t = 1000.0)]
    pub max_snap: f64,
    /// The coordinate system of the trips, and of roads that state none [default: WGS84]
    #[arg(long, value_name = "EPSG:N")]
    pub crs: Option<Crs>,
    /// What begins decimals, where a number such as 1.250 leaves it in doubt
    #[arg(long, value_enum, ignore_case = true)]
    pub decimal_mark: Option<DecimalMark>,
    /// The encoding of text that is not Unicode [default: guessed]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Charset>,
    #[command(flatten)]
    pub lines: LineOptions,
}

impl CalibrateOptions {
    pub fn reading(&self) -> RoadReading<'_> {
        RoadReading {
            travel: Travel { mode: self.mode, measure: Measure::Time },
            lines: &self.lines,
            hints: self.of_trips().hints,
        }
    }
    pub fn of_trips(&self) -> TripOptions<'_> {
        TripOptions {
            hints: Hints {
                crs: self.crs.as_ref(),
                decimal_mark: self.decimal_mark,
                encoding: self.encoding,
                coordinate_fields: None,
            },
            duration_field: self.duration_field.as_deref(),
            clock_fields: [self.start_field.as_deref(), self.end_field.as_deref()],
            needs_hours: self.hours.is_some(),
        }
    }
}

#[derive(Clone, Debug, Args)]
pub struct PlacesOptions {
    /// The field that says whose fix it is [default: user, user_id and the like]
    #[arg(long, value_name = "NAME", help_heading = TRACES)]
    pub user_field: Option<String>,
    /// The field with its time [default: time, timestamp and the like]
    #[arg(long, value_name = "NAME", help_heading = TRACES)]
    pub time_field: Option<String>,
    /// The width of the density kernel
    #[arg(long, value_name = "auto|paper|METRES", default_value_t, help_heading = TRACES)]
    pub bandwidth: Bandwidth,
    #[command(flatten)]
    pub files: FileOptions,
}

#[derive(Clone, Debug, Args)]
pub struct IdOptions {
    /// The field with each point's id [default: id, else the feature's id, else its row number]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    pub id_field: Option<String>,
}

#[derive(Clone, Debug, Args)]
pub struct FileOptions {
    /// The coordinate system of inputs that state none [default: WGS84]
    #[arg(long, value_name = "EPSG:N", help_heading = READING)]
    pub crs: Option<Crs>,
    /// The column with the longitude or easting [default: found by its heading]
    #[arg(long, value_name = "NAME", help_heading = READING, requires = "y_field")]
    pub x_field: Option<String>,
    /// The column with the latitude or northing
    #[arg(long, value_name = "NAME", help_heading = READING, requires = "x_field")]
    pub y_field: Option<String>,
    /// The encoding of text that is not Unicode, such as gbk or windows-1250 [default: guessed]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    pub encoding: Option<Charset>,
    /// What begins decimals, where a number such as 40.250 leaves it in doubt
    #[arg(long, value_enum, ignore_case = true, help_heading = READING)]
    pub decimal_mark: Option<DecimalMark>,
}

impl FileOptions {
    pub fn hints(&self) -> Hints<'_> {
        let coordinate_fields = self.x_field.as_deref().zip(self.y_field.as_deref()).map(Into::into);
        Hints {
            crs: self.crs.as_ref(),
            coordinate_fields,
            encoding: self.encoding,
            decimal_mark: self.decimal_mark,
        }
    }
}

#[derive(Clone, Debug, Args)]
pub struct TableOptions {
    /// The field of --costs with the origin's id [default: origin_id, or a common router's name for it]
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    pub origin_field: Option<String>,
    /// The field with the destination's id
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    pub destination_field: Option<String>,
    /// The field with the cost
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    pub cost_field: Option<String>,
    /// The unit of the costs, where their heading does not tell
    #[arg(long, value_enum, ignore_case = true, help_heading = TABLES)]
    pub table_unit: Option<TableUnit>,
}

#[derive(Clone, Debug, Args)]
pub struct TravelOptions {
    /// How people travel
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = ROADS)]
    pub mode: TravelMode,
    /// What a trip costs; with --costs, which column to read [default: time]
    #[arg(long, value_enum, ignore_case = true, help_heading = ROADS)]
    pub cost: Option<Measure>,
    #[command(flatten)]
    pub lines: LineOptions,
}

#[derive(Clone, Debug, Args)]
pub struct ImportOptions {
    #[command(flatten)]
    pub travel: TravelOptions,
    /// The coordinate system of a layer that states none [default: WGS84]
    #[arg(long, value_name = "EPSG:N")]
    pub crs: Option<Crs>,
    /// The encoding of text that is not Unicode [default: guessed]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Charset>,
}

impl ImportOptions {
    pub fn reading(&self) -> RoadReading<'_> {
        self.travel.reading(Hints { crs: self.crs.as_ref(), encoding: self.encoding, ..Hints::default() })
    }
}

impl TravelOptions {
    pub fn reading<'a>(&'a self, hints: Hints<'a>) -> RoadReading<'a> {
        RoadReading { travel: self.travel(), lines: &self.lines, hints }
    }

    /// On the roads.
    pub fn travel(&self) -> Travel {
        let mode = match self.mode {
            TravelMode::Car => Mode::Car,
            TravelMode::Bike => Mode::Bike,
            TravelMode::Foot | TravelMode::Transit => Mode::Foot,
        };
        Travel { mode, measure: self.cost.unwrap_or_default() }
    }
}

#[derive(Clone, Debug, Args)]
pub struct RoadOptions {
    #[command(flatten)]
    pub travel: TravelOptions,
    /// Everything takes 1/F as long: 0.5 is half speed
    #[arg(long, value_name = "F", default_value_t = 1.0, help_heading = ROADS, allow_negative_numbers = true)]
    pub speed_factor: f64,
    /// A point farther than this from a usable road or a passable cell is not placed
    #[arg(long, value_name = "METRES", default_value_t = 1000.0, help_heading = ROADS, allow_negative_numbers = true)]
    pub max_snap: f64,
    /// Count the way to the road, at both ends, at this speed; under --cost distance, its metres [default: not counted]
    #[arg(long, value_name = "KMH", help_heading = ROADS, allow_negative_numbers = true)]
    pub off_road_speed: Option<f64>,
    #[command(flatten)]
    pub transit: TransitOptions,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum TravelMode {
    #[default]
    Car,
    Bike,
    Foot,
    Transit,
}

impl RoadOptions {
    pub fn is_by_transit(&self) -> bool {
        self.travel.mode == TravelMode::Transit
    }

    /// By public transport, the roads are walked at the speed that is asked for.
    pub fn speed_factor_on_roads(&self) -> f64 {
        self.transit.walk_speed.map_or(self.speed_factor, |kmh| kmh / f64::from(WALKING_KMH))
    }

    /// What a metre of the way to the road costs, in whole costs.
    pub fn off_road_cost(&self) -> f64 {
        let measure = self.travel.travel().measure;
        let units = |kmh: f64| if measure == Measure::Time { 3.6 / kmh / self.speed_factor } else { 1.0 };
        self.off_road_speed.map_or(0.0, units) * measure.costs_per_unit()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum ObjectiveName {
    /// The least total cost
    #[default]
    Travel,
    /// The least weight farther than --within
    Coverage,
    /// The shortest longest trip, or --percentile
    Worst,
    /// The most people who come, as use falls off by --decay
    Attendance,
    /// The most custom against competitors, by Huff's model
    Share,
    /// The least upkeep and travel, in money
    Cost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Method {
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Layer {
    /// A polygon for each open site
    Catchments,
    /// A line from each demand point to its site
    Allocations,
    /// Stretches of road, with the cost from each
    Roads,
    /// The demand with its own polygons
    Zones,
    /// On a terrain: a GeoTIFF of the seconds to the nearest site
    Surface,
}
