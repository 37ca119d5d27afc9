//! Costs between demand and sites.

pub mod assignment;
pub mod clients;
pub mod list_use;
pub mod lists;
pub mod source;
pub mod table;
