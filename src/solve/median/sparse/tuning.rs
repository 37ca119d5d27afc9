//! The tuning constants of the solver on lists. Work is counted in pairs read, so that results repeat.

// The ascent and branching. Measured by `benches/run orlib` and `tsplib`.

/// A multiplier starts this far from its point's nearest open site toward the second. More brings more sites into play.
pub const FIRST_MULTIPLIER_TOWARD_SECOND: f32 = 0.3;
/// At the root, a round is slow if it closes no more than this share of the gap. More branches sooner, on a weaker bound.
pub const SLOW_PROGRESS_AT_ROOT: f64 = 0.03;
/// So many slow rounds in a row end the root's ascent. More takes time, but every node starts from its multipliers.
pub const SLOW_ROUNDS_AT_ROOT: u32 = 4;
/// The same count while the ascent has not converged, and may yet pick up.
pub const SLOW_ROUNDS_AT_UNCONVERGED_ROOT: u32 = 4 * SLOW_ROUNDS_AT_ROOT;
/// The same share below the root: more nodes against more time in each.
pub const SLOW_PROGRESS_IN_NODE: f64 = 0.15;
/// The same count below the root.
pub const SLOW_ROUNDS_IN_NODE: u32 = 2;
/// It branches on the site whose fractional opening is nearest this. More favours the closed child's bound over the open one's.
pub const OPENING_TO_BRANCH_ON: f32 = 0.65;

// Local search within the tree. Measured by `benches/run tsplib` and `cases`.

/// The work on plans, as a share of that on bounds: a better incumbent against a slower proof.
pub const LOCAL_SEARCH_WORK_SHARE: f64 = 0.3;
/// The root's rounds before a descent from the rounded openings. Fewer finds plans sooner, from worse starts.
pub const ROUNDS_BEFORE_DESCENT: u32 = 2;
/// The root's rounds before the openings guide shaking, with the same trade.
pub const ROUNDS_BEFORE_SHAKING: u32 = 7;

// The covering heuristics. Measured by `benches/run objectives`.

/// The work on bounds before they first run. Less helps hard questions, and slows easy ones.
pub const WORK_BEFORE_COVERS: u64 = 50_000_000;
/// Their allowance is the work on bounds, once more for each so much of it. Less favours plans over the proof.
pub const WORK_PER_COVER_MULTIPLE: u64 = 1_000_000_000;
/// The limit on that multiple, which keeps some time for the bound.
pub const MOST_COVER_MULTIPLE: u64 = 3;
/// Where no bound is wanted, their work for each pass allowed: time against a better cover.
pub const COVER_WORK_PER_PASS: u64 = 1_000_000;

// When to stop. Measured by `benches/run cases` and `scale`.

/// Until this much work (about 10 ms) is done the gap that was asked is ignored, so small problems get their optimum.
pub const WORK_FOR_THE_OPTIMUM: u64 = 5_000_000;
/// The search first aims at the gap divided by this: time against a plan that only just meets its gap.
pub const POLISH_GAP_DIVISOR: f64 = 5.0;
/// Once the gap is met, that goes on for as much work again and this much more, with the same trade.
pub const WORK_FOR_POLISH: u64 = 100_000_000;
/// A limit on passes counts small lists as this long: a little time to solve small problems to the end.
pub const LEAST_WORK_PER_PASS: usize = 1_000_000;
