//! Sensitivity analysis of a finished plan H, whose total is z(H).
//!
//! ```text
//! regret(c) = min over opened candidates f of  z(H − f + c) − z(H)     for an unused candidate c
//! worth(m)  = z(H with the change m undone) − z(H)
//! ```
//!
//! Both are read from the local search's swap tables (Resende and Werneck, 2007), with no new solve.
//! `regret` gives the first. `steps` gives the second, and orders the changes greedily from today's sites.
//! "Worth" here is the figure that users see under that name, and not a Lagrangian profit.

pub mod regret;
pub mod steps;
