//! From one person's movement history to their reference locations (section 3.2 of the paper).

mod density;
mod dwell;
mod fix;
mod paper;
mod peaks;
mod projection;
#[cfg(test)]
mod tests;

pub use dwell::has_usable_times;
pub use fix::{Fix, Place};
use projection::Projection;

/// The default keeps the paper's bandwidth between a receiver's noise and the size of a block.
const AUTO_BANDWIDTH_M: std::ops::RangeInclusive<f64> = 30.0..=80.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Bandwidth {
    #[default]
    Auto,
    /// The paper's method, exactly.
    Paper,
    Metres(f64),
}

impl std::str::FromStr for Bandwidth {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "paper" => Ok(Self::Paper),
            other => match other.trim_end_matches('m').trim().parse() {
                Ok(metres) if (1.0..=1e6).contains(&metres) => Ok(Self::Metres(metres)),
                _ => {
                    Err(format!("the bandwidth \"{text}\" is not auto, paper, or from 1 to 1000000 metres."))
                }
            },
        }
    }
}

impl std::fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Paper => f.write_str("paper"),
            Self::Metres(metres) => write!(f, "{metres}"),
        }
    }
}

/// A user's places, heaviest first. Their weights sum to 1. There must be at least one fix.
pub fn of_user(fixes: &mut [Fix], bandwidth: Bandwidth) -> Vec<Place> {
    if fixes.iter().all(|fix| fix.at == fixes[0].at) {
        return vec![Place { at: fixes[0].at.into(), weight: 1.0 }];
    }
    fixes.sort_unstable_by(|a, b| a.time_s.total_cmp(&b.time_s).then(a.at.cmp(&b.at)));
    let (projection, mut samples) = Projection::fitted(fixes);
    let mut places = if bandwidth == Bandwidth::Paper {
        let peaks = paper::peaks(&mut samples).into_iter();
        peaks.map(|(xy, weight)| Place { at: projection.unproject(xy), weight }).collect()
    } else {
        let bandwidth_m = match bandwidth {
            Bandwidth::Metres(metres) => metres,
            _ => paper::bandwidth_m(&samples).clamp(*AUTO_BANDWIDTH_M.start(), *AUTO_BANDWIDTH_M.end()),
        };
        dwell::weigh_by_time(&mut samples, fixes);
        peaks::places(&mut samples, bandwidth_m)
    };
    let total: f64 = places.iter().map(|place: &Place| place.weight).sum();
    places.iter_mut().for_each(|place| place.weight /= total);
    places.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    places
}
