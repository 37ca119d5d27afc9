//! The tuning constants of the p-center solver.

// Bisection and ties. Measured by `benches/run objectives`.
/// The passes that each radius gets in the first round: quick early answers against radii left undecided.
pub const FIRST_PASSES: u64 = 2;
/// Each round has so many times more: fewer repeated rounds against effort beyond what a radius needs.
pub const PASS_GROWTH: u64 = 4;
/// A round bisects to half the gap, or to half of this if that is more: precision against covering problems solved.
pub const LEAST_BISECTION_GAP: f64 = 1e-3;
/// What a trip beyond the radius is charged besides, in radii, as ties are settled. Small ones let the
/// outliers change freely, and large ones keep the radius.
pub const SURCHARGES: [f64; 6] = [0.0, 0.1, 0.4, 1.6, 6.4, 50.0];
/// The passes for each surcharge: less travel against time.
pub const PASSES_PER_SURCHARGE: u64 = 10;
/// The same for the last solve, in which all who are within the radius must stay so.
pub const LAST_TIE_PASSES: u64 = 100;

// Many points. Measured by `benches/run everyday`.
/// From so many points to a site in doubt, and so many in all, few enough of them decide to be worth singling out.
pub const MANY_POINTS_PER_SITE: usize = if cfg!(test) { 4 } else { 150 };
pub const MANY_POINTS: usize = if cfg!(test) { 16 } else { 2000 };
/// A round takes at most one point from each of so many clusters for each open site: variety against missing some.
pub const CLUSTERS_PER_SITE: usize = 24;
/// It takes so many in all, and two more for each site in doubt: fewer rounds against larger ones.
pub const POINTS_PER_ROUND: usize = if cfg!(test) { 1 } else { 12 };
/// Of the time that is left, for one radius: deciding it against falling back on an easier one.
pub const TIME_SHARE_PER_RADIUS: f64 = 0.6;
/// After a radius that is left undecided, the next lies so many times farther below the incumbent's: a sure proof
/// against a close one.
pub const BACKOFF: f64 = 4.0;
/// The first lies this share below, which is quick to rule out: a bound in hand if time runs out, against one more radius.
pub const FIRST_BACKOFF_SHARE: f64 = 0.03;
