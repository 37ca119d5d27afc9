//! The messages and the service, generated from resite.proto.

#![allow(clippy::all, clippy::unwrap_used)]

tonic::include_proto!("resite.v1");

pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
