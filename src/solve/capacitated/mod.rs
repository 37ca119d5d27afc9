//! Sites that fill up. A plan serves the most weight that it can, and then has the least total.

mod flow;
mod knapsack;
mod links;
mod packing;
mod pricing;
mod ranking;
mod search;
mod settling;
#[cfg(test)]
mod tests;
mod whole;
mod worth;

pub use flow::Standing;
pub use search::{Allocation, Capacitated};
