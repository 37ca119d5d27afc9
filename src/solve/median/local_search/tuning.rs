//! The local search's tuning constants.

// Updating the swap tables. Measured by `benches/run scale`.

/// An update of more pairs than this runs in parallel: the cost of waking threads against the time they save.
pub const PARALLEL_UPDATE_PAIRS: usize = 40_000;
/// Up to this many toggled sites, a binary search of each catchment for each; above it, one scan of the catchment.
pub const MOST_TOGGLES_LOOKED_UP: usize = 4;
/// Points with no open site in their list form this many groups of neighbours. Under coverage they may be most
/// of the demand. More groups make each update smaller, but all are checked. Measured by `benches/run objectives`.
pub const UNLISTED_GROUPS: u32 = 64;

// Moves under side constraints. Measured by `benches/run money`.

/// So many of the best sites of each kind are paired, however far apart: quadratic time against missed swaps.
pub const FAR_SITES_PAIRED: usize = 24;
/// So many saving moves are checked for feasibility, the best first: time against a descent that ends early.
pub const MOST_MOVES_CHECKED: usize = 3000;

// Crossover. Measured by `benches/run tsplib`, and for coverage by `benches/run objectives`.

/// Larger patches carry over larger rearrangements, and take longer to evaluate.
pub const MOST_SITES_IN_A_PATCH: usize = 256;
/// A round ends after so many rejected patches: time on stale gains against gains missed.
pub const MOST_REJECTED_PATCHES: usize = 20;

// Perturbation. Measured by `benches/run tsplib`.

/// Only a site with a larger fractional opening is forced in: variety against descents from poor sites.
pub const LEAST_OPENING_TO_FORCE: f32 = 0.01;

// Under a least load. Measured by `benches/run rules`.
/// So many swaps are weighed at first, and then four times as many: wasted work against that of starting.
pub const FIRST_SWAPS_WEIGHED: usize = 32;
/// A plan is repaired in at most so many shifts, each chosen among so many for each site: its quality against its time.
pub const MOST_REPAIRS: usize = 12;
pub const SHIFTS_WEIGHED: usize = 48;
