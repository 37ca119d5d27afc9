//! The tuning constants of the solver on clusters, by step. They bear on time, memory and the gap that is
//! reached, never on whether a bound is true.

// When clusters take over from lists. Measured by `benches/run few-sites` and `tsplib`.

/// Lists are long from so many sites a point. Lower gives up their exact costs sooner, for quicker passes.
pub const LONG_LIST: usize = 80;
/// Long lists still serve below so many pairs, where setting up levels would cost more than it saves.
pub const LONG_LISTS_PAIRS: usize = 700_000;
/// Under a step, so many points to an open site make clusters the quicker however short the lists are.
pub const MANY_POINTS_PER_SITE: usize = 1000;
/// As `LONG_LIST`, once lists have failed. With shorter lists, branching on neighbourhoods gains too little.
pub const LONG_LIST_IF_HARD: usize = 24;
/// With more open sites no branching helps, so a hard problem stays on lists.
pub const MOST_SITES_IF_HARD: usize = 100;

// The size of the levels. Measured by `benches/run few-sites` and `memory`.

/// In the first level: a better first plan against a slower one.
pub const FIRST_CLUSTERS_PER_SITE: usize = 30;
/// The same trade, where there are very few sites.
pub const LEAST_CLUSTERS: usize = 400;
/// Each level has so many times more clusters: fewer levels against a poorer warm start for each.
pub const LEVEL_GROWTH: usize = 6;
/// The most that even short lists may hold: finer levels against memory.
pub const MOST_LIST_PAIRS: usize = 60_000_000;
/// The same trade for quantised costs.
pub const MOST_QUANTISED_COSTS: usize = 300_000_000;
/// Up to this a level takes every site: none is missed, against longer passes.
pub const MOST_SITES_PER_CLUSTER: usize = 4;
/// A rough plan ends at so many for each site in doubt: its quality against its time.
pub const SCOUTING_CLUSTERS_PER_SITE: usize = 200;

/// A step is told worse by clusters, so a rough plan under one ends at this ÷ its gap² for each site in doubt.
pub const SCOUTING_CLUSTERS_UNDER_A_STEP: f64 = 0.2;

// The schedule of smoothing, which costs the bound about that share of the total. Measured by `benches/run
// few-sites`.

/// More moves poor multipliers faster, but takes more stages to shrink.
pub const FIRST_SMOOTHING: f64 = 0.016;
/// Times the last level's final smoothing: room to move against more stages.
pub const SMOOTHING_RESTART_FOR_A_LEVEL: f64 = 2.0;
/// The same trade for a new branch, times its own final smoothing.
pub const SMOOTHING_RESTART_FOR_A_BRANCH: f64 = 6.0;
/// The least smoothing that a restart multiplies: a new branch must move far, however fine the gap.
pub const LEAST_SMOOTHING_FOR_A_RESTART: f64 = 1e-4;
/// From stage to stage: fewer stages against a poorer start for each.
pub const SMOOTHING_SHRINKAGE: f64 = 2.5;
/// The last stage may shrink it by up to this, which saves a stage for a longer step.
pub const LAST_SMOOTHING_SHRINKAGE: f64 = 4.1;
/// Less leaves more of the gap to the plan, but takes more stages.
pub const FINAL_SMOOTHING_PER_GAP: f64 = 0.125;
/// A question of yes or no is worked as if for a gap of at most this: a quick proof against one that fails.
pub const WIDEST_GAP_FOR_A_DECISION: f64 = 0.03;
/// Less gives finer multipliers, which a coarse level's own error soon wastes.
pub const FINAL_SMOOTHING_PER_COARSENESS: f64 = 0.3;
/// Less would tighten the bound, but single precision cannot tell it.
pub const LEAST_SMOOTHING: f64 = 2e-5;
/// Later stages are taken to add at most this. Less saves stages, but splits branches that they would prune.
pub const GAIN_LEFT_PER_SMOOTHING: f64 = 0.9;

// The ascent within a stage. Measured by `benches/run few-sites`.

/// Convergence against passes over all sites, of which each round makes one.
pub const MOST_ASCENT_ROUNDS: usize = 6;
/// More spares passes over all sites, but lets the contenders go stale.
pub const ASCENT_STEPS_PER_ROUND: usize = 10;
/// More rescues a step that is too long, at a pass each.
pub const LINE_SEARCH_TRIES: usize = 6;
/// Secant pairs kept: better directions against memory and time for each step.
pub const LBFGS_MEMORY: usize = 10;
/// A stage ends below this share of what the smoothing costs: convergence against rounds.
pub const LEAST_GAIN_PER_ROUND: f64 = 0.02;
/// In mean trips, at a smoothing of 1. Wider is smoother, and costs the bound its square.
pub const KINK_WIDTH: f64 = 0.6;
/// As good as none, since it lies below 0, where no multiplier goes.
pub const KINK_WIDTH_UNDER_A_STEP: f32 = 1e-6;
/// Steps read only sites this near to opening, and a margin more: short passes against spoilt rounds.
pub const CONTENDING_WITHIN_SOFTNESSES: f64 = 10.0;
/// That margin at first, as a share of the total for one site. The same trade.
pub const FIRST_CONTENDING_MARGIN: f64 = 0.1;
/// Past so many to an open site, those in the margin take turns: short passes against multipliers that
/// overshoot.
pub const SITES_BEFORE_THINNING: usize = 150;
/// Each of them is still read in one round of so many. The same trade.
pub const MOST_THINNING: usize = 6;
/// Smaller fractional openings are skipped: time against the gradient's accuracy.
pub const LEAST_OPENING_IN_GRADIENT: f64 = 1e-5;

// How far ceilings let multipliers rise, as a share of themselves and the mean trip. Higher holds more costs,
// and lower may cap the bound. Measured by `benches/run few-sites`.

/// On a level with a lone branch.
pub const RISE_FOR_ONE_BRANCH: f32 = 0.22;
/// Lower, as several branches already span a range.
pub const RISE_FOR_SEVERAL_BRANCHES: f32 = 0.1;
/// Higher, as a first split moves multipliers far.
pub const RISE_FOR_SPLITS: f32 = 0.6;
/// High, as closing a neighbourhood raises the multipliers around it by much.
pub const RISE_ON_TRUE_POINTS: f32 = 0.5;
/// Low, as the multipliers are already near.
pub const RISE_FOR_SHIFTS: f32 = 0.2;
/// Tries with higher ceilings: an uncapped bound against finding all costs again.
pub const MOST_RESTRICTIONS_PER_LEVEL: usize = 4;

// Plans. Measured by `benches/run tsplib` and `few-sites`.

/// On lists: a better start against a later one.
pub const PASSES_FOR_A_FIRST_PLAN: u64 = 4;
/// On lists, for each later plan: its quality against time for the bound.
pub const PASSES_FOR_A_PLAN: u64 = 100;
/// Plans are sought among so many candidates for each site in doubt: choice against longer lists.
pub const FINALISTS_PER_SITE: usize = 10;
/// And among so many more, for when few sites are in doubt.
pub const EXTRA_FINALISTS: usize = 50;
/// Smaller fractional openings play no part in rounding or splitting: time against choice.
pub const LEAST_OPENING_IN_SUPPORT: f64 = 1e-3;
/// Rounds of shifts for a rounded plan: its quality against time in every branch.
pub const MOST_SHIFTS_AFTER_ROUNDING: usize = 4;
/// The sites that those may move to. The same trade.
pub const SHIFT_CONTENDERS_PER_SITE: usize = 40;
/// A rounded plan this share above the threshold is not shifted: time against a missed incumbent.
pub const MOST_GAIN_BY_SHIFTS: f64 = 0.005;
/// The fewest between searches for a plan: an early incumbent against time for the bound.
pub const BRANCHES_PER_PLAN: usize = 12;
/// The wait is also one part in so many of all branches so far. The same trade.
pub const PLAN_BACKOFF: usize = 3;

// Annealing. Temperatures are shares of the total for one site. Measured by the grids of `benches/run
// few-sites`.

/// For the incumbent: enough to let its layout settle, without losing it.
pub const WARM_TEMPERATURE: f64 = 0.006;
/// For a branch's plan: enough to change its layout, against longer to settle.
pub const HOT_TEMPERATURE: f64 = 0.03;
/// As a share of the starting temperature. Lower settles further, but leaves fewer sweeps in which sites move.
pub const FINAL_TEMPERATURE_SHARE: f64 = 0.07;
/// Better steps against fewer of them.
pub const SITES_PER_ANNEALING_STEP: usize = 8;
/// A step counts as reading so many sites' costs. Higher buys fewer steps with a pass.
pub const COLUMNS_PER_ANNEALING_STEP: usize = 20;
/// Plans against the bound, which takes about a hundred passes for a branch. More costs more than it saves.
pub const ANNEALING_PASSES_PER_BRANCH: usize = 6;
/// Fewer saves time, but cools too fast.
pub const LEAST_ANNEALING_PASSES: usize = 120;

// Branching. Measured by `benches/run few-sites`.

/// From so many true points, branches are split on clusters: cheaper bounds, which need a proof after.
pub const MANY_POINTS: usize = 60_000;
/// Splits begin at so many for each site in doubt: cheap splits against well-placed ones.
pub const SPLITTING_CLUSTERS_PER_SITE: usize = 150;
/// A tighter bound against the time to prove each on the true points.
pub const MOST_BRANCHES_ON_CLUSTERS: usize = 14;
/// Over all those branches: a tighter bound against memory.
pub const MOST_MULTIPLIERS_IN_A_PROOF: usize = 60_000_000;
/// Splits go on until estimates are within this share of the gap: a surer proof against more branches.
pub const SPLITTING_AIM_PER_GAP: f64 = 0.55;
/// Or within so many times the coarseness of the level that will prove them. The same trade.
pub const SPLITTING_AIM_PER_COARSENESS: f64 = 3.0;
/// Then within this share of what a failed proof's loss leaves of the gap. The same trade.
pub const SPLITTING_AIM_AFTER_A_PROOF: f64 = 0.85;
/// A finer aim is left to the next level: more branches against more clusters.
pub const LEAST_SPLITTING_AIM_PER_GAP: f64 = 0.3;
/// Further passes over the true points against a finer level.
pub const MOST_PROOFS_PER_LEVEL: usize = 3;
/// Points around which a split is sought: a better split against the time to find it.
pub const LEAST_SPLIT_CENTRES: usize = 200;
/// Or so many for each open site, if that is more.
pub const SPLIT_CENTRES_PER_SITE: usize = 8;
/// Tried around each. The same trade.
pub const SPLIT_RADII: usize = 32;
/// At the least smoothing, a branch goes to lists once they are this short: exact costs against slower
/// passes.
pub const SHORT_LIST: usize = 30;

// When time is short. Measured by `benches/run tsplib`, in the columns with a time limit.

/// Of the time that is left: the step in hand against the proof after it.
pub const TIME_SHARE_PER_STEP: f64 = 0.55;
/// Time is short below so many times what the work so far, or the last level, took. Higher is safer and
/// slower.
pub const PRESSED_WITHIN: u32 = 4;
/// Higher, as the true points can take ten times all levels before them, and give a plan only at the end.
pub const PRESSED_ON_TRUE_POINTS: u32 = 30;
/// Shifts come first from so many sites to an open one: an early plan against work done twice.
pub const SITES_TO_ONE_FOR_SHIFTS: usize = 128;
/// From so many they cost so little that `PRESSED_ON_TRUE_POINTS` applies.
pub const SITES_TO_ONE_FOR_EARLY_SHIFTS: usize = 400;
/// A site may shift to the nearest so many: reach against time.
pub const SHIFT_NEIGHBOURS: usize = 40;
/// In mean trips. The same trade.
pub const SHIFT_RADIUS: f64 = 0.6;
/// A better fit against time for the level itself.
pub const MOST_SHIFT_ROUNDS: usize = 3;
/// First and last. The multipliers have little way to go, and only the finest tells neighbours apart.
pub const SHIFT_SMOOTHINGS: [f64; 2] = [4e-4, LEAST_SMOOTHING];

// Threads. Measured by `benches/run few-sites`.

/// Busy threads against best-first order. It ignores the number of threads, so that results repeat.
pub const MOST_BRANCHES_AT_ONCE: usize = 8;
/// Over those branches: busy threads against memory. With many points, one branch keeps all busy.
pub const MOST_POINTS_AT_ONCE: usize = 100_000;
/// Busy threads against partial sums to add. It is fixed, so that sums repeat.
pub const GRADIENT_CHUNKS: usize = 4;
/// A smaller pass stays on one thread: parallel work against the cost of handing it out.
pub const TILES_WORTH_THREADS: usize = 8_000;

// Regret, which no benchmark measures on clusters.

/// About so many are evaluated: more candidates with a regret against time.
pub const TRIPS_FOR_REGRETS: usize = 300_000_000;
