//! The unit that the solver counts travel in.

/// A travel cost in small whole units.
pub type Cost = u32;
/// Greater than every real cost. As a radius it means "all that can be reached".
pub const UNLIMITED: Cost = Cost::MAX;
