//! Resite finds which facilities to move, and where, so that travel on real roads is least.
//!
//! Programs use it through its command line or its gRPC service. This library is only what the
//! `resite` binary calls.

mod answer;
mod cli;
mod input;
mod jobs;
mod network;
mod osm;
mod output;
mod places;
mod question;
mod server;
mod solve;
mod study;
mod support;

pub use cli::main;
