//! A table of travel costs from another router.

mod columns;
mod gaps;
mod reader;
mod table;
mod units;

pub use columns::CostHints;
pub use table::{CostTable, Entry, Side};
pub use units::{TableUnit, clock_seconds, time_unit_s};
