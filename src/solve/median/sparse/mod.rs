//! The p-median solver on sparse lists of each point's nearest sites.
//!
//! ```text
//! minimise  Σᵢ wᵢ min { cᵢⱼ : j ∈ H } + upkeep(H)     over the allowed sets of sites H
//!
//! c̃ᵢⱼ = cᵢⱼ if j is on i's list, and else the list's cutoff, so c̃ ≤ c
//! ```
//!
//! A bound under c̃ is thus a true bound, and a list grows only when a plan or a multiplier reaches its end.
//!
//! Swaps (Resende and Werneck) give the first incumbent. A best-first branch and bound follows. At each node the volume
//! algorithm (Barahona and Anbil) raises the Lagrangian bound, reduced costs fix sites, and the rounded fractional openings
//! start more local search. When the bound stalls, it branches on a fractional site.
//!
//! `solver` keeps the lists, plan and multipliers between calls, `branch` is the branch and bound, and `tuning` has the constants.

pub mod branch;
pub mod solver;
mod tuning;
