//! Roads as a map gives them: what a network is built from.

use crate::solve::Cost;
use crate::support::groups::Groups;
use crate::support::position::Packed;

/// Stands in for the position of a node that the map names but does not hold.
pub const ABSENT: Packed = Packed { lon: i32::MIN, lat: i32::MIN };

#[derive(Default)]
pub struct Roads {
    /// One for each node.
    pub positions: Vec<Packed>,
    /// Each way's nodes.
    pub ways: Groups<u32>,
    /// One for each way.
    pub profiles: Vec<Profile>,
    pub way_ids: Vec<i64>,
    /// For each way, its name in UTF-8; empty if it has none.
    pub names: Groups<u8>,
    pub obstacles: Vec<(u32, Obstacle)>,
    pub turn_rules: Vec<TurnRule>,
    pub way_rules: Vec<WayRule>,
    pub junction_delays: JunctionDelays,
}

/// How a way may be travelled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Profile {
    /// Forward and backward; `None` where that direction is closed.
    pub cost_per_metre: [Option<f32>; 2],
    /// Only for the start or the end of a trip.
    pub is_private: bool,
    pub frontage: Frontage,
    /// From 0, a path, to 6, a motorway.
    pub rank: u8,
    /// Speeds may be set for each class.
    pub class: u8,
}

/// What may stand beside a way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frontage {
    /// Nothing: no point is placed on it.
    None,
    /// Points are placed on it, but no site is proposed on it or where it meets a street.
    Interchange,
    /// Points are placed on it, but no site is proposed on it.
    Access,
    /// A public street, along which something could be built.
    Street,
}

/// What happens at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Blocks,
    Delays(Cost),
    /// Lets through only those who start or end their trip behind it.
    PrivateGate(Cost),
}

/// At node `via`, coming from way `from`, the ways `to` are forbidden, or are the only ones allowed.
#[derive(Clone, Debug)]
pub struct TurnRule {
    pub from: u32,
    pub via: u32,
    pub to: Vec<u32>,
    pub is_only: bool,
}

/// Coming from way `from` along all the ways `via`, the way `to` is forbidden, or is the only way on.
#[derive(Clone, Debug)]
pub struct WayRule {
    pub from: u32,
    pub via: Vec<u32>,
    pub to: u32,
    pub is_only: bool,
}

/// What it costs to pass a junction of three or more roads, by how the road in ranks there.
#[derive(Clone, Copy, Debug, Default)]
pub struct JunctionDelays {
    pub below_another: Cost,
    pub among_equals: Cost,
}
