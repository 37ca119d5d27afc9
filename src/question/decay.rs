//! A decay as it is written, such as `exp:10min`.

use super::trip_limit::TripLimit;
use super::unit::Unit;
use crate::solve::Decay;
use crate::support::error::Result;

#[derive(Clone, Debug)]
pub enum WrittenDecay {
    Linear(TripLimit),
    Exponential(TripLimit),
    Power(f64),
}

impl std::str::FromStr for WrittenDecay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (shape, size) = text.split_once(':').unwrap_or_default();
        let limit = size.parse().ok().filter(|limit: &TripLimit| !limit.is_zero());
        let decay = match shape.trim().to_lowercase().as_str() {
            "linear" => limit.map(Self::Linear),
            "exp" => limit.map(Self::Exponential),
            "power" => {
                size.trim().parse().ok().filter(|power| *power > 0.0 && *power <= 20.0).map(Self::Power)
            }
            _ => None,
        };
        decay.ok_or_else(|| format!("\"{text}\" is not a decay. Write linear:X or exp:X, with a trip above 0 such as 10min, or power:B, with B above 0 and at most 20."))
    }
}

impl WrittenDecay {
    pub fn limit(&self) -> Option<&TripLimit> {
        if let Self::Linear(limit) | Self::Exponential(limit) = self { Some(limit) } else { None }
    }

    pub fn in_unit(&self, unit: Unit) -> Result<Decay> {
        Ok(match self {
            Self::Linear(end) => Decay::Linear(end.in_unit(unit, "--decay")?),
            Self::Exponential(scale) => Decay::Exponential(scale.in_unit(unit, "--decay")?),
            Self::Power(power) => Decay::Power(*power),
        })
    }
}
