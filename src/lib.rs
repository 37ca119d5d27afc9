//! Resite finds which facilities to move, and where, so that travel on real roads is least.
//!
//! Programs use it through its command line or its gRPC service. This library is only what the
//! `resite` binary calls.

mod cli;
mod error;
mod groups;
mod input;
mod job;
mod limits;
mod network;
mod osm;
mod output;
mod panics;
mod places;
mod position;
mod run;
mod server;
mod shape;
mod solve;
mod store;
mod words;

pub use cli::main;
