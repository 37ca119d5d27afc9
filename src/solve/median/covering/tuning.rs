//! The covering heuristics' tuning constants. All are measured by `benches/run objectives`.

// The annealing schedule. A temperature is a fraction of the mean weight that an open site covers alone.

/// Where a new plan starts: hotter forgets more of the starting plan, and leaves less time to settle.
pub const NEW_PLAN_TEMPERATURE: f64 = 0.035;
/// The range from which an offspring is reheated: escaping its local optimum against keeping its layout.
pub const REHEAT_TEMPERATURES: [f64; 2] = [0.008, 0.022];
/// Where the geometric schedule heads: colder settles more finely, but spends longer frozen.
pub const FINAL_TEMPERATURE: f64 = 0.004;
/// This fraction of the work goes to cooling, and the rest to a descent at zero temperature.
pub const COOLING_FRACTION: f64 = 0.95;

// The annealing's moves.

/// A site shifts to one of so many neighbours: reach against the rate of acceptance.
pub const MOST_NEIGHBOURS: usize = 128;
/// Neighbours are ranked on a sample of about so many of a site's points: accuracy against time.
pub const POINTS_SAMPLED_FOR_NEIGHBOURS: usize = 64;
/// One step in so many is a jump to any site: moves between regions against local ones, which succeed more often.
pub const STEPS_PER_JUMP: u64 = 16;
/// A jump closes the least useful of so many random sites: greed against variety.
pub const SITES_DRAWN_FOR_A_JUMP: usize = 8;

// The memetic algorithm.

/// A generation has up to so many pairs of new plans: diversity against the work on each.
pub const MOST_PAIRS_IN_A_GENERATION: u64 = 4;
/// So many winners of generations are kept: diversity against the work on each.
pub const ELITE_POOL_SIZE: usize = 8;
/// A new plan is annealed for up to so many swaps per open site: its quality against the number of generations.
pub const SWEEPS_FOR_A_NEW_PLAN: u64 = 25_000;
/// The same for a reheated offspring: its quality against the number of crossovers.
pub const SWEEPS_FOR_A_REHEAT: u64 = 1500;
/// The work on recombination within a generation, and then in the elite pool, in tenths of that on new plans.
pub const RECOMBINATION_TENTHS: [u64; 2] = [5, 3];

// The weighting search.

/// A step tries up to so many of the sites that cover its point: better steps against more of them.
pub const MOST_COVERING_SITES_TRIED: usize = 48;
