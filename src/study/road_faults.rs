//! Says when a layer's lines do not hang together as a network.

use crate::network::{Census, Mending};
use crate::support::words::counted;

/// Below these shares of its length in one piece, a layer's state is told in every answer, and begins it.
const SHATTERED_PERCENT: f64 = 95.0;
const BADLY_SHATTERED_PERCENT: f64 = 80.0;
/// One-ways cut off this much at the border of a sound layer.
const USUAL_ONE_WAY_LOSS_POINTS: f64 = 10.0;

/// What is wrong with a layer's roads as a network, and whether that should come before all else.
pub fn faults_in_words(census: &Census) -> Option<(String, bool)> {
    let Census { lines, pieces, largest_piece_percent, reachable_percent, mending, .. } = census;
    lines.as_ref()?;
    let remedy = match mending {
        Some(Mending { join, join_within, largest_piece_percent }) => {
            format!("Joining lines within {join_within} m at their {join} would put {largest_piece_percent}% in one piece (give --join {join} --join-within {join_within}).")
        }
        None => "Joining lines up to 20 m apart would not mend that, so unless those are islands, look for lines that are missing or that cross without a vertex.".to_owned(),
    };
    let words = if *largest_piece_percent < SHATTERED_PERCENT || mending.is_some() {
        format!(
            "The roads are in {} that do not meet, and the largest holds only {largest_piece_percent}% of their length. {remedy}",
            counted(*pieces as usize, "piece")
        )
    } else if largest_piece_percent - reachable_percent > USUAL_ONE_WAY_LOSS_POINTS {
        format!(
            "Because of one-ways, only {reachable_percent}% of the roads' length can be reached and left again. Check that their codes are read rightly."
        )
    } else {
        return None;
    };
    Some((words, *reachable_percent < BADLY_SHATTERED_PERCENT))
}
