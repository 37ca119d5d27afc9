//! The tuning constants of the Lagrangian bound. They bear on speed and on the gap reached, never on a bound's validity.

// The volume algorithm. Measured by `benches/run orlib`, `tsplib` and `cases`.

/// Longer rounds need fewer cores and certificates, but fix sites later, and let the core go stale.
pub const PASSES_PER_ROUND: u32 = 30;
/// A new pass's weight in the running means, at first. More turns faster, but zigzags.
pub const FIRST_BLEND: f32 = 0.1;
/// The least that weight falls to. A long mean is steady among many like sites, but slow to turn.
pub const LEAST_BLEND: f32 = 0.005;
/// The weight is halved after a round that closes less than this share of the gap. More steadies it sooner.
pub const PROGRESS_TO_KEEP_BLEND: f64 = 0.2;
/// The share of the way to the target that a step aims to go, at first. More rises faster, but overshoots.
pub const FIRST_STEP_SHARE: f64 = 0.1;
/// Below this share the ascent has converged. Less gives the root more rounds before it branches.
pub const CONVERGED_STEP_SHARE: f64 = 0.003;
/// The step's factor after a pass that gains. More regains speed sooner, but overshoots.
pub const STEP_GROWTH: f64 = 1.05;
/// Its factor after a run of passes that do not. Less ends overshooting sooner, but may stall.
pub const STEP_SHRINKAGE: f64 = 0.66;
/// The step is halved after a round that closes less than this share of the gap. More converges sooner, but lower.
pub const PROGRESS_TO_KEEP_STEP: f64 = 0.02;
/// A point at its list's cutoff gets a longer list above this mean subgradient. Less spends memory for a higher bound.
pub const SUBGRADIENT_TO_GROW_LIST: f32 = 0.05;

// The core problem. Measured by `benches/run scale` and `tsplib`.

/// The work that building a core counts for, in passes. More leaves the local search a larger allowance.
pub const PASSES_PER_CORE: u64 = 10;
/// A site is in the core if it has lately had this share of the profit needed to be chosen. More is faster, but misleads.
pub const FIRST_CORE_CLOSENESS: f32 = 0.5;
/// That share's factor after the core has misled. Less mends it sooner, with a larger core.
pub const CORE_WIDENING: f32 = 0.7;
/// What is left of a site's closeness after a round. More makes the core steadier, but larger.
pub const CLOSENESS_DECAY: f32 = 0.8;
/// In a round a multiplier may rise by this share of itself. More frees the ascent, but adds pairs to the core.
pub const OWN_MULTIPLIER_RISE: f64 = 0.25;
/// And by this share of the mean multiplier, so that small ones can move too, at the same expense.
pub const MEAN_MULTIPLIER_RISE: f64 = 0.1;

// Threads: each trades the cost of handing out work against idle cores. Measured by `benches/run scale`.

/// A core with more entries than this has its profits summed in parallel.
pub const CORE_ENTRIES_FOR_THREADS: usize = 60_000;
/// A core's points are taken in parts of this many, whatever the number of threads, so that sums repeat.
pub const POINTS_PER_CORE_PART: usize = 2048;
/// In a pass, a thread takes at least so many parts.
pub const CORE_PARTS_PER_THREAD: usize = 16;
/// Lists with this many pairs are certified in parallel.
pub const CERTIFICATE_PAIRS_FOR_THREADS: usize = 100_000;
/// They are then summed in this many parts, whatever the number of threads, so that sums repeat.
pub const CERTIFICATE_PARTS: usize = 8;

// The subproblem.

/// Trials of the budget's multiplier: time against a tighter bound. Measured by `benches/run money`.
pub const MOST_BUDGET_ITERATIONS: usize = 40;
/// Newton steps for the smoothed threshold: time against openings that sum to the count. Measured by `benches/run few-sites`.
pub const MOST_NEWTON_STEPS: usize = 60;
/// The longest such step, in temperatures. More arrives sooner, but may overshoot. Measured by the same.
pub const LONGEST_NEWTON_STEP: f64 = 3.0;

// Branch and bound in `tree`. Measured by `benches/run capacities` and `objectives`.

/// At the root, a round is slow if it closes no more than this share of the gap. More branches sooner, on a weaker bound.
pub const SLOW_PROGRESS_AT_ROOT: f64 = 0.01;
/// So many slow rounds in a row end the root's ascent. More takes time, but every node starts from its multipliers.
pub const SLOW_ROUNDS_AT_ROOT: u32 = 6;
/// The same share below the root: more nodes against more time in each.
pub const SLOW_PROGRESS_IN_NODE: f64 = 0.1;
/// The same count below the root.
pub const SLOW_ROUNDS_IN_NODE: u32 = 2;
/// It branches on the site whose fractional opening is nearest this. More favours the closed child's bound over the open one's.
pub const OPENING_TO_BRANCH_ON: f32 = 0.6;
/// A branch with so many neighbourhoods that must have a site is split on single sites from then on, which is sure to end.
pub const MOST_NEIGHBOURHOODS: usize = 12;
/// Until this much work is done the gap that was asked is ignored: a little time for the optimum of a small problem.
pub const WORK_FOR_THE_OPTIMUM: u64 = 5_000_000;
/// The work that a pass counts for under a limit on passes. More lets limited searches go further, and take longer.
pub const WORK_PER_PASS: u64 = 1_000_000;

// Waiting nodes: each trades memory against warm starts. Measured by `benches/run memory`.

/// The most that their multipliers take in all.
pub const MOST_WAITING_MULTIPLIER_BYTES: u64 = 256 << 20;
/// They also take at most the job's free memory divided by this.
pub const WAITING_MEMORY_DIVISOR: u64 = 4;

// Under a least spacing. Measured by `benches/run rules`.
/// One solution of the subproblem branches at most so often: a tighter bound against the time of a pass.
pub const MOST_SPACING_BRANCHES: usize = if cfg!(test) { 2 } else { 40 };
/// A branch rules out up to so many sites, from among so many of the most profitable. The same trade.
pub const SITES_IN_A_SPACING_BRANCH: usize = 24;
pub const SITES_SCANNED_FOR_A_BRANCH: usize = 300;
