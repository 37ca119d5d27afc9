//! How people travel, and what that is measured in.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Mode {
    #[default]
    Car,
    Bike,
    Foot,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Measure {
    /// Seconds
    #[default]
    Time,
    /// Metres
    Distance,
}

/// What a network is built for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Travel {
    pub mode: Mode,
    pub measure: Measure,
}

impl Measure {
    /// Costs count milliseconds or centimetres.
    pub fn costs_per_unit(self) -> f64 {
        match self {
            Measure::Time => 1000.0,
            Measure::Distance => 100.0,
        }
    }
}

impl std::fmt::Display for Mode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["car", "bike", "foot"][*self as usize])
    }
}

impl std::fmt::Display for Measure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["time", "distance"][*self as usize])
    }
}
