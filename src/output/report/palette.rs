//! Blue against orange (Okabe and Ito), which readers with any common colour blindness tell apart.
//! The plugin's ZIP takes its colours from here.

pub const BETTER: &str = "#0072b2";
pub const A_LITTLE_BETTER: &str = "#8fc4e6";
pub const WORSE: &str = "#d55e00";
pub const A_LITTLE_WORSE: &str = "#f5bd8a";
pub const UNCHANGED: &str = "#cfcfca";
pub const KEPT: &str = "#4d4d4d";
pub const OPENED: &str = "#f0e442";
pub const CLOSED: &str = "#a63c00";
pub const MOVE: &str = "#1a1a1a";
pub const LEFT_OUT: &str = "#7b3294";
pub const STOP: &str = "#2fa36b";
pub const AVOIDED: &str = "#b2182b";
/// From short trips to long ones, growing darker.
pub const TRIP_LENGTHS: [&str; 4] = ["#fee6a8", "#fdb863", "#e0701c", "#8c3004"];
/// A terrain by the length of its trips, and then where it has none. Greens keep apart from the demand above them.
pub const GROUND: [&str; 5] = ["#eef5e3", "#cfe3bf", "#a3c59c", "#6f9d80", "#dedad6"];
