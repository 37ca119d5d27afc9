//! The tuning constants under capacities, by step. Unless one says otherwise, its effect is measured by
//! `benches/run capacities`.

// Lists and the flow.

/// Up to so many pairs, lists may be complete from the start: memory against rounds of lengthening.
pub const MOST_PAIRS_FOR_COMPLETE_LISTS: usize = 500_000;
/// Split assignments start so only with this few sites: a denser residual graph against rounds of lengthening.
pub const MOST_SITES_FOR_COMPLETE_LISTS: usize = 64;
/// Lists grow a step at a time for so many rounds before they may leap: short lists against few rounds.
pub const STEPWISE_LENGTHENING_ROUNDS: u32 = 2;
/// Above this, a flow among the open sites alone sets the lists' lengths: a second flow against more rounds.
pub const MANY_SITES_PER_OPEN_SITE: usize = 30;
/// Up to this, lists grow until potentials could double: long lists against the searches of more rounds.
pub const FEW_SITES_PER_OPEN_SITE: usize = 2;
/// The residual graph is rebuilt once it has grown so many times: rebuilding against stale entries' memory.
pub const GRAPH_REBUILD_GROWTH: usize = 3;
/// Entries allowed on top of that growth: a little memory against rebuilding small graphs often.
pub const GRAPH_REBUILD_SLACK: usize = 100_000;

// Dividing the work.

/// The heuristics' work over the bound's, for split assignments: better incumbents against a better bound.
pub const HEURISTIC_WORK_RATIO_SPLIT: f64 = 0.4;
/// The same for whole assignments, whose gap the tree alone cannot close.
pub const HEURISTIC_WORK_RATIO_WHOLE: f64 = 2.0;
/// The work that one annealing step counts as: more leaves time to the bound, less to annealing.
pub const WORK_PER_ANNEALING_STEP: u64 = 1500;

// Descent by exchanges.

/// A sweep ends after so many exchanges in a row fail: flows solved in vain against gains missed.
pub const MOST_FAILED_EXCHANGES: usize = 12;
/// So many sites that gain most, and lose least, are paired wherever they are: reach against ranking time.
pub const FAR_EXCHANGE_SITES: usize = 6;
/// Each open site is paired with so many that its clients gain most by: breadth against ranking time.
pub const NEAR_EXCHANGE_SITES: usize = 4;
/// A plan from the tree starts a descent if within one part in this of the incumbent: variety against time.
pub const DESCENT_MARGIN_DIVISOR: i128 = 100;

// Annealing whole assignments.

/// The length of the first and shortest run: an early incumbent against a good one.
pub const FIRST_ANNEALING_STEPS_PER_POINT: u64 = 20;
/// One of two parallel runs stays cold up to this length: escaping local optima against unmended harm.
pub const LEAST_HOT_STEPS_PER_POINT: u64 = 200;
/// Cold steps after rounding a flow, for each open site: judging a plan fairly against judging many.
pub const POLISHING_STEPS_PER_SITE: u64 = 60;
/// As a share of a point's mean cost: exploring against keeping what is good in the start.
pub const FIRST_TEMPERATURE: f64 = 0.35;
/// As the same share: exploring for longer against ending in a local optimum.
pub const LAST_TEMPERATURE: f64 = 0.01;
/// Annealing moves no site with more clients, since the flow judges those well: reach against a step's time.
pub const MOST_CLIENTS_OF_A_MOVED_SITE: usize = 80;
/// A step takes up to a third of this many points from each site nearby: larger moves against more of them.
pub const RUIN_SIZE: usize = 14;
/// A list with fewer open sites is lengthened after a run: freedom to reassign against memory.
pub const LEAST_OPEN_SITES_LISTED: usize = 4;

// The Lagrangian bound.

/// Passes on one core: the time to build cores against multipliers held at their ceilings.
pub const VOLUME_PASSES_PER_ROUND: usize = 25;
/// In a round a multiplier may rise by this share of itself plus the mean: a fast ascent against a small core.
pub const MOST_MULTIPLIER_RISE: f64 = 0.15;
/// The step factor that an ascent starts with: fast progress against overshooting good multipliers.
pub const FIRST_VOLUME_STEP: f64 = 0.05;
/// The cap on the step factor, with the same trade.
pub const MOST_VOLUME_STEP: f64 = 2.0;
/// Applied after a gain whose subgradient agrees with the direction: speed against overshooting.
pub const VOLUME_STEP_GROWTH: f64 = 1.1;
/// Applied after a run of passes without a gain: converging soon against stalling.
pub const VOLUME_STEP_SHRINK: f64 = 0.66;
/// The length of that run, with the same trade.
pub const FAILED_PASSES_PER_SHRINK: i32 = 8;
/// The least weight of a new subgradient in the direction: responsiveness against zigzagging.
pub const LEAST_VOLUME_BLEND: f32 = 0.02;
/// A list that caps its multiplier grows if the averaged subgradient is above this: the bound against memory.
pub const LEAST_SUBGRADIENT_TO_LENGTHEN: f64 = 0.05;
/// A smaller core is evaluated on one thread: the threads' overhead against their speed.
pub const LEAST_PAIRS_FOR_THREADS: usize = 20_000;
/// A site that holds more than about so many points gets the split knapsack: a tighter bound against time.
pub const MOST_POINTS_PER_WHOLE_KNAPSACK: f64 = 60.0;
/// A whole knapsack falls back on the split profit after so many steps: a tighter bound against time.
pub const MOST_KNAPSACK_STEPS: u32 = 3000;

// The tree.

/// Above this, a tree bounds the unserved weight only if that is the objective: a proof against memory.
pub const MOST_PAIRS_TO_BOUND_UNSERVED: usize = 20 * MOST_PAIRS_FOR_COMPLETE_LISTS;
/// The passes that such a tree may take: that proof against time for the total.
pub const MOST_PASSES_TO_BOUND_UNSERVED: u64 = 500;
/// A leaf's whole assignments are enumerated for up to so many points: closing the leaf against time.
pub const MOST_POINTS_TO_ENUMERATE: usize = 150;
/// An enumeration gives up after so many steps, with the same trade.
pub const MOST_ENUMERATION_STEPS: u32 = 200_000;

// Many points. Measured by `benches/run everyday` and `time-limits`.
/// From so many, settling a flow takes long enough to matter to a time limit.
pub const MANY_POINTS: usize = if cfg!(test) { 8 } else { 10_000 };
/// A sample has so many clusters for each open site, and at least so many: its plan and bound against its time.
pub const CLUSTERS_PER_SITE: usize = if cfg!(test) { 1 } else { 40 };
pub const LEAST_CLUSTERS: usize = if cfg!(test) { 3 } else { 1500 };
/// The most rounds of its ascent, and the share of the gap that so many in a row must close for it to go on: the
/// bound against time.
pub const MOST_SAMPLE_ROUNDS: usize = 80;
pub const SLOW_SAMPLE_ROUNDS: usize = 6;
pub const SLOW_SAMPLE_PROGRESS: f64 = 0.05;
/// A round works on so many sites for each in doubt, and so many more: quick passes against misled ones.
pub const CONTENDERS_PER_SITE: usize = 10;
pub const EXTRA_CONTENDERS: usize = 60;
/// The most branches of a sample, each of which is proven on the true points: a tighter bound against time.
pub const MOST_SAMPLE_BRANCHES: usize = 10;
/// Splits are sought around so many sites, among those at least this open: a better split against the time to find it.
pub const MOST_SPLIT_CENTRES: usize = 8;
pub const LEAST_OPENING_TO_SPLIT_AROUND: f32 = 0.04;
/// A sample is split no closer to its plan than this share, which its own error would undo.
pub const LEAST_SAMPLE_AIM: f64 = 0.004;
/// The sample's ascent aims at this share of the gap, since the true points lose some of its bound.
pub const SAMPLE_AIM_PER_GAP: f64 = 0.3;
/// Past the deadline: the worth of more capacity against keeping to the limit.
pub const SECONDS_FOR_MARGINAL_VALUES: f64 = 0.35;

// The answer.

/// With fewer points, today's plan is evaluated and wins a tie: needless changes against one more flow.
pub const FEW_POINTS_TO_RECHECK_TODAY: usize = 1000;
/// Points searched at once for marginal values: parallel searches against memory and an early end.
pub const MOST_POINTS_PER_RELIEF_BATCH: usize = 4096;
