//! `--candidates auto`: sites spread along the streets, then more around those that rough plans favour.

mod cells;
mod in_districts;
mod on_cells;
mod proposing;
mod refining;

pub use refining::Outset;
